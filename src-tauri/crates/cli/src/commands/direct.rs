//! Direct mode: with no model, the user's words search the tools and the user fills one in.

use errand_agent::Input;
use errand_core::{Error, Result};
use errand_models::Attachment;
use serde_json::{Map, Value};

use super::call;
use crate::terminal::requests::Attended;
use crate::terminal::{ask, print, print_json, print_table, say};

const MATCHES: usize = 5;
const COLUMNS: usize = 6;
const LIST_KEYS: [&str; 8] = ["items", "data", "results", "value", "values", "rows", "records", "entries"];
const IDENTITY_KEYS: [&str; 6] = ["id", "uuid", "email", "login", "name", "title"];

pub(super) async fn run(session: &Attended<'_>, words: &str, attachments: Vec<Attachment>) -> Result<()> {
    let mut found = session.errand.search_tools(words, MATCHES)?;
    if found.is_empty() {
        return Err(Error::new("no_match", "No tool matches. Try other words, or add a service."));
    }
    for (index, tool) in found.iter().enumerate() {
        say(&format!("  {}. {} ({})", index + 1, tool.summary.title, tool.summary.name));
    }
    let Some(index) = ask::choose("Which tool?", found.len()).await else { return Ok(()) };
    let tool = found.swap_remove(index);
    let Some(args) = fill_in(&tool.input_schema, "").await else { return Ok(()) };
    let input = Input::Call { tool: tool.summary.name, args: args.into(), account: None, attachments };
    let result = call::result_of(session, input, None).await?;
    match (result["error_message"].as_str(), result["path"].as_str()) {
        (Some(message), _) => say(message),
        (None, Some(path)) => {
            let others = result["paths"].as_array().into_iter().flatten().skip(1).filter_map(Value::as_str);
            std::iter::once(path).chain(others).for_each(|path| say(&format!("Saved {path}")));
        }
        (None, None) => show(&result["data"]),
    }
    Ok(())
}

/// Asks for each property of an object. `None` if the user gives up.
async fn fill_in(schema: &Value, prefix: &str) -> Option<Map<String, Value>> {
    let mut values = Map::new();
    for (name, property) in schema["properties"].as_object().into_iter().flatten() {
        let required = schema["required"].as_array().is_some_and(|names| names.iter().any(|other| other == name));
        if required && property["properties"].is_object() {
            values.insert(name.clone(), Box::pin(fill_in(property, &format!("{prefix}{name}."))).await?.into());
            continue;
        }
        let kind = property["format"].as_str().or(property["type"].as_str()).unwrap_or("JSON");
        let text =
            ask::line(&format!("  {prefix}{name} ({kind}{}): ", if required { "" } else { ", optional" })).await?;
        if !text.is_empty() {
            let parsed = serde_json::from_str(&text).ok().filter(|_| property["type"] != "string");
            values.insert(name.clone(), parsed.unwrap_or(Value::String(text)));
        }
    }
    Some(values)
}

/// A list of records as a table, and a single record as names and values.
fn show(data: &Value) {
    let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let mut candidates = std::iter::once(data).chain(listed_members(data));
    let records = candidates.find_map(|value| Some((value.as_array()?, value.get(0)?.as_object()?)));
    match (records, data) {
        (Some((records, first)), _) => {
            let columns: Vec<&str> = first.keys().map(String::as_str).take(COLUMNS).collect();
            let row =
                |record: &Value| columns.iter().map(|name| record.get(name).map(text).unwrap_or_default()).collect();
            print_table(&columns, records.iter().map(row), "");
        }
        (None, Value::Object(fields)) => {
            print_table(&[], fields.iter().map(|(name, value)| vec![name.clone(), text(value)]), "Done.");
        }
        (None, Value::Null) => say("Done."),
        (None, Value::String(text)) => print(text),
        (None, other) => print_json(other),
    }
}

/// Where the list may be in a reply such as `{"items": [], "next": ""}`, but not in a record that merely has one.
fn listed_members(data: &Value) -> impl Iterator<Item = &Value> {
    let is_record = IDENTITY_KEYS.iter().any(|key| data.get(key).is_some());
    let usual = LIST_KEYS.map(|key| &data[key]);
    let has_others = !is_record && !usual.iter().any(|member| member.is_array());
    usual.into_iter().chain(data.as_object().filter(|_| has_others).into_iter().flat_map(Map::values))
}
