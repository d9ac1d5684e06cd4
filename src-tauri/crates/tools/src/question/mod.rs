//! A question that a service asks the user in the middle of a call. MCP calls it elicitation.

mod field;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use tokio::sync::oneshot;
use ts_rs::TS;

pub use field::{QuestionChoice, QuestionField, QuestionInput};

/// What a service wants to know. All of its text is the service's own.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, TS)]
#[serde(default, rename_all = "camelCase")]
#[ts(rename = "ServiceQuestion")]
#[non_exhaustive]
pub struct Question {
    /// Who asks.
    pub service: String,
    /// Plain text.
    pub message: String,
    /// The form. Without fields, it is a question of yes or no.
    pub fields: Vec<QuestionField>,
    /// A page to visit in place of a form.
    pub link: Option<QuestionLink>,
}

/// A web page that a service asks the user to open. Only the user opens it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[non_exhaustive]
pub struct QuestionLink {
    /// The whole address.
    pub url: String,
    /// Its host, with a look-alike name in punycode.
    pub host: String,
}

/// What the user says to a [`Question`].
#[derive(Clone, PartialEq, Serialize, Deserialize, TS)]
#[serde(tag = "action", content = "content", rename_all = "camelCase")]
#[non_exhaustive]
pub enum QuestionResponse {
    /// The fields' values by name, as typed or as JSON.
    Accept(Map<String, Value>),
    /// The user says no.
    Decline,
    /// The user makes no choice.
    Cancel,
}

impl Question {
    /// The code of a call that needed an answer, with nobody there to give one.
    pub const UNANSWERED: &str = "input_required";

    /// Turns what was entered into the values that were asked for, or says what is wrong with the first that is not.
    pub fn check(&self, response: QuestionResponse) -> Result<QuestionResponse, String> {
        let QuestionResponse::Accept(entered) = response else { return Ok(response) };
        let mut values = Map::new();
        for field in &self.fields {
            let value = field.read(entered.get(&field.name).unwrap_or(&Value::Null))?;
            values.extend(value.map(|value| (field.name.clone(), value)));
        }
        Ok(QuestionResponse::Accept(values))
    }
}

/// Why a question got no response.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unanswered {
    /// The front cannot ask.
    NobodyToAsk,
    /// The user stopped the call.
    Stopped,
    /// The call ended meanwhile.
    CallEnded,
}

/// A question on its way to the runner. It is withdrawn by dropping the other end of `response`.
#[doc(hidden)]
pub struct AskedQuestion {
    pub question: Question,
    pub response: oneshot::Sender<Result<QuestionResponse, Unanswered>>,
}
