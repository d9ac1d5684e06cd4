//! A credential goes only to its origins, and never comes back.

use std::time::Duration;

use axum::body::Body;
use axum::response::IntoResponse;
use base64::Engine;
use base64::engine::general_purpose::{STANDARD, URL_SAFE};
use bytes::Bytes;
use errand_auth::{AccountStatus, Broker, Need, ReplyTimeout, ServiceSetup, TokenInBody};
use futures_util::{StreamExt, stream};
use serde_json::{Value, json};
use tokio::io::AsyncReadExt;

use crate::support::*;

const KEY: &str = "s3cr3t/k+y=<é>&value";

async fn keyed(origin: &str, location: &str, key: &str) -> Broker {
    let broker = Broker::in_memory();
    let schemes = json!({"main": {"type": "apiKey", "in": location, "name": "key"}});
    broker
        .configure(setup("notes", schemes, Some(json!({"authType": "apiKey", "apiKey": key})), origin))
        .await
        .unwrap();
    broker
}

fn post(url: &str, body: &'static str) -> http::Request<Bytes> {
    http::Request::post(url).body(body.into()).unwrap()
}

#[tokio::test]
async fn no_secret_reaches_records_prompts_replies_audit_or_debug_output() {
    let world = World::with_service().await;
    let sign_in = world.prompt(&need(&["read"]), DESKTOP).await;
    let done = world.broker.complete_sign_in(&world.consent(&sign_in, "sample"), None, None).await.unwrap();
    world.pass(HOUR);
    let permit = permit(world.broker.authorize(&need(&["read"])).await);
    let echo = text(reply(world.broker.send(&permit, get(&world.api.url("/me"))).await)).await;
    assert!(echo.contains("[redacted]"));

    let everything = world.provider().secrets.join(" ");
    world.provider().trouble = Some(Box::new(move || {
        json(400, json!({"error": "unheard_of", "error_description": everything.rsplit(' ').nth(1)}))
    }));
    world.pass(HOUR);
    let error = assert_fails(world.send(&need(&["read"]), "/me").await, "provider_error", "[redacted]");
    let config = world.setup("notes", json!({}), Some(client()));
    let (records, audit) = (world.records.written.lock().unwrap().clone(), world.audit.lock().unwrap().clone());
    let shown = format!("{records}{audit:?}{sign_in:?}{done:?}{permit:?}{echo}{error:?}{config:?}");
    let secrets = world.provider().secrets.clone();
    assert_eq!(secrets.len(), 9);
    for secret in secrets {
        assert!(!shown.contains(&secret), "{secret} leaked");
        assert_eq!(world.broker.redact(&format!("a {secret} b")), "a [redacted] b");
    }
}

#[tokio::test]
async fn an_echo_is_scrubbed_in_every_spelling() {
    let spellings = [
        KEY.to_owned(),
        "s3cr3t%2Fk%2By%3D%3C%C3%A9%3E%26value".into(),
        "s3cr3t%2fk%2by%3d%3c%c3%a9%3e%26value".into(),
        "s3cr3t%252Fk%252By%253D%253C%25C3%25A9%253E%2526value".into(),
        r"s3cr3t\/k+y=<é>&value".into(),
        r"s3cr3t/k+y=<\u00e9>&value".into(),
        r"s3cr3t/k+y=\u003cé\u003e\u0026value".into(),
        "s3cr3t/k+y=&lt;é&gt;&amp;value".into(),
        STANDARD.encode(KEY),
        STANDARD.encode(format!("a{KEY}z")),
        URL_SAFE.encode(format!("ab{KEY}z")),
    ];
    let body = spellings.join("\n");
    let api =
        Server::start(move |seen| ([("x-echo", &*seen.query), ("set-cookie", "s=1")], body.clone()).into_response())
            .await;
    let reply = reply(call(&keyed(&api.origin, "query", KEY).await, &need(&[]), get(&api.origin)).await);
    assert_eq!(reply.headers()["x-echo"], "key=[redacted]");
    assert!(!reply.headers().contains_key("set-cookie") && reply.url().ends_with("?key=[redacted]"));
    for line in text(reply).await.lines() {
        assert!(line.contains("[redacted]") && line.len() <= "[redacted]".len() + 8, "{line}");
    }
}

