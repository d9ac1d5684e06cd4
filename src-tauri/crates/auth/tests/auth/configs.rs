//! Reading credentials files.

use errand_auth::{AuthConfig, AuthScheme, Broker, KeyLocation, Redirect, SignInKind};
use serde_json::{Value, json};

use crate::support::*;

fn preview(config: Value) -> errand_auth::Result<errand_auth::SignInMethod> {
    let config = Some(AuthConfig::from_json(&config.to_string())?);
    let setup = errand_auth::ServiceSetup { config, ..setup("notes", json!({}), None, "https://api.example") };
    Ok(Broker::in_memory().preview(&setup)?.methods.remove(0))
}

#[test]
fn pythons_dump_reads_like_the_camel_case_form() {
    let dump = json!({
        "auth_scheme": {"type_": "apiKey", "in_": "query", "name": "api_key", "description": null},
        "raw_auth_credential": {"auth_type": "apiKey", "api_key": "k", "http": null, "oauth2": null},
        "exchanged_auth_credential": null,
    });
    let config = AuthConfig::from_json(&format!("\u{feff}{dump}\r\n")).unwrap();
    assert_eq!(config.auth_scheme.unwrap(), AuthScheme::api_key(KeyLocation::Query, "api_key"));
    assert_eq!(preview(dump).unwrap().summary, "API key in the query parameter api_key");
}

#[test]
fn schemes_are_written_as_adk_writes_them() {
    let flow =
        json!({"authorizationUrl": "https://a.example", "tokenUrl": "https://t.example", "scopes": {"a_b": "c"}});
    for scheme in [
        json!({"type": "apiKey", "in": "header", "name": "X-Key"}),
        json!({"type": "http", "scheme": "bearer"}),
        json!({"type": "oauth2", "flows": {"authorizationCode": flow}}),
        json!({"type": "openIdConnect", "openIdConnectUrl": "https://a.example"}),
        json!({"type": "openIdConnect", "token_endpoint": "https://t.example", "scopes": ["openid"]}),
    ] {
        assert_eq!(json!(serde_json::from_value::<AuthScheme>(scheme.clone()).unwrap()), scheme);
    }
}

