import { randomUUID } from "node:crypto";
import { Api, type Call } from "../google/mock/documents.ts";
import { type Reply, startServer } from "../harness/index.ts";
import { answerAssertion } from "./support.ts";

export const PROJECT = "sample-project";

const failure = (code: number, status: string, message: string): Reply => ({
  status: code,
  json: { error: { code, status, message } },
});

/** Google Secret Manager and a token endpoint. Every request is checked against Google's Discovery document. */
export async function startSecretManager() {
  const api = new Api("secretmanager.v1");
  const token = `ya29.${randomUUID()}`;
  /** Each secret's versions, oldest first. A destroyed one is null. */
  const secrets = new Map<string, (string | null)[]>();

  function run({ id, parameters: { name, parent, secretId = "" }, body }: Call): Reply {
    const [secret = "", version] = (name ?? parent ?? "").split("/versions/");
    if (!`${secret}/`.startsWith(`projects/${PROJECT}/`)) return failure(403, "PERMISSION_DENIED", "Permission denied");
    if (id.endsWith(".secrets.create")) {
      const created = `${secret}/secrets/${secretId}`;
      if (!/^[\w-]{1,255}$/.test(secretId) || !body.replication) return failure(400, "INVALID_ARGUMENT", "Bad secret");
      if (secrets.has(created)) return failure(409, "ALREADY_EXISTS", "Secret already exists");
      secrets.set(created, []);
      return { json: { name: created } };
    }
    const versions = secrets.get(secret);
    // Google promises only that a version can be read by its number at once. Here `latest` is always one behind.
    const index = version === "latest" ? Math.max((versions?.length ?? 0) - 2, 0) : Number(version) - 1;
    if (!versions || (version && versions[index] === undefined)) return failure(404, "NOT_FOUND", "Not found");
    if (version && versions[index] === null) return failure(400, "FAILED_PRECONDITION", "Version is destroyed");
    switch (id.split(".").at(-1)) {
      case "addVersion":
        return { json: { name: `${secret}/versions/${versions.push(body.payload.data)}` } };
      case "access":
        return { json: { name: `${secret}/versions/${index + 1}`, payload: { data: versions[index] } } };
      case "destroy":
        versions[index] = null;
        return { json: { state: "DESTROYED" } };
      case "delete":
        secrets.delete(secret);
        return { json: {} };
      default:
        return failure(501, "UNIMPLEMENTED", id);
    }
  }

  const server = await startServer((request) => {
    if (request.path === "/token") return answerAssertion(request, token);
    if (request.headers.authorization !== `Bearer ${token}`) return failure(401, "UNAUTHENTICATED", "No valid token");
    const found = api.match(`https://secretmanager.googleapis.com${request.path}`, request);
    if (!found || found.problems.length) return failure(400, "INVALID_ARGUMENT", `${found?.problems ?? "No method"}`);
    return run(found.call);
  });
  const contents = () => [...secrets.values()].flat().map((data) => Buffer.from(data ?? "", "base64").toString());
  return { ...server, token, contents: () => contents().join("\n") };
}
