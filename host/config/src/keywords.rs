//! Settings that a front is given by their keys, as Python's keywords are.

use std::path::Path;

use pagemata_base::{Error, Result};
use toml::{Table, Value};

use crate::file::{read_table, resolve};
use crate::keys::Config;

/// A setting's value, in the words that its flag takes.
pub enum Keyword {
    Switch(bool),
    Word(String),
    Words(Vec<String>),
}

/// The settings of any file, with the keywords laid over them. A relative path among the keywords
/// starts at the file's folder.
pub fn config_of_keywords(keywords: Vec<(String, Keyword)>, file: Option<&Path>) -> Result<Config> {
    let mut table = file.map(read_table).transpose()?.unwrap_or_default();
    for (key, keyword) in keywords {
        let value = match keyword {
            Keyword::Switch(is_on) => Value::Boolean(is_on),
            Keyword::Word(word) => Value::String(word),
            Keyword::Words(words) => Value::Array(words.into_iter().map(Value::String).collect()),
        };
        // Reading it alone lets an error name its key.
        let alone = Table::from_iter([(key.clone(), value.clone())]);
        parse(alone).map_err(|cause| Error::Request(format!("`{key}`: {cause}")))?;
        table.insert(key, value);
    }
    let mut config = parse(table)?;
    match file {
        Some(path) => resolve(&mut config, path)?,
        None => config.validate()?,
    }
    Ok(config)
}

fn parse(table: Table) -> Result<Config> {
    let parsed = table.try_into::<Config>();
    parsed.map_err(|error| Error::Request(error.message().to_owned()))
}
