// Descriptions that need the API's own credential.

import { randomUUID } from "node:crypto";
import { expect, test } from "vitest";
import { call } from "../catalog/shop.ts";
import { connect, findLeaks, type Handler, type Reply, startProvider, startSession } from "../harness/index.ts";
import { described, html, redirect, services, startSite, swaggerUi, toolsOf } from "./site.ts";

const FORBIDDEN = { status: 403, json: { message: "Forbidden" } };
const bearer = (token: string) => ({ rawAuthCredential: { http: { scheme: "bearer", credentials: { token } } } });

/** An API whose description, in two files, is shown only to this `Authorization`. */
async function startLocked(refusal: Reply = FORBIDDEN, spell = (token: string) => `Bearer ${token}`) {
  const token = randomUUID();
  const item = { get: { operationId: "listItems" } };
  const guarded =
    (json: object): Handler =>
    ({ headers }) =>
      headers.authorization === spell(token) ? { json } : refusal;
  const site = await startSite({
    "/login": html('<input type="password">'),
    "/api/spec.yaml": guarded(described("Shop", { paths: { "/items": { $ref: "item.json" } } })),
    "/api/item.json": guarded(item),
    "/items": guarded([1]),
  });
  return { site, token, item };
}

test.each([
  ["refuses", FORBIDDEN],
  ["challenges", { status: 401, body: "", headers: { "www-authenticate": "Bearer" } }],
  ["shows its login page", html('<form><input type="password"></form>')],
  ["redirects to its login page", redirect("/login?next=%2Fapi%2Fspec.yaml")],
])("a server that %s is read with --auth, and updated with the account", async (_, refusal) => {
  const [session, { site, token, item }] = [await startSession(), await startLocked(refusal)];
  const add = ["service", "add", "shop", site.origin];
  expect(await session.errand(add)).toMatchObject({ status: 3, stderr: expect.stringContaining("--auth") });
  const wrong = await session.errand([...add, "--auth", "-"], { stdin: JSON.stringify(bearer("not-the-token")) });
  expect(wrong.stderr).toContain("did not accept the credential");

  await session.errandOk([...add, "--auth", "-"], { stdin: JSON.stringify(bearer(token)) });
  expect(await call(session, "shop_list_items")).toMatchObject({ data: [1] });
  item.get.operationId = "findItems";
  await session.errandOk(["service", "update", "shop"]);
  expect(await toolsOf(session, "shop")).toContain("shop_find_items");
  expect(findLeaks(session, [token])).toEqual([]);

  await session.errandOk(["disconnect", "shop"]);
  const update = await session.errand(["service", "update", "shop"]);
  expect(update).toMatchObject({ status: 3, stderr: expect.stringContaining("Connect shop") });
});

test("the credential goes to no description but that of the API's own origin", async () => {
  const [session, { site, token }, api] = [await startSession(), await startLocked(), await startSite({})];
  const auth = ["--auth", session.file("auth.json", bearer(token))];
  const locked = `${site.origin}/api/spec.yaml`;
  const added = await session.errand(["service", "add", "shop", locked, "--base-url", api.origin, ...auth]);
  expect(added.stderr).toContain(`not for ${site.origin}`);

  const file = session.file("shop.json", described("Shop", { servers: [{ url: api.origin }] }));
  await session.errandOk(["service", "add", "shop", file, ...auth]);
  expect((await session.errand(["service", "update", "shop", locked])).stderr).toContain(`not for ${site.origin}`);

  const docs = await startSite({ "/docs": swaggerUi(`url: "${locked}"`) });
  const terminal = session.startErrandInTerminal(["service", "add", "other", `${docs.origin}/docs`, ...auth]);
  await terminal.waitForOutput(/Read it\?/);
  terminal.write("y\n");
  await terminal.waitForOutput(/not for http.*not shown/s);
  expect(site.requests.filter(({ headers }) => headers.authorization)).toEqual([]);
});

test("a search with a credential follows no redirect to another origin", async () => {
  const [session, other] = [await startSession(), await startSite({})];
  const site = await startSite({
    "/openapi.json": ({ headers }) => (headers.authorization ? redirect(`${other.origin}/a.json`) : FORBIDDEN),
  });
  await session.errand(["service", "add", "shop", site.origin, "--auth", session.file("a.json", bearer(randomUUID()))]);
  expect([site.requests.some(({ headers }) => headers.authorization), other.requests]).toEqual([true, []]);
});

test.each(["Bearer", "Token"])("a terminal asks for a %s token, which becomes the account", async (scheme) => {
  const challenge = { status: 401, body: "", headers: { "www-authenticate": `${scheme} realm="a, b"` } };
  const [session, { site, token }] = [await startSession(), await startLocked(challenge, (it) => `${scheme} ${it}`)];
  const terminal = session.startErrandInTerminal(["service", "add", "shop", site.origin]);
  await terminal.waitForOutput(/Token \(not shown\)/);
  terminal.write("not-the-token\n");
  await terminal.waitForOutput(/did not accept.*Token \(not shown\)/s);
  terminal.write(`${token}\n`);
  await terminal.waitForOutput(/Added shop/);
  expect(await call(session, "shop_list_items")).toMatchObject({ data: [1] });
  expect(findLeaks(session, [token])).toEqual([]);
});

test("a terminal asks for a name and a password where the server wants those", async () => {
  const challenge = { status: 401, body: "", headers: { "www-authenticate": 'Basic realm="api"' } };
  const [session, { site, token }] = [
    await startSession(),
    await startLocked(challenge, (it) => `Basic ${btoa(`kim:${it}`)}`),
  ];
  const terminal = session.startErrandInTerminal(["service", "add", "shop", `${site.origin}/api/spec.yaml`]);
  await terminal.waitForOutput(/User name:/);
  terminal.write("kim\n");
  await terminal.waitForOutput(/Password \(not shown\)/);
  terminal.write(`${token}\n`);
  await terminal.waitForOutput(/Added shop/);
  expect(await call(session, "shop_list_items")).toMatchObject({ data: [1] });
});

test("the token in the address that a server prints opens its description, and is not stored with it", async () => {
  const [session, { site, token }] = [await startSession(), await startLocked()];
  await session.errandOk(["service", "add", "shop", `${site.origin}/lab?token=${token}`]);
  expect(await services(session)).toMatchObject([{ source: { location: `${site.origin}/api/spec.yaml` } }]);
  expect(await call(session, "shop_list_items")).toMatchObject({ data: [1] });
  expect(findLeaks(session, [token])).toEqual([]);
});

test("a description behind OAuth comes with the first update after connecting", async () => {
  const [session, provider] = [await startSession(), await startProvider()];
  const isIssued = (header?: string) => provider.issued.access_token.some((token) => header === `Bearer ${token}`);
  const site = await startSite({
    "/openapi.json": ({ headers }) => (isIssued(headers.authorization) ? { json: described() } : FORBIDDEN),
  });
  const authScheme = { type: "openIdConnect", openIdConnectUrl: provider.discoveryUrl };
  const auth = session.file("auth.json", { authScheme, ...provider.authConfig() });
  const add = ["service", "add", "shop", `${site.origin}/openapi.json`, "--auth", auth];
  expect(await session.errand(add)).toMatchObject({ status: 3, stderr: expect.stringContaining("--request-tool") });

  await session.errandOk([...add, "--request-tool"]);
  expect(await services(session)).toMatchObject([{ baseUrl: site.origin }]);
  await connect(session, "shop");
  await session.errandOk(["service", "update", "shop"]);
  expect(await toolsOf(session, "shop")).toContain("shop_list_items");
});
