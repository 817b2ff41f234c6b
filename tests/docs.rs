//! Runs the commands in the README and the docs, and checks that the docs leave nothing out.
//!
//! In a `console` block, a line that starts with `$ ` is a command, and what follows is its output.
//! A line of `...` stands for any lines. In a block under the comment `<!-- figures vary -->`,
//! numbers and spacing may differ.

use std::collections::BTreeSet;
use std::fs;
use std::os::unix::fs::symlink;

use crate::support::{Folder, config_keys, example_plugin, lacks, project, run};

/// The line that stands for any number of lines.
const GAP: &str = "...";

/// A command in the docs, with the output that the docs show for it.
struct Example {
    command: String,
    output: String,
    figures_vary: bool,
}

impl Example {
    fn matches(&self, printed: &str) -> bool {
        let expected = self.comparable_lines(&self.output);
        let printed = self.comparable_lines(printed);
        lines_match(&expected, &printed)
    }

    /// The lines of `text`, without whatever is allowed to differ.
    fn comparable_lines(&self, text: &str) -> Vec<String> {
        let mut lines = Vec::new();
        for line in text.lines() {
            let mut kept = line.trim_end().to_owned();
            if self.figures_vary && line != GAP {
                kept.retain(|character| !"0123456789 ,.-".contains(character));
            }
            lines.push(kept);
        }
        lines
    }
}

fn lines_match(expected: &[String], printed: &[String]) -> bool {
    let Some((first, rest)) = expected.split_first() else {
        return printed.is_empty();
    };
    if first == GAP {
        (0..=printed.len()).any(|skipped| lines_match(rest, &printed[skipped..]))
    } else {
        printed.first() == Some(first) && lines_match(rest, &printed[1..])
    }
}

/// The examples in the `console` blocks of a Markdown text, in order.
fn examples_in(markdown: &str) -> Vec<Example> {
    let mut examples = Vec::new();
    let mut unread = markdown;
    while let Some((before, after)) = unread.split_once("```console\n") {
        let figures_vary = before.trim_end().ends_with("<!-- figures vary -->");
        let (block, rest) = after.split_once("```").unwrap();
        let Some(exchanges) = block.strip_prefix("$ ") else {
            panic!("this block does not start with a command:\n{block}");
        };
        for exchange in exchanges.split("\n$ ") {
            let (command, output) = exchange.split_once('\n').unwrap_or((exchange, ""));
            examples.push(Example {
                command: command.to_owned(),
                output: output.to_owned(),
                figures_vary,
            });
        }
        unread = rest;
    }
    examples
}

/// A folder that looks like a checkout after a release build.
fn built_checkout() -> Folder {
    let folder = Folder::new();
    for name in ["traces", "docs", "policies", "config.toml"] {
        symlink(project(name), folder.path(name)).unwrap();
    }
    for name in ["bip", "probation"] {
        let plugin = fs::read(example_plugin(name)).unwrap();
        folder.write(&format!("target/release/lib{name}.so"), plugin);
    }
    folder
}

/// Runs a page's commands in order in one folder, and holds each to the output that the page shows.
fn assert_examples_work(page: &str) {
    let markdown = fs::read_to_string(project(page)).unwrap();
    let examples = examples_in(&markdown);
    assert!(!examples.is_empty(), "{page} has no commands");

    let folder = built_checkout();
    for example in examples {
        let command = &example.command;
        let printed = folder.shell(&format!("exec 2>&1\n{command}")).stdout;
        assert!(example.matches(&printed), "{page}: $ {command}\n{printed}");
    }
}

#[test]
fn the_examples_in_the_readme_work() {
    assert_examples_work("README.md");
}

#[test]
fn the_examples_on_usage_work() {
    assert_examples_work("docs/usage.md");
}

#[test]
fn the_examples_on_the_model_work() {
    assert_examples_work("docs/model.md");
}

#[test]
fn the_examples_on_traces_work() {
    assert_examples_work("docs/traces.md");
}

#[test]
fn the_examples_on_formats_work() {
    assert_examples_work("docs/formats.md");
}

#[test]
fn the_examples_on_analysis_work() {
    assert_examples_work("docs/analysis.md");
}

#[test]
fn the_examples_on_explain_work() {
    assert_examples_work("docs/explain.md");
}

