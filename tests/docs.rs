//! Runs the commands in the README and the docs.
//!
//! In a `console` block, a line that starts with `$ ` is a command, and what follows is its output. A line of `...`
//! stands for any lines. In a block under the comment `<!-- figures vary -->`, numbers and spacing may differ.

use std::fs;

use crate::support::{Folder, example_plugin, lacks, project, run};

fn fits(expected: &[String], printed: &[String]) -> bool {
    match expected.split_first() {
        None => printed.is_empty(),
        Some((gap, rest)) if gap == "..." => {
            (0..=printed.len()).any(|skipped| fits(rest, &printed[skipped..]))
        }
        Some((line, rest)) => printed.first() == Some(line) && fits(rest, &printed[1..]),
    }
}

fn outline(text: &str, figures_vary: bool) -> Vec<String> {
    let is_kept = |c: &char| !figures_vary || !(c.is_ascii_digit() || " ,.-".contains(*c));
    text.lines()
        .map(|line| {
            if line == "..." {
                line.to_owned()
            } else {
                line.trim_end().chars().filter(is_kept).collect()
            }
        })
        .collect()
}

/// Runs a page's commands in order, in a folder that looks like a checkout after a release build.
fn follow(page: &str) {
    let (folder, text) = (Folder::new(), fs::read_to_string(project(page)).unwrap());
    for name in ["traces", "docs", "policies", "config.toml"] {
        std::os::unix::fs::symlink(project(name), folder.path(name)).unwrap();
    }
    for name in ["bip", "probation"] {
        folder.write(
            &format!("target/release/lib{name}.so"),
            fs::read(example_plugin(name)).unwrap(),
        );
    }
    let pieces: Vec<_> = text.split("```console\n").collect();
    assert!(pieces.len() > 1, "{page} has no commands");
    for (before, block) in pieces.iter().zip(&pieces[1..]) {
        let figures_vary = before.trim_end().ends_with("<!-- figures vary -->");
        for exchange in format!("\n{}", block.split_once("```").unwrap().0)
            .split("\n$ ")
            .skip(1)
        {
            let (command, expected) = exchange.split_once('\n').unwrap_or((exchange, ""));
            let printed = folder.shell(&format!("exec 2>&1\n{command}")).stdout;
            assert!(
                fits(
                    &outline(expected, figures_vary),
                    &outline(&printed, figures_vary)
                ),
                "{page}: $ {command}\n{printed}"
            );
        }
    }
}

#[test]
fn readme() {
    follow("README.md");
}

#[test]
fn usage_model_and_traces() {
    ["docs/usage.md", "docs/model.md", "docs/traces.md"]
        .into_iter()
        .for_each(follow);
}

#[test]
fn analysis() {
    follow("docs/analysis.md");
}

#[test]
fn recording() {
    if !lacks("valgrind") && !lacks("python3") {
        follow("docs/recording.md");
    }
}

#[test]
#[ignore = "builds a Rust project"]
fn plugins() {
    follow("docs/plugins.md");
}

#[test]
#[ignore = "needs a python3 with pandas"]
fn sweeps() {
    follow("docs/sweeps.md");
}

#[test]
fn every_option_and_config_key_is_in_the_docs() {
    let pages = fs::read_dir(project("docs"))
        .unwrap()
        .flatten()
        .filter_map(|entry| fs::read_to_string(entry.path()).ok());
    let docs: String = pages.collect();
    let words = run("manual --completions bash").ok().stdout;
    let flags = words
        .lines()
        .filter(|line| line.contains("opts=\""))
        .flat_map(|line| line.split([' ', '"']));
    let flags: Vec<_> = flags
        .filter(|word| word.starts_with("--") && *word != "--task")
        .collect();
    let folder = Folder::new();
    folder.write("keys.toml", "zzz = 1");
    let refusal = folder.run("run --config keys.toml").stderr;
    let keys = refusal
        .split_once("the keys are ")
        .unwrap()
        .1
        .trim()
        .split(", ")
        .map(|key| format!("`{key}`"));
    let missing: std::collections::BTreeSet<_> = flags
        .iter()
        .map(ToString::to_string)
        .chain(keys)
        .filter(|word| !docs.contains(word))
        .collect();
    assert!(flags.len() > 100 && missing.is_empty(), "{missing:?}");
}

#[test]
fn the_man_page_has_every_command() {
    run("manual").ok().prints(&[
        ".SH \"PAGEMATA RUN\"",
        ".SH \"PAGEMATA SWEEP\"",
        "\\-\\-page\\-size",
    ]);
}
