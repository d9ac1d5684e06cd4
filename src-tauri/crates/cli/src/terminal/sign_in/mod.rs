//! Taking the user through a sign-in.

mod questions;

use errand_auth::{Broker, SignIn, SignInPrompt, SignInStatus};
use errand_core::{Errand, Result, USER};

pub(crate) use self::questions::Given;
use super::{ask, print, say};
use crate::signals::Signals;

/// Returns when the sign-in is over. Without a browser, its URL is printed alone on a line of standard output.
pub(crate) async fn complete(errand: &Errand, sign_in: &SignIn, open_browser: bool) -> Result<SignInStatus> {
    complete_with(errand, sign_in, open_browser, &Given::default()).await
}

/// The same, with some of its questions answered beforehand.
pub(crate) async fn complete_with(
    errand: &Errand,
    sign_in: &SignIn,
    open_browser: bool,
    given: &Given,
) -> Result<SignInStatus> {
    let (broker, id) = (errand.broker(), sign_in.id.as_str());
    // Another way may have been chosen for it since a conversation recorded it.
    let current = broker.pending_sign_ins(USER)?.into_iter().find(|current| current.id == id);
    let sign_in = current.as_ref().unwrap_or(sign_in);
    let mut signals = Signals::listen();
    introduce(sign_in);
    let show = async |url: &str| {
        if !open_browser {
            return print(url);
        }
        say(&format!("Opening your browser at\n  {url}"));
        if let Err(error) = errand.open_url(url).await {
            say(&error.message);
        }
    };
    let attend = async {
        let consent = match &sign_in.prompt {
            SignInPrompt::Secret { .. } => questions::answer(errand, id, given).await?.inspect(introduce),
            _ => None,
        };
        match &consent.as_ref().unwrap_or(sign_in).prompt {
            SignInPrompt::Secret { .. } => {}
            SignInPrompt::Device { url, user_code } => {
                say(&format!("Enter the code {user_code} on the provider's page."));
                show(url).await;
            }
            SignInPrompt::Browser { url, .. } => {
                show(url).await;
                say("Waiting for you to sign in. If the browser ends on an error page, paste its address here.");
                take_pasted_callbacks(broker, id).await;
            }
        }
        Ok(())
    };
    // The wait goes on after the input has ended: the redirect can still come.
    let failed = async { if let Err(error) = attend.await { error } else { std::future::pending().await } };
    let error = tokio::select! {
        status = broker.wait_for_sign_in(id) => return Ok(status?),
        error = failed => Some(error),
        () = signals.next() => None,
    };
    broker.cancel_sign_in(id).await?;
    match error {
        Some(error) => Err(error),
        None => Ok(broker.sign_in_status(id).await?),
    }
}

fn introduce(sign_in: &SignIn) {
    let SignIn { service, provider, origins, .. } = sign_in;
    let account = sign_in.account.as_ref().map(|label| format!(" as {label}")).unwrap_or_default();
    say(&format!(
        "{service} asks you to sign in to {provider}{account}. The credential goes to {}.",
        origins.join(", ")
    ));
    if let Some(problem) = &sign_in.problem {
        say(problem);
    }
    if !sign_in.scopes.is_empty() {
        let scopes =
            sign_in.scopes.iter().map(|scope| vec![scope.name.clone(), scope.description.clone().unwrap_or_default()]);
        super::table(&[], scopes.collect()).lines().for_each(|line| say(&format!("  {line}")));
    }
}

/// A wrong address is reported and the wait goes on.
async fn take_pasted_callbacks(broker: &Broker, id: &str) {
    while let Some(line) = ask::next_line().await {
        if line.is_empty() {
            continue;
        }
        match broker.complete_sign_in(&line, Some(id), None).await {
            Err(error) if matches!(broker.sign_in_status(id).await, Ok(SignInStatus::Pending)) => {
                say(&error.to_string())
            }
            _ => return,
        }
    }
}
