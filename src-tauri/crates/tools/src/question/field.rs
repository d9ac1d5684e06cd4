//! One field of a question's form: how it is shown, and how what was entered is read.

use serde::{Deserialize, Serialize};
use serde_json::{Number, Value, json};
use ts_rs::TS;

/// One thing that a [`Question`](super::Question) asks for.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct QuestionField {
    /// Its key in the response.
    pub name: String,
    /// Its title, or else its name.
    pub label: String,
    /// The service's description, and the form that the value must have.
    pub hint: String,
    /// Whether it must be filled in.
    pub required: bool,
    /// How it is entered.
    pub input: QuestionInput,
    /// What can be chosen, for `Select` and `MultiSelect`.
    pub choices: Vec<QuestionChoice>,
    /// What it starts with. Only a `MultiSelect` has more than one.
    pub defaults: Vec<String>,
    /// The JSON Schema of its value.
    #[ts(skip)]
    pub schema: Value,
}

/// How a field is entered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub enum QuestionInput {
    /// A line of text.
    Text,
    /// One of the choices.
    Select,
    /// Any of the choices.
    MultiSelect,
}

/// A value that can be chosen.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[non_exhaustive]
pub struct QuestionChoice {
    /// What a front enters for it.
    pub value: String,
    /// What a front shows.
    pub label: String,
}

impl QuestionField {
    /// The fields of an object's schema, in its order.
    pub(crate) fn all_of(form: &Value) -> Vec<Self> {
        let field = |(name, schema): (&String, &Value)| {
            Self::new(name, schema, items(&form["required"]).iter().any(|required| required == name))
        };
        form["properties"].as_object().into_iter().flatten().map(field).collect()
    }

    fn new(name: &str, schema: &Value, required: bool) -> Self {
        let schema = without_null(schema);
        let is_list = schema["type"] == "array";
        let choices = choices_of(if is_list { &schema["items"] } else { &schema });
        let input = match (choices.is_empty(), is_list) {
            (true, _) => QuestionInput::Text,
            (false, false) => QuestionInput::Select,
            (false, true) => QuestionInput::MultiSelect,
        };
        let defaults = match &schema["default"] {
            Value::Null => Vec::new(),
            Value::Array(values) if input == QuestionInput::MultiSelect => values.iter().map(as_typed).collect(),
            value => vec![as_typed(value)],
        };
        let label = schema["title"].as_str().filter(|title| !title.is_empty()).unwrap_or(name).to_owned();
        let form = expected_form(&schema).filter(|_| input == QuestionInput::Text);
        let hint = Vec::from_iter(schema["description"].as_str().into_iter().chain(form)).join(" ");
        Self { name: name.to_owned(), label, hint, required, input, choices, defaults, schema }
    }

    /// The value for what was entered. `None` for an optional field that was left empty.
    pub fn read(&self, entered: &Value) -> Result<Option<Value>, String> {
        let Self { label, schema, .. } = self;
        let value = match entered {
            Value::Array(chosen) if chosen.is_empty() && !self.required => return Ok(None),
            Value::Array(chosen) => chosen.iter().map(|choice| parsed(choice, &schema["items"])).collect(),
            _ if !entered.is_null() && entered != "" => parsed(entered, schema),
            _ if self.required => return Err(format!("{label} is required.")),
            _ => return Ok(None),
        };
        // A schema that cannot be compiled leaves the last word to the service.
        let validator = jsonschema::options().should_validate_formats(true).build(schema).ok();
        match validator.and_then(|validator| Some(validator.validate(&value).err()?.to_string())) {
            Some(problem) => Err(format!("{label} cannot be used: {problem}.")),
            None => Ok(Some(value)),
        }
    }
}

/// Python's servers write an optional value as "this or null".
fn without_null(schema: &Value) -> Value {
    let mut merged = schema.as_object().cloned().unwrap_or_default();
    let branches = Vec::from_iter(items(&schema["anyOf"]).iter().filter(|branch| branch["type"] != "null"));
    if let [Value::Object(only)] = branches[..] {
        merged.remove("anyOf");
        merged.extend(only.clone());
    }
    merged.into()
}

fn choices_of(schema: &Value) -> Vec<QuestionChoice> {
    let choice = |value: &Value, title: &Value| {
        let value = as_typed(value);
        QuestionChoice { label: title.as_str().unwrap_or(&value).to_owned(), value }
    };
    if schema["type"] == "boolean" {
        return vec![choice(&json!(true), &json!("Yes")), choice(&json!(false), &json!("No"))];
    }
    let titled = items(&schema["oneOf"]).iter().chain(items(&schema["anyOf"])).chain([schema]);
    let titled = titled.filter_map(|branch| Some(choice(branch.get("const")?, &branch["title"])));
    let listed = items(&schema["enum"]).iter().enumerate().filter(|(_, value)| !value.is_null());
    listed.map(|(index, value)| choice(value, &schema["enumNames"][index])).chain(titled).collect()
}

fn expected_form(schema: &Value) -> Option<&'static str> {
    Some(match schema["format"].as_str().filter(|_| schema["type"] == "string").or(schema["type"].as_str())? {
        "date" => "A date, such as 2030-01-31.",
        "date-time" => "A date and time, such as 2030-01-31T09:00:00Z.",
        "email" => "An email address.",
        "uri" => "A whole address, such as https://example.com.",
        "integer" => "A whole number.",
        "number" => "A number.",
        "array" | "object" => "In JSON.",
        _ => return None,
    })
}

/// Text that cannot be read as the schema's type stays text, for the validator to refuse.
fn parsed(entered: &Value, schema: &Value) -> Value {
    let Some(text) = entered.as_str() else { return entered.clone() };
    let value = match schema["type"].as_str() {
        Some("integer" | "number") => text.trim().parse::<Number>().ok().map(Value::Number),
        Some("boolean" | "array" | "object") => serde_json::from_str(text).ok(),
        _ => None,
    };
    value.unwrap_or_else(|| entered.clone())
}

fn as_typed(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}
