// What follows when an API or a provider says no, or a setting is missing: a question, and then the call.

import { expect, test } from "vitest";
import { connect, consent, type Session, startModel, startServer, startSession } from "../harness/index.ts";
import { call, converse } from "../mcp/support.ts";
import { type Account, pingDescription, start } from "./support.ts";

const accounts = (session: Session) => session.errandJson<Account[]>(["accounts", "--json"]);
const SIGN_IN_URL = /(http:\S+client_id=\S+)\r?\n/;

/** An API that takes the one `Authorization` value in `wanted`, described with these paths and schemes. */
async function startGuarded(challenge: string, described: object = {}) {
  const session = await startSession();
  const wanted = { value: "" };
  const api = await startServer(({ headers }) =>
    headers.authorization === wanted.value
      ? { json: { username: "sample" } }
      : { status: 401, headers: { "www-authenticate": challenge }, json: { detail: "Not this one" } },
  );
  const paths = { "/things": { get: { operationId: "things" } } };
  const description = {
    openapi: "3.0.3",
    info: { title: "Shop" },
    servers: [{ url: api.origin }],
    paths,
    ...described,
  };
  await session.errandOk(["service", "add", "shop", session.file("shop.json", description)]);
  return { session, api, wanted };
}

test.each([
  ["Bearer", [["Token", "first-token"]], "Bearer first-token"],
  ["Token", [["API key", "first-token"]], "Token first-token"],
  [
    'Basic realm="shop"',
    [
      ["Sign in with", ""],
      ["User name", "ann"],
      ["Password", "secret"],
    ],
    `Basic ${btoa("ann:secret")}`,
  ],
] as [string, [string, string][], string][])(
  "a 401 that asks for %s, from a service with no sign-in, pauses the turn and then goes on",
  async (challenge, answers, value) => {
    const { session, wanted } = await startGuarded(challenge);
    wanted.value = value;
    expect(await call(session, "shop_things")).toMatchObject({ exit: 3 });

    const model = await startModel();
    await model.use(session);
    await model.alwaysCall("shop_things", {}, "Got {{result}}");
    const chat = session.startErrandInTerminal(["chat", "List them"]);
    const { stdout } = await converse(chat, answers);
    expect(stdout).toMatch(/Got .*sample/);
  },
);

test("a pasted token that has expired marks its account, and a new one mends it", async () => {
  const schemes = { securitySchemes: { main: { type: "http", scheme: "bearer" } } };
  const { session, api, wanted } = await startGuarded("Bearer", { security: [{ main: [] }], components: schemes });
  wanted.value = "Bearer first-token";
  const connected = await session.errand(["connect", "shop"], { stdin: "first-token\n" });
  expect(connected.stderr).toContain("not checked");
  expect(api.requests).toEqual([]);
  expect(await call(session, "shop_things")).toMatchObject({ status: "success" });

  wanted.value = "Bearer second-token";
  expect(await call(session, "shop_things")).toMatchObject({ exit: 3 });
  expect(await accounts(session)).toMatchObject([{ status: "needs_sign_in" }]);
  await session.errandOk(["connect", "shop"], { stdin: "second-token\n" });
  expect(await call(session, "shop_things")).toMatchObject({ status: "success" });
  expect(await accounts(session)).toMatchObject([{ status: "connected" }]);
});

test.each([
  ["Invalid token.", 3],
  ["Missing or invalid credentials.", 3],
  ["You do not have permission to perform this action.", 1],
  ["CSRF Failed: CSRF token invalid.", 1],
  ["The token has an invalid scope", 1],
])("a 403 that says %j ends the call with status %i", async (detail, exit) => {
  const [session, api] = await Promise.all([startSession(), startServer(() => ({ status: 403, json: { detail } }))]);
  await session.errandOk(["service", "add", "ping", pingDescription(session, api.origin)]);
  await session.errandOk(["connect", "ping"], { stdin: "first-token\n" });
  expect(await call(session, "ping_ping")).toMatchObject({
    exit,
    error_message: expect.stringContaining(detail.slice(0, -1)),
  });
  expect(api.requests).toHaveLength(1);
});

