//! How an API turns a credential away: mostly in `WWW-Authenticate` (RFC 9110, section 11.6.1; RFC 6750, section 3).

use http::{HeaderMap, StatusCode, header};

use crate::config::{AuthScheme, KeyLocation};
use crate::net::{Answer, Reply};
use crate::oauth::complaint_in;

const COMPLAINT_BYTES: usize = 4096;

/// The scheme that a 401 asks for. A token is the likeliest where it names none.
pub(super) fn challenged_scheme(headers: &HeaderMap) -> AuthScheme {
    let values = headers.get_all(header::WWW_AUTHENTICATE).iter().filter_map(|value| value.to_str().ok());
    // Every other piece between quotes is a parameter's value, where a comma ends nothing.
    let items = values.flat_map(|value| value.split('"').step_by(2)).flat_map(|unquoted| unquoted.split(','));
    let first_words = items.filter_map(|item| item.split_whitespace().next());
    let names = Vec::from_iter(first_words.filter(|word| !word.contains('=')).map(str::to_lowercase));
    let has = |wanted: &str| names.iter().any(|name| name == wanted);
    match () {
        () if names.is_empty() || has("bearer") => AuthScheme::bearer(),
        () if has("basic") => AuthScheme::basic(),
        () => AuthScheme::api_key(KeyLocation::Header, "Authorization"),
    }
}

/// The first scheme's name as the API spells it, such as `Token`.
pub(super) fn challenged_prefix(headers: &HeaderMap) -> Option<String> {
    let first = headers.get(header::WWW_AUTHENTICATE)?.to_str().ok()?.split([' ', ',']).next()?;
    let is_name = !first.is_empty() && first.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c));
    is_name.then(|| first.to_owned())
}

pub(super) fn lacks_scope(reply: &Reply) -> bool {
    matches!(reply.status(), StatusCode::FORBIDDEN | StatusCode::UNAUTHORIZED)
        && challenge(reply.headers(), "error").as_deref() == Some("insufficient_scope")
}

pub(super) fn is_refusal_of_token(reply: &Reply) -> bool {
    is_unauthorized(reply) && !lacks_scope(reply)
}

pub(super) fn is_unauthorized(reply: &Reply) -> bool {
    reply.status() == StatusCode::UNAUTHORIZED || reply.is_mislabelled
}

/// Django REST framework, JupyterHub and others answer 403 to a credential that they do not know, and say so in words.
pub(super) async fn notice_mislabelling(reply: &mut Reply) {
    if reply.status() != StatusCode::FORBIDDEN {
        return;
    }
    let answer = Answer { status: reply.status(), body: reply.peek(COMPLAINT_BYTES).await };
    let said = complaint_in(&answer.json()).to_lowercase();
    let says = |words: &[&str]| words.iter().any(|word| said.contains(word));
    let is_bad = says(&["invalid", "expired", "revoked", "not provided", "could not validate"]);
    let is_about_credential = says(&["credential", "token", "api key", "password"]);
    let is_about_more = says(&["scope", "permission", "csrf", "page"]);
    reply.is_mislabelled = says(&["not authenticated"]) || (is_bad && is_about_credential && !is_about_more);
}

/// A parameter of `WWW-Authenticate`, quoted or not.
pub(crate) fn challenge(headers: &HeaderMap, parameter: &str) -> Option<String> {
    headers.get_all(header::WWW_AUTHENTICATE).iter().find_map(|value| {
        // A realm or description may be in any language and encoding.
        let text = String::from_utf8_lossy(value.as_bytes());
        let mut rest = &*text;
        loop {
            let (before, after) = rest.split_once('=')?;
            let name = before.trim_end().rsplit([' ', ',']).next()?;
            let after = after.trim_start();
            let mut value = String::new();
            if let Some(quoted) = after.strip_prefix('"') {
                let mut characters = quoted.chars();
                while let Some(character) = characters.next().filter(|character| *character != '"') {
                    value.push(if character == '\\' { characters.next()? } else { character });
                }
                rest = characters.as_str();
            } else {
                let (token, others) = after.split_once([',', ' ']).unwrap_or((after, ""));
                (value, rest) = (token.into(), others);
            }
            if name.eq_ignore_ascii_case(parameter) {
                return Some(value);
            }
        }
    })
}
