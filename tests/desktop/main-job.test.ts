// The whole story with real parts: the window, Chromium, the link handler, gnome-keyring and oidc-provider.
// Only the model is scripted.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import {
  type Api,
  type App,
  DEEP_LINK,
  findLeaks,
  MODEL_KEY,
  type MockModel,
  type Provider,
  startApi,
  startApp,
  startBrowser,
  startModel,
  startProvider,
  startSession,
  waitFor,
} from "../harness/index.ts";
import { answerInBrowser, expectReply, QUESTION, send, signInCard } from "./support.ts";

const GET_USER_INFO = { calls: [{ name: "notes_get_user_info" }] };
const CREATE_NOTE = { calls: [{ name: "notes_create_note", args: { body: { text: "Buy oat milk" } } }] };

test("ask, consent in the browser, get the answer, and go on after a restart", { timeout: 300_000 }, async () => {
  // At this level the log records everything that is sent to the page.
  const session = await startSession({ display: true, env: { ERRAND_LOG: "trace" } });
  const provider = await startProvider();
  const api = await startApi(provider);
  const model = await startModel();
  await model.configure({ key: MODEL_KEY });
  const browser = await startBrowser(session, [provider.origin]);
  let app = await startApp(session);

  await chooseModel(app, model);
  await addService(app, api, provider);

  // The turn pauses on a card, and the API hears nothing yet.
  await model.queue(GET_USER_INFO, "You are {{result}}");
  await send(app, QUESTION);
  const card = await signInCard(app).innerText();
  for (const fact of ["Sign in to notes", new URL(provider.origin).host, api.origin, "profile", "email"]) {
    expect(card).toContain(fact);
  }
  expect(api.calls()).toEqual([]);
  await app.screenshot("main-job-sign-in");

  // One click and one consent: the link comes back, and the same call goes through.
  await answerInBrowser(app, browser, "Allow");
  await expectReply(app, /You are .*sample@example\.com/);
  await expect.poll(() => app.isInFront()).toBe(true);
  expect(provider.tokenRequests).toMatchObject([
    { grantType: "authorization_code", status: 200, params: { redirect_uri: DEEP_LINK } },
  ]);
  expect(api.calls()).toMatchObject([{ path: "/me" }]);
  expect(await session.keychain()).toContain(provider.issued.refresh_token[0]);

  // A write asks for the scope that it lacks, then for approval. Denied, it sends nothing.
  provider.accessTokenSeconds = 8; // So that these tokens do not outlive the restart.
  await model.queue(CREATE_NOTE, "I left it.");
  await send(app, "Note that I need oat milk");
  expect(await signInCard(app).innerText()).toContain("notes.write");
  await answerInBrowser(app, browser, "Allow");
  const approval = app.role("region", "Approve this change?");
  const plan = await approval.innerText();
  for (const fact of ["sample@example.com", `POST ${api.origin}/notes`, "Buy oat milk"]) expect(plan).toContain(fact);
  await app.screenshot("main-job-approval");
  await approval.button("Deny").click();
  await expectReply(app, "I left it.");
  expect(api.calls()).toHaveLength(1);

  // Approved, it is sent once.
  await model.queue(CREATE_NOTE, "Noted: {{result}}");
  await send(app, "Do note it after all");
  await approval.button("Approve").click();
  await expectReply(app, /Noted: .*success/);
  expect(api.notes).toMatchObject([{ owner: "sample", text: "Buy oat milk" }]);

  // An API that echoes the token gives it to nobody.
  await model.queue({ calls: [{ name: "notes_echo_headers" }] }, "It saw {{result}}");
  await send(app, "What does the API see?");
  await expectReply(app, /It saw .*authorization/);
  const pages = [await app.html()];

  await app.quit();
  provider.accessTokenSeconds = 3600;
  const lastToken = String(provider.issued.access_token.at(-1));
  await waitFor("the token to expire", async () => !(await provider.oidc.AccessToken.find(lastToken)));
  const [exchanges, calls] = [provider.tokenRequests.length, api.calls().length];

  // The conversation is there, and the expired token is refreshed unnoticed.
  app = await startApp(session);
  await expectReply(app, "It saw");
  await model.queue(GET_USER_INFO, "Still {{result}}");
  await send(app, "And who am I now?");
  await expectReply(app, /Still .*sample@example\.com/);
  expect(provider.tokenRequests.slice(exchanges)).toMatchObject([{ grantType: "refresh_token", status: 200 }]);
  expect(api.calls().slice(calls)).toMatchObject([{ path: "/me" }]);
  expect(session.openedUrls()).toHaveLength(2);
  expect((await model.lastRequest()).messages[0]?.text).toContain(QUESTION);
  expect(await model.rejections()).toEqual([]);

  await app.button("Accounts").click();
  const account = app.role("region", "Notes").role("article");
  expect(await account.innerText()).toMatch(/sample@example\.com.*Connected.*notes\.write/s);
  await app.screenshot("main-job-accounts");
  pages.push(await app.html());

  // The secrets are in the keychain, and nowhere else.
  const refreshToken = String(provider.issued.refresh_token.at(-1));
  const keychain = await session.keychain();
  for (const secret of [refreshToken, provider.clientSecret, MODEL_KEY]) expect(keychain).toContain(secret);
  expect(readFileSync(join(session.errandHome, "errand.log"), "utf8")).toMatch(/to the page: .*Still /);
  const modelRequests = (await model.requests()).map(({ body }) => body);
  const sweep = () => findLeaks(session, [...provider.secrets(), MODEL_KEY], { modelRequests, pages });
  expect(sweep()).toEqual([]);

  // Disconnecting revokes the grant and clears the keychain.
  await account.button("Disconnect").click();
  await app.role("dialog").button("Disconnect").click();
  await app.text("Not connected").waitFor();
  expect(provider.revocations).toContain(refreshToken);
  expect(await session.keychain()).not.toContain(refreshToken);
  await app.quit();
  expect(sweep()).toEqual([]);
});

async function chooseModel(app: App, model: MockModel): Promise<void> {
  await app.button("Choose a model").click();
  await app.label("Provider").choose(/compatible/);
  await app.role("textbox", "Server address").fill(model.url);
  await app.label(/^API key/).type(MODEL_KEY);
  await app.label("Model name").fill("mock-large");
  await app.button("Save").click();
  await app.text("Model saved.").waitFor();
  await app.button("Back to chat").click();
}

async function addService(app: App, api: Api, provider: Provider): Promise<void> {
  await app.button("Add a service").click();
  await app.label("Address, file or text").type(api.descriptionUrl);
  await app.button("Continue").click();
  await app.label("Client ID").type("confidential");
  await app.label(/^Client secret/).type(provider.clientSecret);

  expect(await app.label("Redirect URI").property("value")).toBe(DEEP_LINK);
  const review = await app.role("main").innerText();
  for (const fact of ["4 tools", "Create a note", api.origin, provider.origin]) expect(review).toContain(fact);
  await app.screenshot("main-job-add-service");
  await app.button("Add service").click();
  await app.text(/^Added/).waitFor();
  await app.button("Back to chat").click();
}
