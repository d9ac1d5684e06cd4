//! rmcp's HTTP client, over the broker.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use errand_auth::{Broker, Permit, Reply, ReplyTimeout, Sent};
use http::header::{ACCEPT, CONTENT_TYPE};
use http::{HeaderName, HeaderValue, StatusCode};
use parking_lot::Mutex;
use rmcp::model::{ClientJsonRpcMessage, ClientRequest, ServerJsonRpcMessage};
use rmcp::transport::common::client_side_sse::{BoxedSseResponse, ExponentialBackoff};
use rmcp::transport::streamable_http_client::{
    StreamableHttpClient, StreamableHttpClientTransport, StreamableHttpClientTransportConfig, StreamableHttpError,
    StreamableHttpPostResponse,
};
use tokio::sync::watch;
use tokio::time::timeout;

use super::events::{self, events, is_event_stream};
use super::fault::{Fault, too_large, unusable};
use super::refusal::Refusal;
use super::session::Purpose;
use crate::Failure;

pub(super) const MESSAGE_BYTES: usize = 64 << 20;
/// How long an address that may be anything gets to show that it speaks MCP, once it has begun to answer. rmcp gives
/// up on its own first greeting at ten seconds.
const FIRST_EVENT_TIME: Duration = Duration::from_secs(8);
/// Some servers send the head of the standing stream only with its first event.
const LISTENING_TIME: Duration = Duration::from_millis(500);
/// A call keeps its own time, which stands still while the user is asked.
const CALL_TIME: Duration = Duration::from_secs(7 * 24 * 60 * 60);
const SESSION_ID: &str = "mcp-session-id";

type Headers = HashMap<HeaderName, HeaderValue>;
type Result<T> = std::result::Result<T, StreamableHttpError<Fault>>;

impl From<Fault> for StreamableHttpError<Fault> {
    fn from(fault: Fault) -> Self {
        Self::Client(fault)
    }
}

#[derive(Clone)]
pub(super) struct BrokerClient {
    broker: Broker,
    permit: Arc<Mutex<Option<Permit>>>,
    time_limit: Duration,
    purpose: Purpose,
    /// True from the start of a session until the server has answered the GET for its standing stream.
    awaits_stream: Arc<watch::Sender<bool>>,
}

impl BrokerClient {
    pub(super) fn new(broker: &Broker, permit: Option<&Permit>, time_limit: Duration, purpose: Purpose) -> Self {
        let permit = Arc::new(permit.cloned().into());
        Self { broker: broker.clone(), permit, time_limit, purpose, awaits_stream: Arc::default() }
    }

    /// A server that has listed its tools is known to be one, and may take its time.
    pub(super) fn first_event_limit(&self) -> Duration {
        if self.purpose == Purpose::Listing { FIRST_EVENT_TIME } else { self.time_limit * 2 }
    }

    /// A question that the server sends before its standing stream is open is lost.
    pub(super) async fn until_listening(&self) {
        let mut awaits_stream = self.awaits_stream.subscribe();
        let _ = timeout(LISTENING_TIME, awaits_stream.wait_for(|awaits| !awaits)).await;
    }

    pub(super) fn use_permit(&self, permit: Option<&Permit>) {
        *self.permit.lock() = permit.cloned();
    }

    /// It takes up a broken stream where the server offers that, which repeats no request.
    pub(super) fn transport(&self, url: &str) -> StreamableHttpClientTransport<Self> {
        let mut resumptions = ExponentialBackoff::default();
        resumptions.max_times = Some(2);
        let mut config = StreamableHttpClientTransportConfig::with_uri(url);
        config.retry_config = Arc::new(resumptions);
        StreamableHttpClientTransport::with_client(self.clone(), config)
    }

    pub(super) async fn get(
        &self,
        url: &str,
        session: Option<&str>,
        headers: Headers,
    ) -> std::result::Result<Reply, Fault> {
        self.send(http::Request::get(url).header(ACCEPT, "text/event-stream"), session, headers, Bytes::new()).await
    }

    pub(super) async fn post(
        &self,
        url: &str,
        message: &ClientJsonRpcMessage,
        session: Option<&str>,
        headers: Headers,
    ) -> Result<Reply> {
        let mut request = http::Request::post(url).header(CONTENT_TYPE, "application/json");
        request = request.header(ACCEPT, "application/json, text/event-stream");
        if self.purpose == Purpose::Calls && matches!(message, ClientJsonRpcMessage::Request(_)) {
            request = request.extension(ReplyTimeout(CALL_TIME));
        }
        Ok(self.send(request, session, headers, serde_json::to_vec(message)?.into()).await?)
    }

