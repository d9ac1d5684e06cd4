//! MCP servers as services.

mod config;
mod import;
mod servers;
mod unlisted;

use std::collections::BTreeMap;
use std::sync::Arc;

use async_trait::async_trait;
use errand_auth::{McpSignIn, Secret};
use errand_tools::Tool;
use errand_tools::mcp::{McpAddress, McpCommand};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use super::Kind;
use crate::catalog::{Catalog, StoredTool};
use crate::services::Details;
use crate::{Errand, Error, Imported, Job, Result, Source};
use config::{Entry, PREFIX, ToolFilter};
pub(crate) use servers::Servers;
pub(crate) use unlisted::Unlisted;

/// What is stored of a server. It holds no secret.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Stored {
    address: McpAddress,
    trusted: bool,
    listed: bool,
    read_only: Vec<String>,
    shakes_hands: bool,
    #[serde(default)]
    warnings: Vec<String>,
    #[serde(default)]
    filter: ToolFilter,
}

/// What an import brings along for the broker.
#[derive(Clone, Default)]
pub(crate) struct Unsaved {
    pub(crate) sign_in: Option<McpSignIn>,
    /// None keeps the stored variables.
    environment: Option<BTreeMap<String, Secret>>,
    /// The user gave other lists of tools than before, which then hold for the known tools too.
    pub(crate) has_new_filter: bool,
}

/// How a service that is an MCP server stands.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, TS)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct McpStatus {
    /// The command that starts it, with the names of its variables. Absent for a remote server.
    pub command: Option<String>,
    /// Whether the tools that it calls read-only run without approval.
    pub trusted: bool,
    /// How many tools it calls read-only.
    pub read_only_count: usize,
    /// False while its tools are unknown, because it lists them only after a sign-in.
    pub listed: bool,
    /// What was wrong with its list of tools.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

/// A server that a source names, as the user sees it before anything is started or contacted.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, TS)]
#[non_exhaustive]
pub struct McpEntry {
    /// Its key in the JSON, for [`Source::server`]. Empty if it has none.
    pub name: String,
    /// A remote server's address.
    pub url: Option<String>,
    /// What would be run, for [`Source::approved_command`].
    pub command: Option<String>,
    /// The names of the headers that would be sent.
    pub headers: Vec<String>,
    /// Why it cannot be added.
    pub problem: Option<String>,
}

impl Stored {
    pub(crate) fn status(&self) -> McpStatus {
        let command = command_of(&self.address).map(McpCommand::to_string);
        McpStatus {
            command,
            trusted: self.trusted,
            read_only_count: self.read_only.len(),
            listed: self.listed,
            warnings: self.warnings.clone(),
        }
    }
}

impl Source {
    /// The MCP servers that this names. Empty for any other kind of source.
    pub fn mcp_servers(&self) -> Result<Vec<McpEntry>> {
        let show = |(name, entry): (String, Result<Entry>)| match entry {
            Ok(entry) => entry.into(),
            Err(error) => McpEntry { name, problem: Some(error.message), ..McpEntry::default() },
        };
        Ok(config::entries(self)?.into_iter().map(show).collect())
    }

    /// The one that importing this as `service` would use.
    pub fn mcp_server(&self, service: &str) -> Result<Option<McpEntry>> {
        Ok(choose(self, service)?.map(McpEntry::from))
    }
}

impl From<Entry> for McpEntry {
    fn from(Entry { name, address, headers, .. }: Entry) -> Self {
        let (url, command) = (url_of(&address).cloned(), command_of(&address).map(McpCommand::to_string));
        Self { name, url, command, headers: headers.into_keys().collect(), problem: None }
    }
}

pub(crate) struct Mcp;

#[async_trait]
impl Kind for Mcp {
    fn prefix(&self) -> &'static str {
        PREFIX
    }

    fn takes_request_tool(&self) -> bool {
        false
    }

    async fn load(&self, errand: &Errand, service: &str, source: Source, job: &Job) -> Result<Imported> {
        import::import(errand, service, &source, job).await
    }

    /// Headers that were pasted with a server are the user's own, and new.
    fn updates_sign_in(&self) -> bool {
        true
    }

    fn tool(&self, catalog: &Catalog, details: &Details, stored: StoredTool) -> Arc<dyn Tool> {
        let server = details.mcp.as_ref().expect("a service is of this kind because it has a server");
        catalog.mcp.get(stored.service_id, &stored.service, server).tool(stored.operation)
    }

    async fn save(&self, errand: &Errand, imported: &Imported) -> Result<()> {
        match &imported.mcp.environment {
            Some(values) => Ok(McpCommand::keep_environment(&errand.broker, &imported.name, values).await?),
            None => Ok(()),
        }
    }

    async fn remove(&self, errand: &Errand, service: &str) -> Result<()> {
        errand.forget_mcp_server(service).await
    }
}

fn choose(source: &Source, service: &str) -> Result<Option<Entry>> {
    let (mut entries, wanted) = (config::entries(source)?, source.server.as_deref());
    let named = entries.iter().position(|(name, _)| wanted.map_or(name.eq_ignore_ascii_case(service), |w| name == w));
    match named.or((entries.len() == 1 && wanted.is_none()).then_some(0)) {
        Some(index) => entries.swap_remove(index).1.map(Some),
        None if entries.is_empty() => Ok(None),
        None if entries.iter().all(|(name, _)| name.is_empty()) => {
            Err(Error::bad_input("The source is a single server without a name. Leave out --server."))
        }
        None => {
            let names = Vec::from_iter(entries.iter().map(|(name, _)| format!("{name:?}"))).join(", ");
            Err(Error::bad_input(format!("Choose one of the servers in the settings (--server): {names}.")))
        }
    }
}

impl Imported {
    /// Whether it is an MCP server that lists its tools only after a sign-in.
    pub fn awaits_sign_in(&self) -> bool {
        self.details.mcp.as_ref().is_some_and(|stored| !stored.listed)
    }
}

fn url_of(address: &McpAddress) -> Option<&String> {
    if let McpAddress::Url(url) = address { Some(url) } else { None }
}

fn command_of(address: &McpAddress) -> Option<&McpCommand> {
    if let McpAddress::Command(command) = address { Some(command) } else { None }
}
