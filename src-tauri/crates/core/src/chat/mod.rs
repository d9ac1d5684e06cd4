//! Conversations as the window shows them.

mod items;
mod live;
mod markdown;
mod transcript;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use bytes::Bytes;
use errand_agent::{SessionKey, SessionService};
use serde::Serialize;
use ts_rs::TS;

pub use items::CallStatus;
pub(crate) use items::Item;
pub(crate) use live::Live;
use transcript::Transcript;
pub(crate) use transcript::title_of_tool;

use crate::{Errand, Error, Result, Topic, USER};

/// A conversation in a list.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct ConversationSummary {
    /// Its session id.
    pub id: String,
    /// The start of its first message, unless the user renamed it.
    pub title: String,
    /// Whether it is at work, or waits for the user.
    #[ts(type = r#""idle" | "running" | "waiting""#)]
    pub status: String,
    /// When it last changed, in Unix seconds.
    pub updated_at: f64,
}

fn key(id: &str) -> SessionKey {
    SessionKey::new(USER, id)
}

impl Errand {
    /// The user's conversations whose title or text holds `query`, newest first.
    pub fn conversations(&self, query: &str) -> Result<Vec<ConversationSummary>> {
        let sql = "SELECT name, title, status, updated_at,
                          ?2 = '' OR EXISTS (SELECT 1 FROM events WHERE session = id AND instr(words, ?2))
                   FROM sessions WHERE user = ?1 AND listed AND title IS NOT NULL ORDER BY updated_at DESC";
        let query = query.trim().to_lowercase();
        let found = self.db.rows(sql, [USER, &query], |row| {
            let (id, title, status, updated_at, said): (_, String, _, _, bool) = row.try_into()?;
            let matches = said || title.to_lowercase().contains(&query);
            Ok(matches.then_some(ConversationSummary { id, title, status, updated_at }))
        });
        Ok(found?.into_iter().flatten().collect())
    }

    /// Starts an empty conversation. It is listed from its first message on, and a scratch one never.
    pub(crate) async fn new_conversation(&self, scratch: bool) -> Result<String> {
        let key = SessionKey::fresh(USER);
        let sessions = if scratch { self.sessions().scratch(&self.client) } else { self.sessions() };
        sessions.create_session(&key, Default::default()).await?;
        Ok(key.session_id)
    }

    pub(crate) fn items(&self, id: &str) -> Result<Vec<Item>> {
        let mut transcript = Transcript::default();
        for (_, event) in self.sessions().events_after(&key(id), 0)? {
            transcript.apply(event);
        }
        Ok(transcript.take_changes().0)
    }

    pub(crate) fn rename_conversation(&self, id: &str, title: &str) -> Result<()> {
        let title: String = title.trim().chars().take(200).collect();
        if title.is_empty() {
            return Err(Error::bad_input("A conversation needs a title. Enter one."));
        }
        self.db.execute("UPDATE sessions SET title = ? WHERE user = ? AND name = ?", [&title, USER, id])?;
        self.bus.changed(Topic::Conversations);
        Ok(())
    }

    pub(crate) async fn delete_conversation(&self, id: &str) -> Result<()> {
        // Let its calls end first, so that the activity log learns their outcome.
        self.live.stop(id);
        let sessions = self.sessions();
        let _idle = sessions.lock(&key(id)).await?;
        sessions.delete_session(&key(id)).await?;
        self.bus.changed(Topic::Conversations);
        Ok(())
    }

    /// A stored file as text: the whole of a result that an item only previews.
    pub(crate) async fn file_text(&self, conversation: &str, file: &str) -> Result<String> {
        Ok(String::from_utf8_lossy(&self.stored_file(conversation, file).await?).into_owned())
    }

    /// A stored file in base64, for the window to draw.
    pub(crate) async fn file_base64(&self, conversation: &str, file: &str) -> Result<String> {
        Ok(STANDARD.encode(self.stored_file(conversation, file).await?))
    }

    async fn stored_file(&self, conversation: &str, file: &str) -> Result<Bytes> {
        let bytes = self.sessions().load_file(&key(conversation), file).await?;
        bytes.ok_or_else(|| Error::bad_input("That result is no longer kept. Make the call again."))
    }
}
