//! Which operation plainly asks who is signed in. No other may check a credential: a GET can be costly or can act.

use errand_catalog::{Effect, Operation};
use heck::ToSnakeCase;

/// Last segments that ask it, without their punctuation. Clearest first.
const ASKS_WHO: [&str; 9] =
    ["whoami", "me", "myself", "userinfo", "currentuser", "authenticateduser", "usersme", "userme", "getme"];
/// Segments that name the user.
const USERS: [&str; 9] = ["user", "users", "account", "accounts", "people", "profile", "auth", "session", "identity"];
const VERSIONS: [&str; 6] = ["v", "api", "rest", "oauth", "vbeta", "beta"];
/// What an id or a summary says of something that is the caller's own.
const OWN: [&str; 7] = ["current", "authenticated", "logged", "signed", "authorized", "my", "own"];
/// The words that a summary of a mere question starts with. Any other may be a verb that acts.
const ASKING: [&str; 22] = [
    "get",
    "gets",
    "read",
    "reads",
    "return",
    "returns",
    "retrieve",
    "retrieves",
    "show",
    "shows",
    "fetch",
    "fetches",
    "view",
    "who",
    "check",
    "info",
    "information",
    "details",
    "about",
    "the",
    "a",
    "me",
];
/// In a path or an id, any of these makes it more than a question.
const ACTING: [&str; 21] = [
    "delete",
    "remove",
    "logout",
    "logoff",
    "signout",
    "out",
    "end",
    "revoke",
    "reset",
    "export",
    "send",
    "notify",
    "start",
    "create",
    "update",
    "deactivate",
    "close",
    "refresh",
    "cancel",
    "destroy",
    "clear",
];

/// Lowest for the plainest. None for an operation that does not ask it.
pub(super) fn clarity(operation: &Operation) -> Option<usize> {
    if operation.method != "GET" || operation.effect != Effect::Read || operation.path.contains(['{', '?']) {
        return None;
    }
    let mut segments = operation.path.rsplit('/').map(|segment| letters(segment.trim_end_matches(".json")));
    let mut segments = segments.by_ref().filter(|segment| !segment.is_empty());
    let (last, parent) = (segments.next()?, segments.next());
    if !only_asks(operation, &last) {
        return None;
    }
    let label = format!("{} {}", operation.id, operation.brief());
    let says_own = words(&label).iter().any(|word| OWN.contains(&word.as_str()));
    let names_user = |segment: &str| USERS.contains(&segment);
    let is_in_place = parent.as_deref().is_none_or(|parent| names_user(parent) || VERSIONS.contains(&parent));
    if let Some(rank) = ASKS_WHO.iter().position(|name| *name == last) {
        return (is_in_place || says_own || !["me", "myself"].contains(&&*last)).then_some(rank);
    }
    let is_own_user = is_in_place && says_own && names_user(&last) && !last.ends_with('s');
    let is_current_user = ["current", "self"].contains(&&*last) && parent.as_deref().is_some_and(names_user);
    (is_own_user || is_current_user || letters(&label).contains("whoami")).then_some(ASKS_WHO.len())
}

fn only_asks(operation: &Operation, last_segment: &str) -> bool {
    let summary = words(operation.brief());
    let all = [words(&operation.path), words(&operation.id), summary.clone()].concat();
    let is_harmless_start = |word: &String| {
        [&ASKING[..], &ASKS_WHO, &USERS, &OWN].concat().contains(&word.as_str()) || last_segment.starts_with(word)
    };
    summary.first().is_none_or(is_harmless_start) && !all.iter().any(|word| ACTING.contains(&word.as_str()))
}

fn words(text: &str) -> Vec<String> {
    text.to_snake_case().split('_').filter(|word| !word.is_empty()).map(String::from).collect()
}

fn letters(text: &str) -> String {
    text.chars().filter(char::is_ascii_alphabetic).collect::<String>().to_lowercase()
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    fn asks_who(path: &str, id: &str, summary: &str) -> bool {
        let paths = json!({path: {"get": {"operationId": id, "summary": summary}}});
        let description = json!({"openapi": "3.1.0", "paths": paths}).to_string();
        let api = errand_catalog::import(description.as_bytes(), &Default::default()).unwrap();
        super::clarity(&api.operations[0]).is_some()
    }

    #[test]
    fn a_plain_question_is_one() {
        let questions = [
            ("/users/me", "read_users_me_users_me_get", "Read Users Me"),
            ("/api/me/", "me_retrieve", ""),
            ("/user", "users/get-authenticated", "Get the authenticated user"),
            ("/rest/api/3/myself", "getCurrentUser", "Get current user"),
            ("/myapp/me", "", "Get current user"),
            ("/auth/status", "", "Who am I?"),
            ("/profile", "", "Get my profile"),
        ];
        for (path, id, summary) in questions {
            assert!(asks_who(path, id, summary), "{path}");
        }
    }

    #[test]
    fn a_get_that_may_act_or_is_about_others_is_none() {
        let others = [
            ("/delete/currentUser", "", ""),
            ("/logout/current-user", "", "Log out"),
            ("/session", "endCurrentSession", ""),
            ("/export/myself", "", "Start a full export"),
            ("/me", "", "Wipe the current user"),
            ("/call/me", "", ""),
            ("/users", "", "Get current users"),
            ("/user", "", "Get a user"),
        ];
        for (path, id, summary) in others {
            assert!(!asks_who(path, id, summary), "{path}");
        }
    }
}
