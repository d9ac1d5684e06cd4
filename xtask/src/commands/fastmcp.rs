use anyhow::Result;
use xtask::{cache, manual, process::Run};

pub(super) fn main(_: &[String]) -> Result<()> {
    let mut check = manual::prepare("real/fastmcp")?;
    check.env("FASTMCP_VENV", cache::venv("fastmcp", &["fastmcp==4.2.10", "mcp==2.4.0"])?).run()
}
