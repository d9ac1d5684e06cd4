use anyhow::{Result, bail};
use xtask::{cache, manual, process::Run};

pub(super) fn main(arguments: &[String]) -> Result<()> {
    let [description] = arguments else {
        bail!(
            "give the path of docs/source/_static/rest-api.yml from JupyterHub's repository, which its package lacks"
        );
    };
    let mut check = manual::prepare("real/jupyter")?;
    check.env("HUB_DESCRIPTION", std::path::absolute(description)?);
    check.env("HUB_PROXY", cache::npm_packages("hub-proxy", &["configurable-http-proxy@5.3.0"])?);
    check.env("JUPYTER_VENV", cache::venv("jupyter", &["jupyterhub==6.1.1", "jupyter-server==2.21.2"])?).run()
}
