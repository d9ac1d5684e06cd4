//! The credential that a sign-in starts from, in ADK's five types.

use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer};
use serde_json::Value;

use super::options::ClientAuthMethod;
use super::scheme::scope_names;
use super::{json, parse_json};
use crate::error::Result;
use crate::secret::Secret;

/// An API key, an HTTP credential, an OAuth or OpenID Connect client, or a Google service account.
///
/// The field that is present decides the type, so ADK's `authType` may be left out.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(rename_all = "camelCase", expecting = "an object such as {\"authType\": \"apiKey\", \"apiKey\": …}")]
pub struct AuthCredential {
    pub(crate) api_key: Option<Secret>,
    pub(crate) http: Option<HttpAuth>,
    pub(crate) oauth2: Option<OAuth2Auth>,
    pub(crate) service_account: Option<ServiceAccount>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(rename_all = "camelCase", default, expecting = "an object with credentials")]
pub(crate) struct HttpAuth {
    pub(crate) credentials: HttpCredentials,
    pub(crate) additional_headers: BTreeMap<String, Secret>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(expecting = "an object with a token, or a username and password")]
pub(crate) struct HttpCredentials {
    pub(crate) token: Option<Secret>,
    /// Secret too: some APIs take the key as the user name.
    pub(crate) username: Option<Secret>,
    pub(crate) password: Option<Secret>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(rename_all = "camelCase", expecting = "an object with a clientId")]
pub(crate) struct OAuth2Auth {
    pub(crate) client_id: Option<String>,
    pub(crate) client_secret: Option<Secret>,
    pub(crate) token_endpoint_auth_method: Option<ClientAuthMethod>,
    /// A PEM key, for `private_key_jwt`.
    pub(crate) private_key: Option<Secret>,
    pub(crate) private_key_id: Option<String>,
    pub(crate) signing_algorithm: Option<jsonwebtoken::Algorithm>,
    pub(crate) redirect_uri: Option<String>,
    pub(crate) audience: Option<String>,
    pub(crate) access_token: Option<Secret>,
    pub(crate) refresh_token: Option<Secret>,
    pub(crate) expires_at: Option<f64>,
    pub(crate) auth_response_uri: Option<Secret>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(rename_all = "camelCase", default, expecting = "an object with a serviceAccountCredential")]
pub(crate) struct ServiceAccount {
    /// The key file, as JSON text.
    #[serde(deserialize_with = "json_text")]
    pub(crate) service_account_credential: Option<Secret>,
    #[serde(deserialize_with = "scope_names")]
    pub(crate) scopes: Vec<String>,
    pub(crate) use_default_credential: bool,
    /// Read only to refuse it.
    pub(crate) use_id_token: bool,
    pub(crate) subject: Option<String>,
    /// The key is the one that the service has already.
    #[serde(skip)]
    pub(crate) keeps_key: bool,
}

impl AuthCredential {
    /// An API key.
    pub fn api_key(key: impl Into<Secret>) -> Self {
        Self { api_key: Some(key.into()), ..Self::default() }
    }

    /// A token that was obtained elsewhere.
    pub fn bearer(token: impl Into<Secret>) -> Self {
        Self::http(HttpCredentials { token: Some(token.into()), ..HttpCredentials::default() })
    }

    /// A user name and password for HTTP Basic.
    pub fn basic(username: impl Into<Secret>, password: impl Into<Secret>) -> Self {
        Self::http(HttpCredentials { token: None, username: Some(username.into()), password: Some(password.into()) })
    }

    /// An OAuth or OpenID Connect client. A public client has no secret.
    pub fn oauth2(client_id: impl Into<String>, client_secret: Option<Secret>) -> Self {
        let client = OAuth2Auth { client_id: Some(client_id.into()), client_secret, ..OAuth2Auth::default() };
        Self { oauth2: Some(client), ..Self::default() }
    }

    /// A Google service account, from the text of its JSON key.
    pub fn service_account(key_json: &str) -> Result<Self> {
        let service_account_credential = Some(parse_json(key_json)?.to_string().into());
        Ok(Self::google(ServiceAccount { service_account_credential, ..ServiceAccount::default() }))
    }

    /// Google's Application Default Credentials: the file that `GOOGLE_APPLICATION_CREDENTIALS` names, or gcloud's.
    pub fn application_default() -> Self {
        Self::google(ServiceAccount { use_default_credential: true, ..ServiceAccount::default() })
    }

    pub(crate) fn from_value(value: Value) -> Result<Self> {
        json::read(value)
    }

    /// Its HTTP credential and its API key, each by itself.
    pub(crate) fn keys(&self) -> Vec<Self> {
        let has_token = self.http.as_ref().is_some_and(|http| http.credentials.token.is_some());
        let http = (has_token || self.is_basic()).then(|| Self { http: self.http.clone(), ..Self::default() });
        let headers = self.http.clone().map(|http| HttpAuth { credentials: HttpCredentials::default(), ..http });
        let key = self.api_key.clone().map(|key| Self { http: headers, ..Self::api_key(key) });
        http.into_iter().chain(key).collect()
    }

    /// `additionalHeaders` travel with a key. Beside an OAuth client or a service account they are the service's.
    pub(super) fn take_unattached_headers(&mut self) -> BTreeMap<String, Secret> {
        let is_unattached = self.keys().is_empty() && (self.oauth2.is_some() || self.service_account.is_some());
        self.http.take_if(|_| is_unattached).map(|http| http.additional_headers).unwrap_or_default()
    }

    pub(crate) fn is_basic(&self) -> bool {
        self.http
            .as_ref()
            .is_some_and(|http| http.credentials.username.is_some() || http.credentials.password.is_some())
    }

    fn http(credentials: HttpCredentials) -> Self {
        Self { http: Some(HttpAuth { credentials, ..HttpAuth::default() }), ..Self::default() }
    }

    pub(crate) fn google(account: ServiceAccount) -> Self {
        Self { service_account: Some(account), ..Self::default() }
    }
}

fn json_text<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Secret>, D::Error> {
    Ok(Some(match Value::deserialize(deserializer)? {
        Value::String(text) => text.into(),
        object => object.to_string().into(),
    }))
}
