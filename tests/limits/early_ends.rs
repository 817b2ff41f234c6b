//! An interrupt, a closed pipe, `kill -9` or a replaced trace loses nothing and hides nothing.

use std::fs::{self, File};
use std::io;
use std::time::{Duration, SystemTime};

use rustix::process::Signal;

use crate::support::{Folder, Outcome, Process, lines};

const STREAM: &str = "run - -p lru -n 2 --outputs out --report page.html --json --every 5";

/// Starts [`STREAM`], and waits until it has taken five references.
fn stream_under_way(folder: &Folder) -> Process {
    let mut process = folder.start(STREAM);
    process.send(lines(0..5));
    process.next_results();
    process
}

#[test]
fn an_interrupt_replaces_no_output_file() {
    let folder = Folder::new();
    folder.pipe(STREAM, lines(0..9)).ok();
    let whole_report = folder.read("page.html");
    for name in ["outputs.partial.txt", "outputs.partial-2.txt"] {
        let outcome = stream_under_way(&folder).stop(Signal::INT);
        outcome.exits(130).says(&["cut short", name]);
    }
    let loads = |suffix| folder.read(&format!("out/stdin.lru.n2.loading.{suffix}"));
    assert_eq!(loads("txt"), lines(0..9));
    assert_eq!(loads("partial.txt"), lines(0..5));
    assert_eq!(folder.list("out").len(), 6);
    assert!(folder.read("page.html") == whole_report);
    assert!(folder.read("page.partial.html").contains("interrupted"));
}

#[test]
fn nothing_stays_of_a_killed_run_once_the_folder_is_written_to_again() {
    let folder = Folder::new();
    stream_under_way(&folder).stop(Signal::KILL);
    folder.pipe(STREAM, lines(0..9)).ok();
    let expected = ["stdin.lru.n2.loading.txt", "stdin.lru.n2.outputs.txt"];
    assert_eq!(folder.list("out"), expected);
}

#[test]
fn each_command_that_writes_clears_the_leftovers_of_earlier_versions() {
    for line in [
        "run -s abc --outputs .",
        "run -s abc --report page.html",
        "generate scan --length 5 -o scan.txt",
        "new mine",
    ] {
        let folder = Folder::new();
        let leftover = folder.path(".pagemata-aB3dE9.tmp");
        let an_hour_ago = SystemTime::now() - Duration::from_secs(3600);
        let file = File::create(&leftover).unwrap();
        file.set_modified(an_hour_ago).unwrap();
        folder.run(line).ok();
        assert!(!leftover.exists(), "{line}");
    }
}

/// Runs the binary with a standard output that no one reads.
fn run_into_closed_pipe(folder: &Folder, line: &str) -> Outcome {
    let script =
        format!("mkfifo closed; exec 3<>closed 4>closed 3<&-; rm closed; pagemata {line} >&4");
    folder.shell(&script)
}

#[test]
fn a_closed_pipe_hides_no_error() {
    let folder = Folder::new();
    folder.write("good", lines([1, 2, 1]));
    for format in ["", "--json", "--csv", "--json --every 2", "--csv --every 2"] {
        for traces in ["good missing good", "missing good"] {
            let outcome = run_into_closed_pipe(&folder, &format!("run {traces} {format}"));
            outcome.exits(2).says(&["missing: "]);
        }
        let outcome = run_into_closed_pipe(&folder, &format!("run good good {format}"));
        assert_eq!(outcome.ok().stderr, "");
    }
    folder.faulty("libfaulty.so", &[]);
    for command in ["run", "steps", "compare", "curve", "verify"] {
        let line = format!("{command} good -p ./libfaulty.so:fault=lie,at=1 -n 2");
        let outcome = run_into_closed_pipe(&folder, &line);
        outcome.exits(1).says(&["at step 1"]);
    }
}

#[test]
fn a_closed_pipe_loses_no_file() {
    let folder = Folder::new();
    let line = "run -s ab -s cd -p lru -n 1 --outputs out --report page.html";
    run_into_closed_pipe(&folder, line).ok();
    assert_eq!(folder.list("out").len(), 4);
    assert!(folder.path("page.html").exists());
}

/// Runs two waves over `first`, and replaces it with `second` between them.
fn replace_between_waves(first: &str, second: &str) -> Outcome {
    let folder = Folder::new();
    folder.write("trace", first);
    folder.write("other", second);
    // The first wave cannot end until its outputs have been read from this pipe.
    let pipe = "out/trace.lru.n1.outputs.txt";
    folder.shell(&format!("mkdir out; mkfifo {pipe}")).ok();
    let process = folder.start("run trace -p lru -n 1,2 --max-memory 1 --outputs out --json");
    let mut outputs = File::open(folder.path(pipe)).unwrap();
    fs::rename(folder.path("other"), folder.path("trace")).unwrap();
    // The pipe is closed only when the command ends.
    io::copy(&mut outputs, &mut io::sink()).unwrap();
    process.finish()
}

#[test]
fn a_trace_that_is_replaced_between_waves_gives_no_table() {
    let trace = |middle: &str| {
        let half = "0x1000 R\n0x2000 R\n0x3000 W\n".repeat(20_000);
        format!("{half}{middle}\n{half}")
    };
    let first = trace("0x1000 R");
    for other_reference in ["0x2000 R", "0x1000 W"] {
        let outcome = replace_between_waves(&first, &trace(other_reference));
        outcome.refuses(&["trace: it changed while it was being read"]);
    }
    replace_between_waves(&first, &first).ok();
}
