//! A crate from a registry is not optimised unless the release profile names it. Our own crates
//! come from a registry under `cargo install pagemata`, where nobody would see why it is slow.

use std::fs;

use crate::support::project;

#[test]
fn the_release_profile_names_each_of_our_crates() {
    let text = fs::read_to_string(project("Cargo.toml")).unwrap();
    let manifest: toml::Table = text.parse().unwrap();
    let dependencies = manifest["workspace"]["dependencies"].as_table().unwrap();
    let profiled = manifest["profile"]["release"]["package"]
        .as_table()
        .unwrap();

    let ours: Vec<&String> = dependencies
        .iter()
        .filter(|(_, dependency)| dependency.get("path").is_some())
        .map(|(name, _)| name)
        .collect();
    assert!(!ours.is_empty());
    for name in ours {
        assert!(profiled.contains_key(name), "{name} has no opt-level");
    }
}
