//! How an API expects credentials: OpenAPI's security schemes, and ADK's OpenID Connect with explicit endpoints.

use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;
use ts_rs::TS;

use super::json;
use crate::error::Result;

/// How an API expects credentials. Its JSON is an OpenAPI 3 security scheme, as in ADK.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(remote = "Self", tag = "type", expecting = "an object with a type")]
#[non_exhaustive]
pub enum AuthScheme {
    /// A key in a header, query parameter or cookie.
    #[serde(rename = "apiKey", alias = "apikey")]
    ApiKey {
        /// Where the key goes.
        #[serde(rename = "in")]
        location: KeyLocation,
        /// The name of the header, parameter or cookie.
        name: String,
    },
    /// The `Authorization` header.
    #[serde(rename = "http")]
    Http {
        /// `bearer` or `basic`.
        #[serde(default = "bearer")]
        scheme: String,
    },
    /// OAuth 2.
    #[serde(rename = "oauth2")]
    OAuth2 {
        /// The flows that the provider offers.
        flows: Box<OAuthFlows>,
    },
    /// OpenID Connect.
    #[serde(rename = "openIdConnect", alias = "openidconnect")]
    OpenIdConnect(Box<OpenIdConfig>),
}

/// Where an API key goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "lowercase")]
pub enum KeyLocation {
    /// In a request header.
    Header,
    /// In the query string.
    Query,
    /// In a cookie.
    Cookie,
}

/// The OAuth 2 flows that a provider offers.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase", default)]
#[non_exhaustive]
pub struct OAuthFlows {
    /// Consent in a browser.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub authorization_code: Option<OAuthFlow>,
    /// Consent by typing a code on any device.
    #[serde(skip_serializing_if = "Option::is_none", alias = "deviceCode")]
    pub device_authorization: Option<OAuthFlow>,
    /// The client acts as itself, with no prompt.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub client_credentials: Option<OAuthFlow>,
    /// Never used itself: the same provider's code flow takes its place.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub implicit: Option<OAuthFlow>,
    /// The user's name and password are exchanged for a token, at the API's own origin only.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub password: Option<OAuthFlow>,
    /// The issuer whose metadata gives the endpoints that a flow leaves out. ADK writes it beside `flows`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) issuer_url: Option<String>,
    /// The server that the description itself names, whatever base URL the user gave. An import adds it.
    #[serde(rename = "x-server", skip_serializing_if = "Option::is_none")]
    pub(crate) described_server: Option<String>,
}

/// The endpoints and scopes of one OAuth 2 flow.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase", default)]
#[non_exhaustive]
pub struct OAuthFlow {
    /// The consent page.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub authorization_url: Option<String>,
    /// Where a device code comes from.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub device_authorization_url: Option<String>,
    /// Where tokens come from.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub token_url: Option<String>,
    /// Where tokens are refreshed, if not at `token_url`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub refresh_url: Option<String>,
    /// Each scope with its description.
    #[serde(deserialize_with = "described_scopes")]
    pub scopes: BTreeMap<String, String>,
}

/// An OpenID provider, by discovery URL or by explicit endpoints. ADK writes the endpoints in snake case.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all(deserialize = "camelCase"), default)]
#[non_exhaustive]
pub struct OpenIdConfig {
    /// The discovery document. Explicit endpoints win over what it says.
    #[serde(rename = "openIdConnectUrl", skip_serializing_if = "Option::is_none")]
    pub discovery_url: Option<String>,
    /// The exact `iss` of the provider's tokens.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub issuer: Option<String>,
    /// The consent page.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub authorization_endpoint: Option<String>,
    /// Where tokens come from.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub token_endpoint: Option<String>,
    /// Where a device code comes from.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub device_authorization_endpoint: Option<String>,
    /// Where the user's name and address come from.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub userinfo_endpoint: Option<String>,
    /// Where tokens are revoked.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub revocation_endpoint: Option<String>,
    /// The keys that sign ID tokens.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub jwks_uri: Option<String>,
    /// The ways in which a client may authenticate.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub token_endpoint_auth_methods_supported: Vec<String>,
    /// The grants on offer.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub grant_types_supported: Vec<String>,
    /// The scopes to ask for when an operation names none.
    #[serde(skip_serializing_if = "Vec::is_empty", deserialize_with = "scope_names")]
    pub scopes: Vec<String>,
}

impl AuthScheme {
    /// A key in the named header, query parameter or cookie.
    pub fn api_key(location: KeyLocation, name: impl Into<String>) -> Self {
        Self::ApiKey { location, name: name.into() }
    }

    /// A ready token in the `Authorization` header.
    pub fn bearer() -> Self {
        Self::Http { scheme: bearer() }
    }

    /// A user name and password.
    pub fn basic() -> Self {
        Self::Http { scheme: "basic".into() }
    }

