//! `sweep` on one machine.

use std::fs;

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::support::{Folder, Outcome, csv_rows, project, results_in, wait_until, without};

pub const STUDY: &str = r#"
traces = ["traces/*.addr"]
policies = ["lru", "opt", "ws"]
frames = [16, "10%"]
windows = [100]

[[grids]]
policy = "2q"
params = { kin_percent = [10, 50], kout_percent = [20, 80] }
"#;
/// The study's runs on one trace.
const RUNS: u64 = 13;
const SWEEP: &str = "sweep study.toml -o out";

pub fn study(traces: u64) -> Folder {
    let folder = Folder::new();
    fs::create_dir(folder.path("traces")).unwrap();
    (0..traces).for_each(|seed| folder.zipf(&format!("traces/{seed:02}.addr"), seed));
    folder.write("study.toml", STUDY);
    folder
}

pub fn stored(folder: &Folder, name: &str) -> Vec<Value> {
    results_in(&folder.read(&format!("{name}/results.json")))
}

fn runs_done(ran: &Outcome) -> u64 {
    ran.stderr
        .lines()
        .find_map(|line| line.strip_prefix("ran ")?.split(' ').next()?.parse().ok())
        .unwrap()
}

fn to_run(folder: &Folder) -> u64 {
    folder
        .run(&format!("{SWEEP} --dry-run --json"))
        .ok()
        .counts("to_run")
        .iter()
        .sum()
}

#[test]
fn a_sweep_gives_the_results_of_run_and_the_ranking_of_compare() {
    let folder = study(3);
    assert_eq!(
        (to_run(&folder), folder.path("out").exists()),
        (3 * RUNS, false)
    );
    let swept = folder.run(&format!("{SWEEP} --json")).ok();
    let results = without(
        stored(&folder, "out"),
        &["trace_sha256", "lru_misses", "version", "outdated"],
    );
    assert_eq!(
        results,
        folder.run("run --json --config study.toml").ok().results()
    );
    assert_eq!(results[9]["label"], "2q:kin_percent=50,kout_percent=20");
    assert_eq!(
        swept.json()["ranking"],
        folder.run("compare --json --config study.toml").ok().json()["ranking"]
    );
    assert_eq!(
        csv_rows(&folder.read("out/results.csv")).len(),
        results.len()
    );
    assert!(folder.read("out/report.html").contains("\"median_change\""));
}

#[test]
fn only_what_changed_is_run() {
    let folder = study(2);
    let sweep_with = |change: &str, to: &str| {
        folder.write("study.toml", STUDY.replace(change, to));
        runs_done(&folder.run(SWEEP).ok())
    };
    assert_eq!([sweep_with("", ""), sweep_with("", "")], [2 * RUNS, 0]);
    fs::rename(
        folder.path("traces/00.addr"),
        folder.path("traces/renamed.addr"),
    )
    .unwrap();
    assert_eq!(
        (
            sweep_with("", ""),
            &stored(&folder, "out")[RUNS as usize]["trace"]
        ),
        (0, &json!("traces/renamed.addr"))
    );
    folder.zipf("traces/01.addr", 99);
    assert_eq!(sweep_with("", ""), RUNS);
    assert_eq!(sweep_with("[100]", "[100, 200]"), 2);
    assert_eq!(sweep_with("windows", "memory = 50\nwindows"), 2);
    for setting in [
        "warmup = 5",
        "page_size = 8192",
        "only = \"reads\"",
        "limit = 900",
        "skip = 1",
    ] {
        assert_eq!(
            sweep_with("windows", &format!("{setting}\nwindows")),
            2 * RUNS,
            "{setting}"
        );
    }
    for (flags, runs) in [(&[][..], 4), (&[], 0), (&["-DFLAGS=PM_HAS_INCLUSION"], 4)] {
        folder.faulty("libfaulty.so", flags);
        assert_eq!(sweep_with("\"ws\"", "\"ws\", \"./libfaulty.so\""), runs);
    }
}

#[test]
fn a_killed_sweep_resumes_with_nothing_lost_and_nothing_done_twice() {
    let folder = study(12);
    folder.run("sweep study.toml -o whole").ok();
    let parts = || {
        glob::glob(&format!("{}/*/*.json", folder.path("out/store").display()))
            .unwrap()
            .count()
    };
    // In waves, so that some kills fall in the middle of a trace.
    for more in [0, 1, 2, 3, 5] {
        let (goal, session) = (
            parts() + more,
            folder.start(&format!("{SWEEP} --max-memory 100k")),
        );
        wait_until("some results", || {
            (parts() >= goal || folder.path("out/results.json").exists())
        });
        session.stop(Signal::KILL);
    }
    let left = to_run(&folder);
    assert!(left < 12 * RUNS);
    assert_eq!(runs_done(&folder.run(SWEEP).ok()), left);
    assert_eq!(stored(&folder, "out"), stored(&folder, "whole"));
    let records = folder
        .shell("cat out/store/*/*.json")
        .ok()
        .stdout
        .matches("\"key\"")
        .count();
    assert_eq!(records as u64, 12 * RUNS);
}

