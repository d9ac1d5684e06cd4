import { randomUUID } from "node:crypto";
import { expect, test } from "vitest";
import { type App, consent, findLeaks, startApp, startSession } from "../harness/index.ts";
import { startRemote } from "./remote-server.ts";
import { call, localServer } from "./support.ts";

async function look(app: App, name: string) {
  expect.soft(await app.accessibilityViolations(), name).toEqual([]);
  await app.screenshot(`mcp-${name}`);
}

async function enter(app: App, server: string) {
  await app.button("Add a service").click();
  await app.label("Address, file or text").fill(server);
}

test("a remote server is added by its URL, connected, trusted and reset", async () => {
  const [session, remote] = await Promise.all([startSession({ display: true }), startRemote()]);
  const app = await startApp(session);
  await enter(app, remote.url);
  await look(app, "form");
  await app.button("Continue").click();
  await app.text(/Errand registers itself/).waitFor();
  await app.label("Name").fill("notes");
  await look(app, "review-remote");
  await app.button("Add service").click();
  await app.text("This server lists its tools after you sign in.").waitFor();
  await look(app, "unlisted");

  await app.button("Connect").click();
  await consent(await app.label("Sign-in link").property("value"));
  await app.role("heading", "Sample Notes").waitFor();
  await app.button("Services").click();
  await app.button(/Sample Notes/).click();
  await app.role("switch", "Trust this server").click();
  await expect.poll(async () => (await session.errand(["call", "notes_list_notes"])).status).toBe(0);
  await look(app, "listed");
  await app.button("Reset registration").click();
  await app.button("Reset registration").waitUntilGone();

  await app.button("Other apps").click();
  await app.label("Client metadata URL").fill("https://example.com/errand.json");
  await app.button("Save").click();
  await app.text("Client metadata URL saved.").waitFor();
  await app.text(/"mcpServers"/).waitFor();
  await look(app, "other-apps");
  expect(await session.errandOk(["mcp", "client-metadata"])).toBe("https://example.com/errand.json\n");
});

test("pasted JSON starts nothing before its command is agreed to, and its secrets never come back", async () => {
  const [session, key] = [await startSession({ display: true, env: { ERRAND_LOG: "trace" } }), randomUUID()];
  const { args, noted, source } = localServer(session);
  const app = await startApp(session);
  const local = { command: process.execPath, args, env: { SAMPLE_KEY: key } };
  const remote = { url: "http://127.0.0.1:9/mcp", headers: { Authorization: `Bearer ${key}` } };
  await enter(app, JSON.stringify({ mcpServers: { local, remote } }));
  await app.button("Continue").click();
  await app.role("dialog", "Which server?").waitFor();
  await look(app, "choice");
  await app.role("dialog").button("Cancel").click();
  await expect(app.call("preview_service", { source: { location: source } })).rejects.toThrow("not approved");
  expect(noted()).toEqual([]);

  await app.button("Continue").click();
  await app.button("Start local").click();
  await app.text("4 tools").waitFor();
  await look(app, "review-local");
  await app.button("Add service").click();
  await app.role("switch", "Trust this server").waitFor();
  await look(app, "local");
  expect(await call(session, "local_crash")).toMatchObject({ stderr: "Fatal: the key [redacted] was refused" });
  expect(findLeaks(session, [key], { page: await app.execute("return document.body.innerHTML") })).toEqual([]);
});

test("a server that wants a fixed token has it asked for as it is added", async () => {
  const staticToken = randomUUID();
  const [session, remote] = await Promise.all([
    startSession({ display: true }),
    startRemote({ staticToken, takesOnlyThatToken: true }),
  ]);
  const app = await startApp(session);
  await enter(app, remote.url);
  await app.button("Continue").click();
  await app.label("Token").type(staticToken);
  await app.label("Name").fill("notes");
  await app.button("Add service").click();
  await app.role("heading", "Sample Notes").waitFor();
  expect(await call(session, "notes_list_notes")).toMatchObject({ exit: 0 });
});
