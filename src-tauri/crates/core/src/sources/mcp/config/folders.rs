//! The folders that settings refer to without naming them.

use std::path::{Path, PathBuf};

/// Where the settings came from. Pasted ones have no folder.
#[derive(Default)]
pub(super) struct Folders {
    own: Option<PathBuf>,
    /// The project that they belong to: the one around `.vscode`, `.cursor` and their like.
    workspace: Option<PathBuf>,
}

impl Folders {
    pub(super) fn around(file: &Path) -> Self {
        let own = file.parent();
        let is_hidden = own.and_then(Path::file_name).is_some_and(|name| name.to_string_lossy().starts_with('.'));
        let workspace = if is_hidden { own.and_then(Path::parent) } else { own };
        Self { own: own.map(Path::to_owned), workspace: workspace.map(Path::to_owned) }
    }

    /// Fills in the placeholders that stand for a folder. Unlike a variable's, their values are no secrets.
    pub(super) fn fill_in(&self, text: &str) -> String {
        let known = [("${workspaceFolder}", self.workspace.clone()), ("${userHome}", dirs::home_dir())];
        known.into_iter().fold(text.to_owned(), |text, (placeholder, folder)| match folder {
            Some(folder) => text.replace(placeholder, &folder.to_string_lossy()),
            None => text,
        })
    }

    /// The same, and `~` at the start of a word or of an option's value.
    pub(super) fn expand(&self, word: &str) -> String {
        let word = self.fill_in(word);
        match word.split_once('=').filter(|(option, _)| option.starts_with('-')) {
            Some((option, value)) => format!("{option}={}", from_home(value)),
            None => from_home(&word),
        }
    }

    /// Apps differ on what a relative path starts from, so it is the first place that has the file.
    pub(super) fn find(&self, path: &str) -> PathBuf {
        let mut places = [&self.own, &self.workspace].into_iter().flatten().map(|folder| folder.join(path));
        places.find(|place| place.is_file()).unwrap_or_else(|| path.into())
    }
}

pub(super) fn from_home(word: &str) -> String {
    let path = match word.strip_prefix("~/") {
        Some(rest) => dirs::home_dir().map(|home| home.join(rest)),
        None => dirs::home_dir().filter(|_| word == "~"),
    };
    path.map_or_else(|| word.to_owned(), |path| path.display().to_string())
}
