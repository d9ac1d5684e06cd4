import { expect, test } from "vitest";
import { type App, DEEP_LINK, Key, startApp, startBrowser, startSession } from "../harness/index.ts";
import { answerInBrowser, QUESTION, redirectOf, signInCard } from "./support.ts";

async function openTool(app: App, words: string): Promise<void> {
  await app.role("textbox", "Search tools").type(words + Key.Enter);
  await app.role("form", "Arguments").waitFor();
}

test("the demo runs with no model, through the same consent, link and keychain, and survives a restart", async () => {
  const session = await startSession({ display: true });
  let app = await startApp(session);
  await app.button("Try the demo").click();
  await app.button(QUESTION).click();

  const signInUrl = await signInCard(app).label("Sign-in link").property("value");
  expect(redirectOf(signInUrl)).toBe(DEEP_LINK);
  const browser = await startBrowser(session, [new URL(signInUrl).origin]);
  await signInCard(app).button("Sign in with browser").click();
  await browser.nextTab();
  await browser.text(/See your profile/).waitFor();
  expect(await browser.accessibilityViolations()).toEqual([]);
  await browser.screenshot("demo-consent");
  await browser.button("Allow").click();
  await app.text("Sample User").waitFor();
  await app.text("Sample data").waitFor();
  expect(await session.keychain()).toContain("refresh");

  await openTool(app, "add an event to my calendar");
  await app.label(/^Title/).type("Lunch with 민준");
  await app.label(/^Start/).type("2030-01-31T12:00:00Z");
  await app.button("Run").click();
  await answerInBrowser(app, browser, "Allow");
  await app.button("Approve").click();
  await app.text(/^evt-/).waitFor();

  await app.quit();
  app = await startApp(session);
  await openTool(app, "list calendar events");
  // The first consent covered all that reads.
  await app.button("Run").click();
  await app.role("table").text("Sample: dentist").waitFor();
  expect(await app.role("table").innerText()).toContain("Lunch with 민준");
  await app.screenshot("demo-events");
});