    /// OAuth 2 with consent in a browser.
    pub fn authorization_code(
        authorization_url: impl Into<String>,
        token_url: impl Into<String>,
        scopes: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        let flow = OAuthFlow { authorization_url: Some(authorization_url.into()), ..flow(token_url, scopes) };
        Self::OAuth2 { flows: Box::new(OAuthFlows { authorization_code: Some(flow), ..OAuthFlows::default() }) }
    }

    /// OAuth 2 in which the client acts as itself.
    pub fn client_credentials(
        token_url: impl Into<String>,
        scopes: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        let client_credentials = Some(flow(token_url, scopes));
        Self::OAuth2 { flows: Box::new(OAuthFlows { client_credentials, ..OAuthFlows::default() }) }
    }

    /// OpenID Connect, from the URL of the provider's discovery document.
    pub fn open_id_connect(discovery_url: impl Into<String>) -> Self {
        Self::OpenIdConnect(Box::new(OpenIdConfig { discovery_url: Some(discovery_url.into()), ..Default::default() }))
    }

    /// The request parameter that carries the credential, if the scheme names one.
    pub fn key_parameter(&self) -> Option<(KeyLocation, &str)> {
        match self {
            Self::ApiKey { location, name } => Some((*location, name)),
            _ => None,
        }
    }

    pub(crate) fn from_value(value: Value) -> Result<Self> {
        json::read(value)
    }

    pub(crate) fn is_oauth(&self) -> bool {
        matches!(self, Self::OAuth2 { .. } | Self::OpenIdConnect(_))
    }

    /// Whether it declares a flow in which a user consents and a code is exchanged.
    pub(crate) fn has_code_flow(&self) -> bool {
        match self {
            Self::OAuth2 { flows } => flows.authorization_code.is_some() || flows.device_authorization.is_some(),
            other => other.is_oauth(),
        }
    }

    pub(crate) fn is_http(&self, name: &str) -> bool {
        matches!(self, Self::Http { scheme } if scheme.eq_ignore_ascii_case(name))
    }

    pub(crate) fn flows(&self) -> impl Iterator<Item = &OAuthFlow> {
        let flows = if let Self::OAuth2 { flows } = self { Some(flows) } else { None };
        let flows = flows
            .map(|f| [&f.authorization_code, &f.device_authorization, &f.client_credentials, &f.implicit, &f.password]);
        flows.into_iter().flatten().flatten()
    }

    /// The scopes of every OAuth 2 flow, each with its description.
    pub(crate) fn scopes(&self) -> impl Iterator<Item = (&String, &String)> {
        self.flows().flat_map(|flow| &flow.scopes)
    }
}

impl Serialize for AuthScheme {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Self::serialize(self, serializer)
    }
}

impl<'de> Deserialize<'de> for AuthScheme {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut value = <Value as Deserialize>::deserialize(deserializer)?;
        json::normalize(&mut value);
        for field in ["type", "in"] {
            if let Some(Value::String(word)) = value.get_mut(field) {
                *word = word.to_lowercase().replace('_', "");
            }
        }
        if let Some(issuer) = value.get("issuerUrl").cloned()
            && let Some(Value::Object(flows)) = value.get_mut("flows")
        {
            flows.insert("issuerUrl".into(), issuer);
        }
        Self::deserialize(value).map_err(serde::de::Error::custom)
    }
}

fn bearer() -> String {
    "bearer".into()
}

fn flow(token_url: impl Into<String>, scopes: impl IntoIterator<Item = impl Into<String>>) -> OAuthFlow {
    let scopes = scopes.into_iter().map(|scope| (scope.into(), String::new())).collect();
    OAuthFlow { token_url: Some(token_url.into()), scopes, ..OAuthFlow::default() }
}

/// Scopes are written as a map to descriptions, as a list, or as one string.
fn scope_pairs<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<(String, String)>, D::Error> {
    let bare = |name: &str| (name.to_owned(), String::new());
    match Value::deserialize(deserializer)? {
        Value::Object(map) => Ok(map.into_iter().map(|(k, v)| (k, v.as_str().unwrap_or_default().into())).collect()),
        Value::Array(names) => Ok(names.iter().filter_map(Value::as_str).map(bare).collect()),
        Value::String(names) => Ok(names.split_whitespace().map(bare).collect()),
        _ => Err(serde::de::Error::custom("invalid scopes, expected scopes as a list of names")),
    }
}

fn described_scopes<'de, D: Deserializer<'de>>(deserializer: D) -> Result<BTreeMap<String, String>, D::Error> {
    Ok(scope_pairs(deserializer)?.into_iter().collect())
}

pub(super) fn scope_names<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    Ok(scope_pairs(deserializer)?.into_iter().map(|(name, _)| name).collect())
}
