import { randomUUID } from "node:crypto";
import { expect, test } from "vitest";
import { connect, consent, findLeaks, startModel, startProvider, startServer, startSession } from "../harness/index.ts";
import { startRemote } from "./remote-server.ts";
import { call, converse, toolNames, withRemote } from "./support.ts";

test("a server that lists its tools only after sign-in needs one connect and no set-up", async () => {
  const { session, remote, added } = await withRemote();
  expect(added.stderr).toContain("errand connect notes");
  expect(remote.clients.size).toBe(0);
  expect(await call(session, "notes_list_notes")).toMatchObject({ exit: 3, error_code: "sign_in_required" });

  await connect(session, "notes");
  expect(await call(session, "notes_list_notes")).toMatchObject({ exit: 0, data: [] });
  expect(await session.errandJson(["accounts", "--json"])).toMatchObject([{ service: "notes", scopes: ["read"] }]);
  expect(await session.keychain()).toContain(remote.secrets.at(-1));
  expect(findLeaks(session, remote.secrets)).toEqual([]);

  await session.errandOk(["disconnect", "notes"]);
  expect(await session.keychain()).not.toContain(remote.secrets.at(-1));
  expect(await call(session, "notes_list_notes")).toMatchObject({ exit: 3 });
});

test("a conversation leads to that sign-in, and goes on with the tools that it brings", async () => {
  const [{ session, remote }, model] = await Promise.all([withRemote(), startModel()]);
  await model.use(session);
  await session.errandOk(["service", "trust", "notes"]);
  const list = { name: "call_tool", args: { name: "notes_list_notes" } };
  await model.queue({ calls: [{ name: "notes_load_tools" }] }, { calls: [list] }, "There are none.");
  const chat = session.startErrandInTerminal(["chat", "Any notes?"]);
  await consent(await chat.waitForOutput(/(http:\S+authorization\S+)\s/));
  await chat.waitForOutput(/There are none/);
  expect((await model.requests())[0]?.tools).toContain("notes_load_tools");
  expect(await model.results()).toMatchObject([{ data: { tool_count: 2 } }, { status: "success", data: [] }]);
  expect(findLeaks(session, remote.secrets, { model: await model.requests() })).toEqual([]);
});

test("a server that asks for a sign-in only at the first call gets one then", async () => {
  const { session } = await withRemote({ open: "listing" });
  expect(await toolNames(session, "notes")).toHaveLength(2);
  expect(await call(session, "notes_list_notes")).toMatchObject({ exit: 3, error_code: "sign_in_required" });
  await connect(session, "notes");
  expect(await call(session, "notes_list_notes")).toMatchObject({ exit: 0 });
});

test("a call that lacks a scope leads to a consent for the old scopes and the new", async () => {
  const { session, remote } = await withRemote();
  await connect(session, "notes");
  const write = session.startErrandInTerminal(["call", "notes_add_note", "--yes"]);
  await consent(await write.waitForOutput(/(http:\S+authorization\S+)\s/));
  expect(await write.finished).toMatchObject({ status: 0 });
  expect(remote.requestsTo("/authorization").map(({ query }) => query.get("scope"))).toEqual(["read", "read write"]);
  expect([remote.notes.length, remote.clients.size]).toEqual([1, 1]);
});

test.each([
  ["lists no scopes", { listedScopes: [] }, ["read", "read write"]],
  ["refuses to register any", { refusesToRegisterScopes: true }, ["read write", "read", undefined]],
])("a server that %s still gives a client for each scope that a call lacks", async (_, habits, registered) => {
  const { session, remote } = await withRemote(habits);
  await connect(session, "notes");
  expect(await call(session, "notes_add_note")).toMatchObject({ exit: 3 });
  await connect(session, "notes");
  expect(await call(session, "notes_add_note")).toMatchObject({ exit: 0 });
  expect(remote.requestsTo("/registration").map(({ body }) => JSON.parse(body).scope)).toEqual(registered);
});

test("the resource is sent as the metadata spells it, at sign-in and at each refresh", async () => {
  const { session, remote } = await withRemote({ resource: (origin) => origin });
  await connect(session, "notes");
  remote.expireTokens();
  expect(await call(session, "notes_list_notes")).toMatchObject({ exit: 0 });
  const sent = remote.requestsTo("/token").map(({ body }) => Object.fromEntries(new URLSearchParams(body)));
  expect(sent).toMatchObject([
    { grant_type: "authorization_code", resource: remote.origin },
    { grant_type: "refresh_token", resource: remote.origin },
  ]);
});

