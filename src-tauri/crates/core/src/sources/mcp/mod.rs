//! MCP servers as services.

mod config;
mod json;
mod servers;
mod unlisted;

use std::collections::BTreeMap;
use std::sync::Arc;

use async_trait::async_trait;
use errand_auth::{Broker, McpSignIn, Secret, ServiceSetup};
use errand_catalog::{Api, Effect};
use errand_tools::mcp::{McpAddress, McpCommand, McpListing};
use errand_tools::{Failure, Tool, ToolContext, ToolError};
use serde::{Deserialize, Serialize};
use ts_rs::TS;
use url::Url;

use super::Kind;
use crate::catalog::{Catalog, StoredTool};
use crate::services::Details;
use crate::{Errand, Error, Imported, Job, Result, Source, USER};
use config::{Entry, PREFIX};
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
}

/// What an import brings along for the broker.
#[derive(Clone, Default)]
pub(crate) struct Unsaved {
    pub(crate) sign_in: Option<McpSignIn>,
    /// None keeps the stored variables.
    environment: Option<BTreeMap<String, Secret>>,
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

    async fn load(&self, errand: &Errand, service: &str, source: Source, job: &Job) -> Result<Imported> {
        import(errand, service, &source, job).await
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

/// Lists a server's tools.
async fn import(errand: &Errand, service: &str, source: &Source, job: &Job) -> Result<Imported> {
    let existing = Details::find(&errand.db, service)?;
    let mut entry = choose(source, service)?.ok_or_else(|| Error::bad_input("The source names no MCP server."))?;
    if source.base_url.as_ref().is_some_and(|url| !url.trim().is_empty()) {
        return Err(Error::bad_input("An MCP server has no base URL. Give its address as mcp:URL."));
    }
    let known = existing.and_then(|details| details.mcp);
    if let McpAddress::Command(command) = &mut entry.address {
        let is_typed = source.location.trim().strip_prefix(PREFIX).is_some_and(|rest| !rest.is_empty());
        let earlier = known.as_ref().and_then(|known| command_of(&known.address)).filter(|_| is_typed);
        let is_unchanged = earlier.is_some_and(|earlier| earlier.line() == command.line());
        let shown = command.to_string();
        if source.approved_command.as_ref() != Some(&shown) && !(is_unchanged && entry.environment.is_empty()) {
            let message = format!("This would run a program on your computer, and was not approved:\n  {shown}");
            return Err(Error::new("approval_required", message));
        }
        if let Some(earlier) = earlier {
            for (name, value) in McpCommand::environment(&errand.broker, service).await? {
                entry.environment.entry(name).or_insert(value);
            }
            command.variables = entry.environment.keys().cloned().collect();
            command.directory = if is_unchanged { earlier.directory.clone() } else { command.directory.take() };
        }
    }
    job.report(if url_of(&entry.address).is_some() { "Asking the server" } else { "Starting the server" }, 0, 0);
    let known = known.filter(|known| location(&known.address) == location(&entry.address));
    match known {
        Some(known) if url_of(&known.address).is_some() && entry.headers.is_empty() && entry.query_key.is_none() => {
            let context = ToolContext::new(errand.broker.clone(), USER, Effect::Read);
            let listing = known.list(service, &context).await.map_err(|error| unanswered(service, error))?;
            Ok(imported(service, known, Some(listing)))
        }
        known => first_contact(errand, service, entry, known.is_some_and(|known| known.trusted)).await,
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
            Err(Error::bad_input(format!("Choose one of the servers in the JSON (--server): {names}.")))
        }
    }
}

/// Uses a broker of its own, since nothing may be saved before the user has seen the result.
async fn first_contact(errand: &Errand, service: &str, entry: Entry, trusted: bool) -> Result<Imported> {
    let (broker, auth, url) = (Broker::in_memory(), entry.auth()?, url_of(&entry.address).cloned());
    let (name, user, origins) = (service.to_owned(), USER.to_owned(), Vec::from_iter(url.clone()));
    broker.configure(ServiceSetup { service: name, user, origins, config: auth.clone(), ..Default::default() }).await?;
    McpCommand::keep_environment(&broker, service, &entry.environment).await?;

    let address = entry.address.clone();
    let stored =
        Stored { address, trusted, listed: false, read_only: Vec::new(), shakes_hands: false, warnings: Vec::new() };
    let (listing, refusal) = match stored.list(service, &ToolContext::new(broker, USER, Effect::Read)).await {
        Ok(listing) => (Some(listing), None),
        Err(ToolError::Failed(Failure { code, fields, .. })) if code == "unauthorized" && !entry.has_key() => {
            (None, Some(fields.get("challenge").and_then(|text| text.as_str()).unwrap_or_default().to_owned()))
        }
        // The user can still allow plain HTTP when adding it.
        Err(ToolError::Failed(failure)) if failure.code == "insecure_transport" => (None, None),
        Err(error) => return Err(unanswered(service, error)),
    };
    let mut imported = imported(service, stored, listing);
    imported.api.warnings.extend(entry.exposure_warning());
    if let Some(url) = url {
        let sign_in = errand.broker.discover_mcp(&url, refusal.as_deref()).await;
        imported.api.warnings.extend(sign_in.problem().map(str::to_owned));
        imported.mcp.sign_in = Some(sign_in);
    }
    if imported.api.title.is_empty() {
        imported.api.title = if entry.name.is_empty() { fallback_title(&imported.details) } else { entry.name };
        imported.details.title.clone_from(&imported.api.title);
    }
    if service.is_empty() {
        errand_catalog::assign_names(&imported.api.title, &mut imported.api.operations);
    }
    // Vendors' snippets add headers that only name the app. Beside a sign-in there is no account to keep them in.
    if refusal.is_some() && auth.is_some() {
        imported.api.warnings.push("The server asks for a sign-in, so the given headers are left out.".to_owned());
    }
    (imported.auth, imported.mcp.environment) = (auth.filter(|_| refusal.is_none()), Some(entry.environment));
    Ok(imported)
}

fn imported(service: &str, mut stored: Stored, listing: Option<McpListing>) -> Imported {
    stored.listed = listing.is_some();
    let McpListing { title, version, instructions, operations, read_only, shakes_hands, warnings, .. } =
        listing.unwrap_or_default();
    (stored.read_only, stored.shakes_hands, stored.warnings) = (read_only, shakes_hands, warnings.clone());
    let mut api = Api::default();
    (api.title, api.version) = (title.chars().take(100).collect(), version.chars().take(40).collect());
    (api.description, api.operations, api.warnings) = (instructions, operations, warnings);
    api.base_url = url_of(&stored.address).cloned();
    api.origins = Vec::from_iter(api.base_url.iter().flat_map(|url| Url::parse(url)).map(origin));
    for operation in &mut api.operations {
        let is_read = stored.trusted && stored.read_only.contains(&operation.id);
        operation.effect = if is_read { Effect::Read } else { Effect::Write };
    }
    let mut imported = Imported::new(service, Source::new(location(&stored.address)), api);
    imported.details.schemes_are_unused = false;
    imported.details.mcp = Some(stored);
    imported
}

impl Imported {
    /// Whether it is an MCP server that lists its tools only after a sign-in.
    pub fn awaits_sign_in(&self) -> bool {
        self.details.mcp.as_ref().is_some_and(|stored| !stored.listed)
    }
}

fn unanswered(service: &str, error: ToolError) -> Error {
    match error {
        ToolError::Failed(failure) => failure.into(),
        _ => Error::new("sign_in_required", format!("{service} lists its tools after a sign-in. Connect it first.")),
    }
}

fn fallback_title(details: &Details) -> String {
    let host = details.base_url.as_ref().and_then(|url| Some(Url::parse(url).ok()?.host_str()?.to_owned()));
    host.map_or_else(|| "MCP server".to_owned(), |host| host.trim_start_matches("mcp.").to_owned())
}

fn origin(url: Url) -> String {
    url.origin().ascii_serialization()
}

fn location(address: &McpAddress) -> String {
    let rest = url_of(address).cloned().or(command_of(address).map(McpCommand::line));
    format!("{PREFIX}{}", rest.unwrap_or_default())
}

fn url_of(address: &McpAddress) -> Option<&String> {
    if let McpAddress::Url(url) = address { Some(url) } else { None }
}

fn command_of(address: &McpAddress) -> Option<&McpCommand> {
    if let McpAddress::Command(command) = address { Some(command) } else { None }
}
