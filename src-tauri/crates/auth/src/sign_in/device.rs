//! Polling for the device flow (RFC 8628).

use std::time::Duration;

use super::pending::{Pending, expired};
use crate::broker::Broker;
use crate::error::{Result, fail};

const SLOW_DOWN: u64 = 5;

impl Broker {
    /// Starts polling, unless a task of this process or of another is at it.
    pub(super) fn poll_in_background(&self, pending: &Pending) {
        let Ok(Some(guard)) = self.0.locks.try_lock(&pending.key()) else { return };
        let (broker, pending) = (self.clone(), pending.clone());
        tokio::spawn(async move {
            if let Err(error) = broker.poll(&pending).await
                && broker.take_ticket(&pending).is_ok()
            {
                broker.finish(&pending, Err(error)).await.ok();
            }
            drop(guard);
        });
    }

    async fn poll(&self, pending: &Pending) -> Result<()> {
        let mut interval = pending.poll_interval;
        loop {
            tokio::time::sleep(Duration::from_secs(interval)).await;
            // The user may have chosen another way for the same sign-in.
            if self.waiting(|now| now.id == pending.id && now.view.prompt == pending.view.prompt)?.is_empty() {
                return Ok(());
            }
            let code = match self.0.secrets.get(&pending.key()).await {
                Ok(Some(code)) => code,
                Ok(None) => fail!(StoreFailed, "The sign-in's device code is gone. Start it again."),
                // The user may yet unlock the store.
                Err(_) => continue,
            };
            let (method, client) = self.client_of(pending).await?;
            let refusal = match client.poll_device(&code).await {
                Err(refusal) => refusal,
                Ok(tokens) => {
                    self.take_ticket(pending)?;
                    let (broker, pending) = (self.clone(), pending.clone());
                    let saving = async move {
                        broker.finish(&pending, broker.accept_tokens(&pending, &method, &client, tokens).await).await
                    };
                    return self.uninterrupted(saving).await.map(drop);
                }
            };
            match refusal.code.as_str() {
                "authorization_pending" => {}
                // No code at all is an outage, which calls for patience too.
                "slow_down" | "" => interval += SLOW_DOWN,
                "expired_token" => return self.conclude(pending, expired()).await,
                "access_denied" | "authorization_declined" | "invalid_scope" => {
                    return Err(self.declined(&client, &refusal.code, ""));
                }
                _ => return Err(refusal.error),
            }
        }
    }
}
