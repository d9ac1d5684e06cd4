//! Headers that a service sends with every call, whoever signs in. They are kept and scrubbed like a credential.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::attach::OWN_HEADERS;
use super::{Broker, Service};
use crate::error::{Result, fail};
use crate::secret::{Secret, new_id};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct FixedHeaders {
    pub(super) names: Vec<String>,
    /// Where the secret store keeps their values.
    pub(super) secret_key: String,
}

impl FixedHeaders {
    /// What the service stores, and what the secret store does. None if there are no headers.
    pub(super) fn new(headers: BTreeMap<String, Secret>) -> Result<Option<(Self, Secret)>> {
        let headers = checked_headers(headers, "headers")?;
        let values = Value::from_iter(headers.iter().map(|(name, value)| (name, value.expose())));
        let fixed = Self { names: headers.into_keys().collect(), secret_key: format!("headers-{}", new_id()) };
        Ok((!fixed.names.is_empty()).then(|| (fixed, values.to_string().into())))
    }
}

impl Broker {
    pub(super) async fn fixed_headers(&self, service: &Service) -> Result<BTreeMap<String, Secret>> {
        let Some(fixed) = &service.headers else { return Ok(BTreeMap::new()) };
        match self.0.secrets.get(&fixed.secret_key).await?.and_then(|json| serde_json::from_str(json.expose()).ok()) {
            Some(headers) => Ok(headers),
            None => fail!(InvalidConfig, "The headers of {} are gone from the store. Give them again.", service.name),
        }
    }

    /// Deletes the values of headers that have been replaced or removed.
    pub(super) async fn release_headers(&self, old: Option<FixedHeaders>, new: Option<&FixedHeaders>) -> Result<()> {
        match old.filter(|old| new.is_none_or(|new| new.secret_key != old.secret_key)) {
            Some(old) => self.0.secrets.delete(&old.secret_key).await,
            None => Ok(()),
        }
    }
}

/// `setting` names them in errors.
pub(super) fn checked_headers(headers: BTreeMap<String, Secret>, setting: &str) -> Result<BTreeMap<String, Secret>> {
    let checked = |(name, value): (String, Secret)| {
        let (Ok(header), value) = (http::HeaderName::try_from(name.trim()), value.expose().trim()) else {
            fail!(InvalidConfig, "A name in {setting} cannot be a header's. Give names such as X-Team.");
        };
        if OWN_HEADERS.contains(&header.as_str()) {
            fail!(InvalidConfig, "Errand sets the header {header} itself. Take it out of {setting}.");
        }
        if value.contains(char::is_control) {
            fail!(InvalidConfig, "The value of {header} in {setting} has a line break or control character.");
        }
        Ok((header.to_string(), value.into()))
    };
    headers.into_iter().map(checked).collect()
}
