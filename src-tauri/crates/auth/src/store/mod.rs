//! Where secrets are kept.

mod file;
mod keychain;
mod secret_manager;
mod secrets;
mod split;
mod vault;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use async_trait::async_trait;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use ts_rs::TS;

pub(crate) use secrets::Secrets;

use crate::error::Result;
use crate::oauth::Wire;
use crate::records::Records;
use crate::secret::{Secret, fingerprint};

const PASSPHRASE_VARIABLE: &str = "ERRAND_PASSPHRASE";

/// A place for secrets. Keys are short and consist of ASCII letters, digits, `-` and `_`.
///
/// The broker makes one call at a time, across processes too, and caches what it reads.
#[async_trait]
pub trait SecretStore: Send + Sync {
    /// What to call this store in settings, such as "macOS Keychain".
    fn name(&self) -> String;
    /// The value under a key.
    async fn get(&self, key: &str) -> Result<Option<Secret>>;
    /// Stores a value, or replaces it in place and atomically.
    async fn set(&self, key: &str, value: &Secret) -> Result<()>;
    /// Removes a value. A key that is not there is no error.
    async fn delete(&self, key: &str) -> Result<()>;
    /// How many UTF-16 units fit in one value. The broker splits longer ones.
    fn max_len(&self) -> Option<usize> {
        None
    }
}

/// Secrets that last as long as the process.
#[derive(Debug, Default)]
pub struct MemorySecrets(Mutex<BTreeMap<String, Secret>>);

#[async_trait]
impl SecretStore for MemorySecrets {
    fn name(&self) -> String {
        "Memory".into()
    }

    async fn get(&self, key: &str) -> Result<Option<Secret>> {
        Ok(self.0.lock().get(key).cloned())
    }

    async fn set(&self, key: &str, value: &Secret) -> Result<()> {
        self.0.lock().insert(key.into(), value.clone());
        Ok(())
    }

    async fn delete(&self, key: &str) -> Result<()> {
        self.0.lock().remove(key);
        Ok(())
    }
}

/// One of the built-in stores. The broker never moves from one to another by itself.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(tag = "kind", rename_all = "camelCase", rename_all_fields = "camelCase")]
#[non_exhaustive]
pub enum StoreChoice {
    /// The operating system's keychain.
    #[default]
    Keychain,
    /// A file in the home folder, encrypted with a passphrase that is typed or comes from `ERRAND_PASSPHRASE`.
    File,
    /// The KV version 2 engine of HashiCorp Vault or OpenBao. The token is typed, or comes from `VAULT_TOKEN` or
    /// `~/.vault-token`.
    Vault {
        /// The server, such as `https://vault.example.com:8200`.
        address: String,
        /// Where the engine is mounted, if not at `secret`.
        mount: Option<String>,
        /// The Vault namespace.
        namespace: Option<String>,
    },
    /// Google Secret Manager.
    GoogleSecretManager {
        /// The Google Cloud project's id.
        project: String,
        /// A key file to use in place of Application Default Credentials.
        credentials_file: Option<PathBuf>,
        /// The API's address, in place of Google's.
        endpoint: Option<String>,
    },
}

/// Whether the secret store works.
#[derive(Clone, Debug, Serialize, TS)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct StoreStatus {
    /// The back end, such as "macOS Keychain".
    pub name: String,
    /// A value was written, read back and removed.
    pub ok: bool,
    /// The error's code, if it was not.
    pub code: Option<String>,
    /// The outcome in words, with the next step.
    pub message: String,
}

impl StoreChoice {
    /// Whether the store takes a passphrase or token that the environment does not supply, so that it must be typed.
    pub fn needs_typed_unlock(&self) -> bool {
        match self {
            Self::File => from_env(PASSPHRASE_VARIABLE).is_none(),
            Self::Vault { .. } => vault::ambient_token().is_none(),
            _ => false,
        }
    }

    /// Connects to nothing: a store reaches its back end on first use.
    fn open(
        &self,
        home: Option<&Path>,
        unlock: Option<Secret>,
        wire: &Wire,
        records: &Records,
    ) -> Result<Arc<dyn SecretStore>> {
        let home_id = || match home {
            Some(home) => format!("errand-{}", fingerprint([real_path(home).as_os_str().as_encoded_bytes()])),
            None => "errand".to_owned(),
        };
        Ok(match self {
            Self::Keychain => Arc::new(keychain::Keychain::new(home_id())),
            Self::File => Arc::new(file::EncryptedFile::new(home, unlock)?),
            Self::Vault { address, mount, namespace } => {
                let mount = mount.as_deref().unwrap_or("secret");
                Arc::new(vault::Vault::new(wire, address, mount, namespace.clone(), home_id(), unlock)?)
            }
            Self::GoogleSecretManager { project, credentials_file, endpoint } => {
                let (file, endpoint) = (credentials_file.clone(), endpoint.as_deref());
                Arc::new(secret_manager::SecretManager::new(wire, records, project, file, endpoint, home_id())?)
            }
        })
    }
}

/// The same folder must name the same entries, however it is spelled.
fn real_path(folder: &Path) -> PathBuf {
    std::fs::create_dir_all(folder).and_then(|()| folder.canonicalize()).unwrap_or_else(|_| folder.to_owned())
}

fn from_env(name: &str) -> Option<Secret> {
    std::env::var(name).ok().filter(|value| !value.is_empty()).map(Secret::new)
}
