//! The crate's one error type.

/// The result of anything in this crate that can fail.
pub type Result<T, E = AuthError> = std::result::Result<T, E>;

/// A failure, with a message that is fit to show a user and holds no secret.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct AuthError {
    kind: ErrorKind,
    message: String,
}

macro_rules! error_kinds {
    ($($(#[$doc:meta])* $kind:ident = $code:literal,)*) => {
        /// What kind of thing went wrong.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum ErrorKind {
            $($(#[$doc])* $kind,)*
        }

        impl AuthError {
            /// A stable snake_case name for the kind of error.
            pub fn code(&self) -> &'static str {
                match self.kind {
                    $(ErrorKind::$kind => $code,)*
                }
            }
        }
    };
}

error_kinds! {
    /// The sign-in settings cannot be read or do not fit together.
    InvalidConfig = "invalid_config",
    /// No such service has been configured.
    UnknownService = "unknown_service",
    /// The user has no such account.
    UnknownAccount = "unknown_account",
    /// The service signs in with OAuth and has no client yet.
    MissingClient = "missing_client",
    /// The operation accepts only schemes or flows that Errand refuses.
    UnsupportedScheme = "unsupported_scheme",
    /// New settings would let existing credentials reach origins that the user has not accepted.
    OriginsChanged = "origins_changed",
    /// The request is for an origin that the credential is not bound to.
    OriginNotAllowed = "origin_not_allowed",
    /// The credential would travel unencrypted.
    InsecureTransport = "insecure_transport",
    /// The request, or a value typed for it, cannot be sent.
    InvalidRequest = "invalid_request",
    /// No connection was made, so the request was certainly not sent.
    Unreachable = "unreachable",
    /// The exchange broke off after the request may have been sent.
    Interrupted = "interrupted",
    /// The reply is longer than the caller's limit.
    TooLarge = "too_large",
    /// The provider refused, failed, or answered with something unusable.
    Provider = "provider_error",
    /// A callback does not match any sign-in that is waiting.
    InvalidCallback = "invalid_callback",
    /// The ID token failed validation.
    InvalidIdToken = "invalid_id_token",
    /// The user signed in as someone other than the account being reconnected.
    WrongIdentity = "wrong_identity",
    /// There is no such sign-in, or it is over.
    UnknownSignIn = "unknown_sign_in",
    /// The user refused consent.
    SignInRefused = "sign_in_refused",
    /// The account must be signed in again.
    SignInNeeded = "sign_in_needed",
    /// The API refuses even a fresh token.
    TokenRejected = "token_rejected",
    /// The API or its token endpoint does not accept what the user typed.
    CredentialRefused = "credential_refused",
    /// The provider does not allow the scopes that were asked for.
    InvalidScope = "invalid_scope",
    /// The redirect's port is taken.
    PortInUse = "port_in_use",
    /// This system has no keychain.
    KeychainAbsent = "keychain_absent",
    /// The keychain is locked.
    KeychainLocked = "keychain_locked",
    /// The user or the system denied access to the keychain.
    KeychainDenied = "keychain_denied",
    /// The store needs its passphrase or token.
    PassphraseNeeded = "passphrase_needed",
    /// The passphrase does not open the file.
    WrongPassphrase = "wrong_passphrase",
    /// The secret store failed in another way.
    StoreFailed = "store_failed",
    /// The record store or a lock failed.
    Storage = "storage",
}

impl AuthError {
    /// An error for a store of your own to return. The message must hold no secret.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into() }
    }

    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Whether the API may have received the request, which leaves the outcome of a write unknown.
    pub fn may_have_been_sent(&self) -> bool {
        matches!(self.kind, ErrorKind::Interrupted | ErrorKind::TooLarge)
    }

    /// Whether unlocking or changing the secret store is the way out.
    pub fn is_store_problem(&self) -> bool {
        use ErrorKind::*;
        matches!(
            self.kind,
            KeychainAbsent | KeychainLocked | KeychainDenied | PassphraseNeeded | WrongPassphrase | StoreFailed
        )
    }
}

impl ErrorKind {
    pub(crate) fn because(self, message: impl Into<String>) -> AuthError {
        AuthError::new(self, message)
    }
}

/// Returns early with an error of the given kind and a formatted message.
macro_rules! fail {
    ($kind:ident, $($message:tt)*) => {
        return Err($crate::error::ErrorKind::$kind.because(format!($($message)*)))
    };
}
pub(crate) use fail;

/// Makes outside text fit to quote in a message: one short line without control characters.
pub(crate) fn excerpt(text: &str) -> String {
    const LIMIT: usize = 300;
    let reorders_text = |c| matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let words = text.split(|c: char| c.is_whitespace() || c.is_control() || reorders_text(c));
    let line = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
    match line.char_indices().nth(LIMIT) {
        Some((end, _)) => format!("{}…", &line[..end]),
        None => line,
    }
}
