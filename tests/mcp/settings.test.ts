import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { expect, test } from "vitest";
import { connect, findLeaks, type Session, startServer, startSession } from "../harness/index.ts";
import { startRemote } from "./remote-server.ts";
import { call, EVERYTHING, localServer } from "./support.ts";

async function enabledTools(session: Session, service: string) {
  const tools = await session.errandJson<{ name: string; enabled: boolean }[]>(["service", "tools", service, "--json"]);
  return tools.filter(({ enabled }) => enabled).map(({ name }) => name);
}

test("A3: a file that only resembles MCP settings is refused, and nothing is sent or started", async () => {
  const [session, server] = await Promise.all([startSession({ keychain: false }), startServer()]);
  const { args, noted } = localServer(session);
  const url = `${server.origin}/things/1`;
  const headers = { Authorization: "Bearer sample" };
  const files = {
    request: { method: "DELETE", url, headers },
    "request to a server": { method: "POST", url: `${server.origin}/mcp`, headers, body: "{}" },
    "request without a method": { url, headers },
    "named requests": { remove: { method: "DELETE", url }, list: { url, headers } },
    "swagger-config": { configUrl: "/v3/api-docs/swagger-config", url, validatorUrl: "" },
    "least swagger-config": { url: `${server.origin}/mcp/openapi.json` },
    asyncapi: { asyncapi: "2.6.0", servers: { production: { url, protocol: "http" } } },
    environments: { servers: { staging: { url }, production: { url } } },
    bruno: { name: "Remove", type: "http", url, method: "DELETE", seq: 1 },
    har: { log: { entries: [{ request: { method: "DELETE", url } }] } },
    package: { name: "sample", repository: { type: "git", url }, bugs: { url } },
    repository: { repository: { type: "git", url } },
    task: { label: "build", type: "shell", command: process.execPath, args },
  };
  for (const [name, content] of Object.entries(files)) {
    const { status, stderr } = await session.errand(["inspect", session.file("file.json", content), "--yes"]);
    expect(status, name).toBe(1);
    expect(stderr, name).toMatch(/description|OpenAPI/);
  }
  expect(server.requests).toEqual([]);
  expect(noted()).toEqual([]);
});

test("A3: each app's own layout is still taken for MCP settings", async () => {
  const [session, { url }] = await Promise.all([startSession({ keychain: false }), startRemote({ open: "all" })]);
  const files = {
    "bare.json": { url },
    "named.json": { notes: { type: "streamable-http", url } },
    "vscode.json": { inputs: [], servers: { notes: { type: "http", url } } },
    "opencode.json": { $schema: "config.json", mcp: { notes: { type: "remote", url, enabled: true } } },
    "gemini.json": { theme: "dark", mcp: { allowed: ["notes"] }, mcpServers: { notes: { httpUrl: url } } },
    "config.yaml": `name: Mine\nmcpServers:\n  - name: notes\n    url: ${url}\n`,
  };
  for (const [name, content] of Object.entries(files)) {
    const inspected = await session.errandJson(["inspect", session.file(name, content), "--json"]);
    expect(inspected, name).toMatchObject({ title: "Sample Notes", warnings: [] });
  }
});

test("A3: a description that shows MCP settings in its prose is a description", async () => {
  const session = await startSession({ keychain: false });
  const prose = '    {"mcpServers": {"a": {"command": "x"}}}\n    [mcp_servers.a]\n';
  const file = session.file("api.yaml", `openapi: 3.0.3\ninfo:\n  title: Shop\n  description: |\n${prose}paths: {}\n`);
  expect(await session.errandJson(["inspect", file, "--json"])).toMatchObject({ title: "Shop" });
});

test("B10: envFile is read into the secret store, and env outranks it", async () => {
  const [session, key] = [await startSession(), randomUUID()];
  const lines = ["# Mine", "", `export KEY=${key}`, "A='a # $b'", 'B="x\\ny" # two', "C=c#1 # note", "D=", "E=file"];
  session.file(".env", lines.join("\r\n"));
  const all = { command: process.execPath, args: [EVERYTHING], envFile: `\${workspaceFolder}/.env`, env: { E: "own" } };
  const file = session.file(".vscode/mcp.json", { servers: { all } });
  await session.errandOk(["service", "add", "all", file, "--yes"]);
  const { data } = await call(session, "all_get_env");
  expect(data).toMatchObject({ KEY: "[redacted]", A: "a # $b", B: "x\ny", C: "c#1", D: "", E: "own" });
  expect(findLeaks(session, [key])).toEqual([]);

  session.file(".env", `A=1\n${key}\n`);
  const { stderr } = await session.errand(["inspect", file, "--yes"]);
  expect(stderr).toMatch(/Line 2 of .*\.env is not NAME=value/);
  expect(stderr).not.toContain(key);
  const lacking = session.file("mcp.json", { mcpServers: { all: { ...all, envFile: "none.env" } } });
  expect((await session.errand(["inspect", lacking, "--yes"])).stderr).toMatch(/"envFile".*none\.env/);
});

