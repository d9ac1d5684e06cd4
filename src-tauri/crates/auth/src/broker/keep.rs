//! Filing a new credential under the right account.

use serde::{Deserialize, Serialize};

use super::accounts::{AccountRecord, LOCK, same};
use super::grant::{Grant, Use};
use super::unauthorized::Refused;
use super::{Account, Broker, CredentialCheck, Material, Method, Service};
use crate::error::{Result, fail};
use crate::oauth::Identity;
use crate::secret::new_id;

const FIRST_LABEL: &str = "default";

/// The account that a credential is meant for.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Target {
    pub(crate) user: String,
    /// An account that exists already.
    pub(crate) account: Option<String>,
    pub(crate) label: Option<String>,
    /// Signing in as someone else adds an account. Otherwise it is refused, since a call is waiting for this one.
    pub(crate) anyone: bool,
}

#[derive(Default)]
pub(crate) struct Obtained {
    pub(crate) material: Material,
    pub(crate) identity: Identity,
    pub(crate) asked: Option<Vec<String>>,
    pub(crate) check: Option<CredentialCheck>,
}

impl Broker {
    pub(crate) async fn keep(&self, service: &str, target: &Target, method: &Method, new: Obtained) -> Result<Account> {
        let _guard = self.0.locks.lock(LOCK).await?;
        let service = self.load_service(service)?;
        self.describe(&self.keep_locked(&service, target, method, new).await?)
    }

    /// The caller holds the accounts lock.
    pub(super) async fn keep_locked(
        &self,
        service: &Service,
        target: &Target,
        method: &Method,
        new: Obtained,
    ) -> Result<AccountRecord> {
        let Obtained { mut material, identity, asked, check } = new;
        material.secrets().for_each(|secret| self.0.wire.redactor.learn(secret.expose()));
        let (mut account, old) = self.place(service, target, method, &identity)?;
        if let Some(Grant { subject: Some(subject), identity: name, provider, .. }) = &old
            && asked.is_some()
            && identity.subject.is_none()
        {
            fail!(
                WrongIdentity,
                "{provider} did not say who signed in, so the account \"{}\" stays {}. Try again, or disconnect it first.",
                account.label,
                name.as_ref().unwrap_or(subject)
            );
        }
        let id = old.as_ref().map_or_else(new_id, |old| old.id.clone());
        let _guard = self.0.locks.lock(&Grant::key(&id)).await?;
        let former_client = old.as_ref().and_then(|old| old.former_client.clone());
        let granted = material.tokens.as_ref().and_then(|tokens| tokens.scopes.clone());
        if let Some(old) = old.filter(|old| old.ended.is_none() && material.tokens.is_some())
            && let Some(before) = self.load_material(&old.id).await?
        {
            if material.seed.is_some() && before.seed == material.seed {
                return Ok(account);
            }
            material.seed = material.seed.or(before.seed);
            // Some providers send a refresh token only with a user's first consent.
            let is_same_user = old.subject.is_some() && old.subject == identity.subject;
            if let (Some(tokens), Some(before)) = (material.tokens.as_mut().filter(|_| is_same_user), before.tokens)
                && former_client.is_none()
            {
                tokens.refresh = tokens.refresh.take().or(before.refresh);
            }
        }
        material.serial = new_id();
        self.0.secrets.set(&Grant::key(&id), &material.expose_json()).await?;
        self.0.records.remove::<Use>(&id)?;
        self.0.records.remove::<Refused>(&id)?;
        self.note_check(&id, check.as_ref())?;
        self.0.records.put(&Grant {
            id: id.clone(),
            user: target.user.clone(),
            binding: method.binding.clone(),
            circle: method.provider().filter(|_| method.needs_consent()).and_then(|provider| service.circle(provider)),
            kind: method.sign_in_kind(),
            provider: service.provider_name(method),
            subject: identity.subject,
            identity: identity.name,
            scopes: granted.or(asked.clone()).unwrap_or_default(),
            asked,
            obtained_at: self.now(),
            ended: None,
            former_client: None,
            keeps_password: material.login.is_some(),
            check,
        })?;
        if !account.grants.contains(&id) {
            account.grants.push(id);
        }
        self.0.records.put(&account)?;
        self.release_client(former_client).await?;
        Ok(account)
    }

