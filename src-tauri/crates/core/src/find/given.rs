//! What the user gave: a location, an address without its scheme, a command, or a text.

use std::path::Path;

use url::{Host, Url};

use super::address::{is_loopback, web_url};
use crate::sources::description::file_path;
use crate::sources::{ApiHub, Integration, Kind, mcp::Mcp};
use crate::{Error, Result, Source};

/// What a file that is not there is likely to end in, and a host name is not.
const FILE_ENDINGS: &str = "json jsonc yaml yml toml txt md har graphql gql bru raml proto http xml html js pdf zip gz";
/// Programs that start MCP servers, and that a desktop's `PATH` may lack.
const LAUNCHERS: [&str; 9] = ["npx", "uvx", "uv", "bunx", "pipx", "node", "python", "python3", "docker"];

#[derive(Clone, Default)]
pub(super) struct Given {
    pub(super) location: String,
    pub(super) text: Option<String>,
    /// It was taken for a command by its looks, and not marked as one.
    pub(super) is_unmarked_command: bool,
    /// The address with the other scheme, if the user named none and this one cannot be reached.
    pub(super) fallback: Option<Url>,
}

impl Given {
    pub(super) fn read(typed: &str) -> Result<Self> {
        let line = typed.trim_start_matches('\u{feff}').trim();
        let source = Source::new(line);
        if source.marked().is_some() || source.awaits_text() || line.is_empty() {
            return Ok(Self::at(line));
        }
        let bare = unwrapped(line);
        if let Some(path) = file_path(bare).ok().filter(|path| path.exists()) {
            return Ok(if is_program(&path) { Self::command(&quoted(&path)) } else { Self::at(bare) });
        }
        if line.split_whitespace().skip(1).take(2).eq(["mcp", "add"]) {
            let advice = "Give only the server's URL or its own command, which are at the end of that line.";
            return Err(Error::bad_input(format!("This command adds an MCP server to another app. {advice}")));
        }
        let joined = line.replace("\\\r\n", " ").replace("\\\n", " ");
        if is_command(&joined) {
            return Ok(Self::command(&joined));
        }
        if is_text(line) {
            return Ok(Self { text: Some(typed.to_owned()), ..Self::default() });
        }
        if let Some(kind) = cloud_kind(bare) {
            return Ok(Self::at(&format!("{}{bare}", kind.prefix())));
        }
        if web_url(bare).is_some_and(|_| bare.contains(":/")) {
            return Ok(Self::at(bare));
        }
        if let Some((scheme, _)) = bare.split_once("://").filter(|(scheme, _)| *scheme != "file") {
            return Err(Error::bad_input(match scheme {
                "http" | "https" => "This address cannot be read. Check its host and port.".to_owned(),
                _ => format!("Errand cannot use {scheme}:// addresses. Give one that starts with https:// or http://."),
            }));
        }
        Ok(Self::host(bare).unwrap_or_else(|| Self::at(bare)))
    }

    fn at(location: &str) -> Self {
        Self { location: location.to_owned(), ..Self::default() }
    }

    fn command(line: &str) -> Self {
        Self { is_unmarked_command: true, ..Self::at(&format!("{}{line}", Mcp.prefix())) }
    }

    /// `host[:port][/path]`. A public name with no port is never tried without TLS.
    fn host(text: &str) -> Option<Self> {
        let authority = text.split(['/', '?', '#']).next()?;
        let secure = web_url(&format!("https://{text}")).filter(|_| !authority.is_empty() && !text.contains('\\'))?;
        let plain = web_url(&format!("http://{text}"))?;
        let has_port = secure.port().is_some() || plain.port().is_some();
        let is_public_name = match secure.host()? {
            Host::Domain(name) => match name.rsplit_once('.') {
                Some((start, ending)) if start.is_empty() || is_file_ending(ending) => return None,
                Some((_, ending)) => !["localhost", "local", "internal", "lan"].contains(&ending),
                None if has_port || is_loopback(&secure) => false,
                None => return None,
            },
            // A number alone is an address too, to a URL parser.
            Host::Ipv4(_) if authority.matches('.').count() < 3 => return None,
            Host::Ipv4(_) | Host::Ipv6(_) => false,
        };
        let (first, fallback) = match is_loopback(&secure) {
            true => (plain, Some(secure)),
            false => (secure, Some(plain).filter(|_| has_port || !is_public_name)),
        };
        Some(Self { fallback, ..Self::at(first.as_str()) })
    }
}

