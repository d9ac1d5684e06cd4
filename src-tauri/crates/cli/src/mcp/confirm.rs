//! Having the client ask its user to approve a call.

use errand_agent::Action;
use errand_core::{Error, Result};
use rmcp::RoleServer;
use rmcp::model::{
    ElicitRequest, ElicitRequestParams, ElicitationAction, ElicitationSchema, InputRequest, InputRequiredResult,
    InputResponses,
};
use rmcp::service::RequestContext;

use crate::terminal::clean;
use crate::terminal::requests::describe;

const QUESTION: &str = "approval";

pub(super) enum Asked {
    Answered(bool),
    /// Newer clients take the question as a result, and repeat the call with the answer.
    Later(InputRequiredResult),
}

pub(super) async fn ask(action: &Action, id: &str, context: &RequestContext<RoleServer>) -> Result<Asked> {
    let Action { service, tool, .. } = action;
    let unasked = |why: &str| {
        let advice = format!("The user can allow it in Errand, or with `errand rule set allow {service} {tool}`.");
        Error::new("approval_required", format!("{tool} needs the user's approval, {why}. Nothing was sent. {advice}"))
    };
    if !super::question::has_forms(context) {
        return Err(unasked("and this app cannot ask for it"));
    }
    let question = ElicitRequestParams::FormElicitationParams {
        meta: None,
        message: clean(&describe(action)),
        requested_schema: ElicitationSchema::new(Default::default()),
    };
    if let Some(later) = later(QUESTION, &question, id, context) {
        return Ok(Asked::Later(later));
    }
    match context.ct.run_until_cancelled(context.peer.create_elicitation(question)).await {
        Some(Ok(answer)) => Ok(Asked::Answered(answer.action == ElicitationAction::Accept)),
        _ => Err(unasked("and this app gave no answer")),
    }
}

/// The question as a result, if the client is one that takes it so.
pub(super) fn later(
    key: &str,
    question: &ElicitRequestParams,
    id: &str,
    context: &RequestContext<RoleServer>,
) -> Option<InputRequiredResult> {
    context.protocol_version().filter(|version| !version.has_initialize())?;
    let questions = [(key.to_owned(), InputRequest::Elicitation(ElicitRequest::new(question.clone())))];
    Some(InputRequiredResult::new(Some(questions.into()), Some(id.to_owned())))
}

pub(super) fn is_given(responses: Option<&InputResponses>) -> bool {
    responses.and_then(|responses| responses.get(QUESTION)).is_some_and(|answer| answer["action"] == "accept")
}
