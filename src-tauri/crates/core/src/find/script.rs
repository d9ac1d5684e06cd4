//! What the script that starts a docs viewer says of the description. Nothing is run: it is read as tokens.

use std::collections::HashMap;
use std::sync::LazyLock;

use regex::Regex;
use url::Url;

use super::address::{is_api_file, resolve};
use super::visit::has_version_field;

/// The settings under which viewers take an address, in lower case and without `-` or `_`.
const ADDRESS_KEYS: [&str; 6] = ["url", "specurl", "swaggerurl", "openapiurl", "schemaurl", "apidescriptionurl"];
/// The functions whose first argument is one: Redoc's and RapiDoc's.
const ADDRESS_CALLS: [&str; 2] = ["init", "loadspec"];
/// How often a text may be JSON in a string in JSON.
const MOST_NESTING: usize = 2;
const MOST_DEPTH: usize = 128;
/// A longer script does more than start a viewer.
const STARTER_BYTES: usize = 100_000;

/// A comment, a string in any quotes, a dotted name, an escape in a regular expression, or any other sign.
static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
    let strings = r#""(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|`(?:[^`\\]|\\.)*`"#;
    Regex::new(&format!(r"(?s)//[^\n]*|/\*.*?\*/|{strings}|[A-Za-z0-9_$.]+|\\.|[!-~]")).expect("the pattern is fixed")
});

/// What a viewer is told to show.
#[derive(Default)]
pub(super) struct Settings {
    /// Addresses of descriptions, each with its name in the viewer's list.
    pub(super) addresses: Vec<(String, String)>,
    /// Addresses of further settings: Swagger UI's `configUrl`.
    pub(super) configs: Vec<String>,
    /// Descriptions that are written out.
    pub(super) inline: Vec<String>,
}

impl Settings {
    /// Reads a viewer's script, or its settings in JSON.
    pub(super) fn read(&mut self, script: &str) {
        if script.len() > STARTER_BYTES { self.skim(script) } else { self.read_nested(script, 0) }
    }

    /// Reads a script in which `url` may be anything. Only addresses that look like a description's are taken.
    pub(super) fn skim(&mut self, script: &str) {
        let mut found = Self::default();
        found.read_nested(script, 0);
        let anywhere = Url::parse("http://localhost").expect("the address is fixed");
        let is_plain =
            |(address, _): &(String, String)| resolve(&anywhere, address).is_some_and(|url| is_api_file(&url));
        self.addresses.extend(found.addresses.into_iter().filter(is_plain));
        self.inline.append(&mut found.inline);
    }

    /// Takes one setting, such as an element's attribute.
    pub(super) fn take(&mut self, key: &str, value: &str) {
        self.take_nested(&plain_key(key), value, 0);
    }

    fn take_nested(&mut self, key: &str, value: &str, nesting: usize) {
        if value.trim_start().starts_with(['{', '[']) {
            self.read_nested(value, nesting + 1);
        } else if value.contains('\n') && has_version_field(value) {
            self.inline.push(value.to_owned());
        } else if key == "configurl" && !value.is_empty() {
            self.configs.push(value.to_owned());
        } else if ADDRESS_KEYS.contains(&key) && !value.is_empty() {
            self.addresses.push((value.to_owned(), String::new()));
        }
    }

    fn read_nested(&mut self, script: &str, nesting: usize) {
        if nesting > MOST_NESTING {
            return;
        }
        let is_code = |token: &regex::Match| !token.as_str().starts_with("//") && !token.as_str().starts_with("/*");
        let tokens = Vec::from_iter(TOKEN.find_iter(script).filter(is_code));
        let words = Vec::from_iter(tokens.iter().map(regex::Match::as_str));
        let mut variables = HashMap::new();
        let mut open: Vec<Group> = Vec::new();
        for (at, word) in words.iter().enumerate() {
            let before = at.checked_sub(1).map_or("", |at| words[at]);
            match *word {
                "{" | "[" if open.len() == MOST_DEPTH => return,
                "{" | "[" => {
                    let key = at.checked_sub(2).map(|at| plain_key(words[at])).unwrap_or_default();
                    if let Some(parent) = open.last_mut() {
                        parent.has_paths |= key == "paths";
                    }
                    open.push(Group::new(tokens[at].start(), key, self));
                }
                "}" | "]" => {
                    if let Some(group) = open.pop() {
                        group.close(&script[..tokens[at].end()], self);
                    }
                }
                ":" | "=" | "(" | "," => {
                    let Some(value) = evaluate(&words[at + 1..], &variables) else { continue };
                    let key = plain_key(before);
                    let key = match *word {
                        "(" if ADDRESS_CALLS.contains(&&*key) => "url",
                        "(" => "",
                        // As in `setAttribute("spec-url", …)`.
                        "," if key == "url" => "",
                        _ => &key,
                    };
                    self.take_nested(key, &value, nesting);
                    if let Some(group) = open.last_mut().filter(|_| *word == ":") {
                        group.note(key, &value);
                    } else if *word == "=" {
                        variables.insert(before, value);
                    }
                }
                _ => {}
            }
        }
    }
}