test("the metadata that a refusal points to goes before that at the root", async () => {
  const { session, remote } = await withRemote();
  await connect(session, "notes");
  expect(remote.requestsTo("/.well-known/oauth-protected-resource")).toEqual([]);
  expect(remote.requestsTo("/authorization")[0]?.query.get("resource")).toBe(remote.url);
});

test("the resource can be left out for a provider that refuses it", async () => {
  const { session, remote } = await withRemote({ refusesResource: true });
  await expect(connect(session, "notes")).rejects.toThrow(/invalid_target.*"none"/);
  await session.errandOk(["service", "auth", "notes", "--auth", "-"], { stdin: '{"errand": {"resource": "none"}}' });
  await connect(session, "notes");
  remote.expireTokens();
  expect(await call(session, "notes_list_notes")).toMatchObject({ exit: 0 });
});

test("a token for another resource is asked for only when the user names it", async () => {
  const { session, remote } = await withRemote({ resource: () => "api://sample" });
  expect((await session.errand(["connect", "notes", "--no-browser"])).stderr).toContain("another resource");
  expect(remote.clients.size).toBe(0);
  const stdin = '{"errand": {"resource": "api://sample"}}';
  await session.errandOk(["service", "auth", "notes", "--auth", "-"], { stdin });
  await connect(session, "notes");
});

test("a provider that does not promise PKCE is refused, and the way on that is named works", async () => {
  const { session, remote } = await withRemote({ metadata: { code_challenge_methods_supported: ["plain"] } });
  const refused = await session.errand(["connect", "notes", "--no-browser"]);
  expect(refused).toMatchObject({ status: 1, stdout: "", stderr: expect.stringMatching(/PKCE.*"assumePkce"/) });
  expect(remote.clients.size).toBe(0);
  await session.errandOk(["service", "auth", "notes", "--auth", "-"], { stdin: '{"errand": {"assumePkce": true}}' });
  await connect(session, "notes");
});

test("a sign-in that begins with the choice of a way asks for the server's scopes too", async () => {
  const { session } = await withRemote();
  const connecting = session.startErrand(["connect", "notes", "--no-browser", "--choose"]);
  await consent(await connecting.waitForOutput(/^(http\S+)\n/m));
  expect((await connecting.finished).stderr).toContain("Tools that it lists");
});

test("accounts share one registration, at the port that it names", async () => {
  const { session, remote } = await withRemote();
  await connect(session, "notes");
  await connect(session, "notes", { account: "work" });
  await session.errandOk(["service", "update", "notes"]);
  expect(remote.clients.size).toBe(1);
  const connected = { status: "connected" };
  expect(await session.errandJson(["accounts", "--json"])).toMatchObject([connected, connected]);
});

test("an account keeps the client that it signed in with when Errand registers another", async () => {
  const { session, remote } = await withRemote({ givesSecrets: true });
  await connect(session, "notes");
  const [firstSecret] = remote.secrets;
  await session.errandOk(["service", "auth", "notes", "--auth", "-"], { stdin: '{"errand": {"redirectPath": "/b"}}' });
  await connect(session, "notes", { account: "work" });
  remote.expireTokens();
  expect([await call(session, "notes_list_notes"), remote.clients.size]).toMatchObject([{ account: "default" }, 2]);
  expect(findLeaks(session, remote.secrets)).toEqual([]);

  expect(await session.keychain()).toContain(firstSecret);
  await connect(session, "notes", { account: "default" });
  expect(await session.keychain()).not.toContain(firstSecret);
  await session.errandOk(["service", "remove", "notes"]);
  expect(await session.keychain()).toBe("");
});

test("Errand registers again with a server that has forgotten it", async () => {
  const { session, remote } = await withRemote();
  await connect(session, "notes");
  remote.forgetEverything();
  expect(await call(session, "notes_list_notes")).toMatchObject({ exit: 3 });
  await connect(session, "notes");

  // This time no call has shown the loss before the user reconnects.
  remote.forgetEverything();
  await connect(session, "notes");
  expect(await call(session, "notes_list_notes")).toMatchObject({ exit: 0 });
  expect(await session.errandJson(["accounts", "--json"])).toMatchObject([{ label: "default", status: "connected" }]);
});

