//! A description in a file, at a URL or in pasted text.

use std::cell::Cell;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use async_trait::async_trait;
use bytes::Bytes;
use errand_auth::Broker;
use errand_catalog::{Api, ImportOptions, Loader, MAX_DESCRIPTION_BYTES, Progress};
use errand_models::without_keys;
use tokio::runtime::Handle;
use url::Url;

use super::{Kind, google};
use crate::{Errand, Error, Imported, Job, Result, Source, files};

const DOWNLOAD_LIMIT: Duration = Duration::from_secs(300);
const REPORT_EVERY: Duration = Duration::from_millis(100);

pub(super) struct Description;

#[async_trait]
impl Kind for Description {
    async fn load(&self, errand: &Errand, service: &str, mut source: Source, job: &Job) -> Result<Imported> {
        let (location, bytes) = read(errand, &mut source, job).await?;
        let api = import(errand, service, &source, location, bytes, job).await?;
        Ok(match google::has_own_scheme(&api.security_schemes) {
            true => google::complete(service, source, api),
            false => Imported::new(service, source, api),
        })
    }
}

/// Where the description is, and its bytes.
async fn read(errand: &Errand, source: &mut Source, job: &Job) -> Result<(Option<Url>, Bytes)> {
    let location = source.location.trim();
    let web = Url::parse(location).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    Ok(match (source.text.take(), web) {
        (Some(text), url) => (url, text.into()),
        (None, Some(url)) => {
            job.report("Downloading", 0, 0);
            let (reached, bytes) = download(errand.broker(), &url, Redirects::Anywhere).await?;
            // A private description's link often carries a token. It serves for the download, and is not kept.
            source.location = without_keys(&url).into();
            (Some(without_keys(&reached)), bytes)
        }
        (None, None) => {
            let path = file_path(location)?;
            source.location = path.display().to_string();
            let url = Url::from_file_path(&path).ok();
            let bytes = tokio::task::spawn_blocking(move || files::read(&path, MAX_DESCRIPTION_BYTES)).await??;
            (url, bytes.into())
        }
    })
}

/// Imports a description that came from `location`, with the source's settings.
pub(super) async fn import(
    errand: &Errand,
    service: &str,
    source: &Source,
    location: Option<Url>,
    bytes: Bytes,
    job: &Job,
) -> Result<Api> {
    let base_url = source.base_url.as_deref().and_then(|url| Url::parse(url).ok());
    if base_url.is_some_and(|url| without_keys(&url) != url) {
        return Err(Error::bad_input(
            "The base URL holds a key, which would be stored. Give it as the sign-in instead.",
        ));
    }
    let loader = References { broker: errand.broker().clone(), runtime: Handle::current() };
    let (service, source, job) = (service.to_owned(), source.clone(), job.clone());
    let import = move || {
        let reported = Cell::new(None::<Instant>);
        let progress = |Progress { done, total, .. }| {
            if reported.get().is_none_or(|at| at.elapsed() > REPORT_EVERY) {
                reported.set(Some(Instant::now()));
                job.report("Reading the description", done, total);
            }
            if job.is_cancelled() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let mut options = ImportOptions::new(service);
        options.location = location;
        options.base_url = source.base_url.filter(|url| !url.trim().is_empty());
        options.server_variables = source.variables.unwrap_or_default();
        options.allow_outside_refs = source.allow_outside_refs.unwrap_or_default();
        options.loader = Some(&loader);
        options.progress = Some(&progress);
        errand_catalog::import(&bytes, &options)
    };
    Ok(tokio::task::spawn_blocking(import).await??)
}

/// Where a download may be redirected to.
enum Redirects {
    Anywhere,
    WithinOrigin,
}

/// The bytes at a URL, and the URL that they came from after redirects.
async fn download(broker: &Broker, url: &Url, redirects: Redirects) -> Result<(Url, Bytes)> {
    if !url.username().is_empty() || url.password().is_some() {
        return Err(Error::bad_input("The URL holds a password, which would be stored. Download the file instead."));
    }
    let shown = without_keys(url);
    let failed =
        |cause: String| Error::new("download_failed", format!("{shown} {cause}. Check the URL, or use a file."));
    let request =
        http::Request::get(url.as_str()).body(Bytes::new()).map_err(|e| failed(format!("is invalid: {e}")))?;
    let fetch = async {
        let reply = match redirects {
            Redirects::Anywhere => broker.fetch(request).await?,
            Redirects::WithinOrigin => broker.fetch_within_origin(request).await?,
        };
        match reply.status().as_u16() {
            200..=299 => {}
            300..=399 => return Err(failed("redirects to a place that was not allowed".to_owned())),
            401 | 403 => return Err(failed(format!("answered {}, so it may need a sign-in", reply.status()))),
            _ => return Err(failed(format!("answered {}", reply.status()))),
        }
        Ok((reply.url().parse().unwrap_or_else(|_| url.clone()), reply.bytes(MAX_DESCRIPTION_BYTES).await?))
    };
    tokio::time::timeout(DOWNLOAD_LIMIT, fetch).await.map_err(|_| failed("took too long".to_owned()))?
}

/// Takes a path as people paste it: in quotes, from `~`, or as a `file:` URL.
pub(crate) fn file_path(location: &str) -> Result<PathBuf> {
    let text = location.trim_matches('"');
    if text.is_empty() {
        return Err(Error::bad_input("No description was given. Choose a file, enter a URL or paste the text."));
    }
    let from_url = Url::parse(text).ok().filter(|url| url.scheme() == "file").and_then(|url| url.to_file_path().ok());
    let from_home = || Some(dirs::home_dir()?.join(text.strip_prefix("~/")?));
    let path = from_url.or_else(from_home).unwrap_or_else(|| text.into());
    std::path::absolute(&path).map_err(|cause| Error::file(Path::new(text), "found", &cause))
}

/// Reads the other files that a description refers to, from the import's own thread.
struct References {
    broker: Broker,
    runtime: Handle,
}

impl Loader for References {
    fn load(&self, url: &Url) -> std::result::Result<Vec<u8>, String> {
        if url.scheme() == "file" {
            let path = url.to_file_path().map_err(|()| "it names no local file".to_owned())?;
            return files::read(&path, MAX_DESCRIPTION_BYTES).map_err(|error| error.message);
        }
        let downloaded = self.runtime.block_on(download(&self.broker, url, Redirects::WithinOrigin));
        downloaded.map(|(_, bytes)| bytes.into()).map_err(|error| error.message)
    }
}
