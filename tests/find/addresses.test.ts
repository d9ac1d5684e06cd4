import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { freePort, startServer, startSession } from "../harness/index.ts";
import { described, html, redirect, SHOP_YAML, services, startSite, swaggerUi, titleAt } from "./site.ts";

const SHOP = { json: described() };

test("an app is found from its home address, with or without a scheme, though its root is a 404", async () => {
  const session = await startSession({ keychain: false });
  const site = await startSite({ "/openapi.json": SHOP, "/openapi.yaml": { body: SHOP_YAML } });
  const host = `127.0.0.1:${site.port}`;
  for (const source of [site.origin, host, `${host}/openapi.json`, ` <http://${host}/items/7?a=b> `]) {
    expect(await titleAt(session, source), source).toBe("Shop");
  }
  expect(site.requests.every(({ method }) => method === "GET")).toBe(true);
});

test("a file goes before a host of the same name", async () => {
  const [session, site] = [await startSession({ keychain: false }), await startSite({ "/openapi.json": SHOP })];
  session.file(`127.0.0.1:${site.port}/openapi.json`, described("On disk"));
  expect(await titleAt(session, `127.0.0.1:${site.port}/openapi.json`)).toBe("On disk");
  for (const missing of ["openapi.json", "specs/shop.yaml", "./shop.v2", "api.v2/shop", "404"]) {
    expect((await session.errand(["inspect", missing])).stderr).toContain("No such file");
  }
  expect(site.requests).toEqual([]);
});

test("the usual paths are tried under the given path first, past an app that answers everything", async () => {
  const session = await startSession({ keychain: false });
  const routes: Record<string, object> = { "/openapi.json": described("Root"), "/shop/api/schema/": described() };
  const site = await startServer(({ path }) => (routes[path] ? { json: routes[path] } : html("<div id=app></div>")));
  expect(await titleAt(session, `${site.origin}/shop/`)).toBe("Shop");
  expect(await titleAt(session, `${site.origin}/shop/orders`)).toBe("Shop");
  expect(await titleAt(session, `${site.origin}/blog`)).toBe("Root");
});

test("of several descriptions a script gets the list, and a terminal picks one", async () => {
  const session = await startSession();
  const site = await startSite({
    "/docs": swaggerUi('urls: [{ url: "/a.json", name: "Public" }, { url: "/a.yaml" }, { url: "/b.json" }]'),
    "/a.json": SHOP,
    "/a.yaml": { body: SHOP_YAML },
    "/b.json": { json: described("Billing") },
  });
  const { status, stderr } = await session.errand(["service", "add", "shop", `${site.origin}/docs`]);
  expect([status, stderr.match(/^ {2}http\S+/gm)]).toEqual([1, [`  ${site.origin}/a.json`, `  ${site.origin}/b.json`]]);
  expect(stderr).toContain("give its address as the source");

  const terminal = session.startErrandInTerminal(["service", "add", "shop", `${site.origin}/docs`]);
  await terminal.waitForOutput(/2\. \S+b\.json +\(Billing, version 1, 1 tool\).*Which one\?/s);
  terminal.write("2\n");
  await terminal.waitForOutput(/Added shop: Billing/);
  expect(terminal.output).toContain(`Trying ${site.origin}/b.json`);
});

test("a description other than the file that was named is offered, not taken", async () => {
  const [session, site] = [await startSession({ keychain: false }), await startSite({ "/openapi.json": SHOP })];
  const { status, stderr } = await session.errand(["inspect", `${site.origin}/billing.json`]);
  expect(status).toBe(1);
  expect(stderr).toMatch(/billing\.json answered 404.*\/openapi\.json/s);
});

test("another origin is shown before it is read, however it is pointed to", async () => {
  const [session, other] = [
    await startSession(),
    await startSite({ "/a.json": SHOP, "/docs": swaggerUi("url: 'a.json'") }),
  ];
  const there = `${other.origin}/a.json`;
  const site = await startSite({
    "/page": swaggerUi(`url: "${there}"`),
    "/config": swaggerUi(`configUrl: "${there}"`),
    "/header": { json: {}, headers: { link: `<${there}>; rel="service-desc"` } },
    "/anchor": html(`<a href="${other.origin}/openapi.json">Download</a>`),
    "/moved": swaggerUi('url: "/moved.json"'),
    "/moved.json": redirect(there),
    "/docs": redirect(`${other.origin}/docs`),
    "/app": redirect(`${other.origin}/`),
  });
  for (const path of ["/page", "/config", "/header", "/anchor", "/moved", "/docs", "/app"]) {
    const { status, stderr } = await session.errand(["inspect", site.origin + path]);
    expect([status, stderr.includes(other.origin), other.requests], path).toEqual([1, true, []]);
  }

  const terminal = session.startErrandInTerminal(["service", "add", "shop", `${site.origin}/docs`]);
  await terminal.waitForOutput(/Read it\? \[y\/N\]/);
  expect(other.requests).toEqual([]);
  terminal.write("y\n");
  await terminal.waitForOutput(/Added shop/);
  expect(await services(session)).toMatchObject([{ source: { location: there } }]);
});

