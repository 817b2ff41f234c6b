//! Whatever a plugin does, the other results stand.

use std::fs;

use rustix::process::Signal;
use serde_json::json;

use crate::support::{
    Folder, Outcome, assert_fields, column, example_plugin, finish, is_alive, lines, naive, text,
    wait_until,
};

/// Runs LRU and then `plugin` with 3 frames. `plugin` may be followed by more options.
fn run_beside_lru(folder: &Folder, plugin: &str) -> Outcome {
    let limits = "--timeout 1 --plugin-memory 100MiB";
    folder.run(&format!(
        "run -s abcdefabcdef --json -n 3 {limits} -p lru -p {plugin}"
    ))
}

/// Asserts that LRU's result stands, and that the run of the plugin in `file` failed with a message
/// that contains each of `causes`.
#[track_caller]
fn assert_contained(outcome: Outcome, file: &str, causes: &[&str]) {
    let [lru, plugin] = outcome.exits(1).says(&[file]).says(causes).exact_results();
    assert_fields(&lru, json!({"status": "ok", "misses": 12}));

    assert_eq!(plugin["status"], "failed");
    assert_eq!(plugin.get("misses"), None);
    assert_eq!(plugin.get("counts"), None);
    for cause in causes {
        assert!(text(&plugin["error"]).contains(cause), "{plugin}");
    }
}

/// Asserts that each defect of `faulty.c`, which strikes at step 5, is reported with its cause.
#[track_caller]
fn assert_contained_at_step_5(defects_and_causes: &[(&str, &str)]) {
    let folder = Folder::new();
    folder.faulty("libfaulty.so", &[]);
    for (defect, cause) in defects_and_causes {
        let outcome = run_beside_lru(&folder, &format!("./libfaulty.so:fault={defect}"));
        assert_contained(outcome, "libfaulty.so", &["at step 5", cause]);
    }
}

#[test]
fn a_plugin_that_crashes_or_gives_up_is_named_with_its_step() {
    assert_contained_at_step_5(&[
        ("segfault", "segmentation fault"),
        ("abort", "aborted"),
        ("exit", "exit(0)"),
        ("error", "it gave up"),
    ]);
}

#[test]
fn a_plugin_that_hangs_is_named_with_its_step() {
    assert_contained_at_step_5(&[("spin", "timed out"), ("sleep", "timed out")]);
}

#[test]
fn a_plugin_that_breaks_the_model_is_named_with_its_step() {
    assert_contained_at_step_5(&[
        ("lie", "claimed a hit (q0) on a page that is not resident"),
        ("overfill", "overfilled memory"),
        ("absent", "page id 0, which is not resident"),
        ("garbage-output", "77 is not an output"),
        ("garbage-id", "page id 123456789"),
    ]);
}

#[test]
fn a_plugin_that_exceeds_its_memory_limit_is_named_with_its_step() {
    let folder = Folder::new();
    folder.faulty("libfaulty.so", &[]);
    // The timeout is long, so that the memory limit comes first even on a busy machine.
    let outcome = folder.run(
        "run -s abcdefabcdef --json -n 3 --timeout 100 --plugin-memory 100MiB \
         -p lru -p ./libfaulty.so:fault=hog",
    );
    let causes = ["at step 5", "memory limit of 100 MiB"];
    assert_contained(outcome, "libfaulty.so", &causes);
}

/// The host must not read whatever was in its buffer before the plugin was given it.
#[test]
fn releases_that_a_plugin_counts_but_does_not_write_fail_the_same_way_on_every_run() {
    let folder = Folder::new();
    let source = "tests/fixtures/plugins/unwritten_releases.c";
    let error_of_run = |mode: &str| {
        let outcome = run_beside_lru(&folder, &format!("./libunwritten.so -T 9 {mode}"));
        let error = outcome.results()[1]["error"].clone();
        assert_contained(outcome, "libunwritten.so", &["at step 1:"]);
        error
    };

    // An entry of zeros says that the first step released the page that it referenced.
    folder.compile(source, "libunwritten.so", &["-DWRITES_ZEROS"]);
    let error_for_zeros = error_of_run("");

    folder.compile(source, "libunwritten.so", &[]);
    for mode in ["", "--in-process"] {
        for _ in 0..5 {
            assert_eq!(error_of_run(mode), error_for_zeros, "{mode}");
        }
    }
}

#[test]
fn the_step_is_right_in_a_later_batch() {
    let folder = Folder::new();
    folder.faulty("libfaulty.so", &[]);
    for defect in ["segfault", "lie"] {
        let line = format!("run - -n 3 -p ./libfaulty.so:fault={defect},at=40000");
        let outcome = folder.pipe(&line, lines(0..50_000));
        outcome.exits(1).says(&["at step 40000:"]);
    }
}

#[test]
fn a_crash_while_a_run_is_created_fails_only_that_run() {
    let folder = Folder::new();
    folder.faulty("libfaulty.so", &[]);
    let outcome = run_beside_lru(&folder, "./libfaulty.so:fault=create");
    assert_contained(outcome, "libfaulty.so", &["segmentation fault"]);
}

