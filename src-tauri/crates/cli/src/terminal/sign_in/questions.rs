//! Asking a sign-in's questions one at a time. They are the window's own, and the core words them.

use std::collections::HashSet;

use errand_auth::{
    Front, ScopeInfo, Secret, SignIn, SignInAnswers, SignInField, SignInInput, SignInQuestions, SignInStatus,
};
use errand_core::{Errand, Error, Result, SignInSubject};

use crate::terminal::{ask, say, table};

const MOST_TRIES: usize = 3;

/// What the command line has settled beforehand.
#[derive(Clone, Default)]
pub(crate) struct Given {
    pub(crate) answers: SignInAnswers,
    /// The user wants to see every way and every setting.
    pub(crate) choose: bool,
}

struct Interview<'a> {
    errand: &'a Errand,
    subject: SignInSubject,
    answers: SignInAnswers,
}

/// Finishes the sign-in, or gives the consent that comes next. Without a terminal, each answer is a line of the input.
pub(crate) async fn answer(errand: &Errand, id: &str, given: &Given) -> Result<Option<SignIn>> {
    let mut refused: Option<SignInAnswers> = None;
    let mut tries = 0;
    loop {
        let subject = SignInSubject::SignIn(id.to_owned());
        let mut answers =
            Interview { errand, subject, answers: given.answers.clone() }.hold(given.choose, refused.take()).await?;
        if !ask::has_terminal() {
            answers.values.insert(SignInAnswers::KEEP_IF_REFUSED.into(), "true".into());
        }
        let error = match errand.answer_sign_in(id, &answers, Front::Terminal).await {
            Ok(next) => return Ok(next),
            Err(error) => error,
        };
        tries += 1;
        if !ask::has_terminal()
            || tries == MOST_TRIES
            || errand.broker().sign_in_status(id).await? != SignInStatus::Pending
        {
            return Err(error);
        }
        say(&error.message);
        refused = (error.code == "credential_refused").then_some(answers);
    }
}

impl Interview<'_> {
    fn questions(&self) -> Result<SignInQuestions> {
        self.errand.sign_in_questions(&self.subject, &self.answers, Front::Terminal)
    }

    /// `refused` are the last answers, if only the service's check stood against them.
    async fn hold(mut self, choose: bool, refused: Option<SignInAnswers>) -> Result<SignInAnswers> {
        let questions = self.questions()?;
        let picks = ask::has_terminal() && self.answers.way.is_none() && (choose || !questions.is_settled);
        let way = if picks { pick_way(&questions).await? } else { questions.way };
        let description =
            questions.ways.iter().find(|other| other.id == way && !picks).and_then(|way| way.description.as_ref());
        description.iter().for_each(|words| say(words));
        self.answers.way = Some(way);
        let refused = refused.filter(|refused| refused.way == self.answers.way);
        if refused.is_some() {
            say("Enter it again, or leave it empty to keep it even so.");
        }

        // An answer can change what is asked and said after it.
        let mut said = HashSet::new();
        let mut asked = HashSet::from([SignInAnswers::KEEP_IF_REFUSED.to_owned()]);
        loop {
            let SignInQuestions { help, steps, fields, .. } = self.questions()?;
            let steps = steps.iter().enumerate().map(|(index, step)| format!("  {}. {step}", index + 1));
            help.into_iter().chain(steps).filter(|line| said.insert(line.clone())).for_each(|line| say(&line));
            let is_open = |field: &&SignInField| !field.advanced && !self.answers.values.contains_key(&field.name);
            let Some(field) = fields.iter().filter(is_open).find(|field| asked.insert(field.name.clone())) else {
                break;
            };
            self.ask_for(field).await?;
            let is_left_empty = self.answers.values.get(&field.name).is_none_or(|value| value.expose().is_empty());
            if let Some(mut kept) = refused.clone().filter(|_| field.required && is_left_empty) {
                kept.values.insert(SignInAnswers::KEEP_IF_REFUSED.into(), "true".into());
                return Ok(kept);
            }
        }
        if choose && ask::has_terminal() {
            self.offer_advanced().await?;
        }
        Ok(self.answers)
    }

    async fn offer_advanced(&mut self) -> Result<()> {
        while ask::confirm("Change an advanced setting?").await {
            let mut fields = self.questions()?.fields;
            fields.retain(|field| field.advanced);
            list(fields.iter().map(|field| vec![field.label.clone(), field.value.clone()]));
            if let Some(index) = ask::choose("Which?", fields.len()).await {
                self.ask_for(&fields[index]).await?;
            }
        }
        Ok(())
    }

    /// An empty answer leaves a field as it is.
    async fn ask_for(&mut self, field: &SignInField) -> Result<()> {
        let SignInField { name, label, value, .. } = field;
        if field.input == SignInInput::Copy {
            say(&format!("{label}: {value}"));
        }
        if ask::has_terminal() {
            field.hint.iter().for_each(|hint| say(&format!("  {hint}")));
        }
        let answer: Secret = match &field.input {
            SignInInput::Copy => return Ok(()),
            SignInInput::Secret { masked: true } | SignInInput::SecretLines => ask::secret(label).await?,
            SignInInput::Toggle | SignInInput::Choice { .. } | SignInInput::Scopes { .. } if !ask::has_terminal() => {
                return Ok(());
            }
            SignInInput::Toggle => toggle(label, !value.is_empty()).await?.to_string().into(),
            SignInInput::Scopes { options } => tick(label, options, value).await?.into(),
            SignInInput::Choice { options } => {
                list(options.iter().map(|(_, label)| vec![label.clone()]));
                let present = options.iter().position(|(option, _)| option == value).unwrap_or_default();
                self.answers
                    .values
                    .insert(name.clone(), options[pick(label, options.len(), present).await?].0.as_str().into());
                return Ok(());
            }
            _ if value.is_empty() => line(&format!("{label}: ")).await?.into(),
            _ => line(&format!("{label} [{}]: ", value.replace('\n', ""))).await?.into(),
        };
        if !answer.expose().is_empty() {
            self.answers.values.insert(name.clone(), answer);
        }
        Ok(())
    }
}

