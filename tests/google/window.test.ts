// Google's services in the real window, with Chromium for the consent page. Only the model and Google are mocks.

import { expect, test } from "vitest";
import { expectReply, send, signInCard } from "../desktop/support.ts";
import { type App, connect, consent, findLeaks, startApp, startBrowser, startModel } from "../harness/index.ts";
import { dropFile } from "../window/support.ts";
import { ROBOT } from "./mock/accounts.ts";
import { addAsRobot, addService, call, startGoogle } from "./mock/google.ts";

const SLOW = { timeout: 300_000 };
const LUNCH = { summary: "Lunch with Kim", start: { date: "2030-01-01" }, end: { date: "2030-01-02" } };

async function startDesktop(documents: string[]) {
  const { google, session } = await startGoogle(documents, true);
  const model = await startModel();
  await model.use(session);
  return { google, session, model };
}

async function openAddService(app: App): Promise<void> {
  await app.button("Services").click();
  await app.button("Add a service").click();
}

async function save(app: App): Promise<void> {
  await app.button("Add service").click();
  await app.text(/^Added/).waitFor();
}

test("add Calendar, consent, list events, then create one through a step-up and an approval", SLOW, async () => {
  const { google, session, model } = await startDesktop(["calendar.v3"]);
  google.on("calendar.events.list", () => ({ items: [{ id: "e1", summary: "Dentist" }] }));
  google.on("calendar.events.insert", ({ body }) => ({ id: "e2", ...body }));
  const browser = await startBrowser(session);
  const app = await startApp(session);
  const consentInBrowser = async () => {
    await signInCard(app).button("Sign in with browser").click();
    await browser.nextTab();
    await browser.button("Continue").click();
    await expect.poll(() => app.isInFront()).toBe(true);
    await app.button("Sign in with browser").waitUntilGone();
  };

  await openAddService(app);
  await app.button(/Google Calendar/).click();
  await app.label("Google key file").waitFor();
  await dropFile(session, app, session.file("client_secret_1234.json", google.accounts.clientFile()));
  await expect.poll(() => app.label("Google key file").property("value")).toMatch(/client_secret_1234\.json$/);
  await app.screenshot("google-set-up");
  await save(app);
  await app.button("Back to chat").click();

  await model.queue({ calls: [{ name: "calendar_events_list", args: { calendarId: "primary" } }] }, "{{result}}");
  await send(app, "What is on my calendar?");
  expect(await signInCard(app).innerText()).toContain("calendar.readonly");
  await consentInBrowser();
  await expectReply(app, "Dentist");

  const insert = { name: "calendar_events_insert", args: { calendarId: "primary", body: LUNCH } };
  await model.queue({ calls: [insert] }, "Lunch is booked.");
  await send(app, "Book lunch with Kim");
  await expect.poll(() => signInCard(app).innerText()).toContain("calendar.events");
  await app.screenshot("google-step-up");
  await consentInBrowser();

  const approval = app.role("region", "Approve this change?");
  expect(await approval.innerText()).toMatch(/sample@example\.com.*Lunch with Kim/s);
  expect(google.callsTo("calendar.events.insert")).toEqual([]);
  await approval.button("Approve").click();
  await expectReply(app, "Lunch is booked.");

  expect(google.callsTo("calendar.events.insert")).toMatchObject([{ body: LUNCH }]);
  expect(google.accounts.asked).toEqual([["calendar.readonly"], ["calendar.events", "calendar.readonly"]]);
  const seen = { model: await model.requests(), page: await app.html() };
  expect(findLeaks(session, google.accounts.secrets, seen)).toEqual([]);
});