#[tokio::test]
async fn a_short_password_is_scrubbed_from_its_own_service_only() {
    let api = Server::start(|seen| format!("winter is here: {}", seen.header("authorization")).into_response()).await;
    let broker = Broker::in_memory();
    let basic = json!({"authType": "http", "http": {"credentials": {"username": "sample", "password": "winter"}}});
    broker.configure(setup("notes", json!({}), Some(basic), &api.origin)).await.unwrap();
    let own = text(reply(call(&broker, &need(&[]), get(&api.origin)).await)).await;
    assert_eq!(own, "[redacted] is here: Basic [redacted]");
    assert_eq!(text(broker.fetch(get(&api.origin)).await.unwrap()).await, "winter is here: ");
}

#[tokio::test]
async fn a_stream_is_scrubbed_across_chunks_and_holds_no_event_back() {
    let api = Server::start(|_| {
        let bytes = stream::iter(format!("data: {KEY} s3cr\n\n").into_bytes()).then(async |byte| {
            tokio::time::sleep(Duration::from_millis(1)).await;
            Ok::<_, std::io::Error>(vec![byte])
        });
        Body::from_stream(bytes.chain(stream::pending())).into_response()
    })
    .await;
    let mut body =
        reply(call(&keyed(&api.origin, "query", KEY).await, &need(&[]), get(&api.origin)).await).into_stream();
    let mut event = Vec::new();
    while !event.ends_with(b"\n\n") {
        event.extend(tokio::time::timeout(Duration::from_secs(30), body.next()).await.unwrap().unwrap().unwrap());
    }
    assert_eq!(String::from_utf8(event).unwrap(), "data: [redacted] s3cr\n\n");
}

#[tokio::test]
async fn a_request_for_another_origin_is_not_sent() {
    let (api, other) = (Server::start(|_| json(200, json!({}))).await, Server::start(|_| json(200, json!({}))).await);
    let broker = keyed(&api.url("/v1/"), "header", "the-key").await;
    let userinfo_trick = format!("{}@{}", api.origin, other.origin.trim_start_matches("http://"));
    for url in [other.url("/v1/"), api.origin.replace("127.0.0.1", "localhost"), userinfo_trick] {
        let error = assert_fails(call(&broker, &need(&[]), get(&url)).await, "origin_not_allowed", &api.origin);
        assert!(!error.may_have_been_sent());
    }
    assert!(api.seen().is_empty() && other.seen().is_empty());
}

#[tokio::test]
async fn a_redirect_carries_the_credential_only_within_its_origins() {
    for location in ["header", "query", "cookie"] {
        let other = Server::start(|_| json(401, json!("the file"))).await;
        let away = other.origin.clone();
        let api = Server::start(move |seen| match seen.path.as_str() {
            "/start" => with_header(302, "location", "/next"),
            "/next" => with_header(307, "location", &format!("{away}/file?{}", seen.query)),
            _ => with_header(302, "location", &format!("{away}/the-secret-key")),
        })
        .await;
        let broker = keyed(&api.origin, location, "the-secret-key").await;
        let send = async |request| reply(call(&broker, &need(&[]), request).await);
        assert_eq!(text(send(get(&api.url("/start"))).await).await, "\"the file\"");
        assert_eq!(send(get(&api.url("/key-in-path"))).await.status(), 302);
        assert_eq!(send(post(&api.url("/next"), "a write")).await.status(), 307);
        assert!(
            api.seen().iter().all(|seen| format!("{}{}", seen.header("key"), seen.header("cookie")).contains("key")
                != seen.query.contains("key"))
        );
        let [leaked] = &other.seen()[..] else { panic!("{:?}", other.seen()) };
        assert_eq!([&*leaked.query, leaked.header("key"), leaked.header("cookie"), leaked.header("referer")], [""; 4]);
    }
}

