//! A service that has no description: it is its base URL, and is used through the request tool.

use async_trait::async_trait;
use errand_catalog::{Api, ImportOptions};
use serde_json::json;
use url::Url;

use super::{Kind, description};
use crate::{Errand, Error, Imported, Job, Result, Source};

pub(crate) struct Undescribed;

#[async_trait]
impl Kind for Undescribed {
    /// Contacts nobody. The location stays, as the place where an update looks for a description.
    async fn load(&self, _: &Errand, service: &str, source: Source, _: &Job) -> Result<Imported> {
        let location = Url::parse(&source.location).map_err(|_| Error::bad_input("Give the service's address."))?;
        let api = empty_api(&location, &source)?;
        let mut imported = Imported::new(service, source, api);
        imported.details.undescribed = true;
        Ok(imported)
    }
}

/// Imports a description that says nothing, so that the base URL is checked and spelled as any other is.
fn empty_api(location: &Url, source: &Source) -> Result<Api> {
    let mut options = ImportOptions::default();
    options.base_url = Some(description::base_url(source)?.unwrap_or_else(|| crate::find::base_url_of(location)));
    let host = location.host_str().unwrap_or_default();
    let title = location.port().map_or_else(|| host.to_owned(), |port| format!("{host}:{port}"));
    let empty = json!({ "openapi": "3.1.0", "info": { "title": title } });
    let mut api = errand_catalog::import(empty.to_string().as_bytes(), &options)?;
    api.warnings.clear();
    Ok(api)
}
