//! Reads a config file.

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;

use pagemata_base::{Error, Result, refuse};

use crate::keys::Config;
use crate::patterns::matching_files;
use crate::unknown_keys::find_unknown_key;

const MAX_BYTES: u64 = 16 << 20;
/// An error quotes so many characters of its line.
const QUOTED_CHARS: usize = 80;

/// Reads a TOML file. The paths in it are relative to its folder.
pub fn load_config(path: &Path) -> Result<Config> {
    parse_config(path, &read_config(path)?)
}

fn parse_config(path: &Path, text: &str) -> Result<Config> {
    let mut config: Config =
        toml::from_str(text).map_err(|error| match find_unknown_key(text) {
            Some(unknown) => error_at(path, text, Some(unknown.span), &unknown.message),
            None => error_at(path, text, error.span(), error.message().trim()),
        })?;
    resolve(&mut config, path)?;
    Ok(config)
}

/// The file's keys and values, as they are written. It fails where [`load_config`] would.
pub(crate) fn read_table(path: &Path) -> Result<toml::Table> {
    let text = read_config(path)?;
    parse_config(path, &text)?;
    Ok(text.parse().expect("it has just been read as settings"))
}

fn read_config(path: &Path) -> Result<String> {
    match read_text(path) {
        Ok(text) => Ok(text),
        Err(cause) => refuse!("cannot read the config file {}: {cause}", path.display()),
    }
}

fn error_at(path: &Path, text: &str, span: Option<Range<usize>>, cause: &str) -> Error {
    let offset = span.map_or(0, |span| span.start);
    let lines_before = text[..offset].matches('\n').count();
    let line = text.lines().nth(lines_before).unwrap_or_default();
    let quoted: String = line.trim().chars().take(QUOTED_CHARS).collect();
    Error::Request(format!(
        "{}, line {} (`{quoted}`): {cause}",
        path.display(),
        lines_before + 1
    ))
}

/// Makes these the settings of the file at `path`.
pub(crate) fn resolve(config: &mut Config, path: &Path) -> Result<()> {
    config.file = Some(path.to_owned());
    let folder = path.parent().unwrap_or(Path::new(""));
    if let Err(cause) = expand(config, folder) {
        refuse!("{}: {cause}", path.display());
    }
    Ok(())
}

/// Expands globs and grids, and makes paths start at `folder`.
fn expand(config: &mut Config, folder: &Path) -> Result<()> {
    for trace in std::mem::take(&mut config.traces) {
        config.traces.extend(matching_files(folder, &trace)?);
    }
    for grid in std::mem::take(&mut config.grids) {
        config.policies.extend(grid.expand()?);
    }
    let rivals = config.baselines.iter_mut().chain(&mut config.like);
    for spec in config.policies.iter_mut().chain(rivals) {
        spec.rebase(folder);
    }
    let single_paths = [&mut config.outputs, &mut config.report, &mut config.listen];
    for path in single_paths
        .into_iter()
        .flatten()
        .chain(&mut config.plugin_dirs)
    {
        *path = folder.join(&*path);
    }
    config.validate()
}

/// The file's text, in whichever Unicode encoding and with whichever line ends it was saved.
fn read_text(path: &Path) -> io::Result<String> {
    let mut bytes = Vec::new();
    File::open(path)?
        .take(MAX_BYTES + 1)
        .read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err(io::Error::other("it is larger than the limit of 16 MiB"));
    }
    let text = match bytes[..] {
        [0xff, 0xfe, ..] | [_, 0, ..] => decode_utf16(&bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, _, ..] => decode_utf16(&bytes, u16::from_be_bytes),
        _ => String::from_utf8(bytes).ok(),
    };
    let text = text.ok_or_else(|| io::Error::other("it is not text in UTF-8 or UTF-16"))?;
    let text = text.trim_start_matches('\u{feff}');
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

fn decode_utf16(bytes: &[u8], to_unit: fn([u8; 2]) -> u16) -> Option<String> {
    let units: Vec<_> = bytes.as_chunks().0.iter().copied().map(to_unit).collect();
    String::from_utf16(&units).ok()
}
