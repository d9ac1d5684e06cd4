//! Reading which server is meant: `mcp:URL`, `mcp:COMMAND ARGS`, or another app's MCP settings.
//!
//! The values of `env` and `headers` are secrets, so no error here quotes the text.

mod address;
mod command;
mod document;
mod entry;
mod env_file;
mod fields;
mod filter;
mod folders;
mod secrets;
mod servers;

use std::path::Path;

use errand_catalog::decode_text;

use crate::sources::description::file_path;
use crate::{Error, Result, Source, files};
use document::Format;
pub(super) use entry::Entry;
pub(super) use filter::ToolFilter;
use folders::Folders;

pub(super) const PREFIX: &str = "mcp:";
const FILE_BYTES: usize = 4 << 20;

type Entries = Vec<(String, Result<Entry>)>;

/// The servers that a source names, each by name, or why it cannot be used. Empty if it is not about MCP.
pub(super) fn entries(source: &Source) -> Result<Entries> {
    let location = source.location.trim();
    let typed = location.strip_prefix(PREFIX).map(str::trim);
    match (typed, source.text.as_deref()) {
        (Some(text), _) if text.starts_with('{') || Format::of(text) != Format::Json => marked(text),
        (Some(""), Some(text)) => marked(text),
        (Some(""), None) => Err(Error::bad_input("Give the server's URL or command after mcp:.")),
        (Some(typed), extra) => Ok(vec![(String::new(), Ok(typed_entry(typed, extra)?))]),
        (None, Some(text)) => unmarked(text, &Folders::default()),
        (None, None) => in_file(location),
    }
}

/// The user said that this is about MCP.
fn marked(text: &str) -> Result<Entries> {
    let json = Format::of(text).parse(text)?;
    read(servers::all(&json), &Folders::default())
}

/// The text may be anything, and what is taken for a server gets contacted or started.
fn unmarked(text: &str, folders: &Folders) -> Result<Entries> {
    let may_name_server = ["command", "url", "Url", "mcp"].iter().any(|word| text.contains(word));
    if text.len() > FILE_BYTES || !may_name_server || document::is_description(text) {
        return Ok(Vec::new());
    }
    let json = match Format::of(text).parse(text) {
        Ok(json) => json,
        Err(error) if document::announces_servers(text) => return Err(error),
        Err(_) => return Ok(Vec::new()),
    };
    servers::unmistakable(&json).map_or(Ok(Vec::new()), |servers| read(servers, folders))
}

fn in_file(location: &str) -> Result<Entries> {
    let Some(path) = file_path(location).ok().filter(|path| path.is_file()) else { return Ok(Vec::new()) };
    let bytes = files::read(&path, FILE_BYTES).unwrap_or_default();
    let found = unmarked(&decode_text(&bytes).unwrap_or_default(), &Folders::around(&path))?;
    // A wrong guess at a code page makes a wrong key or path. Wider encodings hold NULs, and are recognised.
    if !found.is_empty() && !bytes.contains(&0) && std::str::from_utf8(&bytes).is_err() {
        return Err(Error::bad_input(format!("{location} is not UTF-8 text. Save it as UTF-8.")));
    }
    Ok(found)
}

fn read(servers: Vec<servers::Named<'_>>, folders: &Folders) -> Result<Entries> {
    if servers.is_empty() {
        return Err(Error::bad_input("This names no server. Each needs a \"command\" or a \"url\"."));
    }
    Ok(servers.into_iter().map(|(name, fields)| (name.to_owned(), Entry::read(name, fields, folders))).collect())
}

/// Beside a typed location, the source's text may give `env` or `headers`.
fn typed_entry(typed: &str, extra: Option<&str>) -> Result<Entry> {
    let extra = extra.map(|text| Format::Json.parse(text)).transpose()?;
    let mut fields = extra.and_then(|json| json.as_object().cloned()).unwrap_or_default();
    fields.retain(|name, _| name == "env" || name == "headers");
    if typed.split_whitespace().next().is_some_and(|word| word.contains("://")) {
        fields.insert("url".to_owned(), typed.into());
    } else if [".json", ".toml"].iter().any(|ending| typed.ends_with(ending)) && Path::new(typed).is_file() {
        return Err(Error::bad_input(format!("{typed} is no command. Give the file's path without \"{PREFIX}\".")));
    } else {
        fields.insert("command".to_owned(), command::split(typed)?.into());
    }
    Entry::read("", &fields, &Folders::default())
}
