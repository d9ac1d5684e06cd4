// MCP servers that were given without `mcp:`.

import { expect, test } from "vitest";
import { type Reply, startServer, startSession } from "../harness/index.ts";
import { startRemote } from "../mcp/remote-server.ts";
import { localServer } from "../mcp/support.ts";
import { NOT_FOUND, services, startSite, titleAt } from "./site.ts";

/** A server with one tool at `path`, which answers a GET there with `toGet`. */
function startPlain(path: string, toGet: Reply) {
  return startSite({
    [path]: ({ method, body }) => {
      if (method !== "POST") return toGet;
      const { id, method: name } = JSON.parse(body);
      const results: Record<string, object> = {
        initialize: {
          protocolVersion: "2025-06-18",
          capabilities: { tools: {} },
          serverInfo: { name: "Plain", version: "1" },
        },
        "tools/list": { tools: [{ name: "echo", inputSchema: { type: "object" } }] },
      };
      if (id === undefined) return { status: 202, body: "" };
      const answer = results[name] ? { result: results[name] } : { error: { code: -32601, message: "Unknown" } };
      return { json: { jsonrpc: "2.0", id, ...answer } };
    },
  });
}

const NO_SESSION = { status: 400, json: { jsonrpc: "2.0", id: null, error: { code: -32600, message: "No session" } } };

test.each([
  ["/tools", NO_SESSION],
  ["/tools", { status: 400, body: "Bad Request" }],
  ["/tools", { status: 405, body: "Method Not Allowed" }],
  ["/", { status: 406, body: "Not Acceptable" }],
  ["/mcp", NOT_FOUND],
])("a server at %s that answers a GET with %j is recognised", async (path, toGet) => {
  const [session, server] = [await startSession({ keychain: false }), await startPlain(path, toGet)];
  expect(await titleAt(session, server.origin + path)).toBe("Plain");
  expect(server.requests.filter((request) => request.method === "POST" && request.path !== path)).toEqual([]);
});

test("a server is found from its home address, and stored as what it is", async () => {
  const [session, server] = [await startSession(), await startPlain("/mcp", NO_SESSION)];
  await session.errandOk(["service", "add", "plain", `127.0.0.1:${server.port}`]);
  expect(await services(session)).toMatchObject([{ source: { location: `mcp:${server.origin}/mcp` } }]);
});

test("a server that wants a sign-in is added to be connected", async () => {
  const [session, remote] = await Promise.all([startSession(), startRemote()]);
  const { stderr } = await session.errand(["service", "add", "notes", remote.url]);
  expect(stderr).toContain("errand connect notes");
  expect(await services(session)).toMatchObject([{ source: { location: `mcp:${remote.url}` } }]);
});

test("a stream of events is judged within seconds, by its first event", async () => {
  const session = await startSession({ keychain: false });
  const startStream = (first: string) =>
    startServer(({ method, path }, response) => {
      if (method !== "GET" || path !== "/events") return NOT_FOUND;
      response.writeHead(200, { "content-type": "text/event-stream" }).write(first);
      return undefined;
    });
  const streams = await Promise.all(["event: endpoint\ndata: /messages\n\n", "data: 21\n\n", ""].map(startStream));
  const started = Date.now();
  const outcomes = await Promise.all(streams.map(({ origin }) => session.errand(["inspect", `${origin}/events`])));
  expect(Date.now() - started).toBeLessThan(15_000);
  const [mcp, ...others] = outcomes.map(({ stderr }) => stderr);
  // This one goes no further than its first event, so it is the MCP client that complains.
  expect(mcp).toContain("The MCP server");
  expect(others).toEqual(others.map(() => expect.stringContaining("streams events, and is no MCP server")));
});

test("a bare command starts only when a person agrees, and a script must mark it", async () => {
  const session = await startSession();
  const { source, noted } = localServer(session);
  const command = source.replace("mcp:", "");
  for (const flags of [[], ["--yes"]]) {
    const { status, stderr } = await session.errand(["service", "add", "local", command, ...flags]);
    expect([status, stderr.includes("mcp:"), noted()]).toEqual([3, true, []]);
  }

  const terminal = session.startErrandInTerminal(["service", "add", "local", command]);
  await terminal.waitForOutput(/Start it\? \[y\/N\]/);
  expect(noted()).toEqual([]);
  terminal.write("y\n");
  await terminal.waitForOutput(/Added local/);
  await session.errandOk(["service", "update", "local"]);
});

test("another app's command for adding a server is named, not run", async () => {
  const session = await startSession({ keychain: false });
  const { stderr } = await session.errand(["inspect", "other-app mcp add notes -- npx notes-server"]);
  expect(stderr).toContain("adds an MCP server to another app");
});
