//! Reading what a provider's back end answers, in the shapes that providers really use.

use serde_json::Value;
use url::form_urlencoded;

use super::{Identity, Tokens, split_scopes};
use crate::error::{Result, fail};
use crate::net::Answer;
use crate::secret::Secret;

/// Where an error's code stands, the standard's place first.
const CODES: [&str; 10] = [
    "/error",
    "/error/status",
    "/error/code",
    "/error/type",
    "/errors/0/errorType",
    "/errors/0/code",
    "/errors/0",
    "/error_code",
    "/errorCode",
    "/code",
];
const DESCRIPTIONS: [&str; 9] = [
    "/error_description",
    "/error/message",
    "/errors/0/message",
    "/errors/0/detail",
    "/error_message",
    "/errorSummary",
    "/message",
    "/msg",
    "/detail",
];
/// Where providers without OpenID Connect name the user, and the workspace that a token is confined to.
const USERS: [&str; 5] = ["/account_id", "/authed_user/id", "/owner/user/id", "/user_id", "/user/id"];
const WORKSPACES: [&str; 3] = ["/workspace_id", "/team/id", "/team_id"];
const NAMES: [&str; 4] = ["/owner/user/person/email", "/user/email", "/workspace_name", "/team/name"];

pub(super) fn fields_of(answer: &Answer) -> Value {
    let mut fields = match answer.json() {
        Value::Object(fields) => fields,
        // GitHub answers with a form unless it honours the request for JSON.
        _ => form_urlencoded::parse(answer.body.trim_ascii()).map(|(k, v)| (k.into(), v.as_ref().into())).collect(),
    };
    // Slack puts a user's token one level down.
    if let Some(Value::Object(user)) = fields.get("authed_user").cloned()
        && fields.get("access_token").and_then(text).is_none()
    {
        fields.extend(user);
    }
    Value::Object(fields)
}

/// Whether an answer reports a failure, whatever its status.
pub(crate) fn is_failure(fields: &Value) -> bool {
    let is_set = |value: &Value| match value {
        Value::Object(details) => !details.is_empty(),
        Value::Array(list) => !list.is_empty(),
        other => text(other).is_some() || *other == true,
    };
    is_set(&fields["error"]) || is_set(&fields["errors"]) || fields["ok"] == false || fields["success"] == false
}

/// The code and description of a failure. Either may be empty.
pub(super) fn complaint(fields: &Value) -> (&str, &str) {
    let first = |places: &[&str]| places.iter().find_map(|place| text(fields.pointer(place)?)).unwrap_or_default();
    (first(&CODES), first(&DESCRIPTIONS))
}

/// A failure's description, or else its code.
pub(crate) fn complaint_in(fields: &Value) -> String {
    let (code, description) = complaint(fields);
    if description.is_empty() { code } else { description }.to_owned()
}

/// A number of seconds, however it is written. Zero means that none is known.
pub(super) fn seconds(value: &Value) -> Option<u64> {
    let number = value.as_f64().or_else(|| text(value)?.parse().ok())?;
    (number >= 1.0).then_some(number as u64)
}

/// Reads an answer of a token endpoint that reports no failure. `quote` makes the provider's words fit to show.
pub(super) fn tokens_from(fields: &Value, provider: &str, now: u64, quote: impl Fn(&str) -> String) -> Result<Tokens> {
    let secret = |name: &str| text(&fields[name]).map(Secret::from);
    let Some(access) = secret("access_token") else {
        let (code, description) = complaint(fields);
        match quote(format!("{code} {description}").trim()).as_str() {
            "" => fail!(Provider, "{provider} answered without an access token. Check its token endpoint's address."),
            said => fail!(Provider, "{provider} answered without an access token ({said})."),
        }
    };
    if access.expose().contains(char::is_control) {
        fail!(
            Provider,
            "{provider} gave an access token with a line break or control character, which cannot be sent."
        );
    }
    // Other types, such as Slack's "user", are bearer tokens by another name.
    if let Some(kind @ ("dpop" | "mac")) = text(&fields["token_type"]).map(str::to_lowercase).as_deref() {
        fail!(Provider, "{provider} gave a token of the type {kind}. Set up the client there to get bearer tokens.");
    }
    let scopes = match &fields["scope"] {
        Value::String(text) => split_scopes(text),
        list => serde::Deserialize::deserialize(list).unwrap_or_default(),
    };
    Ok(Tokens {
        access,
        refresh: secret("refresh_token"),
        issued_at: now,
        expires_at: seconds(&fields["expires_in"]).map(|lifetime| now.saturating_add(lifetime)),
        scopes: Some(scopes).filter(|scopes| !scopes.is_empty()),
        quota_project: None,
        id_token: secret("id_token"),
        owner: owner_in(fields, quote),
    })
}

fn owner_in(fields: &Value, quote: impl Fn(&str) -> String) -> Identity {
    let first = |places: &[&str]| {
        places.iter().find_map(|place| match fields.pointer(place)? {
            Value::Number(number) => Some(number.to_string()),
            other => text(other).map(&quote),
        })
    };
    let ids = Vec::from_iter([first(&WORKSPACES), first(&USERS)].into_iter().flatten());
    Identity { subject: (!ids.is_empty()).then(|| ids.join("/")), name: first(&NAMES) }
}

fn text(value: &Value) -> Option<&str> {
    value.as_str().map(str::trim).filter(|text| !text.is_empty())
}
