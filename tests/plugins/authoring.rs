//! The examples, `new`, and what `check` tells an author.

use serde_json::{Value, json};

use crate::support::{Folder, example_plugin, lacks, project};

#[test]
fn a_built_in_and_its_plugins_give_identical_output_strings() {
    let folder = Folder::new();
    folder.zipf("trace", 0);
    folder.compile(
        "benches/plugins/lru.c",
        "liblru-c.so",
        &["-std=c99", "-pedantic"],
    );
    folder.compile("benches/plugins/lru_log.c", "liblru-log.so", &[]);
    folder
        .run("diff lru ./liblru-log.so trace -n 1,2,60,800")
        .ok();
    for (mode, out) in [("", "apart"), ("--in-process", "within")] {
        folder
            .run_with(
                &format!("run trace -n 60 {mode} --outputs {out} -p lru -p ./liblru-c.so -p"),
                [example_plugin("lru_so")],
            )
            .ok();
        let [own, c, rust] = ["lru", "lru-c", "lru-so"]
            .map(|name| folder.read(&format!("{out}/trace.{name}.n60.outputs.txt")));
        assert!(own.lines().count() == 50_000 && own == c && own == rust);
    }
}

#[test]
fn the_examples_conform_and_reduce_to_built_ins() {
    let folder = Folder::new();
    folder.zipf("trace", 0);
    folder.compile(
        "policies/examples/c/chances.c",
        "plugins/libchances.so",
        &[],
    );
    folder.compile(
        "policies/examples/c/sampled_ws.c",
        "plugins/libsampled-ws.so",
        &[],
    );
    for name in ["bip", "probation"] {
        std::fs::copy(
            example_plugin(name),
            folder.path(&format!("plugins/lib{name}.so")),
        )
        .unwrap();
    }
    folder
        .run("check --plugin-dir plugins --length 8 chances sampled-ws bip probation")
        .ok();
    for (example, built_in, size) in [
        ("chances:most=0", "fifo", "-n 50"),
        ("chances:most=1", "clock:load_bit=0", "-n 50"),
        ("bip:every=1", "lru", "-n 50"),
        ("probation:percent=100", "ws", "-T 300"),
        ("sampled-ws", "ws", "-T 1"),
    ] {
        folder
            .run(&format!(
                "diff --plugin-dir plugins {example} {built_in} trace {size}"
            ))
            .ok();
    }
    // It holds the working set of T, and lies within that of 2 T.
    let misses = folder
        .run("run trace --json --plugin-dir plugins -p ws -p sampled-ws -T 100,200")
        .ok()
        .counts("misses");
    assert!(misses[1] < misses[2] && misses[2] < misses[0], "{misses:?}");
}

#[test]
fn the_header_serves_c_plus_plus() {
    if lacks("c++") {
        return;
    }
    let folder = Folder::new();
    folder.zipf("trace", 0);
    folder.compile(
        "tests/fixtures/plugins/throws.cpp",
        "libthrows.so",
        &["-std=c++11", "-pedantic"],
    );
    let misses = folder
        .run("run trace --json --limit 999 -p fifo -p ./libthrows.so -n 20")
        .ok()
        .counts("misses");
    assert_eq!(misses[0], misses[1]);
    folder
        .run("run trace -p ./libthrows.so -n 20")
        .exits(1)
        .says(&["at step 1000: it threw an exception: a thousand"]);
}

#[test]
fn a_new_project_in_c_is_fifo() {
    if lacks("make") {
        return;
    }
    let folder = Folder::new();
    folder
        .shell(
            "pagemata new my-policy --lang c && make -C my-policy CFLAGS='-Wall -Wextra -Werror'",
        )
        .ok();
    assert_eq!(
        folder
            .run("run -s 123412512345 --json -p my-policy/libmy-policy.so -n 3,4")
            .ok()
            .counts("misses"),
        [9, 10]
    );
    folder
        .run("new my-policy --lang rust")
        .refuses(&["already exists"]);
    assert_eq!(folder.list(""), ["my-policy"]);
}

