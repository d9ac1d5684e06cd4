//! The auth crate through its public API, against loopback mocks.

mod accounts;
mod callbacks;
mod configs;
mod grants;
mod keys;
mod open_id;
mod presets;
mod redirects;
mod refresh;
mod sending;
mod stores;
mod support;
mod ways;
