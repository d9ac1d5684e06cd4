import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { ERRAND, serve, startModel, startSession } from "../harness/index.ts";
import { addBistro, KINDS, PAGE } from "./bistro.ts";
import { call, converse, EVERYTHING, nodeSource, startOtherApp } from "./support.ts";

async function withBistro(kind: (typeof KINDS)[number], env = {}) {
  const session = await startSession({ keychain: false, env });
  const atTerminal = (tool: string) => session.startErrandInTerminal(["call", `bistro_${tool}`]);
  return { session, atTerminal, ...(await addBistro(session, kind)) };
}

describe.each(KINDS)("A14: a server's question, with %s", (kind) => {
  test("is asked field by field at a terminal, and the user's time is not the call's", async () => {
    const { session, atTerminal, begun, answers } = await withBistro(kind, { ERRAND_MCP_TIMEOUT: "3" });
    const calling = atTerminal("book");
    await calling.waitForOutput(/Answer it\?/);
    await sleep(7000);
    const { status, stdout } = await converse(calling, [
      ["Answer it?", "y"],
      ["Name: ", ""],
      ["Name is required.", "Ada"],
      ["Guests: ", "two"],
      ['"integer"', "0"],
      ["minimum", "2"],
      ["Seat [Inside]: ", ""],
      ["Extras", "2, cake"],
      ["Call back (optional): ", "no"],
      ["Send this?", ""],
    ]);
    expect(status).toBe(0);
    expect(stdout).toMatch(/bistro asks:\s+│ Who is the table for\?\s+│ <img src=x> \ufffd\[2J/);
    const content = { name: "Ada", guests: 2, seat: "in", extras: ["candles", "cake"], call: false };
    expect(answers).toEqual([{ action: "accept", content }]);
    expect(begun).toEqual(["book"]);
    expect(session.openedUrls()).toEqual([]);
  });

  test("can be declined or cancelled, also when its form goes beyond the protocol", async () => {
    const { atTerminal, answers } = await withBistro(kind);
    await converse(atTerminal("book"), [["Answer it?", "n"]]);
    await converse(atTerminal("book"), [["Answer it?", "c"]]);
    await converse(atTerminal("book_loosely"), [
      ["Answer it?", "y"],
      ["age (optional): ", "7"],
      ["Send this?", "y"],
    ]);
    expect(answers).toEqual([{ action: "decline" }, { action: "cancel" }, { action: "accept", content: { age: 7 } }]);
  });

  test("opens a page only when the user says so, and only a web page", async () => {
    const { session, atTerminal, answers } = await withBistro(kind);
    await converse(atTerminal("pay"), [["Open it in your browser?", "n"]]);
    expect(await atTerminal("pay_by_program").finished).toMatchObject({ stdout: expect.stringContaining("no plain") });
    expect(session.openedUrls()).toEqual([]);
    await converse(atTerminal("pay"), [
      ["Open it in your browser?", "y"],
      ["when you are done", ""],
    ]);
    expect(session.openedUrls()).toEqual([PAGE]);
    expect(answers).toEqual([{ action: "decline" }, { action: "accept" }]);
  });

  test("gives a script a clear result and status 3, even with --yes", async () => {
    const { session, begun, answers } = await withBistro(kind);
    expect(await call(session, "bistro_book")).toMatchObject({
      exit: 3,
      error_code: "input_required",
      error_message: expect.stringContaining("Who is the table for?"),
    });
    expect(begun).toEqual(["book"]);
    expect(answers).toEqual(kind === "current" ? [] : [{ action: "cancel" }]);
  });

  test("is never answered with a second start of the write, after Ctrl-C or a crash", async () => {
    const [{ session, begun, answers }, model] = await Promise.all([withBistro(kind), startModel()]);
    await session.startKeychain();
    await model.use(session);
    await model.alwaysCall("bistro_book");
    const stopped = session.startErrandInTerminal(["chat", "Book a table"]);
    await stopped.waitForOutput(/Answer it\?/);
    stopped.write("\x03");
    expect(await stopped.finished).toMatchObject({ status: 1, stdout: expect.stringContaining("Stopped.") });
    expect(answers).toEqual(kind === "current" ? [] : [{ action: "cancel" }]);

    const pidFile = session.file("pid", "");
    const noted = session.script("errand-noted", `echo $$ > ${pidFile}; exec ${ERRAND} chat Book another`);
    const killed = session.spawn("script", ["--quiet", "--command", noted, "/dev/null"]);
    await killed.waitForOutput(/Answer it\?/);
    process.kill(Number(readFileSync(pidFile, "utf8")), "SIGKILL");
    await killed.finished;
    await model.configure({ rules: [{ steps: [{ text: "I cannot tell." }] }] });
    await session.errandOk(["chat", "--continue", "Did it work?"]);
    expect(JSON.stringify((await model.lastRequest()).messages)).toContain("outcome_unknown");
    expect(begun).toEqual(["book", "book"]);
  });
});

test("A14: a question on the standing stream is heard, and one that the server gives up on is withdrawn", async () => {
  const { atTerminal, answers } = await withBistro("handshake");
  await converse(atTerminal("book_aside"), [["Accept?", "y"]]);
  expect(answers).toEqual([{ action: "accept", content: {} }]);
  expect((await atTerminal("book_briefly").finished).stdout).toMatch(/no longer waits.*timed out/s);
});

test("A14: a call that needs a page visited first is made again only after that", async () => {
  const { atTerminal, begun } = await withBistro("handshake");
  expect(await converse(atTerminal("pay_first"), [["browser?", "n"]])).toMatchObject({ status: 1 });
  expect(begun.splice(0)).toEqual(["pay_first"]);
  const { stdout } = await converse(atTerminal("pay_first"), [
    ["browser?", "y"],
    ["when you are done", ""],
  ]);
  expect(stdout).toContain("paid");
});

test("A14: a write that can ask only in the older revision starts over only by consent", async () => {
  const { atTerminal, begun, answers } = await withBistro("current");
  await converse(atTerminal("book_in_flight"), [["Accept?", "n"]]);
  expect(begun).toHaveLength(1);
  await converse(atTerminal("book_in_flight"), [
    ["Accept?", "y"],
    ["Accept?", "y"],
  ]);
  expect(begun).toHaveLength(3);
  expect(answers).toEqual([{ action: "accept", content: {} }]);
});

test("A14: a local server can ask too", async () => {
  const session = await startSession({ keychain: false });
  await session.errandOk(["service", "add", "all", nodeSource(EVERYTHING)]);
  const calling = session.startErrandInTerminal(["call", "all_trigger_elicitation_request", "--yes"]);
  expect(await converse(calling, [["Answer it?", "n"]])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining("declined"),
  });
});

