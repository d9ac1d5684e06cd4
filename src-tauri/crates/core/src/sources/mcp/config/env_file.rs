//! The `.env` file that `envFile` names. The dotenv crates fill in `$NAME` from Errand's own environment, which would
//! hand a server any variable, and quote the line in their errors.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::LazyLock;

use errand_auth::Secret;
use regex::{Captures, Regex};

use super::document::pattern;
use super::secrets::filled_in;
use crate::{Error, Result, files};

/// An empty line, a comment, or `NAME=value` with a value that is bare or in either kind of quotes.
static LINE: LazyLock<Regex> = LazyLock::new(|| {
    pattern(
        r#"(?x) \A [\ \t]*
        (?: (?:export[\ \t]+)? (?<name>[\w.-]+) [\ \t]* = [\ \t]*
            (?: '(?<literal>[^']*)' | "(?<escaped>(?:[^"\\]|\\.)*)" | (?<bare>[^'"\s].*?)?? ) )?
        (?: (?:\A|[\ \t]+) \#.* )? [\ \t]* (?:\n|\z)"#,
    )
});

pub(super) fn read(path: &Path) -> Result<BTreeMap<String, Secret>> {
    let text = files::read_credential(&std::path::absolute(path).unwrap_or_else(|_| path.to_owned()))
        .map_err(|error| Error::new(error.code, format!("\"envFile\" cannot be used. {}", error.message)))?
        .replace("\r\n", "\n");
    let mut values = BTreeMap::new();
    let mut offset = 0;
    while offset < text.len() {
        let Some(line) = LINE.captures(&text[offset..]) else {
            let number = text[..offset].lines().count() + 1;
            return Err(Error::bad_input(format!("Line {number} of {} is not NAME=value.", path.display())));
        };
        if let Some(name) = line.name("name") {
            values.insert(name.as_str().to_owned(), value(name.as_str(), &line)?.into());
        }
        offset += line[0].len();
    }
    Ok(values)
}

fn value(name: &str, line: &Captures<'_>) -> Result<String> {
    if let Some(literal) = line.name("literal") {
        return Ok(literal.as_str().to_owned());
    }
    let text = match line.name("escaped") {
        Some(escaped) => {
            let unescape = |piece: &str| piece.replace(r"\n", "\n").replace(r#"\""#, "\"");
            Vec::from_iter(escaped.as_str().split(r"\\").map(unescape)).join(r"\")
        }
        None => line.name("bare").map_or("", |bare| bare.as_str()).to_owned(),
    };
    filled_in(name, &text).map(str::to_owned)
}
