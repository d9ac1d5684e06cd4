//! The `errand` command. Results go to standard output and everything else to standard error.

mod args;
mod commands;
mod mcp;
mod serve;
mod signals;
mod terminal;

use clap::Parser;
use errand_core::Error;

use crate::terminal::say;

/// A call passes through many layers of futures, and a debug build's come close to Tokio's 2 MB.
const STACK_BYTES: usize = 8 << 20;

fn main() -> std::io::Result<()> {
    let command = args::Cli::parse().command;
    let runtime = tokio::runtime::Builder::new_multi_thread().enable_all().thread_stack_size(STACK_BYTES).build()?;
    let outcome = runtime.block_on(commands::run(command));
    terminal::mode::restore();
    let status = match outcome.and_then(|()| terminal::check_output()) {
        Ok(()) => 0,
        Err(error) => {
            say(&error.message);
            exit_status(&error)
        }
    };
    // Returning would wait for a read of standard input that may never end.
    std::process::exit(status);
}

fn exit_status(error: &Error) -> i32 {
    match error.code.as_str() {
        "usage" | "invalid_name" => 2,
        "sign_in_required" | "approval_required" | "account_required" | "input_required" => 3,
        _ => 1,
    }
}
