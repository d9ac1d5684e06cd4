//! Who signed in: from a validated ID token, the provider's user-info endpoint, or its token answer.

use http::Method;
use jsonwebtoken::jwk::Jwk;
use jsonwebtoken::{Algorithm, DecodingKey, Header, Validation};
use serde::Deserialize;
use serde_json::Value;
use url::Url;

use super::provider::TENANT;
use super::{Client, Tokens, Wire};
use crate::error::{AuthError, ErrorKind, Result, excerpt, fail};
use crate::net::Request;
use crate::secret::Secret;

/// How far this machine's clock may be from the provider's, in seconds.
const CLOCK_SKEW: f64 = 60.0;
const NAME_CLAIMS: [&str; 7] = ["email", "preferred_username", "upn", "login", "username", "name", "display_name"];

#[derive(Clone, Debug, Default)]
pub(crate) struct Identity {
    /// The provider's lasting id for the user.
    pub(crate) subject: Option<String>,
    /// What a person would recognise, such as an email address.
    pub(crate) name: Option<String>,
}

impl Identity {
    /// Reads an ID token's claims, or an answer to "who am I?".
    pub(crate) fn in_claims(claims: &Value, wire: &Wire) -> Self {
        let first = |names: &[&str]| {
            names.iter().find_map(|name| match &claims[name] {
                Value::String(text) if !text.is_empty() => Some(wire.quote(text, &[])),
                Value::Number(number) => Some(number.to_string()),
                _ => None,
            })
        };
        Self { subject: first(&["sub", "id", "account_id"]), name: first(&NAME_CLAIMS) }
    }
}

impl Client {
    /// Who signed in, and whether the user-info endpoint accepted their token.
    ///
    /// `nonce` is the one that went to the consent page. The device flow has none.
    pub(crate) async fn identify(
        &self,
        tokens: &Tokens,
        asked: &[String],
        nonce: Option<&str>,
    ) -> Result<(Identity, bool)> {
        let has_open_id = |scopes: &[String]| scopes.iter().any(|scope| scope == "openid");
        let mut identity = match tokens.id_token.as_ref().filter(|_| has_open_id(asked)) {
            Some(token) => Identity::in_claims(&self.validate(token, nonce).await?, &self.wire),
            None if self.provider.is_open_id && nonce.is_some() => return Err(self.invalid("was not sent")),
            // The two may spell one user's id differently, so the answer does not stand in when user-info fails.
            None if self.provider.userinfo.is_none() => tokens.owner.clone(),
            None => Identity::default(),
        };
        let is_same_user = |profile: &Identity| identity.subject.is_none() || identity.subject == profile.subject;
        let profile = self.user_info(&tokens.access).await.filter(is_same_user);
        let is_accepted = profile.is_some();
        if let Some(profile) = profile.filter(|_| identity.name.is_none()) {
            identity = profile;
        }
        Ok((Identity { name: identity.name.or(identity.subject.clone()), subject: identity.subject }, is_accepted))
    }

    /// A failure does not fail the sign-in: this endpoint may refuse a good token that is meant for another API.
    async fn user_info(&self, token: &Secret) -> Option<Identity> {
        let request = Request::new(Method::GET, self.provider.userinfo.clone()?).bearer(token.expose()).ok()?;
        let answer = self.wire.http.ask(request, ErrorKind::Provider).await.ok()?;
        answer.status.is_success().then(|| Identity::in_claims(&answer.json(), &self.wire))
    }

