//! One call of a client's, with its scratch session.

use std::sync::Arc;

use errand_agent::{EventKind, Input, Request, Runner, SessionKey, Turn};
use errand_core::{Error, Result};
use parking_lot::Mutex;
use rmcp::RoleServer;
use rmcp::service::RequestContext;

#[derive(Clone)]
pub(super) struct Call {
    pub(super) runner: Runner,
    pub(super) key: SessionKey,
    /// The run that goes on while the service's question is with the client.
    in_flight: Arc<Mutex<Option<Turn>>>,
}

impl Call {
    pub(super) fn new(runner: Runner, key: SessionKey) -> Self {
        Self { runner, key, in_flight: Arc::default() }
    }

    pub(super) fn is_in_flight(&self) -> bool {
        self.in_flight.lock().is_some()
    }

    /// Runs until the call has its result or waits, and gives that event with its id.
    pub(super) async fn run(&self, input: Input, context: &RequestContext<RoleServer>) -> Result<(String, EventKind)> {
        let mut turn = self.take_input(input, context).await?;
        let mut outcome = None;
        let mut stopped = false;
        loop {
            let event = tokio::select! {
                event = turn.next() => event,
                () = context.ct.cancelled(), if !stopped => {
                    turn.stopper().stop();
                    stopped = true;
                    continue;
                }
            };
            let Some(event) = event.transpose()? else { break };
            match event.kind {
                EventKind::Requested { request: Request::Question(_), .. } => {
                    *self.in_flight.lock() = Some(turn);
                    return Ok((event.id, event.kind));
                }
                EventKind::CallFinished { .. } | EventKind::Requested { .. } => outcome = Some((event.id, event.kind)),
                _ => {}
            }
        }
        outcome.ok_or_else(|| Error::new("cancelled", "The call was stopped."))
    }

    /// The run to follow: a new one, or the one whose question `input` answers.
    async fn take_input(&self, input: Input, context: &RequestContext<RoleServer>) -> Result<Turn> {
        let in_flight = self.in_flight.lock().take();
        let Some(turn) = in_flight else { return Ok(self.runner.run(&self.key, input)) };
        // With an answer that is too late or does not fit, the call's own result says what became of it.
        if context.ct.is_cancelled() || self.runner.run(&self.key, input).finish().await.is_err() {
            turn.stopper().stop();
        }
        Ok(turn)
    }

    /// The client has its answer by now, so a failure to tidy up is nobody's to hear of.
    pub(super) async fn end(self) {
        if let Some(turn) = self.in_flight.lock().take() {
            turn.stopper().stop();
        }
        self.runner.run(&self.key, Input::Dismiss).finish().await.ok();
        self.runner.sessions().delete_session(&self.key).await.ok();
    }
}
