//! What `inspect` and `service` do for a source that is an MCP server.

use std::io::Read;

use errand_core::{Errand, Error, Result, Service, SignInSettings, Source};
use serde_json::{Map, json};

use crate::terminal::{ask, say};

const INPUT_BYTES: u64 = 4 << 20;

#[derive(clap::Args, Clone)]
pub(crate) struct Mcp {
    /// Give an MCP server's command this variable, from your environment or a prompt. It goes to the secret store
    #[arg(long, value_name = "NAME")]
    env: Vec<String>,
    /// Which of the servers in an mcpServers JSON to use
    #[arg(long, value_name = "NAME")]
    server: Option<String>,
    /// Start the command in an mcpServers JSON without asking
    #[arg(long, short)]
    yes: bool,
}

/// Gathers the server's variables, and shows a command before it is started.
pub(super) async fn prepare(name: &str, mut source: Source, options: &Mcp) -> Result<Source> {
    if source.awaits_text() {
        let mut text = String::new();
        let unreadable = |_| Error::new("bad_input", "Standard input is not UTF-8. Give the JSON file's path instead.");
        std::io::stdin().take(INPUT_BYTES).read_to_string(&mut text).map_err(unreadable)?;
        source.give_text(text);
    }
    let servers = source.mcp_servers()?;
    let is_typed = source.spells_out_mcp_server();
    if !options.env.is_empty() {
        if !is_typed || servers.iter().any(|server| server.command.is_none()) {
            return Err(Error::new("usage", "--env is for a source of the form mcp:COMMAND."));
        }
        source.text = Some(json!({ "env": variables(&options.env).await? }).to_string());
    }
    source.server.clone_from(&options.server);
    let Some(command) = source.mcp_server(name)?.and_then(|server| server.command) else { return Ok(source) };
    // Whoever typed the command has seen it. One from a file may be a surprise.
    say(&format!("The server is this program, which can do all that you can on this computer:\n  {command}"));
    if !is_typed && !options.yes && !ask::confirm("Start it?").await {
        return Err(Error::new("approval_required", "It was not started. Add --yes if you trust it."));
    }
    source.approved_command = Some(command);
    Ok(source)
}

async fn variables(names: &[String]) -> Result<Map<String, serde_json::Value>> {
    let mut values = Map::new();
    for name in names {
        if name.contains('=') {
            let advice = "Set the variable in your environment, or leave it unset to be asked.";
            return Err(Error::new(
                "usage",
                format!("--env takes a name alone, since others can see arguments. {advice}"),
            ));
        }
        let value = match std::env::var(name) {
            Ok(value) => value,
            Err(_) => ask::secret(name).await?.expose().to_owned(),
        };
        values.insert(name.clone(), value.into());
    }
    Ok(values)
}

/// A program is sent no requests, so a credential for it would be stored and never used.
pub(super) fn refuse_credential(settings: &SignInSettings) -> Result<()> {
    match settings.config {
        Some(_) => Err(Error::new("usage", "A local MCP server has no sign-in. Give it its key with --env NAME.")),
        None => Ok(()),
    }
}

/// Finishes adding or changing a service, and gives it as it then is.
pub(super) async fn settle(errand: &Errand, service: Service) -> Result<Service> {
    match service.mcp.as_ref().is_some_and(|mcp| !mcp.listed) {
        true => Ok(errand.list_mcp_tools(&service.name, None).await?.inspect(warn).unwrap_or(service)),
        false => Ok(service),
    }
}

/// Says what was wrong with a list of tools that came after the server was added.
pub(super) fn warn(service: &Service) {
    service.mcp.iter().flat_map(|mcp| &mcp.warnings).for_each(|warning| say(&format!("Warning: {warning}")));
}

/// A provider that has lost Errand's registration says so only in the browser.
pub(super) fn mention_reset(Service { name, auth, .. }: &Service) {
    if auth.methods.iter().any(|method| method.registers_itself && method.client_id.is_some()) {
        say(&format!("If the sign-in page does not know Errand, run `errand service reset-registration {name}`."));
    }
}

/// Says what the user can do next.
pub(super) fn advise(Service { name, mcp, .. }: &Service) {
    match mcp {
        Some(mcp) if !mcp.listed => say(&format!("It lists its tools after a sign-in. Run `errand connect {name}`.")),
        Some(mcp) if !mcp.trusted && mcp.read_only_count > 0 => {
            say(&format!("Every call needs approval. `errand service trust {name}` lets its read-only tools run."));
        }
        _ => {}
    }
}
