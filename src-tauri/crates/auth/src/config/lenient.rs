//! JSON as people copy it: in a code fence, with comments or final commas, or without its outer braces.

use jsonc_parser::{JsonValue, ParseOptions, parse_to_value};
use serde_json::{Number, Value};

/// Whatever has one reading is allowed. A missing comma or a loose name is more likely a cut-off paste.
const TOLERANCES: ParseOptions = ParseOptions {
    allow_comments: true,
    allow_trailing_commas: true,
    allow_loose_object_property_names: false,
    allow_missing_commas: false,
    allow_single_quoted_strings: false,
    allow_hexadecimal_numbers: false,
    allow_unary_plus_numbers: false,
    allow_bare_decimal_point_numbers: false,
    allow_non_finite_numbers: false,
    allow_extended_string_escapes: false,
};

/// Reads text that may hold secrets, so the error is only a place: "line 2, column 7".
///
/// A number that would not be written back as it was typed, such as a key of 24 digits, becomes a string.
pub fn read_lenient_json(text: &str) -> Result<Value, String> {
    let lines = text.trim_start_matches('\u{feff}').lines();
    // A fence leaves its line, so that a mistake is reported on the right one.
    let unfenced = lines.map(|line| if line.trim_start().starts_with("```") { "" } else { line });
    let text = Vec::from_iter(unfenced).join("\n");
    let read = |text: &str| parse_to_value(text, &TOLERANCES).map(|value| value.map_or(Value::Null, exact));
    let outcome = match read(&text) {
        Err(error) if text.trim_start().starts_with(['"', '/']) => read(&format!("{{{text}\n}}")).or(Err(error)),
        outcome => outcome,
    };
    outcome.map_err(|error| format!("line {}, column {}", error.line_display(), error.column_display()))
}

fn exact(value: JsonValue) -> Value {
    match value {
        JsonValue::Null => Value::Null,
        JsonValue::Boolean(flag) => flag.into(),
        JsonValue::String(text) => text.into(),
        JsonValue::Number(digits) => match digits.parse::<Number>() {
            Ok(number) if number.to_string() == digits => number.into(),
            _ => digits.into(),
        },
        JsonValue::Array(items) => items.into_iter().map(exact).collect(),
        JsonValue::Object(fields) => fields.into_iter().map(|(name, value)| (name, exact(value))).collect(),
    }
}
