//! Going on with a waiting sign-in in the way that the user chose.

use std::sync::Arc;

use super::SignInChoice;
use crate::broker::accounts::{LOCK, Pick};
use crate::broker::plan::Want;
use crate::broker::situation::Standing;
use crate::broker::{Broker, Service, Verdict};
use crate::error::{Result, fail};
use crate::sign_in::{Front, SignIn, SignInNeed};

impl Broker {
    /// The service that a waiting sign-in of this user's is for.
    #[doc(hidden)]
    pub fn service_awaiting(&self, user: &str, id: &str) -> Result<String> {
        match self.awaited(id)?.0 {
            need if need.target.user == user => Ok(need.service),
            _ => fail!(UnknownSignIn, "That sign-in is another user's."),
        }
    }

    /// Finishes the sign-in, or gives it back as the consent that comes next. The choice's settings must have been
    /// saved. After an error it goes on waiting, and its questions follow from that error.
    #[doc(hidden)]
    pub async fn answer_sign_in(&self, id: &str, choice: SignInChoice, front: Front) -> Result<Option<SignIn>> {
        let way = choice.way.clone();
        let outcome = Box::pin(self.go_on_with(id, choice, front)).await;
        if let Err(error) = &outcome {
            self.note_attempt(id, &way, error)?;
        }
        outcome
    }

    async fn go_on_with(&self, id: &str, choice: SignInChoice, front: Front) -> Result<Option<SignIn>> {
        let (asked, _) = self.awaited(id)?;
        let service = self.load_service(&asked.service)?;
        let mut want = Want { method: Arc::new(service.method(&choice.scheme)?), scopes: asked.scopes_of_call.clone() };
        if want.scopes.is_empty() {
            want.scopes = self.unprompted_scopes(&service, &want.method);
        }
        let (user, method) = (&asked.target.user, &want.method);
        let account = match self.pick(user, &service.name, asked.target.label.as_deref())? {
            Pick::One(account) => Some(account),
            _ => None,
        };
        let mut situation = self.situate(service.clone(), asked.target.clone(), account)?;
        situation.may_ask_how = false;
        let mut need = SignInNeed { problem: None, scopes_of_call: asked.scopes_of_call, ..situation.sign_in(&want)? };
        self.add_starting_scopes(&mut need, &service, method);

        let next = match choice.typed {
            None if choice.is_in_config => {
                let account = self.find_account(user, &service.name, service.options.account.as_deref())?;
                let account = self.check_account(user, &account.id).await?;
                if let Some(check) = account.check.as_ref().filter(|check| check.verdict == Verdict::Refused) {
                    fail!(CredentialRefused, "{}", check.message);
                }
                self.finish_with(id, account).await.map(|_| None)
            }
            None if method.needs_consent() => self.prompt_again(id, need, front).await.map(Some),
            None if method.acts_as_itself() && situation.standing(&want) <= Standing::Automatic => {
                let permit = self.connect_unprompted(situation, std::slice::from_ref(&want)).await?;
                let Some(account) = permit.account() else { fail!(Storage, "The account could not be saved.") };
                self.finish_with(id, account.clone()).await.map(|_| None)
            }
            // Nothing was typed, which has its own message for each kind of credential.
            typed => self.finish_typed(id, &need, method, typed.unwrap_or_default()).await.map(|_| None),
        };
        let next = next?;
        self.prefer(&service.name, &choice.scheme).await?;
        Ok(next)
    }

    async fn prefer(&self, service: &str, scheme: &str) -> Result<()> {
        let _guard = self.0.locks.lock(LOCK).await?;
        self.0.records.put(&Service { preferred: Some(scheme.to_owned()), ..self.load_service(service)? })
    }
}