test("a registration can be reset, for a fault that shows only in the browser", async () => {
  const { session, remote } = await withRemote();
  await connect(session, "notes");
  for (const client of remote.clients.keys()) remote.clients.set(client, []);
  const stuck = session.startErrand(["connect", "notes", "--no-browser"]);
  await expect(consent(await stuck.waitForOutput(/^(http\S+)\n/m))).rejects.toThrow("invalid_client");
  expect(stuck.stderr).toContain("errand service reset-registration notes");

  await session.errandOk(["service", "reset-registration", "notes"]);
  expect(await stuck.finished).toMatchObject({ status: 1 });
  await connect(session, "notes");
  expect(remote.clients.size).toBe(2);
});

test("the user's own client goes before a metadata document, and that before registering", async () => {
  const metadata = { client_id_metadata_document_supported: true };
  const [session, remote] = await Promise.all([startSession(), startRemote({ metadata })]);
  const clientOf = async (name: string, ...args: string[]) => {
    await session.errandOk(["service", "add", name, `mcp:${remote.url}`, ...args]);
    const url = await session.startErrand(["connect", name, "--no-browser"]).waitForOutput(/^(http\S+)\n/m);
    return new URL(url).searchParams.get("client_id");
  };
  expect((await session.errand(["mcp", "client-metadata", "http://example.com/errand.json"])).status).toBe(1);
  await session.errandOk(["mcp", "client-metadata", "https://example.com/errand.json"]);
  const own = session.file("own.json", { rawAuthCredential: { oauth2: { clientId: "mine" } } });
  expect(await clientOf("own", "--auth", own)).toBe("mine");
  expect(await clientOf("named")).toBe("https://example.com/errand.json");
  expect(remote.clients.size).toBe(0);
});

test("an outage of the metadata costs no account", async () => {
  const [session, remote] = await Promise.all([startSession(), startRemote()]);
  await session.errandOk(["service", "add", "notes", `mcp:${remote.url}`]);
  await connect(session, "notes");
  for (const status of [503, 404]) {
    remote.metadataStatus = status;
    remote.expireTokens();
    expect(await call(session, "notes_list_notes")).toMatchObject({ exit: 0 });
  }
});

test("a certified provider takes Errand's registration, and names who signed in", async () => {
  const resourceIndicators = { getResourceServerInfo: () => ({ scope: "" }), useGrantedResource: () => true };
  const features = { registration: { enabled: true }, devInteractions: { enabled: false }, resourceIndicators };
  const [session, provider, open] = await Promise.all([
    startSession(),
    startProvider({ features }),
    startRemote({ open: "all" }),
  ]);
  const server = await startServer(async ({ path, headers, body }) => {
    const scopes_supported = ["openid", "email"];
    if (path !== "/mcp") return { json: { resource: url, authorization_servers: [provider.origin], scopes_supported } };
    const token = await provider.oidc.AccessToken.find(headers.authorization?.slice("Bearer ".length) ?? "");
    if (token?.aud !== url) return { status: 401, json: {} };
    const reply = await fetch(open.url, { method: "POST", headers: headers as Record<string, string>, body });
    return { headers: { "content-type": reply.headers.get("content-type") ?? "" }, body: await reply.text() };
  });
  const url: string = `${server.origin}/mcp`;
  await session.errandOk(["service", "add", "notes", `mcp:${url}`]);
  await connect(session, "notes");
  expect(await call(session, "notes_list_notes")).toMatchObject({ exit: 0 });
  expect(await session.errandJson(["accounts", "--json"])).toMatchObject([
    { identity: expect.stringContaining("sample") },
  ]);
  expect((await session.errand(["account", "test", "notes"])).stderr).toContain("issued a new token");
});

test("a server that wants a fixed token has it asked for at a terminal, until it is right", async () => {
  const staticToken = randomUUID();
  const { session } = await withRemote({ staticToken, takesOnlyThatToken: true });
  const { stdout } = await converse(session.startErrandInTerminal(["connect", "notes"]), [
    ["Sign in with", ""],
    ["not shown", "a-wrong-token"],
    ["Sign in with", ""],
    ["not shown", staticToken],
  ]);
  expect(stdout).toMatch(/refused.*Connected notes/s);
  expect(await call(session, "notes_list_notes")).toMatchObject({ exit: 0 });
  expect(findLeaks(session, [staticToken])).toEqual([]);
});
