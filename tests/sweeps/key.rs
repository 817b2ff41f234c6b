//! A stored result is used only if it is the result of today's settings.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::support::study::{FIELDS_OF_A_SWEEP, runs_done, stored_results};
use crate::support::{Folder, column, config_keys, finish, project, without};

/// The study that each change is made to.
const BASE: [(&str, &str); 5] = [
    ("traces", "['t.csv']"),
    ("column", "'blk'"),
    ("policies", "['lru', 'ws']"),
    ("frames", "[3]"),
    ("windows", "[4]"),
];

/// A new value for each key that can affect a number.
const CHANGES: [(&str, &str); 27] = [
    ("traces", "['u.csv']"),
    ("strings", "['abc']"),
    ("format", "'addresses'"),
    ("page_size", "512"),
    ("only", "'reads'"),
    ("radix", "16"),
    ("column", "'b'"),
    ("op_column", "'c'"),
    ("size_column", "'d'"),
    ("space_column", "'e'"),
    ("count_column", "'d'"),
    ("unit", "512"),
    ("size_unit", "512"),
    ("join", "true"),
    ("mix", "2"),
    ("prefetch", "'next'"),
    ("write_cost", "2"),
    ("lenient", "true"),
    ("skip", "3"),
    ("warmup", "3"),
    ("limit", "30"),
    ("ignore_frees", "true"),
    ("policies", "['fifo']"),
    ("frames", "[2]"),
    ("windows", "[2]"),
    ("memory", "2"),
    (
        "grids",
        "[{ policy = '2q', params = { kin_percent = [40] } }]",
    ),
];

/// What a change needs beside itself, both before and after it.
const COMPANIONS: [(&str, &str); 4] = [
    ("only", "op_column = 'c'"),
    ("size_column", "unit = 512"),
    ("size_unit", "unit = 512\nsize_column = 'd'"),
    ("page_size", "radix = 10"),
];

/// These say where and how plugins run, which is in a plugin's own key, or how the work is done,
/// judged or shown. Only `curve` heeds `sample`.
const AFFECT_NO_NUMBER: &str = "plugin_dirs timeout plugin_memory in_process jobs max_memory json \
                                csv outputs every report listen producers watch quantum recorder \
                                slurm confine like by frames_view baselines no_audit sample";

fn table(step: u64) -> String {
    let mut text = "blk,b,c,d,e\n".to_owned();
    for t in 0..60 {
        let block = t * t * step % 17 * 1000;
        let operation = if t % 3 == 0 { "W" } else { "R" };
        text += &format!("{block},{},{operation},{},{}\n", t % 5, 1 + t % 9, t % 2);
    }
    text
}

fn study(key: &str, value: Option<&str>) -> String {
    let mut text = String::new();
    for (base_key, base_value) in BASE {
        let is_replaced = base_key == key && value.is_some();
        // A string is no table.
        let is_unwanted = key == "strings" && ["traces", "column"].contains(&base_key);
        // The default policies are those that can have these two.
        let takes_default = ["prefetch", "write_cost"].contains(&key) && base_key == "policies";
        if !is_replaced && !is_unwanted && !takes_default {
            text += &format!("{base_key} = {base_value}\n");
        }
    }
    for (_, companion) in COMPANIONS.iter().filter(|(of, _)| *of == key) {
        text += &format!("{companion}\n");
    }
    match value {
        Some(value) => text + &format!("{key} = {value}\n"),
        None if key == "strings" => text + "strings = ['abcabd']\n",
        None => text,
    }
}

#[test]
fn a_change_to_any_setting_gives_the_results_of_a_fresh_run() {
    for (key, value) in CHANGES {
        let folder = Folder::new();
        folder.write("t.csv", table(1));
        folder.write("u.csv", table(3));
        folder.write("study.toml", study(key, None));
        folder.run("sweep study.toml -o out").ok();

        folder.write("study.toml", study(key, Some(value)));
        let again = folder.run("sweep study.toml -o out").ok();
        assert_ne!(runs_done(&again), 0, "{key}");
        let stored = without(stored_results(&folder, "out"), &FIELDS_OF_A_SWEEP);
        let fresh = folder.run("run --config study.toml --json").ok().results();
        assert_eq!(stored, fresh, "{key}");
        assert_eq!(
            runs_done(&folder.run("sweep study.toml -o out")),
            0,
            "{key}"
        );
    }
}

#[test]
fn every_config_key_is_changed_in_that_test_or_affects_no_number() {
    let keys = config_keys();
    let keys: BTreeSet<_> = keys.iter().map(String::as_str).collect();

    let mut known: BTreeSet<_> = AFFECT_NO_NUMBER.split(' ').collect();
    known.extend(CHANGES.map(|(key, _)| key));
    assert_eq!(keys, known);
}

#[test]
fn a_folder_of_release_0_1_0_opens_whole_and_is_then_brought_up_to_date() {
    let folder = Folder::new();
    let fixture = project("tests/fixtures/release-0.1.0/sweep");
    let mut copy = folder.shell_command("cp -r \"$0\"/. .");
    copy.arg(fixture);
    finish(copy, b"").ok();

    // Its study gives a format, which that release did not record.
    let collected = folder.run("sweep study.toml -o out --collect --json");
    let old = collected.ok().results();
    assert_eq!(column(&old, "version"), ["0.1.0"; 2]);
    assert_eq!(column(&old, "outdated"), [true; 2]);
    assert_eq!(old[1]["hard_faults"], 5);

    let swept = folder.run("sweep study.toml -o out --json").ok();
    assert_eq!(runs_done(&swept), 2);
    assert_eq!(swept.json()["superseded"], Value::from(old));
    assert_eq!(swept.results()[1]["hard_faults"], 12);
}