#[test]
fn two_sweeps_on_one_folder_share_the_work() {
    let folder = study(8);
    folder.run("sweep study.toml -o whole").ok();
    let sessions = [folder.start(SWEEP), folder.start(SWEEP)];
    assert_eq!(
        sessions
            .map(|session| runs_done(&session.finish().ok()))
            .iter()
            .sum::<u64>(),
        8 * RUNS
    );
    assert_eq!(stored(&folder, "out"), stored(&folder, "whole"));
}

#[test]
fn shards_add_up_whether_they_count_from_0_or_1() {
    let folder = study(4);
    folder.run("sweep study.toml -o whole").ok();
    for (out, shards) in [("zero", [0, 1, 2]), ("one", [1, 2, 3])] {
        let mut done = 0;
        for shard in shards {
            done += runs_done(
                &folder
                    .run(&format!("sweep study.toml -o {out} --shard {shard}/3"))
                    .ok(),
            );
            let collected = folder
                .run(&format!("sweep study.toml -o {out} --collect --json"))
                .exits((done < 4 * RUNS).into());
            assert_eq!(
                collected
                    .results()
                    .iter()
                    .any(|result| result["status"] == "missing"),
                done < 4 * RUNS
            );
        }
        assert_eq!(
            (done, stored(&folder, out)),
            (4 * RUNS, stored(&folder, "whole"))
        );
    }
}

#[test]
fn a_bad_trace_plugin_or_parameter_fails_only_its_own_rows() {
    let folder = study(1);
    folder.write("bad.txt", "1\n".repeat(200_000) + "x\n");
    folder.write("libjunk.so", "junk");
    folder.faulty("libfaulty.so", &[]);
    let policies = r#"["lru", "./libjunk.so", "./libfaulty.so:fault=segfault", "rand:seed=x"]"#;
    folder.write(
        "study.toml",
        format!(
            "traces = [\"traces/*\", \"bad.txt\", \"gone.txt\"]\nframes = 9\npolicies = {policies}"
        ),
    );
    for line in [SWEEP, "sweep study.toml -o out --collect"] {
        folder.run(line).exits(1).says(&[
            "line 200001",
            "gone.txt",
            "not a shared object",
            "segmentation fault",
            "seed=x",
        ]);
        let statuses: Vec<_> = stored(&folder, "out")
            .iter()
            .map(|result| result["status"].clone())
            .collect();
        assert_eq!(statuses, [&["ok"][..], &["failed"; 11]].concat());
    }
}

#[test]
fn a_damaged_part_is_run_again_and_a_foreign_folder_is_left_alone() {
    let folder = study(1);
    let expected = folder.run(&format!("{SWEEP} --json")).ok().results();
    folder
        .shell("sed -i 's/\"misses\":/&1/' out/store/*/*.json")
        .ok();
    assert_eq!(
        folder
            .run(&format!("{SWEEP} --json"))
            .ok()
            .says(&["damaged"])
            .results(),
        expected
    );
    folder.write("mine/results.csv", "precious");
    folder
        .run("sweep study.toml -o mine")
        .refuses(&["would be overwritten"]);
    folder.write("future/sweep.json", "{\"format\": 2}");
    folder
        .run("sweep study.toml -o future")
        .refuses(&["newer pagemata"]);
}

/// The fixture's folder is of format 1, by a version 0.0.1, and must never change.
#[test]
fn a_folder_of_format_1_opens_whole_and_its_results_are_marked_as_older() {
    let folder = Folder::new();
    folder
        .shell(&format!(
            "cp -r '{}'/. .",
            project("tests/fixtures/sweep-1").display()
        ))
        .ok();
    let old = folder.run(&format!("{SWEEP} --collect --json")).ok();
    assert_eq!(old.counts("misses"), [9, 10, 7, 6, 8]);
    assert!(
        old.results()
            .iter()
            .all(|result| result["outdated"] == true && result["version"] == "0.0.1")
    );
    assert_eq!(old.results()[4]["hard_faults"], 8);
    let new = folder.run(&format!("{SWEEP} --json")).ok();
    assert_eq!(
        without(new.results(), &["outdated", "version"]),
        without(old.results(), &["outdated", "version"])
    );
    assert!(
        new.results()
            .iter()
            .all(|result| result["outdated"] == false)
    );
    assert_eq!(new.json()["superseded"], json!(old.results()));
}
