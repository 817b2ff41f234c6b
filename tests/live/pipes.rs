//! Standard input and named pipes: reports as it runs, interrupts, and `--watch`.

use std::fs;

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::support::{Folder, Process, csv_rows, is_alive, lacks, lines, wait_until};

#[test]
fn a_slow_producers_references_are_simulated_with_no_wait_for_more() {
    let folder = Folder::new();
    let mut session = folder.start("run - --json --every 3 -p lru -n 2");
    session.send(lines([1, 2, 1]));
    let first = session.next_results().remove(0);
    assert_eq!(
        (&first["status"], &first["references"], &first["misses"]),
        (&json!("running"), &json!(3), &json!(2))
    );
    session.send(lines([2, 1, 3]));
    let second = session.next_results().remove(0);
    assert_eq!(
        (
            &second["misses"],
            &second["interval"]["misses"],
            &second["interval"]["references"]
        ),
        (&json!(3), &json!(1), &json!(3))
    );
    session.send("3");
    let last = session.finish().ok().results().remove(0);
    assert_eq!(
        (
            &last["status"],
            &last["references"],
            &last["interval"]["miss_rate"]
        ),
        (&json!("ok"), &json!(7), &json!(0.0))
    );
}

#[test]
fn reports_come_as_csv_rows_and_as_tables() {
    let rows = csv_rows(
        &Folder::new()
            .pipe("run - --csv --every 4 --warmup 1 -p lru -n 2", lines(0..11))
            .ok()
            .stdout,
    );
    let seen: Vec<_> = rows
        .iter()
        .map(|row| [&row["status"], &row["references"], &row["interval_misses"]])
        .collect();
    assert_eq!(
        seen,
        [
            ["running", "4", "4"],
            ["running", "8", "4"],
            ["ok", "10", "2"]
        ]
    );
    Folder::new()
        .pipe("run - --every 4 -p lru -n 2", lines(0..6))
        .ok()
        .prints(&["4 references", "6 references", "lately"]);
}

#[test]
fn a_named_pipe_is_a_producer() {
    let ran = Folder::new().shell(
        "mkfifo pipe; (sleep 0.1; seq 100000 > pipe) & pagemata run pipe --json -p opt -n 50%",
    );
    assert_eq!(ran.ok().counts("misses"), [100_000]);
}

#[test]
fn an_interrupt_gives_the_results_so_far_and_leaves_nothing_behind() {
    for signal in [Signal::INT, Signal::TERM] {
        let folder = Folder::new();
        folder.faulty("libfaulty.so", &[]);
        fs::create_dir(folder.path("tmp")).unwrap();
        let mut command =
            folder.command("run - --json --every 5 -n 2 -p lru -p ./libfaulty.so --outputs out");
        command.env("TMPDIR", folder.path("tmp"));
        let mut session = Process::start(command);
        session.send(lines(0..5));
        session.next_results();
        let workers = session.children();
        let ran = session.stop(signal).exits(130);
        assert!(
            ran.results()
                .iter()
                .all(|result| result["status"] == "interrupted" && result["misses"] == 5),
            "{ran:?}"
        );
        assert!(!workers.is_empty() && !workers.into_iter().any(is_alive));
        assert!(
            folder.list("tmp").is_empty()
                && folder.list("out").iter().all(|name| name.ends_with(".txt"))
        );
    }
}

#[test]
fn what_needs_the_whole_trace_is_refused() {
    for mode in ["- --every 10", "--listen socket"] {
        let folder = Folder::new();
        folder
            .pipe(&format!("run {mode} -p opt"), "1\n")
            .refuses(&["opt looks ahead", "whole trace"]);
        folder
            .pipe(&format!("run {mode} -n 10%"), "1\n")
            .refuses(&["percent size 10%", "whole trace"]);
        folder
            .pipe(&format!("run {mode} -p rand:seed=x"), "1\n")
            .refuses(&["seed=x"]);
        assert!(folder.list("").is_empty());
    }
}

#[test]
fn a_terminal_shows_a_table_in_place_and_a_curve() {
    if lacks("script") {
        return;
    }
    let folder = Folder::new();
    // `script` starts its log with this command, so the pattern must not match itself.
    let producer = "seq 5; until grep -qs \"latel[y]\" shown; do sleep 0.05; done; seq 4";
    let shown = folder
        .shell(&format!(
            "script -qefc '({producer}) | pagemata run - -p lru -n 2' shown"
        ))
        .ok()
        .stdout;
    let (during, after) = shown.rsplit_once("\x1b[J").unwrap();
    assert!(
        during.contains("5 references")
            && during.contains("\x1b[5A")
            && after.contains("9 references"),
        "{shown:?}"
    );
    folder
        .shell("script -qec 'pagemata curve -s abbcbadcaa' /dev/null")
        .ok()
        .prints(&["┤", "* lru   o ws"]);
}

/// Sends references one at a time until there are so many results.
fn feed_until(session: &mut Process, count: usize) -> Vec<Value> {
    let mut results = Vec::new();
    wait_until("a plugin joins", || {
        session.send("7\n");
        results = session.next_results();
        results.len() == count
    });
    results
}

#[test]
fn a_plugin_that_is_dropped_in_or_rebuilt_joins_the_stream() {
    let folder = Folder::new();
    let [first, second] = [&[][..], &["-DFLAGS=PM_HAS_INCLUSION"]]
        .map(|flags| fs::read(folder.faulty("libbuilt.so", flags)).unwrap());
    folder.faulty("plugins/libidle.so", &["-DNAME=\"idle\""]);
    let mut session =
        folder.start("run - --json --every 1 --watch --plugin-dir plugins -p lru -n 2");
    feed_until(&mut session, 1);

    folder.write("plugins/libnew.so", &first[..first.len() / 2]);
    session.wait_for_message("truncated");
    assert_eq!(feed_until(&mut session, 1)[0]["status"], "running");
    folder.write("plugins/libnew.so", first);
    let joined = feed_until(&mut session, 2);
    assert_eq!(
        (
            &joined[1]["policy"],
            &joined[1]["references"],
            &joined[1]["misses"]
        ),
        (&json!("faulty"), &json!(1), &json!(1))
    );
    assert_eq!(
        (&joined[1]["started_at"], joined[0].get("started_at")),
        (&joined[0]["references"], None)
    );

    folder.write("plugins/libnew.so", second);
    let rebuilt = feed_until(&mut session, 3);
    assert_ne!(
        rebuilt[1]["plugin"]["sha256"],
        rebuilt[2]["plugin"]["sha256"]
    );
    assert!(
        session
            .finish()
            .ok()
            .results()
            .iter()
            .all(|result| result["status"] == "ok")
    );
}
