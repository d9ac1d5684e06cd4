//! Talking to authorization servers.

mod answer;
mod client;
mod client_auth;
mod discovery;
mod endpoint;
mod flow;
pub(crate) mod google;
mod identity;
mod metadata;
mod provider;
mod revoke;
mod tokens;

use std::sync::Arc;

pub(crate) use answer::{complaint_in, is_failure};
pub(crate) use client::{Client, ClientSettings, ConsentRequest};
pub(crate) use client_auth::{WorkingProof, signing_key};
pub(crate) use endpoint::Refusal;
pub(crate) use identity::Identity;
pub(crate) use provider::{Provider, issuer_matches};
pub(crate) use tokens::Tokens;

use crate::broker::Clock;
use crate::error::excerpt;
use crate::net::Http;
use crate::scrub::Redactor;
use crate::secret::Secret;

/// The scopes that tell who signed in and keep them signed in, and give no access to an API.
pub(crate) const IDENTITY_SCOPES: [&str; 4] = ["openid", "email", "profile", "offline_access"];

/// What every exchange with the outside needs.
#[derive(Clone)]
pub(crate) struct Wire {
    pub(crate) http: Arc<Http>,
    pub(crate) redactor: Arc<Redactor>,
    pub(crate) clock: Clock,
}

impl Wire {
    pub(crate) fn now(&self) -> u64 {
        (self.clock)()
    }

    /// A server's words, made fit for a message. `sent` are the secrets that it may be echoing.
    pub(crate) fn quote(&self, text: &str, sent: &[Secret]) -> String {
        excerpt(&self.redactor.scrubber(sent).text(text))
    }
}

/// Adds the scopes that are not there yet, keeping their order.
pub(crate) fn add_scopes<'a>(scopes: &mut Vec<String>, more: impl IntoIterator<Item = &'a String>) {
    for scope in more {
        if !scopes.contains(scope) {
            scopes.push(scope.clone());
        }
    }
}

pub(crate) fn covers(held: &[String], wanted: &[String]) -> bool {
    wanted.iter().all(|scope| held.contains(scope))
}

/// Providers separate scopes by spaces or commas, and not always the same way in both directions.
pub(crate) fn split_scopes(text: &str) -> Vec<String> {
    text.split([' ', ',']).filter(|scope| !scope.is_empty()).map(String::from).collect()
}
