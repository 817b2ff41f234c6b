//! `--max-memory` is one budget for the whole command.

use std::io::Write;
use std::os::unix::net::UnixStream;

use serde_json::Value;

use crate::support::{
    BINARY, Folder, Outcome, array, column, count, csv_rows, lines, naive, wait_until,
};

/// What the program and its fixed buffers may take beside the limit, in MiB.
const OVERHEAD: u64 = 32;
const WARNING: &str = "does not fit in the limit";

/// Runs the binary, and gives its peak memory in MiB.
fn measure(folder: &Folder, line: &str) -> (Outcome, u64) {
    folder.compile("tests/fixtures/programs/peak.c", "peak", &[]);
    let outcome = folder.shell(&format!("./peak '{BINARY}' {line}"));
    let kibibytes: u64 = folder.read("peak.txt").parse().unwrap();
    (outcome, kibibytes / 1024)
}

/// Asserts that a command keeps to a limit in MiB, and does not claim otherwise.
#[track_caller]
fn assert_fits(folder: &Folder, line: &str, limit: u64) -> Outcome {
    let (outcome, peak) = measure(folder, &format!("{line} -j 2 --max-memory {limit}MiB"));
    assert!(peak <= limit + OVERHEAD, "{peak} MiB: {}", outcome.stderr);
    assert!(!outcome.stderr.contains(WARNING), "{}", outcome.stderr);
    outcome.ok()
}

fn generated(arguments: &str) -> Folder {
    let folder = Folder::new();
    folder.run(&format!("generate {arguments} -o t.pgt")).ok();
    folder
}

#[track_caller]
fn misses_of_run(folder: &Folder, options: &str) -> u64 {
    let outcome = folder.run(&format!("run t.pgt --json {options}"));
    count(&outcome.ok().only_result()["misses"])
}

#[test]
fn every_point_of_a_long_curve_is_printed_within_the_limit() {
    let folder = generated("uniform --length 700k --pages 150k");
    let printed = assert_fits(&folder, "curve t.pgt -p ws --all --csv", 16).stdout;
    let rows: Vec<_> = printed.lines().collect();
    assert!(rows.len() > 200_000, "{}", rows.len());
    let some_rows = [rows[0], rows[1000], rows[rows.len() - 1000]].join("\n");
    for row in csv_rows(&some_rows) {
        let misses = misses_of_run(&folder, &format!("-p ws -T {}", row["window"]));
        assert_eq!(row["misses"], misses.to_string());
    }
}

#[test]
fn a_curve_takes_no_more_memory_for_a_long_trace() {
    let folder = generated("uniform --length 7M --pages 500k");
    let outcome = assert_fits(&folder, "curve t.pgt -p ws -T 700k --json", 24);
    let point = &outcome.only_result()["points"][0];
    assert_eq!(point["misses"], misses_of_run(&folder, "-p ws -T 700k"));
}

#[test]
fn a_comparison_takes_further_passes_to_keep_to_the_limit() {
    let folder = generated("uniform --length 2500k --pages 700k");
    let line = "compare t.pgt -p fifo -n 1000 --json";
    let limited = assert_fits(&folder, line, 32).results();
    assert_eq!(limited, folder.run(line).ok().results());
}

#[test]
fn the_results_of_very_many_runs_wait_on_disk() {
    const RUNS: u64 = 40_000;
    let folder = Folder::new();
    let pages = Vec::from_iter((0..60).map(|t| t * t % 23));
    folder.write("t.txt", lines(pages.clone()));
    let line = format!("run t.txt -p lru -n 1..{RUNS} --json");
    let results = assert_fits(&folder, &line, 20).results();
    assert_eq!(column(&results, "frames"), Vec::from_iter(1..=RUNS));
    for frames in [3, 9, RUNS as usize] {
        let expected = naive::lru_misses(&pages, frames, 0);
        assert_eq!(results[frames - 1]["misses"], expected);
    }
}

#[test]
fn results_that_wait_on_disk_are_printed_like_any_others() {
    let folder = Folder::new();
    folder.zipf("trace", 0);
    for line in [
        "run trace --limit 300 -p lru,ptr -n 1..150 -T 1..150 --memory 9",
        "steps trace --limit 1500 -p lru,ptr -n 60 -T 90",
    ] {
        for format in ["", "--json", "--csv"] {
            let unlimited = folder.run(&format!("{line} {format}")).ok().stdout;
            let limited = format!("{line} {format} --max-memory 100k");
            assert!(folder.run(&limited).ok().stdout == unlimited, "{limited}");
            // Without a temporary folder they stay in memory.
            let script = format!("TMPDIR=/nowhere pagemata {limited}");
            assert!(folder.shell(&script).ok().stdout == unlimited, "{script}");
        }
    }
}

#[test]
fn steps_are_not_all_held_in_memory_even_without_a_limit() {
    let folder = generated("uniform --length 12k --pages 1000");
    let (outcome, peak) = measure(&folder, "steps t.pgt -p lru -n 200 --json");
    assert!(peak <= 16 + OVERHEAD, "{peak} MiB");
    let result = outcome.ok().only_result();
    assert_eq!(array(&result["steps"]).len(), 12_000);
    assert_eq!(array(&result["steps"][11_999]["state"]).len(), 200);
    assert_eq!(result["misses"], array(&result["loading_string"]).len());
}

#[test]
fn verify_keeps_to_the_limit_and_gives_the_same_findings() {
    let folder = generated("uniform --length 1500k --pages 600k");
    let line = "verify t.pgt -p lru -n 10,1000 --json";
    let limited = assert_fits(&folder, line, 32).says(&["waves"]).results();
    assert_eq!(limited, folder.run(&format!("{line} -j 1")).ok().results());
}

