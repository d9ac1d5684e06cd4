//! Which described operation a free-form request is.

use errand_catalog::Api;
use errand_catalog::route::{Route, route};
use serde_json::json;

use crate::support::*;

fn shop() -> Api {
    let named = |id: &str| json!({ "operationId": id });
    let paths = json!({
        "/items": { "get": named("list"), "post": named("create") },
        "/items/{id}": { "get": named("read"), "delete": named("remove") },
        "/items/mine": { "get": named("mine") },
        "/items/{id}:purge": { "post": named("purge") },
        "/{shelf}/count": { "get": named("count") },
    });
    load(&document(paths, json!({})))
}

fn judged(method: &str, path: &str) -> String {
    let api = shop();
    let base = api.base_url.clone().unwrap();
    match route(method, &format!("{base}{path}").parse().unwrap(), &base, &api.operations) {
        Route::Undescribed => "none".into(),
        Route::Same(operation, url) => format!("{} at {}", operation.id, url.as_str().strip_prefix(&base).unwrap()),
        Route::Resembles(operation) => format!("like {}", operation.id),
        Route::Ambiguous(one, other) => format!("{} or {}", one.id, other.id),
    }
}

#[test]
fn every_spelling_of_a_path_is_its_operation_and_is_sent_as_described() {
    for path in
        ["/items/7", "/items/7/", "//items//7", "/ITEMS/7", "/%69tems/%37", "/x/../items/./7", "/x/%2e%2e/items/7"]
    {
        assert_eq!(judged("DELETE", path), "remove at /items/7", "{path}");
    }
    assert_eq!(judged("GET", "/Items?page=2"), "list at /items?page=2");
}

#[test]
fn what_only_some_servers_would_take_for_an_operation_resembles_it() {
    for path in ["/items.json", "/items;v=1", "/items%20", "/items.", "/%2569tems", "/x/..%2Fitems", "/items%00.png"] {
        assert_eq!(judged("POST", path), "like create", "{path}");
    }
    assert_eq!(judged("HEAD", "/items"), "like list");
}

#[test]
fn the_closest_template_wins_and_a_tie_is_no_answer() {
    assert_eq!(judged("GET", "/items/mine"), "mine at /items/mine");
    assert_eq!(judged("POST", "/items/7:purge"), "purge at /items/7:purge");
    assert_eq!(judged("GET", "/items/count"), "read or count");
    assert_eq!([judged("PUT", "/items/7"), judged("GET", "/items/7/history")], ["none", "none"]);
}

#[test]
fn a_token_url_that_misses_the_described_login_by_a_prefix_or_a_slash_is_mended() {
    let form = json!({ "schema": reference("Login") });
    let login = json!({ "post": { "requestBody": { "content": { "application/x-www-form-urlencoded": form } } } });
    let schemas = json!({ "Login": { "properties": { "grant_type": {}, "username": {}, "password": {} } } });
    let base: url::Url = shop().base_url.unwrap().parse().unwrap();
    for (path, token_url) in [("/token", "/token"), ("/token/", "/v1/token")] {
        let mut description = document(json!({ path: login, "/items": { "get": {} } }), schemas.clone());
        let flow = json!({ "tokenUrl": base.join(token_url).unwrap().as_str(), "scopes": {} });
        description["components"]["securitySchemes"] =
            json!({ "main": { "type": "oauth2", "flows": { "password": flow } } });
        let api = load(&description);
        assert_eq!(api.security_schemes["main"]["flows"]["password"]["tokenUrl"], format!("{base}{path}"));
        assert_eq!(api.operations.len(), 1);
    }
}

#[test]
fn a_description_that_lists_itself_tells_where_its_app_is_mounted() {
    let base_url = |location: &str| {
        let description = json!({ "swagger": "2.0", "basePath": "/", "paths": { "/api/spec.yaml": { "get": {} } } });
        let mut options = errand_catalog::ImportOptions::default();
        options.location = Some(location.parse().unwrap());
        errand_catalog::import(description.to_string().as_bytes(), &options).unwrap().base_url.unwrap()
    };
    assert_eq!(base_url("https://example.com/user/ann/api/spec.yaml"), "https://example.com/user/ann");
    assert_eq!(base_url("https://example.com/api/spec.yaml"), "https://example.com");
    assert_eq!(base_url("https://example.com/files/jupyter.yaml"), "https://example.com");
}

#[test]
fn a_schemes_token_endpoint_is_no_tool() {
    let paths = json!({ "/login": { "post": {}, "delete": { "operationId": "logout" } } });
    let mut description = document(paths, json!({}));
    let login = format!("{}/login/", shop().base_url.unwrap());
    description["components"]["securitySchemes"] =
        json!({ "main": { "type": "oauth2", "flows": { "password": { "tokenUrl": login, "scopes": {} } } } });
    assert_eq!(Vec::from_iter(load(&description).operations.iter().map(|operation| &operation.id)), ["logout"]);
}
