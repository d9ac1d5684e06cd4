//! What is valid JSON and still not what its writer meant: a key that nothing reads, or a placeholder for a value.

use serde_json::Value;

use crate::error::{Result, fail};

/// The keys of ADK's objects, by JSON pointer. Errand has no use for some, but ADK writes them into every dump.
const KNOWN_KEYS: [(&str, &str); 5] = [
    ("", "authScheme rawAuthCredential authCredential exchangedAuthCredential credentialKey errand"),
    ("/rawAuthCredential", "authType apiKey http oauth2 serviceAccount resourceRef"),
    ("/rawAuthCredential/http", "scheme credentials additionalHeaders"),
    ("/rawAuthCredential/http/credentials", "token username password"),
    (
        "/rawAuthCredential/oauth2",
        "clientId clientSecret tokenEndpointAuthMethod privateKey privateKeyId signingAlgorithm redirectUri audience \
         accessToken refreshToken expiresAt expiresIn idToken authUri authResponseUri authCode state nonce \
         codeVerifier codeChallengeMethod",
    ),
];

/// A warning for each key that has no effect.
pub(super) fn ignored_keys(config: &Value) -> Vec<String> {
    let mut warnings = Vec::new();
    for (pointer, known) in KNOWN_KEYS {
        let keys = config.pointer(pointer).and_then(Value::as_object).into_iter().flatten().map(|(key, _)| key);
        for key in keys.filter(|key| !known.split(' ').any(|name| name == *key)) {
            let advice = match key.to_lowercase().ends_with("headers") {
                true => "Headers for every call go in errand.headers.",
                false => "Check its spelling and its place.",
            };
            let place = place(&format!("{pointer}/{}", shown(key)));
            warnings.push(format!("The credentials have a key that Errand ignores: {place}. {advice}"));
        }
    }
    warnings
}

/// Filling these in from the environment would let a pasted file send any variable anywhere.
pub(super) fn refuse_placeholders(value: &Value, pointer: &str) -> Result<()> {
    match value {
        Value::Object(fields) => {
            fields.iter().try_for_each(|(key, field)| refuse_placeholders(field, &format!("{pointer}/{}", shown(key))))
        }
        Value::String(text) if is_placeholder(text, pointer.ends_with("/password")) => fail!(
            InvalidConfig,
            "{} holds a placeholder such as ${{NAME}}, which Errand does not fill in. Put the value itself there.",
            place(pointer)
        ),
        _ => Ok(()),
    }
}

/// A password can hold any characters, so there only the whole value counts.
fn is_placeholder(text: &str, is_password: bool) -> bool {
    let value = if is_password { text } else { text.rsplit(' ').next().unwrap_or_default() };
    let is_enclosed = |text: &str, open: &str, close: &str| text.starts_with(open) && text.ends_with(close);
    let is_variable = |name: &str| name.len() > 2 && name.chars().all(|c| c.is_ascii_uppercase() || c == '_');
    let holds_variable = text.split_once("${").is_some_and(|(_, rest)| rest.contains('}'));
    [text, value].iter().any(|text| is_enclosed(text, "${", "}") || is_enclosed(text, "{{", "}}"))
        || (!is_password && (holds_variable || value.strip_prefix('$').is_some_and(is_variable)))
}

/// A secret can end up as a key too, so only what looks like a name is shown.
fn shown(key: &str) -> &str {
    let is_name =
        key.len() <= 32 && key.replace("oauth2", "").chars().all(|c| c.is_ascii_alphabetic() || "-_$".contains(c));
    if is_name { key } else { "…" }
}

fn place(pointer: &str) -> String {
    pointer.trim_start_matches('/').replace('/', ".")
}
