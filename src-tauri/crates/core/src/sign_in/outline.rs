//! What a service's tools mean for signing in: which scopes only read, and which call says who is signed in.

use std::collections::BTreeSet;

use errand_agent::{Policy, Rule};
use errand_auth::{ServiceOutline, WhoAmI};
use errand_catalog::{Effect, Operation};
use serde_json::json;

use crate::catalog::tools_of;
use crate::db::Db;
use crate::rules::Rules;
use crate::services::Details;
use crate::{Result, USER};

/// Last segments that can only ask "who am I?", without their punctuation. Clearest first.
const ASKS_WHO: [&str; 9] =
    ["whoami", "me", "myself", "userinfo", "currentuser", "authenticateduser", "usersme", "userme", "getme"];
/// Segments that name the user and nothing that acts, as in `/users/me` but not `/notify/me`.
const USERS: [&str; 9] = ["user", "users", "account", "accounts", "people", "profile", "auth", "session", "identity"];
/// What a summary or id says of a bare `/user` that is the caller's own.
const OWN: [&str; 6] = ["current", "authenticated", "loggedin", "signedin", "whoami", "authorized"];

/// The broker's view of the stored services.
pub(crate) fn outliner(db: Db) -> impl Fn(&str) -> ServiceOutline + Send + Sync + 'static {
    // The broker also knows services that have no tools of their own, such as a model's Google account.
    move |service| stored(&db, service).unwrap_or_default()
}

pub(super) fn stored(db: &Db, service: &str) -> Result<ServiceOutline> {
    let tools = tools_of(db, service)?.into_iter().filter(|tool| tool.enabled);
    let operations = Vec::from_iter(tools.map(|tool| tool.operation));
    let rules = Rules(db.clone());
    let runs_unasked = |tool: &str| matches!(rules.rule(USER, service, tool), Ok(None | Some(Rule::Allow)));
    Ok(of(Details::of(db, service)?.base_url.as_deref(), &operations, runs_unasked))
}

pub(super) fn of(
    base_url: Option<&str>,
    operations: &[Operation],
    runs_unasked: impl Fn(&str) -> bool,
) -> ServiceOutline {
    let described = operations.iter().filter(|operation| !errand_tools::RequestTool::is_described_by(operation));
    let securities = |effect| {
        let having = described.clone().filter(move |operation| operation.effect == effect);
        BTreeSet::from_iter(having.map(|operation| &operation.security)).into_iter().cloned().collect()
    };
    let mut candidates =
        Vec::from_iter(operations.iter().filter_map(|operation| Some((clarity(operation)?, operation))));
    candidates.sort_by_key(|(clarity, operation)| (operation.deprecated, *clarity, operation.path.len()));
    let who_am_i = |operation: &Operation| {
        let request = operation.build_request(base_url?, &json!({}), &(), &()).ok()?;
        Some(WhoAmI::new(format!("GET {}", operation.path), request.uri().to_string(), operation.security.clone()))
    };
    let allowed =
        candidates.into_iter().map(|(_, operation)| operation).filter(|operation| runs_unasked(&operation.name));

    let mut outline = ServiceOutline::default();
    outline.reads = securities(Effect::Read);
    outline.writes = securities(Effect::Write);
    outline.who_am_i = allowed.filter_map(who_am_i).collect();
    outline
}

/// How plainly an operation asks who is signed in, lowest for the plainest. None for any other: a GET can be costly
/// or can act, and one that is open to all proves nothing.
fn clarity(operation: &Operation) -> Option<usize> {
    if operation.method != "GET" || operation.effect != Effect::Read || operation.path.contains(['{', '?']) {
        return None;
    }
    let mut segments = operation.path.rsplit('/').map(|segment| letters(segment.trim_end_matches(".json")));
    let mut segments = segments.by_ref().filter(|segment| !segment.is_empty());
    let (last, parent) = (segments.next()?, segments.next());
    let names_user = |segment: &str| USERS.contains(&segment);
    let is_version = |segment: &str| ["v", "api", "rest", "oauth", "vbeta", "beta"].contains(&segment);
    let is_in_place = parent.as_deref().is_none_or(|parent| names_user(parent) || is_version(parent));
    if let Some(rank) = ASKS_WHO.iter().position(|name| *name == last) {
        return (is_in_place || last != "me").then_some(rank);
    }
    let words = letters(&format!("{} {}", operation.id, operation.brief()));
    let is_own =
        is_in_place && names_user(&last) && !last.ends_with('s') && OWN.iter().any(|word| words.contains(word));
    let is_current = ["current", "self"].contains(&last.as_str()) && parent.as_deref().is_some_and(names_user);
    (is_own || is_current || letters(&operation.id).ends_with("whoami")).then_some(ASKS_WHO.len())
}

fn letters(text: &str) -> String {
    text.chars().filter(char::is_ascii_alphabetic).collect::<String>().to_lowercase()
}
