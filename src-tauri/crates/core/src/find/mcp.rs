//! Recognising an MCP server by its answers.

use http::header::{ACCEPT, CONTENT_TYPE, WWW_AUTHENTICATE};
use http::{HeaderName, Method, StatusCode};
use serde_json::{Value, json};
use tokio::time::Instant;
use url::Url;

use super::address::{names_mcp, resolve};
use super::visit::Visit;
use crate::Result;
use crate::sources::download::{Client, Redirects};

pub(super) const USUAL_PATHS: [&str; 2] = ["mcp", "sse"];
const SESSION_ID: HeaderName = HeaderName::from_static("mcp-session-id");

/// Whether only an MCP server would answer so.
pub(super) fn is_in_protocol(visit: &Visit) -> bool {
    let text = visit.text();
    let is_endpoint_event = |line: &str| line.strip_prefix("event:").is_some_and(|name| name.trim() == "endpoint");
    let is_message = |json: &str| serde_json::from_str::<Value>(json).is_ok_and(|json| json["jsonrpc"] == "2.0");
    let has_its_form = match visit.streams_events() {
        true => text.lines().any(|line| is_endpoint_event(line) || line.contains("\"jsonrpc\"")),
        false => is_message(&text),
    };
    has_its_form || !visit.header(SESSION_ID).is_empty()
}

/// Whether it answered a GET as MCP servers do when that comes with no session.
pub(super) fn may_be_server(visit: &Visit) -> bool {
    visit.streams_events() || matches!(visit.status.as_u16(), 400 | 401 | 405 | 406)
}

/// Whether it says how to sign in by RFC 9728, as MCP servers must and few others do.
pub(super) fn names_metadata(visit: &Visit) -> bool {
    visit.header(WWW_AUTHENTICATE).contains("resource_metadata")
}

/// Greets the address of `first`. That is a search's only request other than a GET, and goes to no guessed address.
pub(super) async fn is_server(client: &Client, first: &Visit, deadline: Instant) -> bool {
    let url = &first.asked;
    let Ok(answer) = greet(client, url, deadline).await else { return false };
    if answer.status != StatusCode::UNAUTHORIZED {
        return is_in_protocol(&answer);
    }
    let is_plain = is_in_protocol(&answer) || names_mcp(url) || names_metadata(first) || names_metadata(&answer);
    is_plain || has_metadata(client, url, deadline).await
}

/// Any revision of the protocol answers this, if only with an error of its own.
async fn greet(client: &Client, url: &Url, deadline: Instant) -> Result<Visit> {
    let client_info = json!({ "name": "Errand", "version": env!("CARGO_PKG_VERSION") });
    let params = json!({ "protocolVersion": "2025-06-18", "capabilities": {}, "clientInfo": client_info });
    let greeting = json!({ "jsonrpc": "2.0", "id": 0, "method": "initialize", "params": params });
    let request = http::Request::builder()
        .method(Method::POST)
        .header(ACCEPT, "application/json, text/event-stream")
        .header(CONTENT_TYPE, "application/json");
    let sending = client.send(url, request, greeting.to_string().into(), Redirects::WithinOrigin);
    Visit::receive(url, sending, deadline).await
}

/// A server may publish its RFC 9728 document without pointing to it.
async fn has_metadata(client: &Client, url: &Url, deadline: Instant) -> bool {
    let path = format!("/.well-known/oauth-protected-resource{}", url.path().trim_end_matches('/'));
    let Some(place) = resolve(url, &path) else { return false };
    let visit = Visit::get(client, &place, Redirects::WithinOrigin, deadline).await;
    visit.is_ok_and(|visit| serde_json::from_slice::<Value>(&visit.body).is_ok_and(|json| json["resource"].is_string()))
}
