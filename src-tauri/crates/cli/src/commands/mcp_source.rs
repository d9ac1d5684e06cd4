//! What `inspect` and `service` do for a source that is an MCP server.

use std::io::Read;

use errand_core::find::{Answer, Search};
use errand_core::{Errand, Error, McpEntry, Result, Service, SignInSettings};
use serde_json::{Map, json};

use crate::terminal::{ask, say};

/// Past the limit of a description, so that a longer one is refused and not cut.
const INPUT_BYTES: u64 = 129 << 20;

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

impl Mcp {
    /// Gathers what a search needs from the flags, the environment and standard input.
    pub(super) async fn prepare(&self, search: &mut Search) -> Result<()> {
        let source = &mut search.source;
        if source.awaits_text() {
            source.give_text(standard_input()?);
        }
        if !self.env.is_empty() {
            if !source.spells_out_mcp_server() || source.mcp_servers()?.iter().any(|server| server.command.is_none()) {
                return Err(Error::new("usage", "--env is for a source of the form mcp:COMMAND."));
            }
            source.text = Some(json!({ "env": variables(&self.env).await? }).to_string());
        }
        source.server.clone_from(&self.server);
        Ok(())
    }

    /// Has one of several servers picked, and shows a command before it is started.
    pub(super) async fn choose(&self, search: &Search, mut servers: Vec<McpEntry>) -> Result<Answer> {
        if servers.len() > 1 {
            let index = if ask::has_terminal() { pick(&servers).await } else { None };
            let Some(index) = index else {
                let names = Vec::from_iter(servers.iter().map(|server| format!("{:?}", server.name))).join(", ");
                return Err(Error::new("bad_input", format!("Choose one of the servers (--server): {names}.")));
            };
            // If it is a command, the search comes back for its approval.
            return Ok(Answer::Server { name: servers.swap_remove(index).name, command: None, variables: None });
        }
        let McpEntry { name, command, .. } = servers.pop().unwrap_or_default();
        refuse_credential(&search.sign_in)?;
        let shown = command.as_deref().unwrap_or_default();
        say(&format!("The server is this program, which can do all that you can on this computer:\n  {shown}"));
        // Whoever marked a command has meant it. One from a file may be a surprise, and a bare one a mistyped path.
        let is_bare = search.source.spells_out_mcp_server() && !search.has_marked_command();
        let is_approved = search.has_marked_command() || (self.yes && !is_bare);
        if !is_approved && !ask::confirm("Start it?").await {
            let advice = if is_bare { "Write mcp: before the command" } else { "Add --yes" };
            return Err(Error::new("approval_required", format!("It was not started. {advice} if you trust it.")));
        }
        Ok(Answer::Server { name, command, variables: None })
    }
}

fn standard_input() -> Result<String> {
    let mut text = String::new();
    let unreadable = |_| Error::new("bad_input", "Standard input is not UTF-8. Give the file's path instead.");
    std::io::stdin().take(INPUT_BYTES).read_to_string(&mut text).map_err(unreadable)?;
    Ok(text)
}

async fn pick(servers: &[McpEntry]) -> Option<usize> {
    for (McpEntry { name, url, command, problem, .. }, number) in servers.iter().zip(1..) {
        let about = problem.as_ref().or(command.as_ref()).or(url.as_ref());
        say(&format!("  {number}. {name}: {}", about.map_or("", String::as_str)));
    }
    ask::choose("Which server?", servers.len()).await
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
