//! Google Secret Manager, through its v1 REST API.

use std::path::PathBuf;

use async_trait::async_trait;
use base64::Engine;
use base64::engine::general_purpose::{STANDARD, URL_SAFE};
use http::{Method, StatusCode};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tokio::sync::Mutex;
use url::Url;

use super::SecretStore;
use crate::error::{ErrorKind, Result, fail};
use crate::net::{Request, secure_url};
use crate::oauth::google::{CLOUD_PLATFORM, GoogleKey};
use crate::oauth::{Tokens, Wire};
use crate::records::{Records, record};
use crate::secret::Secret;

/// The version that was last written. Only access by number is consistent at once: the alias `latest` lags.
#[derive(Serialize, Deserialize)]
struct Written {
    secret: String,
    version: u64,
}
record!(Written, "secret_version", secret);

pub(super) struct SecretManager {
    wire: Wire,
    records: Records,
    endpoint: Url,
    project: String,
    credentials_file: Option<PathBuf>,
    prefix: String,
    tokens: Mutex<Option<Tokens>>,
}

impl SecretManager {
    pub(super) fn new(
        wire: &Wire,
        records: &Records,
        project: &str,
        credentials_file: Option<PathBuf>,
        endpoint: Option<&str>,
        prefix: String,
    ) -> Result<Self> {
        if project.is_empty() || !project.chars().all(|c| c.is_ascii_alphanumeric() || "-.:".contains(c)) {
            fail!(InvalidConfig, "Give the id of the Google Cloud project, such as my-project-123.");
        }
        let endpoint =
            secure_url("Secret Manager address", endpoint.unwrap_or("https://secretmanager.googleapis.com"))?;
        let (wire, records, project) = (wire.clone(), records.clone(), project.to_owned());
        Ok(Self { wire, records, endpoint, project, credentials_file, prefix, tokens: Mutex::default() })
    }

    async fn tokens(&self) -> Result<Tokens> {
        let mut cached = self.tokens.lock().await;
        if let Some(tokens) = cached.as_ref().filter(|tokens| !tokens.is_due(self.wire.now())) {
            return Ok(tokens.clone());
        }
        let options = Default::default();
        let key = match &self.credentials_file {
            Some(path) => GoogleKey::from_file(path)?,
            None => GoogleKey::application_default(&options)?,
        };
        let minted = key.mint(&self.wire, &[CLOUD_PLATFORM.into()], &options).await;
        let tokens = minted.map_err(|refusal| ErrorKind::StoreFailed.because(refusal.to_string()))?;
        Ok(cached.insert(tokens).clone())
    }

    /// Calls `…/secrets` followed by `rest`. Gives none for a secret or version that is not there.
    async fn call(&self, method: Method, rest: &str, body: Option<Value>) -> Result<Option<Value>> {
        let base = self.endpoint.as_str().trim_end_matches('/');
        let url = secure_url("Secret Manager address", &format!("{base}/v1/projects/{}/secrets{rest}", self.project))?;
        let tokens = self.tokens().await?;
        let mut request = Request::new(method, url).bearer(tokens.access.expose())?;
        if let Some(project) = &tokens.quota_project {
            request.set_header("x-goog-user-project", project)?;
        }
        if let Some(body) = &body {
            request = request.json(body);
        }
        let answer = self.wire.http.ask(request, ErrorKind::StoreFailed).await?;
        let json = answer.json();
        match answer.status {
            status if status.is_success() => Ok(Some(json)),
            StatusCode::NOT_FOUND if json["error"].is_object() => Ok(None),
            status => {
                *self.tokens.lock().await = None;
                let reason = self.wire.quote(json["error"]["message"].as_str().unwrap_or("no reason given"), &[]);
                fail!(StoreFailed, "{} answered HTTP {}: {reason}", self.name(), status.as_u16())
            }
        }
    }

    fn id(&self, key: &str) -> String {
        format!("{}-{key}", self.prefix)
    }

    fn resource_name(&self, key: &str) -> String {
        format!("projects/{}/secrets/{}", self.project, self.id(key))
    }

    async fn access(&self, key: &str) -> Result<Option<Value>> {
        let read = async |version: &str| {
            self.call(Method::GET, &format!("/{}/versions/{version}:access", self.id(key)), None).await
        };
        let Some(Written { version, .. }) = self.records.get(&self.resource_name(key))? else {
            return read("latest").await;
        };
        let version_in = |answer: &Value| version_of(answer).unwrap_or_default();
        match read(&version.to_string()).await {
            Ok(Some(answer)) => Ok(Some(answer)),
            Ok(None) => read("latest").await,
            // Someone else may have replaced it. An older value would be a token that is already spent.
            Err(error) => read("latest").await?.filter(|latest| version_in(latest) >= version).map(Some).ok_or(error),
        }
    }
}

#[async_trait]
impl SecretStore for SecretManager {
    fn name(&self) -> String {
        format!("Google Secret Manager ({})", self.project)
    }

    async fn get(&self, key: &str) -> Result<Option<Secret>> {
        let Some(answer) = self.access(key).await? else { return Ok(None) };
        let decode = |data| STANDARD.decode(data).or_else(|_| URL_SAFE.decode(data)).ok();
        match answer["payload"]["data"].as_str().and_then(decode).and_then(|bytes| String::from_utf8(bytes).ok()) {
            Some(value) => Ok(Some(value.into())),
            None => fail!(StoreFailed, "{} answered without a readable payload.", self.name()),
        }
    }

    async fn set(&self, key: &str, value: &Secret) -> Result<()> {
        let id = self.id(key);
        let (path, payload) = (format!("/{id}:addVersion"), json!({"data": STANDARD.encode(value.expose())}));
        let add = || self.call(Method::POST, &path, Some(json!({"payload": payload})));
        let mut added = add().await?;
        if added.is_none() {
            let secret = json!({"replication": {"automatic": {}}, "labels": {"app": "errand"}});
            self.call(Method::POST, &format!("?secretId={id}"), Some(secret)).await?;
            added = add().await?;
        }
        let Some(added) = added else { fail!(StoreFailed, "{} cannot be found. Check the project's id.", self.name()) };
        let Some(version) = version_of(&added) else { return Ok(()) };
        self.records.put(&Written { secret: self.resource_name(key), version })?;
        // Each live version is billed, and holds an old token. Failing to destroy one does not undo the write.
        if version > 1 {
            let path = format!("/{id}/versions/{}:destroy", version - 1);
            self.call(Method::POST, &path, Some(json!({}))).await.ok();
        }
        Ok(())
    }

    async fn delete(&self, key: &str) -> Result<()> {
        self.call(Method::DELETE, &format!("/{}", self.id(key)), None).await?;
        self.records.remove::<Written>(&self.resource_name(key)).map(drop)
    }
}

fn version_of(answer: &Value) -> Option<u64> {
    answer["name"].as_str()?.rsplit('/').next()?.parse().ok()
}
