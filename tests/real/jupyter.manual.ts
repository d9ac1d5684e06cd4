import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { expect, test } from "vitest";
import { freePort, Key, type Session, startBrowser, startSession, waitFor } from "../harness/index.ts";
import { given } from "../manual/peers/index.ts";
import { call, converse } from "../mcp/support.ts";

const python = join(given("JUPYTER_VENV"), "bin/python");
const [TOKEN, CLIENT_SECRET] = [randomBytes(16).toString("hex"), randomBytes(16).toString("hex")];

async function start(session: Session, args: string[], address: string): Promise<void> {
  const server = session.spawn(python, ["-m", ...args]);
  await waitFor(
    () => `${args[0]}, which printed:\n${server.output}`,
    async () => (await fetch(address)).ok,
    120_000,
  );
}

async function startHub(session: Session) {
  const [port, hubPort, proxyPort, redirectPort] = await Promise.all([freePort(), freePort(), freePort(), freePort()]);
  const client = {
    name: "errand",
    oauth_client_id: "service-errand",
    api_token: CLIENT_SECRET,
    oauth_redirect_uri: `http://127.0.0.1:${redirectPort}/callback`,
    oauth_client_allowed_scopes: ["read:users", "list:users"],
  };
  const config = {
    JupyterHub: {
      ...{ ip: "127.0.0.1", port, hub_ip: "127.0.0.1", hub_port: hubPort },
      ...{
        authenticator_class: "dummy",
        spawner_class: "simple",
        services: [client],
        api_tokens: { [TOKEN]: "sample" },
      },
    },
    Authenticator: { allow_all: true, admin_users: ["sample"] },
    ConfigurableHTTPProxy: {
      api_url: `http://127.0.0.1:${proxyPort}`,
      command: [join(given("HUB_PROXY"), "node_modules/.bin/configurable-http-proxy")],
    },
  };
  const origin = `http://127.0.0.1:${port}`;
  await start(session, ["jupyterhub", "-f", session.file("hub.json", config)], `${origin}/hub/api/`);
  const add = (...flags: string[]) => session.errand(["service", "add", "hub", given("HUB_DESCRIPTION"), ...flags]);
  return { origin, add, redirectPort };
}

test("JupyterHub takes a pasted token for operations that name only OAuth", async () => {
  const session = await startSession();
  const { origin, add } = await startHub(session);
  expect((await add("--base-url", origin)).stderr).toContain("/hub/api");
  await session.errandOk(["service", "remove", "hub"]);
  await add("--base-url", `${origin}/hub/api`);

  const { stdout } = await converse(session.startErrandInTerminal(["connect", "hub"]), [
    ["Sign in with", ""],
    ["not shown", "a-wrong-token"],
    ["Sign in with", ""],
    ["Enter it again", TOKEN],
  ]);
  expect(stdout).toContain("Connected hub as default (sample)");
  expect(await call(session, "hub_post_user", { name: "second" })).toMatchObject({ status: "success" });
  expect(JSON.stringify(await call(session, "hub_get_users"))).toContain("second");
});

test("JupyterHub's OAuth, with the secret in the body and scopes of the user's choice", async () => {
  const session = await startSession({ display: true });
  const [{ origin, add, redirectPort }, browser] = await Promise.all([startHub(session), startBrowser(session)]);
  const oauth2 = { clientId: "service-errand", clientSecret: CLIENT_SECRET };
  const auth = session.file("auth.json", { rawAuthCredential: { oauth2 }, errand: { redirectPort } });
  await add("--base-url", `${origin}/hub/api`, "--auth", auth);

  // The hub's pages load RequireJS, which would take the harness's script for one of its modules.
  const nextPage = async () => {
    await browser.nextTab();
    await waitFor("the page", () =>
      browser.execute("return !!document.forms[0] && document.readyState === 'complete'"),
    );
    await browser.execute("window.define = undefined");
  };
  const connecting = session.startErrandInTerminal(["connect", "hub"]);
  await nextPage();
  await browser.css("[name=username]").type("sample");
  await browser.css("[name=password]").type(`any${Key.Enter}`);
  const finished = converse(connecting, [
    ["Sign in with", ""],
    ["Access to start with", "read:users list:users"],
    ["Change an advanced setting?", "n"],
  ]);
  await nextPage();
  await browser.css("[type=submit]").click();
  expect((await finished).stdout).toContain("Connected hub as default (sample)");
  expect(await call(session, "hub_get_users")).toMatchObject({ status: "success" });
});

test("Jupyter Server's description is read with the token in its address", async () => {
  const [session, port] = await Promise.all([startSession(), freePort()]);
  const flags = ["--ip=127.0.0.1", `--port=${port}`, "--allow-root", `--IdentityProvider.token=${TOKEN}`];
  await start(session, ["jupyter_server", ...flags], `http://127.0.0.1:${port}/api`);
  await session.errandOk(["service", "add", "lab", `http://127.0.0.1:${port}/?token=${TOKEN}`]);
  expect(await call(session, "lab_get_api_status")).toMatchObject({ status: "success" });
  await session.errandOk(["service", "update", "lab"]);
});
