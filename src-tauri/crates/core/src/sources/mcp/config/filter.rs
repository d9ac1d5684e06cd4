//! Which of a server's tools the settings switch off.

use regex::Regex;
use serde::{Deserialize, Serialize};

use super::fields::{EXCLUDED, Fields, INCLUDED, Names};
use crate::{Error, Result};

/// Names of tools, in which `*` stands for any text. It is kept, for the tools that the server lists later.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct ToolFilter {
    /// Absent when every tool is wanted.
    included: Option<Vec<String>>,
    /// Outranks `included`.
    excluded: Vec<String>,
}

impl ToolFilter {
    pub(super) fn read(fields: &mut Fields) -> Result<Self> {
        Ok(Self { included: names(fields, INCLUDED)?, excluded: names(fields, EXCLUDED)?.unwrap_or_default() })
    }

    pub(crate) fn admits(&self, tool: &str) -> bool {
        let lists = |names: &Vec<String>| names.iter().any(|name| matches(name, tool));
        self.included.as_ref().is_none_or(lists) && !lists(&self.excluded)
    }

    /// A misspelt name leaves on a tool that was meant to be off.
    pub(crate) fn warning(&self, tools: &[&str]) -> Option<String> {
        let names = self.included.iter().flatten().chain(&self.excluded);
        let unknown = names.filter(|name| !tools.iter().any(|tool| matches(name, tool)));
        let unknown = Vec::from_iter(unknown.map(|name| format!("{name:?}"))).join(", ");
        (!unknown.is_empty()).then(|| format!("The settings name tools that the server does not have: {unknown}."))
    }
}

fn names(fields: &mut Fields, setting: Names) -> Result<Option<Vec<String>>> {
    let mut all = None;
    for (key, value) in fields.take_each(setting) {
        let names = if value.is_string() { vec![value].into() } else { value };
        let names: Vec<String> = serde_json::from_value(names)
            .map_err(|_| Error::bad_input(format!("{key:?} must be a list of the names of tools.")))?;
        all.get_or_insert_with(Vec::new).extend(names);
    }
    Ok(all)
}

fn matches(name: &str, tool: &str) -> bool {
    if !name.contains('*') {
        return name == tool;
    }
    let pattern = Vec::from_iter(name.split('*').map(regex::escape)).join(".*");
    Regex::new(&format!("^{pattern}$")).is_ok_and(|pattern| pattern.is_match(tool))
}
