import { generateKeyPairSync } from "node:crypto";
import { expect, test } from "vitest";
import { startOpenBao } from "../auth/openbao.ts";
import { PROJECT, startSecretManager } from "../auth/secret-manager.ts";
import { answerAssertion, serviceAccountKey } from "../auth/support.ts";
import {
  DEEP_LINK,
  findLeaks,
  Key,
  MODEL_KEY,
  startApi,
  startApp,
  startModel,
  startProvider,
  startServer,
  startSession,
} from "../harness/index.ts";
import { addSample, composer, say, signInByHand, startDesk } from "./support.ts";

const TOKEN = "sample-google-token-0123456789";

test("a service account's key file signs in to a service and to Vertex AI", async () => {
  const [session, model] = await Promise.all([startSession({ display: true }), startModel()]);
  const google = await startServer((request) => answerAssertion(request, TOKEN));
  const api = await addSample(session, () => ({ json: ["tea"] }));
  const key = serviceAccountKey(`${google.origin}/token`);
  const file = session.file("key.json", key);
  await model.configure({ key: TOKEN });
  await model.queue({ calls: [{ name: "sample_list_things" }] }, "You have tea.");

  const app = await startApp(session);
  await app.button("Services").click();
  await app.button(/^Sample/).click();
  await app.button("Sign-in settings").click();
  await app.label("Another way").choose("Other: Google service account");
  await app.label("Service account key").type(file);
  await app.role("dialog").button(/^Save/).click();
  await app.role("dialog").waitUntilGone();

  await app.button("Model").click();
  await app.label("Provider").choose(/Vertex/);
  await app.label("Project ID").type("sample-project");
  await app.label("Service account key").type(file);
  await app.label("Model name").type("mock-large");
  await app.text("Advanced").click();
  await app.label("Server address").type(model.url);
  await app.button("Save").click();
  await app.text("Model saved.").waitFor();
  await app.button("Accounts").click();
  await app.text(/robot@example\.com/).waitFor();
  await app.screenshot("service-accounts");

  await app.button("Back to chat").click();
  await say(app, "What do I have?");
  await app.text("You have tea.").waitFor();
  expect(await model.lastRequest()).toMatchObject({ api: "vertex", path: expect.stringContaining("sample-project") });
  expect(api.requests).toMatchObject([{ headers: { authorization: `Bearer ${TOKEN}` } }]);
  expect(findLeaks(session, [TOKEN, key.private_key.split("\n")[2] ?? ""], { page: await app.html() })).toEqual([]);
});

test("a client is set up with a private key from a file", async () => {
  const { publicKey, privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  const client = { client_id: "signer", grant_types: ["client_credentials"], response_types: [] };
  const jwks = { keys: [publicKey.export({ format: "jwk" })] };
  const provider = await startProvider({
    clients: [{ ...client, jwks, token_endpoint_auth_method: "private_key_jwt" }],
  });
  const [session, api] = await Promise.all([startSession({ display: true }), startApi(provider, "clientCredentials")]);

  const app = await startApp(session);
  await app.button("Add a service").click();
  await app.label("Address, file or text").type(api.descriptionUrl);
  await app.button("Continue").click();
  await app.label("Client ID").type("signer");
  await app.text("Advanced").click();
  await app.label("Private key").type(session.file("key.pem", privateKey.export({ format: "pem", type: "pkcs8" })));
  await app.button("Add service").click();
  await app.text("Added Notes.").waitFor();
  expect(await session.errandJson(["call", "notes_list_notes"])).toMatchObject({ status: "success" });
});

test("a call's card asks for a missing client, and then becomes the consent", async () => {
  const [session, provider] = await Promise.all([startSession({ display: true }), startProvider()]);
  const api = await startApi(provider);
  await session.errandOk(["service", "add", "notes", api.descriptionUrl]);
  const app = await startApp(session);
  await composer(app).type(`get user info${Key.Enter}`);
  await app.button("Run").click();
  expect(await app.label("Redirect URI").property("value")).toBe(DEEP_LINK);
  expect(await app.accessibilityViolations()).toEqual([]);
  await app.label("Read notes").click();
  await app.label("Change notes").click();
  await app.label("Client ID").type(`public${Key.Enter}`);
  const scopes = new URL(await app.label("Sign-in link").property("value")).searchParams.get("scope")?.split(" ");
  expect(scopes?.filter((scope) => scope.startsWith("notes."))).toEqual(["notes.write"]);
  await signInByHand(app);
  await app.text("sample@example.com").waitFor();
});

test("the request tool is switched on at the service's page", async () => {
  const session = await startSession({ display: true });
  const api = await addSample(session, () => ({ json: [] }));
  const app = await startApp(session);
  await app.button("Services").click();
  await app.button(/^Sample/).click();
  await app.label("Request tool").click();
  await app.text("3 of 3 tools on").waitFor();
  await session.errandOk(["call", "sample_request", "--yes", "--args", '{"method": "GET", "path": "/more"}']);
  expect(api.requests).toMatchObject([{ method: "GET", path: "/more" }]);
});

test("secrets are moved to OpenBao, and on to Secret Manager", async () => {
  const [{ session, app, model }, bao, manager] = await Promise.all([
    startDesk(),
    startOpenBao(),
    startSecretManager(),
  ]);
  await app.button("Settings").click();
  await app.button("Secret storage").click();
  await app.label("Store").choose(/Vault/);
  await app.label("Address").type(bao.origin);
  await app.label("Token").type(bao.token);
  await app.button("Switch store").click();
  await app.text(/^In use: HashiCorp Vault/).waitFor();
  expect([await bao.contents(), await session.keychain()]).toEqual([expect.stringContaining(MODEL_KEY), ""]);

  await app.label("Store").choose("Google Secret Manager");
  await app.label("Project ID").type(PROJECT);
  await app.label("API address").type(manager.origin);
  await app.label("Key file").type(session.file("key.json", serviceAccountKey(`${manager.origin}/token`)));
  await app.button("Switch store").click();
  await app.text("In use: Google Secret Manager").waitFor();
  expect([await manager.contents(), await bao.contents()]).toEqual([expect.stringContaining(MODEL_KEY), ""]);

  await model.queue("Still here.");
  await app.button("Back to chat").click();
  await say(app, "Hi");
  await app.text("Still here.").waitFor();
});
