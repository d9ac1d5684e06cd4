//! Errand's results as MCP's.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use errand_agent::{FileRef, Runner, SessionKey};
use errand_core::{Error, Result};
use rmcp::model::{CallToolResult, ContentBlock, ResourceContents};
use serde_json::{Value, json};

/// Clients read each message whole, and many refuse much more than this.
const FILE_BYTES: usize = 5 << 20;

pub(super) async fn result(
    mut result: Value,
    files: Vec<FileRef>,
    runner: &Runner,
    key: &SessionKey,
) -> Result<CallToolResult> {
    let mut attached = Vec::new();
    let mut room = FILE_BYTES;
    for file in files {
        let Some(left) = room.checked_sub(file.size) else {
            let advice = "The user can get it with `errand call --output`.";
            let what = if file.size > FILE_BYTES { "The file is" } else { "With those before it, a file is" };
            result["note"] = format!("{what} over {} MB and is left out. {advice}", FILE_BYTES >> 20).into();
            continue;
        };
        room = left;
        let data = STANDARD.encode(runner.sessions().load_file(key, &file.id).await?.unwrap_or_default());
        attached.push(block(file, data));
    }
    let mut reply = of(result);
    reply.content.extend(attached);
    Ok(reply)
}

fn block(file: FileRef, data: String) -> ContentBlock {
    if file.media_type.starts_with("image/") {
        return ContentBlock::image(data, file.media_type);
    }
    ContentBlock::resource(ResourceContents::BlobResourceContents {
        uri: format!("errand:{}", file.id),
        mime_type: Some(file.media_type),
        blob: data,
        meta: None,
    })
}

/// A failure is a result and no protocol error, so that the client's model reads what to do next.
pub(super) fn failure(error: &Error) -> CallToolResult {
    of(json!({ "status": "error", "error_code": error.code, "error_message": error.message }))
}

fn of(result: Value) -> CallToolResult {
    let content = vec![ContentBlock::text(result.to_string())];
    if result["status"] == "error" { CallToolResult::error(content) } else { CallToolResult::success(content) }
}
