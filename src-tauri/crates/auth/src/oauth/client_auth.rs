//! How a client proves who it is (RFC 6749, section 2.3), and which proof a provider turned out to take.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use http::StatusCode;
use jsonwebtoken::{Algorithm, EncodingKey, Header};
use serde::{Deserialize, Serialize};
use serde_json::json;
use url::form_urlencoded;

use super::endpoint::Fields;
use super::{Client, Refusal};
use crate::config::{ClientAuthMethod, GrantType};
use crate::error::{ErrorKind, Result, fail};
use crate::net::Request;
use crate::records::record;
use crate::secret::{Secret, new_id};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Proof {
    Method(ClientAuthMethod),
    /// Basic for a provider that does not form-decode the id and the secret, as section 2.3.1 tells it to.
    UnencodedBasic,
}

/// The proof that worked when the usual one did not. It lasts as long as the client's secret, which names it.
#[derive(Serialize, Deserialize)]
pub(crate) struct WorkingProof {
    secret_key: String,
    proof: Proof,
}
record!(WorkingProof, "working_proof", secret_key);

impl Client {
    /// The proof to try first, and the others that the client's credentials allow.
    pub(super) fn proofs(&self) -> Result<(Proof, Vec<Proof>)> {
        use ClientAuthMethod::{ClientSecretBasic, ClientSecretJwt, ClientSecretPost, PrivateKeyJwt};
        let (Some(secret), Some(key)) = (&self.secret, &self.settings.secret_key) else {
            return Ok((Proof::Method(ClientAuthMethod::None), Vec::new()));
        };
        let usual = self.usual_method();
        // Whoever chose an assertion wants the secret itself never to travel.
        if matches!(usual, ClientSecretJwt | PrivateKeyJwt) {
            return Ok((Proof::Method(usual), Vec::new()));
        }
        let first = self.records.get::<WorkingProof>(key)?.map_or(Proof::Method(usual), |working| working.proof);
        let mut others = vec![Proof::Method(ClientSecretPost), Proof::Method(ClientSecretBasic)];
        if [&self.settings.id, secret.expose()].iter().any(|text| form_encoded(text) != **text) {
            others.push(Proof::UnencodedBasic);
        }
        if self.settings.registration.is_some() {
            others.push(Proof::Method(ClientAuthMethod::None));
        }
        others.retain(|other| *other != first);
        Ok((first, others))
    }

    /// Whether the refusal may be of the way that the client proved itself.
    pub(super) fn doubts_proof(&self, refusal: &Refusal) -> bool {
        // In the password flow a bare 401 is about the password, and more tries could lock the user out.
        let is_unauthorized =
            refusal.status == Some(StatusCode::UNAUTHORIZED) && self.provider.grant != GrantType::Password;
        let is_about_client =
            refusal.disowns_client() || refusal.code == "incorrect_client_credentials" || refusal.blames("client");
        (is_unauthorized || is_about_client) && !refusal.names_dead_grant(&self.provider)
    }

    /// The tokens that came with it matter more than this note, so a failure to save it is only logged.
    pub(super) fn remember(&self, proof: Proof) {
        if let Some(secret_key) = self.settings.secret_key.clone()
            && let Err(error) = self.records.put(&WorkingProof { secret_key, proof })
        {
            tracing::warn!(%error, "could not note how a client authenticates");
        }
    }

