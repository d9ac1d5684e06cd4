//! The questions that set up a sign-in, and how their answers merge with what is saved.

use errand_auth::{AuthError, ErrorKind, Result, ServiceSetup, SignInAnswers, SignInContext, SignInQuestions};
use serde_json::{Value, json};

use crate::support::*;

/// The service `notes`, whose description has these schemes.
struct Desk {
    world: World,
    schemes: Value,
}

impl Desk {
    async fn new(schemes: impl Fn(&World) -> Value, config: Option<Value>) -> Self {
        let world = World::new().await;
        let desk = Self { schemes: schemes(&world), world };
        desk.world
            .broker
            .configure(setup("notes", desk.schemes.clone(), config, &desk.world.api.origin))
            .await
            .unwrap();
        desk
    }

    async fn with_client(options: Value) -> Self {
        let config = json!({"rawAuthCredential": client(), "errand": options});
        Self::new(|world| json!({"login": world.oauth("authorizationCode")}), Some(config)).await
    }

    fn setup(&self, config: Option<errand_auth::AuthConfig>) -> ServiceSetup {
        ServiceSetup { config, ..setup("notes", self.schemes.clone(), None, &self.world.api.origin) }
    }

    fn ask<T>(&self, answers: Value, ask: impl FnOnce(&SignInContext, &SignInAnswers) -> T) -> T {
        let context = SignInContext {
            setup: &|config| self.setup(config),
            read_file: &|_| Err(AuthError::new(ErrorKind::InvalidConfig, "No such file.")),
            outline: Default::default(),
            front: DESKTOP,
            sign_in: None,
        };
        ask(&context, &serde_json::from_value(answers).unwrap())
    }

    fn questions(&self) -> SignInQuestions {
        self.ask(json!({}), |context, answers| self.world.broker.sign_in_questions(context, answers)).unwrap()
    }

    fn value_of(&self, name: &str) -> String {
        self.questions().fields.into_iter().find(|field| field.name == name).unwrap().value
    }

    /// Whether the answers changed the settings.
    async fn save(&self, answers: Value) -> Result<bool> {
        let choice = self.ask(answers, |context, answers| self.world.broker.read_answers(context, answers))?;
        self.world.broker.configure(self.setup(choice.config.clone())).await?;
        Ok(choice.config.is_some())
    }

    fn saved(&self) -> Value {
        self.world.broker.given_settings("notes").unwrap()
    }
}

#[tokio::test]
async fn ways_come_best_first_in_the_services_words_and_a_token_can_always_be_pasted() {
    let key = |place, name, about| json!({"type": "apiKey", "in": place, "name": name, "description": about});
    let schemes =
        json!({"a": key("cookie", "sessionid", ""), "b": key("header", "Authorization", "From your profile")});
    let ways = Desk::new(|_| schemes.clone(), None).await.questions().ways;
    let offered = Vec::from_iter(ways.iter().filter(|way| !way.by_hand).map(|way| way.id.as_str()));
    assert_eq!(offered, ["scheme:b", "scheme:a", "token"]);
    assert_eq!(ways[0].description.as_deref(), Some("From your profile"));
}

#[tokio::test]
async fn options_come_back_in_their_fields_and_none_is_lost_on_saving() {
    let parameters = json!({"audience": "api", "prompt": "login"});
    let options = json!({"scopes": ["a", "b"], "redirectPort": 8123, "jsonBody": false, "authorizeParams": parameters});
    let desk = Desk::with_client(options).await;
    assert_eq!(["scopes", "redirectPort", "audience"].map(|name| desk.value_of(name)), ["a b", "8123", "api"]);
    let others: Value = serde_json::from_str(&desk.value_of("otherOptions")).unwrap();
    assert_eq!(others, json!({"jsonBody": false, "authorizeParams": {"prompt": "login"}}));

    assert!(!desk.save(json!({})).await.unwrap());
    let mut expected = desk.saved();
    expected["errand"]["scopes"] = json!(["a"]);
    desk.save(json!({"values": {"scopes": "a"}})).await.unwrap();
    expected["errand"]["scheme"] = desk.saved()["errand"]["scheme"].clone();
    assert_eq!(desk.saved(), expected);

    desk.save(json!({"values": {"redirectPort": "", "otherOptions": ""}})).await.unwrap();
    let options = &desk.saved()["errand"];
    assert_eq!([&options["redirectPort"], &options["jsonBody"]], [&Value::Null; 2]);
    assert_eq!(options["authorizeParams"], json!({"audience": "api"}));
    assert_fails(desk.save(json!({"values": {"otherOptions": "[1]"}})).await, "invalid_config", "JSON object");
}

#[tokio::test]
async fn a_saved_secret_stays_with_its_client_and_goes_to_no_other() {
    let desk = Desk::with_client(json!({})).await;
    desk.world.connect("notes", None, "sample").await.unwrap();
    desk.save(json!({"values": {"clientId": desk.value_of("clientId"), "scopes": "write"}})).await.unwrap();
    assert_eq!(desk.saved()["rawAuthCredential"]["oauth2"]["hasSecret"], true);
    assert_eq!(desk.world.accounts()[0].problem, None);

    desk.save(json!({"values": {"clientId": "other"}})).await.unwrap();
    let client = &desk.saved()["rawAuthCredential"]["oauth2"];
    assert_eq!([&client["clientId"], &client["hasSecret"]], [&json!("other"), &json!(false)]);
}

#[tokio::test]
async fn a_scheme_of_the_users_own_keeps_the_parts_that_have_no_field() {
    let (page, token) = ("https://id.example.com/a", "https://id.example.com/t");
    let flow = json!({"authorizationUrl": page, "tokenUrl": token, "scopes": {"read": ""}});
    let scheme = json!({"type": "oauth2", "flows": {"authorizationCode": flow}});
    let config = json!({"authScheme": scheme, "rawAuthCredential": {"oauth2": {"clientId": "app"}}});
    let desk = Desk::new(|_| json!({}), Some(config)).await;
    assert_eq!((desk.questions().way.as_str(), &*desk.value_of("tokenUrl")), ("oauth2", "https://id.example.com/t"));

    desk.save(json!({"values": {"authorizationUrl": "https://id.example.com/b"}})).await.unwrap();
    let saved = &desk.saved()["authScheme"]["flows"]["authorizationCode"];
    assert_eq!([&saved["authorizationUrl"], &saved["scopes"]], [&json!("https://id.example.com/b"), &flow["scopes"]]);
}

#[tokio::test]
async fn a_preset_stands_in_for_the_endpoints_and_comes_back_with_its_tenant() {
    let desk = Desk::new(|_| json!({}), None).await;
    assert_eq!(desk.questions().way, "none");
    let values = json!({"preset": "entra", "tenant": "contoso", "clientId": "app"});
    desk.save(json!({"way": "oauth2", "values": values})).await.unwrap();
    assert_eq!(["preset", "tenant", "otherOptions"].map(|name| desk.value_of(name)), ["entra", "contoso", ""]);
    assert_eq!(desk.questions().endpoints, ["https://login.microsoftonline.com"]);
}
