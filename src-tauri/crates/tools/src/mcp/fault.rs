//! Why a request got no result, and what that says about whether it was carried out.

use std::error::Error;
use std::time::Duration;

use errand_auth::{AuthError, SignInNeed};
use errand_catalog::Effect;
use rmcp::model::{ErrorCode, ErrorData};
use rmcp::service::{ClientInitializeError, ServiceError};
use rmcp::transport::DynamicTransportError;
use rmcp::transport::streamable_http_client::StreamableHttpError;

use crate::{Failure, ToolError};

#[derive(Clone, Debug, thiserror::Error)]
pub(super) enum Fault {
    /// Not carried out, until the user signs in.
    #[error("a sign-in is needed")]
    SignIn(Box<SignInNeed>),
    /// Not carried out, and a new connection would fare no better.
    #[error(transparent)]
    Refused(Failure),
    /// Not carried out, since the address does not take Streamable HTTP.
    #[error(transparent)]
    WrongTransport(Failure),
    /// Not carried out, perhaps because the server no longer knows the connection.
    #[error(transparent)]
    Misunderstood(Failure),
    /// The server failed somewhere along the way, and said so.
    #[error(transparent)]
    Failed(Failure),
    /// The connection ended.
    #[error(transparent)]
    Broken(Failure),
    #[error(transparent)]
    Silent(Failure),
}

impl Fault {
    pub(super) fn silence(waited: Duration) -> Self {
        let message = format!("The MCP server did not answer within {} seconds.", waited.as_secs());
        Self::Silent(Failure::new("timeout", message))
    }

    pub(super) fn broken(cause: impl std::fmt::Display) -> Self {
        let message = format!("The connection to the MCP server broke off ({}).", shortened(&cause.to_string()));
        Self::Broken(Failure::new("interrupted", message))
    }

    pub(super) fn spoils_connection(&self) -> bool {
        matches!(self, Self::Misunderstood(_) | Self::Broken(_) | Self::Silent(_))
    }

    pub(super) fn suggests_stale_connection(&self, effect: Effect) -> bool {
        matches!((self, effect), (Self::Misunderstood(_), _) | (Self::Broken(_), Effect::Read))
    }

    /// Whether greeting the server in another protocol revision could help.
    pub(super) fn may_be_of_revision(&self) -> bool {
        matches!(self, Self::Misunderstood(_) | Self::Failed(_) | Self::Broken(_))
    }

    /// Whether the older HTTP+SSE transport could help.
    pub(super) fn may_be_of_transport(&self) -> bool {
        matches!(self, Self::WrongTransport(_) | Self::Misunderstood(_))
    }

    pub(super) fn failure_mut(&mut self) -> Option<&mut Failure> {
        match self {
            Self::SignIn(_) => None,
            Self::Refused(failure) | Self::WrongTransport(failure) | Self::Misunderstood(failure) => Some(failure),
            Self::Failed(failure) | Self::Broken(failure) | Self::Silent(failure) => Some(failure),
        }
    }

    pub(super) fn into_error(self, effect: Effect) -> ToolError {
        match self {
            Self::SignIn(need) => ToolError::NeedsSignIn(need),
            Self::Refused(failure) | Self::WrongTransport(failure) | Self::Misunderstood(failure) => failure.into(),
            Self::Failed(failure) | Self::Broken(failure) | Self::Silent(failure) => {
                let mut told = match effect {
                    Effect::Read => Failure::new(failure.code, failure.message),
                    Effect::Write => Failure::outcome_unknown(&failure.message),
                };
                if let Some(output) = failure.fields.get("stderr").and_then(|output| output.as_str()) {
                    told.message = format!("{} Its error output ends:\n{output}", told.message);
                }
                Failure { fields: failure.fields, ..told }.into()
            }
        }
    }
}

impl From<AuthError> for Fault {
    fn from(error: AuthError) -> Self {
        let failure = Failure::new(error.code(), error.to_string());
        if error.may_have_been_sent() { Self::Broken(failure) } else { Self::Refused(failure) }
    }
}

impl From<ErrorData> for Fault {
    fn from(error: ErrorData) -> Self {
        let message = format!("The MCP server reported an error: {}.", shortened(&error.message));
        let failure = Failure::new("mcp_error", message).with("mcp_code", error.code.0);
        match error.code {
            ErrorCode::INVALID_PARAMS | ErrorCode::METHOD_NOT_FOUND | ErrorCode::PARSE_ERROR => Self::Refused(failure),
            ErrorCode::HEADER_MISMATCH | ErrorCode::MISSING_REQUIRED_CLIENT_CAPABILITY => Self::Refused(failure),
            ErrorCode::UNSUPPORTED_PROTOCOL_VERSION => Self::Misunderstood(failure),
            _ => Self::Failed(failure),
        }
    }
}

impl From<DynamicTransportError> for Fault {
    fn from(error: DynamicTransportError) -> Self {
        let first: &(dyn Error + 'static) = &*error.error;
        let mut causes = std::iter::successors(Some(first), |cause| (*cause).source());
        match causes.find_map(|cause| cause.downcast_ref::<StreamableHttpError<Self>>()) {
            Some(StreamableHttpError::Client(fault)) => fault.clone(),
            _ => Self::broken(error.error),
        }
    }
}

impl From<ServiceError> for Fault {
    fn from(error: ServiceError) -> Self {
        match error {
            ServiceError::McpError(error) => error.into(),
            ServiceError::TransportSend(error) => error.into(),
            ServiceError::TransportClosed => Self::broken("it was closed"),
            ServiceError::ResponseTooLarge { max_line_length } => too_large(max_line_length),
            other => unusable(other),
        }
    }
}

impl From<ClientInitializeError> for Fault {
    fn from(error: ClientInitializeError) -> Self {
        match error {
            ClientInitializeError::LegacyFallbackFailed { fallback, .. } => (*fallback).into(),
            ClientInitializeError::TransportError { error, .. } => error.into(),
            ClientInitializeError::ConnectionClosed(_) => Self::broken("it was closed"),
            other => unusable(other),
        }
    }
}

pub(super) fn too_large(limit: usize) -> Fault {
    let message = format!("The MCP server's answer is larger than {} MB. Ask for less at a time.", limit >> 20);
    Fault::Failed(Failure::new("too_large", message))
}

pub(super) fn unusable(cause: impl std::fmt::Display) -> Fault {
    let message = format!("The MCP server's answer cannot be used: {}.", shortened(&cause.to_string()));
    Fault::Failed(Failure::new("mcp_error", message))
}

/// Outside text, fit to stand inside a sentence.
pub(super) fn shortened(text: &str) -> String {
    text.trim().trim_end_matches('.').chars().take(500).collect()
}