#[test]
fn errors_name_the_place_and_never_a_value() {
    let cases = [
        (r#"{"rawAuthCredential": {"apiKey": "SECRET" "x"}}"#, "line 1"),
        (r#"{"rawAuthCredential": "SECRET"}"#, "rawAuthCredential"),
        (r#"{"rawAuthCredential": {"oauth2": "SECRET, expected x"}}"#, "rawAuthCredential.oauth2"),
        (r#"{"rawAuthCredential": {"apiKey": ["SECRET"]}}"#, "rawAuthCredential.apiKey"),
        (r#"{"authScheme": {"type": "SECRET"}}"#, "`openIdConnect`"),
        (r#"{"authScheme": {"type": "apiKey", "in": "header"}}"#, "missing field `name`"),
        (r#"{"errand": {"redirectPort": "SECRET"}}"#, "errand.redirectPort"),
        (r#"{"errand": {"redirectProt": 1}}"#, "no such setting"),
        (r#"{"password": "SECRET"}"#, "not a credentials file"),
        (r#""SECRET""#, "JSON object"),
        ("SECRET", "not valid JSON"),
        (r#"{"rawAuthCredential": {"apiKey": "${SECRET}"}}"#, "rawAuthCredential.apiKey holds a placeholder"),
        (" \n", "empty"),
    ];
    for (text, words) in cases {
        let error = assert_fails(AuthConfig::from_json(text), "invalid_config", words);
        assert!(!error.to_string().contains("SECRET"), "{error}");
    }
}

#[test]
fn settings_that_do_not_fit_together_are_explained() {
    let header = json!({"type": "apiKey", "in": "header", "name": "k"});
    let cases = [
        (json!({"authType": "apiKey", "apiKey": "k"}), "where an API key goes"),
        (json!({"authScheme": header, "rawAuthCredential": client()}), "needs an OAuth scheme"),
        (json!({"authScheme": header, "rawAuthCredential": {"authType": "apiKey"}}), "has no apiKey"),
        (json!({"authType": "oauth2", "oauth2": {"clientSecret": "s"}}), "no clientId"),
        (json!({"type": "service_account", "client_email": "a@example.com"}), "no private_key"),
        (json!({"type": "service_account", "client_email": "a@example.com", "private_key": "x"}), "cannot be read"),
        (json!({"type": "external_account"}), "neither"),
        (json!({"authType": "http", "http": {"credentials": {"password": "p"}}}), "no user name"),
        (json!({"authType": "http", "http": {"credentials": {"username": "a\u{0}b"}}}), "control character"),
        (json!({"authType": "http", "http": {"credentials": {"username": "zo\u{fffd}"}}}), "UTF-8"),
        (json!({"errand": {"preset": "gogle"}}), "google, entra"),
        (json!({"errand": {"preset": "okta"}}), "\"host\""),
        (json!({"errand": {"preset": "linear", "redirectHost": "0.0.0.0"}}), "redirectHost"),
    ];
    for (config, words) in cases {
        assert_fails(preview(config), "invalid_config", words);
    }
}

#[test]
fn googles_client_files_are_taken_as_they_are() {
    let client = json!({"client_id": "1.apps.example", "client_secret": "s", "redirect_uris": ["http://localhost"]});
    let desktop = preview(json!({"installed": client})).unwrap();
    assert_eq!((desktop.kind, &*desktop.provider, desktop.missing), (SignInKind::OAuth2, "Google", None));
    assert_eq!(
        (desktop.redirect, desktop.redirect_uris),
        (Some(Redirect::Loopback), vec!["http://127.0.0.1/callback".into()])
    );

    let registered = json!({"redirect_uris": ["https://app.example/cb", "http://localhost:8080/cb"]});
    assert_eq!(
        preview(json!({"web": merged(client, &registered)})).unwrap().redirect_uris,
        ["http://localhost:8080/cb"]
    );
}

#[test]
fn words_may_be_in_any_case_and_a_port_may_be_text() {
    let config =
        r#"{"authScheme": {"type": "API_KEY", "in": "Header", "name": "K"}, "errand": {"redirectPort": "80"}}"#;
    let config = AuthConfig::from_json(config).unwrap();
    assert_eq!(config.auth_scheme.unwrap(), AuthScheme::api_key(KeyLocation::Header, "K"));
    assert_eq!(config.options.redirect_port, Some(80));
}

#[test]
fn an_additional_header_that_cannot_be_sent_is_refused_at_once() {
    for (headers, words) in [
        (json!({"X Team": "a"}), "cannot be a header's"),
        (json!({"X-Team": "a\r\nX-Other: b"}), "line break"),
        (json!({"Host": "other.example"}), "host itself"),
        (json!({"Accept-Encoding": "gzip"}), "accept-encoding itself"),
    ] {
        let http = json!({"credentials": {"token": "t"}, "additional_headers": headers});
        assert_fails(preview(json!({"authType": "http", "http": http})), "invalid_config", words);
    }
}

#[test]
fn a_wish_for_an_id_token_is_not_answered_with_an_access_token() {
    let config = |wish: Value| {
        let account = json!({"use_default_credential": true, "use_id_token": wish, "scopes": null, "audience": null});
        json!({"auth_type": "serviceAccount", "service_account": account})
    };
    assert_fails(preview(config(true.into())), "unsupported_scheme", "useIdToken");
    assert_eq!(preview(config(false.into())).unwrap().provider, "Google");
}

/// Configures `notes` with the first config, amends it with each of the others, and gives the settings that result.
async fn amended(configs: &[Value]) -> Value {
    let broker = Broker::in_memory();
    for (index, config) in configs.iter().enumerate() {
        let mut setup = setup("notes", json!({}), Some(config.clone()), "https://api.example");
        if index > 0 {
            setup.config = setup.config.map(|config| broker.amended("notes", config).unwrap());
        }
        broker.configure(setup).await.unwrap();
    }
    broker.given_settings("notes").unwrap()
}

#[tokio::test]
async fn a_change_keeps_what_it_leaves_out_and_a_null_clears() {
    let scheme = json!({"type": "openIdConnect", "openIdConnectUrl": "https://id.example"});
    let options = json!({"tokenUrl": "https://id.example/t", "requireIssuer": true, "redirectUri": "app://old"});
    let first = json!({"authScheme": scheme, "rawAuthCredential": client(), "errand": options});
    let then = async |change: Value| amended(&[first.clone(), change]).await;

    let mut expected = amended(std::slice::from_ref(&first)).await;
    expected["errand"]["redirectPort"] = 8400.into();
    assert_eq!(then(json!({"errand": {"redirectPort": 8400}})).await, expected);
    let cleared = then(json!({"errand": {"token_url": null, "requireIssuer": false}})).await;
    assert_eq!([&cleared["errand"]["tokenUrl"], &cleared["errand"]["requireIssuer"]], [&Value::Null, &false.into()]);
    let moved = then(json!({"authType": "oauth2", "oauth2": {"clientId": "new", "redirectUri": "app://new"}})).await;
    assert_eq!((&moved["authScheme"], &moved["errand"]["redirectUri"]), (&scheme, &"app://new".into()));

    for other in [Value::Null, json!({"type": "openIdConnect", "openIdConnectUrl": "https://other.example"})] {
        let afresh = then(json!({"authScheme": other})).await;
        assert_eq!([&afresh["authScheme"], &afresh["errand"]["tokenUrl"]], [&other, &Value::Null]);
    }
}

#[tokio::test]
async fn a_service_account_outlasts_a_change_of_options() {
    let key = json!({"type": "service_account", "client_email": "a@example.com", "private_key": keys::Key::rsa().pem});
    let account = json!({"serviceAccountCredential": key, "scopes": ["read"]});
    let first = json!({"rawAuthCredential": {"serviceAccount": account}});
    let settings = amended(&[first, json!({"errand": {"scopes": ["more"]}})]).await;
    assert_eq!(settings["rawAuthCredential"]["serviceAccount"]["scopes"], json!(["read"]));
}

#[tokio::test]
async fn another_provider_inherits_none_of_the_old_ones_endpoints() {
    let scheme = json!({"type": "openIdConnect", "openIdConnectUrl": "https://old.example"});
    let old_instance = json!({"preset": "gitlab", "host": "old.example", "tokenUrl": "https://old.example/t"});
    let new_instance = json!({"preset": "gitlab", "host": "new.example"});
    for (scheme, old, new) in [
        (&scheme, json!({}), &new_instance),
        (&scheme, json!({}), &json!({"preset": "github"})),
        (&scheme, json!({"preset": "gitlab"}), &new_instance),
        (&Value::Null, old_instance, &json!({"host": "new.example"})),
    ] {
        let first = json!({"authScheme": scheme, "rawAuthCredential": client(), "errand": old});
        let settings = amended(&[first, json!({"rawAuthCredential": client(), "errand": new})]).await;
        assert!(!settings.to_string().contains("old.example"), "{settings}");
    }
}

#[tokio::test]
async fn a_new_credential_inherits_neither_the_last_account_nor_a_scheme_of_another_kind() {
    let scheme = json!({"type": "apiKey", "in": "query", "name": "key"});
    let first = json!({"authScheme": scheme, "rawAuthCredential": {"apiKey": "old"}, "errand": {"account": "work"}});
    let rotated = amended(&[first.clone(), json!({"rawAuthCredential": {"apiKey": "new"}})]).await;
    assert_eq!([&rotated["authScheme"], &rotated["errand"]["account"]], [&scheme, &Value::Null]);
    let token = amended(&[first, json!({"rawAuthCredential": {"http": {"credentials": {"token": "new"}}}})]).await;
    assert_eq!(token["authScheme"]["scheme"], "bearer");
}
