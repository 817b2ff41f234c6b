//! Reads a config file.

use std::fmt::{self, Display};
use std::fs::File;
use std::io::Read;
use std::marker::PhantomData;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use anyhow::{Context, anyhow};
use serde::Deserialize;
use serde::de::{self, Deserializer, SeqAccess, Visitor};

use super::Config;
use crate::model::nearest;

const MAX_BYTES: u64 = 16 << 20;

impl Config {
    /// Reads a TOML file. The paths in it are relative to its folder.
    pub fn load(path: &Path) -> anyhow::Result<Self> {
        let text = read_text(path)
            .with_context(|| format!("cannot read the config file {}", path.display()))?;
        let mut config: Self = toml::from_str(&text).map_err(|error| {
            let line = text[..error.span().map_or(0, |span| span.start)]
                .matches('\n')
                .count();
            let found: String = text
                .lines()
                .nth(line)
                .unwrap_or_default()
                .trim()
                .chars()
                .take(80)
                .collect();
            anyhow!(
                "{}, line {} (`{found}`): {}",
                path.display(),
                line + 1,
                reword(error.message())
            )
        })?;
        config.file = Some(path.to_owned());
        config
            .settle(path.parent().unwrap_or(Path::new("")))
            .with_context(|| path.display().to_string())?;
        Ok(config)
    }

    /// Expands globs and grids, and makes paths start at `folder`.
    fn settle(&mut self, folder: &Path) -> anyhow::Result<()> {
        let traces = self.traces.iter().map(|trace| matches(folder, trace));
        self.traces = traces.collect::<anyhow::Result<Vec<_>>>()?.concat();
        for grid in std::mem::take(&mut self.grids) {
            self.policies.extend(grid.expand()?);
        }
        self.policies
            .iter_mut()
            .for_each(|spec| spec.rebase(folder));
        for relative in self.plugin_dirs.iter_mut().chain(
            [&mut self.outputs, &mut self.report, &mut self.listen]
                .into_iter()
                .flatten(),
        ) {
            *relative = folder.join(&*relative);
        }
        self.validate()
    }
}

/// The files that an entry of `traces` stands for, in order of name. A file's own name is never taken for a pattern.
fn matches(folder: &Path, trace: &Path) -> anyhow::Result<Vec<PathBuf>> {
    let (path, text) = (folder.join(trace), trace.to_string_lossy());
    if text == "-" {
        return Ok(vec![trace.to_owned()]);
    }
    if path.exists() || !text.contains(['*', '?', '[']) {
        return Ok(vec![path]);
    }
    let pattern = Path::new(&glob::Pattern::escape(&folder.to_string_lossy())).join(trace);
    let options = glob::MatchOptions {
        require_literal_leading_dot: true,
        ..glob::MatchOptions::new()
    };
    let found = glob::glob_with(&pattern.to_string_lossy(), options)
        .map_err(|error| anyhow!("`{text}` is not a pattern: {}", error.msg))?;
    let mut files = found.collect::<Result<Vec<_>, _>>()?;
    files.retain(|file| !file.is_dir());
    anyhow::ensure!(!files.is_empty(), "the pattern `{text}` matches no file");
    Ok(files)
}

/// The file's text, in whichever Unicode encoding and with whichever line ends it was saved.
fn read_text(path: &Path) -> anyhow::Result<String> {
    let mut bytes = Vec::new();
    File::open(path)?
        .take(MAX_BYTES + 1)
        .read_to_end(&mut bytes)?;
    anyhow::ensure!(
        bytes.len() as u64 <= MAX_BYTES,
        "it is larger than the limit of 16 MiB"
    );
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units: Vec<_> = bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect();
        String::from_utf16(&units).ok()
    };
    let text = match bytes[..] {
        [0xff, 0xfe, ..] | [_, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, _, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8(bytes).ok(),
    };
    let text = text.context("it is not text in UTF-8 or UTF-16")?;
    Ok(text
        .trim_start_matches('\u{feff}')
        .replace("\r\n", "\n")
        .replace('\r', "\n"))
}

/// Puts a suggestion in place of serde's list of every known key.
fn reword(message: &str) -> String {
    let Some(rest) = message.strip_prefix("unknown field ") else {
        return message.trim().to_owned();
    };
    let quoted: Vec<_> = rest.split('`').skip(1).step_by(2).collect();
    let Some((key, known)) = quoted.split_first() else {
        return message.to_owned();
    };
    let plural = known.iter().copied().find(|known| {
        key.strip_suffix('y')
            .is_some_and(|stem| *known == format!("{stem}ies"))
    });
    match plural.or_else(|| nearest(key, known.iter().copied())) {
        Some(meant) => format!("unknown key `{key}`; did you mean `{meant}`?"),
        None => format!("unknown key `{key}`; the keys are {}", known.join(", ")),
    }
}

/// A setting written as its flag's value is, in a string or as a bare number.
pub(super) fn one<'de, D: Deserializer<'de>, T: FromStr<Err: Display>>(
    deserializer: D,
) -> Result<Option<T>, D::Error> {
    Parsed::deserialize(deserializer).map(|Parsed(value)| Some(value))
}

/// An array of such settings, or one alone.
pub(super) fn list<'de, D: Deserializer<'de>, T: FromStr<Err: Display>>(
    deserializer: D,
) -> Result<Vec<T>, D::Error> {
    deserializer.deserialize_any(Values {
        many: true,
        of: PhantomData,
    })
}

struct Parsed<T>(T);

impl<'de, T: FromStr<Err: Display>> Deserialize<'de> for Parsed<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer
            .deserialize_any(Values {
                many: false,
                of: PhantomData,
            })
            .map(|mut values| Self(values.remove(0)))
    }
}

struct Values<T> {
    many: bool,
    of: PhantomData<T>,
}

impl<'de, T: FromStr<Err: Display>> Visitor<'de> for Values<T> {
    type Value = Vec<T>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(if self.many {
            "an array of strings or numbers"
        } else {
            "a string or a number"
        })
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Vec<T>, E> {
        text.parse().map(|value| vec![value]).map_err(E::custom)
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Vec<T>, E> {
        self.visit_str(&number.to_string())
    }

    /// It keeps its point, so that `10.000` is not taken for the count 10.
    fn visit_f64<E: de::Error>(self, number: f64) -> Result<Vec<T>, E> {
        self.visit_str(&format!("{number:?}"))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Vec<T>, A::Error> {
        if !self.many {
            return Err(de::Error::invalid_type(de::Unexpected::Seq, &self));
        }
        std::iter::from_fn(|| items.next_element().transpose())
            .map(|item| item.map(|Parsed(value)| value))
            .collect()
    }
}
