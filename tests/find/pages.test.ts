// Docs pages, after the shapes that their generators write. No description here is at a usual path.

import { expect, test } from "vitest";
import { call } from "../catalog/shop.ts";
import { startSession } from "../harness/index.ts";
import { described, html, type Routes, SHOP_YAML, services, startSite, swaggerUi, titleAt, toolsOf } from "./site.ts";

const AT = "/files/shop-1.json";
const INLINE = JSON.stringify(described("Shop", { externalDocs: { url: "https://elsewhere.invalid/a}b" } }));
const VIEWER = '<div id="swagger-ui"></div><script src="swagger-ui-bundle.js"></script>';
const starts = (script: string) => html(`${VIEWER}<script src="${script}"></script>`);

const PAGES: Record<string, Routes> = {
  FastAPI: {
    "/ui/": swaggerUi(`url: '${AT}', oauth2RedirectUrl: window.location.origin + '/docs/oauth2-redirect'`),
  },
  "drf-spectacular, which escapes its address": { "/ui/": swaggerUi(String.raw`url: "/files/shop\u002D1.json"`) },
  "drf-spectacular with its script apart": {
    "/ui/": starts("/ui/?script="),
    "/ui/?script=": { body: `const ui = SwaggerUIBundle({ url: "${AT}" });` },
  },
  "swagger-ui-dist": {
    "/ui/": starts("./swagger-initializer.js"),
    "/ui/swagger-initializer.js": {
      body: `window.onload = function() {
        // url: "/old.json", isn't used
        window.ui = SwaggerUIBundle({ url: "..${AT}" }) };`,
    },
  },
  "springdoc, which leaves the sample in": {
    "/ui/": starts("./swagger-initializer.js"),
    "/ui/swagger-initializer.js": {
      body: `SwaggerUIBundle({ url: "https://petstore.swagger.io/v2/swagger.json",
        "configUrl" : "/v3/swagger-config" })`,
    },
    "/v3/swagger-config": { json: { configUrl: "/v3/swagger-config", url: AT, validatorUrl: "" } },
  },
  Swashbuckle: {
    "/ui/": starts("index.js"),
    "/ui/index.js": { body: `var configObject = JSON.parse('{"urls":[{"url":"..${AT}","name":"Shop v1"}]}');` },
  },
  "swagger-ui-express": {
    "/ui/": starts("./swagger-ui-init.js"),
    "/ui/swagger-ui-init.js": {
      body: `var url = window.location.search.match(/url=([^&]+)/);
        var options = { "swaggerDoc": ${INLINE}, "customOptions": {} }; SwaggerUIBundle({ spec: spec1, url: url })`,
    },
  },
  "an address in a variable": {
    "/ui/": html(
      `<script>const at = "/files/"; SwaggerUIBundle({ url: \`\${location.origin}\${at}\` + "shop-1.json" })</script>`,
    ),
  },
  "a description as a JavaScript object": {
    "/ui/": swaggerUi("spec: { openapi: '3.1.0', info: { title: 'Shop' }, paths: { '/items': { get: {} } } }"),
  },
  Redoc: { "/ui/": html(`<redoc spec-url="${AT}"></redoc>`) },
  "Redoc from a script": { "/ui/": html(`<script>Redoc.init("${AT}", {}, document.body)</script>`) },
  "Redoc, built into one file": {
    "/ui/": html(`<script>const __redoc_state = {"menu":{},"spec":{"data":${INLINE}}};</script>`),
  },
  Scalar: { "/ui/": html(`<script id="api-reference" data-url="${AT}"></script>`) },
  "Scalar with its settings in an attribute": {
    "/ui/": html(`<script id="api-reference" data-configuration="{&quot;url&quot;:&quot;${AT}&quot;}"></script>`),
  },
  "Scalar from a script": {
    "/ui/": html(`<script>Scalar.createApiReference('#app', {
      servers: [{ url: 'https://elsewhere.invalid' }], url: '${AT}', proxyUrl: 'https://proxy.invalid' })</script>`),
  },
  "Scalar with YAML inside": {
    "/ui/": html(`<script id="api-reference" type="application/yaml">\n${SHOP_YAML}</script>`),
  },
  RapiDoc: { "/ui/": html('<base href="/files/"><rapi-doc spec-url = "shop-1.json"></rapi-doc>') },
  "Stoplight Elements": { "/ui/": html(`<elements-api apiDescriptionUrl="${AT}" router="hash"></elements-api>`) },
  "a home page's link to its docs": {
    "/ui/": html(
      `<a href="https://elsewhere.invalid/openapi.json">Source</a>
      <a href="/swagger-bundle.zip">Kit</a> <a href="/swagger-ui/">API</a>`,
    ),
    "/swagger-ui/": swaggerUi(`url: "${AT}"`),
  },
  "a parent page": { "/": swaggerUi(`url: "${AT}"`) },
  "a link element": { "/ui/": html(`<link rel="alternate service-desc" href="${AT}">`) },
  "a Link header, even on an error": {
    "/ui/": { status: 404, json: {}, headers: { link: `</a>; title="x, <y>"; rel=next, <${AT}>; rel="service-desc"` } },
  },
  "an API catalog": {
    "/.well-known/api-catalog": { json: { linkset: [{ anchor: "/shop", "service-desc": [{ href: AT }] }] } },
  },
  "an API catalog that lists only the API": {
    "/.well-known/api-catalog": { json: { linkset: [{ item: [{ href: "/shop" }] }] } },
    "/shop": { json: {}, headers: { link: `<${AT}>; rel=service-desc` } },
  },
};

