//! A service's questions in the middle of a call.
//!
//! The call is in flight and cannot be made again, so unlike other requests these do not end the run. It keeps the
//! session's lock, and the answer reaches it within the process. The log learns only that the wait is over.

use std::collections::BTreeMap;

use errand_tools::{AskedQuestion, Question, QuestionResponse, Unanswered};
use parking_lot::Mutex;
use tokio::sync::{mpsc, oneshot};
use tokio_util::sync::CancellationToken;

use super::Run;
use super::ledger::OpenCall;
use crate::error::Result;
use crate::event::new_id;
use crate::{AgentError, Answer, Decision, EventKind, Request, SessionKey};

/// By request id. It belongs to no runner, since fronts make a new one for each input.
static OPEN: Mutex<BTreeMap<String, OpenQuestion>> = Mutex::new(BTreeMap::new());

struct OpenQuestion {
    session: SessionKey,
    question: Question,
    response: oneshot::Sender<QuestionResponse>,
}

/// Hands over the answers that are for questions, and gives back the others.
pub(super) fn deliver(session: &SessionKey, answers: Vec<(String, Answer)>) -> Result<Vec<(String, Answer)>> {
    let mut others = Vec::new();
    let mut all_open = OPEN.lock();
    for (id, answer) in answers {
        let open = all_open.get(&id).filter(|open| open.session == *session);
        let response = match (open, answer) {
            (Some(open), Answer::Question(response)) => open.question.check(response).map_err(AgentError::BadInput)?,
            (Some(_), Answer::Deny) => QuestionResponse::Decline,
            (Some(_), _) => return Err(super::answers::mismatch()),
            (None, Answer::Question(_)) => {
                let message = "That question is no longer open, or another program is asking it. Answer it there.";
                return Err(AgentError::BadInput(message.to_owned()));
            }
            (None, answer) => {
                others.push((id, answer));
                continue;
            }
        };
        // A call that has just ended has its result to show for it.
        let _ = all_open.remove(&id).map(|open| open.response.send(response));
    }
    Ok(others)
}

impl Run {
    /// Puts a call's questions to the user, one at a time, until the call has `ended`.
    pub(super) async fn relay_questions(
        &self,
        call: &OpenCall,
        mut questions: mpsc::UnboundedReceiver<AskedQuestion>,
        ended: &CancellationToken,
    ) -> Result<()> {
        while let Some(Some(asked)) = ended.run_until_cancelled(questions.recv()).await {
            let id = new_id();
            let outcome = self.relay_question(call, &id, asked, ended).await;
            OPEN.lock().remove(&id);
            outcome?;
        }
        Ok(())
    }

    async fn relay_question(
        &self,
        call: &OpenCall,
        id: &str,
        AskedQuestion { question, response: mut to_service }: AskedQuestion,
        ended: &CancellationToken,
    ) -> Result<()> {
        let (response, from_user) = oneshot::channel();
        let open = OpenQuestion { session: self.log.key.clone(), question: question.clone(), response };
        OPEN.lock().insert(id.to_owned(), open);
        let request = Request::Question(question);
        // The call has started, so its title is known already.
        let requested = EventKind::Requested { call_id: call.call.id.clone(), title: String::new(), request };
        self.log.append_as(id, requested).await?;
        let response = tokio::select! {
            biased;
            () = self.stop.cancelled() => Err(Unanswered::Stopped),
            Ok(response) = from_user => Ok(response),
            () = ended.cancelled() => Err(Unanswered::CallEnded),
            () = to_service.closed() => Err(Unanswered::CallEnded),
        };
        let decision = if response.is_ok() { Decision::Responded } else { Decision::Withdrawn };
        // Saved first, so that after a crash the log never shows as unanswered what the service has acted on.
        self.decided(call, decision).await?;
        let _ = to_service.send(response);
        Ok(())
    }
}
