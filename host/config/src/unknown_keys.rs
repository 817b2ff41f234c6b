//! Finds a misspelt key in a config file, and the key that was meant.

use std::ops::Range;

use pagemata_base::nearest;
use serde::de::{self, Deserialize, Deserializer, Visitor};
use toml::de::{DeTable, DeValue};

use crate::grid::Grid;
use crate::keys::Config;
use crate::slurm::SlurmSettings;

pub struct UnknownKey {
    /// Where the key stands in the text.
    pub span: Range<usize>,
    pub message: String,
}

/// None if every key is known, or if the text is not TOML.
pub fn find_unknown_key(text: &str) -> Option<UnknownKey> {
    let root = DeTable::parse(text).ok()?.into_inner();
    let mut tables = vec![(&root, keys_of::<Config>())];
    if let Some(DeValue::Table(slurm)) = root.get("slurm").map(AsRef::as_ref) {
        tables.push((slurm, keys_of::<SlurmSettings>()));
    }
    if let Some(DeValue::Array(grids)) = root.get("grids").map(AsRef::as_ref) {
        for grid in grids.iter() {
            if let DeValue::Table(grid) = grid.as_ref() {
                tables.push((grid, keys_of::<Grid>()));
            }
        }
    }
    for (table, known) in tables {
        for key in table.keys() {
            let name: &str = key.as_ref();
            if !known.contains(&name) {
                return Some(UnknownKey {
                    span: key.span(),
                    message: describe(name, known),
                });
            }
        }
    }
    None
}

fn describe(key: &str, known: &[&str]) -> String {
    // `policy` is too far from `policies` to be taken for a misspelling.
    let plural = key.strip_suffix('y').map(|stem| format!("{stem}ies"));
    let plural = plural.as_deref().filter(|plural| known.contains(plural));
    match plural.or_else(|| nearest(key, known.iter().copied())) {
        Some(meant) => format!("unknown key `{key}`; did you mean `{meant}`?"),
        None => format!("unknown key `{key}`; the keys are {}", known.join(", ")),
    }
}

/// The keys of a struct, as its derived `Deserialize` lists them, so that there is no second list
/// to keep in step.
fn keys_of<T: Deserialize<'static>>() -> &'static [&'static str] {
    let mut keys: &[&str] = &[];
    T::deserialize(KeyLister(&mut keys)).ok();
    keys
}

/// A deserializer that notes the fields that it is asked for, and gives nothing.
struct KeyLister<'a>(&'a mut &'static [&'static str]);

impl<'de> Deserializer<'de> for KeyLister<'_> {
    type Error = de::value::Error;

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _name: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Self::Error> {
        *self.0 = fields;
        self.deserialize_any(visitor)
    }

    fn deserialize_any<V: Visitor<'de>>(self, _visitor: V) -> Result<V::Value, Self::Error> {
        Err(de::Error::custom("it only lists keys"))
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit
        unit_struct newtype_struct seq tuple tuple_struct map enum identifier ignored_any
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_misspelt_key_is_found_in_any_table() {
        for (text, key, meant) in [
            ("limit = 1\npolicy = 'lru'", "policy", "policies"),
            ("[slurm]\npartiton = 'a'", "partiton", "partition"),
            ("[[grids]]\npolicy = 'ptr'\nparms = {}", "parms", "params"),
        ] {
            let unknown = find_unknown_key(text).unwrap();
            assert_eq!(&text[unknown.span], key);
            assert_eq!(
                unknown.message,
                format!("unknown key `{key}`; did you mean `{meant}`?")
            );
        }
    }

    #[test]
    fn a_grids_parameters_are_no_keys() {
        assert!(find_unknown_key("[[grids]]\npolicy = 'ptr'\nparams = { a = 1 }").is_none());
    }
}
