//! The HTTP+SSE transport of revision 2024-11-05, which rmcp no longer has. A GET opens a stream whose first event
//! says where to POST. Every answer arrives on that stream.

use std::sync::Arc;

use futures_util::StreamExt;
use http::StatusCode;
use rmcp::RoleClient;
use rmcp::model::{ClientJsonRpcMessage, ServerJsonRpcMessage};
use rmcp::transport::Transport;
use rmcp::transport::common::client_side_sse::BoxedSseResponse;
use rmcp::transport::streamable_http_client::StreamableHttpError;
use tokio::time::timeout;
use url::Url;

use super::events::{self, ENDPOINT, events, is_event_stream};
use super::fault::Fault;
use super::http::BrokerClient;
use super::refusal::Refusal;
use crate::Failure;

pub(super) struct SseTransport {
    http: BrokerClient,
    endpoint: Arc<str>,
    events: BoxedSseResponse,
}

impl SseTransport {
    /// `None` if the address does not offer this transport.
    pub(super) async fn open(http: BrokerClient, url: &str) -> Result<Option<Self>, Fault> {
        let Ok(reply) = timeout(http.first_event_limit(), http.get(url, None, Default::default())).await else {
            return Ok(None);
        };
        let reply = reply?;
        if matches!(reply.status(), StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN) {
            let refusal = Refusal::read(reply).await;
            return if refusal.may_guard_mcp() { Err(refusal.fault()) } else { Ok(None) };
        }
        if !reply.status().is_success() || !is_event_stream(&reply) {
            return Ok(None);
        }
        let reached = reply.url();
        let mut events = events(reply);
        let first = events::first(&mut events, http.first_event_limit()).await?;
        if first.event.as_deref() != Some(ENDPOINT) {
            return Err(events::not_mcp());
        }
        let endpoint = endpoint(url, &reached, first.data.unwrap_or_default().trim())?;
        Ok(Some(Self { http, endpoint, events }))
    }
}

/// The user agreed to one origin, for their arguments as well as for their credential.
fn endpoint(url: &str, reached: &str, named: &str) -> Result<Arc<str>, Fault> {
    let mut endpoint = Url::parse(reached).and_then(|base| base.join(named)).map_err(|_| events::not_mcp())?;
    if Url::parse(url).is_ok_and(|url| url.origin() == endpoint.origin()) {
        endpoint.set_fragment(None);
        return Ok(endpoint.as_str().into());
    }
    let message = format!(
        "The MCP server wants its messages sent to {}, which is not its own origin. Nothing was sent there. If you \
         trust that address, add the server by it.",
        endpoint.origin().ascii_serialization()
    );
    Err(Fault::Refused(Failure::new("origin_not_allowed", message)))
}

impl Transport<RoleClient> for SseTransport {
    type Error = StreamableHttpError<Fault>;

    fn send(
        &mut self,
        message: ClientJsonRpcMessage,
    ) -> impl Future<Output = Result<(), Self::Error>> + Send + 'static {
        let http = self.http.clone();
        let endpoint = self.endpoint.clone();
        async move {
            let reply = http.post(&endpoint, &message, None, Default::default()).await?;
            match reply.status() {
                status if status.is_success() => Ok(()),
                StatusCode::NOT_FOUND | StatusCode::GONE => {
                    let message = "The MCP server does not know the session that it began. Try again.";
                    Err(Fault::Misunderstood(Failure::new("api_error", message)).into())
                }
                _ => Err(Refusal::read(reply).await.fault().into()),
            }
        }
    }

    async fn receive(&mut self) -> Option<ServerJsonRpcMessage> {
        loop {
            let event = self.events.next().await?.ok()?;
            // Servers send pings and other events of their own in between.
            if let Some(message) = event.data.and_then(|data| serde_json::from_str(&data).ok()) {
                return Some(message);
            }
        }
    }

    /// The session ends with its stream.
    async fn close(&mut self) -> Result<(), Self::Error> {
        self.events = futures_util::stream::empty().boxed();
        Ok(())
    }
}
