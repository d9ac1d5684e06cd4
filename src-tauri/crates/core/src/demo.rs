//! The built-in sample service. Its provider and API run inside whichever Errand process needs them.

use std::time::Duration;

use errand_auth::{AuthConfig, AuthCredential};
use errand_demo::{Demo, DemoError, DemoOptions};
use tokio::sync::Mutex;
use tokio::time::timeout;

use crate::services::Details;
use crate::{Errand, Error, Job, Result, Service, SignInSettings, Source, sources};

const SERVICE: &str = "demo";
/// The credential is bound to the demo's origin, so it must come back on the same port.
const PORT_SETTING: &str = "demo.port";
const ANSWER_TIME: Duration = Duration::from_secs(10);

#[derive(Default)]
pub(crate) struct Host(Mutex<Option<Demo>>);

impl Errand {
    /// Adds the service `demo`, unless it is there, and starts its provider and API on a loopback port.
    pub async fn add_demo(&self) -> Result<Service> {
        if self.has_demo()? {
            let service = self.service(SERVICE)?;
            self.wake_demo().await?;
            if self.demo.0.lock().await.is_none() && !self.is_served_elsewhere(&service).await {
                self.insist_on_demo().await?;
            }
            return Ok(service);
        }
        let demo = self.start_demo(0).await.map_err(failed)?;
        let source = Source { text: Some(demo.description()), ..Source::new(demo.description_url().to_string()) };
        let mut config = AuthConfig::default();
        config.raw_auth_credential = Some(AuthCredential::oauth2(demo.client_id(), None));
        self.db.set_setting(PORT_SETTING, Some(demo.port()))?;
        *self.demo.0.lock().await = Some(demo);

        let mut imported = self.import(SERVICE, source, Job::default()).await?;
        imported.details.sample = true;
        self.add_service(imported, SignInSettings { config: Some(config), ..SignInSettings::default() }).await
    }

    /// The same, but fails if another process has the port, where a call would simply use that one's demo.
    pub async fn serve_demo(&self) -> Result<Service> {
        let service = self.add_demo().await?;
        self.insist_on_demo().await?;
        Ok(service)
    }

    /// Starts the demo in this process, or says why it cannot.
    async fn insist_on_demo(&self) -> Result<()> {
        let mut running = self.demo.0.lock().await;
        if let Some(port) = self.db.setting(PORT_SETTING)?.filter(|_| running.is_none()) {
            *running = Some(self.start_demo(port).await.map_err(failed)?);
        }
        Ok(())
    }

    /// Tells another Errand process from some other program that has taken the port.
    async fn is_served_elsewhere(&self, demo: &Service) -> bool {
        let job = Job::default();
        let import = sources::load(self, SERVICE, Source::new(&demo.source.location), &job);
        matches!(timeout(ANSWER_TIME, import).await, Ok(Ok(imported)) if imported.api().title == demo.title)
    }

    /// Starts the demo if it has been added. Anything that may reach a provider or an API calls this first.
    pub(crate) async fn wake_demo(&self) -> Result<()> {
        let mut running = self.demo.0.lock().await;
        let Some(port) = self.db.setting(PORT_SETTING)?.filter(|_| running.is_none()) else { return Ok(()) };
        if self.has_demo()? {
            match self.start_demo(port).await {
                Ok(demo) => *running = Some(demo),
                // Another Errand process is serving it.
                Err(DemoError::PortInUse { .. }) => {}
                // Only calls to the demo need it, and they will say that it cannot be reached.
                Err(error) => tracing::warn!("{error}"),
            }
        }
        Ok(())
    }

    fn has_demo(&self) -> Result<bool> {
        Ok(Details::find(&self.db, SERVICE)?.is_some_and(|details| details.sample))
    }

    async fn start_demo(&self, port: u16) -> std::result::Result<Demo, DemoError> {
        Demo::start(DemoOptions { port, state_file: Some(self.home.join("demo.json")) }).await
    }
}

fn failed(error: DemoError) -> Error {
    Error::new(error.code(), error.to_string())
}
