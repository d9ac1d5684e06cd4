//! Choosing between the two kinds of protocol revision, for a server that speaks both.
//!
//! With the `initialize` handshake, a tool asks its question while the request is in flight. Since 2026-07-28 it
//! returns the question, and is called again. A tool is written for one way, and most SDKs do not translate.

use rmcp::model::{ErrorCode, ServerResult};
use serde_json::Value;

use super::session::Answer;

/// The words in which fastmcp and the official Python and TypeScript SDKs refuse a question in flight.
const NO_BACK_CHANNEL: [&str; 3] =
    ["server-initiated requests is unavailable", "no back-channel", "Server-to-client requests are not available"];

/// Which of a server's connections a request takes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Revision {
    /// The kind that its listing settled on.
    Usual,
    Other,
}

/// fastmcp's usual way to ask needs the handshake. Beginning there is safe: a tool that is written for the newer way
/// expects to be called again, and one that asks in flight does not.
pub(super) fn is_better_with_handshake(tool: &Value) -> bool {
    tool["_meta"].get("fastmcp").is_some()
}

/// Whether the tool failed only because it cannot ask its question in this kind of revision.
pub(super) fn needs_the_other(answer: &Answer) -> bool {
    let lacks_channel =
        |said: &str| said.contains("elicit") && NO_BACK_CHANNEL.iter().any(|words| said.contains(words));
    match &answer.result {
        Err(error) if answer.shakes_hands => {
            error.code == ErrorCode::INVALID_PARAMS && error.message.contains("returned an InputRequiredResult")
        }
        Err(error) => lacks_channel(&error.message),
        Ok(ServerResult::CallToolResult(result)) if !answer.shakes_hands && result.is_error == Some(true) => {
            result.content.iter().filter_map(|block| block.as_text()).any(|block| lacks_channel(&block.text))
        }
        Ok(_) => false,
    }
}