#[tokio::test]
async fn a_fetch_can_be_confined_to_its_origin() {
    let other = Server::start(|_| json(200, json!({}))).await;
    let away = other.origin.clone();
    let site =
        Server::start(move |seen| with_header(302, "location", if seen.path == "/" { "/on" } else { &away })).await;
    let reply = Broker::in_memory().fetch_within_origin(get(&site.origin)).await.unwrap();
    assert_eq!((reply.status().as_u16(), reply.url(), other.seen().len()), (302, site.url("/on"), 0));
}

#[tokio::test]
async fn a_redirect_loop_ends() {
    let api = Server::start(|_| with_header(302, "location", "/again")).await;
    assert_fails(Broker::in_memory().fetch(get(&api.origin)).await, "interrupted", "redirected more than");
}

#[tokio::test]
async fn plain_http_to_another_machine_is_refused_before_anything_is_sent() {
    // Errand does not count this spelling as loopback, yet a request that slipped through would stay on this machine.
    let origin = format!("http://[::ffff:127.0.0.1]:{}", free_port());
    let broker = keyed(&origin, "header", "the-key").await;
    assert_fails(call(&broker, &need(&[]), get(&origin)).await, "insecure_transport", "plain http");
    let flows = json!({"clientCredentials": {"tokenUrl": format!("{origin}/token")}});
    let config = json!({"authScheme": {"type": "oauth2", "flows": flows}, "rawAuthCredential": client()});
    let allowed = ServiceSetup { allow_http: true, ..setup("other", json!({}), Some(config), &origin) };
    assert_fails(broker.configure(allowed).await, "insecure_transport", "token endpoint");
}

#[tokio::test]
async fn a_changed_description_gets_neither_new_origins_nor_old_secrets() {
    let (world, elsewhere) = (World::signed_in().await, World::new().await);
    let mut wider = world.setup("notes", world.open_id(), None);
    wider.origins.push(elsewhere.api.origin.clone());
    assert_fails(world.broker.configure(wider.clone()).await, "origins_changed", &elsewhere.api.origin);
    assert_fails(call(&world.broker, &need(&["read"]), get(&elsewhere.api.origin)).await, "origin_not_allowed", "");

    let before = permit(world.broker.authorize(&need(&["read"])).await);
    world.broker.configure(world.setup("notes", elsewhere.open_id(), None)).await.unwrap();
    world.pass(HOUR);
    assert_fails(world.broker.authorize(&need(&["read"])).await, "missing_client", "other endpoints");
    assert_fails(world.broker.send(&before, get(&world.api.url("/me"))).await, "invalid_config", "changed");
    assert_eq!((world.accounts()[0].status, elsewhere.auth.seen().len()), (AccountStatus::NeedsSignIn, 0));

    world.broker.configure(ServiceSetup { accept_new_origins: true, ..wider }).await.unwrap();
    assert_eq!(world.read().await, "sample");
}

#[tokio::test]
async fn a_failure_tells_whether_the_request_may_have_arrived_and_quotes_no_key() {
    let socket = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let rude = format!("http://{}", socket.local_addr().unwrap());
    tokio::spawn(async move {
        socket.accept().await.unwrap().0.read_u8().await.unwrap();
        let _silent = socket.accept().await;
        std::future::pending::<()>().await;
    });
    let closed = format!("http://127.0.0.1:{}", free_port());
    for (origin, arrived) in [(&closed, false), (&rude, true), (&rude, true)] {
        let mut request = post(origin, "a write");
        request.extensions_mut().insert(ReplyTimeout(Duration::from_secs(1)));
        let error = call(&keyed(origin, "query", "the-key").await, &need(&[]), request).await.unwrap_err();
        assert_eq!((error.may_have_been_sent(), error.to_string().contains("the-key")), (arrived, false), "{error}");
    }
}

#[tokio::test]
async fn a_reply_without_end_stops_at_the_limit() {
    let endless = || stream::repeat_with(|| Ok::<_, std::io::Error>([b'x'; 4096].as_slice()));
    let api = Server::start(move |_| Body::from_stream(endless()).into_response()).await;
    let reply = Broker::in_memory().fetch(get(&api.origin)).await.unwrap();
    assert_fails(reply.bytes(100_000).await, "too_large", "100000");
}

