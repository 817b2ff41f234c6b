//! How a trace was read, as a part of the store records it.

use serde::Serialize;
use serde_json::{Map, Value};

use super::part::Part;
use crate::request::ReadingSettings;

/// These versions recorded only the format that was found, and not whether one was given.
const VERSIONS_WITHOUT_GIVEN_FORMAT: [&str; 2] = ["0.0.", "0.1."];

/// All of the request's [`ReadingSettings`], so that a new setting is in the key by itself.
#[derive(Serialize)]
struct Fields {
    #[serde(flatten)]
    settings: ReadingSettings,
    given_format: Option<&'static str>,
}

pub struct ReadingKey(Map<String, Value>);

impl ReadingKey {
    /// A file's name can decide its format, so the key has the one that was `found` as well.
    pub fn new(mut settings: ReadingSettings, found: Option<&'static str>) -> Self {
        let given_format = std::mem::replace(&mut settings.format, found);
        let fields = Fields {
            settings,
            given_format,
        };
        match serde_json::to_value(fields) {
            Ok(Value::Object(fields)) => Self(fields),
            _ => unreachable!("settings are plain data"),
        }
    }

    pub fn to_json(&self) -> Value {
        Value::Object(self.0.clone())
    }

    /// A setting that one side lacks counts as not set, so parts that are older than it match.
    pub fn matches(&self, part: &Part) -> bool {
        let Value::Object(stored) = &part.reading else {
            return false;
        };
        let is_of = |series: &&str| part.version.starts_with(series);
        let lacks_given_format = VERSIONS_WITHOUT_GIVEN_FORMAT.iter().any(is_of);
        let mut names = self.0.keys().chain(stored.keys());
        names.all(|name| {
            // Such a part's rows are outdated, so they only stand in until they are run again.
            let is_unknown = lacks_given_format && name == "given_format";
            is_unknown || value_if_set(&self.0, name) == value_if_set(stored, name)
        })
    }
}

fn value_if_set<'a>(fields: &'a Map<String, Value>, name: &str) -> Option<&'a Value> {
    let value = fields.get(name)?;
    (!matches!(value, Value::Null | Value::Bool(false))).then_some(value)
}
