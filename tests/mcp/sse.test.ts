import { randomUUID } from "node:crypto";
import type { ServerResponse } from "node:http";
import { expect, test } from "vitest";
import { findLeaks, startServer, startSession } from "../harness/index.ts";
import { addBistro, startBistro } from "./bistro.ts";
import { call, startOtherApp } from "./support.ts";

const stream = (response: ServerResponse, type = "text/event-stream") =>
  response.writeHead(200, { "content-type": type });

test("A2: a server of the HTTP+SSE transport works, and a session that it has lost is begun again", async () => {
  const session = await startSession({ keychain: false });
  const bistro = await addBistro(session, "sse");
  const app = await startOtherApp(session);
  const findMenu = async () => (await app.use("bistro_find_menu")).status;
  expect(await findMenu()).toBe("success");
  bistro.streams.clear();
  expect(await findMenu()).toBe("success");
  expect(bistro.begun).toEqual(["find_menu", "find_menu"]);
});

test("A2: a write whose stream breaks has an unknown outcome, and is not sent again", async () => {
  const session = await startSession({ keychain: false });
  const bistro = await addBistro(session, "sse");
  const calling = session.startErrandInTerminal(["call", "bistro_book"]);
  await calling.waitForOutput(/Answer it\?/);
  for (const transport of bistro.streams.values()) await transport.close();
  expect(await calling.finished).toMatchObject({ status: 1, stdout: expect.stringContaining("outcome_unknown") });
  expect(bistro.begun).toEqual(["book"]);
});

test("A2: the stream and the messages both carry the token", async () => {
  const token = randomUUID();
  const [session, bistro] = await Promise.all([startSession(), startBistro("sse", token)]);
  const stdin = JSON.stringify({ rawAuthCredential: { http: { credentials: { token } } } });
  await session.errandOk(["service", "add", "bistro", `mcp:${bistro.url}`, "--auth", "-"], { stdin });
  expect(await call(session, "bistro_find_menu")).toMatchObject({ exit: 0, account: "default" });
  expect(findLeaks(session, [token])).toEqual([]);
});

test("A2: an endpoint on another origin is sent nothing", async () => {
  const [session, other] = await Promise.all([startSession({ keychain: false }), startServer()]);
  const server = await startServer((_, response) => {
    stream(response).write(`event: endpoint\ndata: ${other.origin}/messages\n\n`);
    return undefined;
  });
  const { status, stderr } = await session.errand(["service", "add", "a", `mcp:${server.origin}/sse`]);
  expect({ status, stderr }).toEqual({ status: 1, stderr: expect.stringContaining(`${other.origin}, which is not`) });
  expect(other.requests).toEqual([]);
});

test("A2: a stream that is no MCP server's is refused within seconds", async () => {
  const session = await startSession({ keychain: false });
  const server = await startServer(({ method, path }, response) => {
    if (path === "/get-only" && method !== "GET") return { status: 405, body: "" };
    stream(response, path === "/lines" ? "application/x-ndjson" : undefined).flushHeaders();
    const timer = setInterval(() => path !== "/silent" && response.write('data: {"price": 1}\n\n'), 100);
    response.on("close", () => clearInterval(timer));
  });
  const started = Date.now();
  const add = (path: string) => session.errand(["inspect", `mcp:${server.origin}${path}`]);
  for (const outcome of await Promise.all(["/get-only", "/any-method", "/silent", "/lines"].map(add))) {
    expect(outcome).toMatchObject({ status: 1, stderr: expect.stringContaining("not those of an MCP server") });
  }
  expect(Date.now() - started).toBeLessThan(20_000);
});

test("A2: an /sse address that is gone leads to the one beside it", async () => {
  const [session, bistro] = await Promise.all([startSession({ keychain: false }), startBistro("handshake")]);
  const { stderr } = await session.errand(["inspect", `mcp:${bistro.url.replace(/mcp$/, "sse")}`]);
  expect(stderr).toContain(bistro.url);
});
