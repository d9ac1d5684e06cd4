//! What an import takes and what it gives.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use serde_json::Value;
use url::Url;

use crate::Operation;

/// An imported description.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Api {
    /// The vendor's name for it.
    pub title: String,
    /// The version of the API, not of the description's format.
    pub version: String,
    /// The vendor's introduction.
    pub description: String,
    /// Where requests go, with no final slash. `None` when the description does not say and the user has to.
    pub base_url: Option<String>,
    /// Every server that the description lists, with its variables filled in.
    pub servers: Vec<String>,
    /// Every origin that an operation sends to, the base URL's first.
    pub origins: Vec<String>,
    /// Security schemes by name, in OpenAPI 3's form and with absolute URLs.
    pub security_schemes: BTreeMap<String, Value>,
    /// The operations, in the description's order.
    pub operations: Vec<Operation>,
    /// The operations that are a scheme's token endpoint. They are no tools: a password and a token would pass through
    /// the model.
    pub token_operations: Vec<Operation>,
    /// The shared schemas that the operations' inputs reach, as JSON text by key.
    pub definitions: BTreeMap<String, String>,
    /// Flaws that belong to no single operation.
    pub warnings: Vec<String>,
    /// Files outside the description's folder or origin that it refers to and that were left unread. Ask the user,
    /// then import again with [`ImportOptions::allow_outside_refs`].
    pub outside_refs: Vec<String>,
}

impl Api {
    /// The description's own warnings, then each operation's under its tool name.
    pub fn all_warnings(&self) -> impl Iterator<Item = String> {
        let of_operations = self
            .operations
            .iter()
            .flat_map(|operation| operation.warnings.iter().map(|warning| format!("{}: {warning}", operation.name)));
        self.warnings.iter().cloned().chain(of_operations)
    }

    /// Whether no operation names a security scheme, as when a description declares some and never applies them.
    pub fn schemes_are_unused(&self) -> bool {
        self.operations.iter().flat_map(|operation| &operation.security).all(BTreeMap::is_empty)
    }
}

/// How to import a description.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct ImportOptions<'a> {
    /// The service's name, which starts every tool name. When empty, the description's title is used.
    pub service: String,
    /// Where the description came from, as a `file:` or web URL. Relative servers and references start here.
    pub location: Option<Url>,
    /// Replaces every server in the description, those of single operations too.
    pub base_url: Option<String>,
    /// Values for server variables, in place of their defaults.
    pub server_variables: BTreeMap<String, String>,
    /// Reads the other files that the description refers to.
    pub loader: Option<&'a dyn Loader>,
    /// Whether the user agreed to references beyond the description's own folder or origin.
    pub allow_outside_refs: bool,
    /// Told of progress now and then. Breaking cancels the import.
    pub progress: Option<&'a dyn Fn(Progress) -> ControlFlow<()>>,
}

impl ImportOptions<'_> {
    /// Options for the service of this name.
    pub fn new(service: impl Into<String>) -> Self {
        Self { service: service.into(), ..Self::default() }
    }
}

/// How far an import has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// Paths converted so far.
    pub done: usize,
    /// Paths in all. Zero while the text is still being parsed.
    pub total: usize,
}

/// Reads a file that a description refers to. It is asked only for URLs that the import allows.
pub trait Loader {
    /// The bytes at a `file:` or web URL, or why they cannot be had. A redirect must not leave the URL's origin.
    fn load(&self, url: &Url) -> Result<Vec<u8>, String>;
}

/// A service's shared schemas, wherever they are kept.
pub trait Definitions {
    /// The schema stored under `key`.
    fn get(&self, key: &str) -> Option<Value>;
}

impl Definitions for BTreeMap<String, String> {
    fn get(&self, key: &str) -> Option<Value> {
        serde_json::from_str(BTreeMap::get(self, key)?).ok()
    }
}

/// No shared schemas, for tools that bring their own.
impl Definitions for () {
    fn get(&self, _key: &str) -> Option<Value> {
        None
    }
}

/// A file that the user attached.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Attachment {
    /// Its content.
    pub bytes: bytes::Bytes,
    /// Its media type, such as `image/png`.
    pub media_type: String,
}

/// The only files that a request may upload.
pub trait Attachments {
    /// The attachment of this name.
    fn get(&self, name: &str) -> Option<Attachment>;
}

impl Attachments for BTreeMap<String, Attachment> {
    fn get(&self, name: &str) -> Option<Attachment> {
        BTreeMap::get(self, name).cloned()
    }
}

/// Nothing attached.
impl Attachments for () {
    fn get(&self, _name: &str) -> Option<Attachment> {
        None
    }
}
