//! Finds the crates under `host/`, and reads their source files.

use std::fs;
use std::path::{Path, PathBuf};

use super::mentions::Mentions;
use crate::support::{Folder, project};

pub struct SourceFile {
    /// The path from the folder that was read, such as `formats/mod.rs`.
    pub name: String,
    /// The file's module, starting from the root of its crate, such as `["lib", "formats"]`.
    pub module: Vec<String>,
    pub mentions: Mentions,
}

/// The folder of each library crate under `host/`.
pub fn library_crates() -> Vec<PathBuf> {
    let mut crates = Vec::new();
    for entry in fs::read_dir(project("host")).unwrap() {
        let folder = entry.unwrap().path();
        if folder.join("Cargo.toml").is_file() {
            crates.push(folder);
        }
    }
    assert!(!crates.is_empty());
    crates.sort();
    crates
}

/// The library crates' folders, and `host` itself, which holds the program.
pub fn all_crates() -> Vec<PathBuf> {
    let mut crates = library_crates();
    crates.push(project("host"));
    crates
}

/// Reads every Rust file under `folder`, but for those that are compiled only for tests.
///
/// A file's module follows from its path, since a macro may hide the `mod` item that declares it.
pub fn read_sources(folder: &Path) -> Vec<SourceFile> {
    let escaped_folder = glob::Pattern::escape(folder.to_str().unwrap());
    let mut files = Vec::new();
    for path in glob::glob(&format!("{escaped_folder}/**/*.rs")).unwrap() {
        files.push(read_source(folder, &path.unwrap()));
    }
    assert!(!files.is_empty(), "{} has no sources", folder.display());
    add_crate_roots(&mut files);

    let mut test_modules = Vec::new();
    for file in &files {
        for relative_path in &file.mentions.test_modules {
            test_modules.push([file.module.as_slice(), relative_path].concat());
        }
    }
    for test_module in test_modules {
        files.retain(|file| !file.module.starts_with(&test_module));
    }
    files
}

/// Reads made-up sources, each given as its name and its text.
pub fn made_up_sources(names_and_texts: &[(&str, &str)]) -> Vec<SourceFile> {
    let folder = Folder::new();
    for (name, text) in names_and_texts {
        folder.write(&format!("src/{name}"), text);
    }
    read_sources(&folder.path("src"))
}

/// The result's `module` does not yet start with the root of its crate.
fn read_source(folder: &Path, path: &Path) -> SourceFile {
    let syntax = match syn::parse_file(&fs::read_to_string(path).unwrap()) {
        Ok(syntax) => syntax,
        Err(error) => panic!("cannot parse {}: {error}", path.display()),
    };
    let name = path.strip_prefix(folder).unwrap().to_str().unwrap();
    let module = name.trim_end_matches(".rs").trim_end_matches("/mod");
    SourceFile {
        name: name.to_owned(),
        module: module.split('/').map(str::to_owned).collect(),
        mentions: Mentions::of(&syntax),
    }
}

/// Puts `main` or `lib` in front of each module, since one folder may hold both a program and a
/// library.
fn add_crate_roots(files: &mut [SourceFile]) {
    let has_library = files.iter().any(|file| file.name == "lib.rs");
    let program_modules = match files.iter().find(|file| file.name == "main.rs") {
        Some(main) => main.mentions.modules.clone(),
        None => Vec::new(),
    };
    for file in files {
        if file.name == "lib.rs" || file.name == "main.rs" {
            continue;
        }
        let is_in_program = !has_library || program_modules.contains(&file.module[0]);
        let root = if is_in_program { "main" } else { "lib" };
        file.module.insert(0, root.to_owned());
    }
}
