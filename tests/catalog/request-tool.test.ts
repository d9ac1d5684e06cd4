// The tool for any request gets round no effect, rule, switch or origin.

import { expect, test } from "vitest";
import { startServer, startSession } from "../harness/index.ts";
import { call, toolNames } from "../mcp/support.ts";

async function start(flags = ["--request-tool"]) {
  const [session, api] = await Promise.all([startSession(), startServer()]);
  const paths = {
    "/items": { get: { operationId: "list" } },
    "/items/{id}": { delete: { operationId: "remove" } },
    "/payroll": { get: { operationId: "payroll" } },
  };
  const description = { openapi: "3.0.3", info: { title: "Shop" }, servers: [{ url: `${api.origin}/v1` }], paths };
  await session.errandOk(["service", "add", "shop", session.file("shop.json", description), ...flags]);
  const unapproved = async (args: object) =>
    (await session.errand(["call", "shop_request", "--args", JSON.stringify(args)])).status;
  const sent = () => api.requests.map(({ method, url }) => `${method} ${url}`);
  return { session, api, unapproved, sent, request: (args: object) => call(session, "shop_request", args) };
}

test("it exists only once the user switches it on, and stays through an update", async () => {
  const { session, request } = await start([]);
  expect(await toolNames(session, "shop")).not.toContain("shop_request");
  expect(await request({ method: "GET", path: "/items" })).toMatchObject({ exit: 1 });
  await session.errandOk(["service", "enable", "shop", "shop_request"]);
  await session.errandOk(["service", "update", "shop"]);
  expect(await request({ method: "GET", path: "/items" })).toMatchObject({ status: "success" });
});

test("a described read runs at once, and anything else asks first", async () => {
  const { api, unapproved, request, sent } = await start();
  expect(await unapproved({ method: "GET", path: "/Items/", query: { tag: ["a", "b&c"] } })).toBe(0);
  for (const [method, path] of [
    ["GET", "/other"],
    ["GET", "/items.csv"],
    ["DELETE", "/items/7"],
  ]) {
    expect(await unapproved({ method, path }), path).toBe(3);
  }
  await request({ method: "POST", path: "/graphql", body: { query: "{ me }" } });
  expect(sent()).toEqual(["GET /v1/items?tag=a&tag=b%26c", "POST /v1/graphql"]);
  expect(api.requests[1]).toMatchObject({
    body: '{"query":"{ me }"}',
    headers: { "content-type": "application/json" },
  });
});

test("an operation's switch and rule hold however its path is spelled", async () => {
  const { session, api, request, sent } = await start();
  await session.errandOk(["service", "disable", "shop", "shop_payroll"]);
  await session.errandOk(["rule", "set", "block", "shop", "shop_remove"]);
  for (const path of [
    "/payroll",
    "payroll/",
    "/x/../PAYROLL",
    "/%70ayroll",
    "/payroll.json",
    "/payroll;a",
    `${api.origin}/v1//payroll`,
  ]) {
    expect(await request({ method: "GET", path }), path).toMatchObject({ error_code: "tool_disabled" });
  }
  for (const path of ["/items/7", "/items/7/", "/../v1/items/%37"]) {
    expect((await request({ method: "delete", path })).exit, path).not.toBe(0);
  }
  expect(sent()).toEqual([]);
});

test("other origins, method overrides and token requests are refused", async () => {
  const [{ request, sent }, other] = await Promise.all([start(), startServer()]);
  const refusals: [object, string][] = [
    [{ method: "GET", path: `${other.origin}/v1/items` }, "origin_not_allowed"],
    [{ method: "GET", path: "/items?_method=DELETE" }, "method_override"],
    [{ method: "GET", path: "/items", query: { "X-HTTP-Method-Override": "DELETE" } }, "method_override"],
    [{ method: "POST", path: "/items/7", body: { _method: "DELETE" } }, "method_override"],
    [{ method: "GET", path: "/items", headers: { "X-HTTP-Method": "DELETE" } }, "invalid_arguments"],
    [{ method: "POST", path: "/oauth", body: "grant_type=client_credentials" }, "token_endpoint"],
  ];
  for (const [args, code] of refusals)
    expect(await request(args), JSON.stringify(args)).toMatchObject({ error_code: code });
  expect([...sent(), ...other.requests]).toEqual([]);
});
