//! Passing a service's question on to the client, whose user is the one to answer it.

use errand_tools::{Question, QuestionResponse};
use rmcp::RoleServer;
use rmcp::model::{ElicitRequestParams, InputResponses};
use rmcp::service::RequestContext;
use serde_json::{Map, Value, json};

use crate::terminal::clean;
use crate::terminal::question::describe;

pub(super) const KEY: &str = "question";

/// A client that names no mode has forms.
pub(super) fn has_forms(context: &RequestContext<RoleServer>) -> bool {
    let offered = context.client_capabilities().and_then(|capabilities| capabilities.elicitation);
    offered.is_some_and(|modes| modes.supports_form())
}

/// `None` for a form that goes beyond what the protocol allows.
pub(super) fn elicitation(
    question: &Question,
    id: &str,
    context: &RequestContext<RoleServer>,
) -> Option<ElicitRequestParams> {
    let message = clean(&describe(question));
    let offered = context.client_capabilities().and_then(|capabilities| capabilities.elicitation)?;
    let form = |message: String| {
        let properties = Map::from_iter(question.fields.iter().map(|field| (field.name.clone(), field.schema.clone())));
        let required = Vec::from_iter(question.fields.iter().filter(|field| field.required).map(|field| &field.name));
        let schema = json!({ "type": "object", "properties": properties, "required": required });
        json!({ "mode": "form", "message": message, "requestedSchema": schema })
    };
    let params = match &question.link {
        Some(link) if offered.supports_url() => {
            json!({ "mode": "url", "message": message, "url": link.url, "elicitationId": id })
        }
        Some(link) => form(format!("{message}\nOpen this page of {}, then accept: {}", link.host, link.url)),
        None => form(message),
    };
    serde_json::from_value(params).ok()
}

/// Reads an `ElicitResult`.
pub(super) fn response(result: &Value) -> QuestionResponse {
    match result["action"].as_str() {
        Some("accept") => QuestionResponse::Accept(result["content"].as_object().cloned().unwrap_or_default()),
        Some("decline") => QuestionResponse::Decline,
        _ => QuestionResponse::Cancel,
    }
}

pub(super) fn response_among(responses: Option<&InputResponses>) -> QuestionResponse {
    responses.and_then(|responses| responses.get(KEY)).map_or(QuestionResponse::Cancel, response)
}