    /// OpenID Connect Core, section 3.1.3.7.
    async fn validate(&self, token: &Secret, nonce: Option<&str>) -> Result<Value> {
        let claims = self.signed_claims(token.expose()).await?;
        let issuer = claims["iss"].as_str().unwrap_or_default();
        let expected = self.provider.options.issuer.as_deref();
        let for_tenant =
            |template: &str| claims["tid"].as_str().is_some_and(|id| template.replace(TENANT, id) == issuer);
        if !self.provider.is_issuer(issuer) || !expected.filter(|e| e.contains(TENANT)).is_none_or(for_tenant) {
            let wanted = expected.map_or("one at the provider's own address".into(), |e| format!("\"{}\"", excerpt(e)));
            return Err(self.invalid(&format!(
                "names the issuer \"{}\" instead of {wanted} (the option \"issuer\" sets what is expected)",
                self.wire.quote(issuer, &[])
            )));
        }
        let client = self.settings.id.as_str();
        let audiences = claims["aud"].as_array().map_or(std::slice::from_ref(&claims["aud"]), Vec::as_slice);
        let party_fits =
            claims.get("azp").filter(|party| !party.is_null()).map_or(audiences.len() == 1, |party| party == client);
        let now = self.wire.now() as f64;
        let problem = if !audiences.iter().any(|audience| audience == client) || !party_fits {
            "has another client as its audience"
        } else if claims["exp"].as_f64().is_none_or(|end| end + CLOCK_SKEW <= now) {
            "has expired (check this machine's clock)"
        } else if claims["nbf"].as_f64().is_some_and(|start| start - CLOCK_SKEW > now) {
            "is not valid yet (check this machine's clock)"
        } else if nonce.is_some_and(|nonce| claims["nonce"] != nonce) {
            "does not carry the nonce of this sign-in"
        } else if claims["sub"].as_str().is_none_or(str::is_empty) {
            "names no subject"
        } else {
            return Ok(claims);
        };
        Err(self.invalid(problem))
    }

    async fn signed_claims(&self, token: &str) -> Result<Value> {
        let malformed = |_| self.invalid("is not a signed JWT");
        let header = jsonwebtoken::decode_header(token).map_err(malformed)?;
        let keys = match (header.alg, &self.provider.jwks) {
            // Without a key set, the standard lets TLS to the token endpoint vouch for a token that came from there.
            (_, None) => return jsonwebtoken::dangerous::insecure_decode_claims(token).map_err(malformed),
            (Algorithm::HS256 | Algorithm::HS384 | Algorithm::HS512, _) => Vec::from_iter(
                self.secret.iter().flat_map(|secret| DecodingKey::from_secret(secret.expose().as_bytes())),
            ),
            (_, Some(url)) => self.keys_for(&header, url).await?,
        };
        // The claims are checked by the caller, against the broker's clock and with messages of their own.
        let mut signature_only = Validation::new(header.alg);
        signature_only.required_spec_claims.clear();
        (signature_only.validate_exp, signature_only.validate_aud) = (false, false);
        let verified = keys.iter().find_map(|key| jsonwebtoken::decode(token, key, &signature_only).ok());
        verified
            .map(|data| data.claims)
            .ok_or_else(|| self.invalid("has a signature that none of the provider's keys made"))
    }

    /// The set is read for each sign-in and never cached, so a key rollover cannot be missed.
    async fn keys_for(&self, header: &Header, url: &Url) -> Result<Vec<DecodingKey>> {
        let answer = self.wire.http.ask(Request::new(Method::GET, url.clone()), ErrorKind::Provider).await?;
        let set = answer.json();
        let Some(keys) = set["keys"].as_array() else {
            fail!(Provider, "{url} did not give the provider's keys (HTTP {}). Try again.", answer.status.as_u16());
        };
        let is_named = |key: &Value| header.kid.as_deref().zip(key["kid"].as_str()).is_none_or(|(a, b)| a == b);
        let fits = |key: &&Value| key["use"] != "enc" && is_named(key);
        Ok(keys
            .iter()
            .filter(fits)
            .filter_map(|key| DecodingKey::from_jwk(&Jwk::deserialize(key).ok()?).ok())
            .collect())
    }

    fn invalid(&self, problem: &str) -> AuthError {
        let name = &self.provider.name;
        ErrorKind::InvalidIdToken
            .because(format!("The ID token from {name} {problem}, so the sign-in was not accepted."))
    }
}
