//! Reading JSON that holds secrets: either casing is accepted, and errors name a place but never a value.

use heck::ToLowerCamelCase;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::read_lenient_json;
use crate::error::{ErrorKind, Result, excerpt, fail};

const LARGEST: usize = 1 << 20;
/// Objects whose keys are the user's own.
const FREE_FORM: [&str; 5] = ["scopes", "authorizeParams", "tokenParams", "additionalHeaders", "headers"];
/// Values that are text even when they look like numbers.
const TEXTUAL: [&str; 6] = ["apiKey", "clientId", "clientSecret", "token", "username", "password"];

pub(super) fn parse_json(text: &str) -> Result<Value> {
    let text = text.trim_start_matches('\u{feff}');
    if text.trim().is_empty() {
        fail!(InvalidConfig, "The credentials are empty. Give a JSON object with authScheme and rawAuthCredential.");
    }
    if text.len() > LARGEST {
        fail!(InvalidConfig, "The credentials are larger than 1 MiB. Check that this is the right file.");
    }
    if text.contains(char::REPLACEMENT_CHARACTER) {
        fail!(InvalidConfig, "The credentials hold a character that could not be decoded. Save the file as UTF-8.");
    }
    read_lenient_json(text).map_err(|place| {
        ErrorKind::InvalidConfig.because(format!("The credentials are not valid JSON: there is a mistake at {place}."))
    })
}

/// Parses JSON and gives its keys in camel case.
pub(crate) fn normalized(text: &str) -> Result<Value> {
    let mut value = parse_json(text)?;
    normalize(&mut value);
    Ok(value)
}

/// Rewrites keys to camel case, and drops the nulls that Python writes for unset fields.
pub(super) fn normalize(value: &mut Value) {
    let Value::Object(object) = value else { return };
    for (key, mut field) in std::mem::take(object) {
        let key = if key.contains('_') { key.to_lower_camel_case() } else { key };
        match &field {
            Value::Null => continue,
            Value::Number(number) if TEXTUAL.contains(&key.as_str()) => field = number.to_string().into(),
            Value::String(text) if key == "redirectPort" => {
                field = text.trim().parse::<u16>().map_or(field.clone(), Value::from)
            }
            Value::String(text) if key == "expiresAt" => field = text.parse::<f64>().map_or(field.clone(), Value::from),
            _ if FREE_FORM.contains(&key.as_str()) => numbers_to_text(&mut field),
            _ => normalize(&mut field),
        }
        // Copying from a console often brings a space or newline along. Only these two can really have one.
        if let Some(text) = field.as_str().filter(|_| key != "password" && key != "tokenPrefix") {
            match text.trim() {
                "" => continue,
                trimmed => field = trimmed.into(),
            }
        }
        object.insert(key, field);
    }
}

fn numbers_to_text(object: &mut Value) {
    for value in object.as_object_mut().into_iter().flat_map(|fields| fields.values_mut()) {
        if value.is_number() || value.is_boolean() {
            *value = value.to_string().into();
        }
    }
}

pub(super) fn read<T: DeserializeOwned>(mut value: Value) -> Result<T> {
    normalize(&mut value);
    serde_path_to_error::deserialize(value).map_err(|error| {
        let problem = without_values(&error.inner().to_string());
        let place = excerpt(&error.path().to_string());
        ErrorKind::InvalidConfig.because(match place.as_str() {
            "." => format!("The sign-in settings cannot be used: {problem}."),
            _ => format!("The sign-in settings cannot be used: at {place}, {problem}."),
        })
    })
}

/// serde quotes the value that it refuses, and a secret in the wrong field is still a secret.
fn without_values(message: &str) -> String {
    if message.starts_with("missing field") {
        return message.to_owned();
    }
    let lead = if message.starts_with("unknown field") { "no such setting; " } else { "" };
    // A quoted value could itself hold these words, but serde's own come last.
    match message.rsplit_once(", expected ") {
        Some((_, expected)) => format!("{lead}expected {}", expected.replace("u16", "a port number")),
        None => "the value is of the wrong kind".to_owned(),
    }
}
