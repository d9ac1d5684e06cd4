//! A local server's command.

use std::path::Path;

use errand_tools::mcp::McpCommand;
use serde_json::Value;

use super::fields::{ARGS, COMMAND, CWD, Fields, scalar};
use super::folders::{Folders, from_home};
use super::secrets::filled_in;
use crate::{Error, Result};

pub(super) fn command(fields: &mut Fields, folders: &Folders) -> Result<McpCommand> {
    let words = words(fields, folders)?;
    words.iter().try_for_each(|word| filled_in("The command", word).map(drop))?;
    let (program, args) = words.split_first().filter(|(program, _)| !program.is_empty()).ok_or_else(malformed)?;
    if program.split('/').next().is_some_and(|start| start.contains('=')) {
        let advice = "Give variables in \"env\" or with --env NAME, so that their values go to the secret store.";
        return Err(Error::bad_input(format!("The command must start with a program. {advice}")));
    }
    // A server that was meant for one folder must not get to work in another.
    let directory = folders.expand(fields.take(CWD).as_str().filter(|cwd| !cwd.is_empty()).unwrap_or("."));
    if !Path::new(filled_in("\"cwd\"", &directory)?).is_dir() {
        return Err(Error::bad_input(format!("\"cwd\" is {directory}, and there is no such folder.")));
    }
    let mut command = McpCommand::default();
    command.program = program.clone();
    command.args = args.to_vec();
    // Relative paths in the command must still hold when Errand is started somewhere else.
    command.directory = std::path::absolute(directory).ok();
    Ok(command)
}

fn words(fields: &mut Fields, folders: &Folders) -> Result<Vec<String>> {
    let args = fields.take(ARGS);
    let is_program = |line: &str| Path::new(&folders.expand(line)).is_file();
    let start = match fields.take(COMMAND) {
        Value::String(line) if args.is_null() && !is_program(&line) => split(&line)?,
        Value::String(program) => vec![program.trim().to_owned()],
        words => list(&words)?,
    };
    let mut words = Vec::from_iter(start.iter().map(|word| from_home(&folders.fill_in(word))));
    words.extend(list(&args)?.iter().map(|word| folders.expand(word)));
    Ok(words)
}

pub(super) fn split(line: &str) -> Result<Vec<String>> {
    // Backslashes there are parts of paths.
    let line = if cfg!(windows) { line.replace('\\', r"\\") } else { line.to_owned() };
    shlex::split(&line).ok_or_else(|| Error::bad_input("The command has a quote that is not closed."))
}

fn list(json: &Value) -> Result<Vec<String>> {
    match json {
        Value::Null => Ok(Vec::new()),
        json => json.as_array().and_then(|items| items.iter().map(scalar).collect()).ok_or_else(malformed),
    }
}

fn malformed() -> Error {
    Error::bad_input("\"command\" must name a program, and \"args\" must be a list of texts.")
}