    /// Finds or makes the account, with the grant that the new one replaces.
    fn place(
        &self,
        service: &Service,
        target: &Target,
        method: &Method,
        identity: &Identity,
    ) -> Result<(AccountRecord, Option<Grant>)> {
        let mut known = Vec::new();
        for account in self.accounts_at(&target.user, &service.name)? {
            let grant = self.grants_of(&account)?.into_iter().find(|grant| grant.binding == method.binding);
            known.push((account, grant));
        }
        let subject_of = |grant: &Option<Grant>| grant.as_ref().and_then(|grant| grant.subject.clone());
        let is_meant = |account: &AccountRecord| match (&target.account, &target.label) {
            (Some(id), _) => account.id == *id,
            (None, label) => same(&account.label, label.as_deref().unwrap_or(FIRST_LABEL)),
        };
        let is_open = target.anyone || (target.account.is_none() && target.label.is_none());
        if let Some((account, grant)) = known.iter().find(|(account, _)| is_meant(account)) {
            match (subject_of(grant), &identity.subject) {
                (Some(old), Some(new)) if old != *new && is_open => {}
                (Some(old), Some(new)) if old != *new => fail!(
                    WrongIdentity,
                    "You signed in as {}, but the account \"{}\" is {}. Sign in as them, or connect a new account.",
                    identity.name.as_ref().unwrap_or(new),
                    account.label,
                    grant.as_ref().and_then(|grant| grant.identity.as_ref()).unwrap_or(&old)
                ),
                _ => return Ok((account.clone(), grant.clone())),
            }
        }
        let is_same_user = |grant| identity.subject.is_some() && subject_of(grant) == identity.subject;
        if let Some(found) = known.iter().find(|(_, grant)| is_open && is_same_user(grant)) {
            return Ok(found.clone());
        }
        let others = Vec::from_iter(known.into_iter().map(|(account, _)| account));
        let wish = target.label.as_deref().filter(|_| !target.anyone);
        let wish = wish.or(identity.name.as_deref().filter(|_| !others.is_empty())).unwrap_or(FIRST_LABEL);
        Ok((self.new_account(&target.user, service, wish, &others), None))
    }

    fn new_account(&self, user: &str, service: &Service, wish: &str, others: &[AccountRecord]) -> AccountRecord {
        let mut label = wish.to_owned();
        for number in 2.. {
            if others.iter().all(|other| !same(&other.label, &label)) {
                break;
            }
            label = format!("{wish} {number}");
        }
        let (user, service, is_default) = (user.into(), service.name.clone(), others.is_empty());
        let (grants, lacking) = Default::default();
        AccountRecord { id: new_id(), user, service, label, is_default, created_at: self.now(), grants, lacking }
    }

    /// Gives a service an account for each grant that the user already has in its circle.
    pub(super) async fn join_circle(&self, user: &str, service: &Service, method: &Method) -> Result<()> {
        let Some(circle) = method.provider().and_then(|provider| service.circle(provider)) else { return Ok(()) };
        let unjoined = || -> Result<Vec<(AccountRecord, Grant)>> {
            let (own, others): (Vec<_>, Vec<_>) = self
                .account_records(|account| account.user == user)?
                .into_iter()
                .partition(|a| a.service == service.name);
            let mut held = own.iter().map(|account| self.grants_of(account)).collect::<Result<Vec<_>>>()?.concat();
            let mut found = Vec::new();
            for account in others {
                for grant in self.grants_of(&account)? {
                    let fits = grant.binding == method.binding && grant.circle.as_ref() == Some(&circle);
                    if fits && !held.iter().any(|own| own.is_kin_of(&grant)) {
                        held.push(grant.clone());
                        found.push((account.clone(), grant));
                    }
                }
            }
            found.sort_by_key(|(account, _)| !account.is_default);
            Ok(found)
        };
        if unjoined()?.is_empty() {
            return Ok(());
        }
        let _guard = self.0.locks.lock(LOCK).await?;
        for (sibling, grant) in unjoined()? {
            let account = self.new_account(user, service, &sibling.label, &self.accounts_at(user, &service.name)?);
            self.0.records.put(&AccountRecord { grants: vec![grant.id], ..account })?;
        }
        Ok(())
    }

    /// The accounts that revoking a grant would end.
    pub(super) fn sharers(&self, grant: &Grant) -> Result<Vec<AccountRecord>> {
        let kin = self.0.records.find::<Grant>(|other| other.is_kin_of(grant))?;
        self.account_records(|account| kin.iter().any(|grant| account.grants.contains(&grant.id)))
    }
}

impl Grant {
    /// Whether the provider regards the two as one grant.
    pub(super) fn is_kin_of(&self, other: &Self) -> bool {
        let same_consent = (&self.user, &self.binding, &self.subject) == (&other.user, &other.binding, &other.subject);
        self.id == other.id || (self.circle.is_some() && self.subject.is_some() && same_consent)
    }
}
