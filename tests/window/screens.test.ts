import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { type App, connect, Key, startApi, startApp, startProvider, startSession } from "../harness/index.ts";
import { composer, focused, say, signInByHand, startDesk } from "./support.ts";

const LONG = 400_000;

/** Tables and code are figures, which scroll sideways by design. */
const SIDEWAYS = `return [...document.querySelectorAll("html, body *:not(figure, input, textarea)")]
  .filter((box) => /auto|scroll/.test(getComputedStyle(box).overflowX) || box.matches("html, main"))
  .filter((box) => box.scrollWidth > box.clientWidth + 1)
  .map((box) => box.outerHTML.slice(0, 120))`;

/** Checks what is on screen in both themes, and leaves a picture of each in target/screenshots. */
async function inspect(app: App, name: string): Promise<void> {
  for (const theme of ["dark", "light"]) {
    await app.execute("document.documentElement.dataset.theme = arguments[0]", theme);
    expect.soft(await app.accessibilityViolations(), `${name}, ${theme}`).toEqual([]);
    await app.screenshot(`${name}-${theme}`);
  }
  expect.soft(await app.execute(SIDEWAYS), `${name} fits`).toEqual([]);
}

async function startSmall(): Promise<App> {
  const app = await startApp(await startSession({ display: true }));
  await app.resize(800, 600);
  return app;
}

test("the first run and direct mode are accessible and fit 800 by 600", { timeout: LONG }, async () => {
  const app = await startSmall();
  await inspect(app, "welcome");
  await app.button("Try the demo").click();
  await app.button("What is on my calendar?").waitFor();
  await inspect(app, "welcome-demo");

  await app.button("What is on my calendar?").click();
  await app.role("region", "Sign in to demo").waitFor();
  await inspect(app, "sign-in");
  await signInByHand(app);
  await app.role("table").waitFor();
  await inspect(app, "table");

  await composer(app).type("create event");
  await app.role("option", /Create a calendar event/).waitFor();
  await inspect(app, "matches");
  await app.press(Key.Enter);
  await app.button("Run").click();
  await app.text("Fill this in.").waitFor();
  expect(await focused(app)).toBe("Title");
  await inspect(app, "tool-form");
  await app.press(Key.Escape);

  await app.button(/^Options for/).click();
  await app.role("menu").waitFor();
  await inspect(app, "menu");
  await app.role("menuitem", "Delete").click();
  await app.role("dialog").waitFor();
  await inspect(app, "confirm");
  await app.button("Cancel").click();
  await app.button("Command palette").click();
  await app.role("combobox").waitFor();
  await inspect(app, "palette");
});

test("each settings page is accessible and fits, before anything is set up", { timeout: LONG }, async () => {
  const app = await startSmall();
  await app.button("Settings").click();
  const pages = {
    Accounts: "No accounts yet",
    Services: "No services yet",
    Model: /No model is set/,
    Activity: "Nothing has happened yet",
    "Secret storage": "Check again",
    "Other apps": "Configuration",
    General: "Standing instructions",
    Diagnostics: "Nothing checked yet",
  };
  for (const [page, landmark] of Object.entries(pages)) {
    await app.button(page).click();
    await app.text(landmark).waitFor();
    await inspect(app, `empty-${page.toLowerCase().replace(" ", "-")}`);
  }
  await app.button("Run checks").click();
  await app.text("Link handler").waitFor();
  await inspect(app, "diagnostics");
});

