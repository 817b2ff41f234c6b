//! No library crate depends on a crate that only a command-line program needs.

use std::collections::{BTreeSet, VecDeque};
use std::fs;

use serde::Deserialize;

use super::sources::library_crates;
use crate::support::project;

const ONLY_FOR_THE_PROGRAM: [&str; 3] = ["clap", "indicatif", "signal-hook"];

#[derive(Deserialize)]
struct Lockfile {
    #[serde(rename = "package")]
    packages: Vec<Package>,
}

#[derive(Deserialize)]
struct Package {
    name: String,
    version: String,
    /// For a crate of the workspace, this includes its dev-dependencies.
    #[serde(default)]
    dependencies: Vec<String>,
}

impl Lockfile {
    /// Finds a package by its name, which is followed by a version if the lockfile has several.
    fn package(&self, reference: &str) -> &Package {
        let mut words = reference.split(' ');
        let name = words.next().unwrap();
        let version = words.next();
        for package in &self.packages {
            if package.name == name && version.is_none_or(|version| package.version == version) {
                return package;
            }
        }
        panic!("the lockfile has no package {reference}");
    }

    /// The shortest chain of dependencies from the package `start` to each forbidden one.
    fn forbidden_chains(&self, start: &str) -> Vec<String> {
        let mut forbidden_chains = Vec::new();
        let mut reached = BTreeSet::new();
        let mut chains = VecDeque::from([vec![start]]);
        while let Some(chain) = chains.pop_front() {
            let package = self.package(chain.last().unwrap());
            if ONLY_FOR_THE_PROGRAM.contains(&package.name.as_str()) {
                forbidden_chains.push(chain.join(" -> "));
            }
            for dependency in &package.dependencies {
                if reached.insert(dependency) {
                    chains.push_back([chain.as_slice(), &[dependency]].concat());
                }
            }
        }
        forbidden_chains
    }
}

#[test]
fn no_library_crate_depends_on_the_crates_of_a_command_line() {
    let text = fs::read_to_string(project("Cargo.lock")).unwrap();
    let lockfile: Lockfile = toml::from_str(&text).unwrap();

    let mut chains = Vec::new();
    for folder in library_crates() {
        let text = fs::read_to_string(folder.join("Cargo.toml")).unwrap();
        let manifest: toml::Table = toml::from_str(&text).unwrap();
        let name = manifest["package"]["name"].as_str().unwrap();
        chains.extend(lockfile.forbidden_chains(name));
    }
    assert!(chains.is_empty(), "{}", chains.join("\n"));
}

#[test]
fn a_direct_and_a_transitive_dependency_are_found() {
    let text = r#"package = [
        { name = "clean", version = "1", dependencies = ["helper 1"] },
        { name = "tainted", version = "1", dependencies = ["clap", "helper 2"] },
        { name = "helper", version = "1" },
        { name = "helper", version = "2", dependencies = ["indicatif"] },
        { name = "clap", version = "4" },
        { name = "indicatif", version = "1" },
    ]"#;
    let lockfile: Lockfile = toml::from_str(text).unwrap();
    assert_eq!(lockfile.forbidden_chains("clean"), Vec::<String>::new());
    assert_eq!(
        lockfile.forbidden_chains("tainted"),
        ["tainted -> clap", "tainted -> helper 2 -> indicatif"]
    );
}
