//! The window's side of a search.

use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::services::ServicePreview;
use crate::{Errand, Job, Result, Source};

/// What the user gave.
#[derive(Deserialize, TS)]
pub(crate) struct FindRequest {
    /// A location, or several lines of a description or of MCP settings.
    text: String,
}

/// What came of a search.
#[derive(Serialize, TS)]
pub(crate) struct Finding {
    preview: ServicePreview,
}

impl Errand {
    pub(crate) async fn find_in_window(&self, FindRequest { text }: FindRequest, job: Job) -> Result<Finding> {
        let source = match text.trim().contains('\n') {
            true => Source { text: Some(text), ..Source::default() },
            false => Source::new(text),
        };
        Ok(Finding { preview: self.preview_service(source, None, job).await? })
    }
}