test("a pasted token serves where operations name only OAuth, and is checked with who-am-I alone", async () => {
  const flow = { authorizationUrl: "http://127.0.0.1:1/a", tokenUrl: "http://127.0.0.1:1/t", scopes: { read: "" } };
  const security = [{ oauth2: ["read"] }];
  const { session, api, wanted } = await startGuarded("Bearer", {
    components: { securitySchemes: { oauth2: { type: "oauth2", flows: { authorizationCode: flow } } } },
    paths: { "/things": { get: { operationId: "things", security } }, "/users/me": { get: { security } } },
  });
  wanted.value = "Bearer right-token";

  // In a script a failed check only warns. At a terminal it asks again.
  const scripted = await session.errand(["connect", "shop", "--way", "token"], { stdin: "wrong-token\n" });
  expect(scripted).toMatchObject({ status: 0, stderr: expect.stringMatching(/Warning.*Not this one/) });
  expect(scripted.stderr).not.toContain("Connected");
  const asked = await converse(session.startErrandInTerminal(["connect", "shop", "--way", "token"]), [
    ["Token", "wrong-again"],
    ["Enter it again", "right-token"],
  ]);
  expect(asked.stdout).toMatch(/Connected shop as default \(sample\).*GET \/users\/me/s);
  expect(new Set(api.requests.map(({ path }) => path))).toEqual(new Set(["/users/me"]));
  expect(await call(session, "shop_things")).toMatchObject({ status: "success" });
});

test("a missing client is asked for at a terminal, with the redirect URI, and a script is told what it lacks", async () => {
  const { session, provider, api, whoAmI } = await start();
  await session.errandOk(["service", "add", "notes", api.descriptionUrl]);
  expect((await whoAmI()).stdout).toContain("missing_client");

  const connecting = session.startErrandInTerminal(["connect", "notes", "--no-browser"]);
  const finished = converse(connecting, [
    ["Sign in with", ""],
    ["Client ID", "confidential"],
    ["Client secret", provider.clientSecret],
    ["Access to start with", ""],
  ]);
  const url = await connecting.waitForOutput(SIGN_IN_URL);
  expect(connecting.stdout).toMatch(/Redirect URI: http:\/\/127.0.0.1/);
  expect(new URL(url).searchParams.get("scope")).not.toContain("notes.write");
  await consent(url);
  expect(await finished).toMatchObject({ status: 0 });
  expect(connecting.stdout).not.toContain(provider.clientSecret);
  expect(await whoAmI()).toMatchObject({ status: 0 });
});

test("consent asks for the scopes that read, and after invalid_scope for those that the user picks", async () => {
  const session = await startSession();
  const server = await startServer(({ path, query }) => {
    if (path !== "/authorize") return { json: { access_token: "access-token-1", token_type: "Bearer" } };
    const answer = query.get("scope") === "read:users" ? "code=c" : "error=invalid_scope";
    return {
      status: 302,
      headers: { location: `${query.get("redirect_uri")}?${answer}&state=${query.get("state")}` },
      body: "",
    };
  });
  const scopes = { "read:groups": "", "read:users": "", "admin:users": "", shutdown: "", "(no_scope)": "" };
  const flow = { authorizationUrl: `${server.origin}/authorize`, tokenUrl: `${server.origin}/token`, scopes };
  const needing = (scope: string) => ({ security: [{ main: [scope] }] });
  const paths = {
    "/groups": { get: needing("read:groups") },
    "/users": { get: needing("read:users"), post: needing("admin:users") },
    "/version": { get: needing("(no_scope)") },
    "/shutdown": { post: needing("shutdown") },
  };
  const components = { securitySchemes: { main: { type: "oauth2", flows: { authorizationCode: flow } } } };
  const description = session.file("hub.json", {
    openapi: "3.0.3",
    servers: [{ url: server.origin }],
    paths,
    components,
  });
  const stdin = JSON.stringify({ rawAuthCredential: { oauth2: { clientId: "app" } } });
  await session.errandOk(["service", "add", "hub", description, "--auth", "-"], { stdin });

  const connecting = session.startErrandInTerminal(["connect", "hub", "--no-browser"]);
  const first = await connecting.waitForOutput(SIGN_IN_URL);
  expect(new URL(first).searchParams.get("scope")).toBe("read:groups read:users");
  await fetch(first);
  const finished = converse(connecting, [
    ["Sign in with", ""],
    ["Access to start with", "read:users"],
    ["Change an advanced setting?", "n"],
  ]);
  await fetch(await connecting.waitForOutput(/advanced setting.*?(http:\S+client_id=\S+)\r?\n/s));
  expect(await finished).toMatchObject({ status: 0 });
  expect(await accounts(session)).toMatchObject([{ status: "connected", scopes: ["read:users"] }]);
});

