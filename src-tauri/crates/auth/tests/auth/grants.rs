//! Each grant, and the token endpoint as providers really run it.

use axum::response::IntoResponse;
use errand_auth::{Front, SignInPrompt, SignInStatus};
use jsonwebtoken::Algorithm;
use serde_json::{Value, json};

use crate::support::keys::Key;
use crate::support::*;

#[tokio::test]
async fn the_client_authenticates_in_the_same_way_for_exchange_refresh_and_revocation() {
    let (ec, rsa, ed) = (Key::ec(), Key::rsa(), Key::ed25519());
    let shared = |algorithm| Proof::Jwt(Key::shared(CLIENT_SECRET, algorithm));
    let cases = [
        (Proof::Basic, json!({})),
        (Proof::Body, json!({"token_endpoint_auth_method": "client_secret_post"})),
        (Proof::None, json!({"clientSecret": null})),
        (Proof::None, json!({"tokenEndpointAuthMethod": "none"})),
        (Proof::Jwt(ec.clone()), json!({"clientSecret": null, "privateKey": ec.pem})),
        (Proof::Jwt(rsa.clone()), json!({"clientSecret": rsa.pem, "tokenEndpointAuthMethod": "private_key_jwt"})),
        (Proof::Jwt(ed.clone()), json!({"clientSecret": null, "privateKey": ed.pem})),
        (shared(Algorithm::HS256), json!({"tokenEndpointAuthMethod": "client_secret_jwt"})),
        (
            shared(Algorithm::HS512),
            json!({"tokenEndpointAuthMethod": "client_secret_jwt", "signingAlgorithm": "HS512"}),
        ),
    ];
    for (proof, changes) in cases {
        let world = World::new().await;
        world.provider().proof = proof;
        let config = json!({"rawAuthCredential": {"oauth2": merged(client()["oauth2"].clone(), &changes)}});
        world.broker.configure(world.setup("notes", world.open_id(), Some(config))).await.unwrap();
        let account = world.sign_in("sample").await.unwrap();
        world.pass(HOUR);
        assert_eq!((world.read().await, world.refreshes()), ("sample".into(), 1));
        assert!(world.broker.disconnect(USER, &account.id).await.unwrap().revoked);
    }
}

#[tokio::test]
async fn discovery_decides_the_client_authentication_when_nothing_else_does() {
    let world = World::with_service().await;
    world.provider().proof = Proof::Body;
    world.provider().metadata = json!({"token_endpoint_auth_methods_supported": ["client_secret_post"]});
    world.sign_in("sample").await.unwrap();
}

