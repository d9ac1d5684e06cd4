//! Asking the web for a description, as a stranger or with the credential of its origin.

use std::time::Duration;

use bytes::Bytes;
use errand_auth::{Broker, ErrorKind, Permit, Reply, Sent};
use errand_catalog::MAX_DESCRIPTION_BYTES;
use errand_models::without_keys;
use http::StatusCode;
use url::{Origin, Url};

use crate::{Error, Result};

pub(crate) const DOWNLOAD_LIMIT: Duration = Duration::from_secs(300);

/// Where a request may be redirected to.
#[derive(Clone, Copy)]
pub(crate) enum Redirects {
    Anywhere,
    WithinOrigin,
}

#[derive(Clone)]
pub(crate) struct Client {
    broker: Broker,
    /// The credential, and the one origin that is asked with it.
    access: Option<(Permit, Origin)>,
}

impl Client {
    pub(crate) fn anonymous(broker: &Broker) -> Self {
        Self { broker: broker.clone(), access: None }
    }

    pub(crate) fn signed_in(broker: &Broker, permit: Permit, origin: Origin) -> Self {
        Self { broker: broker.clone(), access: Some((permit, origin)) }
    }

    /// `None` when the credential was refused: the broker then keeps the reply to itself.
    pub(crate) async fn send(
        &self,
        url: &Url,
        request: http::request::Builder,
        body: Bytes,
        redirects: Redirects,
    ) -> Result<Option<Reply>> {
        refuse_password(url)?;
        let request = request.uri(url.as_str()).body(body).map_err(|e| failed(url, &format!("is invalid: {e}")))?;
        let permit = self.access.as_ref().filter(|(_, origin)| *origin == url.origin());
        let sent = match (permit, redirects) {
            (None, Redirects::Anywhere) => self.broker.fetch(request).await.map(Sent::Reply),
            (None, Redirects::WithinOrigin) => self.broker.fetch_within_origin(request).await.map(Sent::Reply),
            (Some((permit, _)), Redirects::Anywhere) => self.broker.send(permit, request).await,
            (Some((permit, _)), Redirects::WithinOrigin) => self.broker.send_within_origin(permit, request).await,
        };
        match sent {
            Ok(Sent::Reply(reply)) => Ok(Some(reply)),
            Ok(Sent::SignIn(_)) => Ok(None),
            Err(error) if error.kind() == ErrorKind::TokenRejected => Ok(None),
            Err(error) => Err(error.into()),
        }
    }

    /// The bytes at a URL, and the URL that they came from after redirects.
    pub(super) async fn download(&self, url: &Url, redirects: Redirects) -> Result<(Url, Bytes)> {
        let fetch = async {
            let reply = self.send(url, http::Request::builder(), Bytes::new(), redirects).await?;
            let reply = reply.ok_or_else(|| failed(url, &refusal(StatusCode::UNAUTHORIZED)))?;
            if !reply.status().is_success() {
                return Err(failed(url, &refusal(reply.status())));
            }
            Ok((reply.url().parse().unwrap_or_else(|_| url.clone()), reply.bytes(MAX_DESCRIPTION_BYTES).await?))
        };
        tokio::time::timeout(DOWNLOAD_LIMIT, fetch).await.map_err(|_| failed(url, "took too long"))?
    }
}

pub(crate) fn refuse_password(url: &Url) -> Result<()> {
    if !url.username().is_empty() || url.password().is_some() {
        let advice = "Leave it out, and give it as the sign-in.";
        return Err(Error::bad_input(format!("The URL holds a password, which would be stored. {advice}")));
    }
    Ok(())
}

/// What a status other than success says, as the rest of a sentence that starts with the address.
pub(crate) fn refusal(status: StatusCode) -> String {
    match status.as_u16() {
        300..=399 => "redirects to a place that was not allowed".to_owned(),
        401 | 403 => format!("answered {status}, so it may need a sign-in"),
        _ => format!("answered {status}"),
    }
}

pub(crate) fn failed(url: &Url, cause: &str) -> Error {
    Error::new("download_failed", format!("{} {cause}. Check the URL, or use a file.", without_keys(url)))
}
