//! Requests to a provider's back end: client authentication on the way out, and tolerance on the way back.

use http::{Method, StatusCode};
use serde_json::Value;
use url::Url;

use super::answer::{complaint, fields_of, is_failure};
use super::client_auth::Proof;
use super::{Client, Provider, Wire};
use crate::config::{ClientAuthMethod, GrantType};
use crate::error::{AuthError, ErrorKind, Result};
use crate::net::Request;
use crate::secret::Secret;

pub(super) type Fields = Vec<(String, String)>;

const SECRET_FIELDS: [&str; 9] = [
    "password",
    "code",
    "code_verifier",
    "device_code",
    "refresh_token",
    "token",
    "assertion",
    "client_assertion",
    "client_secret",
];

/// OAuth's code, OpenID Connect's for a user who must come back, then GitHub's and Slack's.
const DEAD_GRANT_CODES: [&str; 8] = [
    "invalid_grant",
    "interaction_required",
    "login_required",
    "consent_required",
    "bad_refresh_token",
    "invalid_refresh_token",
    "token_revoked",
    "token_expired",
];

/// Codes that only say that the request is wrong. Repeating it cannot help, and its one variable is the refresh token.
const HOPELESS_CODES: [&str; 3] = ["invalid_request", "invalid_token", "unsupported_grant_type"];

/// Why a provider gave no token.
#[derive(Debug, thiserror::Error)]
#[error("{error}")]
pub(crate) struct Refusal {
    /// The provider's error code. Empty for an outage, whatever its body said.
    pub(crate) code: String,
    /// The HTTP status. None for an outage too.
    pub(crate) status: Option<StatusCode>,
    /// The provider's description, scrubbed and in lower case.
    pub(super) said: String,
    pub(crate) error: AuthError,
}

impl Refusal {
    pub(crate) fn disowns_client(&self) -> bool {
        matches!(self.code.as_str(), "invalid_client" | "unauthorized_client")
    }

    /// Whether the provider calls the request faulty, and names this part of it.
    pub(crate) fn blames(&self, part: &str) -> bool {
        self.code == "invalid_request" && self.said.contains(part)
    }

    /// Whether the provider says outright that the grant is dead.
    pub(super) fn names_dead_grant(&self, provider: &Provider) -> bool {
        DEAD_GRANT_CODES.contains(&self.code.as_str())
            || provider.habit(|habits| habits.dead_grant_code.as_ref()) == Some(&self.code)
    }

    /// Whether a renewal can never succeed. Nothing else may cost the user an account.
    pub(crate) fn ends_grant(&self, provider: &Provider) -> bool {
        let is_about_client = self.disowns_client() || self.blames("client_secret");
        let is_hopeless = HOPELESS_CODES.contains(&self.code.as_str())
            || (provider.grant == GrantType::Password && self.rejects_login());
        self.names_dead_grant(provider) || (is_hopeless && !is_about_client)
    }

    /// An app's own token endpoint seldom uses OAuth's codes. It answers as any of its forms would.
    pub(crate) fn rejects_login(&self) -> bool {
        matches!(self.status.map(|status| status.as_u16()), Some(400 | 401 | 422))
    }
}

impl From<AuthError> for Refusal {
    fn from(error: AuthError) -> Self {
        Self { code: String::new(), status: None, said: String::new(), error }
    }
}

impl From<Refusal> for AuthError {
    fn from(refusal: Refusal) -> Self {
        refusal.error
    }
}

impl Client {
    /// Every grant and revocation passes through here, so all of them authenticate the client in the same way.
    ///
    /// A provider that refuses the client has not looked at the grant yet, so its other proofs are safe to try.
    pub(super) async fn post(&self, url: &Url, fields: Fields) -> Result<Value, Refusal> {
        let (usual, others) = self.proofs()?;
        let refusal = match self.post_with(usual, url, fields.clone()).await {
            Err(refusal) if self.doubts_proof(&refusal) => refusal,
            outcome => return outcome,
        };
        for proof in others {
            match self.post_with(proof, url, fields.clone()).await {
                Ok(answer) => {
                    self.remember(proof);
                    return Ok(answer);
                }
                // With no secret, a provider may blame the grant for what is wrong with the client.
                Err(other) if self.doubts_proof(&other) || proof == Proof::Method(ClientAuthMethod::None) => {}
                Err(other) => return Err(other),
            }
        }
        Err(refusal)
    }

    async fn post_with(&self, proof: Proof, url: &Url, mut fields: Fields) -> Result<Value, Refusal> {
        fields.retain(|(name, _)| name != "client_id");
        let mut request = Request::new(Method::POST, url.clone());
        let mut sent = self.prove(proof, &mut request, &mut fields)?;
        for (name, value) in self.provider.habit(|habits| Some(&habits.headers)).into_iter().flatten() {
            request.set_header(name, value)?;
        }
        sent.extend(secret_fields(&fields));
        let request = match self.provider.options.json_body {
            Some(true) => request.json(&Value::from_iter(fields)),
            _ => request.form(&fields),
        };
        call(&self.wire, &self.provider.name, request, &sent).await.map_err(|refusal| {
            let message = format!("{}{}", refusal.error, self.provider.hint(&refusal.code));
            Refusal { error: refusal.error.kind().because(message), ..refusal }
        })
    }
}

pub(super) fn secret_fields(fields: &Fields) -> Vec<Secret> {
    let secret = fields.iter().filter(|(name, _)| SECRET_FIELDS.contains(&name.as_str()));
    secret.map(|(_, value)| value.as_str().into()).collect()
}

/// Sends a request and returns the answer's fields. An error in the body counts, whatever the status.
pub(super) async fn call(wire: &Wire, provider: &str, request: Request, sent: &[Secret]) -> Result<Value, Refusal> {
    sent.iter().for_each(|secret| wire.redactor.learn(secret.expose()));
    let answer = wire.http.ask(request, ErrorKind::Provider).await?;
    let fields = fields_of(&answer);
    for name in ["access_token", "refresh_token", "id_token", "device_code"] {
        fields[name].as_str().inspect(|secret| wire.redactor.learn(secret));
    }
    if answer.status.is_success() && !is_failure(&fields) {
        return Ok(fields);
    }
    let status = answer.status.as_u16();
    let (code, description) = complaint(&fields);
    let words = [code, description];
    let said = wire.quote(&Vec::from_iter(words.into_iter().filter(|part| !part.is_empty())).join(": "), sent);
    let said = if said.is_empty() { format!("HTTP {status}") } else { said.trim_end_matches('.').to_owned() };
    let busy = matches!(answer.status, StatusCode::TOO_MANY_REQUESTS | StatusCode::REQUEST_TIMEOUT);
    if (answer.status.is_server_error() || busy) && code != "slow_down" {
        let message = format!("{provider} cannot serve sign-ins just now ({said}). Try again in a moment.");
        return Err(ErrorKind::Provider.because(message).into());
    }
    let advice = match code {
        "invalid_client" | "incorrect_client_credentials" | "unauthorized_client" => {
            " Check the client's id, secret and authentication method."
        }
        "invalid_scope" => " Check that the client is allowed these scopes.",
        _ if answer.status.is_redirection() => " A redirect is never followed with a secret: give the final address.",
        _ => "",
    };
    let error = ErrorKind::Provider.because(format!("{provider} refused the request ({said}).{advice}"));
    Err(Refusal { code: code.to_owned(), status: Some(answer.status), said: said.to_lowercase(), error })
}
