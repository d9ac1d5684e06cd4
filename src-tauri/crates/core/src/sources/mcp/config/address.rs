//! A remote server's URL.

use errand_auth::Secret;
use url::Url;

use super::secrets::{filled_in, names_key};
use crate::{Error, Result};

pub(super) fn checked_url(text: &str) -> Result<String> {
    let url = Url::parse(filled_in("The URL", text)?).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    let url = url.ok_or_else(|| Error::bad_input("The server's URL must start with https:// or http://."))?;
    if !url.username().is_empty() || url.password().is_some() {
        return Err(Error::bad_input("The URL holds a password, which would be stored. Give it as a header instead."));
    }
    // As typed where possible, since it may be the `resource` that a provider compares byte for byte.
    let typed = text.split('#').next().filter(|typed| typed.parse::<http::Uri>().is_ok());
    Ok(typed.unwrap_or(&url[..url::Position::AfterQuery]).to_owned())
}

/// Takes a key out of the query, since the URL is stored and shown. The broker puts it back into each request.
pub(super) fn without_key(url: String) -> Result<(String, Option<(String, Secret)>)> {
    let Some((base, query)) = url.split_once('?') else { return Ok((url, None)) };
    let decoded = |pair: &str| url::form_urlencoded::parse(pair.as_bytes()).into_owned().next().unwrap_or_default();
    let (keys, others): (Vec<_>, Vec<_>) = query.split('&').partition(|pair| names_key(&decoded(pair).0));
    let (name, value) = match keys[..] {
        [] => return Ok((url, None)),
        [pair] => decoded(pair),
        _ => return Err(Error::bad_input("The URL holds several keys, and only one can be kept secret. Use headers.")),
    };
    let plain = if others.is_empty() { base.to_owned() } else { format!("{base}?{}", others.join("&")) };
    Ok((plain, Some((name, value.into()))))
}
