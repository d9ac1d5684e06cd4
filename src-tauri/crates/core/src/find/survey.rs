//! Looking for a service at an address. Only that address's origin is asked.

use std::collections::HashSet;
use std::time::Duration;

use bytes::Bytes;
use futures_util::future::join_all;
use tokio::time::{Instant, sleep};
use url::Url;

use super::address::{
    USUAL_PATHS, folders, is_upgrade, names_description, names_file, names_login, names_mcp, names_page, resolve,
    secured, shown,
};
use super::leads::{Document, Lead, Leads};
use super::mcp;
use super::outcome::Outcome;
use super::visit::{Lock, Visit};
use crate::sources::download::{Client, Redirects};
use crate::{Error, Job, Result};

const CATALOG_PATH: &str = "/.well-known/api-catalog";

/// Some servers take this long to write their description, so an address that names one is waited for.
const DESCRIPTION_TIME: Duration = Duration::from_secs(60);
const DECLARED_TIME: Duration = Duration::from_secs(15);
const PAGE_TIME: Duration = Duration::from_secs(8);
/// For all the guesses of one round together.
const GUESS_TIME: Duration = Duration::from_secs(5);
/// Requests overlap, so that one which hangs holds up no other. A small server drops those that come all at once.
const BETWEEN_REQUESTS: Duration = Duration::from_millis(10);
/// A page leads to its script, that to its settings, and those to the descriptions.
const MOST_STEPS: usize = 4;
/// Of more addresses than this in one step, the rest are offered unread.
const MOST_LEADS: usize = 24;

pub(super) struct Survey<'a> {
    client: &'a Client,
    job: &'a Job,
    address: &'a Url,
    /// What the usual paths are tried under: the address, or where a home address redirects to.
    start: Url,
    /// Whether the address redirects to another origin.
    has_moved: bool,
    asked: HashSet<Url>,
    /// Many apps answer any path with one page, which is read once.
    pages: HashSet<Bytes>,
    documents: Vec<Document>,
    unread: Vec<Lead>,
    afar: Vec<Lead>,
    lock: Option<Lock>,
    doubt: Option<String>,
    /// What was wrong with the addresses that were declared.
    faults: Vec<String>,
}

impl<'a> Survey<'a> {
    pub(super) fn new(client: &'a Client, address: &'a Url, job: &'a Job) -> Self {
        Self {
            client,
            job,
            address,
            start: address.clone(),
            has_moved: false,
            asked: HashSet::from([address.clone()]),
            pages: HashSet::new(),
            documents: Vec::new(),
            unread: Vec::new(),
            afar: Vec::new(),
            lock: None,
            doubt: None,
            faults: Vec::new(),
        }
    }

    /// `is_known` says that a description is expected at this very address. Nothing is guessed then.
    pub(super) async fn run(mut self, is_known: bool) -> Result<Outcome> {
        let first = match self.ask_address(is_known).await {
            Err(error) if error.code == "timeout" && !is_known && !names_description(self.address) => {
                return self.despite(error).await;
            }
            first => first?,
        };
        if first.is_description() {
            return Ok(self.only(first));
        }
        let end = first.moved_to().unwrap_or_else(|| first.reached.clone());
        if is_upgrade(self.address, &end) {
            return Ok(Outcome::Upgraded(if first.is_locked() { secured(self.address, &end) } else { end }));
        }
        self.has_moved = !self.is_own(&end);
        let leads = if self.has_moved { Leads::default() } else { Leads::of(&first, None) };
        let is_file = first.status.is_success() && !first.is_page() && !first.streams_events();
        // The importer has the last word on a file, and says best what is wrong with it.
        if is_file && leads.is_empty() && (is_known || names_file(self.address)) {
            return Ok(self.only(first));
        }

        self.note_lock(&first);
        self.pages.insert(first.body.clone());
        if !self.has_moved && self.address.path() == "/" {
            self.start = end.clone();
        }
        if let Some(url) = self.look_around(&first, leads, is_known).await {
            return Ok(Outcome::Mcp(url));
        }
        if self.has_moved && !first.is_locked() && !self.has_any() {
            // An app that has moved redirects every path. One of those is enough to offer.
            self.unread.push(end.into());
        } else if self.lock.is_none() && !self.has_any() {
            self.unread.append(&mut self.afar);
        }
        if self.has_any() {
            return Ok(self.descriptions());
        }
        self.faults.insert(0, first.verdict());
        Ok(self.lock.map_or_else(|| Outcome::Nothing(self.faults.join(" ")), Outcome::Locked))
    }