#[tokio::test]
async fn an_answer_without_a_token_fails_with_its_cause_and_stores_nothing() {
    let cases = [
        (r#"{"error":"incorrect_client_credentials"}"#, "incorrect_client_credentials"),
        (r#"{"ok":false,"error":"invalid_code"}"#, "invalid_code"),
        (r#"{"ok":false,"access_token":"left-over"}"#, "refused"),
        (r#"{"error":{"message":"Code was used","type":"OAuthException"}}"#, "Code was used"),
        ("error=bad_verification_code&error_description=The+code+is+wrong", "The code is wrong"),
        (r#"{"access_token":""}"#, "without an access token"),
        (r#"{"access_token":" \n"}"#, "without an access token"),
        (r#"{"access_token":"a\r\nX-Other: b"}"#, "line break"),
        (r#"{"access_token":"bound","token_type":"DPoP"}"#, "type dpop"),
        (r#"{"error":{"code":400,"message":"Code was used"}}"#, "Code was used"),
        (r#"{"error":true,"message":"Code was used","access_token":"left-over"}"#, "Code was used"),
        (r#"{"errors":[{"errorType":"invalid_grant","message":"Code was used"}]}"#, "invalid_grant: Code was used"),
        (r#"{"success":false,"msg":"Code was used"}"#, "Code was used"),
        (r#"{"errorCode":"E1","errorSummary":"Code was used"}"#, "E1 Code was used"),
        (r#"{"message":"Wrong secret sample client/secret+1"}"#, "Wrong secret [redacted]"),
        ("[]", "without an access token"),
        ("", "without an access token"),
    ];
    for (body, words) in cases {
        let world = World::with_service().await;
        world.provider().trouble = Some(Box::new(move || body.into_response()));
        assert_fails(world.sign_in("sample").await, "provider_error", words);
        assert!(world.accounts().is_empty());
        assert_eq!(Vec::from_iter(world.keychain.state().values.values()), [CLIENT_SECRET]);
    }
}

#[tokio::test]
async fn tokens_are_read_from_a_form_from_below_the_top_and_without_a_type() {
    let shapes: [fn(Value) -> axum::response::Response; 6] = [
        |a| json(200, json!({"access_token": null, "authed_user": merged(a, &json!({"scope": "read,user"}))})),
        |a| {
            let padded = format!("{}\n", a["access_token"].as_str().unwrap());
            json(200, json!({"access_token": padded, "scope": "read user", "error": "", "errors": []}))
        },
        |a| format!("access_token={}&scope=read%2Cuser\n", a["access_token"].as_str().unwrap()).into_response(),
        |a| json(200, json!({"ok": true, "authed_user": {"access_token": a["access_token"], "scope": "read,user"}})),
        |a| json(201, json!({"access_token": a["access_token"], "scope": ["read", "user"], "error": null})),
        |a| format!("\u{feff}{}", json!({"access_token": a["access_token"], "scope": "read user"})).into_response(),
    ];
    for shape in shapes {
        let world = World::new().await;
        world.add("notes", world.oauth("authorizationCode"), json!({})).await;
        world.provider().reshape = Box::new(shape);
        assert_eq!(world.sign_in("sample").await.unwrap().scopes, ["read", "user"]);
        assert_eq!(world.read().await, "sample");
    }
}

#[tokio::test]
async fn the_resource_is_sent_byte_for_byte_with_every_request() {
    let world = World::new().await;
    world.add("notes", world.open_id(), json!({"resource": "https://API.example.com:443"})).await;
    world.sign_in("sample").await.unwrap();
    world.pass(HOUR);
    world.read().await;
    let sent = Vec::from_iter(world.token_requests("").into_iter().map(|fields| fields["resource"].clone()));
    assert_eq!(sent, ["https://API.example.com:443"; 2]);
}

#[tokio::test]
async fn client_credentials_need_no_prompt_and_ask_for_no_more_than_is_used() {
    let world = World::new().await;
    world.add("notes", world.oauth("clientCredentials"), json!({})).await;
    assert_eq!(futures_util::future::join_all((0..10).map(|_| world.read())).await, ["machine"; 10]);
    assert_eq!(reply(world.send(&need(&["write"]), "/needs/write").await).status(), 200);
    world.pass(HOUR);
    world.read().await;
    let scopes = world.token_requests("client_credentials").into_iter().map(|fields| fields["scope"].clone());
    assert_eq!(Vec::from_iter(scopes), ["read", "read write", "read write"]);
    assert_eq!(Vec::from_iter(world.accounts().into_iter().flat_map(|account| account.identity)), [CLIENT_ID]);
}

#[tokio::test]
async fn connecting_with_a_wrong_client_secret_says_so_and_leaves_no_account() {
    let world = World::new().await;
    let config = json!({"oauth2": {"clientId": CLIENT_ID, "clientSecret": "not the provider's"}});
    let setup = world.setup("notes", world.oauth("clientCredentials"), Some(json!({"rawAuthCredential": config})));
    world.broker.configure(setup).await.unwrap();
    assert_fails(world.broker.connect(USER, "notes", None, &[]).await, "provider_error", "invalid_client");
    assert_eq!(world.accounts(), []);
}

#[tokio::test]
async fn the_device_flow_polls_until_the_user_answers() {
    for (errors, ending) in [
        (vec!["authorization_pending"], None),
        (vec!["access_denied"], Some("refused")),
        (vec!["expired_token"], Some("expired")),
        (vec!["invalid_grant"], Some("failed")),
    ] {
        let world = World::new().await;
        world.provider().device_errors = errors;
        world.add("notes", world.open_id(), json!({"redirect": "device"})).await;
        let sign_in = world.prompt(&need(&["read"]), Front::Terminal).await;
        let url = world.auth.url("/activate");
        assert_eq!(sign_in.prompt, SignInPrompt::Device { url, user_code: "WDJB-MJHT".into() });
        let status = world.another_process().wait_for_sign_in(&sign_in.id).await;
        match ending {
            Some(code) => assert_ended(status, code),
            None => assert_eq!((world.read().await, world.token_requests("device_code").len()), ("sample".into(), 2)),
        }
    }
}

#[tokio::test]
async fn the_device_flow_slows_down_when_told() {
    let world = World::new().await;
    world.provider().device_errors = vec!["slow_down"];
    world.add("notes", world.open_id(), json!({"redirect": "device"})).await;
    let started = std::time::Instant::now();
    let sign_in = world.prompt(&need(&["read"]), DESKTOP).await;
    assert!(matches!(world.broker.wait_for_sign_in(&sign_in.id).await, Ok(SignInStatus::Done { .. })));
    assert!(started.elapsed().as_secs() >= 7, "one second, then one and five more");
}

#[tokio::test]
async fn a_password_goes_to_no_other_origin_than_the_apis() {
    let world = World::new().await;
    let view = world.broker.configure(world.setup("notes", world.oauth("password"), None)).await.unwrap();
    assert!(view.methods[0].refused.as_ref().unwrap().contains("authorization code"));
    assert_fails(world.broker.authorize(&need(&["read"])).await, "unsupported_scheme", "password");
    let given = json!({"authScheme": world.oauth("password"), "rawAuthCredential": client()});
    let setup = world.setup("given", json!({}), Some(given));
    assert_fails(world.broker.configure(setup).await, "unsupported_scheme", "password");
}

#[tokio::test]
async fn an_implicit_flow_becomes_the_code_flow_that_the_providers_metadata_names() {
    let world = World::new().await;
    let flow = json!({"authorizationUrl": world.auth.url("/authorize"), "scopes": {"read": ""}});
    world.add("notes", json!({"type": "oauth2", "flows": {"implicit": flow}}), json!({})).await;
    assert_eq!(asked(&world.prompt(&need(&["read"]), DESKTOP).await)["response_type"], "code");
    world.sign_in("sample").await.unwrap();
    assert_eq!(world.read().await, "sample");
}

#[tokio::test]
async fn entras_implicit_flow_becomes_its_code_flow_with_scopes_of_the_descriptions_server() {
    let world = World::new().await;
    let page = "https://login.microsoftonline.com/common/oauth2/authorize";
    let flow = json!({"authorizationUrl": page, "scopes": {"user_impersonation": ""}});
    let scheme = json!({"type": "oauth2", "flows": {"implicit": flow, "x-server": "https://management.azure.com"}});
    let view = world.add("notes", scheme, json!({})).await;
    assert_eq!(view.methods[0].endpoints, ["https://login.microsoftonline.com"]);
    let sign_in = world.prompt(&need(&["user_impersonation"]), DESKTOP).await;
    assert!(
        crate::support::page(&sign_in).starts_with("https://login.microsoftonline.com/common/oauth2/v2.0/authorize?")
    );
    assert!(
        asked(&sign_in)["scope"].split(' ').any(|scope| scope == "https://management.azure.com/user_impersonation")
    );
}

#[tokio::test]
async fn only_entras_preset_names_the_scopes_in_a_refresh() {
    for (options, sends_scope) in [(json!({"preset": "entra"}), true), (json!({}), false)] {
        let world = World::new().await;
        world.add("notes", world.oauth("authorizationCode"), options).await;
        world.sign_in("sample").await.unwrap();
        world.pass(HOUR);
        assert_eq!(world.read().await, "sample");
        let scope = world.token_requests("refresh_token")[0].get("scope").cloned();
        assert_eq!(scope.is_some_and(|scope| scope.split(' ').any(|name| name == "read")), sends_scope);
    }
}

#[tokio::test]
async fn a_service_account_signs_its_own_assertion_for_its_subject() {
    let key = Key::rsa();
    let verifier = key.clone();
    let google = Server::start(move |request| {
        let form = request.fields();
        let claims = verifier.verify(&form["assertion"], &format!("http://{}/token", request.header("host")));
        match claims.filter(|_| form["grant_type"] == "urn:ietf:params:oauth:grant-type:jwt-bearer") {
            Some(claims) => {
                let token = ["iss", "sub", "scope"].map(|name| claims[name].as_str().unwrap()).join("|");
                json(200, json!({"access_token": token, "expires_in": 3599}))
            }
            None => json(400, json!({"error": "invalid_grant"})),
        }
    })
    .await;
    let world = World::new().await;
    let file = |key: &Key| {
        let file = json!({"type": "service_account", "client_email": "robot@example.com", "private_key": key.pem});
        merged(file, &json!({"token_uri": google.url("/token"), "errand": {"subject": "sample@example.com"}}))
    };
    world.broker.configure(world.setup("notes", world.open_id(), Some(file(&key)))).await.unwrap();
    for _ in 0..2 {
        let token = world.broker.bearer_token(&permit(world.broker.authorize(&need(&["read"])).await)).await;
        assert_eq!(token.unwrap().expose(), "robot@example.com|sample@example.com|read");
    }
    assert_eq!((google.seen().len(), world.accounts()[0].identity.as_deref()), (1, Some("sample@example.com")));

    world.broker.configure(world.setup("notes", world.open_id(), Some(file(&Key::rsa())))).await.unwrap();
    assert_fails(world.send(&need(&["read"]), "/me").await, "provider_error", "may have been deleted");
}

#[tokio::test]
async fn client_credentials_get_a_scope_that_the_api_misses_and_ask_only_once() {
    let world = World::new().await;
    world.add("notes", world.oauth("clientCredentials"), json!({})).await;
    assert_eq!(reply(world.send(&need(&["read"]), "/needs/write").await).status(), 200);
    let refuses = Server::start(|_| {
        let latin1 = b"Bearer realm=\"Caf\xe9\", error=\"insufficient_scope\", scope=\"admin\"";
        let challenge = http::HeaderValue::from_bytes(latin1).unwrap();
        (http::StatusCode::FORBIDDEN, [("www-authenticate", challenge)]).into_response()
    })
    .await;
    let setup = setup("notes", json!({"main": world.oauth("clientCredentials")}), None, &refuses.origin);
    world.broker.configure(errand_auth::ServiceSetup { accept_new_origins: true, ..setup }).await.unwrap();
    for _ in 0..2 {
        assert_eq!(reply(call(&world.broker, &need(&["read"]), get(&refuses.origin)).await).status(), 403);
    }
    let scopes = world.token_requests("client_credentials").into_iter().map(|fields| fields["scope"].clone());
    assert_eq!(Vec::from_iter(scopes), ["read", "read write", "read write admin"]);
    assert_eq!(refuses.seen().len(), 3);
}