    async fn send(
        &self,
        request: http::request::Builder,
        session: Option<&str>,
        headers: Headers,
        body: Bytes,
    ) -> std::result::Result<Reply, Fault> {
        let request = session.into_iter().fold(request, |request, id| request.header(SESSION_ID, id));
        let mut request = request.body(body).map_err(|error| {
            Fault::Refused(Failure::new("invalid_request", format!("The request could not be built: {error}.")))
        })?;
        request.headers_mut().extend(headers);
        // The caller's own limit comes first, so that it is the one to word the failure.
        request.extensions_mut().get_or_insert(ReplyTimeout(self.time_limit * 2));
        let Some(permit) = self.permit.lock().clone() else { return Ok(self.broker.fetch(request).await?) };
        match self.broker.send(&permit, request).await? {
            Sent::Reply(reply) => Ok(reply),
            Sent::SignIn(need) => Err(Fault::SignIn(need.into())),
        }
    }
}

impl StreamableHttpClient for BrokerClient {
    type Error = Fault;

    async fn post_message(
        &self,
        uri: Arc<str>,
        message: ClientJsonRpcMessage,
        session: Option<Arc<str>>,
        _: Option<String>,
        headers: Headers,
    ) -> Result<StreamableHttpPostResponse> {
        let reply = self.post(&uri, &message, session.as_deref(), headers).await?;
        let status = reply.status();
        let new_session = header(&reply, SESSION_ID);
        if status == StatusCode::NOT_FOUND && session.is_some() {
            return Err(StreamableHttpError::SessionExpired);
        }
        let ClientJsonRpcMessage::Request(request) = message else {
            return match status.is_success() {
                true => Ok(StreamableHttpPostResponse::Accepted),
                false => Err(Refusal::read(reply).await.fault().into()),
            };
        };
        let is_probe = matches!(request.request, ClientRequest::DiscoverRequest(_));
        let is_handshake = matches!(request.request, ClientRequest::InitializeRequest(_));
        if !status.is_success() {
            let refusal = Refusal::read(reply).await;
            return match refusal.for_the_protocol(is_probe) {
                Some(error) => {
                    Ok(StreamableHttpPostResponse::Json(ServerJsonRpcMessage::error(error, Some(request.id)), None))
                }
                None => Err(refusal.fault().into()),
            };
        }
        if is_handshake && new_session.is_some() {
            self.awaits_stream.send_replace(true);
        }
        let may_be_anything = (is_probe || is_handshake) && new_session.is_none();
        if is_event_stream(&reply) {
            let events = match may_be_anything {
                true => events::checked(events(reply), self.first_event_limit()).await?,
                false => events(reply),
            };
            return Ok(StreamableHttpPostResponse::Sse(events, new_session));
        }
        let limit = if may_be_anything { self.first_event_limit() } else { CALL_TIME };
        let body = timeout(limit, reply.bytes(MESSAGE_BYTES)).await.map_err(|_| events::not_mcp())?;
        let body = body.map_err(|e| if e.code() == "too_large" { too_large(MESSAGE_BYTES) } else { e.into() })?;
        let answer = serde_json::from_slice(&body).map_err(|_| unusable("it is not MCP. Check the server's URL"))?;
        Ok(StreamableHttpPostResponse::Json(answer, new_session))
    }

    async fn delete_session(&self, uri: Arc<str>, id: Arc<str>, _: Option<String>, headers: Headers) -> Result<()> {
        self.send(http::Request::delete(&*uri), Some(&id), headers, Bytes::new()).await?;
        Ok(())
    }

    /// Resumes a stream, or opens the standing one, on which some servers ask their questions.
    async fn get_stream(
        &self,
        uri: Arc<str>,
        session: Option<Arc<str>>,
        last_event_id: Option<String>,
        _: Option<String>,
        mut headers: Headers,
    ) -> Result<BoxedSseResponse> {
        match last_event_id.and_then(|id| HeaderValue::try_from(id).ok()) {
            Some(id) => drop(headers.insert(HeaderName::from_static("last-event-id"), id)),
            None if self.purpose == Purpose::Calls && session.is_some() => {}
            None => return Err(StreamableHttpError::ServerDoesNotSupportSse),
        }
        let reply = self.get(&uri, session.as_deref(), headers).await;
        self.awaits_stream.send_replace(false);
        // Whatever stops this request, the one that it resumes has been sent.
        let reply = reply.map_err(Fault::broken)?;
        match reply.status().is_success() && is_event_stream(&reply) {
            true => Ok(events(reply)),
            false => Err(StreamableHttpError::ServerDoesNotSupportSse),
        }
    }
}

fn header(reply: &Reply, name: &str) -> Option<String> {
    Some(reply.headers().get(name)?.to_str().ok()?.to_owned())
}
