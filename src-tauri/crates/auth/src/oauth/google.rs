//! Google credentials that need no prompt: service accounts, gcloud's user credentials and the metadata server.

use std::path::{Path, PathBuf};

use http::Method;
use jsonwebtoken::Header;
use serde_json::json;
use url::Url;

use super::answer::tokens_from;
use super::endpoint::{Fields, call, secret_fields};
use super::{Refusal, Tokens, Wire, signing_key};
use crate::config::{AuthOptions, normalized};
use crate::error::{ErrorKind, Result, excerpt, fail};
use crate::net::{Request, secure_url};
use crate::secret::Secret;

pub(crate) const CLOUD_PLATFORM: &str = "https://www.googleapis.com/auth/cloud-platform";
const TOKEN_URL: &str = "https://oauth2.googleapis.com/token";
const METADATA_HOST: &str = "metadata.google.internal";

pub(crate) enum GoogleKey {
    ServiceAccount { email: String, key_id: Option<String>, key: Secret, token_url: Url },
    User { account: Option<String>, fields: Fields, quota_project: Option<String>, token_url: Url },
    MetadataServer(Url),
}

impl GoogleKey {
    pub(crate) fn parse(json: &str) -> Result<Self> {
        let file = normalized(json)?;
        let text = |field: &str| file[field].as_str().map(String::from);
        let need = |field: &str, spelled: &str| {
            text(field).ok_or_else(|| {
                ErrorKind::InvalidConfig
                    .because(format!("The Google credentials have no {spelled}. Get a new key file."))
            })
        };
        let token_url = secure_url("token_uri", file["tokenUri"].as_str().unwrap_or(TOKEN_URL))?;
        match file["type"].as_str().unwrap_or("service_account") {
            "service_account" => {
                let (email, key) = (need("clientEmail", "client_email")?, need("privateKey", "private_key")?.into());
                signing_key(&key)?;
                Ok(Self::ServiceAccount { email, key_id: text("privateKeyId"), key, token_url })
            }
            "authorized_user" => {
                let mut fields = vec![("grant_type".into(), "refresh_token".into())];
                for (field, name) in
                    [("clientId", "client_id"), ("clientSecret", "client_secret"), ("refreshToken", "refresh_token")]
                {
                    fields.push((name.into(), need(field, name)?));
                }
                Ok(Self::User { account: text("account"), fields, quota_project: text("quotaProjectId"), token_url })
            }
            _ => fail!(
                InvalidConfig,
                "Errand reads Google credentials of the types service_account and authorized_user, and this is \
                 neither. Give a service-account key, or run `gcloud auth application-default login`."
            ),
        }
    }

    pub(crate) fn from_file(path: &Path) -> Result<Self> {
        let shown = path.display();
        let bytes = std::fs::read(path).map_err(|error| {
            ErrorKind::InvalidConfig.because(format!("Cannot read the Google credentials in {shown}: {error}."))
        })?;
        // PowerShell's redirection writes UTF-16, with a byte-order mark.
        let text = Secret::new(encoding_rs::UTF_8.decode(&bytes).0);
        Self::parse(text.expose()).map_err(|error| error.kind().because(format!("{shown}: {error}")))
    }

