//! Reading a description that needs the API's own credential. That goes to one origin: the one it was given for.

use errand_auth::{
    Access, AuthConfig, AuthCredential, AuthScheme, Broker, KeyLocation, Need, Secret, ServiceSetup, SignInKind,
};
use url::{Origin, Url};

use super::Search;
use super::address::web_url;
use crate::services::Details;
use crate::sources::download::Client;
use crate::{Errand, Error, Result, USER};

/// The name under which a service that is not saved yet is known to a broker in memory.
const UNSAVED: &str = "this service";

/// A credential that the user gave for the sake of a description.
#[derive(Clone)]
pub(super) struct Token {
    pub(super) origin: Origin,
    pub(super) config: AuthConfig,
}

impl Token {
    /// It is sent under the scheme that it was pasted with, or else the one that `challenge` names.
    pub(super) fn new(address: &Url, challenge: &str, username: Option<Secret>, typed: &Secret) -> Result<Self> {
        let origin = address.origin();
        if let Some(username) = username {
            let config = AuthConfig::new(AuthScheme::basic(), AuthCredential::basic(username, typed.clone()));
            return Ok(Self { origin, config });
        }
        let words = Vec::from_iter(typed.expose().split_whitespace());
        let (scheme, token) = match words[..] {
            [token] => (token_scheme(challenge), token),
            [scheme, token] | ["Authorization:", scheme, token] => (scheme, token),
            _ => return Err(Error::bad_input("Paste the token alone, with nothing around it.")),
        };
        let config = match scheme.eq_ignore_ascii_case("bearer") {
            true => AuthConfig::new(AuthScheme::bearer(), AuthCredential::bearer(token)),
            false => AuthConfig::new(
                AuthScheme::api_key(KeyLocation::Header, "Authorization"),
                AuthCredential::api_key(format!("{scheme} {token}")),
            ),
        };
        Ok(Self { origin, config })
    }

    /// Some servers print their address with `?token=…`, which then opens all of the API.
    pub(super) fn in_address(address: &Url, challenge: &str) -> Option<Self> {
        let (_, token) = address.query_pairs().find(|(name, _)| name == "token")?;
        Self::new(address, challenge, None, &Secret::new(token)).ok()
    }
}

fn schemes(challenge: &str) -> impl Iterator<Item = &str> {
    let first_words = challenge.split(',').filter_map(|part| part.split_whitespace().next());
    first_words.filter(|word| word.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-'))
}

pub(super) fn wants_password(challenge: &str) -> bool {
    schemes(challenge).next().is_some() && schemes(challenge).all(|scheme| scheme.eq_ignore_ascii_case("basic"))
}

fn token_scheme(challenge: &str) -> &str {
    let bearer = schemes(challenge).find(|scheme| scheme.eq_ignore_ascii_case("bearer"));
    bearer.or_else(|| schemes(challenge).find(|scheme| !scheme.eq_ignore_ascii_case("basic"))).unwrap_or("Bearer")
}

/// Signs in with what the user gave for a service that is not saved. The error is why that cannot be done.
pub(super) async fn client_for_adding(search: &Search, address: &Url) -> Result<Option<Client>> {
    let origin = address.origin();
    let typed = search.token.as_ref().filter(|token| token.origin == origin).map(|token| &token.config);
    let Some(config) = typed.or(search.sign_in.config.as_ref()) else { return Ok(None) };
    let is_bound = match search.source.base_url.as_deref().and_then(web_url) {
        Some(base_url) => base_url.origin() == origin,
        None => !search.has_left_origin,
    };
    if typed.is_none() && !is_bound {
        return Err(unbound(&origin));
    }

    let broker = Broker::in_memory();
    let setup = ServiceSetup {
        service: UNSAVED.to_owned(),
        user: USER.to_owned(),
        origins: vec![origin.ascii_serialization()],
        config: Some(config.clone()),
        allow_http: search.sign_in.allow_http,
        ..ServiceSetup::default()
    };
    let auth = broker.configure(setup).await?;
    // A refresh token may serve only once, and this broker would take its successor with it.
    if auth.methods.iter().any(|method| matches!(method.kind, SignInKind::OAuth2 | SignInKind::OpenIdConnect)) {
        return Err(Error::new("sign_in_required", "A sign-in with OAuth can start only once the service is added."));
    }
    client(&broker, Need { user: USER.to_owned(), service: UNSAVED.to_owned(), ..Need::default() }, origin).await
}

/// Signs in with a stored service's account.
pub(super) async fn client_for_updating(
    errand: &Errand,
    service: &str,
    stored: &Details,
    address: &Url,
) -> Result<Option<Client>> {
    let origin = address.origin();
    if !stored.origins.contains(&origin.ascii_serialization()) {
        return Err(unbound(&origin));
    }
    // A description is no operation, so it names no scheme. Whichever is connected may serve.
    let security = stored.schemes.keys().map(|scheme| [(scheme.clone(), Vec::new())].into()).collect();
    let need = Need { user: USER.to_owned(), service: errand.service_name(service)?, security, account: None };
    client(&errand.broker, need, origin).await
}

async fn client(broker: &Broker, need: Need, origin: Origin) -> Result<Option<Client>> {
    Ok(match broker.authorize(&need).await? {
        Access::Ready(permit) if permit.account().is_some() => Some(Client::signed_in(broker, permit, origin)),
        _ => None,
    })
}

fn unbound(origin: &Origin) -> Error {
    let origin = origin.ascii_serialization();
    Error::new("origin_not_allowed", format!("The service's credential is not for {origin}, so it was not sent there."))
}
