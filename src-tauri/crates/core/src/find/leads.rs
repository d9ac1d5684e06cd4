//! Where a reply says that a description is.

use std::sync::LazyLock;

use bytes::Bytes;
use http::header::{CONTENT_TYPE, LINK};
use regex::Regex;
use serde_json::Value;
use url::Url;

use super::address::resolve;
use super::page;
use super::script::Settings;
use super::visit::Visit;

/// The link relations that lead to a description (RFC 8631) or to a list of them (RFC 9727).
const RELATIONS: [&str; 2] = ["service-desc", "api-catalog"];
/// Swagger UI is shipped with this as its description, and many servers leave it in beside their own.
const SAMPLE_HOST: &str = "petstore.swagger.io";

/// A link of RFC 8288: its target, and its parameters up to the next link.
static WEB_LINK: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r#"<([^>]*)>((?:"[^"]*"|[^<"])*)"#).expect("the pattern is fixed"));
static RELATION: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r#"(?i);\s*rel\s*=\s*("[^"]*"|[^;,\s]+)"#).expect("the pattern is fixed"));

/// An address that is worth asking.
#[derive(Clone)]
pub(super) struct Lead {
    pub(super) url: Url,
    /// What the page calls it. Often empty.
    pub(super) name: String,
    /// Present when the address is of a viewer's script or settings.
    pub(super) viewer: Option<Viewer>,
}

/// A docs page. The addresses in its scripts are relative to it, and not to them.
#[derive(Clone)]
pub(super) struct Viewer {
    page: Url,
    base: Url,
}

/// A description that has been read.
pub(super) struct Document {
    /// What finds it again: its own address, or that of the page which holds it.
    pub(super) address: Url,
    /// What the addresses in it are relative to.
    pub(super) reached: Url,
    pub(super) name: String,
    pub(super) bytes: Bytes,
}

#[derive(Default)]
pub(super) struct Leads {
    pub(super) addresses: Vec<Lead>,
    pub(super) inline: Vec<Document>,
    /// Descriptions in other origins that are only mentioned. They are offered if there is nothing else.
    pub(super) afar: Vec<Lead>,
}

impl From<Url> for Lead {
    fn from(url: Url) -> Self {
        Self { url, name: String::new(), viewer: None }
    }
}

/// Whether a `rel`, which may hold several relations, has one that leads to a description.
pub(super) fn is_followed(rel: &str) -> bool {
    rel.split_whitespace().any(|relation| RELATIONS.iter().any(|known| relation.eq_ignore_ascii_case(known)))
}

impl Leads {
    /// All that a reply declares. `viewer` is the page that it was asked for on behalf of.
    pub(super) fn of(visit: &Visit, viewer: Option<&Viewer>) -> Self {
        let text = if visit.status.is_success() { visit.text() } else { "".into() };
        let here = &visit.reached;
        let mut leads = Self::default();
        if visit.header(CONTENT_TYPE).split(';').next() == Some("application/linkset") {
            leads.push_links(&text, here);
        } else if visit.is_page() {
            leads = page::leads(&text, here);
        } else if let Some(Viewer { page, base }) = viewer {
            leads = Self::of_script(&text, page, base);
        } else if let Ok(json) = serde_json::from_str::<Value>(&text) {
            if json["urls"][0]["url"].is_string() || json["configUrl"].is_string() {
                leads = Self::of_script(&text, here, here);
            }
            leads.push_linkset(&json, here);
        }
        leads.push_links(&visit.header(LINK), here);
        leads
    }

    fn of_script(script: &str, page: &Url, base: &Url) -> Self {
        let mut settings = Settings::default();
        settings.read(script);
        Self::of_settings(settings, page, base)
    }

    pub(super) fn of_settings(settings: Settings, page: &Url, base: &Url) -> Self {
        let mut leads = Self::default();
        let Settings { mut addresses, configs, inline } = settings;
        // The browser's bar names the description that is being shown.
        if let Some((_, primary)) = page.query_pairs().find(|(key, _)| key == "urls.primaryName")
            && addresses.iter().any(|(_, name)| *name == primary)
        {
            addresses.retain(|(_, name)| *name == primary);
        }
        for (address, name) in addresses {
            let is_meant = |url: &Url| url.host_str() != Some(SAMPLE_HOST) || url.host() == page.host();
            leads.addresses.extend(resolve(base, &address).filter(is_meant).map(|url| Lead { name, ..url.into() }));
        }
        configs.iter().filter_map(|config| resolve(base, config)).for_each(|url| leads.push_settings(url, page, base));
        for text in inline {
            let (address, reached) = (page.clone(), base.clone());
            leads.inline.push(Document { address, reached, name: String::new(), bytes: text.into() });
        }
        leads
    }

    pub(super) fn is_empty(&self) -> bool {
        self.addresses.is_empty() && self.inline.is_empty()
    }

    pub(super) fn push(&mut self, url: Url) {
        self.addresses.push(url.into());
    }

    pub(super) fn push_settings(&mut self, url: Url, page: &Url, base: &Url) {
        self.addresses.push(Lead { viewer: Some(Viewer { page: page.clone(), base: base.clone() }), ..url.into() });
    }

    /// A `Link` header, or a link set in the same form.
    fn push_links(&mut self, links: &str, base: &Url) {
        for (_, [target, parameters]) in WEB_LINK.captures_iter(links).map(|link| link.extract()) {
            if RELATION.captures(parameters).is_some_and(|rel| is_followed(rel[1].trim_matches('"'))) {
                self.addresses.extend(resolve(base, target).map(Lead::from));
            }
        }
    }

    /// A link set in JSON (RFC 9264). A catalog that gives no descriptions lists the APIs, which may name their own.
    fn push_linkset(&mut self, json: &Value, base: &Url) {
        let linked = |relations: &[&str]| {
            let contexts = json["linkset"].as_array().into_iter().flatten();
            let lists = contexts.flat_map(|context| relations.iter().filter_map(|rel| context[rel].as_array()));
            let lead = |link: &Value| {
                let name = link["title"].as_str().unwrap_or_default().to_owned();
                Some(Lead { name, ..resolve(base, link["href"].as_str()?)?.into() })
            };
            Vec::from_iter(lists.flatten().filter_map(lead))
        };
        let described = linked(&RELATIONS);
        self.addresses.extend(if described.is_empty() { linked(&["item"]) } else { described });
    }
}
