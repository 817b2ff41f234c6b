//! Whatever a plugin does, the other results stand.

use std::fs;

use rustix::process::Signal;
use serde_json::json;

use crate::support::{Folder, Outcome, example_plugin, finish, is_alive, lines, wait_until};

const BESIDE_LRU: &str =
    "run -s abcdefabcdef --json -n 3 --timeout 1 --plugin-memory 100MiB -p lru -p";

/// The plugin's one run failed for this cause, and LRU's stands.
#[track_caller]
fn assert_contained(ran: Outcome, file: &str, causes: &[&str]) {
    let results = ran.exits(1).says(&[file]).says(causes).results();
    assert_eq!(
        (results.len(), &results[0]["status"], &results[0]["misses"]),
        (2, &json!("ok"), &json!(12))
    );
    assert_eq!(
        (
            &results[1]["status"],
            results[1].get("misses"),
            results[1].get("counts")
        ),
        (&json!("failed"), None, None)
    );
    assert!(
        causes
            .iter()
            .all(|cause| results[1]["error"].as_str().unwrap().contains(cause)),
        "{}",
        results[1]
    );
}

#[test]
fn a_fault_in_the_middle_of_a_run_is_named_with_its_step() {
    let folder = Folder::new();
    folder.faulty("libfaulty.so", &[]);
    for (fault, cause) in [
        ("segfault", "segmentation fault"),
        ("abort", "aborted"),
        ("exit", "exit(0)"),
        ("spin", "timed out"),
        ("sleep", "timed out"),
        ("error", "it gave up"),
        ("lie", "claimed a hit (q0) on a page that is not resident"),
        ("overfill", "overfilled memory"),
        ("absent", "page id 0, which is not resident"),
        ("garbage-output", "77 is not an output"),
        ("garbage-id", "page id 123456789"),
    ] {
        assert_contained(
            folder.run(&format!("{BESIDE_LRU} ./libfaulty.so:fault={fault}")),
            "libfaulty.so",
            &["at step 5", cause],
        );
    }
    let hog = folder.run(&format!(
        "{} ./libfaulty.so:fault=hog",
        BESIDE_LRU.replace("--timeout 1", "--timeout 100")
    ));
    assert_contained(
        hog,
        "libfaulty.so",
        &["at step 5", "memory limit of 100 MiB"],
    );
    assert_contained(
        folder.run(&format!("{BESIDE_LRU} ./libfaulty.so:fault=create")),
        "libfaulty.so",
        &["segmentation fault"],
    );
}

#[test]
fn the_step_is_right_in_a_later_batch() {
    let folder = Folder::new();
    folder.faulty("libfaulty.so", &[]);
    for fault in ["segfault", "lie"] {
        folder
            .pipe(
                &format!("run - -n 3 -p ./libfaulty.so:fault={fault},at=40000"),
                lines(0..50_000),
            )
            .exits(1)
            .says(&["at step 40000:"]);
    }
}

#[test]
fn a_fault_on_load_fails_only_that_plugin() {
    let folder = Folder::new();
    for (code, cause) in [
        ("crash()", "segmentation fault"),
        ("abort()", "aborted"),
        ("exit(0)", "exit(0)"),
        ("spin()", "timed out"),
    ] {
        folder.faulty("libearly.so", &[&format!("-DON_LOAD={code}")]);
        assert_contained(
            folder.run(&format!("{BESIDE_LRU} ./libearly.so")),
            "libearly.so",
            &["being loaded", cause],
        );
    }
}

#[test]
fn a_rust_plugin_may_panic_or_have_another_layout() {
    let run = |fixture: &str| {
        let folder = Folder::new();
        let mut command = folder.command(&BESIDE_LRU.replace("-n 3 --timeout 1", "-n 5"));
        command
            .arg(example_plugin("panics"))
            .env("FIXTURE", fixture);
        finish(command, b"")
    };
    assert_contained(
        run(""),
        "libpanics.so",
        &["at step 5", "panicked: the fifth is one too many"],
    );
    assert_contained(
        run("load").says(&["it will not load"]),
        "libpanics.so",
        &["being loaded"],
    );
    run("layout").refuses(&["libpanics.so", "another layout"]);
}

