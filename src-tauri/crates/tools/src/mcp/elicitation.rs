//! A server's questions, and the client that takes those which arrive while a request is in flight.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use parking_lot::Mutex;
use rmcp::model::{
    ClientConfig, CustomRequest, CustomResult, ElicitRequestParams, ElicitResult, ElicitationAction, ErrorCode,
    RequestId,
};
use rmcp::service::{InboundStreamOrigin, RequestContext};
use rmcp::{ClientHandler, ErrorData, RoleClient};
use serde_json::{Value, json};
use tokio::sync::watch;
use tokio::time::{Instant, sleep};
use url::Url;

use crate::{Question, QuestionField, QuestionLink, QuestionResponse, ToolContext, Unanswered};

pub(super) const METHOD: &str = "elicitation/create";

/// Reads the parameters of `elicitation/create`, or says why the user cannot be shown them.
pub(super) fn question(service: &str, params: &Value, context: &ToolContext) -> Result<Question, &'static str> {
    let params: Value = serde_json::from_str(&context.broker().redact(&params.to_string())).unwrap_or_default();
    let message = params["message"].as_str().ok_or("its question has no message")?.to_owned();
    let mut question = Question { service: service.to_owned(), message, ..Question::default() };
    if params["mode"] == "url" {
        question.link = Some(link(&params["url"]).ok_or("its question links to no plain web address")?);
    } else {
        question.fields = QuestionField::all_of(&params["requestedSchema"]);
    }
    Ok(question)
}

/// Other schemes could start programs, and a user name could pass for the host.
fn link(url: &Value) -> Option<QuestionLink> {
    let url = Url::parse(url.as_str()?).ok()?;
    let is_plain = matches!(url.scheme(), "http" | "https") && url.username().is_empty() && url.password().is_none();
    Some(QuestionLink { host: url.host_str().filter(|_| is_plain)?.to_owned(), url: url.into() })
}

pub(super) fn result(question: &Question, response: QuestionResponse) -> ElicitResult {
    match response {
        QuestionResponse::Accept(_) if question.link.is_some() => ElicitResult::new(ElicitationAction::Accept),
        QuestionResponse::Accept(values) => ElicitResult::new(ElicitationAction::Accept).with_content(values.into()),
        QuestionResponse::Decline => ElicitResult::new(ElicitationAction::Decline),
        QuestionResponse::Cancel => ElicitResult::new(ElicitationAction::Cancel),
    }
}

/// One connection's client.
pub(super) struct Client {
    config: ClientConfig,
    service: String,
    /// Oldest first.
    callers: Mutex<Vec<Arc<Caller>>>,
    open_questions: watch::Sender<usize>,
}

/// A call with a request in flight.
pub(super) struct Caller {
    context: ToolContext,
    pub(super) request: Mutex<Option<RequestId>>,
    is_asking: AtomicBool,
    /// A question that was cancelled, since there was nobody to ask.
    pub(super) unanswered: Mutex<Option<Question>>,
}

/// Runs its function when it is dropped.
pub(super) struct OnDrop<F: FnMut()>(pub(super) F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        (self.0)();
    }
}

impl Client {
    pub(super) fn new(config: ClientConfig, service: &str) -> Self {
        Self { config, service: service.to_owned(), callers: Mutex::default(), open_questions: watch::Sender::new(0) }
    }

    /// Questions can reach this call until the second value is dropped.
    pub(super) fn attend(&self, context: &ToolContext) -> (Arc<Caller>, OnDrop<impl FnMut() + use<'_>>) {
        let caller = Arc::new(Caller {
            context: context.clone(),
            request: Mutex::default(),
            is_asking: AtomicBool::new(false),
            unanswered: Mutex::default(),
        });
        self.callers.lock().push(caller.clone());
        (caller.clone(), OnDrop(move || self.callers.lock().retain(|other| !Arc::ptr_eq(other, &caller))))
    }

    /// Ends when the server has had this much time. The clock stands while any question is open, since a server that
    /// takes one request at a time keeps the others waiting too.
    pub(super) async fn time_runs_out(&self, mut left: Duration) {
        let mut open = self.open_questions.subscribe();
        loop {
            let _ = open.wait_for(|open| *open == 0).await;
            let resumed = Instant::now();
            tokio::select! {
                () = sleep(left) => return,
                _ = open.wait_for(|open| *open > 0) => left = left.saturating_sub(resumed.elapsed()),
            }
        }
    }

    async fn elicit(&self, params: Value, request: RequestContext<RoleClient>) -> Result<ElicitResult, ErrorData> {
        self.open_questions.send_modify(|open| *open += 1);
        let _closed = OnDrop(|| self.open_questions.send_modify(|open| *open -= 1));
        let asking = self.ask(&params, request.extensions.get());
        let answered = request.ct.run_until_cancelled(asking).await.transpose();
        let answered = answered.map_err(|flaw| ErrorData::invalid_params(format!("Not shown: {flaw}."), None))?;
        Ok(answered.flatten().unwrap_or(ElicitResult::new(ElicitationAction::Cancel)))
    }

    async fn ask(
        &self,
        params: &Value,
        origin: Option<&InboundStreamOrigin>,
    ) -> Result<Option<ElicitResult>, &'static str> {
        let candidates = self.candidates(origin);
        for caller in &candidates {
            let question = question(&self.service, params, &caller.context)?;
            caller.is_asking.store(true, Ordering::Relaxed);
            let _asked = OnDrop(|| caller.is_asking.store(false, Ordering::Relaxed));
            match caller.context.ask(question.clone()).await {
                Ok(response) => return Ok(Some(result(&question, response))),
                // Then the question was another call's.
                Err(Unanswered::CallEnded) => continue,
                // On a guess, a call that went well could be reported as failed.
                Err(Unanswered::NobodyToAsk) if candidates.len() == 1 => *caller.unanswered.lock() = Some(question),
                Err(_) => {}
            }
            break;
        }
        Ok(None)
    }

    /// The calls that a question may belong to, likeliest first. Only a reply's own stream tells for certain.
    fn candidates(&self, origin: Option<&InboundStreamOrigin>) -> Vec<Arc<Caller>> {
        let mut callers = self.callers.lock().clone();
        if let Some(InboundStreamOrigin::OutboundRequest(id)) = origin {
            callers.retain(|caller| caller.request.lock().as_ref().is_none_or(|own| own == id));
        }
        callers.sort_by_cached_key(|caller| caller.is_asking.load(Ordering::Relaxed));
        callers
    }
}

impl ClientHandler for Client {
    fn get_info(&self) -> ClientConfig {
        self.config.clone()
    }

    async fn create_elicitation(
        &self,
        params: ElicitRequestParams,
        request: RequestContext<RoleClient>,
    ) -> Result<ElicitResult, ErrorData> {
        self.elicit(json!(params), request).await
    }

    /// A form that goes beyond the protocol's subset of JSON Schema arrives here.
    async fn on_custom_request(
        &self,
        custom: CustomRequest,
        request: RequestContext<RoleClient>,
    ) -> Result<CustomResult, ErrorData> {
        if custom.method != METHOD {
            return Err(ErrorData::new(ErrorCode::METHOD_NOT_FOUND, custom.method, None));
        }
        Ok(CustomResult(json!(self.elicit(custom.params.unwrap_or_default(), request).await?)))
    }
}
