//! One connection to a server.

use errand_auth::{Broker, Permit};
use rmcp::model::{CancelledNotificationParam, ClientRequest, ErrorCode, ServerResult};
use rmcp::service::{PeerRequestOptions, RunningService, ServiceError};
use rmcp::{ErrorData, RoleClient};
use tokio::sync::OnceCell;
use tokio::time::Duration;

use super::elicitation::{Caller, Client, OnDrop};
use super::fault::Fault;
use super::http::BrokerClient;
use super::listing::all_tools;
use super::process::Process;
use super::{McpListing, revision};
use crate::{Question, ToolContext};

const FAREWELL: Duration = Duration::from_secs(1);

pub(super) struct Session {
    client: RunningService<RoleClient, Client>,
    link: Link,
    broker: Broker,
    schemas_fetched: OnceCell<()>,
}

pub(super) enum Link {
    Http(BrokerClient),
    Process(Process),
}

/// What a connection is for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Purpose {
    Listing,
    Calls,
}

/// How the server answered a call's request.
pub(super) struct Answer {
    pub(super) result: Result<ServerResult, ErrorData>,
    /// A question on the way that was cancelled, since there was nobody to ask.
    pub(super) unanswered: Option<Question>,
    pub(super) shakes_hands: bool,
    pub(super) offers_resources: bool,
}

impl Session {
    pub(super) fn new(client: RunningService<RoleClient, Client>, link: Link, broker: &Broker) -> Self {
        Self { client, link, broker: broker.clone(), schemas_fetched: OnceCell::new() }
    }

    pub(super) fn is_open(&self) -> bool {
        !self.client.is_closed() && !self.client.is_transport_closed()
    }

    /// The account is the same, but its grant may be a newer one.
    pub(super) fn use_permit(&self, permit: Option<&Permit>) {
        if let Link::Http(http) = &self.link {
            http.use_permit(permit);
        }
    }

    pub(super) async fn list(&self) -> Result<McpListing, Fault> {
        let mut listing = McpListing { shakes_hands: self.shakes_hands(), ..McpListing::default() };
        let clean = |text: &str| self.broker.redact(text);
        if let Some(server) = self.client.peer_info() {
            listing.instructions = clean(server.instructions.as_deref().unwrap_or_default());
            if let Some(about) = &server.server_info {
                listing.title = clean(about.title.as_ref().unwrap_or(&about.name));
                listing.version = clean(&about.version);
            }
        }
        let (tools, is_whole) = all_tools(&self.client).await?;
        tools.iter().for_each(|tool| listing.add(tool, clean));
        listing.shakes_hands |= tools.iter().any(revision::is_better_with_handshake);
        if self.offers_resources() {
            listing.add_resource_reader();
        }
        if !is_whole {
            listing.warnings.push("The server's list of tools does not end, so some may be missing.".into());
        }
        Ok(listing)
    }

    pub(super) async fn call(&self, request: ClientRequest, context: &ToolContext) -> Result<Answer, Fault> {
        if matches!(self.link, Link::Http(_)) && !self.shakes_hands() {
            // Arguments that a schema marks are mirrored in headers, and the transport learns which from this reply.
            self.schemas_fetched.get_or_init(|| async { drop(all_tools(&self.client).await) }).await;
        }
        let (caller, _attending) = self.client.service().attend(context);
        let result = match self.exchange(request, &caller).await {
            Ok(result) => Ok(result),
            Err(ServiceError::McpError(error)) if error.code != ErrorCode::UNSUPPORTED_PROTOCOL_VERSION => Err(error),
            Err(error) => return Err(error.into()),
        };
        let unanswered = caller.unanswered.lock().take();
        Ok(Answer { result, unanswered, shakes_hands: self.shakes_hands(), offers_resources: self.offers_resources() })
    }

    /// rmcp's own `call_tool` does not give the request's id, by which a question finds its call.
    async fn exchange(&self, request: ClientRequest, caller: &Caller) -> Result<ServerResult, ServiceError> {
        let handle = self.client.send_request_with_option(request, PeerRequestOptions::no_options()).await?;
        *caller.request.lock() = Some(handle.id.clone());
        let _abandoned = OnDrop(|| {
            if let Some(id) = caller.request.lock().take()
                && let Ok(runtime) = tokio::runtime::Handle::try_current()
            {
                let peer = self.client.peer().clone();
                runtime
                    .spawn(async move { peer.notify_cancelled(CancelledNotificationParam::new(Some(id), None)).await });
            }
        });
        let result = handle.await_response().await;
        *caller.request.lock() = None;
        result
    }

    /// Ends when the server has had this much time, not counting the user's.
    pub(super) async fn time_runs_out(&self, limit: Duration) {
        self.client.service().time_runs_out(limit).await;
    }

    pub(super) async fn explain(&self, fault: Fault) -> Fault {
        self.link.explain(fault, &self.broker).await
    }

    pub(super) async fn close(mut self) {
        self.client.close_with_timeout(FAREWELL).await.ok();
        if let Link::Process(process) = &self.link {
            process.exit(FAREWELL).await;
        }
    }

    fn offers_resources(&self) -> bool {
        self.client.peer_info().is_some_and(|server| server.capabilities.resources.is_some())
    }

    fn shakes_hands(&self) -> bool {
        self.client.peer_info().is_none_or(|server| server.protocol_version.has_initialize())
    }
}

impl Link {
    pub(super) async fn explain(&self, fault: Fault, broker: &Broker) -> Fault {
        match self {
            Self::Process(process) if fault.spoils_connection() => process.explain(fault, broker).await,
            _ => fault,
        }
    }
}