/// How many threads with this name a process has.
fn threads_named(pid: u32, name: &str) -> usize {
    let paths = glob::glob(&format!("/proc/{pid}/task/*/comm")).unwrap();
    let names = paths.flatten().flat_map(std::fs::read_to_string);
    names.filter(|own| own.trim() == name).count()
}

#[test]
fn verify_uses_the_threads_that_it_is_given() {
    let folder = generated("uniform --length 2M --pages 1000");
    let process = folder.start("verify t.pgt -p lru -n 1..500 -j 3");
    wait_until("it has three threads for runs", || {
        threads_named(process.id(), "runs") == 3
    });
}

#[test]
fn output_files_take_no_buffers_beyond_the_limit() {
    let folder = generated("uniform --length 17k --pages 17k");
    let line = "run t.pgt -p fifo -n 1..450 --outputs out --json";
    let results = assert_fits(&folder, line, 16).results();
    let loads = folder.read("out/t.pgt.fifo.n450.loading.txt");
    assert_eq!(results[449]["misses"], loads.lines().count());
}

#[test]
fn a_few_scattered_pages_keep_to_the_limit() {
    let folder = Folder::new();
    let pages = (0..34_000).map(|t| t % 16_000 * 1031);
    folder.write("t.txt", lines(pages));
    let outcome = assert_fits(&folder, "run t.txt -p lru -n 16000 --json", 8);
    assert_eq!(outcome.counts("misses"), [16_000]);
}

/// The last need that the warnings give, in MiB.
#[track_caller]
fn stated_need(outcome: &Outcome) -> f64 {
    let (_, rest) = outcome.stderr.rsplit_once("it needs about ").unwrap();
    rest.split_once(" MiB").unwrap().0.parse().unwrap()
}

#[test]
fn a_run_that_cannot_fit_says_what_it_needs() {
    let folder = generated("scan --length 4M");
    let line = "run t.pgt -p lru -n 1000 --max-memory 16MiB --json";
    let (outcome, peak) = measure(&folder, line);
    let outcome = outcome.ok().says(&[WARNING, "for each further one"]);
    assert_eq!(outcome.counts("misses"), [4_000_000]);
    let ratio = stated_need(&outcome) / peak as f64;
    assert!((0.7..1.4).contains(&ratio), "{peak} MiB: {outcome:?}");
}

#[test]
fn the_warning_comes_before_the_memory_is_taken() {
    let script = "pagemata generate scan --length 30M --to native | \
                  (ulimit -d 49152; pagemata run - -p lru -n 1000 --max-memory 16MiB)";
    Folder::new()
        .shell(script)
        .says(&[WARNING, "out of memory"]);
}

#[test]
fn the_names_of_pages_count() {
    let folder = Folder::new();
    let name = |t| format!("key{:0200}\n", t % 60_000);
    folder.write("t.txt", String::from_iter((0..70_000).map(name)));
    let outcome = folder.run("run t.txt -p fifo -n 10 --max-memory 8MiB");
    outcome.ok().says(&[WARNING]);
}

#[test]
fn all_producers_share_the_memory_and_the_threads() {
    const PRODUCERS: usize = 4;
    const PAGES: u64 = 400_000;
    let folder = Folder::new();
    let process = folder.start(&format!(
        "run --listen socket --producers {PRODUCERS} -p lru,arc -n 10,100 -j 2 --json \
         --every {PAGES} --max-memory 64MiB"
    ));
    process.wait_for_message("listening");
    let connect = |_| UnixStream::connect(folder.path("socket")).unwrap();
    let mut producers = Vec::from_iter((0..PRODUCERS).map(connect));
    // Each stream alone fits. All are under way before any of them grows.
    wait_until("every producer is served", || {
        threads_named(process.id(), "producer") == PRODUCERS
    });
    for producer in &mut producers {
        producer.write_all(lines(0..PAGES).as_bytes()).unwrap();
        process.next_results();
    }
    assert_eq!(threads_named(process.id(), "runs"), 2);
    drop(producers);

    let results: Vec<Value> = process.finish().ok().says(&[WARNING]).final_results();
    assert_eq!(column(&results, "misses"), [PAGES; 4 * PRODUCERS]);
}

#[test]
fn producers_that_have_no_room_wait_and_not_for_ever() {
    let folder = Folder::new();
    let options = "-p lru -n 2 --json --every 3 --max-memory 2MiB -v";
    let process = folder.start(&format!("run --listen socket --producers 3 {options}"));
    process.wait_for_message("listening");
    let mut producers = Vec::new();
    for _ in 0..3 {
        let mut producer = UnixStream::connect(folder.path("socket")).unwrap();
        producer.write_all(lines(0..4).as_bytes()).unwrap();
        producers.push(producer);
    }
    process.wait_for_message("with 1 producer under way, the memory has no room");
    // None of them ends before all have been served.
    for _ in &producers {
        process.next_results();
    }
    drop(producers);
    let results = process.finish().ok().says(&[WARNING]).final_results();
    assert_eq!(column(&results, "misses"), [4; 3]);
}

#[test]
fn runs_on_a_pipe_that_do_not_fit_fail_and_the_others_go_on() {
    let line = "run - -p arc -n 1..4 --json --max-memory 12MiB";
    let outcome = Folder::new().pipe(line, lines(0..200_000));
    let results = outcome.exits(1).says(&["cannot wait"]).results();
    assert_eq!(results[0]["misses"], 200_000);
    assert_eq!(results[3]["status"], "failed");
}
