//! Which of a scheme's OAuth 2 flows is used.

use url::Url;

use super::discovery::WELL_KNOWN;
use crate::config::{AuthOptions, GrantType, OAuthFlow, OAuthFlows, OpenIdConfig};
use crate::error::{Result, fail};
use crate::presets::{self, Preset};

/// A flow, restated in the terms of OpenID Connect.
pub(super) struct Flow {
    pub(super) grant: GrantType,
    pub(super) config: OpenIdConfig,
    pub(super) refresh_url: Option<String>,
    /// It is the code flow that stands in for a declared implicit one.
    pub(super) replaces_implicit: bool,
}

impl Flow {
    pub(super) fn of_open_id(config: &OpenIdConfig, wish: Option<GrantType>) -> Self {
        let is_for_machines = config.grant_types_supported == ["client_credentials"];
        let usual = if is_for_machines { GrantType::ClientCredentials } else { GrantType::AuthorizationCode };
        Self { grant: wish.unwrap_or(usual), config: config.clone(), refresh_url: None, replaces_implicit: false }
    }

    pub(super) fn choose(flows: &OAuthFlows, options: &AuthOptions) -> Result<Self> {
        let by_consent = flows.authorization_code.as_ref().or(flows.device_authorization.as_ref());
        let declared = [
            (GrantType::AuthorizationCode, by_consent),
            (GrantType::ClientCredentials, flows.client_credentials.as_ref()),
            (GrantType::Password, flows.password.as_ref()),
        ];
        let mut declared = declared.into_iter().filter_map(|(grant, flow)| Some((grant, flow?)));
        let wished = declared.find(|(grant, _)| options.grant.is_none_or(|wish| wish == *grant));
        // A grant that the user asks for and the scheme does not list is tried at the code flow's token endpoint.
        match (wished.or(options.grant.zip(by_consent)), &flows.implicit) {
            (Some((grant, flow)), _) => Ok(Self::declared(flows, flow, grant)),
            (None, Some(implicit)) => Self::in_place_of(implicit, options),
            (None, None) => {
                fail!(InvalidConfig, "The scheme has no flow to use. Add authorizationCode or clientCredentials.")
            }
        }
    }

    fn declared(flows: &OAuthFlows, flow: &OAuthFlow, grant: GrantType) -> Self {
        let mut config = OpenIdConfig {
            token_endpoint: flow.token_url.clone(),
            scopes: flow.scopes.keys().cloned().collect(),
            ..OpenIdConfig::default()
        };
        if grant != GrantType::Password {
            let device = flows.device_authorization.as_ref().unwrap_or(flow);
            config.authorization_endpoint = flows.authorization_code.as_ref().and_then(|f| f.authorization_url.clone());
            config.device_authorization_endpoint = device.device_authorization_url.clone();
        }
        let has_prompt = flow.authorization_url.is_some() || config.device_authorization_endpoint.is_some();
        let is_complete = flow.token_url.is_some() && (has_prompt || grant != GrantType::AuthorizationCode);
        let issuer = flows.issuer_url.as_deref().filter(|_| !is_complete);
        config.discovery_url = issuer.map(|issuer| format!("{}{WELL_KNOWN}", issuer.trim_end_matches('/')));
        Self { grant, config, refresh_url: flow.refresh_url.clone(), replaces_implicit: false }
    }

    /// The implicit flow hands the token to the browser (RFC 9700, section 2.1.2), so the provider's code flow is
    /// used. Where no preset has its token endpoint, the provider's metadata is asked at the sign-in.
    fn in_place_of(implicit: &OAuthFlow, options: &AuthOptions) -> Result<Self> {
        let mut config = OpenIdConfig {
            authorization_endpoint: implicit.authorization_url.clone(),
            token_endpoint: implicit.token_url.clone(),
            scopes: implicit.scopes.keys().cloned().collect(),
            ..OpenIdConfig::default()
        };
        let page = implicit.authorization_url.as_deref().and_then(|url| Url::parse(url).ok());
        if let Some((preset, page)) = page.and_then(|page| Some((presets::consenting_at(&page)?, page))) {
            let known = preset.habits.code_flow.as_ref().unwrap_or(&preset.habits.options);
            let instance = instance_at(&page, preset, options);
            let fill = |template: &Option<String>| template.as_ref().map(|url| preset.fill(url, &instance)).transpose();
            config.authorization_endpoint = fill(&known.authorization_url)?.or(config.authorization_endpoint);
            config.token_endpoint = fill(&known.token_url)?.or(config.token_endpoint);
        }
        Ok(Self { grant: GrantType::AuthorizationCode, config, refresh_url: None, replaces_implicit: true })
    }
}

/// The host or tenant that a consent page belongs to, unless the user has named their own.
fn instance_at(page: &Url, preset: &Preset, options: &AuthOptions) -> AuthOptions {
    let first_segment = page.path_segments().and_then(|mut segments| segments.next());
    let is_tenant = |name: &&str| name.chars().all(|c| c.is_ascii_alphanumeric() || ".-".contains(c));
    let mut instance = options.clone();
    match preset.asks_for.as_deref() {
        Some("tenant") => instance.tenant = instance.tenant.or(first_segment.filter(is_tenant).map(String::from)),
        _ => instance.host = instance.host.or(page.host_str().map(String::from)),
    }
    instance
}
