//! Finding the transport and the protocol revision in which a server answers.

use errand_auth::{Broker, Permit};
use rmcp::RoleClient;
use rmcp::model::{ClientCapabilities, ClientConfig, ElicitationCapability, Implementation, ProtocolVersion};
use rmcp::service::{ClientLifecycleMode, ClientServiceExt};
use rmcp::transport::IntoTransport;
use tokio::time::timeout;

use super::elicitation::Client;
use super::fault::Fault;
use super::http::BrokerClient;
use super::process::Process;
use super::revision::Revision;
use super::session::{Link, Purpose, Session};
use super::sse::SseTransport;
use super::{McpAddress, McpServer};

/// All that opening a connection takes.
pub(super) struct Opening<'a> {
    pub(super) server: &'a McpServer,
    pub(super) broker: &'a Broker,
    pub(super) permit: Option<&'a Permit>,
    pub(super) purpose: Purpose,
    pub(super) revision: Revision,
}

impl Opening<'_> {
    pub(super) async fn open(&self) -> Result<Session, Fault> {
        let shakes_hands = self.server.shakes_hands == (self.revision == Revision::Usual);
        // Some older servers crash at the newer greeting, and a server may have been upgraded since it was listed.
        let opened = match self.attempt(shakes_hands).await {
            Err(fault) if fault.may_be_of_revision() => self.attempt(!shakes_hands).await,
            opened => opened,
        };
        match (opened, &self.server.address) {
            (Err(fault), McpAddress::Url(url)) if fault.may_be_of_transport() => {
                let http = self.http();
                let transport = SseTransport::open(http.clone(), url).await?.ok_or(fault)?;
                self.greet(Link::Http(http), transport, shakes_hands || self.revision == Revision::Usual).await
            }
            (opened, _) => opened,
        }
    }

    async fn attempt(&self, shakes_hands: bool) -> Result<Session, Fault> {
        match &self.server.address {
            McpAddress::Url(url) => {
                let http = self.http();
                let session = self.greet(Link::Http(http.clone()), http.transport(url), shakes_hands).await?;
                if self.purpose == Purpose::Calls {
                    http.until_listening().await;
                }
                Ok(session)
            }
            McpAddress::Command(command) => {
                let (process, transport) = Process::start(command, &self.server.service, self.broker).await?;
                self.greet(Link::Process(process), transport, shakes_hands).await
            }
        }
    }

    fn http(&self) -> BrokerClient {
        BrokerClient::new(self.broker, self.permit, self.server.time_limit, self.purpose)
    }

    async fn greet<E, A>(
        &self,
        link: Link,
        transport: impl IntoTransport<RoleClient, E, A>,
        shakes_hands: bool,
    ) -> Result<Session, Fault>
    where
        E: std::error::Error + Send + Sync + 'static,
    {
        let errand = Implementation::new("errand", env!("CARGO_PKG_VERSION")).with_title("Errand");
        let older = ProtocolVersion::LATEST_WITH_INITIALIZE;
        let mut capabilities = ClientCapabilities::default();
        capabilities.elicitation =
            Some(ElicitationCapability::new().with_form(Default::default()).with_url(Default::default()));
        let config = ClientConfig::new(capabilities, errand).with_protocol_version(older.clone());
        let lifecycle = match shakes_hands {
            true => ClientLifecycleMode::Initialize,
            false => {
                let preferred_versions = vec![ProtocolVersion::LATEST];
                ClientLifecycleMode::Auto { preferred_versions, legacy_version: Some(older) }
            }
        };
        let limit = self.server.time_limit;
        let greeting = Client::new(config, &self.server.service).serve_with_lifecycle(transport, lifecycle);
        let greeted = timeout(limit, Box::pin(greeting)).await;
        match greeted.map_err(|_| Fault::silence(limit)).and_then(|greeted| Ok(greeted?)) {
            Ok(client) => Ok(Session::new(client, link, self.broker)),
            Err(fault) => Err(link.explain(fault, self.broker).await),
        }
    }
}