    /// Looks where Google's libraries look, but asks the metadata server only if the user turned that on.
    pub(crate) fn application_default(options: &AuthOptions) -> Result<Self> {
        let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty());
        if let Some(path) = variable("GOOGLE_APPLICATION_CREDENTIALS") {
            return Self::from_file(path.as_ref());
        }
        let settings = match cfg!(windows) {
            true => variable("APPDATA").map(PathBuf::from),
            false => std::env::home_dir().map(|home| home.join(".config")),
        };
        let gcloud = variable("CLOUDSDK_CONFIG").map(PathBuf::from).or(settings.map(|folder| folder.join("gcloud")));
        let file = gcloud.map(|folder| folder.join("application_default_credentials.json"));
        if let Some(file) = file.filter(|file| file.exists()) {
            return Self::from_file(&file);
        }
        if !options.use_metadata_server {
            fail!(
                InvalidConfig,
                "No Application Default Credentials were found. Run `gcloud auth application-default login`, set \
                 GOOGLE_APPLICATION_CREDENTIALS, or on Google Cloud set the option \"useMetadataServer\"."
            );
        }
        let host = options.metadata_host.clone().or(variable("GCE_METADATA_HOST").and_then(|v| v.into_string().ok()));
        let host = host.as_deref().unwrap_or(METADATA_HOST);
        match Url::parse(&format!("http://{host}/computeMetadata/v1/instance/service-accounts/default/token")) {
            Ok(url) => Ok(Self::MetadataServer(url)),
            Err(_) => fail!(InvalidConfig, "The metadata server \"{}\" is not a host and port.", excerpt(host)),
        }
    }

    pub(crate) fn identity(&self) -> Option<String> {
        match self {
            Self::ServiceAccount { email, .. } => Some(excerpt(email)),
            Self::User { account, .. } => account.as_deref().map(excerpt),
            Self::MetadataServer(_) => None,
        }
    }

    pub(crate) async fn mint(&self, wire: &Wire, scopes: &[String], options: &AuthOptions) -> Result<Tokens, Refusal> {
        let post = |own: &Url, fields: &Fields| -> Result<_> {
            let url = options.token_url.as_ref().map_or(Ok(own.clone()), |url| secure_url("token endpoint", url))?;
            Ok((Request::new(Method::POST, url).form(fields), secret_fields(fields)))
        };
        let mut billed_to = None;
        let (request, sent) = match self {
            Self::ServiceAccount { email, key_id, key, token_url } => {
                let now = wire.now();
                let scope = scopes.join(" ");
                let mut claims = json!({"iss": email, "scope": scope, "aud": token_url, "iat": now, "exp": now + 3600});
                if let Some(subject) = &options.subject {
                    claims["sub"] = subject.as_str().into();
                }
                let (key, algorithm) = signing_key(key)?;
                let header = Header { kid: key_id.clone(), ..Header::new(algorithm) };
                let assertion = jsonwebtoken::encode(&header, &claims, &key)
                    .map_err(|_| ErrorKind::InvalidConfig.because("The service account's key cannot sign."))?;
                let grant = "urn:ietf:params:oauth:grant-type:jwt-bearer";
                post(token_url, &vec![("grant_type".into(), grant.into()), ("assertion".into(), assertion)])?
            }
            _ if options.subject.is_some() => {
                let message = "Acting for a subject needs a service account's key, and these credentials are not one.";
                return Err(ErrorKind::InvalidConfig.because(message).into());
            }
            Self::User { fields, quota_project, token_url, .. } => {
                billed_to = quota_project.clone();
                post(token_url, fields)?
            }
            Self::MetadataServer(url) => {
                let mut request = Request::new(Method::GET, url.clone()).header("metadata-flavor", "Google")?;
                request.url.query_pairs_mut().append_pair("scopes", &scopes.join(","));
                (Request { direct: true, ..request }, Vec::new())
            }
        };
        let answer = call(wire, "Google", request, &sent).await.map_err(|refusal| self.advise(refusal))?;
        let tokens = tokens_from(&answer, "Google", wire.now(), |words| wire.quote(words, &sent))?;
        Ok(Tokens { refresh: None, quota_project: billed_to, ..tokens })
    }

    fn advise(&self, Refusal { code, error, status, said }: Refusal) -> Refusal {
        let advice = match (self, code.as_str()) {
            (Self::User { .. }, "invalid_grant") => " Run `gcloud auth application-default login` again.",
            (_, "invalid_grant") => " The key may have been deleted, or this machine's clock may be wrong.",
            (_, "unauthorized_client") => " Acting for a subject needs domain-wide delegation for these scopes.",
            _ => "",
        };
        Refusal { code, error: error.kind().because(format!("{error}{advice}")), status, said }
    }
}
