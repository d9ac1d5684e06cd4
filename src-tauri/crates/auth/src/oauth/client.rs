//! The OAuth 2 grants. The oauth2 crate words the requests, and [`Client::post`] carries them.

use std::pin::Pin;

use oauth2::basic::BasicClient;
use oauth2::{
    AsyncHttpClient, AuthUrl, AuthorizationCode, ClientId, CsrfToken, EndpointNotSet, EndpointSet, HttpRequest,
    HttpResponse, PkceCodeChallenge, PkceCodeVerifier, RefreshToken, RequestTokenError, ResourceOwnerPassword,
    ResourceOwnerUsername, TokenUrl,
};
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use serde_json::json;
use url::{Url, form_urlencoded};

use super::answer::{seconds, tokens_from};
use super::endpoint::{Fields, secret_fields};
use super::{Provider, Refusal, Tokens, Wire};
use crate::broker::Registration;
use crate::config::ClientAuthMethod;
use crate::error::{ErrorKind, Result, excerpt, fail};
use crate::net::secure_url;
use crate::records::Records;
use crate::secret::Secret;

/// Parameters that protect the flow, and that no option may replace.
const RESERVED: [&str; 8] = [
    "response_type",
    "client_id",
    "redirect_uri",
    "state",
    "nonce",
    "scope",
    "code_challenge",
    "code_challenge_method",
];

/// What is not secret about an OAuth client.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct ClientSettings {
    pub(crate) id: String,
    pub(crate) auth_method: Option<ClientAuthMethod>,
    pub(crate) key_id: Option<String>,
    pub(crate) algorithm: Option<jsonwebtoken::Algorithm>,
    /// Where the secret store keeps its secret or private key.
    pub(crate) secret_key: Option<String>,
    /// The fingerprints of the providers that it was given for. It serves no other.
    pub(crate) providers: Vec<String>,
    pub(crate) registration: Option<Registration>,
}

pub(crate) struct Client {
    pub(crate) wire: Wire,
    pub(crate) records: Records,
    pub(crate) provider: Provider,
    pub(crate) settings: ClientSettings,
    pub(crate) secret: Option<Secret>,
}

/// A consent page's address, and what its callback is checked against.
pub(crate) struct ConsentRequest {
    pub(crate) url: Url,
    pub(crate) state: String,
    pub(crate) nonce: Option<String>,
    pub(crate) verifier: Secret,
}

pub(crate) struct DeviceCode {
    pub(crate) code: Secret,
    pub(crate) user_code: String,
    pub(crate) url: Url,
    pub(crate) lifetime: u64,
    pub(crate) interval: u64,
}

type TokenClient = BasicClient<EndpointNotSet, EndpointNotSet, EndpointNotSet, EndpointNotSet, EndpointSet>;

impl Client {
    pub(crate) fn consent_request(&self, scopes: &[String], redirect_uri: Option<&str>) -> Result<ConsentRequest> {
        let Some(page) = self.provider.authorization.clone() else {
            fail!(InvalidConfig, "{} names no consent page. Use the device flow.", self.provider.name);
        };
        let options = &self.provider.options;
        let asks = |scope: &str| scopes.iter().any(|asked| asked == scope);
        let nonce = asks("openid").then(|| CsrfToken::new_random_len(24).into_secret());
        let mut extra = options.authorize_params.clone();
        extra.retain(|name, _| !RESERVED.contains(&name.as_str()));
        if asks("openid") && asks("offline_access") && self.provider.preset.is_none() {
            // OpenID Connect has providers ignore offline_access without it.
            extra.entry("prompt".into()).or_insert("consent".into());
        }
        extra.extend(self.scope_field(options.scope_parameter.as_deref().unwrap_or("scope"), scopes));
        extra.extend(self.resource_field());
        extra.extend(nonce.clone().map(|nonce| ("nonce".into(), nonce)));
        extra.extend(redirect_uri.map(|uri| ("redirect_uri".into(), uri.into())));

        let (challenge, verifier) = PkceCodeChallenge::new_random_sha256();
        let client = BasicClient::new(ClientId::new(self.settings.id.clone())).set_auth_uri(AuthUrl::from_url(page));
        let request = client.authorize_url(|| CsrfToken::new_random_len(24)).set_pkce_challenge(challenge);
        let (url, state) =
            extra.iter().fold(request, |request, (name, value)| request.add_extra_param(name, value)).url();
        Ok(ConsentRequest { url, state: state.into_secret(), nonce, verifier: verifier.into_secret().into() })
    }

