//! Ending a grant at the provider.

use http::Method;
use serde_json::json;

use super::endpoint::call;
use super::{Client, Tokens};
use crate::error::{Result, fail};
use crate::net::Request;
use crate::presets::Revocation;

impl Client {
    /// An error says why the grant may still stand.
    pub(crate) async fn revoke(&self, tokens: &Tokens) -> Result<()> {
        let name = &self.provider.name;
        let known = match &self.provider.revocation {
            None => self.provider.find_revocation_endpoint(&self.wire).await,
            named => named.clone(),
        };
        let Some(mut url) = known else {
            fail!(Provider, "No revocation endpoint is known for {name}.");
        };
        let style = self.provider.habit(|habits| habits.revocation);
        let mut tokens = tokens.clone();
        // These providers find the grant by a live access token.
        if let Some(refresh) = &tokens.refresh
            && style != Revocation::Standard
            && tokens.is_due(self.wire.now())
        {
            tokens = self.refresh(refresh, &[]).await?;
        }
        let access = tokens.access.expose();
        let field = |name: &str, value: &str| (name.to_owned(), value.to_owned());
        let request = match (style, &self.secret) {
            (Revocation::Standard, _) => {
                let refresh = tokens.refresh.as_ref().map(|token| (token.expose(), "refresh_token"));
                let (token, hint) = refresh.unwrap_or((access, "access_token"));
                self.post(&url, vec![field("token", token), field("token_type_hint", hint)]).await?;
                return Ok(());
            }
            (Revocation::AccessToken, _) => {
                return Ok(self.post(&url, vec![field("token", access)]).await.map(drop)?);
            }
            (Revocation::Bearer, _) => Request::new(Method::POST, url).bearer(access)?,
            (Revocation::BearerEach, _) => {
                if let Some(refresh) = &tokens.refresh {
                    let request = Request::new(Method::POST, url.clone()).bearer(refresh.expose())?;
                    call(&self.wire, name, request, std::slice::from_ref(refresh)).await?;
                }
                Request::new(Method::POST, url).bearer(access)?
            }
            (Revocation::Delete, Some(secret)) => {
                if let Ok(mut path) = url.path_segments_mut() {
                    path.pop_if_empty().extend([&self.settings.id, "token"]);
                }
                let authorization = format!("Basic {}", self.basic_credentials(secret).expose());
                Request::new(Method::DELETE, url)
                    .header("authorization", &authorization)?
                    .json(&json!({"access_token": access}))
            }
            (Revocation::Delete, None) => fail!(Provider, "{name} revokes only for a client that has a secret."),
        };
        Ok(call(&self.wire, name, request, std::slice::from_ref(&tokens.access)).await.map(drop)?)
    }
}
