//! ADK's `AuthConfig`, and the credential files that stand in for one.

mod credential;
mod json;
mod lenient;
mod mistakes;
mod options;
mod scheme;

use std::collections::BTreeMap;

use heck::ToLowerCamelCase;
use serde::{Deserialize, Deserializer};
use serde_json::{Value, json};

pub use credential::AuthCredential;
pub(crate) use credential::{OAuth2Auth, ServiceAccount};
pub(crate) use json::normalized;
use json::parse_json;
pub use lenient::read_lenient_json;
pub use options::{AuthOptions, ClientAuthMethod, GrantType, Redirect};
pub use scheme::{AuthScheme, KeyLocation, OAuthFlow, OAuthFlows, OpenIdConfig};

use crate::error::{Result, fail};
use crate::secret::{Secret, fingerprint};

/// How to sign in to a service: ADK's scheme and initial credential, with Errand's own options beside them.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct AuthConfig {
    /// When given, it applies to every operation. Otherwise the description's own schemes do.
    pub auth_scheme: Option<AuthScheme>,
    /// The key, token, OAuth client or service account to start from.
    pub raw_auth_credential: Option<AuthCredential>,
    /// What ADK's JSON has no place for. In JSON it is the object `errand`.
    pub options: AuthOptions,
    /// The options that its JSON names, if only as null.
    pub(crate) named_options: Vec<String>,
    /// Whether its JSON has a null for the scheme, which asks for the description's own.
    pub(crate) disowns_scheme: bool,
    /// `errand.headers`. They stand apart from the options, which are stored in plain text.
    pub(crate) headers: BTreeMap<String, Secret>,
    /// The headers are those that the service has already.
    pub(crate) keeps_headers: bool,
    warnings: Vec<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct AdkConfig {
    auth_scheme: Option<AuthScheme>,
    #[serde(alias = "authCredential")]
    raw_auth_credential: Option<AuthCredential>,
    #[serde(default)]
    errand: AuthOptions,
}

#[derive(Deserialize)]
struct Headers {
    #[serde(default)]
    headers: BTreeMap<String, Secret>,
}

impl AuthConfig {
    /// A scheme and the credential to start from.
    pub fn new(scheme: AuthScheme, credential: impl Into<Option<AuthCredential>>) -> Self {
        Self { auth_scheme: Some(scheme), raw_auth_credential: credential.into(), ..Self::default() }
    }

    /// Reads ADK's JSON in camel or snake case, a Google service-account key, gcloud's user credentials, or the
    /// `client_secret_….json` of Google's console. Errors never quote a value.
    pub fn from_json(text: &str) -> Result<Self> {
        Self::from_value(parse_json(text)?)
    }

    /// What its JSON had that has no effect, such as a misspelt key.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Whether it asks for the description's own schemes, in place of one that was given before.
    #[doc(hidden)]
    pub fn disowns_scheme(&self) -> bool {
        self.disowns_scheme
    }

    /// A stable name for this way of signing in, which reveals no secret.
    pub fn credential_key(&self) -> String {
        let client = self.raw_auth_credential.as_ref().and_then(|credential| credential.oauth2.as_ref());
        let client_id = client.and_then(|client| client.client_id.as_deref());
        format!("auth_{}", fingerprint([json!([self.auth_scheme, client_id]).to_string()]))
    }

    fn from_value(value: Value) -> Result<Self> {
        mistakes::refuse_placeholders(&value, "")?;
        Self::from_change(value)
    }

    /// Reads JSON that Errand built, whose values stand as they are even if they look like placeholders.
    #[doc(hidden)]
    pub fn from_change(mut value: Value) -> Result<Self> {
        let named_options = value["errand"].as_object().into_iter().flatten();
        let named_options = named_options.map(|(name, _)| name.to_lower_camel_case()).collect();
        let disowns_scheme = ["authScheme", "auth_scheme"].iter().any(|key| value.get(key) == Some(&Value::Null));
        json::normalize(&mut value);
        if !value.is_object() {
            fail!(InvalidConfig, "The credentials must be a JSON object with authScheme and rawAuthCredential.");
        }
        let has = |key| value.get(key).is_some();
        let mut config = if ["authScheme", "rawAuthCredential", "authCredential"].into_iter().any(has)
            || (disowns_scheme && value == json!({}))
        {
            value
        } else {
            let errand = value.as_object_mut().and_then(|object| object.remove("errand"));
            wrap_bare(value, errand)?
        };
        let warnings = mistakes::ignored_keys(&config);
        let headers = config["errand"].as_object_mut().and_then(|options| options.remove("headers"));
        let Headers { mut headers } = json::read(json!({"headers": headers}))?;
        let AdkConfig { auth_scheme, mut raw_auth_credential, errand: options } = json::read(config)?;
        headers.extend(raw_auth_credential.as_mut().map(AuthCredential::take_unattached_headers).unwrap_or_default());
        let keeps_headers = false;
        Ok(Self {
            auth_scheme,
            raw_auth_credential,
            options,
            named_options,
            disowns_scheme,
            headers,
            keeps_headers,
            warnings,
        })
    }
}

impl From<AuthCredential> for AuthConfig {
    /// A credential for whichever of the description's schemes it fits.
    fn from(credential: AuthCredential) -> Self {
        Self { raw_auth_credential: Some(credential), ..Self::default() }
    }
}

impl<'de> Deserialize<'de> for AuthConfig {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_value(Value::deserialize(deserializer)?).map_err(serde::de::Error::custom)
    }
}

/// Builds ADK's form around a file that holds only a credential.
fn wrap_bare(value: Value, errand: Option<Value>) -> Result<Value> {
    let credential = if let Some(client) = value.get("installed").or(value.get("web")) {
        // A desktop client takes any loopback address. A web client takes only those registered for it.
        let registered = value["web"]["redirectUris"].as_array().into_iter().flatten().filter_map(Value::as_str);
        let redirect = registered.min_by_key(|uri| !uri.starts_with("http://"));
        let (id, secret) = (&client["clientId"], &client["clientSecret"]);
        let oauth2 = json!({"clientId": id, "clientSecret": secret, "redirectUri": redirect});
        let mut config = json!({"rawAuthCredential": {"oauth2": oauth2}, "errand": errand.unwrap_or(json!({}))});
        if let Some(options) = config["errand"].as_object_mut() {
            options.entry("preset").or_insert("google".into());
            for (option, field) in [("authorizationUrl", "authUri"), ("tokenUrl", "tokenUri")] {
                options.entry(option).or_insert(client[field].clone());
            }
        }
        return Ok(config);
    } else if ["authType", "apiKey", "http", "oauth2", "serviceAccount"].iter().any(|key| value.get(key).is_some()) {
        value
    } else if value["type"].as_str().is_some_and(|kind| kind.contains("account") || kind == "authorized_user") {
        json!({"serviceAccount": {"serviceAccountCredential": value}})
    } else if errand.is_some() && value == json!({}) {
        Value::Null
    } else {
        fail!(
            InvalidConfig,
            "This is not a credentials file that Errand knows. Give ADK's {{\"authScheme\": …, \
             \"rawAuthCredential\": …}}, a Google service-account key, or a Google client_secret file.{}",
            mistakes::ignored_keys(&value).first().map(|warning| format!(" {warning}")).unwrap_or_default()
        );
    };
    Ok(json!({"rawAuthCredential": credential, "errand": errand.unwrap_or(json!({}))}))
}
