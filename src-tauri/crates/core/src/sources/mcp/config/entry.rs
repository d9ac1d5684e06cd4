//! One server of the settings.

use std::collections::BTreeMap;

use errand_auth::{AuthConfig, Secret};
use errand_tools::mcp::McpAddress;
use serde_json::{Map, Value, json};

use super::address::{checked_url, without_key};
use super::command::command;
use super::fields::{Fields, URL};
use super::filter::ToolFilter;
use super::folders::Folders;
use super::secrets::{self, key_in, mentions_key};
use crate::Result;

/// One server, as the user gave it.
pub(crate) struct Entry {
    /// Its key in the settings. Empty if it has none.
    pub(crate) name: String,
    pub(crate) address: McpAddress,
    pub(crate) environment: BTreeMap<String, Secret>,
    pub(crate) headers: BTreeMap<String, Secret>,
    /// A key that was taken out of the URL's query, with its parameter's name.
    pub(crate) query_key: Option<(String, Secret)>,
    pub(crate) filter: ToolFilter,
    /// A sentence for each setting that has no effect in Errand.
    ignored: Vec<String>,
}

impl Entry {
    pub(super) fn read(name: &str, fields: &Map<String, Value>, folders: &Folders) -> Result<Self> {
        let mut fields = Fields::new(fields);
        let mut environment = BTreeMap::new();
        let mut headers = BTreeMap::new();
        let mut query_key = None;
        let address = match fields.take(URL).as_str() {
            Some(url) => {
                headers = secrets::headers(&mut fields)?;
                let (url, key) = without_key(checked_url(url.trim())?)?;
                query_key = key;
                McpAddress::Url(url)
            }
            None => {
                environment = secrets::environment(&mut fields, folders)?;
                let mut command = command(&mut fields, folders)?;
                command.variables = environment.keys().cloned().collect();
                McpAddress::Command(command)
            }
        };
        let filter = ToolFilter::read(&mut fields)?;
        let ignored = fields.into_warnings();
        Ok(Self { name: name.to_owned(), address, environment, headers, query_key, filter, ignored })
    }

    /// Whether the URL had a key, or a header is named like one.
    pub(crate) fn has_key(&self) -> bool {
        self.query_key.is_some() || self.headers.keys().any(|name| mentions_key(name))
    }

    /// What will not work as the settings' author meant it to.
    pub(crate) fn warnings(&self) -> Vec<String> {
        let unexpanded = self.environment.iter().chain(&self.headers).filter_map(secrets::variable_warning);
        self.exposure_warning().into_iter().chain(unexpanded).chain(self.ignored.iter().cloned()).collect()
    }

    /// Vendors' instructions often put a key in an argument, where Errand cannot keep it secret.
    fn exposure_warning(&self) -> Option<String> {
        let McpAddress::Command(command) = &self.address else { return None };
        let exposed = command.args.iter().find_map(|arg| key_in(arg))?;
        Some(format!("{exposed} is stored and shown in plain text. If it is a secret, give it in \"env\"."))
    }

    /// The key and the headers as a credential, so that they become an account and reach only the server's origin.
    pub(crate) fn auth(&self) -> Result<Option<AuthConfig>> {
        let mut headers = Vec::from_iter(self.headers.iter().map(|(name, value)| (name, value.expose())));
        headers
            .sort_by_key(|(name, value)| (name.eq_ignore_ascii_case("authorization"), mentions_key(name), value.len()));
        let in_query = self.query_key.as_ref().map(|(name, value)| ("query", (name, value.expose())));
        let Some((place, (name, value))) = in_query.or_else(|| Some(("header", headers.pop()?))) else {
            return Ok(None);
        };
        if place == "header" && !mentions_key(name) {
            // Among the others too, where the broker can tell a setting from a secret.
            headers.push((name, value));
        }
        let mut http = json!({ "additionalHeaders": Value::from_iter(headers) });
        let config = match value.strip_prefix("Bearer ").filter(|_| name.eq_ignore_ascii_case("authorization")) {
            Some(token) => {
                http["credentials"] = json!({ "token": token });
                json!({ "authScheme": { "type": "http", "scheme": "bearer" }, "rawAuthCredential": { "http": http } })
            }
            None => json!({
                "authScheme": { "type": "apiKey", "in": place, "name": name },
                "rawAuthCredential": { "apiKey": value, "http": http },
            }),
        };
        Ok(Some(AuthConfig::from_change(config)?))
    }
}