/** An app whose own token endpoint takes the password `right`, and which `write` and `admin` guard in part. */
async function startPasswordApp() {
  const session = await startSession();
  const server = await startServer(({ path, body }) => {
    if (path !== "/token") return { json: {} };
    const isRight = new URLSearchParams(body).get("password") === "right";
    return isRight ? { json: { access_token: "access-token-1" } } : { status: 401, json: { detail: "Wrong" } };
  });
  const needing = (operationId: string, scope: string) => ({ operationId, security: [{ main: [scope] }] });
  const paths = {
    "/a": { get: needing("list", "read"), post: needing("add", "write"), delete: needing("wipe", "admin") },
  };
  const password = { tokenUrl: `${server.origin}/token`, scopes: { read: "", write: "", admin: "" } };
  const components = { securitySchemes: { main: { type: "oauth2", flows: { password } } } };
  const file = session.file("app.json", { openapi: "3.0.3", servers: [{ url: server.origin }], paths, components });
  const add = (password: string) => {
    const stdin = JSON.stringify({ rawAuthCredential: { http: { credentials: { username: "ann", password } } } });
    return session.errand(["service", "add", "app", file, "--auth", "-"], { stdin });
  };
  const asked = () =>
    server.requests.filter(({ path }) => path === "/token").map(({ body }) => new URLSearchParams(body).get("scope"));
  return { session, add, asked };
}

test("a password from a file starts with the scopes that read, and connect adds what a call lacked", async () => {
  const { session, add, asked } = await startPasswordApp();
  await add("right");
  expect(await call(session, "app_add")).toMatchObject({ exit: 3 });
  await session.errandOk(["connect", "app"], { stdin: "ann\nright\n" });
  expect(await call(session, "app_add")).toMatchObject({ exit: 0 });
  expect(asked()).toEqual(["read", "read write"]);
});

test("a wrong password in a file only warns", async () => {
  const { session, add } = await startPasswordApp();
  expect(await add("wrong")).toMatchObject({ status: 0, stderr: expect.stringMatching(/Warning.*not kept.*Wrong/) });
  expect(await accounts(session)).toEqual([]);
});

test("a provider that refuses every scope is asked for none the next time, and calls then go through", async () => {
  const session = await startSession();
  const server = await startServer(({ path, query }) => {
    if (path !== "/authorize") return { json: { access_token: "access-token-1" } };
    const answer = `${query.has("scope") ? "error=invalid_scope" : "code=c"}&state=${query.get("state")}`;
    return { status: 302, headers: { location: `${query.get("redirect_uri")}?${answer}` }, body: "" };
  });
  const flow = {
    authorizationUrl: `${server.origin}/authorize`,
    tokenUrl: `${server.origin}/token`,
    scopes: { read: "" },
  };
  const description = session.file("app.json", {
    openapi: "3.0.3",
    servers: [{ url: server.origin }],
    paths: { "/a": { get: { operationId: "list", security: [{ main: ["read"] }] } } },
    components: { securitySchemes: { main: { type: "oauth2", flows: { authorizationCode: flow } } } },
  });
  const stdin = JSON.stringify({ rawAuthCredential: { oauth2: { clientId: "app" } } });
  await session.errandOk(["service", "add", "app", description, "--auth", "-"], { stdin });
  await expect(connect(session, "app")).rejects.toThrow("invalid_scope");
  expect(await call(session, "app_list")).toMatchObject({ exit: 3 });
  await connect(session, "app");
  expect(await call(session, "app_list")).toMatchObject({ exit: 0 });
});
