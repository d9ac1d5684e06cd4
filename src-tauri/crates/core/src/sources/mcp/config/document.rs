//! The formats in which other apps keep their MCP settings.

use std::sync::LazyLock;

use regex::Regex;
use serde_json::Value;

use crate::{Error, Result};

static TOML_SERVERS: LazyLock<Regex> =
    LazyLock::new(|| pattern(r#"(?m)^\x{feff}?[ \t]*(\[{1,2}[ \t]*"?mcp_servers\b|mcp_servers[ \t]*[.=])"#));
static YAML_SERVERS: LazyLock<Regex> = LazyLock::new(|| pattern(r"(?m)^\x{feff}?(mcpServers|mcp_servers):"));
static JSON_START: LazyLock<Regex> = LazyLock::new(|| pattern(r#"^\x{feff}?\s*(```|/[/*]|[{"])"#));
/// A server may be named `openapi`, so the key counts only where its value is a version.
static VERSION: LazyLock<Regex> =
    LazyLock::new(|| pattern(r#"(?m)(^|")(openapi|swagger|discoveryVersion)"?[ \t]*:[ \t]*["']?v?\d"#));

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Format {
    Json,
    Toml,
    Yaml,
}

impl Format {
    pub(super) fn of(text: &str) -> Self {
        if TOML_SERVERS.is_match(text) {
            Self::Toml
        } else if YAML_SERVERS.is_match(text) {
            Self::Yaml
        } else {
            Self::Json
        }
    }

    /// The parsers' own messages quote the text, so only the line is passed on.
    pub(super) fn parse(self, text: &str) -> Result<Value> {
        let mistake = |format: &str, line: Option<u64>| {
            let place = line.map(|line| format!(" at line {line}")).unwrap_or_default();
            Error::bad_input(format!("The {format} has a mistake{place}. Copy all of it again."))
        };
        match self {
            Self::Json => errand_auth::read_lenient_json(text)
                .map_err(|place| Error::bad_input(format!("The JSON has a mistake at {place}. Copy all of it again."))),
            Self::Toml => {
                let text = unfenced(text);
                let line_at = |offset| text.bytes().take(offset).filter(|byte| *byte == b'\n').count() as u64 + 1;
                toml::from_str(&text).map_err(|error| mistake("TOML", error.span().map(|span| line_at(span.start))))
            }
            Self::Yaml => serde_saphyr::from_str(&unfenced(text))
                .map_err(|error| mistake("YAML", error.location().map(|location| location.line()))),
        }
    }
}

/// A description may well show MCP settings in its prose.
pub(super) fn is_description(text: &str) -> bool {
    VERSION.is_match(text)
}

/// Whether a text that cannot be parsed was meant as MCP settings all the same.
pub(super) fn announces_servers(text: &str) -> bool {
    Format::of(text) != Format::Json || (JSON_START.is_match(text) && text.contains("\"mcpServers\""))
}

/// A fence leaves an empty line, so that a mistake is reported on the right one.
fn unfenced(text: &str) -> String {
    let lines = text.trim_start_matches('\u{feff}').lines();
    Vec::from_iter(lines.map(|line| if line.trim_start().starts_with("```") { "" } else { line })).join("\n")
}

pub(super) fn pattern(source: &str) -> Regex {
    Regex::new(source).expect("the pattern is fixed, and valid")
}