    /// Gathers descriptions: the declared ones, or else guessed ones. Gives an MCP server's address if it finds that.
    async fn look_around(&mut self, first: &Visit, leads: Leads, is_known: bool) -> Option<Url> {
        let may_greet = !is_known && !self.has_moved;
        let is_named_mcp = names_mcp(self.address);
        if may_greet && (mcp::is_in_protocol(first) || (is_named_mcp && self.is_mcp(first).await)) {
            return Some(self.address.clone());
        }
        self.follow(leads).await;
        // The description's place is known, and only a sign-in is missing.
        let is_behind_lock = self.lock.is_some() && (!first.is_locked() || names_description(self.address));
        if is_known || is_behind_lock || self.has_any() {
            return None;
        }

        self.try_paths(resolve(self.address, CATALOG_PATH), GUESS_TIME / 2).await;
        self.try_usual_paths().await;
        if self.has_any() {
            // A description that is not where the user said may be another API's.
            self.doubt = names_file(self.address).then(|| first.verdict());
            return None;
        }
        if may_greet && !is_named_mcp && mcp::may_be_server(first) && self.is_mcp(first).await {
            return Some(self.address.clone());
        }
        self.guess_mcp().await
    }

    /// A link to a description may redirect to wherever the file is kept. A page's redirect is shown first.
    async fn ask_address(&self, is_known: bool) -> Result<Visit> {
        let url = self.address;
        self.job.report(&format!("Asking {}", shown(url)), 0, 0);
        let deadline = Instant::now() + if is_known || names_description(url) { DESCRIPTION_TIME } else { PAGE_TIME };
        let redirects = if names_file(url) { Redirects::Anywhere } else { Redirects::WithinOrigin };
        let visit = Visit::get(self.client, url, redirects, deadline).await?;
        let may_be_file = |to: &Url| is_known || names_description(to) || !(names_page(url) || names_page(to));
        let leads_to_file = |to: &Url| may_be_file(to) && !names_login(to);
        match visit.moved_to().filter(leads_to_file) {
            Some(_) => Visit::get(self.client, url, Redirects::Anywhere, Instant::now() + DESCRIPTION_TIME).await,
            None => Ok(visit),
        }
    }

    /// The address itself is silent. The rest of its server may not be.
    async fn despite(mut self, silence: Error) -> Result<Outcome> {
        self.try_usual_paths().await;
        if self.has_any() {
            Ok(self.descriptions())
        } else {
            Err(Error::new(silence.code, format!("{} Check that the server is running.", silence.message)))
        }
    }

    /// From the nearest folder outward.
    async fn try_usual_paths(&mut self) {
        for folder in folders(&self.start) {
            let paths = USUAL_PATHS.iter().filter_map(|path| resolve(&folder, path));
            if self.has_any() || !self.try_paths(paths, GUESS_TIME).await {
                return;
            }
            // What a guessed page points to elsewhere is of no interest beside a description that is here.
            if !self.documents.is_empty() {
                self.unread.clear();
            }
        }
    }

    /// Tells whether the server answered at all.
    async fn try_paths(&mut self, urls: impl IntoIterator<Item = Url>, time: Duration) -> bool {
        let visits = self.ask(urls.into_iter().map(Lead::from).collect(), time).await;
        let has_answered = visits.iter().any(|(_, visit)| visit.is_ok());
        // It may be a description that is slow to make, which is waited for when it is given by itself.
        let slow = visits.iter().find_map(|(_, visit)| visit.as_ref().err().filter(|error| error.code == "timeout"));
        self.faults.extend(slow.filter(|_| has_answered).map(|error| error.message.clone()));
        let mut leads = Leads::default();
        for (lead, visit) in visits {
            let Ok(visit) = visit else { continue };
            match visit.moved_to().filter(|_| !visit.is_locked()) {
                Some(to) if names_description(&to) || to.path() == CATALOG_PATH => self.afar.push(to.into()),
                Some(_) => {}
                None => self.examine(lead, visit, &mut leads),
            }
        }
        self.follow(leads).await;
        has_answered
    }