/// An object or a list that is still open.
struct Group {
    start: usize,
    key: String,
    name: String,
    has_version: bool,
    has_paths: bool,
    /// How many addresses and descriptions there were before it.
    addresses: usize,
    inline: usize,
}

impl Group {
    fn new(start: usize, key: String, settings: &Settings) -> Self {
        Self {
            start,
            key,
            name: String::new(),
            has_version: false,
            has_paths: false,
            addresses: settings.addresses.len(),
            inline: settings.inline.len(),
        }
    }

    fn note(&mut self, key: &str, value: &str) {
        match key {
            "name" | "title" => value.clone_into(&mut self.name),
            "openapi" | "swagger" => self.has_version |= value.starts_with(['2', '3']),
            _ => {}
        }
    }

    /// `script` ends with the group. The addresses in a description, or in a list of servers, are of other things.
    fn close(self, script: &str, settings: &mut Settings) {
        let is_description = self.has_version && self.has_paths;
        if is_description || self.key == "servers" {
            settings.addresses.truncate(self.addresses);
        }
        if is_description {
            settings.inline.truncate(self.inline);
            settings.inline.push(script[self.start..].to_owned());
        }
        if let [(_, name)] = &mut settings.addresses[self.addresses..]
            && name.is_empty()
        {
            *name = self.name;
        }
    }
}

/// `"spec-url"`, `viewer.specUrl` and `SPEC_URL` are one key.
fn plain_key(word: &str) -> String {
    let last = word.rsplit('.').next().unwrap_or_default();
    last.chars().filter(char::is_ascii_alphanumeric).collect::<String>().to_ascii_lowercase()
}

/// The text that these words start with: strings and known names, joined by `+`, or the default after `||`.
fn evaluate(words: &[&str], variables: &HashMap<&str, String>) -> Option<String> {
    let mut words = match words {
        [unknown, "|", "|", default @ ..] if term(unknown, variables).is_none() => default,
        all => all,
    };
    let mut text = String::new();
    loop {
        text += &term(words.first()?, variables)?;
        match words {
            [_, "+", rest @ ..] => words = rest,
            _ => return Some(text),
        }
    }
}

fn term(word: &str, variables: &HashMap<&str, String>) -> Option<String> {
    // Without the origin, what follows it is relative to the page, which comes to the same.
    let named = |name: &str| match name.ends_with("location.origin") {
        true => Some(String::new()),
        false => variables.get(name).filter(|value| value.len() < 2000).cloned(),
    };
    let Some(quote) = word.chars().next().filter(|first| word.len() > 1 && matches!(first, '"' | '\'' | '`')) else {
        return named(word);
    };
    let inner = &word[1..word.len() - 1];
    if quote != '`' || inner.contains('\n') {
        return Some(unescape(inner));
    }
    let mut pieces = inner.split("${");
    let mut text = unescape(pieces.next()?);
    for piece in pieces {
        let (name, rest) = piece.split_once('}')?;
        text += &named(name.trim())?;
        text += &unescape(rest);
    }
    Some(text)
}

fn unescape(literal: &str) -> String {
    if !literal.contains('\\') {
        return literal.to_owned();
    }
    // In UTF-16, because a letter may be written as two escapes.
    let mut units = Vec::new();
    let mut letters = literal.chars();
    while let Some(letter) = letters.next() {
        let letter = match (letter == '\\').then(|| letters.next()).flatten() {
            Some(kind @ ('u' | 'x')) => {
                let digits = String::from_iter(letters.by_ref().take(if kind == 'u' { 4 } else { 2 }));
                units.extend(u16::from_str_radix(&digits, 16));
                continue;
            }
            Some('n') => '\n',
            Some('r') => '\r',
            Some('t') => '\t',
            Some(escaped) => escaped,
            None => letter,
        };
        units.extend_from_slice(letter.encode_utf16(&mut [0; 2]));
    }
    String::from_utf16_lossy(&units)
}
