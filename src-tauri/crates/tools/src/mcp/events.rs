//! Server-sent events in a reply.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use errand_auth::Reply;
use futures_util::{StreamExt, stream};
use http::header::CONTENT_TYPE;
use rmcp::model::ServerJsonRpcMessage;
use rmcp::transport::common::client_side_sse::BoxedSseResponse;
use sse_stream::{Sse, SseStream};

use super::fault::{Fault, too_large};
use super::http::MESSAGE_BYTES;
use crate::Failure;

/// The event with which the HTTP+SSE transport begins.
pub(super) const ENDPOINT: &str = "endpoint";

pub(super) fn is_event_stream(reply: &Reply) -> bool {
    let kind = reply.headers().get(CONTENT_TYPE).and_then(|kind| kind.to_str().ok());
    kind.is_some_and(|kind| kind.to_ascii_lowercase().starts_with("text/event-stream"))
}

/// A stream may last as long as its connection, so the limit on size is for each event.
pub(super) fn events(reply: Reply) -> BoxedSseResponse {
    let pending = Arc::new(AtomicUsize::new(0));
    let counted = pending.clone();
    let chunks = reply.into_stream().map(move |chunk| {
        let chunk = chunk?;
        let total = counted.fetch_add(chunk.len(), Ordering::Relaxed) + chunk.len();
        if total > MESSAGE_BYTES { Err(too_large(MESSAGE_BYTES)) } else { Ok(chunk) }
    });
    SseStream::from_bytes_stream(chunks).inspect(move |_| pending.store(0, Ordering::Relaxed)).boxed()
}

/// The first event that says something in MCP. Keep-alives may come before it.
pub(super) async fn first(events: &mut BoxedSseResponse, limit: Duration) -> Result<Sse, Fault> {
    let is_message = |data: &str| serde_json::from_str::<ServerJsonRpcMessage>(data).is_ok();
    let search = async {
        while let Some(Ok(event)) = events.next().await {
            if event.event.as_deref() == Some(ENDPOINT) || event.data.as_deref().is_some_and(is_message) {
                return Some(event);
            }
        }
        None
    };
    match tokio::time::timeout(limit, search).await {
        Ok(Some(event)) => Ok(event),
        // An older server may hang up on a greeting that it does not know, and take another.
        Ok(None) => Err(Fault::broken("its stream of events ended with no MCP message. Check the server's URL")),
        Err(_) => Err(not_mcp()),
    }
}

/// The stream that answers a greeting, once it has shown itself to be Streamable HTTP.
pub(super) async fn checked(mut events: BoxedSseResponse, limit: Duration) -> Result<BoxedSseResponse, Fault> {
    let first = first(&mut events, limit).await?;
    if first.event.as_deref() == Some(ENDPOINT) {
        // Some servers of the older transport open their stream for any method.
        return Err(Fault::WrongTransport(Failure::new("mcp_error", "The MCP server opens no stream for a GET.")));
    }
    Ok(stream::once(async { Ok(first) }).chain(events).boxed())
}

pub(super) fn not_mcp() -> Fault {
    let message = "This address streams events, but not those of an MCP server. Check the server's URL.";
    Fault::Refused(Failure::new("not_mcp", message))
}
