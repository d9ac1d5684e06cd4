//! Sign-in settings as ADK's JSON, for the commands that take them whole. The window asks [questions](super) instead.

use std::collections::BTreeMap;
use std::path::PathBuf;

use errand_auth::{AuthConfig, Redirect, Secret, ServiceAuth, presets};
use serde::Deserialize;
use serde_json::Value;
use ts_rs::TS;

use crate::services::Details;
use crate::{Errand, Error, Result, SignInSettings, files};

/// What the user entered for signing in. Key files are given by path, so that the page never holds them.
#[derive(Default, Deserialize, TS)]
#[serde(default, rename_all = "camelCase")]
#[ts(optional_fields = nullable)]
pub(crate) struct SignInForm {
    /// ADK's `AuthConfig`, as JSON text.
    #[ts(optional = nullable, as = "Option<String>")]
    config: Option<Secret>,
    /// An `AuthConfig`, a Google client secret or a service account's key. It gives whatever `config` does not.
    file: Option<PathBuf>,
    /// Files whose text is put into `config`, by JSON Pointer. For a private key.
    inserts: Option<BTreeMap<String, PathBuf>>,
    redirect: Option<Redirect>,
    allow_http: Option<bool>,
    accept_new_origins: Option<bool>,
}

impl SignInForm {
    pub(crate) fn read(self) -> Result<SignInSettings> {
        let mut typed = self.config.map(|text| with_inserts(&text, self.inserts.unwrap_or_default())).transpose()?;
        if let Some(AuthConfig { options, .. }) = &mut typed
            && presets().iter().any(|preset| preset.asks_for.is_none() && options.preset.as_ref() == Some(&preset.id))
        {
            // The form hides this field when the user picks such a provider, and still sends what was typed in it.
            options.host = None;
        }
        let config = match (typed, self.file.as_deref().map(files::read_auth_config).transpose()?) {
            (Some(mut typed), Some(file)) => {
                typed.auth_scheme = typed.auth_scheme.or(file.auth_scheme);
                typed.raw_auth_credential = file.raw_auth_credential.or(typed.raw_auth_credential);
                Some(typed)
            }
            (typed, file) => typed.or(file),
        };
        Ok(SignInSettings {
            config,
            redirect: self.redirect,
            allow_http: self.allow_http.unwrap_or_default(),
            accept_new_origins: self.accept_new_origins.unwrap_or_default(),
        })
    }
}

fn with_inserts(config: &Secret, inserts: BTreeMap<String, PathBuf>) -> Result<AuthConfig> {
    let Some(mut json) = serde_json::from_str::<Value>(config.expose()).ok().filter(|_| !inserts.is_empty()) else {
        return Ok(AuthConfig::from_json(config.expose())?);
    };
    for (pointer, path) in inserts {
        let missing = || Error::bad_input(format!("The sign-in settings have no place {pointer} for the file."));
        *json.pointer_mut(&pointer).ok_or_else(missing)? = files::read_credential(&path)?.into();
    }
    Ok(AuthConfig::from_json(&json.to_string())?)
}

impl Errand {
    /// Checks the form against a preview or a stored service, and saves nothing.
    pub(crate) fn check_sign_in(&self, preview: Option<&str>, service: &str, form: SignInForm) -> Result<ServiceAuth> {
        let setup = match preview {
            Some(id) => self.with_preview(id, |imported| Ok::<_, Error>(imported.setup(form.read()?)))??,
            None => Details::of(&self.db, service)?.setup(&self.service_name(service)?, form.read()?),
        };
        Ok(self.broker.preview(&setup)?)
    }
}
