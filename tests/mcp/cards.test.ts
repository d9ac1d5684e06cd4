import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { type App, startApp } from "../harness/index.ts";
import { answerFileDialog, say, startDesk } from "../window/support.ts";
import { addBistro, PAGE, PHOTOS } from "./bistro.ts";

async function look(app: App, name: string) {
  expect.soft(await app.accessibilityViolations(), name).toEqual([]);
  await app.screenshot(`mcp-${name}`);
}

const card = (app: App) => app.role("region", "bistro asks");

test("A14: a server's question is a card with a form, and its link opens only by a click", async () => {
  const { session, app, model } = await startDesk();
  const { begun, answers } = await addBistro(session, "handshake");
  await model.queue({ calls: [{ name: "bistro_book" }] }, { calls: [{ name: "bistro_pay" }] }, "All set.");
  await say(app, "Book a table");
  expect(await card(app).innerText()).toContain("<img src=x>");
  expect(await card(app).css("img").count()).toBe(0);
  await card(app).label("Name").fill("Ada");
  await card(app).label("Guests").fill("0");
  await card(app).button("Accept").click();
  await card(app)
    .text(/Guests cannot be used/)
    .waitFor();
  await card(app).label("Guests").fill("2");
  await card(app).label("Seat").choose("On the terrace");
  await card(app).label("cake").click();
  await look(app, "question");
  await card(app).button("Accept").click();

  await card(app).text(PAGE).waitFor();
  await look(app, "question-link");
  expect(session.openedUrls()).toEqual([]);
  await card(app).button("Open in browser").click();
  await expect.poll(() => session.openedUrls()).toEqual([PAGE]);
  await card(app).button("Continue").click();
  await app.text("All set.").waitFor();
  const content = { name: "Ada", guests: 2, seat: "out", extras: ["cake"] };
  expect(answers).toEqual([{ action: "accept", content }, { action: "accept" }]);
  expect(begun).toEqual(["book", "pay"]);
});

test("A14: two calls get their own cards, and a stop or a crash at a card repeats nothing", async () => {
  const { session, app, model } = await startDesk();
  const { begun, answers } = await addBistro(session, "handshake");
  await model.queue({ calls: [{ name: "bistro_book_loosely" }, { name: "bistro_pay" }] });
  await say(app, "Book and pay");
  await app.role("article", "Bistro book loosely").label("age").waitFor();
  await app.role("article", "Bistro pay").button("Decline").click();
  await expect.poll(() => answers).toEqual([{ action: "decline" }]);
  await app.button("Stop").click();
  await app.text("Stopped.").waitFor();
  expect(answers).toEqual([{ action: "decline" }, { action: "cancel" }]);

  await model.queue({ calls: [{ name: "bistro_book" }] });
  await say(app, "Try again");
  await card(app).label("Name").waitFor();
  await app.crash();
  const again = await startApp(session);
  await again.text("Outcome unknown").waitFor();
  expect(await card(again).count()).toBe(0);
  expect(begun).toHaveLength(3);
});

test("A14: each image of a result is shown and can be saved", async () => {
  const { session, app, model } = await startDesk();
  await addBistro(session, "current");
  await model.queue({ calls: [{ name: "bistro_photos" }] }, "Here they are.");
  await say(app, "Show me the place");
  await app.role("img", "photos.png").waitFor();
  await app.role("img", "photos-2.png").waitFor();
  const colours = await app.execute(`return [...document.querySelectorAll("canvas")]
    .map((canvas) => [...canvas.getContext("2d").getImageData(0, 0, 1, 1).data].join())`);
  expect(colours).toEqual(["200,80,40,255", "40,120,200,255"]);
  await look(app, "images");

  const path = join(session.workDir, "second.png");
  await app.button("Save photos-2.png").click();
  await answerFileDialog(session, "Save As", path);
  await app.text("Saved.").waitFor();
  expect(readFileSync(path)).toEqual(PHOTOS[1]);
});
