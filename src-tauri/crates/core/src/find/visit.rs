//! One request of a search, and what its reply is.

use std::sync::LazyLock;
use std::time::Duration;

use bytes::Bytes;
use errand_auth::Reply;
use errand_catalog::{ImportError, MAX_DESCRIPTION_BYTES, decode_text};
use futures_util::StreamExt;
use http::header::{ACCEPT, CONTENT_LENGTH, CONTENT_TYPE, LOCATION, WWW_AUTHENTICATE};
use http::{HeaderMap, HeaderName, StatusCode};
use regex::Regex;
use tokio::time::{Instant, timeout, timeout_at};
use url::Url;

use super::address::{names_description, names_login, resolve, shown};
use crate::sources::download::{Client, DOWNLOAD_LIMIT, Redirects, failed, refusal};
use crate::{Error, Result};

/// Each time this much has arrived, a download gets a second more. So a large one ends, and a trickle is given up.
const BYTES_FOR_A_SECOND: usize = 10_000;
const FIRST_EVENT_TIME: Duration = Duration::from_secs(2);

static VERSION_FIELD: LazyLock<Regex> = LazyLock::new(|| {
    let field = r#"(?-u)\b(openapi|swagger|discoveryVersion)["']?\s*:\s*["']?v?[0-9]|discovery#restDescription"#;
    Regex::new(field).expect("the pattern is fixed")
});

/// Whether a text has the field that every description opens with, somewhere.
pub(super) fn has_version_field(text: &str) -> bool {
    VERSION_FIELD.is_match(text)
}

/// A demand for a sign-in.
pub(super) struct Lock {
    /// Which address made it and how, as a sentence.
    pub(super) verdict: String,
    /// Its `WWW-Authenticate` header.
    pub(super) challenge: String,
}

pub(super) struct Visit {
    pub(super) asked: Url,
    /// The address that answered, after redirects.
    pub(super) reached: Url,
    pub(super) status: StatusCode,
    headers: HeaderMap,
    /// Of a stream of events, only its start.
    pub(super) body: Bytes,
}

impl Visit {
    pub(super) async fn get(client: &Client, url: &Url, redirects: Redirects, deadline: Instant) -> Result<Self> {
        // RFC 9727 lets a catalog come in other formats too.
        let is_catalog = url.path().ends_with("/api-catalog");
        let accepted = if is_catalog { "application/linkset+json, */*;q=0.5" } else { "*/*" };
        let request = http::Request::builder().header(ACCEPT, accepted);
        Self::receive(url, client.send(url, request, Bytes::new(), redirects), deadline).await
    }

    pub(super) async fn receive(
        url: &Url,
        sending: impl Future<Output = Result<Option<Reply>>>,
        deadline: Instant,
    ) -> Result<Self> {
        let mut visit = Self {
            asked: url.clone(),
            reached: url.clone(),
            status: StatusCode::UNAUTHORIZED,
            headers: HeaderMap::new(),
            body: Bytes::new(),
        };
        let Some(reply) = timeout_at(deadline, sending).await.map_err(|_| silence(url))?? else { return Ok(visit) };
        visit.reached = reply.url().parse().unwrap_or(visit.reached);
        visit.status = reply.status();
        visit.headers = reply.headers().clone();
        visit.body = match visit.streams_events() {
            true => first_event(reply).await,
            false => visit.read(reply, deadline).await?,
        };
        Ok(visit)
    }

    async fn read(&self, reply: Reply, deadline: Instant) -> Result<Bytes> {
        let announced: usize = self.header(CONTENT_LENGTH).parse().unwrap_or_default();
        let mut chunks = reply.into_stream();
        let mut body = Vec::new();
        while announced.max(body.len()) <= MAX_DESCRIPTION_BYTES {
            let earned = Duration::from_secs((body.len() / BYTES_FOR_A_SECOND) as u64).min(DOWNLOAD_LIMIT);
            match timeout_at(deadline + earned, chunks.next()).await.map_err(|_| silence(&self.asked))? {
                Some(chunk) => body.extend_from_slice(&chunk?),
                None => return Ok(body.into()),
            }
        }
        Err(failed(&self.asked, &format!("is larger than the limit of {} MB", MAX_DESCRIPTION_BYTES >> 20)))
    }

    /// All of a header's values, as one list.
    pub(super) fn header(&self, name: HeaderName) -> String {
        let values = self.headers.get_all(name).iter().map(|value| String::from_utf8_lossy(value.as_bytes()));
        Vec::from_iter(values).join(", ")
    }

    /// Empty if the body is no text.
    pub(super) fn text(&self) -> std::borrow::Cow<'_, str> {
        decode_text(&self.body).unwrap_or_default()
    }

    pub(super) fn is_page(&self) -> bool {
        self.status.is_success() && self.text().trim_start().starts_with('<')
    }

    pub(super) fn is_description(&self) -> bool {
        self.status.is_success() && !self.is_page() && has_version_field(&self.text())
    }

    pub(super) fn streams_events(&self) -> bool {
        self.header(CONTENT_TYPE).to_ascii_lowercase().starts_with("text/event-stream")
    }

    /// Where a redirect that was not followed leads.
    pub(super) fn moved_to(&self) -> Option<Url> {
        let location = Some(self.header(LOCATION)).filter(|to| self.status.is_redirection() && !to.is_empty())?;
        resolve(&self.reached, &location)
    }

    /// Whether it wants a sign-in: it says so, or sends the visitor to a login page.
    pub(super) fn is_locked(&self) -> bool {
        let end = self.moved_to().unwrap_or_else(|| self.reached.clone());
        let asks_for_password = || self.is_page() && self.text().replace(['"', '\''], "").contains("type=password");
        let is_login = match end.path() == self.asked.path() {
            true => names_description(&end) && asks_for_password(),
            false => names_login(&end) || asks_for_password(),
        };
        matches!(self.status.as_u16(), 401 | 403) || (is_login && !self.is_description())
    }

    pub(super) fn lock(&self) -> Option<Lock> {
        self.is_locked().then(|| Lock { verdict: self.verdict(), challenge: self.header(WWW_AUTHENTICATE) })
    }

    /// What it is, as a sentence, when that is of no use.
    pub(super) fn verdict(&self) -> String {
        let what = if self.is_locked() && !self.status.is_client_error() {
            "leads to a login page, so it may need a sign-in".to_owned()
        } else if !self.status.is_success() {
            refusal(self.status)
        } else if self.streams_events() {
            "streams events, and is no MCP server".to_owned()
        } else if self.is_page() {
            "is an HTML page that leads to no API description".to_owned()
        } else if let Some(error) = ImportError::for_other_format(&self.body) {
            return format!("{}: {error}", shown(&self.asked));
        } else {
            "is not an API description".to_owned()
        };
        format!("{} {what}.", shown(&self.asked))
    }
}

/// A stream never ends, and may never start.
async fn first_event(reply: Reply) -> Bytes {
    let mut chunks = reply.into_stream();
    let mut start = Vec::new();
    let read = async {
        while let Some(Ok(chunk)) = chunks.next().await {
            start.extend_from_slice(&chunk);
            if start.len() > BYTES_FOR_A_SECOND || String::from_utf8_lossy(&start).contains("data:") {
                break;
            }
        }
    };
    // What has come by then is all there is to judge by.
    let _ = timeout(FIRST_EVENT_TIME, read).await;
    start.into()
}

fn silence(url: &Url) -> Error {
    Error::new("timeout", format!("{} did not answer in time.", shown(url)))
}
