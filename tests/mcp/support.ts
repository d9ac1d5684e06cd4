import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { Client, type ClientOptions } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { type Child, onCleanup, type Session, shellQuote, startSession, waitFor } from "../harness/index.ts";
import { type Habits, startRemote } from "./remote-server.ts";

export const EVERYTHING = createRequire(import.meta.url).resolve(
  "@modelcontextprotocol/server-everything/dist/index.js",
);

/** The source that starts this with Node. */
export const nodeSource = (...args: string[]) => `mcp:${[process.execPath, ...args].map(shellQuote).join(" ")}`;

/** The misbehaving server's arguments, and what it has noted so far. */
export function localServer(session: Session, manner = "plain") {
  const diary = session.file(`diary-${manner}`, "");
  const args = [join(import.meta.dirname, "local-server.mjs"), diary, manner];
  return { args, source: nodeSource(...args), noted: () => readFileSync(diary, "utf8").split("\n").filter(Boolean) };
}

/** A session with a remote server added as `notes`. */
export async function withRemote(habits: Habits = {}, auth?: object) {
  const [session, remote] = await Promise.all([startSession(), startRemote(habits)]);
  const args = ["service", "add", "notes", `mcp:${remote.url}`, ...(auth ? ["--auth", "-"] : [])];
  return { session, remote, added: await session.errand(args, { stdin: JSON.stringify(auth) }) };
}

/** An approved call's result, with the exit status as `exit`. */
export async function call(session: Session, tool: string, args: object = {}) {
  const { status, stdout } = await session.errand(["call", tool, "--yes", "--args", JSON.stringify(args)]);
  return { exit: status, ...JSON.parse(stdout) };
}

export async function toolNames(session: Session, service: string): Promise<string[]> {
  const tools = await session.errandJson<{ name: string }[]>(["service", "tools", service, "--json"]);
  return tools.map(({ name }) => name);
}

/** Another app: the official SDK's client, which starts Errand by the snippet and passes on nothing else. */
export async function startOtherApp(session: Session, options: ClientOptions = {}) {
  const { mcpServers } = JSON.parse(await session.errandOk(["mcp", "snippet"]));
  const env = {
    HOME: session.home,
    ...mcpServers.errand.env,
    ERRAND_MCP_TIMEOUT: session.env.ERRAND_MCP_TIMEOUT ?? "",
  };
  const transport = new StdioClientTransport({ ...mcpServers.errand, env });
  const client = new Client({ name: "sample-app", version: "1" }, options);
  onCleanup(() => client.close());
  await client.connect(transport);
  const use = async (name: string, args: Record<string, unknown> = {}) => {
    const { content, isError } = await client.callTool({ name, arguments: args });
    return { isError, ...JSON.parse(content[0]?.type === "text" ? content[0].text : "{}") };
  };
  return { client, transport, use };
}

/** Answers each prompt of a command at a terminal as it appears, and waits for the command to end. */
export async function converse(child: Child, dialogue: [prompt: string, typed: string][]) {
  let read = 0;
  for (const [prompt, typed] of dialogue) {
    const shown = () => `"${prompt}" in:\n${child.stdout}`;
    await waitFor(shown, () => child.stdout.includes(prompt, read));
    read = child.stdout.indexOf(prompt, read) + prompt.length;
    child.write(`${typed}\n`);
  }
  return child.finished;
}
