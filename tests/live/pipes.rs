//! Standard input and named pipes: results while the stream runs, and interrupts.

use std::fs;

use rustix::process::Signal;
use serde_json::json;

use crate::support::{Folder, Process, assert_fields, column, csv_rows, is_alive, lines};

#[test]
fn a_slow_producers_references_are_simulated_with_no_wait_for_more() {
    let folder = Folder::new();
    let mut process = folder.start("run - --json --every 3 -p lru -n 2");

    process.send(lines([1, 2, 1]));
    let first = process.next_results().remove(0);
    assert_fields(
        &first,
        json!({"status": "running", "references": 3, "misses": 2}),
    );

    process.send(lines([2, 1, 3]));
    let second = process.next_results().remove(0);
    assert_eq!(second["misses"], 3);
    assert_fields(&second["interval"], json!({"references": 3, "misses": 1}));

    process.send("3");
    let last = process.finish().ok().only_result();
    assert_fields(&last, json!({"status": "ok", "references": 7}));
    assert_fields(&last["interval"], json!({"miss_rate": 0.0}));
}

#[test]
fn results_so_far_come_as_csv_rows() {
    let line = "run - --csv --every 4 --warmup 1 -p lru -n 2";
    let rows = csv_rows(&Folder::new().pipe(line, lines(0..11)).ok().stdout);
    let cells = |name: &str| -> Vec<&str> { rows.iter().map(|row| row[name].as_str()).collect() };
    assert_eq!(cells("status"), ["running", "running", "ok"]);
    assert_eq!(cells("references"), ["4", "8", "10"]);
    assert_eq!(cells("interval_misses"), ["4", "4", "2"]);
}

#[test]
fn results_so_far_come_as_tables() {
    Folder::new()
        .pipe("run - --every 4 -p lru -n 2", lines(0..6))
        .ok()
        .prints(&["4 references", "6 references", "lately"]);
}

#[test]
fn a_named_pipe_is_read_once_its_producer_opens_it() {
    let script = "
        mkfifo pipe
        (sleep 0.1; seq 100000 > pipe) &
        pagemata run pipe --json -p opt -n 50%";
    let outcome = Folder::new().shell(script).ok();
    assert_eq!(outcome.counts("misses"), [100_000]);
}

#[test]
fn an_interrupt_gives_the_results_so_far_and_leaves_nothing_behind() {
    for signal in [Signal::INT, Signal::TERM] {
        let folder = Folder::new();
        folder.faulty("libfaulty.so", &[]);
        fs::create_dir(folder.path("tmp")).unwrap();
        let line = "run - --json --every 5 -n 2 -p lru -p ./libfaulty.so --outputs out";
        let mut command = folder.command(line);
        command.env("TMPDIR", folder.path("tmp"));

        let mut process = Process::start(command);
        process.send(lines(0..5));
        process.next_results();
        let workers = process.children();
        assert!(!workers.is_empty());

        let results = process.stop(signal).exits(130).results();
        assert_eq!(column(&results, "status"), ["interrupted"; 2]);
        assert_eq!(column(&results, "misses"), [5; 2]);

        for worker in workers {
            assert!(!is_alive(worker));
        }
        assert_eq!(folder.list("tmp"), Vec::<String>::new());
        // Each of the two runs has an output string and a loading string of five steps.
        let files = folder.list("out");
        assert_eq!(files.len(), 4, "{files:?}");
        for name in files {
            assert!(name.ends_with(".txt"), "{name}");
            let string = folder.read(&format!("out/{name}"));
            assert_eq!(string.lines().count(), 5, "{name}");
        }
    }
}

/// Asserts that both kinds of live stream refuse `options`, and leave no file behind.
#[track_caller]
fn assert_live_streams_refuse(options: &str, message_parts: &[&str]) {
    for stream in ["- --every 10", "--listen socket"] {
        let folder = Folder::new();
        let line = format!("run {stream} {options}");
        folder.pipe(&line, "1\n").refuses(message_parts);
        assert_eq!(folder.list(""), Vec::<String>::new());
    }
}

#[test]
fn a_live_stream_refuses_what_needs_the_whole_trace() {
    assert_live_streams_refuse("-p opt", &["opt looks ahead", "whole trace"]);
    assert_live_streams_refuse("-n 10%", &["percent size 10%", "whole trace"]);
}

#[test]
fn a_live_stream_refuses_a_bad_parameter_before_it_starts() {
    assert_live_streams_refuse("-p rand:seed=x", &["seed=x"]);
}
