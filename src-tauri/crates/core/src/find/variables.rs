//! A command's variables, as people copy them from a shell or a `.env` file.

use serde_json::{Map, json};

use crate::{Error, Result};

/// The lines as the text that goes with a command. They hold secrets, so an error quotes none.
pub(super) fn as_settings(lines: &str) -> Result<String> {
    let mut env = Map::new();
    for line in lines.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#')) {
        let line = line.strip_prefix("export ").unwrap_or(line);
        let (name, value) =
            line.split_once('=').ok_or_else(|| Error::bad_input("Write each variable as NAME=value, one a line."))?;
        let value = value.trim();
        let unquoted = ['"', '\''].into_iter().find_map(|quote| value.strip_prefix(quote)?.strip_suffix(quote));
        env.insert(name.trim().to_owned(), unquoted.unwrap_or(value).into());
    }
    Ok(json!({ "env": env }).to_string())
}
