//! What is known about particular providers. The facts are in `presets.json`.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde::{Deserialize, Serialize};
use ts_rs::TS;
use url::Url;

use crate::config::AuthOptions;
use crate::error::{Result, excerpt, fail};

/// A provider whose endpoints and habits Errand knows.
#[derive(Clone, Debug, Serialize, Deserialize, TS)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[non_exhaustive]
pub struct Preset {
    /// The value of the option `preset`.
    pub id: String,
    /// The provider's name.
    pub name: String,
    /// Where to register a client.
    pub console_url: String,
    /// How to register one.
    pub steps: Vec<String>,
    /// Whether consent in a browser needs a client secret.
    #[serde(default)]
    pub needs_secret: bool,
    /// The option that names the user's own instance: `host` or `tenant`.
    pub asks_for: Option<String>,
    #[serde(skip_serializing)]
    #[ts(skip)]
    pub(crate) habits: Habits,
}

/// Addresses may hold `{host}` and `{tenant}`. A relative one is resolved against the token endpoint in use.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(rename_all = "camelCase", default, deny_unknown_fields)]
pub(crate) struct Habits {
    /// Hosts of the provider's token endpoints. A leading dot matches any subdomain.
    pub(crate) hosts: Vec<String>,
    /// Defaults for the options that the user leaves unset.
    pub(crate) options: AuthOptions,
    pub(crate) discovery_url: Option<String>,
    /// The endpoints that replace an implicit flow, for a provider whose others come from discovery.
    pub(crate) code_flow: Option<AuthOptions>,
    /// A scope names its API, as in `https://api.example.com/read`. Descriptions of the implicit flow leave that out.
    pub(crate) qualifies_scopes: bool,
    /// A refresh fails unless it names the scopes again.
    pub(crate) refresh_needs_scope: bool,
    pub(crate) jwks_uri: Option<String>,
    /// Issuers that the provider uses beside the one that it is asked for.
    pub(crate) other_issuers: Vec<String>,
    pub(crate) refuses_deep_link: bool,
    /// For a provider whose console hands out the client as a file: what to call that file.
    pub(crate) client_file: Option<String>,
    /// Without a client secret, only the device flow works.
    pub(crate) device_without_secret: bool,
    pub(crate) revocation: Revocation,
    /// Headers for the token and revocation endpoints.
    pub(crate) headers: BTreeMap<String, String>,
    /// For a provider that keeps one grant for each user and client: the hosts of the APIs that may share it.
    pub(crate) shares_grant_among: Vec<String>,
    /// A 403 lists every scope that would serve, not the scopes that are all needed.
    pub(crate) challenge_lists_alternatives: bool,
    /// What the provider answers for a dead refresh token, where others say `invalid_grant`.
    pub(crate) dead_grant_code: Option<String>,
    /// Advice for the provider's error codes.
    pub(crate) hints: BTreeMap<String, String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum Revocation {
    /// RFC 7009.
    #[default]
    Standard,
    /// RFC 7009's shape, taking only the access token.
    AccessToken,
    /// A POST that the token itself authorizes.
    Bearer,
    /// The same, once for the refresh token and once for the access token.
    BearerEach,
    /// GitHub's `DELETE`, authorized by the client.
    Delete,
}

/// The providers that Errand knows.
pub fn presets() -> &'static [Preset] {
    static ALL: LazyLock<Vec<Preset>> =
        LazyLock::new(|| serde_json::from_str(include_str!("presets.json")).expect("a test reads every preset"));
    &ALL
}

pub(crate) fn named(id: &str) -> Result<&'static Preset> {
    let Some(preset) = presets().iter().find(|preset| preset.id.eq_ignore_ascii_case(id)) else {
        let known = Vec::from_iter(presets().iter().map(|preset| preset.id.as_str())).join(", ");
        fail!(InvalidConfig, "There is no preset \"{}\". Choose one of: {known}.", excerpt(id));
    };
    Ok(preset)
}

pub(crate) fn serving(url: &Url) -> Option<&'static Preset> {
    presets().iter().find(|preset| is_among(url, &preset.habits.hosts))
}

/// The provider that a consent page belongs to. Its host may differ from the token endpoint's.
pub(crate) fn consenting_at(page: &Url) -> Option<&'static Preset> {
    let own_page = |preset: &Preset| Url::parse(preset.habits.options.authorization_url.as_deref()?).ok();
    let is_own = |preset: &&Preset| own_page(preset).is_some_and(|own| own.origin() == page.origin());
    serving(page).or_else(|| presets().iter().find(is_own))
}

pub(crate) fn is_among(url: &Url, hosts: &[String]) -> bool {
    let host = url.host_str().unwrap_or_default();
    hosts.iter().any(|known| if known.starts_with('.') { host.ends_with(known.as_str()) } else { host == known })
}

impl AuthOptions {
    /// The names of the options that are set to the user's own instance of a provider.
    pub(crate) fn instance_names(&self) -> impl Iterator<Item = &'static str> + use<> {
        [self.host.as_ref().map(|_| "host"), self.tenant.as_ref().map(|_| "tenant")].into_iter().flatten()
    }
}

impl Preset {
    /// Whether the options name the user's own instance of this provider.
    pub(crate) fn has_instance_in(&self, options: &AuthOptions) -> bool {
        options.instance_names().any(|name| self.asks_for.as_deref() == Some(name))
    }

    /// Fills the user's instance into one of this preset's addresses.
    pub(crate) fn fill(&self, template: &str, options: &AuthOptions) -> Result<String> {
        let defaults = &self.habits.options;
        let mut address = template.to_owned();
        for (name, given, default) in
            [("host", &options.host, &defaults.host), ("tenant", &options.tenant, &defaults.tenant)]
        {
            let placeholder = format!("{{{name}}}");
            match given.as_ref().or(default.as_ref()) {
                Some(value) => {
                    address = address.replace(&placeholder, value.trim_start_matches("https://").trim_matches('/'))
                }
                None if address.contains(&placeholder) => {
                    fail!(InvalidConfig, "{} needs your own {name}. Set the option \"{name}\".", self.name)
                }
                None => {}
            }
        }
        Ok(address)
    }
}