    /// Adds the proof to a request, and gives the secrets that the answer could echo.
    pub(super) fn prove(&self, proof: Proof, request: &mut Request, fields: &mut Fields) -> Result<Vec<Secret>> {
        let mut sent = Vec::from_iter(self.secret.clone());
        let mut add = |name: &str, value: &str| fields.push((name.into(), value.into()));
        let id = &self.settings.id;
        let mut basic = |credentials: Secret| {
            request.set_header("authorization", &format!("Basic {}", credentials.expose()))?;
            sent.push(credentials);
            Result::<()>::Ok(())
        };
        match (proof, &self.secret) {
            (_, None) if id.is_empty() => {}
            (Proof::Method(ClientAuthMethod::None), _) | (_, None) => add("client_id", id),
            (Proof::Method(ClientAuthMethod::ClientSecretBasic), Some(secret)) => {
                basic(self.basic_credentials(secret))?
            }
            (Proof::UnencodedBasic, Some(secret)) => {
                basic(STANDARD.encode(format!("{id}:{}", secret.expose())).into())?
            }
            (Proof::Method(ClientAuthMethod::ClientSecretPost), Some(secret)) => {
                add("client_id", id);
                add("client_secret", secret.expose());
            }
            (Proof::Method(method), Some(secret)) => {
                add("client_id", id);
                add("client_assertion_type", "urn:ietf:params:oauth:client-assertion-type:jwt-bearer");
                add("client_assertion", &self.assertion(method, secret)?);
            }
        }
        Ok(sent)
    }

    pub(super) fn basic_credentials(&self, secret: &Secret) -> Secret {
        STANDARD.encode(format!("{}:{}", form_encoded(&self.settings.id), form_encoded(secret.expose()))).into()
    }

    fn usual_method(&self) -> ClientAuthMethod {
        let offers = |method: &str| self.provider.auth_methods.iter().any(|offered| offered == method);
        let only_body = offers("client_secret_post") && !offers("client_secret_basic");
        let usual = if only_body { ClientAuthMethod::ClientSecretPost } else { ClientAuthMethod::ClientSecretBasic };
        self.settings.auth_method.or(self.provider.options.client_auth).unwrap_or(usual)
    }

    /// RFC 7523's proof that the client holds its key.
    fn assertion(&self, method: ClientAuthMethod, secret: &Secret) -> Result<String> {
        let unusable = |_| ErrorKind::InvalidConfig.because("The client's key cannot sign with the chosen algorithm.");
        let (key, algorithm) = match method {
            ClientAuthMethod::PrivateKeyJwt => signing_key(secret)?,
            _ => (EncodingKey::from_secret(secret.expose().as_bytes()).map_err(unusable)?, Algorithm::HS256),
        };
        let mut header = Header::new(self.settings.algorithm.unwrap_or(algorithm));
        header.kid = self.settings.key_id.clone();
        let audience = self.provider.assertion_audience.as_deref().unwrap_or(self.token_url()?.as_str());
        let (id, now) = (&self.settings.id, self.wire.now());
        let claims = json!({"iss": id, "sub": id, "aud": audience, "jti": new_id(), "iat": now, "exp": now + 300});
        jsonwebtoken::encode(&header, &claims, &key).map_err(unusable)
    }
}

/// Reads a PEM private key, and finds the usual algorithm for its type.
pub(crate) fn signing_key(pem: &Secret) -> Result<(EncodingKey, Algorithm)> {
    // A key that went through an environment variable often has its line breaks spelled out.
    let pem = Secret::new(pem.expose().replace("\\n", "\n"));
    let pem = pem.expose().as_bytes();
    let candidates = [
        (EncodingKey::from_rsa_pem(pem), Algorithm::RS256),
        (EncodingKey::from_ec_pem(pem), Algorithm::ES256),
        (EncodingKey::from_ec_pem(pem), Algorithm::ES384),
        (EncodingKey::from_ed_pem(pem), Algorithm::EdDSA),
    ];
    for (key, algorithm) in candidates {
        if let Some(key) = key.ok().filter(|key| jsonwebtoken::encode(&Header::new(algorithm), &json!({}), key).is_ok())
        {
            return Ok((key, algorithm));
        }
    }
    fail!(InvalidConfig, "The private key cannot be read. Give an unencrypted RSA, EC or Ed25519 key in PKCS #8 PEM.")
}

fn form_encoded(text: &str) -> String {
    form_urlencoded::byte_serialize(text.as_bytes()).collect()
}