test("a description's own link may redirect to where the file is kept", async () => {
  const [session, store] = [await startSession({ keychain: false }), await startSite({ "/object": SHOP })];
  const moved = redirect(`${store.origin}/object`);
  const site = await startSite({ "/latest": moved, "/openapi.json": moved });
  expect(await titleAt(session, `${site.origin}/latest`)).toBe("Shop");
  expect(await titleAt(session, `${site.origin}/openapi.json`)).toBe("Shop");
});

test("a file's page on a code host leads to the file, whose relative server is not that host", async () => {
  const hub = described("Hub", { servers: [{ url: "/hub/api" }] });
  const [github, files] = [await startSite({}), await startSite({ "/org/hub/main/docs/api.yml": { json: hub } })];
  const session = await startSession({
    env: { ERRAND_GITHUB_URL: github.origin, ERRAND_GITHUB_RAW_URL: files.origin },
  });
  const add = ["service", "add", "hub", `${github.origin}/org/hub/blob/main/docs/api.yml?plain=1#L10`];
  expect((await session.errand(add)).stderr).toMatch(/"\/hub\/api".*--base-url/s);
  await session.errandOk([...add, "--base-url", "http://127.0.0.1:9/hub/api"]);
  expect(await services(session)).toMatchObject([
    { source: { location: `${files.origin}/org/hub/main/docs/api.yml` } },
  ]);
  expect(github.requests).toEqual([]);

  const gitlab = await startSite({ "/a/b/-/blob/main/api.json": html(""), "/a/b/-/raw/main/api.json": SHOP });
  expect(await titleAt(session, `${gitlab.origin}/a/b/-/blob/main/api.json`)).toBe("Shop");
});

test("a base URL that drops the description's own path is explained when adding", async () => {
  const session = await startSession();
  const relative = session.file("hub.json", described("Hub", { servers: [{ url: "/hub/api" }] }));
  const swagger = session.file("old.json", { swagger: "2.0", host: "a.invalid", basePath: "/v2/", paths: {} });
  let count = 0;
  const add = async (file: string, path: string) => {
    const args = ["service", "add", `s${++count}`, file, "--base-url", `http://127.0.0.1:9${path}`];
    return /give (\S+) as the base URL/.exec((await session.errand(args)).stderr)?.[1];
  };
  expect(await add(relative, "")).toBe("http://127.0.0.1:9/hub/api");
  expect(await add(relative, "/hub/")).toBe("http://127.0.0.1:9/hub/api");
  expect(await add(swagger, "/")).toBe("http://127.0.0.1:9/v2");
  expect([await add(relative, "/hub/api/"), await add(relative, "/gateway")]).toEqual([undefined, undefined]);
});

test("a server that hangs, trickles or is not there costs seconds, and a slow description is waited for", async () => {
  const session = await startSession({ keychain: false });
  const silent = await startServer(() => undefined);
  const trickling = await startServer((_, response) => {
    const timer = setInterval(() => response.write(" "), 200);
    response.on("close", () => clearInterval(timer));
    return undefined;
  });
  const partly = await startServer(({ path }) =>
    path === "/v3/api-docs" ? SHOP : path === "/" ? html("") : undefined,
  );
  const slow = await startSite({ "/openapi.json": () => sleep(10_000, SHOP) });
  const absent = `127.0.0.1:${await freePort()}`;

  const started = Date.now();
  const sources = [silent.origin, trickling.origin, absent, partly.origin, `${slow.origin}/openapi.json`];
  const outcomes = await Promise.all(sources.map((source) => session.errand(["inspect", source])));
  expect(Date.now() - started).toBeLessThan(25_000);
  expect(outcomes.map(({ status }) => status)).toEqual([1, 1, 1, 0, 0]);
  expect(outcomes[0]?.stderr).toContain("did not answer in time");
  expect(outcomes[2]?.stderr).toContain(`Cannot reach http://${absent}`);
});
