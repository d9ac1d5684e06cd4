//! The password flow (RFC 6749, section 4.3), which many apps use for their own API.

use super::grant::Login;
use super::{Broker, Material, Method, Obtained, Service};
use crate::config::AuthCredential;
use crate::error::{Result, excerpt, fail};
use crate::oauth::{Identity, add_scopes};

impl Broker {
    /// Exchanges a name and password for tokens. They are kept only if the user chose to `stay_signed_in`.
    pub(crate) async fn log_in(
        &self,
        service: &Service,
        method: &Method,
        credential: &AuthCredential,
        scopes: &[String],
        stay_signed_in: bool,
    ) -> Result<Obtained> {
        let typed = credential.http.clone().unwrap_or_default().credentials;
        let (Some(username), Some(password), Some(provider)) = (typed.username, typed.password, method.provider())
        else {
            fail!(InvalidConfig, "This service takes a user name and a password. Give both.");
        };
        let mut asked = scopes.to_vec();
        add_scopes(&mut asked, &provider.options.scopes);
        let client = self.client(service, provider, false).await?;
        let name = &provider.name;
        let tokens = match client.exchange_password(&username, &password, &asked).await {
            Ok(tokens) => tokens,
            Err(refusal) if refusal.disowns_client() || refusal.blames("client") => {
                fail!(MissingClient, "{name} wants a registered client beside the password. {refusal}")
            }
            Err(refusal) if refusal.code == "invalid_scope" => fail!(InvalidScope, "{refusal}"),
            Err(refusal) if refusal.rejects_login() => {
                fail!(InvalidRequest, "{refusal} Check the user name and password.")
            }
            Err(refusal) if refusal.status.is_some_and(|status| matches!(status.as_u16(), 404 | 405)) => {
                let tried = provider.token.as_ref().map_or("", |url| url.path());
                fail!(Provider, "{refusal} If its login is not at {tried}, set the option \"tokenUrl\".")
            }
            Err(refusal) => return Err(refusal.error),
        };
        let identity = Identity { subject: None, name: Some(excerpt(username.expose())) };
        let login = stay_signed_in.then_some(Login { username, password });
        let material = Material { login, ..Material::from_tokens(tokens) };
        Ok(Obtained { material, identity, asked: Some(asked), check: None })
    }
}
