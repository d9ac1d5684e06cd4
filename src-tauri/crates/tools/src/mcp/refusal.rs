//! What an HTTP error says about a request to an MCP server.

use std::time::Duration;

use errand_auth::Reply;
use http::StatusCode;
use http::header::WWW_AUTHENTICATE;
use rmcp::model::{ErrorCode, ErrorData};
use serde_json::Value;
use url::Url;

use super::fault::{Fault, shortened};
use crate::Failure;

const BODY_BYTES: usize = 1 << 20;
/// The status says enough, so a body that does not end is not waited for.
const BODY_TIME: Duration = Duration::from_secs(2);

/// A reply whose status is no success.
pub(super) struct Refusal {
    url: String,
    status: StatusCode,
    challenge: String,
    body: Value,
}

impl Refusal {
    pub(super) async fn read(reply: Reply) -> Self {
        let challenges = reply.headers().get_all(WWW_AUTHENTICATE).iter().filter_map(|value| value.to_str().ok());
        let challenge = Vec::from_iter(challenges).join(", ");
        let status = reply.status();
        let url = reply.url();
        let body = tokio::time::timeout(BODY_TIME, reply.bytes(BODY_BYTES)).await;
        let body = body.ok().and_then(|body| serde_json::from_slice(&body.ok()?).ok()).unwrap_or_default();
        Self { url, status, challenge, body }
    }

    /// The error to hand to rmcp, which picks another revision by it. Older servers refuse the probe in any old way.
    pub(super) fn for_the_protocol(&self, is_probe: bool) -> Option<ErrorData> {
        if !self.status.is_client_error() || matches!(self.status.as_u16(), 401 | 403 | 429) {
            return None;
        }
        let error = serde_json::from_value::<ErrorData>(self.body["error"].clone()).ok();
        match is_probe {
            true => error.or_else(|| Some(ErrorData::invalid_request(self.status.to_string(), None))),
            false => error.filter(|error| error.code == ErrorCode::UNSUPPORTED_PROTOCOL_VERSION),
        }
    }

    /// Any API's pages refuse a POST and want a sign-in for a GET, just as a guarded stream does.
    pub(super) fn may_guard_mcp(&self) -> bool {
        self.challenge.contains("resource_metadata") || ["/sse", "mcp"].iter().any(|word| self.url.contains(word))
    }

    pub(super) fn fault(&self) -> Fault {
        let places = ["/error/message", "/error_description", "/message", "/error"];
        let said = places.iter().find_map(|place| self.body.pointer(place)?.as_str());
        let said = said.map(|said| format!(": {}", shortened(said))).unwrap_or_default();
        let failure = |code: &str, advice: &str| {
            let message = format!("The MCP server answered {}{said}.{advice}", self.status);
            Failure::new(code, message).with("http_status", self.status.as_u16())
        };
        match self.status.as_u16() {
            401 => Fault::Refused(
                failure("unauthorized", " Check the service's token or sign-in.").with("challenge", &*self.challenge),
            ),
            400 => Fault::Misunderstood(failure("api_error", "")),
            300..400 | 404..=406 | 410 | 415 | 501 => {
                let guess = successor(&self.url).map(|url| format!(", as in {url}")).unwrap_or_default();
                Fault::WrongTransport(failure(
                    "api_error",
                    &format!(" Check its URL, which often ends in /mcp{guess}."),
                ))
            }
            429 => Fault::Refused(failure("rate_limited", " Wait before trying again.")),
            503 => Fault::Refused(failure("api_unavailable", " Try again later.")),
            500.. => Fault::Failed(failure("api_unavailable", "")),
            _ => Fault::Refused(failure("api_error", "")),
        }
    }
}

/// Servers that have retired `/sse` mostly answer at `/mcp` beside it.
fn successor(url: &str) -> Option<String> {
    let url = Url::parse(url).ok()?;
    let parent = url.path().trim_end_matches('/').strip_suffix("/sse")?;
    Some(format!("{}{}/mcp", url.origin().ascii_serialization(), parent.trim_end_matches("/mcp")))
}
