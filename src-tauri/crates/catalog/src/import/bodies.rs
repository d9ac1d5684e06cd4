//! Chooses one of the forms in which an operation takes its body.

use std::collections::BTreeMap;

use serde_json::{Map, Value, json};

use super::files::Spot;
use super::parameters::{Declared, format};
use super::reader::{Dialect, Reader};
use super::schemas::{describe, is_file_in_other_words};
use crate::{Body, BodyKind, Format, Location, media};

impl<'a> Reader<'a> {
    pub(super) fn request_body(&mut self, written: Spot<'a>) -> Option<Body> {
        let declared = self.resolve(written)?;
        let mut offers = Vec::new();
        for (media_type, offer) in declared.get("content").entries() {
            offers.extend(self.resolve(offer).map(|offer| (media_type, offer)));
        }
        if offers.is_empty() && !declared.get("schema").is_null() {
            self.warn("The request body names no media type. It is sent as JSON.");
            offers.push((media::JSON, declared));
        }
        self.choose_body(declared, &offers)
    }

    pub(super) fn swagger_body(&mut self, declared: &Declared<'a>, consumes: Spot<'a>) -> Option<Body> {
        let mut consumes: Vec<&str> = consumes.items().filter_map(|media_type| media_type.node.as_str()).collect();
        consumes.extend(declared.content_type.filter(|_| consumes.is_empty()));
        let Some(body) = declared.body else { return self.swagger_form(&declared.form, &consumes) };
        if !declared.form.is_empty() {
            self.warn("It has both a body and form parameters. The form parameters are left out.");
        }
        let consumes = if consumes.is_empty() { vec![media::JSON] } else { consumes };
        self.choose_body(body, &consumes.into_iter().map(|media_type| (media_type, body)).collect::<Vec<_>>())
    }

