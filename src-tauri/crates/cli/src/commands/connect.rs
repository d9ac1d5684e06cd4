//! `connect`.

use errand_auth::{Account, Front, SignInAnswers, SignInStatus};
use errand_core::{Connection, Errand, Error, Result};

use super::mcp_source;
use crate::terminal::sign_in::{self, Given};
use crate::terminal::{ask, say};

#[derive(clap::Args)]
pub(crate) struct Connect {
    service: String,
    /// Reconnect the account with this label, or add one under it
    #[arg(long, value_name = "LABEL")]
    account: Option<String>,
    /// Print the sign-in URL instead of opening it
    #[arg(long)]
    no_browser: bool,
    /// Show every way to sign in and its settings, even if one is set up
    #[arg(long)]
    choose: bool,
    /// Sign in this way, such as token. `errand service auth` lists the ways
    #[arg(long, value_name = "WAY")]
    way: Option<String>,
    /// Start with these scopes instead of those for reading. An empty one asks for none
    #[arg(long = "scope", value_name = "SCOPE")]
    scopes: Vec<String>,
    /// Keep the password of a password sign-in, to get new tokens with
    #[arg(long)]
    stay_signed_in: bool,
}

impl Connect {
    fn given(&self) -> Given {
        let mut answers = SignInAnswers::default();
        answers.way.clone_from(&self.way);
        if !self.scopes.is_empty() {
            answers.values.insert(SignInAnswers::SCOPES.into(), self.scopes.join(" ").into());
        }
        if self.stay_signed_in {
            answers.values.insert(SignInAnswers::STAY_SIGNED_IN.into(), "true".into());
        }
        Given { answers, choose: self.choose }
    }
}

pub(super) async fn run(errand: &Errand, mut connect: Connect) -> Result<()> {
    mcp_source::mention_reset(&errand.service(&connect.service)?);
    let account = loop {
        match sign_in(errand, &connect).await {
            Err(error) if error.code == "invalid_scope" && ask::has_terminal() && !connect.choose => {
                say(&error.message)
            }
            Err(error) if error.code == "invalid_scope" => {
                return Err(Error::new(error.code, format!("{} --scope names them.", error.message)));
            }
            outcome => break outcome?,
        }
        connect.choose = true;
        connect.scopes.clear();
    };
    // A server's list of tools is the check of its sign-in, so it comes before the word on that.
    let listed = errand.list_mcp_tools(&account.service, Some(&account.label)).await;
    let account = errand.account(&account.service, Some(&account.id))?;
    if let Some(problem) = account.problem.as_ref().filter(|_| ask::has_terminal()) {
        let message = format!("{} is not connected. {problem} --choose offers other ways to sign in.", account.service);
        return Err(Error::new("credential_refused", message));
    }
    report(&account);
    match listed? {
        Some(service) => {
            mcp_source::warn(&service);
            say(&format!("Tools that it lists: {}.", service.tool_count));
            mcp_source::advise(&service);
        }
        None => mcp_source::advise(&errand.service(&account.service)?),
    }
    Ok(())
}

async fn sign_in(errand: &Errand, connect: &Connect) -> Result<Account> {
    let (service, label) = (&connect.service, connect.account.as_deref());
    let mut given = connect.given();
    let mut connection = if connect.choose || connect.way.is_some() || !connect.scopes.is_empty() {
        errand.choose_sign_in(service, label, Front::Terminal).await?
    } else if ask::has_terminal() {
        errand.connect_attended(service, label, Front::Terminal).await?
    } else {
        errand.connect(service, label, Front::Terminal).await?
    };
    loop {
        let (sign_in, need) = match connection {
            Connection::Connected { account } => return Ok(account),
            Connection::SignIn { sign_in, need } => (sign_in, need),
        };
        let given = std::mem::take(&mut given);
        connection = match sign_in::complete_with(errand, &sign_in, !connect.no_browser, &given).await? {
            SignInStatus::Done { account } => errand.continue_connecting(&need, *account, Front::Terminal).await?,
            SignInStatus::Ended { code, message } => return Err(Error::new(code, message)),
            SignInStatus::Pending => return Err(Error::new("cancelled", "The sign-in was not finished.")),
        };
    }
}

/// Says "Connected" only of an account that nothing speaks against.
pub(super) fn report(Account { service, label, identity, problem, check, .. }: &Account) {
    if let Some(problem) = problem {
        say(&format!("Warning: {service} keeps the credential as {label}, but it did not work. {problem}"));
        return say(&format!("`errand service auth {service}` lists the other ways to sign in."));
    }
    let identity = identity.as_ref().filter(|identity| *identity != label);
    let identity = identity.map(|identity| format!(" ({identity})")).unwrap_or_default();
    say(&format!("Connected {service} as {label}{identity}."));
    check.iter().for_each(|check| say(&check.message));
}
