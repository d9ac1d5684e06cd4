//! Keeping up with what an MCP server says about its sign-in, when it refuses a request or the user connects.

use http::StatusCode;

use super::SCHEME;
use super::discovery::Hints;
use crate::broker::accounts::LOCK;
use crate::broker::challenge::lacks_scope;
use crate::broker::grant::Grant;
use crate::broker::{Broker, Permit, Service};
use crate::error::Result;
use crate::net::Reply;
use crate::oauth::add_scopes;
use crate::sign_in::SignInNeed;

impl Broker {
    /// Learns from a refusal. Gives the sign-in to ask for if renewing the token cannot help.
    pub(in crate::broker) async fn heed_mcp(&self, permit: &Permit, reply: &Reply) -> Result<Option<SignInNeed>> {
        if reply.status() != StatusCode::UNAUTHORIZED && !lacks_scope(reply) {
            return Ok(None);
        }
        let service = self.load_service(&permit.0.service)?;
        if service.mcp_in_use().is_none() {
            return Ok(None);
        }
        let hints = Hints::of(reply.headers());
        match permit.0.parts.first() {
            None => self.rediscover(&service, Some(hints)).await?,
            Some(part) if lacks_scope(reply) || !part.want.method.uses_tokens() => return Ok(None),
            Some(part) => {
                // Most likely the token has only expired, so a failure to look again must not stop its renewal.
                let looked = self.rediscover(&service, Some(Hints { scopes: Vec::new(), ..hints })).await;
                let binding = self.load_service(&service.name)?.mcp_binding();
                if looked.is_err() || binding.as_ref() == Some(&part.want.method.binding) {
                    return Ok(None);
                }
            }
        }
        let situation = self.situation_of(permit)?;
        let plan = situation.service.plan_mcp().unwrap_or_default();
        match plan.alternatives.iter().flatten().next() {
            Some(want) => situation.sign_in(want).map(Some),
            None => plan.refusal.map(|refusal| situation.ask_how(refusal, &[])).transpose(),
        }
    }

    /// A service as it is after asking its MCP server again. Any other service is only loaded.
    pub(in crate::broker) async fn load_service_afresh(&self, name: &str) -> Result<Service> {
        self.rediscover(&self.load_service(name)?, None).await?;
        self.load_service(name)
    }

    async fn rediscover(&self, service: &Service, refusal: Option<Hints>) -> Result<()> {
        let Some(mut mcp) = service.mcp_in_use().cloned() else { return Ok(()) };
        let refused = mcp.required || refusal.is_some();
        if let Some(Hints { metadata_url, scopes }) = refusal {
            mcp.hints.metadata_url = metadata_url.or(mcp.hints.metadata_url);
            add_scopes(&mut mcp.hints.scopes, &scopes);
        }
        let Some(found) = self.find_protection(&mcp.url, &mcp.hints, refused).await? else { return Ok(()) };
        // Metadata that has gone missing is more likely a fault than a return to the older protocol.
        let known = |p: &super::Protection| (p.named_issuer.is_some(), p.server.issuer.is_some());
        if mcp.protection.as_ref().is_none_or(|old| known(old) <= known(&found)) {
            mcp.protection = Some(found);
        }

        let _guard = self.0.locks.lock(LOCK).await?;
        let mut service = self.load_service(&service.name)?;
        if service.mcp_in_use().is_none_or(|now| now.url != mcp.url) {
            return Ok(());
        }
        let (before, client) = (service.mcp_binding(), service.client.clone());
        service.set_mcp(Some(mcp));
        service.reserve_client();
        if let Some(before) = before {
            let after = service.method(SCHEME)?.binding;
            if after != before {
                self.move_grants(&service.name, &before, &after).await?;
            }
        }
        self.0.records.put(&service)?;
        self.release_client(client).await
    }

    /// Accounts keep their labels when a server changes its provider. Their tokens must never reach the new one.
    async fn move_grants(&self, service: &str, from: &str, to: &str) -> Result<()> {
        for id in self.account_records(|account| account.service == service)?.iter().flat_map(|one| &one.grants) {
            let _guard = self.0.locks.lock(&Grant::key(id)).await?;
            if let Some(grant) = self.0.records.get::<Grant>(id)?.filter(|grant| grant.binding == from) {
                self.0.secrets.delete(&Grant::key(id)).await?;
                let moved = Grant { binding: to.to_owned(), subject: None, asked: None, scopes: Vec::new(), ..grant };
                self.end_grant(moved, "The server has changed how it signs in.".into())?;
            }
        }
        Ok(())
    }
}

impl Service {
    fn mcp_binding(&self) -> Option<String> {
        self.method(SCHEME).ok().map(|method| method.binding)
    }
}
