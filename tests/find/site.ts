import { type Handler, type Reply, type Session, startServer } from "../harness/index.ts";

/** A description whose requests go to wherever it is served from. */
export const described = (title = "Shop", more: object = {}) => ({
  openapi: "3.1.0",
  info: { title, version: "1" },
  paths: { "/items": { get: { operationId: "listItems" } } },
  ...more,
});

export const SHOP_YAML = `openapi: 3.1.0
info: {title: Shop, version: "1"}
paths:
  /items:
    get: {operationId: listItems}
`;

export const html = (body: string): Reply => ({
  headers: { "content-type": "text/html" },
  body: `<!DOCTYPE html>\n<html><head><meta charset="utf-8"></head><body>${body}</body></html>`,
});

export const swaggerUi = (settings: string) =>
  html(`<div id="swagger-ui"></div><script src="https://cdn.invalid/swagger-ui-bundle.js"></script>
    <script>const ui = SwaggerUIBundle({ ${settings}, dom_id: "#swagger-ui" })</script>`);

export const redirect = (location: string): Reply => ({ status: 302, headers: { location } });

export const NOT_FOUND: Reply = { status: 404, json: { detail: "Not Found" } };

export type Routes = Record<string, Reply | Handler>;

/** Serves these paths, with or without their query, and 404 for any other. */
export function startSite(routes: Routes) {
  return startServer((request, response) => {
    const route = routes[request.url] ?? routes[request.path] ?? NOT_FOUND;
    return typeof route === "function" ? route(request, response) : route;
  });
}

/** The title of what `errand inspect` finds. */
export async function titleAt(session: Session, source: string): Promise<string> {
  return (await session.errandJson<{ title: string }>(["inspect", source, "--json"])).title;
}

export interface Listed {
  source: { location: string; requestTool?: boolean };
  baseUrl: string | null;
}

export const services = (session: Session) => session.errandJson<Listed[]>(["service", "list", "--json"]);

export const toolsOf = async (session: Session, service: string) =>
  (await session.errandJson<{ name: string }[]>(["service", "tools", service, "--json"])).map(({ name }) => name);