    async fn follow(&mut self, mut leads: Leads) {
        self.afar.append(&mut leads.afar);
        for _ in 0..MOST_STEPS {
            self.documents.append(&mut leads.inline);
            let (mut own, elsewhere): (Vec<_>, Vec<_>) =
                leads.addresses.drain(..).partition(|lead| self.is_own(&lead.url));
            self.unread.extend(elsewhere);
            self.unread.extend(own.split_off(own.len().min(MOST_LEADS)));
            for (lead, visit) in self.ask(own, DECLARED_TIME).await {
                match visit {
                    Ok(visit) if visit.status.is_client_error() || visit.status.is_server_error() => {
                        self.note_lock(&visit);
                        self.faults.push(visit.verdict());
                    }
                    Ok(visit) => self.examine(lead, visit, &mut leads),
                    Err(error) => self.faults.push(error.message),
                }
            }
        }
        self.documents.append(&mut leads.inline);
    }

    fn examine(&mut self, lead: Lead, visit: Visit, leads: &mut Leads) {
        if visit.is_locked() {
            self.note_lock(&visit);
        } else if let Some(url) = visit.moved_to() {
            self.unread.push(Lead { url, ..lead });
        } else if visit.is_description() && lead.viewer.is_none() {
            self.keep(visit, lead.name);
        } else if !visit.is_page() || self.pages.insert(visit.body.clone()) {
            let Leads { addresses, inline, .. } = Leads::of(&visit, lead.viewer.as_ref());
            leads.addresses.extend(addresses);
            leads.inline.extend(inline);
        }
    }

    /// Asks those that have not been asked, within `time` for all of them.
    async fn ask(&mut self, mut leads: Vec<Lead>, time: Duration) -> Vec<(Lead, Result<Visit>)> {
        leads.retain(|lead| self.asked.insert(lead.url.clone()));
        let Self { client, job, .. } = *self;
        let deadline = Instant::now() + time;
        let visit = |(lead, place): (Lead, u32)| async move {
            sleep(BETWEEN_REQUESTS * place).await;
            job.report(&format!("Trying {}", shown(&lead.url)), 0, 0);
            let visit = Visit::get(client, &lead.url, Redirects::WithinOrigin, deadline).await;
            (lead, visit)
        };
        join_all(leads.into_iter().zip(0..).map(visit)).await
    }

    async fn is_mcp(&self, first: &Visit) -> bool {
        self.job.report(&format!("Asking whether {} is an MCP server", shown(self.address)), 0, 0);
        mcp::is_server(self.client, first, Instant::now() + GUESS_TIME).await
    }

    async fn guess_mcp(&mut self) -> Option<Url> {
        let folder = folders(self.address).into_iter().next()?;
        let paths = mcp::USUAL_PATHS.iter().filter_map(|path| resolve(&folder, path)).map(Lead::from);
        let visits = self.ask(paths.collect(), GUESS_TIME / 2).await.into_iter().filter_map(|(_, visit)| visit.ok());
        visits.filter(|visit| mcp::is_in_protocol(visit) || mcp::names_metadata(visit)).map(|visit| visit.asked).next()
    }

    fn note_lock(&mut self, visit: &Visit) {
        // One that says how to sign in is worth more than a login page.
        let Some(new) = visit.lock() else { return };
        if self.lock.as_ref().is_none_or(|old| old.challenge.is_empty() && !new.challenge.is_empty()) {
            self.lock = Some(new);
        }
    }

    fn keep(&mut self, visit: Visit, name: String) {
        self.documents.push(Document { address: visit.asked, reached: visit.reached, name, bytes: visit.body });
    }

    fn is_own(&self, url: &Url) -> bool {
        url.origin() == self.address.origin()
    }

    fn has_any(&self) -> bool {
        !self.documents.is_empty() || !self.unread.is_empty()
    }

    fn only(mut self, description: Visit) -> Outcome {
        self.keep(description, String::new());
        self.descriptions()
    }

    fn descriptions(mut self) -> Outcome {
        let mut listed = HashSet::new();
        self.unread.retain(|lead| listed.insert(lead.url.clone()));
        Outcome::Descriptions { documents: self.documents, unread: self.unread, doubt: self.doubt }
    }
}