test("A14: with nobody to ask, a chat ends with status 3 and the HTTP server's run ends as ever", async () => {
  const [session, model] = await Promise.all([startSession(), startModel()]);
  await addBistro(session, "handshake");
  await model.use(session);
  await model.alwaysCall("bistro_book");
  expect(await session.errand(["chat", "Book a table"])).toMatchObject({ status: 3 });
  await (await (await serve(session)).client.open()).run("Book a table");
  expect(await model.results()).toMatchObject([{ error_code: "input_required" }]);
});

test.each(["legacy", { pin: "2026-07-28" }] as const)(
  "A14: another app (%j) is passed the question, if it can ask",
  async (mode) => {
    const { session, begun, answers } = await withBistro("handshake");
    const app = await startOtherApp(session, { capabilities: { elicitation: {} }, versionNegotiation: { mode } });
    const content = { name: "Ada", guests: 2 };
    const asked: string[] = [];
    app.client.setRequestHandler("elicitation/create", ({ params }) => {
      asked.push(params.message);
      return { action: "accept", content };
    });
    expect(await app.use("bistro_book")).toMatchObject({ status: "success" });
    expect(asked).toEqual([expect.stringMatching(/^bistro asks:/)]);
    expect(answers).toEqual([{ action: "accept", content }]);
    expect(begun).toEqual(["book"]);
    expect(await (await startOtherApp(session)).use("bistro_book")).toMatchObject({ error_code: "input_required" });
  },
);