test("adding, using and managing a service is accessible and fits", { timeout: LONG }, async () => {
  const api = await startApi(await startProvider());
  const app = await startSmall();
  await app.button("Add a service").click();
  await app.label("Address, file or text").type(`/no/such/file.json${Key.Enter}`);
  await app.role("alert").waitFor();
  await inspect(app, "add-service");
  await app.label("Address, file or text").fill(api.descriptionUrl + Key.Enter);
  await app.text("4 tools").waitFor();
  await inspect(app, "review");
  await app.label("Client ID").type("public");
  await app.button("Advanced").click();
  await inspect(app, "review-sign-in");
  await app.button("Add service").click();
  await app.button("Try List notes").waitFor();
  await inspect(app, "service");

  await app.button("Sign-in settings").click();
  await app.label("Another way").choose("Other: OAuth 2");
  await app.label("Provider").choose("Okta");
  await inspect(app, "preset");
  await app.button("Cancel").click();
  await app.button("Update").click();
  await app.button("Show what changed").click();
  await app.text("No tool has changed.").waitFor();
  await inspect(app, "update");
  await app.button("Cancel").click();

  await app.button("Try Get the signed-in user's info").click();
  await app.button("Run").click();
  await signInByHand(app);
  await app.role("table").waitFor();
  await inspect(app, "try");
  await app.button("Close").click();
  await app.button("Services").click();
  await app.text("notes · 4 tools").waitFor();
  await inspect(app, "services");
  await app.button("Accounts").click();
  await app.text("Connected").waitFor();
  await inspect(app, "accounts");
  await app.button("Activity").click();
  await app.text("notes_get_user_info").waitFor();
  await inspect(app, "activity");
});

const ANSWER = `## Your week

Two things **need a reply**, and the [agenda](https://example.com/agenda) is \`ready\`.

| Day | Event |
| --- | --- |
| Monday | Planning |

- [x] Book the room
- [ ] Invite the team

\`\`\`js
const events = await list({ limit: 10 }); // "newest" first
\`\`\``;

test("a chat with a model is accessible and fits", { timeout: LONG }, async () => {
  const { app, model } = await startDesk();
  await app.resize(800, 600);
  await app.button("Try the demo").click();
  await app.text(/The demo is ready/).waitFor();
  const body = { title: "Lunch", start: "2030-01-31T12:00:00Z", minutes: 60 };
  await model.queue({ calls: [{ name: "demo_create_event", args: { body } }] }, ANSWER, { error: "badKey" });

  await say(app, "Add lunch and sum up my week");
  await signInByHand(app);
  await app.button("Approve").waitFor();
  await inspect(app, "approval");
  await app.button("Approve").click();
  await app.css(".hljs-keyword").waitFor();
  await inspect(app, "reply");
  await app.button(/Create a calendar event/).click();
  await app.text("Approved by you").waitFor();
  await inspect(app, "call");
  await say(app, "Thanks");
  await app.role("alert").waitFor();
  await inspect(app, "model-error");
  await app.role("alert").button("Model settings").click();
  await app.button("List models").click();
  await app.label("Available models").waitFor();
  await inspect(app, "model");
});

test("the rarer cards are accessible and fit, also with a long title", { timeout: LONG }, async () => {
  const { app, model, session } = await startDesk();
  const provider = await startProvider();
  const { descriptionUrl } = await startApi(provider);
  const auth = session.file("auth.json", provider.authConfig());
  await session.errandOk(["service", "add", "notes", descriptionUrl, "--auth", auth]);
  for (const account of ["Home", "Work"]) await connect(session, "notes", { account });
  await app.resize(800, 600);

  await model.queue(
    { calls: [{ name: "call_tool", args: { name: "notes_list_notes", account: "sample@example.com" } }] },
    "None.",
  );
  await say(app, `List ${"W".repeat(90)}`);
  await app.role("region", "Which account?").waitFor();
  await inspect(app, "account-choice");
  await app.button(/^Work/).click();
  await app.role("article", "List notes").text("notes · Work").waitFor();

  await app.button("Services").click();
  await app.button(/^Notes/).click();
  await app.button("Sign-in settings").click();
  await app.button("Advanced").click();
  await app.label("Return from the browser by").choose(/device flow/);
  await inspect(app, "redirect");
  await app.button("Save").click();
  await app.button("Home, Work").click();
  await app.role("article", "Home").button("Reconnect").click();
  await app.text("Your code").waitFor();
  await inspect(app, "device-code");
});

test("a database that cannot be opened is explained", async () => {
  const session = await startSession({ display: true });
  mkdirSync(session.errandHome, { recursive: true });
  writeFileSync(join(session.errandHome, "errand.db"), "This is no database. ".repeat(100));
  const app = await startApp(session);
  expect(await app.role("alert").innerText()).toMatch(/errand\.db is damaged/);
  await inspect(app, "broken");
});
