//! Reads JSON and CSV output. Each function fails the test if the output has another shape.

use std::collections::HashMap;

use serde_json::Value;

/// The cells of one row, by the names in the header.
pub type CsvRow = HashMap<String, String>;

pub fn csv_rows(text: &str) -> Vec<CsvRow> {
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    reader.deserialize().map(Result::unwrap).collect()
}

/// The `results` of a JSON document. There has to be at least one, so that no test passes by
/// looping over none, or by comparing none with none.
#[track_caller]
pub fn results_in(text: &str) -> Vec<Value> {
    let document: Value = match serde_json::from_str(text) {
        Ok(document) => document,
        Err(error) => panic!("{error} in {text}"),
    };
    let results = array(&document["results"]);
    assert!(!results.is_empty(), "there are no results in {text}");
    results.to_vec()
}

/// Removes `fields` from each result.
pub fn without(mut results: Vec<Value>, fields: &[&str]) -> Vec<Value> {
    for result in &mut results {
        let object = result.as_object_mut().unwrap();
        object.retain(|name, _| !fields.contains(&name.as_str()));
    }
    results
}

/// One field of each object. Every object has to have that field.
#[track_caller]
pub fn column(objects: &[Value], field: &str) -> Vec<Value> {
    let mut values = Vec::new();
    for object in objects {
        match object.get(field) {
            Some(value) => values.push(value.clone()),
            None => panic!("there is no `{field}` in {object}"),
        }
    }
    values
}

/// Asserts that `object` has each field of `expected`, with the same value. It may have others.
#[track_caller]
pub fn assert_fields(object: &Value, expected: Value) {
    for (field, value) in expected.as_object().unwrap() {
        assert_eq!(object.get(field), Some(value), "`{field}` of {object}");
    }
}

/// Joins a list of page names, so that `["a", "b"]` gives `ab`.
#[track_caller]
pub fn page_string(pages: &Value) -> String {
    array(pages).iter().map(text).collect()
}

#[track_caller]
pub fn array(value: &Value) -> &[Value] {
    match value.as_array() {
        Some(items) => items,
        None => panic!("{value} is not an array"),
    }
}

#[track_caller]
pub fn text(value: &Value) -> &str {
    match value.as_str() {
        Some(text) => text,
        None => panic!("{value} is not a string"),
    }
}

#[track_caller]
pub fn count(value: &Value) -> u64 {
    match value.as_u64() {
        Some(count) => count,
        None => panic!("{value} is not a count"),
    }
}

#[track_caller]
pub fn number(value: &Value) -> f64 {
    match value.as_f64() {
        Some(number) => number,
        None => panic!("{value} is not a number"),
    }
}

/// The JSON from which the HTML page of a report draws its plots.
#[track_caller]
pub fn report_data(html: &str) -> Value {
    let start_tag = r#"<script id="data" type="application/json">"#;
    let (_, rest) = html.split_once(start_tag).expect("the page has data");
    let (data, _) = rest.split_once("</script>").unwrap();
    serde_json::from_str(data).unwrap()
}
