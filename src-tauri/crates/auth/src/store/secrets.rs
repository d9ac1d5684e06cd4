//! The broker's access to its secret store: cached, one call at a time, and movable to another store.
//!
//! Each secret has a record with a revision, which every write changes. A cached value is good while its revision is
//! current, so a process reads an entry once and still sees at once what another process wrote.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use super::file::EncryptedFile;
use super::{SecretStore, StoreChoice, StoreStatus, split};
use crate::error::{AuthError, ErrorKind, Result, fail};
use crate::locks::Locks;
use crate::oauth::Wire;
use crate::records::{Records, record};
use crate::secret::{Secret, new_id};

const LOCK: &str = "secrets";
const CHOICE: &str = "store";
const PROBE: &str = "check";
/// For this many seconds after a denial, the user is not asked again.
const DENIAL_STANDS: u64 = 60;

#[derive(Serialize, Deserialize)]
struct Entry {
    key: String,
    /// None while a write is under way, or after one was cut short. Nothing is cached then.
    revision: Option<String>,
}
record!(Entry, "secret", key);

#[derive(Serialize, Deserialize)]
struct Chosen {
    name: String,
    choice: StoreChoice,
}
record!(Chosen, "setting", name);

pub(crate) struct Secrets {
    records: Records,
    locks: Arc<Locks>,
    wire: Wire,
    home: Option<PathBuf>,
    /// A store given by the embedding program, which stands in place of any choice.
    fixed: Option<Arc<dyn SecretStore>>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    open: Option<(StoreChoice, Arc<dyn SecretStore>)>,
    cache: HashMap<String, (String, Secret)>,
    /// Values that exist nowhere else, because the store failed when they arrived.
    unsaved: HashMap<String, Secret>,
    denial: Option<(u64, AuthError)>,
}

impl Secrets {
    pub(crate) fn new(
        records: Records,
        locks: Arc<Locks>,
        wire: Wire,
        home: Option<PathBuf>,
        fixed: Option<Arc<dyn SecretStore>>,
    ) -> Self {
        Self { records, locks, wire, home, fixed, state: Mutex::default() }
    }

    pub(crate) fn has(&self, key: &str) -> Result<bool> {
        Ok(self.records.get::<Entry>(key)?.is_some())
    }

    pub(crate) async fn get(&self, key: &str) -> Result<Option<Secret>> {
        self.save_unsaved(key).await?;
        if let Some(known) = self.known(key)? {
            return Ok(known);
        }
        let mut guard = self.locks.lock(LOCK).await?;
        if let Some(known) = self.known(key)? {
            return Ok(known);
        }
        let store = self.store()?;
        let value = guard.attempt(self.unless_denied(split::get(&*store, key))).await?;
        if let Some(value) = &value {
            self.remember(key, value)?;
        }
        Ok(value)
    }

    pub(crate) async fn set(&self, key: &str, value: &Secret) -> Result<()> {
        let _guard = self.locks.lock(LOCK).await?;
        self.write(key, value).await
    }

    /// Like `set`, for a value that cannot be had again, such as a rotated refresh token. If the store fails, the
    /// value waits in memory and the next read saves it first.
    pub(crate) async fn set_irreplaceable(&self, key: &str, value: &Secret) -> Result<()> {
        self.state.lock().unsaved.insert(key.into(), value.clone());
        self.save_unsaved(key).await
    }

    pub(crate) async fn delete(&self, key: &str) -> Result<()> {
        if !self.has(key)? {
            return Ok(());
        }
        let _guard = self.locks.lock(LOCK).await?;
        self.unless_denied(split::delete(&*self.store()?, key)).await?;
        self.records.remove::<Entry>(key)?;
        let mut state = self.state.lock();
        state.cache.remove(key);
        state.unsaved.remove(key);
        Ok(())
    }

    /// Tries once more to save whatever is waiting in memory.
    pub(crate) async fn flush(&self) {
        let keys = Vec::from_iter(self.state.lock().unsaved.keys().cloned());
        for key in keys {
            self.save_unsaved(&key).await.ok();
        }
    }

    pub(crate) fn choice(&self) -> Result<StoreChoice> {
        Ok(self.records.get::<Chosen>(CHOICE)?.map(|chosen| chosen.choice).unwrap_or_default())
    }

    pub(crate) async fn unlock(&self, secret: Secret) -> Result<()> {
        let _guard = self.locks.lock(LOCK).await?;
        let choice = self.choice()?;
        let store = self.open(&choice, Some(secret))?;
        store.get(PROBE).await?;
        self.state.lock().open = Some((choice, store));
        Ok(())
    }

    pub(crate) async fn check(&self) -> StoreStatus {
        self.state.lock().denial = None;
        let store = self.store();
        let name = store.as_ref().map_or_else(|_| "Secret store".into(), |store| store.name());
        let probed = async {
            let _guard = self.locks.lock(LOCK).await?;
            probe(&*store?).await
        };
        match probed.await {
            Ok(()) => StoreStatus { name, ok: true, code: None, message: "Secrets can be saved and read.".into() },
            Err(error) => StoreStatus { name, ok: false, code: Some(error.code().into()), message: error.to_string() },
        }
    }

