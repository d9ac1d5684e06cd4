//! Reading a server's list of tools. rmcp refuses a whole list for one flaw, so this reads the JSON itself.

use std::collections::HashSet;

use errand_catalog::{Effect, Operation};
use rmcp::model::{ClientRequest, DEFAULT_LIST_ALL_MAX_PAGES, ErrorCode, ListToolsRequest, PaginatedRequestParams};
use rmcp::service::ServiceError;
use rmcp::{Peer, RoleClient};
use serde_json::{Value, json};

use super::McpListing;
use super::fault::{Fault, shortened, unusable};
use crate::Failure;

/// Every page's tools, and whether the pages came to a proper end.
pub(super) async fn all_tools(server: &Peer<RoleClient>) -> Result<(Vec<Value>, bool), Fault> {
    let (mut tools, mut cursor, mut followed) = (Vec::new(), None, HashSet::new());
    while followed.len() < DEFAULT_LIST_ALL_MAX_PAGES && followed.insert(cursor.clone()) {
        let request = ListToolsRequest::with_param(PaginatedRequestParams::default().with_cursor(cursor.clone()));
        let mut page = match server.send_request(ClientRequest::ListToolsRequest(request)).await {
            Ok(page) => json!(page),
            // An empty cursor is a cursor, yet some servers mean it as the end.
            Err(ServiceError::McpError(_)) if cursor.as_deref() == Some("") => return Ok((tools, true)),
            Err(ServiceError::McpError(error)) if error.code == ErrorCode::METHOD_NOT_FOUND => {
                let message = "The MCP server offers no tools, and Errand has no use for one without.";
                return Err(Fault::Refused(Failure::new("mcp_error", message)));
            }
            Err(error) => return Err(error.into()),
        };
        let listed = page.get_mut("tools").and_then(Value::as_array_mut);
        tools.append(listed.ok_or_else(|| unusable("it holds no list of tools"))?);
        cursor = page["nextCursor"].as_str().map(String::from);
        if cursor.is_none() {
            return Ok((tools, true));
        }
    }
    Ok((tools, false))
}

impl McpListing {
    /// Takes what Errand uses of a tool, and passes over the rest. `clean` removes secrets from the server's text.
    pub(super) fn add(&mut self, tool: &Value, clean: impl Fn(&str) -> String) {
        let Some(name) = tool["name"].as_str().filter(|name| !name.is_empty()) else {
            return self.warn("A tool has no name, and is left out.".into());
        };
        if self.operations.iter().any(|operation| operation.id == name) {
            return;
        }
        let mut warn = |flaw: &str| self.warn(format!("The tool {:?} {flaw}.", shortened(&clean(name))));
        let schema = match &tool["inputSchema"] {
            schema @ Value::Object(_) => serde_json::from_str(&clean(&schema.to_string())).unwrap_or_default(),
            Value::Null => {
                warn("has no inputSchema, so its arguments are unknown");
                json!({ "type": "object" })
            }
            _ => return warn("has an inputSchema that is no object, and is left out"),
        };
        let (hints, description) = (&tool["annotations"], clean(tool["description"].as_str().unwrap_or_default()));
        let mut operation = Operation::from_schema(name, &description, Effect::Write, &schema);
        operation.summary = clean(tool["title"].as_str().or(hints["title"].as_str()).unwrap_or_default());
        if hints["readOnlyHint"] == true {
            self.read_only.push(operation.id.clone());
        }
        self.operations.push(operation);
    }

    fn warn(&mut self, warning: String) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }
}
