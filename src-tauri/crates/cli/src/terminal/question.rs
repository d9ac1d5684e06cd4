//! Asking a service's question, field by field.

use errand_core::Errand;
use errand_tools::{Question, QuestionField, QuestionInput, QuestionLink, QuestionResponse};
use serde_json::{Map, Value};

use super::{ask, say};

/// The end of the input, like anything that is no choice, cancels.
pub(super) async fn ask(errand: &Errand, question: Question) -> QuestionResponse {
    say(&describe(&question));
    let response = match &question.link {
        Some(link) => visit(errand, link).await,
        None if question.fields.is_empty() => decide("Accept?").await,
        None => fill_in(&question.fields).await,
    };
    response.unwrap_or(QuestionResponse::Cancel)
}

/// Every line is marked, so that nothing in the message can pass for Errand's own words.
pub(crate) fn describe(Question { service, message, .. }: &Question) -> String {
    format!("{service} asks:\n{message}").replace('\n', "\n  │ ")
}

async fn decide(prompt: &str) -> Option<QuestionResponse> {
    match ask::decision(&format!("{prompt} [y]es, [n]o, [c]ancel: ")).await.as_str() {
        "y" | "yes" => Some(QuestionResponse::Accept(Map::new())),
        "n" | "no" => Some(QuestionResponse::Decline),
        _ => None,
    }
}

async fn visit(errand: &Errand, QuestionLink { url, host, .. }: &QuestionLink) -> Option<QuestionResponse> {
    say(&format!("It wants you to visit {host}:\n  {url}"));
    let response = decide("Open it in your browser?").await?;
    if matches!(response, QuestionResponse::Accept(_)) {
        if let Err(error) = errand.open_url(url).await {
            say(&error.message);
        }
        ask::line("Press Enter when you are done there. ").await?;
    }
    Some(response)
}

async fn fill_in(fields: &[QuestionField]) -> Option<QuestionResponse> {
    if decide("Answer it?").await? == QuestionResponse::Decline {
        return Some(QuestionResponse::Decline);
    }
    loop {
        let mut values = Map::new();
        for field in fields {
            values.insert(field.name.clone(), enter(field).await?);
        }
        match ask::line("Send this? [Y]es, [e]dit, [c]ancel: ").await?.to_lowercase().as_str() {
            "" | "y" | "yes" => return Some(QuestionResponse::Accept(values)),
            "e" | "edit" => {}
            _ => return None,
        }
    }
}

async fn enter(field: &QuestionField) -> Option<Value> {
    if !field.hint.is_empty() {
        say(&format!("  │ {}", one_line(&field.hint)));
    }
    for (index, choice) in field.choices.iter().enumerate() {
        say(&format!("  │ {}. {}", index + 1, one_line(&choice.label)));
    }
    loop {
        let entered = entry(field, &ask::line(&prompt(field)).await?);
        match field.read(&entered) {
            Ok(_) => return Some(entered),
            Err(problem) => say(&format!("  │ {}", one_line(&problem))),
        }
    }
}

fn prompt(field: &QuestionField) -> String {
    let label_of =
        |value: &String| field.choices.iter().find(|choice| choice.value == *value).map(|it| it.label.clone());
    let defaults = Vec::from_iter(field.defaults.iter().map(|value| label_of(value).unwrap_or_else(|| value.clone())));
    let several = if field.input == QuestionInput::MultiSelect { " (any, with commas between)" } else { "" };
    let if_empty = match (defaults.is_empty(), field.required) {
        (false, _) => format!(" [{}]", defaults.join(", ")),
        (true, false) => " (optional)".to_owned(),
        (true, true) => String::new(),
    };
    format!("  │ {}: ", one_line(&format!("{}{several}{if_empty}", field.label)))
}

fn entry(field: &QuestionField, typed: &str) -> Value {
    match field.input {
        QuestionInput::MultiSelect if typed.is_empty() => field.defaults.clone().into(),
        QuestionInput::MultiSelect => typed.split(',').map(|word| chosen(field, word.trim())).collect(),
        _ if typed.is_empty() => field.defaults.first().cloned().into(),
        _ => chosen(field, typed).into(),
    }
}

/// A choice can be given by its label, its number or its value.
fn chosen(field: &QuestionField, typed: &str) -> String {
    let by_label = field.choices.iter().find(|choice| choice.label.eq_ignore_ascii_case(typed));
    let by_number = || field.choices.get(typed.parse::<usize>().ok()?.checked_sub(1)?);
    by_label.or_else(by_number).map_or(typed, |choice| &choice.value).to_owned()
}

fn one_line(text: &str) -> String {
    Vec::from_iter(text.split_whitespace()).join(" ")
}
