//! What an HTML page says of a description: by its links, its viewer's element and its scripts.

use html5gum::{StartTag, State, Token, Tokenizer};
use url::Url;

use super::address::{is_api_file, names_page, resolve};
use super::leads::{Leads, is_followed};
use super::script::Settings;

/// An element or a script that has one of these words is a docs viewer's. On other pages, `url` may be anything.
const VIEWER_WORDS: [&str; 9] =
    ["swagger", "openapi", "redoc", "scalar", "rapi-doc", "rapidoc", "elements-api", "api-reference", "apidescription"];
/// A script with one of these starts a viewer, wherever that is loaded from.
const STARTING_CALLS: [&str; 3] = ["SwaggerUI", "Redoc.init", "createApiReference"];
/// Of a page's plain links, no more than these are followed.
const MOST_MENTIONS: usize = 4;
/// What is in the names of the scripts that start a viewer, and not in those of the viewers themselves.
const STARTER_WORDS: [&str; 6] = ["init", "config", "index", "setup", "custom", "main"];

#[derive(Default)]
struct Page {
    base: Option<String>,
    /// Those with a relation that leads to a description.
    links: Vec<String>,
    /// Where its other links, its frames and its refresh lead.
    mentions: Vec<String>,
    script_addresses: Vec<String>,
    /// Those of its own scripts that mention a viewer.
    scripts: Vec<String>,
    has_viewer: bool,
    settings: Settings,
}

pub(super) fn leads(html: &str, address: &Url) -> Leads {
    let mut page = Page::read(html);
    let base = page.base.take().and_then(|base| resolve(address, &base)).unwrap_or_else(|| address.clone());
    // Swagger UI lets its own address overrule the page.
    let mut overruling = Settings::default();
    address.query_pairs().filter(|_| page.has_viewer).for_each(|(key, value)| overruling.take(&key, &value));
    let overruled = Leads::of_settings(overruling, address, &base);
    if !overruled.is_empty() {
        return overruled;
    }

    let mut leads = Leads::of_settings(page.settings, address, &base);
    page.links.iter().filter_map(|link| resolve(&base, link)).for_each(|url| leads.push(url));
    if leads.is_empty() && page.has_viewer {
        let scripts = page.script_addresses.iter().filter_map(|script| resolve(&base, script));
        let starters = scripts.filter(|script| is_starter(script, address));
        starters.for_each(|script| leads.push_settings(script, address, &base));
    }
    if leads.is_empty() {
        let mentioned = page.mentions.iter().filter_map(|mention| resolve(&base, mention));
        let (own, others): (Vec<_>, Vec<_>) = mentioned.partition(|url| url.origin() == address.origin());
        let is_page = |url: &Url| names_page(url) || !url.path().contains('.');
        let is_about_api = |url: &Url| is_api_file(url) || (is_page(url) && mentions_viewer(url.path()));
        own.into_iter().filter(is_about_api).take(MOST_MENTIONS).for_each(|url| leads.push(url));
        leads.afar.extend(others.into_iter().filter(is_api_file).take(MOST_MENTIONS).map(Into::into));
    }
    leads
}

fn mentions_viewer(text: &str) -> bool {
    let text = text.to_ascii_lowercase();
    VIEWER_WORDS.iter().any(|word| text.contains(word))
}

fn is_starter(script: &Url, page: &Url) -> bool {
    let name = script.path().rsplit('/').next().unwrap_or_default().to_ascii_lowercase();
    let is_named_so = STARTER_WORDS.iter().any(|word| name.contains(word)) || !name.contains('.');
    script.origin() == page.origin() && is_named_so
}

impl Page {
    fn read(html: &str) -> Self {
        let mut page = Self::default();
        let mut tokens = Tokenizer::new(html);
        // Inside a script: whether its tag is a viewer's, and its text so far.
        let mut script: Option<(bool, String)> = None;
        while let Some(Ok(token)) = tokens.next() {
            match token {
                Token::StartTag(tag) => {
                    let is_viewer = page.open(&tag);
                    if tag.name.as_slice() == b"script" {
                        tokens.set_state(State::ScriptData);
                        script = Some((is_viewer, String::new()));
                    }
                }
                Token::String(text) => {
                    script.iter_mut().for_each(|(_, code)| code.push_str(&String::from_utf8_lossy(&text)));
                }
                Token::EndTag(_) => {
                    script.take().into_iter().for_each(|(is_viewer, code)| page.script(is_viewer, &code))
                }
                _ => {}
            }
        }
        for code in &page.scripts {
            if page.has_viewer { page.settings.read(code) } else { page.settings.skim(code) }
        }
        page
    }

    /// Tells whether the element is a viewer's.
    fn open(&mut self, tag: &StartTag<()>) -> bool {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let attribute = |name: &str| tag.attributes.get(name.as_bytes()).map(|value| text(value));
        match tag.name.as_slice() {
            b"base" => self.base = self.base.take().or(attribute("href")),
            b"link" if attribute("rel").is_some_and(|rel| is_followed(&rel)) => self.links.extend(attribute("href")),
            b"a" if attribute("rel").is_some_and(|rel| is_followed(&rel)) => self.links.extend(attribute("href")),
            b"a" => self.mentions.extend(attribute("href")),
            b"iframe" => self.mentions.extend(attribute("src")),
            b"meta" if attribute("http-equiv").is_some_and(|name| name.eq_ignore_ascii_case("refresh")) => {
                let target = |content: String| Some(content.split_once('=')?.1.trim_matches('\'').to_owned());
                self.mentions.extend(attribute("content").and_then(target));
            }
            b"script" => self.script_addresses.extend(attribute("src")),
            _ => {}
        }
        self.has_viewer |= attribute("src").is_some_and(|source| mentions_viewer(&source));
        let is_viewer = mentions_viewer(&text(&tag.name)) || attribute("id").is_some_and(|id| mentions_viewer(&id));
        if is_viewer {
            self.has_viewer = true;
            for (name, value) in &tag.attributes {
                let name = text(name);
                let key = if name == "data-source" { "url" } else { name.trim_start_matches("data-") };
                self.settings.take(key, &text(value));
            }
        }
        is_viewer
    }

    fn script(&mut self, is_viewer: bool, code: &str) {
        let is_yaml = code.lines().any(|line| line.trim() == "paths:");
        if is_viewer && is_yaml {
            self.settings.take("", code);
        } else if is_viewer || mentions_viewer(code) {
            self.has_viewer |= STARTING_CALLS.iter().any(|call| code.contains(call));
            self.scripts.push(code.to_owned());
        }
    }
}
