//! Telling apart the descriptions that a search has found.

use std::collections::{BTreeSet, HashSet};

use errand_catalog::{Api, ImportOptions};

use super::leads::Document;
use crate::Result;

/// One of each, with a line about it. The same description as JSON and as YAML is one.
pub(super) async fn distinct(mut documents: Vec<Document>) -> Result<Vec<(Document, String)>> {
    let mut texts = HashSet::new();
    let is_alone = documents.len() == 1;
    documents.retain(|document| is_alone || texts.insert(document.bytes.clone()));
    if documents.len() < 2 {
        return Ok(Vec::from_iter(documents.into_iter().map(|document| (document, String::new()))));
    }
    Ok(tokio::task::spawn_blocking(|| compare(documents)).await?)
}

fn compare(documents: Vec<Document>) -> Vec<(Document, String)> {
    let mut seen = HashSet::new();
    let mut readable = Vec::new();
    let mut broken = None;
    for document in documents {
        let mut options = ImportOptions::default();
        options.location = Some(document.reached.clone());
        let Ok(api) = errand_catalog::import(&document.bytes, &options) else {
            broken.get_or_insert(document);
            continue;
        };
        let about = about(&document.name, &api);
        let requests = BTreeSet::from_iter(api.operations.into_iter().map(|one| (one.method, one.path)));
        if seen.insert((api.title, api.version, api.base_url, requests)) {
            readable.push((document, about));
        }
    }
    // When none can be read, importing one says why.
    if readable.is_empty() { Vec::from_iter(broken.map(|document| (document, String::new()))) } else { readable }
}

fn about(name: &str, api: &Api) -> String {
    let name = Some(name).filter(|name| !api.title.contains(name)).map(|name| format!("{name:.60}"));
    let title = Some(&api.title).filter(|title| !title.is_empty()).map(|title| format!("{title:.80}"));
    let version = Some(&api.version).filter(|version| !version.is_empty()).map(|it| format!("version {it:.20}"));
    let count = api.operations.len();
    let size = format!("{count} tool{}", if count == 1 { "" } else { "s" });
    Vec::from_iter([name, title, version, Some(size)].into_iter().flatten()).join(", ")
}