test("a second service needs no file, and disconnecting warns that it ends both", SLOW, async () => {
  const { google, session } = await startDesktop(["calendar.v3", "tasks.v1"]);
  await addService(session, google, "calendar");
  await connect(session, "calendar");
  const app = await startApp(session);
  await openAddService(app);
  await app.button(/Google Tasks/).click();
  await app.text("Your Google client is set up already.").waitFor();
  await save(app);
  await app.button("Accounts").click();
  await app.role("region", /Tasks/).button("Connect").click();
  await consent(await app.label("Sign-in link").property("value"));
  await app.role("region", /Tasks/).text("Connected").waitFor();
  await app
    .role("region", /Calendar/)
    .button("Disconnect")
    .click();
  expect(await app.role("dialog").innerText()).toContain("also disconnects it from tasks");
  await app.screenshot("google-disconnect");

  // A secret stays in its field while the section around it is folded away.
  await app.role("dialog").button("Cancel").click();
  await app.button("Services").click();
  await app.button(/Calendar/).click();
  await app.button("Sign-in settings").click();
  await app.button("Advanced").click();
  await app.label(/^Client secret/).type("another-sample-secret");
  await app.button("Advanced").click();
  await app.role("dialog").button("Save").click();
  await app.role("dialog").waitUntilGone();
  expect(await session.keychain()).toContain("another-sample-secret");
});

test("an email is approved as it will be read", SLOW, async () => {
  const { google, session, model } = await startDesktop(["gmail.v1"]);
  await addAsRobot(session, google, "gmail");
  const body = `Hello Zoë,\n\n${"Friday suits me, and I will bring the <b>plans</b>. ".repeat(4)}\n\nSample User`;
  const args = { to: ["Zoë Sample <zoe@example.com>"], bcc: ["kim@example.com"], subject: "Café on Friday", body };
  await model.alwaysCall("gmail_send_email", args, "Sent.");
  const app = await startApp(session);
  await send(app, "Tell Zoë that Friday suits me");

  const approval = app.role("region", "Approve this change?");
  expect(await approval.innerText()).toMatch(/zoe@example\.com.*kim@example\.com.*Café on Friday.*<b>plans<\/b>/s);
  await approval.button("Approve").waitFor();
  await app.screenshot("google-email-approval");
  await approval.button("Approve").click();
  await expectReply(app, "Sent.");
  expect(google.callsTo("gmail.users.messages.send")).toHaveLength(1);
});

test("a connection and an API from the hub are added with one key", SLOW, async () => {
  const { google, session } = await startDesktop(["apihub.v1", "connectors.v1", "integrations.v2"]);
  const parent = "projects/sample/locations/us";
  const description = { openapi: "3.1.0", info: { title: "Pets" }, servers: [{ url: google.origin }] };
  const contents = Buffer.from(JSON.stringify({ ...description, paths: { "/pets": { get: {} } } })).toString("base64");
  google.on("apihub.projects.locations.apis.versions.specs.getContents", () => ({ contents }));
  google.on("connectors.projects.locations.connections.connectionSchemaMetadata.getEntityType", () => ({
    done: true,
    response: { operations: ["LIST"] },
  }));
  const app = await startApp(session);

  for (const resource of ["connections/jira?entities=Issues", "apis/pets/versions/v1/specs/main"]) {
    await openAddService(app);
    await app.label("Address, file or text").type(`${parent}/${resource}`);
    await app.button("Continue").click();
    await app.label("Service account key").type(session.file("key.json", google.accounts.keyFile()));
    await app.button("Look it up").click();
    await app.button("Add service").waitFor();
    // An option alone must not cost the key.
    if (resource.startsWith("connections")) await app.label("Extra scopes").type("openid");
    await app.screenshot(`google-${resource.split("/")[0]}`);
    await save(app);
  }
  await expect
    .poll(() => session.errandJson(["service", "list", "--json"]))
    .toMatchObject([{ name: "jira" }, { name: "pets" }]);
  expect((await call(session, "jira_list_issues")).status).toBe("success");
  expect(google.calls.at(-1)).toMatchObject({ email: ROBOT, body: { operation: "LIST_ENTITIES" } });
});
