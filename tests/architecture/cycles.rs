//! No files import each other in a circle.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::mentions::Mention;
use super::sources::{SourceFile, all_crates, made_up_sources, read_sources};

/// For each file's name, the names of the other files that it imports from.
type Imports<'a> = BTreeMap<&'a str, BTreeSet<&'a str>>;

/// The path of a mention from the root of its crate.
///
/// A path into another crate comes out as if it were within the file that mentions it. It then
/// leads to that same file, and so gives no import.
fn absolute_path(file: &SourceFile, mention: &Mention) -> Vec<String> {
    let mut path = [file.module.as_slice(), &mention.scope].concat();
    for segment in &mention.segments {
        match segment.as_str() {
            "crate" => path.truncate(1),
            "super" => path.truncate(path.len() - 1),
            "self" => {}
            _ => path.push(segment.clone()),
        }
    }
    path
}

/// The file whose module is the longest prefix of `path`.
fn file_of<'a>(path: &[String], files: &'a [SourceFile]) -> &'a SourceFile {
    let enclosing = files.iter().filter(|file| path.starts_with(&file.module));
    enclosing.max_by_key(|file| file.module.len()).unwrap()
}

fn imports_of(files: &[SourceFile]) -> Imports<'_> {
    let mut imports = Imports::new();
    for file in files {
        let mut imported = BTreeSet::new();
        for mention in &file.mentions.paths {
            let target = file_of(&absolute_path(file, mention), files);
            if target.name != file.name {
                imported.insert(target.name.as_str());
            }
        }
        imports.insert(&file.name, imported);
    }
    imports
}

/// The shortest chain of imports that leads from `start` back to it, by a breadth-first search.
fn shortest_cycle<'a>(start: &'a str, imports: &Imports<'a>) -> Option<Vec<&'a str>> {
    let mut reached = BTreeSet::new();
    let mut chains = VecDeque::from([vec![start]]);
    while let Some(chain) = chains.pop_front() {
        let last = chain.last().unwrap();
        for &next in &imports[last] {
            let longer_chain = [chain.as_slice(), &[next]].concat();
            if next == start {
                return Some(longer_chain);
            }
            if reached.insert(next) {
                chains.push_back(longer_chain);
            }
        }
    }
    None
}

/// Spells out cycles, such as `a.rs -> b.rs -> a.rs`, until each file that is on a cycle is named.
fn cycles_in(files: &[SourceFile]) -> Vec<String> {
    let imports = imports_of(files);
    let mut named = BTreeSet::new();
    let mut cycles = Vec::new();
    for &start in imports.keys() {
        if named.contains(start) {
            continue;
        }
        if let Some(cycle) = shortest_cycle(start, &imports) {
            cycles.push(cycle.join(" -> "));
            named.extend(cycle);
        }
    }
    cycles
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let mut cycles = Vec::new();
    for folder in all_crates() {
        let folder = folder.join("src");
        for cycle in cycles_in(&read_sources(&folder)) {
            cycles.push(format!("in {}: {cycle}", folder.display()));
        }
    }
    assert!(cycles.is_empty(), "{}", cycles.join("\n"));
}

/// The cycles in a crate whose file `a/mod.rs` imports from its child `a/b.rs`, which has `text`.
fn cycles_with_child(text: &str) -> Vec<String> {
    cycles_in(&made_up_sources(&[
        ("lib.rs", "mod a; pub use a::A;"),
        ("a/mod.rs", "mod b; pub struct A(b::B);"),
        ("a/b.rs", text),
    ]))
}

#[test]
fn every_way_to_import_from_a_parent_closes_a_cycle() {
    for text in [
        "use super::A;",
        "use super::*;",
        "use crate::{a::{self as parent}};",
        "fn f(_: Vec<crate::a::A>) {}",
        "fn f() { assert!(size_of::<super::A>() > 0); }",
        "fn f() { vec![Wrapper { field: super::A::new() }]; }",
        "mod inline { use super::super::A; }",
        "#[cfg(not(test))] use super::A;",
    ] {
        let expected = ["a/b.rs -> a/mod.rs -> a/b.rs"];
        assert_eq!(cycles_with_child(text), expected, "{text}");
    }
}

#[test]
fn a_cycle_through_the_root_of_a_crate_is_spelt_out() {
    let expected = ["a/b.rs -> lib.rs -> a/mod.rs -> a/b.rs"];
    assert_eq!(cycles_with_child("use crate::A;"), expected);
}

#[test]
fn test_code_and_paths_that_import_nothing_close_no_cycle() {
    for text in [
        "mod inline { use super::*; }",
        "#[cfg(test)] mod tests { use crate::A; }",
        "impl B { #[cfg(test)] fn f(_: super::A) {} }",
        "pub(super) struct B; pub(in crate::a) struct C;",
        "use crate::a::b::B; use other_crate::a::A;",
        "macro_rules! make { () => { $crate::A }; }",
    ] {
        assert_eq!(cycles_with_child(text), Vec::<String>::new(), "{text}");
    }
}

#[test]
fn declaring_a_module_is_no_import_of_it() {
    let files = made_up_sources(&[
        ("lib.rs", "mod child; fn f(child: u8) -> u8 { child }"),
        ("child.rs", "use crate::f;"),
    ]);
    assert_eq!(cycles_in(&files), Vec::<String>::new());
}

#[test]
fn a_program_beside_a_library_is_a_crate_of_its_own() {
    let files = made_up_sources(&[
        ("lib.rs", ""),
        ("main.rs", "mod cli; fn main() { cli::run() }"),
        ("cli.rs", "use crate::main;"),
    ]);
    assert_eq!(cycles_in(&files), ["cli.rs -> main.rs -> cli.rs"]);
}
