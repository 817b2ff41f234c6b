//! `--quantum`.

use std::collections::HashMap;
use std::fs;

use pagemata_sdk::Kind;
use pagemata_trace::Access;
use serde_json::json;

use super::{
    folder_with_subject, mappings_in, read_trace, record, recording_info,
    shell_in_fixed_environment,
};
use crate::support::{Folder, assert_fields, column, count, project, run};

/// Each page's first reference, and its first write, in each `quantum` fetches.
fn coarsen(exact: &[Access], quantum: u64) -> Vec<(u64, Kind)> {
    let mut kept = Vec::new();
    let mut is_written = HashMap::new();
    let mut instructions = 0;
    for access in exact {
        if access.kind == Kind::Fetch {
            if instructions % quantum == 0 {
                is_written.clear();
            }
            instructions += 1;
        }
        let writes = access.kind == Kind::Write;
        for page in access.pages(4096) {
            if is_written.get(&page).is_none_or(|was| writes && !was) {
                is_written.insert(page, writes);
                kept.push((page, access.kind));
            }
        }
    }
    kept
}

fn recorded(folder: &Folder, flags: &str) -> Vec<Access> {
    // It has enough pages for some to share a slot in the tool's tables.
    let command = format!("pagemata record -o out.pgt {flags} -- ./subject assortment 5000");
    shell_in_fixed_environment(folder, &command).ok();
    read_trace(folder, "out.pgt").0
}

fn pages_and_kinds(coarse: &[Access]) -> Vec<(u64, Kind)> {
    let page_and_kind = |access: &Access| (access.at / 4096, access.kind);
    coarse.iter().map(page_and_kind).collect()
}

#[test]
fn a_quantum_keeps_each_pages_first_reference_and_first_write() {
    let Some(folder) = folder_with_subject() else {
        return;
    };
    let exact = recorded(&folder, "");

    // In one quantum there are no boundaries to differ on. The loader frees one small mapping, whose
    // pages then come again; the model knows no frees, so it is given the coarse trace too.
    let whole = recorded(&folder, "--quantum 1T");
    let expected = coarsen(&exact, u64::MAX);
    assert_eq!(coarsen(&whole, u64::MAX), expected);
    assert!(expected.len() > 5000);
    assert!(whole.len() < expected.len() + 30, "{}", whole.len());

    let length = recorded(&folder, "--quantum 2000").len();
    let expected_length = coarsen(&exact, 2000).len();
    let error = length.abs_diff(expected_length);
    assert!(error < expected_length / 50, "{length}, {expected_length}");
}

#[test]
fn lackey_takes_a_quantum_too() {
    let Some(folder) = folder_with_subject() else {
        return;
    };
    let exact = recorded(&folder, "--recorder lackey");
    let coarse = recorded(&folder, "--recorder lackey --quantum 700");
    assert_eq!(pages_and_kinds(&coarse), coarsen(&exact, 700));
}

#[test]
fn every_result_of_a_coarse_trace_says_so() {
    let Some(folder) = folder_with_subject() else {
        return;
    };
    let info = record(&folder, "--quantum 10k -- ./subject touch 10");
    assert_eq!(info["quantum"], 10_000);
    for command in [
        "info",
        "run -p lru -n 8",
        "steps -p lru -n 2 --limit 5",
        "compare -p fifo -n 8",
        "curve -n 8",
        "verify -p lru -n 8",
        "diff lru lru -n 8",
    ] {
        let line = format!("{command} out.pgt");
        folder.run(&line).ok().prints(&["coarse", "10,000"]);
        let csv = folder.run(&format!("{line} --csv")).ok();
        csv.prints(&["quantum", ",10000"]);
        let results = folder.run(&format!("{line} --json")).ok().results();
        assert!(column(&results, "quantum").iter().all(|q| q == 10_000));
        assert!(!results.is_empty(), "{command}");
    }

    folder.run("run out.pgt -n 8 --report out.html").ok();
    assert!(folder.read("out.html").contains("The trace is coarse"));
    folder.write(
        "study.toml",
        "traces = 'out.pgt'\npolicies = 'lru'\nframes = 8",
    );
    for _ in 0..2 {
        let swept = folder.run("sweep study.toml -o results --json").ok();
        assert_eq!(swept.counts("quantum"), [10_000]);
    }
    let as_text = folder.run("convert out.pgt -o out.txt").ok();
    as_text.says(&["drops the quantum", "drops frees"]);
}

#[test]
fn a_live_run_takes_its_quantum_from_a_flag_or_the_config_file() {
    let Some(folder) = folder_with_subject() else {
        return;
    };
    folder.write("coarse.toml", "quantum = '5k'");
    for option in ["--quantum 5k", "--config coarse.toml"] {
        let line = format!("run --json -p lru -n 8 {option} -- ./subject exit 0");
        let outcome = folder.run(&line).ok();
        let expected = json!({"quantum": 5000, "recorder": "pagemata"});
        assert_fields(&outcome.json()["settings"], expected);
        assert_eq!(outcome.counts("quantum"), [5000]);
        assert!(count(&outcome.only_result()["references"]) < 20_000);
    }
    let info = record(&folder, "--config coarse.toml -- ./subject exit 0");
    assert_eq!(info["quantum"], 5000);

    // The key does nothing to a trace that exists, and the settings do not claim that it did.
    let outcome = folder.run("run -s abc --json --config coarse.toml").ok();
    assert!(outcome.json()["settings"]["quantum"].is_null());
}

#[test]
fn what_a_quantum_cannot_do_is_refused() {
    run("run -s abc --quantum 10k").refuses(&["for a program after `--`"]);
    run("record -o out.pgt --quantum 0 -- true").refuses(&["at least 1"]);
    run("run --quantum 1k --page-size 512 -- true").refuses(&["multiple"]);

    let Some(folder) = folder_with_subject() else {
        return;
    };
    record(&folder, "--quantum 10k -- ./subject exit 0");
    let small_pages = folder.run("info out.pgt --page-size 1KiB");
    small_pages.refuses(&["out.pgt", "multiple"]);
    folder.run("info out.pgt --page-size 2MiB").ok();
    let reads = folder.run("info out.pgt --only reads").ok();
    reads.says(&["too few"]);
}

#[test]
fn the_shipped_recordings_are_whole_and_name_only_system_files() {
    let folder = Folder::new();
    for name in ["sqlite", "python", "gcc"] {
        let trace = project(&format!("traces/{name}.pgt"));
        fs::copy(trace, folder.path("out.pgt")).unwrap();
        let info = recording_info(&folder);
        let expected = json!({"partial": false, "exit_status": 0, "quantum": 10_000});
        assert_fields(&info, expected);
        assert!(count(&info["peak_pages"]) > 4000, "{info}");

        let (_, events) = read_trace(&folder, "out.pgt");
        let mappings = mappings_in(events);
        let mut names: Vec<_> = mappings.iter().map(|(_, name)| name).collect();
        names.retain(|name| name.contains('/'));
        assert!(names.len() > 10, "{names:?}");
        names.retain(|name| !name.contains("/usr/") && !name.starts_with("/etc/"));
        assert!(names.is_empty(), "{names:?}");
    }
}