test.each(Object.entries(PAGES))("the description is found behind %s", async (_, routes) => {
  const session = await startSession({ keychain: false });
  const site = await startSite({ [AT]: { json: described() }, ...routes });
  expect(await titleAt(session, `${site.origin}/ui/#/default/list_items`)).toBe("Shop");
  expect(site.requests.filter(({ method, path }) => method !== "GET" || /bundle|old/.test(path))).toEqual([]);
});

test("the browser's bar says which description Swagger UI shows", async () => {
  const session = await startSession({ keychain: false });
  const site = await startSite({
    "/ui/": swaggerUi('urls: [{ url: "/a.json", name: "First" }, { name: "The second", url: "/b.json" }]'),
    "/a.json": { json: described("A") },
    "/b.json": { json: described("B") },
    "/c.json": { json: described("C") },
  });
  expect(await titleAt(session, `${site.origin}/ui/?urls.primaryName=The+second`)).toBe("B");
  expect(await titleAt(session, `${site.origin}/ui/?url=%2Fc.json#/items`)).toBe("C");
});

test("the addresses in an ordinary page's scripts are left alone", async () => {
  const session = await startSession({ keychain: false });
  const site = await startSite({
    "/": html(`<script>const about = "OpenAPI", sample = { openapi: "3.1.0" }; $.ajax({ url: "/logout" })</script>
      <script src="/index.js"></script><a href="https://elsewhere.invalid/openapi.json">Source</a>`),
    "/openapi.json": { json: described() },
  });
  expect(await titleAt(session, site.origin)).toBe("Shop");
  expect(site.requests.filter(({ path }) => path === "/logout" || path === "/index.js")).toEqual([]);
});

test("what was found is stored, so an update asks for nothing else", async () => {
  const session = await startSession();
  const routes: Routes = { "/docs": swaggerUi(`url: "${AT}"`), [AT]: { json: described() }, "/items": { json: [1] } };
  const site = await startSite(routes);
  const added = await session.errand(["service", "add", "shop", `${site.origin}/docs`]);
  expect(added.stderr).toContain(`Found ${site.origin}${AT}`);
  expect(await services(session)).toMatchObject([{ source: { location: site.origin + AT } }]);
  expect(await call(session, "shop_list_items")).toMatchObject({ data: [1] });

  // Another description nearby must not take the place of one that is gone.
  routes["/openapi.json"] = { json: described("Other") };
  delete routes[AT];
  site.requests.length = 0;
  expect((await session.errand(["service", "update", "shop"])).stderr).toContain("404");
  expect(site.requests.map(({ path }) => path)).toEqual([AT]);
  await session.errandOk(["service", "update", "shop", site.origin]);
  expect(await services(session)).toMatchObject([{ title: "Other" }]);
});

test("a description that is written into its page is updated from that page", async () => {
  const session = await startSession();
  const routes: Routes = { "/docs": swaggerUi(`spec: ${INLINE}`) };
  const site = await startSite(routes);
  await session.errandOk(["service", "add", "shop", `${site.origin}/docs`]);
  routes["/docs"] = swaggerUi(`spec: ${INLINE.replace("listItems", "findItems")}`);
  await session.errandOk(["service", "update", "shop"]);
  expect(await toolsOf(session, "shop")).toEqual(["shop_find_items"]);
});
