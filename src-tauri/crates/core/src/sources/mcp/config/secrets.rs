//! A server's variables and headers. Their values are secrets, so no error here quotes one.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use errand_auth::Secret;
use regex::Regex;
use serde_json::Value;
use url::Url;

use super::document::pattern;
use super::env_file;
use super::fields::{BEARER_TOKEN, ENV, ENV_FILE, Fields, HEADERS, scalar};
use super::folders::Folders;
use crate::{Error, Result};

const KEY_WORDS: [&str; 5] = ["auth", "key", "password", "secret", "token"];

pub(super) fn headers(fields: &mut Fields) -> Result<BTreeMap<String, Secret>> {
    let mut headers = named_values(&fields.take(HEADERS))?;
    if let Some(token) = fields.take(BEARER_TOKEN).as_str() {
        headers.retain(|name, _| !name.eq_ignore_ascii_case("authorization"));
        headers.insert("Authorization".to_owned(), format!("Bearer {}", filled_in("The token", token)?).into());
    }
    Ok(headers)
}

/// `env` outranks `envFile`.
pub(super) fn environment(fields: &mut Fields, folders: &Folders) -> Result<BTreeMap<String, Secret>> {
    let mut environment = match fields.take(ENV_FILE) {
        Value::Null => BTreeMap::new(),
        Value::String(path) if path.is_empty() => BTreeMap::new(),
        Value::String(path) => env_file::read(&folders.find(filled_in("\"envFile\"", &folders.expand(&path))?))?,
        _ => return Err(Error::bad_input("\"envFile\" must be the path of one file.")),
    };
    let mut given = fields.take(ENV);
    for value in given.as_object_mut().into_iter().flat_map(|values| values.values_mut()) {
        if let Value::String(text) = value {
            *text = folders.fill_in(text);
        }
    }
    environment.extend(named_values(&given)?);
    Ok(environment)
}

fn named_values(json: &Value) -> Result<BTreeMap<String, Secret>> {
    if !json.is_object() && !json.is_null() {
        return Err(Error::bad_input("\"env\" and \"headers\" must be objects, as in {\"NAME\": \"value\"}."));
    }
    let secret = |(name, value): (&String, &Value)| {
        let is_name = !name.is_empty() && name.chars().all(|c| c.is_ascii_graphic() && c != '=');
        let value = scalar(value).filter(|value| is_name && !value.contains('\0'));
        let value = value.ok_or_else(|| Error::bad_input("Each variable or header needs a plain name and a text."))?;
        Ok((name.clone(), filled_in(name, &value)?.into()))
    };
    json.as_object().into_iter().flatten().filter(|(_, value)| !value.is_null()).map(secret).collect()
}

/// Other apps fill in `${NAME}` from the environment. That would let a pasted text send any variable anywhere.
pub(super) fn filled_in<'a>(what: &str, text: &'a str) -> Result<&'a str> {
    match text.split_once("${").is_some_and(|(_, rest)| rest.contains('}')) {
        true => Err(Error::bad_input(format!("{what} holds a placeholder of the form ${{…}}. Put its value there."))),
        false => Ok(text),
    }
}

/// `$NAME` and `%NAME%` are placeholders to some apps. Either could also be a password, so neither is refused.
pub(super) fn variable_warning((name, value): (&String, &Secret)) -> Option<String> {
    static VARIABLE: LazyLock<Regex> =
        LazyLock::new(|| pattern(r"^(\w+ )?(\$[A-Z_][A-Z0-9_]*|%[A-Z_][A-Z0-9_]*%|\{(env|file):.+\})$"));
    let warning =
        || format!("The value of {name} looks like a placeholder, and is used as written. Put the value there.");
    VARIABLE.is_match(value.expose()).then(warning)
}

pub(super) fn names_key(name: &str) -> bool {
    KEY_WORDS.iter().any(|word| name.to_lowercase().ends_with(word))
}

pub(super) fn mentions_key(name: &str) -> bool {
    KEY_WORDS.iter().any(|word| name.to_lowercase().contains(word))
}

/// Names what looks like a key in an argument: `--api-key`, `TOKEN=…`, `Authorization: …` or a URL's password.
pub(super) fn key_in(arg: &str) -> Option<String> {
    if Url::parse(arg).is_ok_and(|url| url.password().is_some()) {
        return Some("The password in a URL".to_owned());
    }
    let name = arg.split_once(['=', ':']).map(|(name, _)| name).or(arg.starts_with("--").then_some(arg))?;
    (names_key(name) || name.eq_ignore_ascii_case("authorization")).then(|| format!("The value of {name}"))
}