fn is_file_ending(ending: &str) -> bool {
    let is_top_level_domain = ending.starts_with("xn--") || ending.bytes().all(|byte| byte.is_ascii_alphabetic());
    !is_top_level_domain || FILE_ENDINGS.split(' ').any(|known| known == ending)
}

/// Without the quotes or brackets that it was copied with.
fn unwrapped(line: &str) -> &str {
    let inner = |(open, close): (char, char)| line.strip_prefix(open)?.strip_suffix(close);
    let is_one_piece = |inner: &&str| !inner.contains(['"', '<', '`', '\n']);
    let pairs = [('"', '"'), ('\'', '\''), ('<', '>'), ('`', '`')];
    pairs.into_iter().filter_map(inner).find(is_one_piece).unwrap_or(line)
}

fn is_text(line: &str) -> bool {
    let first_word = line.split_whitespace().next().unwrap_or_default();
    let opens_json = line.starts_with('{') || (line.starts_with('[') && !line.starts_with("[::"));
    line.contains('\n') || opens_json || line.contains("\":") || first_word.ends_with(':') || is_request(line)
}

/// A request for the API, which the importer names for what it is.
fn is_request(line: &str) -> bool {
    let mut words = line.trim_start_matches("$ ").split_whitespace();
    matches!(words.next(), Some("curl" | "curl.exe")) && words.next().is_some()
}

fn is_command(line: &str) -> bool {
    if line.contains('\n') || is_request(line) {
        return false;
    }
    let quoted = ['"', '\''].into_iter().find_map(|quote| line.strip_prefix(quote)?.split(quote).next());
    let is_assignment = |word: &&str| word.split_once('=').is_some_and(|(name, _)| is_variable_name(name));
    let Some(program) = quoted.or_else(|| line.split_whitespace().find(|word| !is_assignment(word))) else {
        return false;
    };
    if program.contains(['/', '\\']) {
        return file_path(program).is_ok_and(|path| is_program(&path));
    }
    let path = std::env::var_os("PATH").unwrap_or_default();
    let spellings = if cfg!(windows) { &["", ".exe", ".cmd"][..] } else { &[""] };
    let is_in = |folder: &Path| spellings.iter().any(|end| is_program(&folder.join(format!("{program}{end}"))));
    let has_option = line.split_whitespace().nth(1).is_some_and(|word| word.len() > 1 && word.starts_with('-'));
    LAUNCHERS.contains(&program)
        || (has_option && is_plain_name(program))
        || std::env::split_paths(&path).any(|folder| is_in(&folder))
}

fn is_plain_name(word: &str) -> bool {
    is_variable_name(&word.replace('-', "_"))
}

fn is_variable_name(name: &str) -> bool {
    !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

/// By its first bytes, since some file systems mark every file as executable.
#[cfg(unix)]
fn is_program(path: &Path) -> bool {
    use std::io::Read;
    use std::os::unix::fs::PermissionsExt;

    let may_run = path.metadata().is_ok_and(|about| about.is_file() && about.permissions().mode() & 0o111 != 0);
    let mut start = [0; 4];
    let is_read = may_run && std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok();
    // A script, ELF, and Mach-O for one architecture or several.
    is_read && matches!(&start, [b'#', b'!', ..] | b"\x7fELF" | b"\xcf\xfa\xed\xfe" | b"\xca\xfe\xba\xbe")
}

#[cfg(not(unix))]
fn is_program(path: &Path) -> bool {
    let ending = path.extension().unwrap_or_default();
    path.is_file() && ["exe", "cmd", "bat"].iter().any(|program| ending.eq_ignore_ascii_case(program))
}

fn quoted(path: &Path) -> String {
    let path = path.display().to_string();
    if cfg!(windows) { format!("\"{path}\"") } else { shlex::try_quote(&path).map_or(path.clone(), String::from) }
}

/// A resource's name in Google Cloud, or its page in the console.
fn cloud_kind(text: &str) -> Option<&'static dyn Kind> {
    let is_in_cloud = text.starts_with("projects/") || text.starts_with("https://console.cloud.google.com/");
    let (_, resource) = text.split_once("/locations/").filter(|_| is_in_cloud)?;
    match resource.split('/').nth(1)? {
        "apis" => Some(&ApiHub),
        "integrations" | "connections" => Some(&Integration),
        _ => None,
    }
}
