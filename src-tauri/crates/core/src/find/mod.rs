//! Finding the service behind whatever the user gave. For Errand's own fronts: it may change at any time.

mod window;

pub(crate) use window::{FindRequest, Finding};
