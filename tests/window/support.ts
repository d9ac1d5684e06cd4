import { join } from "node:path";
import {
  type App,
  answerConsent,
  type Handler,
  Key,
  type MockModel,
  type Session,
  startApp,
  startModel,
  startServer,
  startSession,
  waitFor,
} from "../harness/index.ts";

export interface Desk {
  session: Session;
  app: App;
  model: MockModel;
}

/** The window, with a scripted model already set. */
export async function startDesk(): Promise<Desk> {
  const [session, model] = await Promise.all([startSession({ display: true }), startModel()]);
  await model.use(session);
  return { session, model, app: await startApp(session) };
}

export const composer = (app: App) => app.css("#composer");

export async function say(app: App, text: string): Promise<void> {
  await composer(app).type(text);
  await app.button("Send").click();
}

/** Answers the sign-in card on screen by pasting the callback URL, as someone without a working link would. */
export async function signInByHand(app: App, user?: string): Promise<void> {
  const link = await app.label("Sign-in link").property("value");
  await app.label("Callback URL").type((await answerConsent(link, { user })) + Key.Enter);
  await app.label("Callback URL").waitUntilGone();
}

/** The name of the control that has the keyboard focus. */
export function focused(app: App): Promise<string> {
  return app.execute(`const at = document.activeElement;
    return at.getAttribute("aria-label") ?? at.labels?.[0]?.innerText ?? (at === document.body ? "" : at.innerText)`);
}

/** Adds a service named `sample`, with no sign-in, whose tool `sample_list_things` is answered by `handler`. */
export async function addSample(session: Session, handler: Handler, summary = "List things") {
  const server = await startServer(handler);
  const responses = { 200: { description: "Done" } };
  const description = {
    openapi: "3.0.3",
    info: { title: "Sample", version: "1" },
    servers: [{ url: server.origin }],
    paths: {
      "/things": {
        get: { operationId: "listThings", summary, responses },
        delete: { operationId: "clearThings", summary: "Clear things", responses },
      },
    },
  };
  const file = session.file("sample.json", description);
  await session.errandOk(["service", "add", "sample", file]);
  return { ...server, description, file };
}

/** Answers the system's file dialog with a path. */
export async function answerFileDialog(session: Session, title: string, path: string): Promise<void> {
  const xdotool = async (...args: string[]) => (await session.run("xdotool", args)).stdout.trim();
  const find = async () => (await xdotool("search", "--onlyvisible", "--name", `^${title}$`)).split("\n").at(-1);
  const dialog = await waitFor(`the dialog "${title}"`, async () => (await find()) || false);
  await xdotool("windowactivate", "--sync", dialog, "key", "ctrl+l", "ctrl+a");
  // GTK completes a path as it is typed, which can swallow a key. Behind a stray character it finds nothing to complete.
  await xdotool("type", `#${path}`);
  await xdotool("key", "Home", "Delete");
  // GTK ignores the key until it has looked at the folder. A late Enter would open the dialog again, so each gets time.
  await waitFor("the dialog to close", async () => {
    await xdotool("key", title.startsWith("Save") ? "Return" : "alt+o");
    return waitFor("it to go", async () => !(await find()), 3000);
  });
}

/** Drags a file from another program onto the middle of the window, with the real pointer. */
export async function dropFile(session: Session, app: App, path: string): Promise<void> {
  const program = join(session.workDir, "drag-source");
  const build = 'test -e "$1" || cc -o "$1" "$0" $(pkg-config --cflags --libs gtk+-3.0)';
  const built = await session.run("sh", ["-c", build, join(import.meta.dirname, "drag-source.c"), program]);
  if (built.status !== 0) throw new Error(built.stderr);

  const source = session.spawn(program, [path]);
  const xdotool = async (...args: string[]) => (await session.run("xdotool", args)).stdout.trim();
  const find = async () => (await xdotool("search", "--onlyvisible", "--name", "^Drag source$")) || false;
  const from = await waitFor("the drag source", find);
  let step = 0;
  // GTK asks the window under the pointer only when the pointer moves, so it keeps moving until there is an answer.
  const moveUntil = (said: string, window: string, at: number) =>
    waitFor(`the drag source to say "${said}"`, async () => {
      await xdotool("mousemove", "--window", window, String(at + (++step % 2) * 20), String(at));
      return source.output.includes(said);
    });
  await xdotool("windowactivate", "--sync", from, "mousemove", "--window", from, "20", "20", "mousedown", "1");
  await moveUntil("dragging", from, 50);
  await moveUntil("given", await app.windowId(), 400);
  const hint = app.text(/ file here$/);
  await hint.waitFor();
  await app.screenshot("dragging");
  await xdotool("mouseup", "1");
  await source.finished;
  await hint.waitUntilGone();
}
