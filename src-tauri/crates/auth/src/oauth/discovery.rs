//! OpenID Connect discovery.

use http::Method;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use url::Url;

use super::provider::{TENANT, issuer_matches};
use super::{Provider, Wire, add_scopes};
use crate::config::GrantType;
use crate::error::{ErrorKind, Result, excerpt, fail};
use crate::net::{Request, origin_of, secure_url};
use crate::records::{Records, record};

pub(super) const WELL_KNOWN: &str = "/.well-known/openid-configuration";
/// A refresh reuses the document for a day. A new sign-in always reads it afresh.
const FRESH_FOR: u64 = 24 * 60 * 60;

#[derive(Serialize, Deserialize)]
struct Discovered {
    url: String,
    fetched_at: u64,
    document: Value,
}
record!(Discovered, "discovery", url);

impl Provider {
    /// Fills in what the discovery document says, where nothing explicit has been given.
    pub(crate) async fn discover(mut self, wire: &Wire, records: &Records, afresh: bool) -> Result<Self> {
        let page = self.authorization.clone().filter(|_| self.token.is_none());
        let Some(url) = self.discovery.clone().or(page) else { return Ok(self) };
        let document = match records.get::<Discovered>(url.as_str())?.filter(|_| !afresh) {
            Some(kept) if wire.now().abs_diff(kept.fetched_at) < FRESH_FOR => kept.document,
            kept => match self.read_metadata(wire, &url).await {
                Ok(document) => {
                    records.put(&Discovered {
                        url: url.to_string(),
                        fetched_at: wire.now(),
                        document: document.clone(),
                    })?;
                    document
                }
                Err(error) => kept.ok_or(error)?.document,
            },
        };
        let issuer = document["issuer"].as_str().unwrap_or_default();
        self.check_issuer(&url, issuer)?;
        self.options.issuer = Some(issuer.to_owned());
        self.options.require_issuer |= document["authorization_response_iss_parameter_supported"] == true;
        for (endpoint, field) in [
            (&mut self.authorization, "authorization_endpoint"),
            (&mut self.token, "token_endpoint"),
            (&mut self.device, "device_authorization_endpoint"),
            (&mut self.revocation, "revocation_endpoint"),
            (&mut self.userinfo, "userinfo_endpoint"),
            (&mut self.jwks, "jwks_uri"),
        ] {
            if let Some(address) = document[field].as_str().filter(|address| endpoint.is_none() && !address.is_empty())
            {
                *endpoint = Some(secure_url(field, address)?);
            }
        }
        let list = |field: &str| Vec::<String>::deserialize(&document[field]).unwrap_or_default();
        if self.auth_methods.is_empty() {
            self.auth_methods = list("token_endpoint_auth_methods_supported");
        }
        if self.grant == GrantType::AuthorizationCode {
            let offered = list("scopes_supported");
            add_scopes(&mut self.options.scopes, offered.iter().filter(|scope| *scope == "offline_access"));
        }
        Ok(self)
    }

    /// The token and device endpoints in the document that was last read. Nothing is contacted.
    pub(crate) fn discovered_endpoints(&self, records: &Records) -> Result<Vec<Url>> {
        let Some(url) = self.discovery.as_ref().or(self.authorization.as_ref()) else { return Ok(Vec::new()) };
        let document = records.get::<Discovered>(url.as_str())?.map(|kept| kept.document).unwrap_or_default();
        let addresses = ["token_endpoint", "device_authorization_endpoint"].map(|field| document[field].as_str());
        Ok(addresses.into_iter().flatten().filter_map(|address| Url::parse(address).ok()).collect())
    }

    /// A plain OAuth issuer may keep its metadata at RFC 8414's address instead of OpenID's.
    async fn read_metadata(&self, wire: &Wire, url: &Url) -> Result<Value> {
        if self.discovery.is_none() {
            return self.metadata_of_consent_page(wire).await;
        }
        match (fetch(wire, url).await, url.path().strip_suffix(WELL_KNOWN)) {
            (Err(error), Some(path)) if !self.is_open_id => {
                let mut other = url.clone();
                other.set_path(&format!("/.well-known/oauth-authorization-server{path}"));
                fetch(wire, &other).await.or(Err(error))
            }
            (outcome, _) => outcome,
        }
    }

    /// A document speaks only for the issuer at whose address it stands.
    fn check_issuer(&self, url: &Url, issuer: &str) -> Result<()> {
        let expected = self.options.issuer.as_deref().or(url.as_str().strip_suffix(WELL_KNOWN));
        let fits = match expected {
            Some(given) if self.options.issuer.is_some() => given == issuer,
            // The well-known path replaces an issuer's final slash.
            Some(derived) => issuer_matches(issuer.trim_end_matches('/'), derived),
            None => Url::parse(&issuer.replace(TENANT, "")).is_ok_and(|issuer| issuer.origin() == url.origin()),
        };
        let others = self.habit(|habits| habits.other_issuers.as_slice());
        if fits || (self.options.issuer.is_none() && others.iter().any(|other| issuer_matches(other, issuer))) {
            return Ok(());
        }
        fail!(
            Provider,
            "The discovery document at {url} names the issuer \"{}\", but \"{}\" was expected. If the document is \
             right, set the option \"issuer\" to exactly its value.",
            excerpt(issuer),
            expected.map_or_else(|| origin_of(url), excerpt)
        )
    }
}

pub(super) async fn fetch(wire: &Wire, url: &Url) -> Result<Value> {
    let answer = wire.http.ask(Request::new(Method::GET, url.clone()), ErrorKind::Provider).await?;
    let (document, status) = (answer.json(), answer.status);
    if !status.is_success() || !document["issuer"].is_string() || !document["token_endpoint"].is_string() {
        fail!(
            Provider,
            "{url} did not give an OpenID discovery document (HTTP {}). Its address usually ends in {WELL_KNOWN}.",
            status.as_u16()
        );
    }
    Ok(document)
}
