// Providers and APIs that stray from the standards in known ways, and credential files as people write them.

import { expect, test } from "vitest";
import { connect, findLeaks, type RecordedRequest, type Reply, startServer, startSession } from "../harness/index.ts";
import { call } from "../mcp/support.ts";
import { type Account, pingDescription } from "./support.ts";

const SECRET = "a+b/c=d e%f";
const basic = (pair: string) => `Basic ${Buffer.from(pair).toString("base64")}`;

const PROOFS = {
  "an undecoded Basic header": ({ headers }: RecordedRequest) => headers.authorization === basic(`app:${SECRET}`),
  "a form-decoded Basic header": ({ headers }: RecordedRequest) =>
    headers.authorization === basic("app:a%2Bb%2Fc%3Dd+e%25f"),
  "the body": ({ body }: RecordedRequest) => new URLSearchParams(body).get("client_secret") === SECRET,
};

interface Habits {
  proof?: keyof typeof PROOFS;
  refresh?: Reply;
  options?: object;
}

/** A provider that consents at once and an API behind it, added as `ping`. */
async function start({ proof = "the body", refresh, options = {} }: Habits = {}) {
  const session = await startSession();
  const tokens = { issued: 0, oldestGood: 1 };
  const provider = await startServer((request) => {
    const { path, query, body } = request;
    if (path === "/authorize") {
      return {
        status: 302,
        headers: { location: `${query.get("redirect_uri")}?code=c&state=${query.get("state")}` },
        body: "",
      };
    }
    if (path !== "/token") return { status: 404, json: {} };
    if (!PROOFS[proof](request)) return { status: 401, json: { error: "invalid_client" } };
    if (refresh && body.includes("grant_type=refresh_token")) return refresh;
    const serial = ++tokens.issued;
    return {
      json: { access_token: `access-token-${serial}`, refresh_token: `refresh-token-${serial}`, token_type: "Bearer" },
    };
  });
  const api = await startServer(({ headers }) => {
    const serial = Number(/access-token-(\d+)/.exec(JSON.stringify(headers))?.[1]);
    return serial >= tokens.oldestGood ? { json: {} } : { status: 401, json: {} };
  });
  const flow = { authorizationUrl: `${provider.origin}/authorize`, tokenUrl: `${provider.origin}/token`, scopes: {} };
  const description = pingDescription(session, api.origin, { type: "oauth2", flows: { authorizationCode: flow } });
  const config = { rawAuthCredential: { oauth2: { clientId: "app", clientSecret: SECRET } }, errand: options };
  await session.errandOk(["service", "add", "ping", description, "--auth", "-"], { stdin: JSON.stringify(config) });
  await connect(session, "ping");
  return {
    ...{ session, provider, api },
    ping: () => call(session, "ping_ping"),
    expireTokens: () => Object.assign(tokens, { oldestGood: tokens.issued + 1 }),
    tokenRequests: () => provider.requests.filter(({ path }) => path === "/token"),
  };
}

test.each(Object.keys(PROOFS) as (keyof typeof PROOFS)[])(
  "a secret is taken in %s, and that is remembered",
  async (proof) => {
    const { ping, expireTokens, tokenRequests } = await start({ proof });
    const before = tokenRequests().length;
    expireTokens();
    expect(await ping()).toMatchObject({ status: "success" });
    expect(tokenRequests()).toHaveLength(before + 1);
  },
);

test("a refresh token that gets invalid_request is dead: a sign-in is offered, and it is not sent again", async () => {
  const { session, ping, expireTokens, tokenRequests } = await start({
    refresh: { status: 400, json: { error: "invalid_request" } },
  });
  expireTokens();
  expect(await ping()).toMatchObject({ exit: 3 });
  const sent = tokenRequests().length;
  expect(await ping()).toMatchObject({ exit: 3 });
  expect(tokenRequests()).toHaveLength(sent);
  expect(await session.errandJson<Account[]>(["accounts", "--json"])).toMatchObject([{ status: "needs_sign_in" }]);
  await connect(session, "ping");
  expect(await ping()).toMatchObject({ status: "success" });
});

test("fixed headers go with each call beside OAuth, and nowhere else", async () => {
  const key = "developer-key-0123456789";
  const { session, provider, api, ping } = await start({ options: { headers: { "developer-token": key } } });
  await ping();
  expect(api.requests.at(-1)?.headers).toMatchObject({
    "developer-token": key,
    authorization: "Bearer access-token-1",
  });
  expect(JSON.stringify(provider.requests)).not.toContain(key);
  expect(findLeaks(session, [key])).toEqual([]);
});

test.each([
  [{ tokenHeader: "X-Shop-Token" }, { "x-shop-token": "access-token-1" }],
  [{ tokenHeader: "X-Auth", tokenPrefix: "OAuth" }, { "x-auth": "OAuth access-token-1" }],
  [{ tokenPrefix: "Zoho-oauthtoken" }, { authorization: "Zoho-oauthtoken access-token-1" }],
])("the token travels as %j says", async (options, expected) => {
  const { api, ping } = await start({ options });
  await ping();
  const carriers = Object.entries(api.requests.at(-1)?.headers ?? {}).filter(([, value]) =>
    value?.includes("access-token"),
  );
  expect(Object.fromEntries(carriers)).toEqual(expected);
});

test("AWS's request signing is said to be unsupported", async () => {
  const [session, api] = await Promise.all([startSession(), startServer()]);
  const scheme = { type: "apiKey", in: "header", name: "Authorization", "x-amazon-apigateway-authtype": "awsSigv4" };
  const added = await session.errand(["service", "add", "ping", pingDescription(session, api.origin, scheme)]);
  expect(added.stderr).toMatch(/AWS.*sign/);
  expect(added.stderr).not.toContain("API key in");
  expect(await call(session, "ping_ping")).toMatchObject({ exit: 1, error_code: "unsupported_scheme" });
  expect(api.requests).toEqual([]);
});

test("a credentials file is read as people write it, and what would be ignored or go out wrong is named", async () => {
  const [session, api] = await Promise.all([startSession(), startServer()]);
  const description = pingDescription(session, api.origin, { type: "apiKey", in: "header", name: "key" });
  await session.errandOk(["service", "add", "ping", description]);
  const give = (stdin: string) => session.errand(["service", "auth", "ping", "--auth", "-"], { stdin });
  const keySent = async () => {
    await call(session, "ping_ping");
    return api.requests.at(-1)?.headers.key;
  };

  await give('{"rawAuthCredential": {"apiKey": 123456789012345678901234}}');
  expect(await keySent()).toBe("123456789012345678901234");
  await give('```json\n{\n  // Ours\n  "rawAuthCredential": {"apiKey": "fenced-key",},\n}\n```');
  expect(await keySent()).toBe("fenced-key");

  // biome-ignore lint/suspicious/noTemplateCurlyInString: it is the mistake under test
  const placeholder = await give('{"rawAuthCredential": {"apiKey": "${TOKEN}"}}');
  expect(placeholder).toMatchObject({ status: 1, stderr: expect.stringContaining("placeholder") });
  expect(await keySent()).toBe("fenced-key");
  const misspelt = await give('{"rawAuthCredential": {"apiKey": "third-key"}, "erand": {}}');
  expect(misspelt.stderr).toContain("ignores: erand");
});