test("B10: ~ in an argument is the home folder", async () => {
  const session = await startSession({ keychain: false });
  const args = ["~/notes", "--root=~/work", "a~/b"];
  const { stderr } = await session.errand(["inspect", session.file("mcp.json", { command: "server", args })]);
  expect(stderr).toContain(`server ${join(session.home, "notes")} --root=${join(session.home, "work")} 'a~/b'`);
});

test.each([
  [{ disabledTools: ["crash", "hang"] }, ["whoami", "linger"]],
  [{ includeTools: ["whoami", "crash"], excludeTools: ["crash"] }, ["whoami"]],
  [{ enabled_tools: ["*ng*"], disabled_tools: [] }, ["hang", "linger"]],
])("B10: with %j only the wanted tools start switched on", async (lists, wanted) => {
  const session = await startSession({ keychain: false });
  const { args, noted } = localServer(session);
  const file = session.file("mcp.json", { mcpServers: { a: { command: process.execPath, args, ...lists } } });
  await session.errandOk(["service", "add", "a", file, "--yes"]);
  await session.errandOk(["service", "update", "a"]);
  expect(await enabledTools(session, "a")).toEqual(wanted.map((name) => `a_${name}`));
  expect(await call(session, "a_crash")).toMatchObject({ exit: 1 });
  expect(noted()).not.toContain("crash");
});

test("B10: the lists hold for tools that come after a sign-in, and the user can overrule them", async () => {
  const [session, { url }] = await Promise.all([startSession(), startRemote()]);
  const file = session.file("mcp.json", { mcpServers: { notes: { url, excludeTools: ["add_note", "ad_note"] } } });
  await session.errandOk(["service", "add", "notes", file]);
  expect((await connect(session, "notes")).stderr).toContain('does not have: "ad_note"');
  expect(await enabledTools(session, "notes")).toEqual(["notes_list_notes"]);

  await session.errandOk(["service", "enable", "notes", "notes_add_note"]);
  await session.errandOk(["service", "update", "notes"]);
  await session.errandOk(["service", "trust", "notes"]);
  expect(await enabledTools(session, "notes")).toEqual(["notes_list_notes", "notes_add_note"]);

  const changed = session.file("mcp.json", { mcpServers: { notes: { url, excludeTools: ["list_notes"] } } });
  await session.errandOk(["service", "update", "notes", changed]);
  expect(await enabledTools(session, "notes")).toEqual(["notes_add_note"]);
});

test("B10: Codex's TOML is read from a file or the input, and a mistake is not quoted", async () => {
  const staticToken = randomUUID();
  const [session, { url }] = await Promise.all([startSession(), startRemote({ staticToken })]);
  const toml = `model = "any"\n[mcp_servers.notes]\nurl = "${url}"\ndisabled_tools = ["add_note"]
    [mcp_servers.notes.http_headers]\nAuthorization = "Bearer ${staticToken}"\n`;
  await session.errandOk(["service", "add", "notes", session.file("config.toml", toml)]);
  await session.errandOk(["service", "add", "piped", "mcp:-"], { stdin: `\`\`\`toml\n${toml}\`\`\`\n` });
  expect(await enabledTools(session, "notes")).toEqual(["notes_list_notes"]);
  expect(await call(session, "piped_list_notes")).toMatchObject({ exit: 0 });

  const broken = session.file("config.toml", toml.replace('"Bearer', "Bearer"));
  expect((await session.errand(["inspect", broken])).stderr).toContain("The TOML has a mistake at line 6");
  expect(findLeaks(session, [staticToken])).toEqual([]);
});

test("B10: every setting that has no effect gets a warning, and no variable is read", async () => {
  const [session, remote] = await Promise.all([startSession({ env: { MINE: "mine" } }), startRemote({ open: "all" })]);
  const ignored = { autoApprove: ["a"], timeout: 5, disabled: true, bearer_token_env_var: "MINE", env: { A: 1 }, x: 1 };
  const harmless = { type: "http", description: "Notes", alwaysAllow: [], trust: false };
  const notes = { url: remote.url, headers: { "X-Team": "$TEAM" }, ...ignored, ...harmless };
  const file = session.file("mcp.json", { mcpServers: { notes } });
  const { warnings } = await session.errandJson<{ warnings: string[] }>(["inspect", file, "--json"]);
  expect(warnings).toEqual([
    expect.stringContaining("X-Team looks like a placeholder"),
    ...Object.keys(ignored).map((key) => expect.stringContaining(`"${key}" is ignored`)),
  ]);
  expect(JSON.stringify(remote.requests)).not.toContain("mine");
});
