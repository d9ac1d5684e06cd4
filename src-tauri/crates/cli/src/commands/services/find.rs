//! Finding a service at a terminal. A script is asked nothing, and is told how to say it in advance.

use errand_auth::Secret;
use errand_core::find::{Answer, Choice, Found, Question, Search};
use errand_core::{Errand, Error, Imported, Result};

use crate::commands::Mcp;
use crate::terminal::{ask, progress, say};

/// Searches until there is a service, asking what has to be asked.
pub(super) async fn find(errand: &Errand, search: &mut Search, mcp: &Mcp) -> Result<Imported> {
    mcp.prepare(search).await?;
    let address = search.address().map(String::from);
    let mut imported = converse(errand, search, mcp).await?;
    let location = &imported.source().location;
    if address.is_some_and(|address| address != *location) {
        say(&format!("Found {location}"));
    }

    let outside = &imported.api().outside_refs;
    if !outside.is_empty() {
        say(&format!("The description refers to files outside its own folder or origin:\n  {}", outside.join("\n  ")));
        if ask::confirm("Read them?").await {
            search.source.allow_outside_refs = Some(true);
            imported = converse(errand, search, mcp).await?;
        } else {
            say("They were left unread. --allow-outside-refs reads them.");
        }
    }
    Ok(imported)
}

async fn converse(errand: &Errand, search: &mut Search, mcp: &Mcp) -> Result<Imported> {
    loop {
        let found = errand.find(search, &progress()).await?;
        let answer = match found {
            Found::Service(imported) => return Ok(*imported),
            Found::Question(Question::Server { servers, .. }) => mcp.choose(search, servers).await?,
            Found::Question(question) if !ask::has_terminal() => return Err(unasked(question)),
            Found::Question(question) => {
                let is_inspection = search.service.is_empty();
                let answer = put(&question, is_inspection).await?;
                answer.ok_or_else(|| Error::new(Error::from(question.clone()).code, advice(&question)))?
            }
        };
        search.answer(answer)?;
    }
}

/// `None` if the user backs out.
async fn put(question: &Question, is_inspection: bool) -> Result<Option<Answer>> {
    let without_description = async |base_url: &String| {
        let offer = format!("Add {base_url} without a description, with one tool for any request?");
        (!is_inspection && ask::confirm(&offer).await).then(|| Answer::NoDescription { base_url: base_url.clone() })
    };
    Ok(match question {
        Question::Description { message, choices, base_url } => {
            say(message);
            match (pick(choices).await, base_url) {
                (Some(index), _) => Some(Answer::Description { index }),
                (None, Some(base_url)) => without_description(base_url).await,
                (None, None) => None,
            }
        }
        Question::Token { message, origin, wants_password, is_plain_http, base_url } => {
            say(message);
            match credential(origin, *wants_password, *is_plain_http).await? {
                None => without_description(base_url).await,
                answer => answer,
            }
        }
        Question::NoDescription { message, base_url } => {
            say(message);
            without_description(base_url).await
        }
        Question::Server { .. } | Question::GoogleKey => None,
    })
}

async fn pick(choices: &[Choice]) -> Option<usize> {
    if let [only] = choices {
        say(&format!("  {}", only.line()));
        return ask::confirm("Read it?").await.then_some(0);
    }
    choices.iter().zip(1..).for_each(|(choice, number)| say(&format!("  {number}. {}", choice.line())));
    ask::choose("Which one?", choices.len()).await
}

async fn credential(origin: &str, wants_password: bool, is_plain_http: bool) -> Result<Option<Answer>> {
    let risk = format!("{origin} is plain HTTP, where others could read a credential. Send one all the same?");
    if is_plain_http && !ask::confirm(&risk).await {
        return Ok(None);
    }
    say(&format!("What you enter goes only to {origin}. Press Enter if you have nothing."));
    let mut username = None;
    if wants_password {
        let Some(name) = ask::line("User name: ").await.filter(|name| !name.is_empty()) else { return Ok(None) };
        username = Some(Secret::new(name));
    }
    let token = ask::secret(if wants_password { "Password" } else { "Token" }).await?;
    let is_given = wants_password || !token.expose().trim().is_empty();
    Ok(is_given.then_some(Answer::Token { username, token, allow_http: is_plain_http }))
}

fn unasked(question: Question) -> Error {
    let advice = advice(&question);
    let error = Error::from(question);
    Error::new(error.code, format!("{}\n{advice}", error.message))
}

fn advice(question: &Question) -> &'static str {
    match question {
        Question::Description { .. } => "To read one, give its address as the source.",
        Question::Token { .. } => {
            "Give the credential to `errand service add` with --auth. If it needs a browser, add the service with \
             --request-tool, connect it, then update it."
        }
        Question::NoDescription { .. } => {
            "Give the description's own address or file. Or add the service without one, with a tool for any request: \
             `errand service add NAME URL --request-tool`."
        }
        Question::Server { .. } | Question::GoogleKey => "Nothing was chosen.",
    }
}
