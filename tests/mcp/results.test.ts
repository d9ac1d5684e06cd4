import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startSession } from "../harness/index.ts";
import { addBistro, KINDS, PHOTOS, startBistro } from "./bistro.ts";
import { call, startOtherApp } from "./support.ts";

test.each(KINDS)("A14: a resource link can be read, unasked only from a trusted server (%s)", async (kind) => {
  const [session, bistro] = await Promise.all([startSession({ keychain: false }), startBistro(kind)]);
  await session.errandOk(["service", "add", "bistro", `mcp:${bistro.url}`]);
  const { data, hint } = await call(session, "bistro_find_menu");
  expect(hint).toContain("bistro_read_resource");
  const read = ["call", "bistro_read_resource", "--args", JSON.stringify({ uri: data[0].uri })];
  expect(await session.errand(read)).toMatchObject({ status: 3 });
  await session.errandOk(["service", "trust", "bistro"]);
  expect(await session.errandJson(read)).toMatchObject({ data: "Soup" });
  const { path } = await call(session, "bistro_read_resource", { uri: "menu://cover" });
  expect(readFileSync(path)).toEqual(PHOTOS[0]);
});

test("A14: a resource that is not there is a plain failure", async () => {
  const session = await startSession({ keychain: false });
  await addBistro(session, "handshake");
  expect(await call(session, "bistro_read_resource", { uri: "menu://never" })).toMatchObject({
    error_code: "mcp_error",
    error_message: expect.stringContaining("not found"),
  });
});

test("A14: every image of a result is kept, for a script and for another app", async () => {
  const session = await startSession({ keychain: false });
  await addBistro(session, "handshake");
  const output = join(session.workDir, "first.png");
  const result = await session.errandJson<{ paths: string[] }>(["call", "bistro_photos", "--output", output]);
  expect(result).toMatchObject({ path: output, data: { files: [{ name: "photos.png" }, { name: "photos-2.png" }] } });
  expect(result.paths.map((path) => readFileSync(path))).toEqual(PHOTOS);

  const { content } = await (await startOtherApp(session)).client.callTool({ name: "bistro_photos", arguments: {} });
  expect(content.slice(1)).toMatchObject(PHOTOS.map((bytes) => ({ type: "image", data: bytes.toString("base64") })));
});
