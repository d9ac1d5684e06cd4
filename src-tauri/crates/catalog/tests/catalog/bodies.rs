//! JSON, form, multipart, text and binary bodies.

use serde_json::{Value, json};

use crate::support::*;

fn content_type(api: &errand_catalog::Api, body: Value) -> String {
    call(api, json!({ "body": body })).unwrap().headers()["content-type"].to_str().unwrap().to_owned()
}

fn file() -> Value {
    json!({ "type": "string", "format": "binary" })
}

#[test]
fn a_body_stays_apart_from_parameters_of_the_same_name() {
    let operation = json!({
        "parameters": [
            { "name": "id", "in": "query" },
            { "name": "id", "in": "path" },
            { "name": "body", "in": "query" },
        ],
        "requestBody": { "content": { "application/json": { "schema": { "properties": { "id": {} } } } } },
    });
    let api = load(&document(json!({ "/items/{id}": { "put": operation } }), json!({})));
    let request = call(&api, json!({ "id": 1, "id_query": 2, "body_query": 3, "body": { "id": 4 } })).unwrap();
    assert_eq!(request.uri().path_and_query().unwrap(), "/v1/items/1?id=2&body=3");
    assert_eq!(request.body(), r#"{"id":4}"#);
    assert_eq!(call(&api, json!({ "id": 1 })).unwrap().headers()["content-length"], "0");
}

#[test]
fn a_body_may_be_a_list() {
    let schema = json!({ "type": "array", "items": { "type": "integer" } });
    assert_eq!(sent(&writing_json(schema.clone(), json!({})), json!([1, u64::MAX])), "[1,18446744073709551615]");
    let lines = writing(json!({ "application/x-ndjson": { "schema": schema } }), json!({}));
    assert_eq!(sent(&lines, json!([1, 2])), "1\n2\n");
}

#[test]
fn a_form_follows_the_encoding_of_each_field() {
    let encoding = json!({ "card": { "style": "deepObject" }, "ids": { "explode": false } });
    let api = writing(json!({ "application/x-www-form-urlencoded": { "encoding": encoding } }), json!({}));
    let body =
        json!({ "note": "a+b &c", "card": { "owner": { "names": ["x"] } }, "ids": [1, 2], "tag": [1, 2], "meta": {} });
    assert_eq!(sent(&api, body), "note=a%2Bb%20%26c&card[owner][names][0]=x&ids=1,2&tag=1&tag=2&meta=%7B%7D");
}

#[test]
fn multipart_has_a_part_for_each_field_and_file() {
    let properties = json!({ "meta": {}, "files": { "type": "array", "items": reference("File") }, "a\"\r\nb": {} });
    let api = writing(
        json!({ "multipart/form-data": { "schema": { "properties": properties } } }),
        json!({ "File": file() }),
    );
    let body = json!({ "a_b": "photo.png", "files": ["photo.png"], "meta": { "n": 1 } });
    let content_type = content_type(&api, body.clone());
    let boundary = content_type.strip_prefix("multipart/form-data; boundary=").unwrap();
    let expected = "--B\n\
        Content-Disposition: form-data; name=\"meta\"\nContent-Type: application/json\n\n{\"n\":1}\n--B\n\
        Content-Disposition: form-data; name=\"files\"; filename=\"photo.png\"\nContent-Type: image/png\n\n\
        PNG\0data\n--B\n\
        Content-Disposition: form-data; name=\"a%22%0D%0Ab\"\n\nphoto.png\n--B--\n";
    assert_eq!(sent(&api, body).replace(boundary, "B"), expected.replace('\n', "\r\n"));
}

#[test]
fn from_openapi_3_1_on_a_part_with_no_type_is_a_file() {
    let properties = json!({ "cover": {}, "pages": { "type": "array", "items": {} }, "meta": {} });
    let encoding = json!({ "cover": { "contentType": "image/*" }, "meta": { "contentType": "application/json" } });
    let upload = json!({ "schema": { "properties": properties, "required": ["cover"] }, "encoding": encoding });
    let content = json!({ "application/json": {}, "multipart/form-data": upload });
    let mut description =
        document(json!({ "/items": { "post": { "requestBody": { "content": content } } } }), json!({}));
    description["openapi"] = "3.1.0".into();
    let api = load(&description);

    assert_has(&shown(&api)["properties"]["body"]["properties"]["cover"], "attached");
    let body = sent(&api, json!({ "cover": "photo.png", "pages": ["photo.png"], "meta": { "n": 1 } }));
    assert_eq!(body.matches("Content-Type: image/png\r\n\r\nPNG\0data").count(), 2);
    assert_has(body, r#"{"n":1}"#);
}

#[test]
fn a_body_that_may_be_json_or_multipart_is_multipart_when_it_holds_a_file() {
    let schema = json!({ "properties": { "title": {}, "scan": { "type": "string", "format": "uri" } } });
    let offer = json!({ "schema": schema });
    let api = writing(json!({ "application/json": offer, "multipart/form-data": offer }), json!({}));
    assert_has(&shown(&api)["properties"]["body"]["properties"]["scan"], "attached");
    assert_has(
        sent(&api, json!({ "scan": "photo.png" })),
        "filename=\"photo.png\"\r\nContent-Type: image/png\r\n\r\nPNG",
    );
    for body in [json!({ "title": "photo.png" }), json!({ "scan": "https://example.com/photo.png" })] {
        assert_eq!(sent(&api, body.clone()), body.to_string());
    }
}

#[test]
fn a_list_of_bytes_is_a_file() {
    let schema = json!({ "type": "array", "items": { "type": "string", "format": "byte" } });
    let api = writing(json!({ "application/octet-stream": { "schema": schema } }), json!({}));
    assert_eq!(sent(&api, json!("photo.png")), "PNG\0data");
}

#[test]
fn encoded_content_is_text() {
    let schema = json!({ "type": "string", "contentMediaType": "image/png", "contentEncoding": "base64" });
    assert_eq!(sent(&writing_json(schema, json!({})), json!("UE5H")), r#""UE5H""#);
}

#[test]
fn only_attached_files_are_uploaded() {
    let api = writing(json!({ "image/*": { "schema": file() } }), json!({}));
    assert_has(&shown(&api)["properties"]["body"]["description"], "attached");
    assert_eq!(
        (sent(&api, json!("photo.png")), content_type(&api, json!("photo.png"))),
        ("PNG\0data".into(), "image/png".into())
    );
    assert_eq!(call(&api, json!({ "body": file!() })).unwrap_err().code(), "attachment_not_found");
}

#[test]
fn text_is_sent_as_it_is() {
    let api = writing(json!({ "application/xml": { "schema": { "properties": { "a": {} } } } }), json!({}));
    assert_eq!(
        shown(&api)["properties"]["body"],
        json!({ "type": "string", "description": "Written as application/xml." })
    );
    assert_eq!(sent(&api, json!("<a>\"é\"</a>")), "<a>\"é\"</a>");
}

#[test]
fn json_is_preferred_unless_a_file_is_required() {
    let object = json!({ "schema": { "properties": { "a": {} } } });
    let upload = json!({ "schema": { "properties": { "file": file() }, "required": ["file"] } });
    let cases = [
        (
            json!({ "application/xml": object, "multipart/form-data": object, "application/json": object }),
            "application/json",
        ),
        (json!({ "application/merge-patch+json": object }), "application/merge-patch+json"),
        (json!({ "*/*": object }), "application/json"),
        (json!({ "application/json": object, "multipart/form-data": upload }), "multipart/form-data"),
    ];
    for (content, expected) in cases {
        assert_eq!(writing(content, json!({})).operations[0].body.as_ref().unwrap().media_type, expected);
    }
}

#[test]
fn an_object_is_not_sent_as_a_json_patch() {
    for (kind, expected) in [("object", "application/merge-patch+json"), ("array", "application/json-patch+json")] {
        let offer = json!({ "schema": { "type": kind } });
        let content = json!({ "application/json-patch+json": offer, "application/merge-patch+json": offer });
        assert_eq!(writing(content, json!({})).operations[0].body.as_ref().unwrap().media_type, expected);
    }
}

#[test]
fn a_form_is_an_object_whatever_its_schema_claims() {
    let schema = json!({ "type": "string", "properties": { "file": file() } });
    let api = writing(json!({ "multipart/form-data": { "schema": schema } }), json!({}));
    assert_has(sent(&api, json!({ "file": "photo.png" })), "PNG");
}

#[test]
fn a_loosely_described_upload_is_still_a_form_with_the_file_in_it() {
    let field = json!({ "properties": { "file": { "type": "string", "format": "file" } } });
    for (schema, body) in [(field, json!({ "file": "photo.png" })), (file(), json!("photo.png"))] {
        let api = writing(json!({ "multipart/form-data": { "schema": schema } }), json!({}));
        assert_has(content_type(&api, body.clone()), "multipart/form-data; boundary=");
        assert_has(sent(&api, body), "name=\"file\"; filename=\"photo.png\"\r\nContent-Type: image/png\r\n\r\nPNG\0");
    }
}
