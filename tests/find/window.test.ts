// The one box in the real window, in each of its states.

import { randomUUID } from "node:crypto";
import { expect, test } from "vitest";
import { call } from "../catalog/shop.ts";
import { type App, findLeaks, type Handler, Key, startApp, startServer, startSession } from "../harness/index.ts";
import { localServer } from "../mcp/support.ts";
import { dropFile } from "../window/support.ts";
import { described, html, services, startSite, swaggerUi } from "./site.ts";

const SLOW = { timeout: 300_000 };

async function openBox() {
  const session = await startSession({ display: true, env: { ERRAND_LOG: "trace" } });
  const app = await startApp(session);
  await app.button("Add a service").click();
  return { session, app };
}

async function enter(app: App, text: string) {
  await app.label("Address, file or text").fill(text);
  await app.press(Key.Enter);
}

async function look(app: App, name: string) {
  expect.soft(await app.accessibilityViolations(), name).toEqual([]);
  await app.screenshot(`find-${name}`);
}

async function save(app: App, name: string) {
  await app.label("Name").fill(name);
  await app.button("Add service").click();
  await app.text(/^Added/).waitFor();
}

test("the box shows what it tries, asks which description and about another origin, and updates", SLOW, async () => {
  const { session, app } = await openBox();
  const [silent, other] = [
    await startServer(() => undefined),
    await startSite({ "/b.json": { json: described("Billing") } }),
  ];
  const site = await startSite({
    "/docs": swaggerUi('urls: [{ url: "/a.json", name: "Public" }, { url: "/c.json" }]'),
    "/away": swaggerUi(`url: "${other.origin}/b.json"`),
    "/a.json": { json: described() },
    "/c.json": { json: described("Stock") },
  });
  await look(app, "box");
  await enter(app, silent.origin);
  await app.text(`Asking ${silent.origin}/…`).waitFor();
  await look(app, "progress");
  await app.button("Cancel").click();

  await enter(app, "curl https://api.example.com/items");
  await app.text(/This is a curl command/).waitFor();
  await look(app, "named");

  await enter(app, `${site.origin}/away`);
  await app.role("region", "Read this address?").waitFor();
  await look(app, "other-origin");
  expect(other.requests).toEqual([]);
  await app.button(`Read ${other.origin}/b.json`).click();
  await app.role("heading", "Billing").waitFor();
  await app.button("Back").click();

  await enter(app, `127.0.0.1:${site.port}/docs#/default/list_items`);
  await app.role("region", "Which description?").waitFor();
  await look(app, "choice");
  await app.button(`Read ${site.origin}/c.json`).click();
  await save(app, "stock");
  expect(await services(session)).toMatchObject([{ source: { location: `${site.origin}/c.json` } }]);

  await app.button(/^Update/).click();
  await enter(app, `${site.origin}/docs`);
  await app.role("region", "Which description?").waitFor();
  await look(app, "update");
  await app.button(`Read ${site.origin}/a.json`).click();
  await app.button("Apply update").click();
  await expect.poll(() => services(session)).toMatchObject([{ title: "Shop" }]);
});

test("a token that opens a description is typed once, and outlasts a second reading", SLOW, async () => {
  const { session, app } = await openBox();
  const token = randomUUID();
  const guarded =
    (json: object): Handler =>
    ({ headers }) =>
      headers.authorization === `Bearer ${token}` ? { json } : { status: 403, json: {} };
  const site = await startSite({ "/api/spec.yaml": guarded(described()), "/v2/items": guarded([1]) });
  await enter(app, site.origin);
  await app.label("Token").type("not-the-token");
  await app.button("Sign in").click();
  await app.text(/did not accept/).waitFor();
  await look(app, "token");
  await app.label("Token").type(token + Key.Enter);
  await app.role("heading", "Shop").waitFor();
  await app.label("Base URL").fill(`${site.origin}/v2`);
  await app.button("Apply").click();
  await expect.poll(() => app.button("Apply").property("disabled")).toBe(true);
  await look(app, "token-review");
  await save(app, "shop");
  expect(await call(session, "shop_list_items")).toMatchObject({ data: [1] });
  expect(findLeaks(session, [token], { page: await app.html() })).toEqual([]);
});

test("a service with no description is added by its base URL", SLOW, async () => {
  const [{ session, app }, site] = [await openBox(), await startSite({ "/_/": html("Admin") })];
  await enter(app, `${site.origin}/_/#/collections`);
  await app.label("Base URL").fill(`${site.origin}/api`);
  await look(app, "no-description");
  await app.button("Add without a description").click();
  await app.button("Add service").waitFor();
  await look(app, "no-description-review");
  await save(app, "base");
  expect(await services(session)).toMatchObject([{ baseUrl: `${site.origin}/api`, source: { requestTool: true } }]);
});

test("a dropped file is read, and a base URL that drops its path is explained", SLOW, async () => {
  const { session, app } = await openBox();
  await app.label("Address, file or text").waitFor();
  await dropFile(session, app, session.file("hub.json", described("Hub", { servers: [{ url: "/hub/api" }] })));
  await expect.poll(() => app.label("Address, file or text").property("value")).toMatch(/hub\.json$/);
  await app.button("Continue").click();
  await app.label("Base URL").fill("http://127.0.0.1:9");
  await app.button("Apply").click();
  await app.text(/give http:\/\/127\.0\.0\.1:9\/hub\/api as the base URL/).waitFor();
  await look(app, "base-url");
});

test("a command waits for a yes and takes its variables, and a Google resource asks for its key", SLOW, async () => {
  const [{ session, app }, key] = [await openBox(), randomUUID()];
  await enter(app, "projects/sample/locations/us/apis/pets");
  await app.label("Service account key").waitFor();
  await look(app, "google-key");

  const { source, noted } = localServer(session);
  await enter(app, source.replace("mcp:", ""));
  await app.button("Variables for the command").click();
  await app.label("Environment variables").fill("only-a-value");
  await app.button("Start").click();
  await app
    .role("dialog")
    .text(/NAME=value/)
    .waitFor();
  await app.label("Environment variables").fill(`# Mine${Key.Enter}export SAMPLE_KEY = "${key}"`);
  await look(app, "command");
  expect(noted()).toEqual([]);
  await app.button("Start").click();
  await save(app, "local");
  expect(await call(session, "local_crash")).toMatchObject({ stderr: "Fatal: the key [redacted] was refused" });
  expect(findLeaks(session, [key], { page: await app.html() })).toEqual([]);
});