#[test]
fn a_crash_or_a_hang_on_load_fails_only_that_plugin() {
    let folder = Folder::new();
    for (code, cause) in [
        ("crash()", "segmentation fault"),
        ("abort()", "aborted"),
        ("exit(0)", "exit(0)"),
        ("spin()", "timed out"),
    ] {
        folder.faulty("libearly.so", &[&format!("-DON_LOAD={code}")]);
        let outcome = run_beside_lru(&folder, "./libearly.so");
        assert_contained(outcome, "libearly.so", &["being loaded", cause]);
    }
}

/// Runs LRU and then the Rust plugin `panics`, which reads its defect from the environment.
fn run_rust_plugin_beside_lru(defect: &str) -> Outcome {
    let folder = Folder::new();
    let line = "run -s abcdefabcdef --json -n 5 --plugin-memory 100MiB -p lru";
    let mut command = folder.command(line);
    command.arg("-p").arg(example_plugin("panics"));
    command.env("FIXTURE", defect);
    finish(command, b"")
}

#[test]
fn a_panic_in_a_rust_plugin_is_named_with_its_step() {
    let outcome = run_rust_plugin_beside_lru("");
    let causes = ["at step 5", "panicked: the fifth is one too many"];
    assert_contained(outcome, "libpanics.so", &causes);
}

#[test]
fn a_panic_on_load_fails_only_that_plugin() {
    let outcome = run_rust_plugin_beside_lru("load").says(&["it will not load"]);
    assert_contained(outcome, "libpanics.so", &["being loaded"]);
}

#[test]
fn a_rust_plugin_with_another_layout_is_refused() {
    run_rust_plugin_beside_lru("layout").refuses(&["libpanics.so", "another layout"]);
}

#[test]
fn what_a_plugin_prints_goes_to_standard_error() {
    let folder = Folder::new();
    folder.faulty("libfaulty.so", &[]);
    for mode in ["", "--in-process"] {
        let outcome = run_beside_lru(&folder, &format!("./libfaulty.so:fault=print {mode}"))
            .ok()
            .says(&["{chatter"]);
        assert_eq!(outcome.counts("misses"), [12, 12]);
    }
}

#[test]
fn a_file_that_cannot_be_loaded_is_refused_by_name() {
    let folder = Folder::new();
    let whole = fs::read(folder.faulty("libwhole.so", &[])).unwrap();
    folder.write("libtext.so", "not a library");
    folder.write("libcut.so", &whole[..whole.len() / 2]);
    let calls_absent_function = "-DON_LOAD=extern void absent(void); absent()";
    folder.faulty("libunresolved.so", &[calls_absent_function]);

    for (file, cause) in [
        ("libtext.so", "not a shared object"),
        ("libcut.so", "truncated"),
        ("libunresolved.so", "absent"),
        ("libnowhere.so", "cannot be read"),
    ] {
        run_beside_lru(&folder, &format!("./{file}")).refuses(&[file, cause]);
    }
}

#[test]
fn a_library_with_no_valid_table_is_refused_by_name() {
    let folder = Folder::new();
    for (flag, cause) in [
        ("-Dpagemata_policy=another_name", "lacks the entry symbol"),
        ("-DTWEAK=table.abi_version = 2", "ABI version 2"),
        ("-DTWEAK=table.table_size += 8", "another layout"),
        ("-DFLAGS=64", "unknown flags"),
        ("-DTWEAK=table.run = NULL", "lacks one of"),
    ] {
        folder.faulty("libinvalid.so", &[flag]);
        run_beside_lru(&folder, "./libinvalid.so").refuses(&["libinvalid.so", cause]);
    }
}

#[test]
fn overwriting_or_deleting_a_running_plugins_file_changes_nothing() {
    let folder = Folder::new();
    let path = folder.faulty("libfaulty.so", &[]);
    let mut process = folder.start("run - --json --every 6 -n 3 -p ./libfaulty.so");
    process.send(lines([1, 2, 3, 4, 1, 2]));
    process.next_results();

    fs::write(&path, "half a linker's work").unwrap();
    process.send(lines([5, 1, 2]));
    fs::remove_file(&path).unwrap();
    process.send(lines([3, 4, 5]));

    assert_eq!(process.next_results()[0]["misses"], 9);
    process.finish().ok();
}

#[test]
fn no_worker_outlives_a_killed_host() {
    let folder = Folder::new();
    folder.faulty("libfaulty.so", &[]);
    let process = folder.start("run -s abcdef -n 3 --timeout 0 -p ./libfaulty.so:fault=spin");
    process.wait_for_message("spinning");
    let workers = process.children();
    assert!(!workers.is_empty());

    process.stop(Signal::KILL);
    for worker in workers {
        wait_until("the worker ends", || !is_alive(worker));
    }
}

#[test]
fn one_plugin_at_64_sizes_takes_one_worker_for_each_thread() {
    let folder = Folder::new();
    folder.faulty("libfaulty.so", &[]);
    folder.zipf("trace", 0);
    let line = "run - --json --every 50k -j 3 -n 1..64 -p ./libfaulty.so --plugin-memory 64MiB";
    let mut process = folder.start(line);
    process.send(folder.read("trace"));
    let misses = column(&process.next_results(), "misses");
    assert_eq!(process.children().len(), 3);

    let built_in = folder.run("run trace --json -n 1..64 -p fifo").ok();
    assert_eq!(misses.len(), 64);
    assert_eq!(misses, built_in.counts("misses"));
    let pages = folder.zipf_pages("trace");
    assert_eq!(misses[63], naive::fifo_misses(&pages, 64, 0));
}
