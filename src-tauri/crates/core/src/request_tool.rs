//! A service's tool for any request. It exists from the moment that the user switches it on.

use std::sync::Arc;

use errand_catalog::{Operation, tool_name};
use errand_tools::{RequestBounds, RequestTool, Tool};
use rusqlite::params;

use crate::catalog::{Catalog, StoredTool, tools_of};
use crate::db::{Json, Survive};
use crate::services::Details;
use crate::sources::rest_api;
use crate::{Errand, Result};

/// The request tool for a service with these operations. None for one that has no REST API to send to.
pub(crate) fn operation_for<'a>(
    service: &str,
    details: &Details,
    others: impl Iterator<Item = &'a Operation> + Clone,
) -> Option<Operation> {
    let base_url = details.base_url.as_deref().filter(|_| details.kind().takes_request_tool())?;
    let mut names = ["request", "any_request", "raw_request"].into_iter().map(|name| tool_name(service, name));
    let name = names.find(|name| others.clone().all(|other| other.name != *name))?;
    let title = if details.title.is_empty() { service } else { &details.title };
    Some(RequestTool::describe(name, title, base_url))
}

impl Catalog {
    pub(crate) fn request_tool(&self, details: &Details, stored: StoredTool) -> Arc<dyn Tool> {
        let api = rest_api(self, details, &stored);
        let (db, broker) = (self.db.clone(), self.broker.clone());
        let (service, origins) = (stored.service, details.origins.clone());
        Arc::new(RequestTool::new(api, stored.operation, move || {
            let tools = tools_of(&db, &service)?;
            Ok(RequestBounds {
                origins: origins.clone(),
                token_endpoints: broker.token_endpoints(&service).map_err(crate::Error::from)?,
                switched_off: tools
                    .iter()
                    .filter(|tool| !tool.enabled)
                    .map(|tool| tool.operation.name.clone())
                    .collect(),
                operations: tools.into_iter().map(|tool| tool.operation).collect(),
            })
        }))
    }
}

impl Errand {
    /// The name that a service's request tool has, or would have. None for a service that can have none.
    #[doc(hidden)]
    pub fn request_tool_name(&self, service: &str) -> Result<Option<String>> {
        Ok(self.request_operation(&self.service_name(service)?)?.map(|(operation, _)| operation.name))
    }

    /// Gives the service its request tool, switched off, if that is one of `names` and it has none yet.
    pub(crate) fn add_request_tool_among(&self, service: &str, names: &[String]) -> Result<()> {
        let Some((operation, false)) = self.request_operation(service)?.filter(|(tool, _)| names.contains(&tool.name))
        else {
            return Ok(());
        };
        let mut details = Details::of(&self.db, service)?;
        details.source.request_tool = Some(true);
        self.db.write(Survive::PowerCut, |connection| {
            let sql = "UPDATE services SET details = ? WHERE name = ? RETURNING id";
            let id: i64 = connection.query_one(sql, params![Json(&details), service], |row| row.get(0))?;
            connection
                .execute("INSERT INTO tools VALUES (?, ?, false, ?)", params![operation.name, id, Json(&operation)])?;
            connection.execute("DELETE FROM search_indexes WHERE service = ?", [id]).map(drop)
        })
    }

    /// The operation, and whether it is stored.
    fn request_operation(&self, service: &str) -> Result<Option<(Operation, bool)>> {
        let operations = Vec::from_iter(tools_of(&self.db, service)?.into_iter().map(|tool| tool.operation));
        if let Some(stored) = operations.iter().find(|operation| RequestTool::is_described_by(operation)) {
            return Ok(Some((stored.clone(), true)));
        }
        Ok(operation_for(service, &Details::of(&self.db, service)?, operations.iter()).map(|new| (new, false)))
    }
}
