//! What is at an address.

use url::Url;

use super::leads::{Document, Lead};
use super::visit::Lock;

pub(super) enum Outcome {
    /// At least one description or lead.
    Descriptions {
        documents: Vec<Document>,
        /// In another origin, or too many.
        unread: Vec<Lead>,
        /// Why the user must choose even if there is only one.
        doubt: Option<String>,
    },
    Mcp(Url),
    /// The same place, behind TLS.
    Upgraded(Url),
    /// A sign-in is needed to see more.
    Locked(Lock),
    /// The server answers and has nothing. Holds what it did say.
    Nothing(String),
}
