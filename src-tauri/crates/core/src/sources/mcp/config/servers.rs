//! Where the servers are in a document, and whether it is MCP settings at all.

use serde_json::{Map, Value};
use url::Url;

use super::fields::{EXCLUDED, Fields, TRANSPORT, URL, normalised};

/// Nothing but MCP servers is kept under these names.
const LISTS: [&str; 7] = [
    "/mcpServers",
    "/mcp_servers",
    "/mcp/servers",
    "/mcp.servers",
    "/context_servers",
    "/amp.mcpServers",
    "/customizations/vscode/mcp/servers",
];
/// All that VS Code's `mcp.json` has. AsyncAPI and many others have `servers` too, among more.
const BESIDE_SERVERS: [&str; 4] = ["servers", "inputs", "sandbox", "$schema"];
const TRANSPORTS: [&str; 6] = ["stdio", "local", "http", "streamablehttp", "sse", "remote"];

/// A server's name, which may be empty, and its entry.
pub(super) type Named<'a> = (&'a str, &'a Map<String, Value>);

/// The servers of a document that is known to be MCP settings.
pub(super) fn all(json: &Value) -> Vec<Named<'_>> {
    let elsewhere = ["/servers", "/mcp"];
    let mut lists = LISTS.iter().chain(&elsewhere).filter_map(|place| list_at(json, place));
    lists.find(|servers| !servers.is_empty()).unwrap_or_else(|| unwrapped(json))
}

/// The servers of a document that can be nothing but MCP settings. `None` for any other.
pub(super) fn unmistakable(json: &Value) -> Option<Vec<Named<'_>>> {
    let servers = all(json);
    if LISTS.iter().any(|place| list_at(json, place).is_some()) {
        return Some(servers);
    }
    let is_plain = if json["servers"].is_object() {
        let stands_alone = json.as_object()?.keys().all(|key| BESIDE_SERVERS.contains(&key.as_str()));
        stands_alone && servers.iter().any(|(_, entry)| suggests_mcp(&Fields::new(entry)))
    } else if json["mcp"].is_object() {
        servers.iter().any(|(_, entry)| suggests_mcp(&Fields::new(entry)))
    } else {
        let mut entries = servers.iter().map(|(_, entry)| Fields::new(entry));
        entries.all(|fields| fields.are_all_known() && suggests_mcp(&fields))
    };
    (is_plain && !servers.is_empty()).then_some(servers)
}

/// A list has the names as its keys, or in its items.
fn list_at<'a>(json: &'a Value, place: &str) -> Option<Vec<Named<'a>>> {
    match json.pointer(place)? {
        Value::Object(servers) => Some(servers.iter().filter_map(|(name, entry)| server(name, entry)).collect()),
        Value::Array(servers) => {
            Some(servers.iter().filter_map(|entry| server(entry["name"].as_str().unwrap_or_default(), entry)).collect())
        }
        _ => None,
    }
}

/// One entry, or entries by name, cut out of their list.
fn unwrapped(json: &Value) -> Vec<Named<'_>> {
    let by_name = || json.as_object()?.iter().map(|(name, entry)| server(name, entry)).collect();
    server("", json).map(|server| vec![server]).or_else(by_name).unwrap_or_default()
}

fn server<'a>(name: &'a str, entry: &'a Value) -> Option<Named<'a>> {
    entry.as_object().filter(|entry| Fields::new(entry).has_address()).map(|entry| (name, entry))
}

/// A `url` with `headers` is as likely a saved request, and a `url` alone a `swagger-config`.
fn suggests_mcp(fields: &Fields) -> bool {
    if let Some(transport) = fields.get(TRANSPORT).as_str() {
        return TRANSPORTS.contains(&normalised(transport).as_str());
    }
    fields.get(URL).as_str().is_none_or(|url| is_usual_endpoint(url) || !fields.get(EXCLUDED).is_null())
}

fn is_usual_endpoint(url: &str) -> bool {
    let Ok(url) = Url::parse(url.trim()) else { return false };
    let path = url.path().trim_end_matches('/');
    let is_file = path.rsplit('/').next().is_some_and(|last| last.contains('.'));
    let names_mcp = url.host_str().is_some_and(|host| host.starts_with("mcp.")) || path.split('/').any(|s| s == "mcp");
    !is_file && (names_mcp || path.ends_with("/sse"))
}
