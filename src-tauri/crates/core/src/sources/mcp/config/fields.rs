//! The keys of a server's entry, in the spellings of the apps that write them.

use serde_json::{Map, Value};

/// The names of one setting, in lower case and without `_` or `-`. The first that is given counts.
pub(super) type Names = &'static [&'static str];

pub(super) const URL: Names = &["url", "httpurl", "serverurl"];
pub(super) const HEADERS: Names = &["headers", "httpheaders"];
pub(super) const BEARER_TOKEN: Names = &["bearertoken", "authorizationtoken"];
pub(super) const COMMAND: Names = &["command"];
pub(super) const ARGS: Names = &["args"];
pub(super) const CWD: Names = &["cwd", "workingdirectory"];
pub(super) const ENV: Names = &["env", "environment"];
pub(super) const ENV_FILE: Names = &["envfile"];
pub(super) const INCLUDED: Names = &["includetools", "includedtools", "enabledtools", "allowedtools", "tools"];
pub(super) const EXCLUDED: Names =
    &["excludetools", "excludedtools", "disabledtools", "disallowedtools", "blockedtools", "deniedtools"];
/// Errand finds the transport by itself.
pub(super) const TRANSPORT: Names = &["type", "transport", "transporttype"];
/// These say something about a server, and change nothing.
const LABELS: Names = &["name", "description", "source", "gallery", "version"];

const FOR_COMMANDS: [Names; 5] = [COMMAND, ARGS, CWD, ENV, ENV_FILE];
const FOR_URLS: [Names; 3] = [URL, HEADERS, BEARER_TOKEN];

/// Settings that Errand knows and does not follow, each with what to do instead.
const UNFOLLOWED: [(Names, &str); 6] = [
    (&["autoapprove", "alwaysallow", "trust"], "Calls wait for approval until you trust the server or add a rule."),
    (
        &["timeout", "startuptimeoutsec", "startuptimeoutms", "tooltimeoutsec", "requesttimeout", "inittimeout"],
        "ERRAND_MCP_TIMEOUT sets the time limit, in seconds.",
    ),
    (&["disabled", "enabled"], "The server is switched off in those settings, and will be on in Errand."),
    (&["envvars"], "Errand passes on none of your own variables. Put their values in \"env\"."),
    (
        &["bearertokenenvvar", "envhttpheaders", "headershelper"],
        "Errand reads no credential from your environment. Give the token as the sign-in, or in \"headers\".",
    ),
    (&["oauth", "auth", "scopes", "authprovidertype"], "Give your own client in the service's sign-in settings."),
];

const KEY_CHARS: usize = 60;

/// An entry's settings. Each is taken as it is used, so that those left over can be warned of.
pub(super) struct Fields(Vec<(String, Value)>);

impl Fields {
    pub(super) fn new(entry: &Map<String, Value>) -> Self {
        let mut fields = Vec::new();
        for (key, value) in entry.clone() {
            match (key.as_str(), value) {
                (_, Value::Null) => {}
                // Some apps nest the address in one of these.
                ("command" | "transport", Value::Object(inner)) => {
                    let renamed = |(key, value)| (if key == "path" { "command".to_owned() } else { key }, value);
                    fields.extend(inner.into_iter().map(renamed));
                }
                (_, value) => fields.push((key, value)),
            }
        }
        Self(fields)
    }

    /// Null if the setting is not there.
    pub(super) fn get(&self, names: Names) -> &Value {
        self.position(names).map_or(&Value::Null, |index| &self.0[index].1)
    }

    pub(super) fn take(&mut self, names: Names) -> Value {
        self.position(names).map_or(Value::Null, |index| self.0.remove(index).1)
    }

    /// Takes the setting under each of its names, with the name as it was written.
    pub(super) fn take_each(&mut self, names: Names) -> Vec<(String, Value)> {
        self.0.extract_if(.., |(key, _)| is_among(key, names)).collect()
    }

    pub(super) fn has_address(&self) -> bool {
        self.get(URL).is_string() || !self.get(COMMAND).is_null()
    }

    /// Whether every key is one that MCP settings have.
    pub(super) fn are_all_known(&self) -> bool {
        let followed = FOR_COMMANDS.into_iter().chain(FOR_URLS).chain([INCLUDED, EXCLUDED, TRANSPORT, LABELS]);
        let known = Vec::from_iter(followed.chain(UNFOLLOWED.map(|(names, _)| names)));
        self.0.iter().all(|(key, _)| known.iter().any(|names| is_among(key, names)))
    }

    /// A sentence for each setting that was not taken, and that asks for something.
    pub(super) fn into_warnings(self) -> Vec<String> {
        let ignored = self.0.iter().filter(|(key, value)| asks_for_something(key, value));
        let warning = |(key, _): &(String, Value)| {
            let shown = String::from_iter(key.chars().take(KEY_CHARS));
            format!("The setting {shown:?} is ignored. {}", advice(key))
        };
        ignored.map(warning).collect()
    }

    fn position(&self, names: Names) -> Option<usize> {
        names.iter().find_map(|name| self.0.iter().position(|(key, _)| normalised(key) == *name))
    }
}

fn asks_for_something(key: &str, value: &Value) -> bool {
    match value {
        _ if is_among(key, TRANSPORT) || is_among(key, LABELS) => false,
        Value::Bool(is_on) if is_among(key, &["enabled"]) => !is_on,
        Value::Bool(is_on) if is_among(key, &["disabled", "trust", "autoapprove"]) => *is_on,
        Value::Array(items) => !items.is_empty(),
        Value::Object(members) => !members.is_empty(),
        _ => *value != "",
    }
}

fn advice(key: &str) -> &'static str {
    if let Some((_, advice)) = UNFOLLOWED.iter().find(|(names, _)| is_among(key, names)) {
        advice
    } else if FOR_COMMANDS.iter().chain(&FOR_URLS).any(|names| is_among(key, names)) {
        "It does not apply to this kind of server, or another setting says the same."
    } else {
        "Errand does not know it."
    }
}

fn is_among(key: &str, names: Names) -> bool {
    names.contains(&normalised(key).as_str())
}

pub(super) fn normalised(key: &str) -> String {
    key.replace(['_', '-'], "").to_lowercase()
}

pub(super) fn scalar(json: &Value) -> Option<String> {
    match json {
        Value::String(text) => Some(text.clone()),
        Value::Number(_) | Value::Bool(_) => Some(json.to_string()),
        _ => None,
    }
}
