// Real servers, with small apps of ours on them. `cargo xtask test` installs them.

import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { type Browser, Child, DEEP_LINK, freePort, Key, ROOT, temporaryFolder, waitFor } from "../harness/index.ts";

export const PROGRAMS = join(ROOT, ".cache/real-servers/bin");
const PEERS = join(import.meta.dirname, "peers");

export const USER = "sample";
export const PASSWORD = `pass word+${randomBytes(8).toString("hex")}`;
export const CLIENT_ID = "errand";
export const CLIENT_SECRET = `secret+/=${randomBytes(8).toString("hex")}`;
export const TOKEN = randomBytes(20).toString("hex");

export const FASTAPI = {
  read: "notes_list_notes_notes_get",
  write: "notes_create_note_notes_post",
  upload: "notes_upload_file_files_post",
};
export const DJANGO = { read: "notes_notes_list", write: "notes_notes_create", upload: "notes_uploads_create" };

interface State {
  notes: string[];
  files: Record<string, string>;
  /** Every token that the server has handed out. */
  issued: string[];
  /** Those that it would still take. */
  live: string[];
}

export type NotesServer = Awaited<ReturnType<typeof start>>;

async function start(args: string[], env: Record<string, string>) {
  const port = await freePort();
  const origin = `http://127.0.0.1:${port}`;
  const child = new Child(join(PROGRAMS, "python"), [...args, `${port}`], {
    env: { PYTHONPATH: PEERS, PYTHONDONTWRITEBYTECODE: "1", PYTHONUNBUFFERED: "1", PASSWORD, ...env },
    cwd: temporaryFolder(),
  });
  const state = async (): Promise<State> => (await fetch(`${origin}/test/state`)).json();
  await waitFor(() => `the server, which printed:\n${child.output}`, state, 90_000);
  return {
    origin,
    state,
    expireTokens: () => fetch(`${origin}/test/expire`, { method: "POST" }),
    /** The requests in its log, as "POST /token 200". */
    requests: () =>
      [...child.output.matchAll(/"(\w+ \S+) HTTP\/1.1" (\d+)/g)].map(([, line, code]) => `${line} ${code}`),
  };
}

export function startFastApi() {
  return start([join(PEERS, "fastapi_app.py")], {});
}

export function startDjango(SIGN_IN: "oauth" | "token" | "basic") {
  const REDIRECT_URIS = `${DEEP_LINK} http://127.0.0.1/callback`;
  return start(["-m", "django_site"], { SIGN_IN, TOKEN, CLIENT_SECRET, REDIRECT_URIS });
}

/** On the tab that Errand opens: Django's login page if it shows, then the toolkit's consent page, whose text it gives. */
export async function consentAtDjango(browser: Browser): Promise<string> {
  await browser.nextTab();
  await browser.css("form").waitFor();
  if ((await browser.url()).includes("/login/")) {
    await browser.css("[name=username]").type(USER);
    await browser.css("[name=password]").type(PASSWORD + Key.Enter);
  }
  const allow = browser.css("[name=allow]");
  await allow.waitFor();
  const page = await browser.css("form").innerText();
  await allow.click();
  return page;
}
