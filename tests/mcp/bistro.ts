/** A server that asks questions, links to resources and sends pictures, in each transport and kind of revision. */
import { randomUUID } from "node:crypto";
import { json } from "node:stream/consumers";
import { crc32, deflateSync } from "node:zlib";
import { Server } from "@modelcontextprotocol/sdk/server/index.js";
import { SSEServerTransport } from "@modelcontextprotocol/sdk/server/sse.js";
import { StreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/streamableHttp.js";
import * as mcp from "@modelcontextprotocol/sdk/types.js";
import { listen, type Session } from "../harness/index.ts";

export const KINDS = ["handshake", "sse", "current"] as const;
type Kind = (typeof KINDS)[number];

interface Params {
  name?: string;
  uri?: string;
  requestState?: string;
  inputResponses?: { only: unknown };
}

const MESSAGE = "Who is the table for?\n<img src=x> \u001b[2J**now**";
const seats = [
  { const: "in", title: "Inside" },
  { const: "out", title: "On the terrace" },
];
const properties = {
  name: { type: "string", title: "Name", description: "As on your card." },
  guests: { type: "integer", title: "Guests", minimum: 1 },
  seat: { type: "string", title: "Seat", oneOf: seats, default: "in" },
  extras: { type: "array", title: "Extras", items: { type: "string", enum: ["cake", "candles"] } },
  call: { type: "boolean", title: "Call back" },
};
const form = (properties: object, required: string[]) => ({
  mode: "form",
  message: MESSAGE,
  requestedSchema: { type: "object", properties, required },
});
const page = (url: string) => ({ mode: "url", message: "Pay the deposit.", url, elicitationId: "deposit" });
export const PAGE = "http://127.0.0.1:9/pay?table=4";

const questions: Record<string, object> = {
  book: form(properties, ["name", "guests"]),
  book_aside: form({}, []),
  book_briefly: form({}, []),
  book_loosely: form({ age: { anyOf: [{ type: "integer" }, { type: "null" }], default: null } }, []),
  pay: page(PAGE),
  pay_by_program: page("file:///bin/sh"),
};

/** A picture of one colour. */
export function png(...colour: number[]): Buffer {
  const number = (value: number) => Buffer.from(value.toString(16).padStart(8, "0"), "hex");
  const chunk = (kind: string, data: Buffer) => {
    const body = Buffer.concat([Buffer.from(kind), data]);
    return Buffer.concat([number(data.length), body, number(crc32(body))]);
  };
  const row = [0, ...Array(180).fill(colour).flat()];
  return Buffer.concat([
    Buffer.from("89504e470d0a1a0a", "hex"),
    chunk("IHDR", Buffer.concat([number(180), number(120), Buffer.from([8, 2, 0, 0, 0])])),
    chunk("IDAT", deflateSync(Buffer.from(Array(120).fill(row).flat()))),
    chunk("IEND", Buffer.alloc(0)),
  ]);
}
export const PHOTOS = [png(200, 80, 40), png(40, 120, 200)];

const text = (value: unknown) => ({ content: [{ type: "text", text: JSON.stringify(value) }] });
const results: Record<string, object> = {
  photos: {
    content: PHOTOS.map((bytes) => ({ type: "image", mimeType: "image/png", data: bytes.toString("base64") })),
  },
  find_menu: { content: [{ type: "resource_link", uri: "menu://today", name: "Menu" }] },
};
const resources: Record<string, object> = {
  "menu://today": { text: "Soup" },
  "menu://cover": { mimeType: "image/png", blob: PHOTOS[0]?.toString("base64") },
};
const names = [...Object.keys(questions), ...Object.keys(results), "pay_first", "book_in_flight"];
const tools = names.map((name) => ({ name, inputSchema: { type: "object" as const } }));
const capabilities = { tools: {}, resources: {} };

/** `begun` has each start of a tool, and `answers` what the client said to each question. */
export async function startBistro(kind: Kind, token?: string) {
  const begun: string[] = [];
  const answers: unknown[] = [];
  const answered = (answer: unknown) => text(answers[answers.push(answer) - 1]);

  function olderServer() {
    const server = new Server({ name: "Bistro", version: "1" }, { capabilities });
    server.setRequestHandler(mcp.ListToolsRequestSchema, () => ({ tools }));
    server.setRequestHandler(mcp.ReadResourceRequestSchema, ({ params: { uri } }) => {
      if (!resources[uri]) throw new mcp.McpError(-32002, "Resource not found");
      return { contents: [{ uri, ...resources[uri] }] };
    });
    server.setRequestHandler(mcp.CallToolRequestSchema, async ({ params: { name } }, extra) => {
      begun.push(name);
      if (results[name]) return results[name];
      if (name === "pay_first") {
        if (begun.length === 1) throw new mcp.McpError(-32042, "Pay first", { elicitations: [page(PAGE)] });
        return text("paid");
      }
      const request = { method: "elicitation/create", params: questions[name] ?? form({}, []) } as mcp.ServerRequest;
      // A question that is not tied to its call travels on the standing stream.
      const send = name === "book_aside" ? server.request.bind(server) : extra.sendRequest;
      return answered(await send(request, mcp.ElicitResultSchema, name === "book_briefly" ? { timeout: 1000 } : {}));
    });
    return server;
  }

  const streams = new Map<string, SSEServerTransport>();
  const sessions = new Map<string, StreamableHTTPServerTransport>();
  async function newSession() {
    const transport: StreamableHTTPServerTransport = new StreamableHTTPServerTransport({
      sessionIdGenerator: randomUUID,
      onsessioninitialized: (id) => void sessions.set(id, transport),
    });
    await olderServer().connect(transport);
    return transport;
  }

  function currentResult(method: string, params: Params): object {
    if (method === "server/discover") {
      return { supportedVersions: ["2026-07-28"], capabilities, ttlMs: 0, cacheScope: "private" };
    }
    if (method === "tools/list") return { tools };
    const { name = "", uri = "", requestState, inputResponses } = params;
    if (method === "resources/read") return { contents: [{ uri, ...resources[uri] }] };
    if (requestState === `asked ${name}`) return answered(inputResponses?.only);
    begun.push(name);
    if (name === "book_in_flight") {
      const refusal = "Cannot send 'elicitation/create': this transport context has no back-channel.";
      return { ...text(refusal), isError: true };
    }
    const inputRequests = { only: { method: "elicitation/create", params: questions[name] } };
    return results[name] ?? { resultType: "input_required", inputRequests, requestState: `asked ${name}` };
  }

  if (kind === "sse") {
    const { origin } = await listen(async (request, response) => {
      const { pathname, searchParams } = new URL(`http://127.0.0.1${request.url}`);
      if (pathname.startsWith("/.well-known")) return response.writeHead(404).end();
      if (pathname === "/sse" && request.method !== "GET") return response.writeHead(405).end();
      if (token && request.headers.authorization !== `Bearer ${token}`) return response.writeHead(401).end();
      if (pathname === "/sse") {
        const transport = new SSEServerTransport("/messages", response);
        streams.set(transport.sessionId, transport);
        transport.onclose = () => streams.delete(transport.sessionId);
        return olderServer().connect(transport);
      }
      const stream = streams.get(searchParams.get("sessionId") ?? "");
      return stream ? stream.handlePostMessage(request, response) : response.writeHead(404).end();
    });
    return { url: `${origin}/sse`, begun, answers, streams };
  }

  const { origin } = await listen(async (request, response) => {
    if (request.url !== "/mcp") return response.writeHead(404).end();
    if (kind === "current" && request.headers["mcp-protocol-version"] === "2026-07-28") {
      const { id, method, params } = (await json(request)) as { id: number; method: string; params: Params };
      const result = { resultType: "complete", ...currentResult(method, params) };
      response.writeHead(200, { "content-type": "application/json" });
      return response.end(JSON.stringify({ jsonrpc: "2.0", id, result }));
    }
    const transport = sessions.get(String(request.headers["mcp-session-id"])) ?? (await newSession());
    return transport.handleRequest(request, response);
  });
  return { url: `${origin}/mcp`, begun, answers, streams };
}

/** Adds the server as `bistro`, with its calls allowed. */
export async function addBistro(session: Session, kind: Kind) {
  const bistro = await startBistro(kind);
  await session.errandOk(["service", "add", "bistro", `mcp:${bistro.url}`]);
  await session.errandOk(["rule", "set", "allow", "bistro"]);
  return bistro;
}
