// What people have at hand that is no description, and services that have none.

import { expect, test } from "vitest";
import { startServer, startSession } from "../harness/index.ts";
import { described, html, type Routes, SHOP_YAML, services, startSite, titleAt, toolsOf } from "./site.ts";

test("each other format is named for what it is, and nothing that it names is contacted", async () => {
  const [session, api] = [await startSession({ keychain: false }), await startServer()];
  const url = `${api.origin}/items/1`;
  const cases: [string | object, string][] = [
    [{ method: "DELETE", url, headers: { Authorization: "Bearer sample-token" } }, "a saved request"],
    [`### Items\nGET ${url}\nAuthorization: Bearer sample-token\n`, "a saved request"],
    [{ configUrl: "/v3/api-docs/swagger-config", url, validatorUrl: "" }, "Swagger UI's configuration"],
    [{ urls: [{ url, name: "v1" }] }, "Swagger UI's configuration"],
    [`curl -X POST '${url}' \\\n  -H 'Authorization: Bearer sample-token' \\\n  -d '{"a": 1}'`, "a curl command"],
    ['"""The root."""\ntype Query {\n  item(id: ID!): Item\n}\n\ntype Item {\n  id: ID!\n}\n', "a GraphQL schema"],
    [{ data: { __schema: { types: [] } } }, "a GraphQL schema"],
    [{ log: { version: "1.2", entries: [{ request: { method: "GET", url } }] } }, "a HAR recording"],
    [{ info: { name: "Shop" }, item: [{ request: { method: "GET", url } }] }, "a Postman collection"],
    [{ _type: "export", __export_format: 4, resources: [{ _type: "request", url }] }, "an Insomnia export"],
    [`type: collection.insomnia.rest/5.0\nname: Shop\ncollection:\n  - url: ${url}\n`, "an Insomnia export"],
    [{ name: "Shop", version: "1", items: [{ type: "http", request: { url } }] }, "a Bruno collection"],
    [`meta {\n  name: Item\n  type: http\n}\n\nget {\n  url: ${url}\n}\n`, "a Bruno request"],
  ];
  for (const [content, name] of cases) {
    const { status, stderr } = await session.errand(["inspect", session.file("given", content)]);
    expect(stderr).toMatch(new RegExp(`^This is ${name}.*, not an API description\\. (Give|Convert)`));
    expect([status, stderr.includes("sample-token")]).toEqual([1, false]);
  }
  const typed = await session.errand(["inspect", `curl ${url} -H "Authorization: Bearer sample-token"`]);
  expect([typed.stderr.startsWith("This is a curl command"), typed.stderr.includes("sample-token")]).toEqual([
    true,
    false,
  ]);
  expect(api.requests).toEqual([]);
});

test("another format is named at an address too", async () => {
  const [session, postman] = [await startSession({ keychain: false }), { json: { info: {}, item: [] } }];
  const site = await startSite({ "/export": postman, "/export.json": postman });
  for (const path of ["/export", "/export.json"]) {
    expect((await session.errand(["inspect", site.origin + path])).stderr).toContain("a Postman collection");
  }
});

test("a description's text is taken as an argument or from standard input", async () => {
  const session = await startSession({ keychain: false });
  expect(await titleAt(session, SHOP_YAML)).toBe("Shop");
  expect(await titleAt(session, JSON.stringify(described()))).toBe("Shop");
  expect(await session.errandJson(["inspect", "-", "--json"], { stdin: SHOP_YAML })).toMatchObject({ title: "Shop" });
});

test("a service with no description is added by its base URL, and an update can bring one", async () => {
  const session = await startSession();
  const routes: Routes = { "/": html("Welcome") };
  const site = await startSite(routes);
  const add = ["service", "add", "base", `${site.origin}/api/`];
  const refused = await session.errand(add);
  expect([refused.status, refused.stderr.includes("--request-tool"), await services(session)]).toEqual([1, true, []]);

  await session.errandOk([...add, "--request-tool"]);
  await session.errandOk(["service", "update", "base"]);
  const bare = { baseUrl: `${site.origin}/api`, source: { requestTool: true }, auth: { origins: [site.origin] } };
  expect(await services(session)).toMatchObject([bare]);

  routes["/api/openapi.json"] = { json: described() };
  await session.errandOk(["service", "update", "base"]);
  expect(await toolsOf(session, "base")).toContain("base_list_items");

  delete routes["/api/openapi.json"];
  expect((await session.errand(["service", "update", "base"])).status).toBe(1);
  expect(await toolsOf(session, "base")).toContain("base_list_items");
});

test("a terminal offers to do without a description, but only where a server answers", async () => {
  const [session, site] = [
    await startSession(),
    await startSite({ "/graphql": { status: 400, json: { errors: [] } } }),
  ];
  const terminal = session.startErrandInTerminal(["service", "add", "graph", `${site.origin}/graphql`]);
  await terminal.waitForOutput(/without a description.*\[y\/N\]/);
  terminal.write("y\n");
  await terminal.waitForOutput(/Added graph/);
  expect(await services(session)).toMatchObject([{ baseUrl: `${site.origin}/graphql`, source: { requestTool: true } }]);

  await site.stop();
  const gone = await session.errand(["service", "add", "gone", site.origin, "--request-tool"]);
  expect(gone).toMatchObject({ status: 1, stderr: expect.stringContaining("Cannot reach") });
});