async fn pick_way(questions: &SignInQuestions) -> Result<String> {
    let (by_hand, offered): (Vec<_>, Vec<_>) =
        questions.ways.iter().partition(|way| way.by_hand && way.id != questions.way);
    questions.refused.iter().for_each(|reason| say(reason));
    let rows = offered.iter().map(|way| vec![way.label.clone(), way.description.clone().unwrap_or_default()]);
    list(rows.chain([vec!["Another way".to_owned(), "One that the service does not name".to_owned()]]));
    let first = offered.iter().position(|way| way.id == questions.way).unwrap_or_default();
    if let Some(way) = offered.get(pick("Sign in with", offered.len() + 1, first).await?) {
        return Ok(way.id.clone());
    }
    list(by_hand.iter().map(|way| vec![way.label.clone()]));
    Ok(by_hand[pick("Sign in with", by_hand.len(), 0).await?].id.clone())
}

/// The index of a numbered choice, or `usual` for Enter alone.
async fn pick(label: &str, count: usize, usual: usize) -> Result<usize> {
    loop {
        let answer = line(&format!("{label} [1-{count}, or Enter for {}]: ", usual + 1)).await?;
        let chosen = if answer.is_empty() { Some(usual) } else { index_in(&answer, count) };
        if let Some(index) = chosen {
            return Ok(index);
        }
    }
}

/// The scopes that the user names by number or by name, or nothing to leave the ticks as they are.
async fn tick(label: &str, scopes: &[ScopeInfo], ticked: &str) -> Result<String> {
    let mark = |scope: &ScopeInfo| if ticked.split(' ').any(|name| name == scope.name) { "[x]" } else { "[-]" };
    list(
        scopes.iter().map(|scope| {
            vec![format!("{} {}", mark(scope), scope.name), scope.description.clone().unwrap_or_default()]
        }),
    );
    let answer = line(&format!("{label} [numbers, or Enter for those ticked]: ")).await?;
    let words = answer.split([' ', ',']).filter(|word| !word.is_empty());
    Ok(Vec::from_iter(words.map(|word| index_in(word, scopes.len()).map_or(word, |index| &scopes[index].name)))
        .join(" "))
}

async fn toggle(label: &str, is_on: bool) -> Result<bool> {
    let answer = line(&format!("{label}? {} ", if is_on { "[Y/n]" } else { "[y/N]" })).await?.to_lowercase();
    Ok(if answer.is_empty() { is_on } else { matches!(answer.as_str(), "y" | "yes") })
}

async fn line(prompt: &str) -> Result<String> {
    match ask::line(prompt).await {
        Some(line) => Ok(line),
        None if ask::has_terminal() => Err(Error::new("cancelled", "The sign-in was not finished.")),
        None => Ok(String::new()),
    }
}

fn index_in(number: &str, count: usize) -> Option<usize> {
    number.parse::<usize>().ok()?.checked_sub(1).filter(|index| *index < count)
}

fn list(rows: impl Iterator<Item = Vec<String>>) {
    let numbered = rows.enumerate().map(|(index, row)| [vec![format!("{}.", index + 1)], row].concat());
    table(&[], numbered.collect()).lines().for_each(|line| say(&format!("  {line}")));
}