#[test]
fn a_new_project_in_rust_carries_the_whole_sdk() {
    let folder = Folder::new();
    folder.run("new mine --lang rust").ok();
    folder
        .shell(&format!(
            "diff -r mine/sdk/src '{}'",
            project("policies/sdk/src").display()
        ))
        .ok();
}

/// The error and the counterexample of a plugin that fails the check.
fn refuted(folder: &Folder, spec: &str) -> (String, Value) {
    let result = folder
        .run(&format!("check --json --timeout 1 {spec}"))
        .exits(1)
        .results()
        .remove(0);
    assert_eq!(result["conforms"], false);
    (
        result["error"].as_str().unwrap().to_owned(),
        result["counterexample"].clone(),
    )
}

#[test]
fn check_shrinks_a_failure_and_its_command_shows_it_again() {
    let folder = Folder::new();
    folder.faulty("libfaulty.so", &[]);
    for (fault, cause, length, frames) in [
        ("fault=lie,at=3", "claimed a hit", 3, 1),
        ("fault=state", "has 2 of the 3 resident pages", 3, 3),
        ("fault=spin,at=2", "timed out", 2, 1),
        ("fault=create", "segmentation fault", 1, 1),
        ("fault=late", "segmentation fault", 14, 1),
        (
            "fault=on-write",
            "released the page that is being referenced",
            2,
            1,
        ),
    ] {
        let (error, counterexample) = refuted(&folder, &format!("./libfaulty.so:{fault}"));
        assert!(error.contains(cause), "{error}");
        assert_eq!(
            (
                counterexample["string"].as_array().unwrap().len(),
                &counterexample["frames"]
            ),
            (length, &json!(frames)),
            "{fault}"
        );
        folder
            .shell(&format!(
                "{} --timeout 1",
                counterexample["command"].as_str().unwrap()
            ))
            .exits(1)
            .says(&[cause]);
    }
    folder
        .run("check ./libfaulty.so:fault=lie,at=3")
        .exits(1)
        .prints(&[
            "state S(t)",
            "pagemata steps -s aab -p ./libfaulty.so:fault=lie,at=3 -n 1",
        ]);
}

#[test]
fn check_finds_what_is_lawful_but_not_repeatable() {
    let folder = Folder::new();
    folder.faulty("libfaulty.so", &[]);
    folder.faulty("libbatch.so", &["-DTWEAK=table.run = by_batch"]);
    folder.faulty("libboast.so", &["-DFLAGS=PM_HAS_INCLUSION"]);
    for (spec, cause) in [
        ("./libfaulty.so:fault=random", "same string"),
        ("./libboast.so --length 6", "promises inclusion"),
    ] {
        let (error, _) = refuted(&folder, spec);
        assert!(error.contains(cause), "{spec}: {error}");
    }
    // With 2 frames the first choice comes at step 3. The shared clock is odd there, with a neighbour or without.
    for (spec, cause, length) in [
        (
            "./libfaulty.so:fault=global",
            "shares its process; does it keep something in a global variable",
            4,
        ),
        ("./libfaulty.so:fault=shy", "when its state is read", 3),
        ("./libbatch.so", "size of the batches", 4),
    ] {
        let (error, counterexample) = refuted(&folder, spec);
        assert!(error.contains(cause), "{spec}: {error}");
        assert_eq!(
            counterexample["string"].as_array().unwrap().len(),
            length,
            "{spec}"
        );
    }
}

#[test]
fn check_does_not_blame_a_stray_run_on_the_way_it_was_run() {
    let folder = Folder::new();
    folder.faulty("libfaulty.so", &[]);
    // Each period makes another of the check's runs stray.
    for period in (2..10).chain([40]) {
        let (error, _) = refuted(&folder, &format!("./libfaulty.so:fault=seldom,at={period}"));
        assert!(
            error.contains("from one run of the same string to the next"),
            "{error}"
        );
    }
}