#[test]
fn the_examples_on_judging_work() {
    assert_examples_work("docs/judging.md");
}

#[test]
fn the_examples_on_io_work() {
    assert_examples_work("docs/io.md");
}

#[test]
fn the_examples_on_linux_work() {
    assert_examples_work("docs/linux.md");
}

#[test]
fn the_examples_on_resources_work() {
    assert_examples_work("docs/resources.md");
}

#[test]
fn the_examples_on_recording_work() {
    if lacks("valgrind") {
        return;
    }
    assert_examples_work("docs/recording.md");
}

#[test]
fn the_examples_on_streams_work() {
    if lacks("python3") {
        return;
    }
    assert_examples_work("docs/streams.md");
}

#[test]
#[ignore = "builds a Rust project"]
fn the_examples_on_plugins_work() {
    assert_examples_work("docs/plugins.md");
}

#[test]
#[ignore = "needs a python3 with pandas"]
fn the_examples_on_sweeps_work() {
    assert_examples_work("docs/sweeps.md");
}

#[test]
fn an_example_matches_only_the_output_that_it_shows() {
    let exact = &examples_in("```console\n$ command\nfirst 1\n...\nlast\n```")[0];
    assert!(exact.matches("first 1\nlast\n"));
    assert!(exact.matches("first 1\nmore\nlast\n"));
    assert!(!exact.matches("first 2\nlast\n"));
    assert!(!exact.matches("first 1\nlast\nmore\n"));
    assert!(!exact.matches(""));

    let varying = &examples_in("<!-- figures vary -->\n```console\n$ command\n1.5 s\n```")[0];
    assert!(varying.matches("  20 s\n"));
    assert!(!varying.matches("1.5 ms\n"));
}

/// Asserts that each of `words` is somewhere in the pages under `docs/`.
#[track_caller]
fn assert_in_the_docs(words: &[String]) {
    let mut docs = String::new();
    for entry in fs::read_dir(project("docs")).unwrap() {
        // Subfolders and images cannot be read as text, and are left out.
        if let Ok(page) = fs::read_to_string(entry.unwrap().path()) {
            docs.push_str(&page);
        }
    }
    let missing: BTreeSet<_> = words.iter().filter(|word| !docs.contains(*word)).collect();
    assert!(missing.is_empty(), "the docs do not mention {missing:?}");
}

#[test]
fn every_option_is_in_the_docs() {
    // The script lists each command's options in a line such as `opts="-h --help"`.
    let completions = run("manual --completions bash").ok().stdout;
    let mut options = Vec::new();
    for line in completions.lines() {
        if !line.contains("opts=\"") {
            continue;
        }
        for word in line.split([' ', '"']) {
            // Only the script that a sweep submits to Slurm passes `--task` and `--task-runs`.
            if word.starts_with("--") && !["--task", "--task-runs"].contains(&word) {
                options.push(word.to_owned());
            }
        }
    }
    assert!(options.len() > 100, "{options:?}");
    assert_in_the_docs(&options);
}

#[test]
fn every_config_key_is_in_the_docs() {
    let mut keys = Vec::new();
    for key in config_keys() {
        keys.push(format!("`{key}`"));
    }
    assert!(keys.len() > 30, "{keys:?}");
    assert_in_the_docs(&keys);
}

#[test]
fn every_format_is_in_the_docs_and_the_readme_counts_them() {
    // The message about an unknown format lists the known ones.
    let message = run("info - --format zzz").exits(2).stderr;
    let (_, list) = message.split_once("choose from ").unwrap();
    let names = list.lines().next().unwrap().split(", ");
    let formats: Vec<_> = names.map(|name| format!("`{name}`")).collect();
    assert_in_the_docs(&formats);
    let count = format!("reads {} trace formats", formats.len());
    assert!(include_str!("../README.md").contains(&count), "{count}");
}

#[test]
fn the_man_page_has_every_command() {
    let commands = "run steps compare explain curve verify policies new check diff graph record \
                    info convert generate sweep manual";
    let man_page = run("manual").ok().prints(&["\\-\\-page\\-size"]).stdout;
    for command in commands.split(' ') {
        let heading = format!(".SH \"PAGEMATA {}\"", command.to_uppercase());
        assert!(man_page.contains(&heading), "there is no {heading}");
    }
}
