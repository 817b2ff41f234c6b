//! The library crates leave the terminal and the process to the program, and all JSON comes from
//! typed results.

use std::collections::BTreeSet;
use std::path::Path;

use super::sources::{SourceFile, all_crates, library_crates, made_up_sources, read_sources};

const ONLY_FOR_THE_PROGRAM: [&str; 8] = [
    "print!",
    "println!",
    "eprint!",
    "eprintln!",
    "io::stdout",
    "process::exit",
    "env::args",
    "env::args_os",
];

/// A line such as `lib.rs uses io::stdout` for each file and each of the `forbidden` paths that it
/// mentions.
fn uses_of(forbidden: &[&str], files: &[SourceFile]) -> Vec<String> {
    let mut uses = BTreeSet::new();
    for file in files {
        for mention in &file.mentions.paths {
            for path in forbidden {
                let segments: Vec<String> = path.split("::").map(str::to_owned).collect();
                if mention.segments.ends_with(&segments) {
                    uses.insert(format!("{} uses {path}", file.name));
                }
            }
        }
    }
    Vec::from_iter(uses)
}

fn uses_in_folder(forbidden: &[&str], folder: &Path) -> Vec<String> {
    let mut uses = Vec::new();
    for line in uses_of(forbidden, &read_sources(folder)) {
        uses.push(format!("{}/{line}", folder.display()));
    }
    uses
}

#[test]
fn no_library_crate_prints_exits_or_reads_the_arguments() {
    let mut uses = Vec::new();
    for folder in library_crates() {
        uses.extend(uses_in_folder(&ONLY_FOR_THE_PROGRAM, &folder.join("src")));
    }
    assert!(uses.is_empty(), "{}", uses.join("\n"));
}

#[test]
fn no_json_is_built_with_the_json_macro() {
    let mut uses = Vec::new();
    for folder in all_crates() {
        uses.extend(uses_in_folder(&["json!"], &folder.join("src")));
        if folder.join("examples").is_dir() {
            uses.extend(uses_in_folder(&["json!"], &folder.join("examples")));
        }
    }
    assert!(uses.is_empty(), "{}", uses.join("\n"));
}

#[test]
fn printing_exiting_and_reading_the_arguments_are_found() {
    for (text, path) in [
        ("fn f() { println!(); }", "println!"),
        ("fn f() { std::eprintln!(); }", "eprintln!"),
        ("macro_rules! m { () => { print!(\"x\") }; }", "print!"),
        ("fn f() { writeln!(io::stdout().lock()); }", "io::stdout"),
        ("use std::process::{Command, exit};", "process::exit"),
        ("fn f() { ::std::env::args().count(); }", "env::args"),
    ] {
        let files = made_up_sources(&[("lib.rs", text)]);
        let expected = [format!("lib.rs uses {path}")];
        assert_eq!(uses_of(&ONLY_FOR_THE_PROGRAM, &files), expected);
    }
}

#[test]
fn the_json_macro_is_found_even_within_another_macro() {
    let files = made_up_sources(&[
        ("lib.rs", "mod nested; fn f() { serde_json::json!(1); }"),
        ("nested.rs", "fn f() { vec![json!(1)]; }"),
    ]);
    let expected = ["lib.rs uses json!", "nested.rs uses json!"];
    assert_eq!(uses_of(&["json!"], &files), expected);
}

#[test]
fn test_code_comments_and_strings_may_mention_anything() {
    let library = r#"
        /// This does not call `json!()`.
        fn f(json: &str) { assert!(json != "json!()"); }
        #[cfg(test)] fn helper() { json!(1); }
        #[cfg(test)] mod tests;
    "#;
    let files = made_up_sources(&[
        ("lib.rs", library),
        ("tests/mod.rs", "mod more; fn f() { json!(1); }"),
        ("tests/more.rs", "fn f() { json!(1); }"),
    ]);
    assert_eq!(uses_of(&["json!"], &files), Vec::<String>::new());
}
