//! The C header's queue, recency log, gauge, marks and hand.

use std::fs;

use serde_json::Value;

use crate::support::{Folder, array, column, project, without};

const FIFO: &str = "tests/fixtures/plugins/fifo_queue.c";
const LRU: &str = "benches/plugins/lru_log.c";
const CLOCK: &str = "policies/examples/c/queue_clock.c";
const COLLECTIONS: &str = "tests/fixtures/plugins/collections.c";

#[test]
fn the_queue_and_the_log_do_what_linked_lists_do() {
    let folder = Folder::new();
    folder.compile(COLLECTIONS, "collections", &["-std=c99", "-pedantic"]);
    folder.shell("./collections").ok().prints(&["the same"]);
}

#[test]
#[ignore = "it needs the compiler's sanitizers"]
fn the_queue_and_the_log_pass_the_sanitizers() {
    let folder = Folder::new();
    let flags = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"];
    folder.compile(COLLECTIONS, "collections", &flags);
    folder.shell("./collections").ok().prints(&["the same"]);
}

#[test]
fn fifo_on_the_queue_and_lru_on_the_log_take_the_built_in_steps_with_frees() {
    let folder = Folder::new();
    folder.zipf_with_frees("trace");
    for (source, built_in) in [(FIFO, "fifo"), (LRU, "lru")] {
        folder.compile(source, "libmine.so", &["-std=c11", "-pedantic"]);
        let trace = "trace --format frees --json";
        let line = format!("diff {built_in} ./libmine.so {trace} -n 1,2,60,800");
        let outcome = folder.run(&line).ok();
        assert_eq!(column(&outcome.results(), "differs"), [false; 4]);
        assert!(!outcome.stderr.contains("forget"), "{}", outcome.stderr);

        // Half of the pages are freed before step 9,002.
        let excerpt = "--warmup 8950 --limit 100 -n 60";
        let line = format!("steps {trace} {excerpt} -p {built_in} -p ./libmine.so");
        let [theirs, ours] = folder.run(&line).ok().exact_results();
        assert_eq!(array(&ours["steps"]).len(), 100);
        assert!(ours["steps"] == theirs["steps"], "{source} differs");
    }
}

#[test]
fn lru_on_the_log_takes_the_built_in_steps_with_and_without_its_own_loop() {
    let folder = Folder::new();
    folder
        .run("generate zipf --length 200k --pages 20k -o trace")
        .ok();
    for flags in [&[][..], &["-DSTEP_BY_STEP"]] {
        folder.compile(LRU, "libmine.so", flags);
        let line = "diff lru ./libmine.so trace -n 1,2,63,64,65,800,9000 --json";
        let results = folder.run(line).ok().results();
        assert_eq!(column(&results, "differs"), [false; 7]);
    }
}

#[test]
fn a_stretch_is_refereed_and_checked_against_h_and_g() {
    let folder = Folder::new();
    folder.zipf("trace", 0);
    let source = fs::read_to_string(project(LRU)).unwrap();
    let own_loop =
        "s->logs[0].len == s->size ? pm_recency_take_stretch(&s->logs[0], ids, replaced, len) : 0";
    let compile_with = |other_loop: &str| {
        let wrong = folder.write("wrong.c", source.replace(own_loop, other_loop));
        folder.compile(
            wrong.to_str().unwrap(),
            "libwrong.so",
            &["-Wno-unused-parameter"],
        );
    };

    compile_with("(replaced[0] = PM_NO_PAGE, 1)");
    let outcome = folder.run("run trace -p ./libwrong.so -n 5");
    outcome.exits(1).says(&["at step 1", "not resident"]);

    compile_with("len + 1");
    let outcome = folder.run("run trace -p ./libwrong.so -n 5");
    outcome
        .exits(1)
        .says(&["more references than it was given"]);

    // These hits are lawful, but leave their pages where they were.
    compile_with("(replaced[0] = PM_NO_PAGE, pm_recency_contains(&s->logs[0], ids[0]))");
    let outcome = folder.run("check ./libwrong.so");
    outcome.exits(1).prints(&["size of the batches"]);
}

#[test]
fn a_clock_in_c_or_cpp_shows_the_built_in_bits_and_hand_and_its_gauge() {
    let folder = Folder::new();
    folder.zipf("trace", 0);
    let as_cpp = folder.write("clock.cpp", fs::read(project(CLOCK)).unwrap());
    for (source, standard) in [
        (CLOCK, "-std=c99"),
        (as_cpp.to_str().unwrap(), "-std=c++11"),
    ] {
        let flags = [standard, "-pedantic", "-Wshadow", "-Wconversion"];
        folder.compile(source, "libmine.so", &flags);
        let line = "steps trace --limit 200 -n 40 --frames-view --json -p clock -p ./libmine.so";
        let results = folder.run(line).ok().exact_results();
        let [theirs, ours]: [Vec<Value>; 2] =
            results.map(|result| without(array(&result["steps"]).to_vec(), &["state", "gauge"]));
        assert!(ours == theirs, "{source} differs");

        // The hand clears 3 bits for page 5, then 3 for page 3, and then 1 for page 5.
        let line = "steps -s 232152453252 -n 3 --json -p ./libmine.so";
        let result = folder.run(line).ok().only_result();
        let gauges = column(array(&result["steps"]), "gauge");
        assert_eq!(
            gauges,
            "0 0 0 0 3 3 3 3 6 6 7 7".split(' ').collect::<Vec<_>>()
        );
    }
}
