//! `accounts`, `account` and `disconnect`.

use errand_auth::{Account, AccountStatus, Disconnected};
use errand_core::{Errand, Error, Result, USER};
use serde_json::json;

use crate::args::{AccountCommand, Format, Which};
use crate::terminal::{print_json, print_table, say};

pub(super) fn list(errand: &Errand, format: Format) -> Result<()> {
    let accounts = errand.accounts()?.into_iter();
    if format.json {
        let entry = |Account { service, label, identity, scopes, status, provider, is_default, .. }| {
            json!({
                "service": service, "label": label, "identity": identity, "scopes": scopes, "status": status,
                "provider": provider, "default": is_default,
            })
        };
        print_json(&accounts.map(entry).collect::<Vec<_>>());
    } else {
        let row = |Account { service, label, identity, scopes, status, is_default, .. }| {
            let status = if status == AccountStatus::Connected { "connected" } else { "needs sign-in" };
            let status = format!("{status}{}", if is_default { ", default" } else { "" });
            vec![service, label, identity.unwrap_or_default(), status, scopes.join(" ")]
        };
        let empty = "No account is connected. Run `errand connect SERVICE`.";
        print_table(&["SERVICE", "LABEL", "IDENTITY", "STATUS", "SCOPES"], accounts.map(row), empty);
    }
    Ok(())
}

pub(super) async fn run(errand: &Errand, command: AccountCommand) -> Result<()> {
    match command {
        AccountCommand::Test(Which { service, account }) => {
            let check = errand.test_account(&errand.account(&service, account.as_deref())?.id).await?;
            if !check.ok {
                return Err(Error::new("account_failed", check.message));
            }
            say(&check.message);
        }
        AccountCommand::Default { service, label } => {
            errand.broker().set_default(USER, &errand.account(&service, Some(&label))?.id).await?;
            say(&format!("{label} is now the default account of {service}."));
        }
        AccountCommand::Rename { service, label, new_label } => {
            errand.broker().rename(USER, &errand.account(&service, Some(&label))?.id, &new_label).await?;
            say(&format!("Renamed {label} to {new_label}."));
        }
    }
    Ok(())
}

pub(super) async fn disconnect(errand: &Errand, Which { service, account }: Which) -> Result<()> {
    let chosen = errand.account(&service, account.as_deref())?;
    let mut labels = errand.accounts()?;
    labels.retain(|other| other.service == chosen.service);
    // Calls may fall back on the default account. Ending one is no time to guess.
    if account.is_none() && labels.len() > 1 {
        let labels = labels.iter().map(|account| account.label.as_str()).collect::<Vec<_>>().join(", ");
        return Err(Error::new("usage", format!("{service} has several accounts. Name one with --account: {labels}.")));
    }
    report(&errand.disconnect(&chosen.id).await?);
    Ok(())
}

pub(super) fn report(Disconnected { account, message, also_ended, .. }: &Disconnected) {
    say(&format!("Disconnected {} from {}. {message}", account.label, account.service));
    if !also_ended.is_empty() {
        say(&format!("That also ended its sign-in for {}.", also_ended.join(", ")));
    }
}
