import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { connect, findLeaks, freePort, type Session, shellQuote, startSession, waitFor } from "../harness/index.ts";
import { given } from "../manual/peers/index.ts";
import { call, converse } from "../mcp/support.ts";

const python = join(given("FASTMCP_VENV"), "bin/python");
const script = join(import.meta.dirname, "peers/fastmcp_server.py");
const QUIET = { FASTMCP_CHECK_FOR_UPDATES: "off", FASTMCP_TELEMETRY_MODE: "off", PYTHONDONTWRITEBYTECODE: "1" };
const START_MS = 120_000;

/** Gives the arguments of `errand service add` after the name. */
async function start(session: Session, transport: string, guard = "open", TOKEN = ""): Promise<string[]> {
  if (transport === "stdio") {
    const source = `mcp:${[python, script, transport, guard].map(shellQuote).join(" ")}`;
    return [source, ...Object.keys(QUIET).flatMap((name) => ["--env", name])];
  }
  const port = await freePort();
  const server = session.spawn(python, [script, transport, guard, `${port}`], { TOKEN });
  const printed = () => `fastmcp, which printed:\n${server.output}`;
  await waitFor(printed, () => server.output.includes("Uvicorn running"), START_MS);
  return [`mcp:http://127.0.0.1:${port}/${transport === "sse" ? "sse" : "mcp"}`];
}

test.each(["http", "sse", "stdio"])("questions, links and images over %s", async (transport) => {
  const session = await startSession({ env: QUIET });
  await session.errandOk(["service", "add", "bistro", ...(await start(session, transport))]);
  const atTerminal = (tool: string) => session.startErrandInTerminal(["call", tool, "--yes"]);

  const booked = await converse(atTerminal("bistro_book"), [
    ["Answer it?", "y"],
    ["Name: ", "Ada"],
    ["Guests: ", "2"],
    ["Seating [inside]: ", "terrace"],
    ["Send this?", ""],
  ]);
  expect(booked.stdout).toMatch(/"accept".*"Ada".*"guests": 2.*"terrace"/s);
  // A program is started anew for each command, and so forgets its count.
  if (transport !== "stdio")
    expect(await call(session, "bistro_bookings_begun")).toMatchObject({ data: { result: 1 } });
  expect(await call(session, "bistro_book")).toMatchObject({ exit: 3, response: { action: "cancel" } });

  const ordered = await converse(atTerminal("bistro_order"), [
    ["Answer it?", "y"],
    ["dish: ", "Soup"],
    ["Send this?", ""],
  ]);
  expect(ordered.stdout).toMatch(/"dish": "Soup".*"state": "asked"/s);

  const [{ uri }] = (await call(session, "bistro_find_menu")).data;
  expect(await call(session, "bistro_read_resource", { uri })).toMatchObject({ data: "Soup of the day" });
  const { paths } = await call(session, "bistro_photos");
  expect(new Set(paths.map((path: string) => readFileSync(path, "base64"))).size).toBe(2);
});

describe.each(["http", "sse"])("over %s", (transport) => {
  test("InMemoryOAuthProvider signs Errand in", async () => {
    const session = await startSession({ env: QUIET });
    await session.errandOk(["service", "add", "bistro", ...(await start(session, transport, "oauth"))]);
    await connect(session, "bistro");
    expect(await call(session, "bistro_bookings_begun")).toMatchObject({ exit: 0, account: expect.any(String) });
    await session.errandOk(["disconnect", "bistro"]);
    expect(await call(session, "bistro_bookings_begun")).toMatchObject({ exit: 3 });
  });

  test("StaticTokenVerifier takes a token", async () => {
    const [session, token] = [await startSession({ env: QUIET }), randomUUID()];
    const stdin = JSON.stringify({ rawAuthCredential: { http: { credentials: { token } } } });
    const source = await start(session, transport, "token", token);
    await session.errandOk(["service", "add", "bistro", ...source, "--auth", "-"], { stdin });
    expect(await call(session, "bistro_bookings_begun")).toMatchObject({ exit: 0 });
    expect(findLeaks(session, [token])).toEqual([]);
  });
});
