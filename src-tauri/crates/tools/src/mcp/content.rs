//! An MCP result as a tool's output.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use rmcp::model::{CallToolResult, ContentBlock, ResourceContents};
use serde_json::{Value, json};

use super::fault::shortened;
use crate::{Failure, Output, OutputFile};

pub(super) fn output(tool: &str, result: CallToolResult) -> Result<Output, Failure> {
    let mut files = Vec::new();
    let mut parts = Vec::from_iter(result.content.into_iter().filter_map(|block| part(tool, block, &mut files)));
    let mut files = files.into_iter();
    let mut output = Output { file: files.next(), more_files: files.collect(), ..Output::default() };
    let texts = Option::<Vec<&str>>::from_iter(parts.iter().map(Value::as_str));
    if result.is_error == Some(true) {
        let said = Vec::from_iter(parts.iter().filter_map(Value::as_str)).join("\n");
        let cause = if said.trim().is_empty() { String::new() } else { format!(": {}", shortened(&said)) };
        let failure = Failure::new("tool_error", format!("The tool reported an error{cause}."));
        return Err(failure.with("response", result.structured_content.unwrap_or(said.into())));
    }
    output.data = match (result.structured_content, texts.as_deref()) {
        (Some(structured), _) => {
            // Servers repeat structured content as text, for older clients. Python's wrap a plain value as `result`.
            let repeats = |text: &str| as_data(text) == structured || structured["result"] == text;
            parts.retain(|part| !part.as_str().is_some_and(repeats));
            if !parts.is_empty() {
                output.fields.insert("content".to_owned(), parts.into());
            }
            structured
        }
        (None, Some([])) => Value::Null,
        (None, Some([text])) => as_data(text),
        (None, _) => parts.into_iter().map(|part| part.as_str().map(as_data).unwrap_or(part)).collect(),
    };
    Ok(output)
}

/// Text as a string and the rest as objects. A binary block goes to the `files`.
fn part(tool: &str, block: ContentBlock, files: &mut Vec<OutputFile>) -> Option<Value> {
    let (name, media_type, encoded) = match block {
        ContentBlock::Text(block) => return Some(block.text.into()),
        ContentBlock::Image(image) => (tool.to_owned(), image.mime_type, image.data),
        ContentBlock::Audio(audio) => (tool.to_owned(), audio.mime_type, audio.data),
        ContentBlock::Resource(embedded) => match embedded.resource {
            ResourceContents::BlobResourceContents { uri, mime_type, blob, .. } => {
                (uri, mime_type.unwrap_or_else(|| "application/octet-stream".to_owned()), blob)
            }
            text => return Some(json!(text)),
        },
        other => return Some(json!(other)),
    };
    let Ok(bytes) = STANDARD.decode(encoded.trim()) else {
        return Some(json!({ "name": name, "media_type": media_type, "note": "The server sent this file damaged." }));
    };
    let mut file = OutputFile::new(&name, &media_type, bytes.into());
    if files.iter().any(|earlier| earlier.name == file.name) {
        let (stem, extension) = file.name.split_at(file.name.rfind('.').unwrap_or(file.name.len()));
        file.name = format!("{stem}-{}{extension}", files.len() + 1);
    }
    files.push(file);
    None
}

/// JSON objects and lists as themselves, so that they can be shown as tables and read in parts.
fn as_data(text: &str) -> Value {
    let parsed = text.trim_start().starts_with(['{', '[']).then(|| serde_json::from_str(text).ok());
    parsed.flatten().unwrap_or_else(|| text.into())
}
