// From the address in the browser's bar to a working service, in the real window and on real servers.

import { expect, test } from "vitest";
import { expectReply, signInCard } from "../desktop/support.ts";
import { type App, findLeaks, Key, startApp, startBrowser, startModel, startSession } from "../harness/index.ts";
import { answerFileDialog } from "../window/support.ts";
import {
  CLIENT_ID,
  CLIENT_SECRET,
  consentAtDjango,
  DJANGO,
  FASTAPI,
  type NotesServer,
  PASSWORD,
  startDjango,
  startFastApi,
  TOKEN,
  USER,
} from "./servers.ts";

const MOST_CLICKS = 5;

/** Pastes the address into the box, and counts the clicks from then on. */
async function paste(starting: Promise<NotesServer>, path: string, tools: typeof FASTAPI) {
  const [server, session, model] = await Promise.all([starting, startSession({ display: true }), startModel()]);
  await model.use(session);
  const app = await startApp(session);
  await app.button("Add a service").click();
  await app.label("Address, file or text").type(server.origin + path);
  await app.execute(`window.clicks = 0; addEventListener("mousedown", () => window.clicks++, true)`);
  await app.button("Continue").click();

  const ask = async (message: string, name: string, args: object = {}) => {
    await model.queue({ calls: [{ name, args }] }, `${message}: {{result}}`);
    await app.css("#composer").type(message + Key.Enter);
  };
  const approve = () => app.role("region", "Approve this change?").button("Approve").click();
  return {
    ...{ server, session, app },
    read: (message: string) => ask(message, tools.read),
    async expectFirstAnswer() {
      await app.text(`Connected as ${USER}`).waitFor();
      expect(await app.role("region", "Next step").innerText()).toMatch(/GET \S+\/me/);
      await app.button("Start a chat").click();
      await ask("Read", tools.read);
      await expectReply(app, /Read: .*Water the ferns/);
      expect(await app.execute("return clicks")).toBeLessThanOrEqual(MOST_CLICKS);
    },
    async writeAndUpload(beforeApproval = async () => {}) {
      await ask("Write", tools.write, { body: { text: "Buy oat milk" } });
      await beforeApproval();
      await approve();
      await expectReply(app, /Write: .*success/);

      await app.button("Attach files").click();
      await answerFileDialog(session, "Choose Files", session.file("list.txt", "Tea and rice"));
      await app.text("list.txt").waitFor();
      await ask("Upload", tools.upload, { body: { file: "list.txt" } });
      await approve();
      await expectReply(app, /Upload: .*success/);
      const notes = ["Water the ferns", "Buy oat milk"];
      expect(await server.state()).toMatchObject({ notes, files: { "list.txt": "Tea and rice" } });
    },
    async disconnect() {
      const secrets = [PASSWORD, CLIENT_SECRET, TOKEN, ...(await server.state()).issued];
      const modelRequests = (await model.requests()).map(({ body }) => body);
      expect(findLeaks(session, secrets, { modelRequests, pages: [await app.html()] })).toEqual([]);
      await app.button("Accounts").click();
      await app.role("article").button("Disconnect").click();
      await app.role("dialog").button("Disconnect").click();
      await app.text("Not connected").waitFor();
      const keychain = await session.keychain();
      expect(secrets.filter((secret) => secret !== CLIENT_SECRET && keychain.includes(secret))).toEqual([]);
    },
  };
}

/** Clicks the first field, and goes on by the Tab key. */
async function enter(app: App, label: string, ...values: string[]): Promise<void> {
  await app.label(label).click();
  await app.label(label).type(values.join(Key.Tab));
}

test("FastAPI with its usual password flow", { timeout: 300_000 }, async () => {
  const desk = await paste(startFastApi(), "/docs#/default/list_notes_notes_get", FASTAPI);
  const { app, server, session } = desk;
  await enter(app, "User name", USER, PASSWORD);
  expect(await app.role("region", "4 tools").innerText()).not.toContain("/token");
  expect(await app.accessibilityViolations()).toEqual([]);
  await app.screenshot("real-fastapi-review");
  await app.button("Add service").click();
  await desk.expectFirstAnswer();
  expect(await session.keychain()).not.toContain(PASSWORD);
  await desk.writeAndUpload();

  // The password was not kept, so the call pauses for it. A wrong one is asked for again.
  await server.expireTokens();
  await desk.read("Again");
  await enter(app, "User name", USER, `wrong${Key.Enter}`);
  await signInCard(app).role("alert").waitFor();
  await app.screenshot("real-fastapi-again");
  await app.label("Password").fill(PASSWORD);
  await app.label("Stay signed in").click();
  await app.button("Save and continue").click();
  await expectReply(app, /Again: .*Buy oat milk/);

  await server.expireTokens();
  await desk.read("Unasked");
  await expectReply(app, /Unasked: .*Buy oat milk/);
  await desk.disconnect();
});

test("Django with django-oauth-toolkit", { timeout: 300_000 }, async () => {
  const desk = await paste(startDjango("oauth"), "/api/docs/", DJANGO);
  const { app, server, session } = desk;
  const browser = await startBrowser(session, [server.origin]);
  const consent = async () => {
    await signInCard(app).button("Sign in with browser").click();
    return consentAtDjango(browser);
  };
  await enter(app, "Client ID", CLIENT_ID, CLIENT_SECRET);
  await app.screenshot("real-django-review");
  await app.button("Add service").click();
  await app.button("Connect").click();
  expect(await consentAtDjango(browser)).toMatch(/^(?!.*Change your notes).*Read your notes/s);
  await desk.expectFirstAnswer();
  await desk.writeAndUpload(async () => expect(await consent()).toContain("Change your notes"));

  await server.expireTokens();
  await desk.read("Again");
  await expectReply(app, /Again: .*Buy oat milk/);
  expect(session.openedUrls()).toHaveLength(2);

  expect((await server.state()).live).not.toEqual([]);
  await desk.disconnect();
  expect(server.requests()).toContain("POST /o/revoke_token/ 200");
});

test("Django with a session's cookie and a token", { timeout: 300_000 }, async () => {
  const desk = await paste(startDjango("token"), "/api/redoc/", DJANGO);
  const ways = await desk.app.role("group", "Sign in with").innerText();
  expect(ways).toMatch(/Authorization.*required prefix "Token".*sessionid.*Paste a token/s);
  await desk.app.css("input[type=password]").click();
  await desk.app.css("input[type=password]").type(TOKEN);
  await desk.app.screenshot("real-django-token");
  await desk.app.button("Add service").click();
  await desk.expectFirstAnswer();
  await desk.writeAndUpload();
  await desk.disconnect();
});