    pub(crate) async fn exchange_code(&self, code: &Secret, verifier: &Secret, redirect_uri: &str) -> Result<Tokens> {
        let (client, transport) = self.token_client(self.token_url()?);
        let request = client
            .exchange_code(AuthorizationCode::new(code.expose().into()))
            .set_pkce_verifier(PkceCodeVerifier::new(verifier.expose().into()))
            .add_extra_param("redirect_uri", redirect_uri);
        Ok(transport.tokens(request.request_async(&transport).await)?)
    }

    /// `scopes` are those of the grant. RFC 6749, section 6, lets them be left out, and most providers want that.
    pub(crate) async fn refresh(&self, refresh_token: &Secret, scopes: &[String]) -> Result<Tokens, Refusal> {
        if self.provider.habit(|habits| habits.refresh_needs_scope) {
            return self.refresh_for(refresh_token, scopes).await;
        }
        match self.refresh_for(refresh_token, &[]).await {
            Err(refusal) if refusal.blames("scope") && !scopes.is_empty() => {
                self.refresh_for(refresh_token, scopes).await
            }
            outcome => outcome,
        }
    }

    /// A provider that answers without a refresh token means that the old one stays good.
    async fn refresh_for(&self, refresh_token: &Secret, scopes: &[String]) -> Result<Tokens, Refusal> {
        let (client, transport) = self.token_client(self.provider.refresh.as_ref().unwrap_or(self.token_url()?));
        let token = RefreshToken::new(refresh_token.expose().into());
        let scope = self.scope_field("scope", scopes).into_iter();
        let request =
            scope.fold(client.exchange_refresh_token(&token), |request, (k, v)| request.add_extra_param(k, v));
        let mut tokens = transport.tokens(request.request_async(&transport).await)?;
        tokens.refresh.get_or_insert_with(|| refresh_token.clone());
        Ok(tokens)
    }

    pub(crate) async fn exchange_password(
        &self,
        username: &Secret,
        password: &Secret,
        scopes: &[String],
    ) -> Result<Tokens, Refusal> {
        let (client, transport) = self.token_client(self.token_url()?);
        let username = ResourceOwnerUsername::new(username.expose().into());
        let password = ResourceOwnerPassword::new(password.expose().into());
        let extra = self.scope_field("scope", scopes).into_iter().chain(self.audience_field());
        let request = client.exchange_password(&username, &password);
        let request = extra.fold(request, |request, (k, v)| request.add_extra_param(k, v));
        transport.tokens(request.request_async(&transport).await)
    }

    pub(crate) async fn client_credentials(&self, scopes: &[String]) -> Result<Tokens, Refusal> {
        let (client, transport) = self.token_client(self.token_url()?);
        let extra = self.scope_field("scope", scopes).into_iter().chain(self.audience_field());
        let request = extra.fold(client.exchange_client_credentials(), |request, (k, v)| request.add_extra_param(k, v));
        transport.tokens(request.request_async(&transport).await)
    }

    pub(crate) async fn device_code(&self, scopes: &[String]) -> Result<DeviceCode> {
        let name = &self.provider.name;
        let Some(url) = &self.provider.device else {
            fail!(
                InvalidConfig,
                "{name} names no device endpoint. Use the loopback redirect, or set \"deviceAuthorizationUrl\"."
            );
        };
        let fields = [self.scope_field("scope", scopes), self.resource_field(), self.audience_field()];
        let answer = self.post(url, fields.into_iter().flatten().collect()).await?;
        let text = |names: &[&str]| names.iter().find_map(|name| answer[name].as_str());
        let page = text(&["verification_uri_complete", "verification_uri", "verification_url"]);
        let (Some(code), Some(user_code), Some(page)) = (text(&["device_code"]), text(&["user_code"]), page) else {
            fail!(Provider, "{name} answered without a device code. Check the address of its device endpoint.");
        };
        Ok(DeviceCode {
            code: code.into(),
            user_code: excerpt(user_code),
            url: secure_url("verification page", page)?,
            lifetime: seconds(&answer["expires_in"]).unwrap_or(900).min(3600),
            interval: seconds(&answer["interval"]).unwrap_or(5).min(60),
        })
    }

