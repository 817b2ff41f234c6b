//! A JSON object a line. One field holds a page or a list of them, as `hash_ids` does in the traces
//! of Mooncake and Qwen.
//!
//! Fields are read as a table's columns are.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::batch::Accesses;
use crate::choice::SampleChoice;
use crate::decoder::OpenedDecoder;
use crate::error::{FormatError, RecordError};
use crate::formats::spec::{FormatOptions, FormatSpec, Recognition, Structure};
use crate::formats::table::meaning::{Meaning, SampledColumn};
use crate::formats::table::record::RecordReader;
use crate::formats::table::sampled::counts_rows;
use crate::formats::table::unread;
use crate::names::Names;
use crate::sample::{Heading, Line, Sample};
use crate::table_options::{ByRole, Role};
use crate::text::labels::{Label, labels_references};
use crate::text::lines::{LineFormat, open_lines};
use crate::text::quote::quote;

pub const SPEC: FormatSpec = FormatSpec {
    name: "jsonl",
    structure: Structure::Table,
    recognise,
    open,
};

const BLOCK_HASHES: &str = "hash_ids";

fn recognise(sample: &Sample, _: &FormatOptions) -> Recognition {
    let lines = &sample.lines[..sample.lines.len().min(8)];
    let objects = lines.iter().filter(|line| Object::parse(line.text).is_ok());
    Recognition::yes_if(
        !lines.is_empty() && 2 * objects.count() >= lines.len(),
        "each line is a JSON object",
    )
}

/// The values of each field in the sample, by the field's name.
type SampledFields<'a> = BTreeMap<Cow<'a, str>, Vec<Cow<'a, str>>>;

fn open(
    sample: &Sample,
    options: &FormatOptions,
    names: &Arc<Names>,
) -> Result<OpenedDecoder, FormatError> {
    let mut sampled = SampledFields::new();
    for object in sample
        .lines
        .iter()
        .filter_map(|line| Object::parse(line.text).ok())
    {
        for (Text(name), value) in object.0 {
            sampled
                .entry(name)
                .or_default()
                .extend(values(value).unwrap_or_default());
        }
    }
    let fields = choose_fields(&sampled, sample, options)?;
    let read = fields.map(|name| sample_field(&sampled, name));
    let meaning = Meaning::of(&read, options)?;

    let roles = fields.iter().map(|(role, _)| role);
    let choices = meaning.choices(roles, |role, contents| SampleChoice::Field {
        contents,
        name: fields[role].clone().unwrap_or_default(),
    });
    let mut doubts = Vec::from_iter(meaning.doubt(&read, options));
    let has_block_hashes = fields[Role::Reference].as_deref() == Some(BLOCK_HASHES);
    for name in sampled.keys() {
        // Qwen's `type` is the kind of a request's content, and no operation.
        let is_read = has_block_hashes || fields.iter().any(|(_, field)| field == name);
        let called = format!("the field {}", quote(name.as_bytes()));
        let warning = unread::warning(&sample_field(&sampled, name), &called, &meaning, &read);
        doubts.extend(warning.filter(|_| !is_read));
    }
    let format = JsonLines {
        fields: fields.clone(),
        records: RecordReader::new(meaning, options.page_bytes, names),
    };
    Ok(open_lines(format, sample, meaning.fields)
        .with_choices(choices)
        .with_doubts(doubts))
}

fn sample_field<'a>(sampled: &'a SampledFields, name: &'a str) -> SampledColumn<'a> {
    let cells = sampled[name].iter().map(|value| value.as_bytes());
    SampledColumn {
        name: Some(name.as_bytes()),
        cells: cells.filter(|cell| !cell.is_empty()).collect(),
    }
}

