//! `service auth`: how a service signs in.

use errand_auth::ServiceAuth;
use errand_core::{Errand, Result, SignInSettings, read_auth_config};

use super::mcp_source;
use crate::args::SignIn;
use crate::terminal::say;

pub(super) async fn run(errand: &Errand, name: &str, sign_in: SignIn) -> Result<()> {
    if let SignIn { auth: None, redirect: None, allow_http: false } = sign_in {
        explain(&errand.service(name)?.auth);
        return Ok(());
    }
    let (mut settings, current) = (settings(sign_in)?, errand.service(name)?);
    if current.mcp.is_some_and(|mcp| mcp.command.is_some()) {
        mcp_source::refuse_credential(&settings)?;
    }
    settings.allow_http |= current.auth.allow_http;
    settings.config = settings.config.map(|file| errand.broker().amended(&current.name, file)).transpose()?;
    let service = errand.set_sign_in(name, settings).await?;
    explain(&mcp_source::settle(errand, service).await?.auth);
    Ok(())
}

pub(super) fn settings(sign_in: SignIn) -> Result<SignInSettings> {
    let mut settings = SignInSettings::default();
    settings.config = sign_in.auth.as_deref().map(read_auth_config).transpose()?;
    settings.redirect = sign_in.redirect;
    settings.allow_http = sign_in.allow_http;
    Ok(settings)
}

pub(super) fn explain(auth: &ServiceAuth) {
    if auth.methods.is_empty() && auth.origins.is_empty() {
        return say("It needs no sign-in.");
    }
    if auth.methods.is_empty() {
        return say(&format!("It needs no sign-in. Requests go to {}.", auth.origins.join(", ")));
    }
    say(&format!("Its credential goes only to {}.", auth.origins.join(", ")));
    for method in &auth.methods {
        say(&format!("Sign-in: {}", method.summary));
        let endpoints = method.endpoints.iter().map(|url| format!("Provider: {url}"));
        let redirects = method
            .redirect_uris
            .iter()
            .filter(|_| !method.registers_itself)
            .map(|uri| format!("Redirect URI to register: {uri}"));
        let lines = endpoints.chain(redirects).chain(method.missing.clone()).chain(method.refused.clone());
        lines.for_each(|line| say(&format!("  {line}")));
    }
}