    /// Asks once. The oauth2 crate's own loop could not be taken up again by another process.
    pub(crate) async fn poll_device(&self, code: &Secret) -> Result<Tokens, Refusal> {
        let fields = [("grant_type", "urn:ietf:params:oauth:grant-type:device_code"), ("device_code", code.expose())];
        self.request_tokens(self.token_url()?, fields.map(|(name, value)| (name.into(), value.into())).into()).await
    }

    pub(super) fn token_url(&self) -> Result<&Url> {
        let missing = || ErrorKind::InvalidConfig.because(format!("{} names no token endpoint.", self.provider.name));
        self.provider.token.as_ref().ok_or_else(missing)
    }

    async fn request_tokens(&self, url: &Url, mut fields: Fields) -> Result<Tokens, Refusal> {
        for (name, value) in self.resource_field().into_iter().chain(self.provider.options.token_params.clone()) {
            if fields.iter().all(|(present, _)| *present != name) {
                fields.push((name, value));
            }
        }
        let sent = Vec::from_iter(secret_fields(&fields).into_iter().chain(self.secret.clone()));
        let answer = self.post(url, fields).await?;
        Ok(tokens_from(&answer, &self.provider.name, self.wire.now(), |words| self.wire.quote(words, &sent))?)
    }

    fn token_client<'a>(&'a self, url: &'a Url) -> (TokenClient, Transport<'a>) {
        let client = BasicClient::new(ClientId::new(self.settings.id.clone()));
        (
            client.set_token_uri(TokenUrl::from_url(url.clone())),
            Transport { client: self, url, tokens: Mutex::default() },
        )
    }

    fn scope_field(&self, name: &str, scopes: &[String]) -> Option<(String, String)> {
        let separator = self.provider.options.scope_separator.as_deref().unwrap_or(" ");
        (!scopes.is_empty()).then(|| (name.into(), scopes.join(separator)))
    }

    fn resource_field(&self) -> Option<(String, String)> {
        Some(("resource".into(), self.provider.options.resource.clone().filter(|name| name != "none")?))
    }

    fn audience_field(&self) -> Option<(String, String)> {
        Some(("audience".into(), self.provider.options.authorize_params.get("audience")?.clone()))
    }
}

/// The oauth2 crate's HTTP client. The crate parses answers more strictly than providers write them, and its errors
/// keep the body, so the tokens are read here and the crate is shown only that the request succeeded.
struct Transport<'a> {
    client: &'a Client,
    url: &'a Url,
    tokens: Mutex<Option<Tokens>>,
}

impl Transport<'_> {
    fn tokens<T, E: oauth2::ErrorResponse>(
        &self,
        outcome: Result<T, RequestTokenError<Refusal, E>>,
    ) -> Result<Tokens, Refusal> {
        match (self.tokens.lock().take(), outcome) {
            (Some(tokens), _) => Ok(tokens),
            (None, Err(RequestTokenError::Request(refusal))) => Err(refusal),
            (None, _) => Err(ErrorKind::InvalidConfig.because("The token endpoint's address cannot be used.").into()),
        }
    }
}

impl<'c> AsyncHttpClient<'c> for Transport<'_> {
    type Error = Refusal;
    type Future = Pin<Box<dyn Future<Output = Result<HttpResponse, Refusal>> + Send + 'c>>;

    fn call(&'c self, request: HttpRequest) -> Self::Future {
        Box::pin(async move {
            let fields = form_urlencoded::parse(request.body()).into_owned().collect();
            let tokens = self.client.request_tokens(self.url, fields).await?;
            *self.tokens.lock() = Some(tokens);
            Ok(HttpResponse::new(json!({"access_token": "", "token_type": "bearer"}).to_string().into()))
        })
    }
}