    fn swagger_form(&mut self, form: &[Spot<'a>], consumes: &[&str]) -> Option<Body> {
        let (mut properties, mut required, mut fields) = (Map::new(), Vec::new(), BTreeMap::new());
        for &field in form {
            let field = self.parameter(field, Location::Query);
            required.extend(field.required.then(|| field.name.clone()));
            fields.extend((field.format != Format::default()).then(|| (field.name.clone(), field.format)));
            properties.insert(field.name, field.schema);
        }
        let takes = |wanted: &str| consumes.iter().any(|media_type| media::essence(media_type) == wanted);
        let has_file =
            properties.values().any(|field| field["format"] == "binary" || field["items"]["format"] == "binary");
        let (media_type, kind) = match has_file || (takes(media::MULTIPART) && !takes(media::FORM)) {
            true => (media::MULTIPART, BodyKind::Multipart),
            false => (media::FORM, BodyKind::Form),
        };
        let schema = json!({ "type": "object", "properties": properties, "required": required });
        let required = !required.is_empty();
        let body = Body { media_type: media_type.into(), kind, required, schema, fields, ..Body::default() };
        (!form.is_empty()).then_some(body)
    }

    fn choose_body(&mut self, declared: Spot<'a>, offers: &[(&str, Spot<'a>)]) -> Option<Body> {
        let mut ranked = Vec::new();
        for &(media_type, offer) in offers {
            let shape = self.files.resolve(offer.get("schema")).unwrap_or(offer.get("schema"));
            let kind = kind_of(media_type, shape);
            ranked.push((self.rank(kind, media_type, offer, shape), kind, media_type, offer, shape));
        }
        let file_types = ranked.iter().filter(|(_, kind, ..)| *kind == BodyKind::Binary).count();
        let (_, kind, media_type, offer, shape) = ranked.into_iter().min_by_key(|(rank, ..)| *rank)?;

        let media_type = match kind {
            BodyKind::Binary if file_types > 1 || !media::is_concrete(media_type) => "*/*",
            BodyKind::Json if !media::is_concrete(media_type) || media::essence(media_type) == media::BYTES => {
                media::JSON
            }
            BodyKind::Text if !media::is_concrete(media_type) => "text/plain",
            BodyKind::Multipart if !media::is_concrete(media_type) => media::MULTIPART,
            _ => media_type,
        };
        let mut schema = match kind {
            BodyKind::Binary if media::essence(media_type) == media::MULTIPART => {
                self.warn("Its form names no field. The file is sent as the field \"file\".");
                file()
            }
            BodyKind::Binary => file(),
            BodyKind::Text if !is_scalar(shape) => json!({ "type": "string" }),
            BodyKind::Form | BodyKind::Multipart if !matches!(shape.get("type").as_str(), None | Some("object")) => {
                self.warn("Its form is not described as an object. It is taken to be one.");
                json!({ "type": "object", "allOf": [self.schema(offer.get("schema"))] })
            }
            BodyKind::JsonLines if !offer.get("itemSchema").is_null() => {
                json!({ "type": "array", "items": self.schema(offer.get("itemSchema")) })
            }
            BodyKind::JsonLines if shape.get("type").text() != "array" => {
                json!({ "type": "array", "items": self.schema(offer.get("schema")) })
            }
            _ => self.schema(offer.get("schema")),
        };
        let untyped = if kind == BodyKind::Multipart { self.untyped_parts(offer, shape) } else { Map::new() };
        if !untyped.is_empty() {
            schema = json!({ "allOf": [schema, { "properties": untyped }] });
        }
        let field = |(name, encoding): (&str, Spot)| {
            let media_type = encoding.get("contentType").as_str().map(str::to_owned);
            (name.to_owned(), Format { media_type, ..format(&encoding) })
        };
        Some(Body {
            media_type: media_type.to_owned(),
            kind,
            required: declared.get("required").is_true(),
            schema: describe(schema, &declared),
            fields: offer.get("encoding").entries().map(field).collect(),
            or_multipart: matches!(kind, BodyKind::Json | BodyKind::Form)
                && offers.iter().any(|(offered, _)| media::essence(offered) == media::MULTIPART),
            ..Body::default()
        })
    }

    /// Lower is better: what a model writes most reliably, unless that would rule out an upload.
    fn rank(&mut self, kind: BodyKind, media_type: &str, offer: Spot<'a>, shape: Spot<'a>) -> u8 {
        match kind {
            BodyKind::Multipart => {
                let (required, untyped) = (shape.get("required").texts(), self.untyped_parts(offer, shape));
                let parts = shape.get("properties").entries();
                let files = parts.filter(|(name, part)| untyped.contains_key(*name) || self.holds_files(*part));
                files.map(|(name, _)| if required.iter().any(|it| it == name) { 0 } else { 4 }).min().unwrap_or(6)
            }
            BodyKind::Json if media::essence(media_type) == media::JSON => 1,
            // A JSON Patch is a list, so a schema that describes an object was meant for another offer.
            BodyKind::Json if media_type.contains("/json-patch") && shape.get("type").text() == "object" => 3,
            BodyKind::Json if media::is_concrete(media_type) => 2,
            BodyKind::Json => 3,
            BodyKind::Form => 5,
            BodyKind::JsonLines => 7,
            BodyKind::Text => 8,
            BodyKind::Binary => 9,
        }
    }

    fn holds_files(&mut self, field: Spot<'a>) -> bool {
        self.files.resolve(field).is_ok_and(|field| is_file(field) || is_file(field.get("items")))
    }

    /// From OpenAPI 3.1 on, a part with no type is raw bytes. Gives the schemas that mark those parts as files.
    fn untyped_parts(&mut self, offer: Spot<'a>, shape: Spot<'a>) -> Map<String, Value> {
        let mut parts = Map::new();
        for (name, part) in shape.get("properties").entries().filter(|_| self.dialect == Dialect::Modern) {
            let schema = match self.files.resolve(part) {
                Ok(part) if is_untyped(part) => file(),
                Ok(part) if is_untyped(part.get("items")) => json!({ "items": file() }),
                _ => continue,
            };
            if !media::is_json(&offer.get("encoding").get(name).get("contentType").text()) {
                parts.insert(name.to_owned(), schema);
            }
        }
        parts
    }
}

fn file() -> Value {
    json!({ "type": "string", "format": "binary" })
}

fn is_untyped(shape: Spot) -> bool {
    shape.is_map() && shape.entries().all(|(keyword, _)| matches!(keyword, "title" | "description" | "maxLength"))
}

fn kind_of(media_type: &str, shape: Spot) -> BodyKind {
    let essence = media::essence(media_type);
    let is_string = shape.get("type").text() == "string";
    let is_structured = ["properties", "items", "allOf", "anyOf", "oneOf"].iter().any(|key| !shape.get(key).is_null());
    if essence.starts_with("multipart/") && !is_file(shape) {
        BodyKind::Multipart
    } else if is_file(shape) {
        BodyKind::Binary
    } else if media::is_json(&essence) {
        BodyKind::Json
    } else if media::is_json_lines(&essence) {
        if is_string { BodyKind::Text } else { BodyKind::JsonLines }
    } else if essence == media::FORM {
        if is_string { BodyKind::Text } else { BodyKind::Form }
    } else if media::is_text(&essence) {
        BodyKind::Text
    } else if essence == media::BYTES && shape.get("items").get("format").text() == "byte" {
        // How Java's generators describe `byte[]`.
        BodyKind::Binary
    } else if is_structured || (essence == "*/*" && !is_string && !shape.get("type").is_null()) {
        BodyKind::Json
    } else if essence == "*/*" && is_string {
        BodyKind::Text
    } else {
        BodyKind::Binary
    }
}

fn is_file(shape: Spot) -> bool {
    shape.get("format").text() == "binary" || is_file_in_other_words(&shape)
}

fn is_scalar(shape: Spot) -> bool {
    matches!(shape.get("type").as_str(), Some("string" | "integer" | "number" | "boolean"))
}