fn choose_fields(
    sampled: &SampledFields,
    sample: &Sample,
    options: &FormatOptions,
) -> Result<ByRole<String>, FormatError> {
    if sampled.is_empty() {
        let line = sample.quote_first_line();
        return Err(FormatError(format!(
            "{line} is not a JSON object with fields"
        )));
    }
    let names = sampled.keys().take(30).map(|name| quote(name.as_bytes()));
    let listing = format!("its fields are {}", Vec::from_iter(names).join(", "));
    let mut fields = ByRole::default();
    for (role, name) in options.table.columns() {
        if !sampled.contains_key(name) {
            let (flag, name) = (role.flag(), quote(name.as_bytes()));
            return Err(FormatError(format!(
                "{flag} {name}: no such field; {listing}"
            )));
        }
        fields[role] = Some(name.to_owned());
    }
    if fields[Role::Reference].is_none() {
        let name = obvious_field(sampled).ok_or_else(|| {
            FormatError(format!(
                "it is not clear which field holds the pages; choose one with --column NAME: \
                 {listing}"
            ))
        })?;
        fields[Role::Reference] = Some(name.to_owned());
    }
    Ok(fields)
}

fn obvious_field<'a>(sampled: &'a SampledFields) -> Option<&'a str> {
    if sampled.contains_key(BLOCK_HASHES) {
        return Some(BLOCK_HASHES);
    }
    let is_row_id = |name: &str| {
        Label::of(name.as_bytes()) == Some(Label::Key)
            && counts_rows(&sample_field(sampled, name).cells)
    };
    let names = sampled.keys().map(|name| &**name);
    let is_obvious = |name: &&str| {
        sampled.len() == 1 || (labels_references(name.as_bytes()) && !is_row_id(name))
    };
    match Vec::from_iter(names.filter(is_obvious))[..] {
        [name] => Some(name),
        _ => None,
    }
}

/// A string, which is copied only if it has escapes.
#[derive(Deserialize)]
struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

/// The fields of an object. Their values stay text, so that no number is rounded.
struct Object<'a>(Vec<(Text<'a>, &'a RawValue)>);

impl<'a> Object<'a> {
    fn parse(line: &'a [u8]) -> Result<Self, RecordError> {
        serde_json::from_slice(line).map_err(|_| RecordError::is_not(line, "a JSON object"))
    }

    fn values(&self, name: &str) -> Result<Vec<Cow<'a, str>>, RecordError> {
        let error = |what| RecordError(format!("the field {} {what}", quote(name.as_bytes())));
        let field = self.0.iter().find(|(Text(other), _)| other == name);
        let (_, value) = field.ok_or_else(|| error("is missing"))?;
        values(value).ok_or_else(|| error("is no number or string, nor a list of them"))
    }
}

impl<'de> Deserialize<'de> for Object<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Object(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Object<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(field) = map.next_entry()? {
            self.0.push(field);
        }
        Ok(self)
    }
}

/// The text of each item of a list, or of a lone value.
fn values(value: &RawValue) -> Option<Vec<Cow<'_, str>>> {
    if !value.get().starts_with('[') {
        return Some(vec![scalar(value)?]);
    }
    let items: Vec<&RawValue> = serde_json::from_str(value.get()).ok()?;
    items.into_iter().map(scalar).collect()
}

fn scalar(value: &RawValue) -> Option<Cow<'_, str>> {
    match value.get().as_bytes() {
        [b'"', ..] => serde_json::from_str(value.get())
            .ok()
            .map(|Text(text)| text),
        [b'[' | b'{', ..] | b"null" => None,
        _ => Some(value.get().into()),
    }
}

struct JsonLines {
    fields: ByRole<String>,
    records: RecordReader,
}

impl LineFormat for JsonLines {
    fn read_line(&mut self, line: &[u8], out: &mut Accesses) -> Result<(), RecordError> {
        let object = Object::parse(line)?;
        let mut values = ByRole::default();
        for (role, name) in self.fields.iter() {
            let found = object.values(name)?;
            if role != Role::Reference && found.len() != 1 {
                let name = quote(name.as_bytes());
                return Err(RecordError(format!("the field {name} must have one value")));
            }
            values[role] = Some(found);
        }
        let references = values[Role::Reference].take().unwrap_or_default();
        let references: Vec<_> = references.iter().map(|text| text.as_bytes()).collect();
        let cells = values.map(|values| values[0].as_bytes());
        self.records.read_list(&references, &cells, out)
    }

    /// A damaged object is full of words, and must not pass for a title.
    fn heading(&mut self, sample: &Sample) -> Heading {
        let is_title = |line: &&Line| !line.text.iter().any(|byte| b"{}".contains(byte));
        sample.heading(sample.top().iter().take_while(is_title).count())
    }
}
