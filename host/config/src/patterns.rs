//! Expands the glob patterns in a config file's `traces`.
//!
//! The folders are walked here, since `glob`'s own walk passes over names that are not UTF-8, or
//! panics on them.

use std::fs;
use std::path::{Path, PathBuf};

use glob::{MatchOptions, Pattern};
use pagemata_base::text::from_os;
use pagemata_base::{Error, Result, refuse};

const WILDCARDS: [char; 3] = ['*', '?', '['];

/// The files that an entry of `traces` stands for, in order of name. A file's own name is never
/// taken for a pattern.
pub fn matching_files(folder: &Path, trace: &Path) -> Result<Vec<PathBuf>> {
    let text = trace.to_string_lossy();
    if text == "-" {
        return Ok(vec![trace.to_owned()]);
    }
    let path = folder.join(trace);
    if path.exists() || !text.contains(WILDCARDS) {
        return Ok(vec![path]);
    }

    let mut paths = vec![folder.to_owned()];
    for component in trace {
        let component = component.to_string_lossy();
        let pattern = match Pattern::new(&component) {
            Ok(pattern) => pattern,
            Err(error) => refuse!("`{text}` is not a pattern: {}", error.msg),
        };
        for parent in std::mem::take(&mut paths) {
            if component == "**" {
                add_folder_and_those_below(parent, &mut paths)?;
            } else if component.contains(WILDCARDS) {
                paths.extend(matching_entries(&parent, &pattern)?);
            } else {
                paths.push(parent.join(&*component));
            }
        }
    }
    // A broken link stays, so that the user hears of it.
    paths.retain(|path| path.symlink_metadata().is_ok() && !path.is_dir());
    if paths.is_empty() {
        refuse!("the pattern `{text}` matches no file");
    }
    Ok(paths)
}

fn add_folder_and_those_below(folder: PathBuf, folders: &mut Vec<PathBuf>) -> Result<()> {
    let anything = Pattern::new("*").expect("it is a pattern");
    let entries = matching_entries(&folder, &anything)?;
    folders.push(folder);
    for entry in entries {
        if entry.is_dir() {
            add_folder_and_those_below(entry, folders)?;
        }
    }
    Ok(())
}

/// What in `parent` matches, in order of name. There is nothing if `parent` is no folder.
fn matching_entries(parent: &Path, pattern: &Pattern) -> Result<Vec<PathBuf>> {
    let options = MatchOptions {
        require_literal_leading_dot: true,
        ..MatchOptions::new()
    };
    // An empty path is the working folder, but cannot be opened as it is.
    let folder = parent.join(".");
    if !folder.is_dir() {
        return Ok(Vec::new());
    }
    let unreadable = |cause| Error::System(format!("cannot list {}: {cause}", from_os(parent)));
    let mut paths = Vec::new();
    for entry in fs::read_dir(&folder).map_err(unreadable)? {
        let name = entry.map_err(unreadable)?.file_name();
        if pattern.matches_with(&name.to_string_lossy(), options) {
            paths.push(parent.join(name));
        }
    }
    paths.sort();
    Ok(paths)
}