    /// Copies every secret, records the choice, and only then clears the old store.
    pub(crate) async fn switch(&self, choice: StoreChoice, unlock: Option<Secret>, abandon: bool) -> Result<usize> {
        let _guard = self.locks.lock(LOCK).await?;
        let (mut new, in_use) = (self.open(&choice, unlock.clone())?, self.choice()? == choice);
        let (mut moved, mut abandoned) = (Vec::new(), Vec::new());
        if choice == StoreChoice::File {
            let file = EncryptedFile::new(self.home.as_deref(), unlock)?;
            if file.prepare(in_use, abandon).await? && in_use {
                abandoned.extend(self.records.find(|_: &Entry| true)?.into_iter().map(|entry| entry.key));
            }
            new = Arc::new(file);
        }
        probe(&*new).await?;
        let old = if in_use { new.clone() } else { self.store()? };
        // Two choices can spell one place, as with two addresses of a Vault. Clearing "the old" would then lose all.
        let mut same_place = Arc::ptr_eq(&old, &new);
        for Entry { key, .. } in self.records.find(|_| !same_place)? {
            if !abandoned.is_empty() {
                abandoned.push(key);
                continue;
            }
            match split::get(&*old, &key).await {
                Ok(Some(value)) => {
                    split::set(&*new, &key, &value).await?;
                    moved.push(key);
                }
                Ok(None) => {}
                Err(_) if abandon => abandoned.push(key),
                Err(error) => return Err(error),
            }
        }
        if !moved.is_empty() && abandoned.is_empty() {
            same_place = share_entries(&*old, &*new).await?;
        }
        self.records.put(&Chosen { name: CHOICE.into(), choice: choice.clone() })?;
        (self.state.lock().open, self.state.lock().denial) = (Some((choice, new)), None);
        for key in &abandoned {
            self.records.remove::<Entry>(key)?;
        }
        for key in moved.iter().filter(|_| !same_place && abandoned.is_empty()) {
            if let Err(error) = split::delete(&*old, key).await {
                fail!(StoreFailed, "The secrets were moved, but copies remain in {}. {error}", old.name());
            }
        }
        Ok(moved.len())
    }

    /// The answer, if it can be given without the store.
    fn known(&self, key: &str) -> Result<Option<Option<Secret>>> {
        let Some(entry) = self.records.get::<Entry>(key)? else { return Ok(Some(None)) };
        let state = self.state.lock();
        let cached = state.cache.get(key).filter(|(revision, _)| entry.revision.as_ref() == Some(revision));
        Ok(cached.map(|(_, value)| Some(value.clone())))
    }

    /// Caches what the store holds now. The caller holds the lock.
    fn remember(&self, key: &str, value: &Secret) -> Result<()> {
        let revision = match self.records.get::<Entry>(key)?.and_then(|entry| entry.revision) {
            Some(revision) => revision,
            None => {
                let revision = new_id();
                self.records.put(&Entry { key: key.into(), revision: Some(revision.clone()) })?;
                revision
            }
        };
        self.state.lock().cache.insert(key.into(), (revision, value.clone()));
        Ok(())
    }

    /// The caller holds the lock.
    async fn write(&self, key: &str, value: &Secret) -> Result<()> {
        let (store, existed) = (self.store()?, self.has(key)?);
        self.records.put(&Entry { key: key.into(), revision: None })?;
        if let Err(error) = self.unless_denied(split::set(&*store, key, value)).await {
            if !existed {
                self.records.remove::<Entry>(key)?;
            }
            return Err(error);
        }
        self.state.lock().unsaved.remove(key);
        self.remember(key, value)
    }

    async fn save_unsaved(&self, key: &str) -> Result<()> {
        let waiting = || self.state.lock().unsaved.get(key).cloned();
        if waiting().is_none() {
            return Ok(());
        }
        let mut guard = self.locks.lock(LOCK).await?;
        let Some(value) = waiting() else { return Ok(()) };
        guard.attempt(self.write(key, &value)).await
    }

    async fn unless_denied<T>(&self, call: impl Future<Output = Result<T>>) -> Result<T> {
        let denial = self.state.lock().denial.clone();
        if let Some((_, error)) = denial.filter(|(at, _)| self.wire.now().abs_diff(*at) < DENIAL_STANDS) {
            return Err(error);
        }
        let result = call.await;
        let denied = result.as_ref().err().filter(|error| error.kind() == ErrorKind::KeychainDenied);
        self.state.lock().denial = denied.map(|error| (self.wire.now(), error.clone()));
        result
    }

    /// The store in use, which another process may have changed.
    fn store(&self) -> Result<Arc<dyn SecretStore>> {
        if let Some(store) = &self.fixed {
            return Ok(store.clone());
        }
        let choice = self.choice()?;
        let mut state = self.state.lock();
        if let Some((_, store)) = state.open.as_ref().filter(|(open, _)| *open == choice) {
            return Ok(store.clone());
        }
        let store = self.open(&choice, None)?;
        state.open = Some((choice, store.clone()));
        Ok(store)
    }

    fn open(&self, choice: &StoreChoice, unlock: Option<Secret>) -> Result<Arc<dyn SecretStore>> {
        if let Some(store) = &self.fixed {
            fail!(InvalidConfig, "This program keeps its secrets in {}, which cannot be changed here.", store.name());
        }
        choice.open(self.home.as_deref(), unlock, &self.wire, &self.records)
    }
}

async fn probe(store: &dyn SecretStore) -> Result<()> {
    if !share_entries(store, store).await? {
        fail!(StoreFailed, "{} accepted a value and did not give it back. Choose another store.", store.name());
    }
    Ok(())
}

/// Whether `reader` sees what is written to `writer`.
async fn share_entries(reader: &dyn SecretStore, writer: &dyn SecretStore) -> Result<bool> {
    let value = Secret::new(new_id());
    writer.set(PROBE, &value).await?;
    let read = reader.get(PROBE).await;
    writer.delete(PROBE).await?;
    Ok(read?.is_some_and(|read| read.expose() == value.expose()))
}
