//! The tool of Errand's own that reads a server's resources, so that the links in its results lead somewhere.

use errand_catalog::{Effect, Operation, tool_name};
use rmcp::model::{CallToolResult, ContentBlock, ReadResourceResult, ResourceContents};
use serde_json::{Map, Value, json};

use super::{McpListing, content};
use crate::{Failure, Output};

/// The reader has this as its `path`, which no tool of the server's own has.
pub(super) const METHOD: &str = "resources/read";
const ID: &str = "read_resource";

impl McpListing {
    /// Like the server's own read-only tools, the reader runs unasked only once the server is trusted.
    pub(super) fn add_resource_reader(&mut self) {
        let is_free = |id: &&str| self.operations.iter().all(|other| tool_name("", &other.id) != *id);
        let Some(id) = [ID, "read_linked_resource"].into_iter().find(is_free) else { return };
        let uri = json!({ "type": "string", "description": "The resource's URI, as in a resource_link." });
        let schema = json!({ "type": "object", "properties": { "uri": uri }, "required": ["uri"] });
        let about = "Reads one of this server's resources by its URI, such as a resource_link in a result.";
        let mut reader = Operation::from_schema(id, about, Effect::Write, &schema);
        reader.summary = "Read a resource".to_owned();
        reader.path = METHOD.to_owned();
        self.read_only.push(reader.id.clone());
        self.operations.push(reader);
    }
}

pub(super) fn is_reader(operation: &Operation) -> bool {
    operation.path == METHOD
}

pub(super) fn uri(args: &Map<String, Value>) -> &str {
    args.get("uri").and_then(Value::as_str).unwrap_or_default()
}

/// Says how to follow a result's links, if it has any.
pub(super) fn hint(service: &str, result: &CallToolResult) -> Option<String> {
    let has_link = result.content.iter().any(|block| matches!(block, ContentBlock::ResourceLink(_)));
    let reader = tool_name(service, ID);
    has_link.then(|| format!("To read a resource_link, give its uri to the service's reader, usually {reader}."))
}

/// A single text is the data itself. Several keep their URIs.
pub(super) fn output(result: ReadResourceResult) -> Result<Output, Failure> {
    let is_single = result.contents.len() == 1;
    let block = |contents| match contents {
        ResourceContents::TextResourceContents { text, .. } if is_single => ContentBlock::text(text),
        contents => ContentBlock::resource(contents),
    };
    content::output(ID, CallToolResult::success(result.contents.into_iter().map(block).collect()))
}
