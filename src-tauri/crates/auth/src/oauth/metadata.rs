//! Metadata (RFC 8414) for a provider that a scheme knows only by its endpoints.

use std::time::Duration;

use futures_util::future::join_all;
use serde_json::Value;
use url::Url;

use super::discovery::{WELL_KNOWN, fetch};
use super::{Provider, Wire};
use crate::error::{Result, fail};
use crate::net::{origin_of, secure_url};

const OAUTH_WELL_KNOWN: &str = "/.well-known/oauth-authorization-server";
/// An issuer is seldom more segments deep than Keycloak's `/auth/realms/NAME`.
const DEEPEST_ISSUER: usize = 4;
const PATIENCE: Duration = Duration::from_secs(10);

impl Provider {
    /// The discovery document of the provider whose implicit flow is being replaced.
    pub(super) async fn metadata_of_consent_page(&self, wire: &Wire) -> Result<Value> {
        if let Some(page) = &self.authorization
            && let Some(document) = describing(wire, page, "authorization_endpoint").await
        {
            return Ok(document);
        }
        fail!(
            UnsupportedScheme,
            "Only the implicit flow is declared, which hands the token to the browser, and {} publishes no metadata \
             that names its authorization code flow. Set the option \"tokenUrl\", or paste a token.",
            self.name
        )
    }

    /// OpenAPI has no place for a revocation endpoint.
    pub(super) async fn find_revocation_endpoint(&self, wire: &Wire) -> Option<Url> {
        let token = self.token.as_ref().filter(|_| self.discovery.is_none() && self.preset.is_none())?;
        let document = describing(wire, token, "token_endpoint").await?;
        let address = document["revocation_endpoint"].as_str()?;
        let beside_token = Url::parse(address).ok().filter(|url| url.origin() == token.origin());
        beside_token.or_else(|| secure_url("revocation endpoint", address).ok())
    }
}

/// The document that names `endpoint` in `field`. The issuer is unknown, so each of the endpoint's parents is tried.
async fn describing(wire: &Wire, endpoint: &Url, field: &str) -> Option<Value> {
    let origin = origin_of(endpoint);
    let path = endpoint.path().trim_end_matches('/');
    let parents = path.match_indices('/').map(|(end, _)| &path[..end]).take(DEEPEST_ISSUER);
    let mut places = Vec::new();
    for parent in parents {
        places.push(format!("{origin}{OAUTH_WELL_KNOWN}{parent}"));
        places.push(format!("{origin}{parent}{OAUTH_WELL_KNOWN}"));
        places.push(format!("{origin}{parent}{WELL_KNOWN}"));
    }
    places.dedup();
    let read = async |place: String| tokio::time::timeout(PATIENCE, fetch(wire, &place.parse().ok()?)).await.ok()?.ok();
    let is_endpoint = |named: Url| named.origin() == endpoint.origin() && named.path().trim_end_matches('/') == path;
    let describes =
        |document: &Value| document[field].as_str().and_then(|url| url.parse().ok()).is_some_and(is_endpoint);
    join_all(places.into_iter().map(read)).await.into_iter().flatten().find(describes)
}