#[tokio::test]
async fn a_second_accounts_token_can_go_in_the_body() {
    let world = World::signed_in().await;
    let ready = json!({"authType": "http", "http": {"credentials": {"token": "platform-token"}}});
    world.broker.configure(world.setup("platform", json!({}), Some(ready))).await.unwrap();
    let mut request = post(&world.api.origin, r#"{"operation":"LIST"}"#);
    let permit = permit(world.broker.authorize(&need(&["read"])).await);
    request.extensions_mut().insert(TokenInBody { permit, pointer: "/auth/flow.access~1token".into() });
    call(&world.broker, &Need { service: "platform".into(), ..need(&[]) }, request).await.unwrap();
    let (seen, token) = (world.api.seen().remove(0), world.provider().access_tokens.keys().next().cloned());
    assert_eq!(seen.header("authorization"), "Bearer platform-token");
    let body: Value = serde_json::from_str(&seen.body).unwrap();
    assert_eq!(body, json!({"operation": "LIST", "auth": {"flow.access/token": token}}));
}

#[tokio::test]
async fn additional_headers_travel_with_the_credential_and_no_further() {
    let other = Server::start(|_| json(200, json!({}))).await;
    let away = other.origin.clone();
    let api = Server::start(move |seen| match seen.path.as_str() {
        "/away" => with_header(302, "location", &away),
        _ => seen.header("x_team_key").to_owned().into_response(),
    })
    .await;
    let http = json!({"credentials": {"token": "the-token"}, "additional_headers": {"X_Team_Key": " team-key\n"}});
    let broker = Broker::in_memory();
    let config = json!({"auth_type": "http", "http": http});
    broker.configure(setup("notes", json!({}), Some(config), &api.origin)).await.unwrap();
    let mut request = get(&api.origin);
    request.headers_mut().insert("x_team_key", "the caller's".parse().unwrap());
    assert_eq!(text(reply(call(&broker, &need(&[]), request).await)).await, "[redacted]");
    assert_eq!(reply(call(&broker, &need(&[]), get(&api.url("/away"))).await).status(), 200);
    let carried = |seen: &server::Seen| format!("{}|{}", seen.header("authorization"), seen.header("x_team_key"));
    assert_eq!(Vec::from_iter(api.seen().iter().map(carried)), ["Bearer the-token|team-key"; 2]);
    assert_eq!(Vec::from_iter(other.seen().iter().map(carried)), ["|"]);
}

#[tokio::test]
async fn a_key_given_with_its_scheme_is_scrubbed_without_it() {
    let api = Server::start(|seen| seen.header("key").replace("Token", "No such key:").into_response()).await;
    let broker = keyed(&api.origin, "header", "Token the-secret-key").await;
    assert_eq!(text(reply(call(&broker, &need(&[]), get(&api.origin)).await)).await, "No such key: [redacted]");
}

#[tokio::test]
async fn an_additional_header_is_scrubbed_unless_it_is_plainly_a_setting() {
    let api = Server::start(|seen| seen.header(&seen.query).to_owned().into_response()).await;
    let echo = async |name: &str, value: &str| {
        let http = json!({"credentials": {"token": "the-token"}, "additionalHeaders": {name: value}});
        let (broker, config) = (Broker::in_memory(), json!({"authType": "http", "http": http}));
        broker.configure(setup("notes", json!({}), Some(config), &api.origin)).await.unwrap();
        text(reply(call(&broker, &need(&[]), get(&api.url(&format!("/?{name}")))).await)).await
    };
    let media_types = "application/vnd.api+json; charset=utf-8, */*";
    for setting in ["true", "issues", "notifications, pull_requests", "2022-06-28", "v2.1", "en-US", media_types] {
        assert_eq!([echo("X-Mode", setting).await, echo("X-Api-Key", setting).await], [setting, "[redacted]"]);
    }
    for secret in ["hunter2", "aBcDeFg", "xkqjzwpvbnmd", "1234567890", "correct-horse-battery", "issues,f3a9c1"] {
        assert_eq!(echo("X-Mode", secret).await, "[redacted]");
    }
    for secret in ["deadbeefcafe", "48213907", "Winter-2024"] {
        assert_eq!(echo("X-PSK", secret).await, "[redacted]");
    }
    assert_eq!(echo("X-Beta", "true").await, "true");
}