#[test]
fn what_a_plugin_prints_goes_to_standard_error() {
    let folder = Folder::new();
    folder.faulty("libfaulty.so", &[]);
    for mode in ["", "--in-process"] {
        let ran = folder
            .run(&format!("{BESIDE_LRU} ./libfaulty.so:fault=print {mode}"))
            .ok()
            .says(&["{chatter"]);
        assert_eq!(ran.counts("misses"), [12, 12]);
    }
}

#[test]
fn a_file_that_is_no_plugin_is_refused_by_name() {
    let folder = Folder::new();
    let whole = fs::read(folder.faulty("libwhole.so", &[])).unwrap();
    folder.write("libtext.so", "not a library");
    folder.write("libcut.so", &whole[..whole.len() / 2]);
    folder.faulty("libnameless.so", &["-Dpagemata_policy=another_name"]);
    folder.faulty("libversion.so", &["-DTWEAK=table.abi_version = 2"]);
    folder.faulty("libsize.so", &["-DTWEAK=table.table_size += 8"]);
    folder.faulty("libflags.so", &["-DFLAGS=64"]);
    folder.faulty("libhollow.so", &["-DTWEAK=table.run = NULL"]);
    folder.faulty(
        "libneedy.so",
        &["-DON_LOAD=extern void absent(void); absent()"],
    );
    for (file, cause) in [
        ("libtext.so", "not a shared object"),
        ("libcut.so", "truncated"),
        ("libnameless.so", "lacks the entry symbol"),
        ("libversion.so", "ABI version 2"),
        ("libsize.so", "another layout"),
        ("libflags.so", "unknown flags"),
        ("libhollow.so", "lacks one of"),
        ("libneedy.so", "absent"),
        ("libnowhere.so", "cannot be read"),
    ] {
        folder
            .run(&format!("{BESIDE_LRU} ./{file}"))
            .refuses(&[file, cause]);
    }
}

#[test]
fn rebuilding_or_deleting_the_file_changes_nothing() {
    let folder = Folder::new();
    let path = folder.faulty("libfaulty.so", &[]);
    let mut session = folder.start("run - --json --every 6 -n 3 -p ./libfaulty.so");
    session.send(lines([1, 2, 3, 4, 1, 2]));
    session.next_results();
    fs::write(&path, "half a linker's work").unwrap();
    session.send(lines([5, 1, 2]));
    fs::remove_file(&path).unwrap();
    session.send(lines([3, 4, 5]));
    assert_eq!(session.next_results()[0]["misses"], 9);
    session.finish().ok();
}

#[test]
fn no_worker_outlives_a_killed_host() {
    let folder = Folder::new();
    folder.faulty("libfaulty.so", &[]);
    let session = folder.start("run -s abcdef -n 3 --timeout 0 -p ./libfaulty.so:fault=spin");
    session.wait_for_message("spinning");
    let workers = session.children();
    assert!(!workers.is_empty());
    session.stop(Signal::KILL);
    wait_until("the workers to die", || {
        (!workers.iter().copied().any(is_alive))
    });
}

#[test]
fn one_plugin_at_64_sizes_takes_a_worker_a_thread() {
    let folder = Folder::new();
    folder.faulty("libfaulty.so", &[]);
    folder.zipf("trace", 0);
    let mut session = folder
        .start("run - --json --every 50k -j 3 -n 1..64 -p ./libfaulty.so --plugin-memory 64MiB");
    session.send(folder.read("trace"));
    let misses: Vec<_> = session
        .next_results()
        .iter()
        .map(|result| result["misses"].as_u64().unwrap())
        .collect();
    assert_eq!(session.children().len(), 3);
    assert_eq!(
        misses,
        folder
            .run("run trace --json -n 1..64 -p fifo")
            .ok()
            .counts("misses")
    );
}
