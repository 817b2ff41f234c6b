//! `run`: its options, its config file and its forms of output.

use serde_json::{Value, json};

use crate::support::{
    Folder, assert_fields, column, csv_rows, lines, naive, project, run, without,
};

/// These options ask for 28 runs: four policies of Model A at four sizes, and four of Model B at
/// three.
const MANY_RUNS: &str = "--json -p lru,rand,arc,opt,ws,ptr,pff,vmin -n 1,7,10%,300 -T 1,100,20k";

/// Generates the file `trace`, and returns the results of [`MANY_RUNS`] on it with one thread.
/// Those of LRU and the working set are held to naive counts.
fn results_with_one_thread(folder: &Folder) -> Vec<Value> {
    folder.zipf("trace", 0);
    let outcome = folder.run(&format!("run trace {MANY_RUNS} -j 1")).ok();
    let results = outcome.results();
    assert_eq!(column(&results, "status"), ["ok"; 28]);

    let pages = folder.zipf_pages("trace");
    let lru_misses = naive::lru_misses(&pages, 7, 0);
    assert_fields(&results[1], json!({"policy": "lru", "misses": lru_misses}));
    let ws_misses = naive::working_set_misses(&pages, 100, 0);
    assert_fields(&results[17], json!({"policy": "ws", "misses": ws_misses}));
    results
}

#[test]
fn results_do_not_depend_on_the_threads() {
    let folder = Folder::new();
    let expected = results_with_one_thread(&folder);
    for jobs in [2, 5] {
        let outcome = folder.run(&format!("run trace {MANY_RUNS} -j {jobs}")).ok();
        assert_eq!(outcome.results(), expected, "-j {jobs}");
    }
}

#[test]
fn results_do_not_depend_on_being_run_in_waves() {
    let folder = Folder::new();
    let expected = results_with_one_thread(&folder);
    let outcome = folder.run(&format!("run trace {MANY_RUNS} --max-memory 90k"));
    assert_eq!(outcome.ok().says(&["waves"]).results(), expected);
}

#[test]
fn results_do_not_depend_on_the_trace_being_piped() {
    let folder = Folder::new();
    let expected = results_with_one_thread(&folder);
    let outcome = folder.pipe(&format!("run - {MANY_RUNS}"), folder.read("trace"));
    let piped = outcome.ok().results();
    assert_eq!(without(piped, &["trace"]), without(expected, &["trace"]));
}

#[test]
fn results_do_not_depend_on_where_batches_end() {
    let folder = Folder::new();
    let expected = results_with_one_thread(&folder);
    let outcome = folder
        .run(&format!("run trace {MANY_RUNS} --every 997"))
        .ok();
    assert_eq!(without(outcome.final_results(), &["interval"]), expected);
}

#[test]
fn skip_warmup_and_limit_come_in_that_order() {
    // `xy` is skipped, `abc` is the warm-up, and `abd` is counted.
    let line = "run -s xyabcabdez --json -p lru -p opt -n 100% --skip 2 --warmup 3 --limit 3";
    let outcome = run(line).ok();
    assert_eq!(outcome.counts("frames"), [4, 4]);
    assert_eq!(outcome.counts("distinct_pages"), [4, 4]);
    assert_eq!(outcome.counts("references"), [3, 3]);
    assert_eq!(outcome.counts("misses"), [1, 1]);
}

#[test]
fn results_are_ordered_by_trace_policy_and_size_as_given() {
    let outcome = run("run -s ab -s cd --json -p ws -p LIFO -n 3,1 -T 2").ok();
    let results: [Value; 6] = outcome.exact_results();
    let expected = [
        json!({"trace": "ab", "policy": "ws", "frames": null}),
        json!({"trace": "ab", "policy": "filo", "frames": 3}),
        json!({"trace": "ab", "policy": "filo", "frames": 1}),
        json!({"trace": "cd", "policy": "ws", "frames": null}),
        json!({"trace": "cd", "policy": "filo", "frames": 3}),
        json!({"trace": "cd", "policy": "filo", "frames": 1}),
    ];
    for (result, expected) in results.iter().zip(expected) {
        assert_fields(result, expected);
    }
}

#[test]
fn csv_has_a_cell_for_the_parameters_and_for_each_count() {
    let outcome = run("run -s aba --csv -p ptr:a=1,b=2 -T 3").ok();
    let rows = csv_rows(&outcome.stdout);
    assert_eq!(rows.len(), 1);
    assert_eq!(rows[0]["params"], "a=1,b=2,count=faults");
    assert_eq!(rows[0]["references"], "3");
    assert_eq!(rows[0]["q1"], "2");
}

#[test]
fn csv_keeps_a_name_that_looks_like_a_formula_as_text() {
    let folder = Folder::new();
    let name = "=cmd(),\"x\".txt";
    folder.write(name, "1\n2\n1\n");
    let outcome = folder.run_with("run --csv -p lru -n 2", [name]).ok();
    let rows = csv_rows(&outcome.stdout);
    assert_eq!(rows[0]["trace"], format!("'{name}"));
}

#[test]
fn the_table_escapes_control_characters_in_a_name() {
    let folder = Folder::new();
    let name = "\x1b[2Jx";
    folder.write(name, "1\n2\n");
    let outcome = folder.run_with("run", [name]).ok();
    assert!(!outcome.stdout.contains('\x1b'), "{outcome:?}");
    outcome.prints(&[r"\u{1b}[2Jx: 2 references"]);
}

#[test]
fn the_table_says_when_nothing_was_replaced() {
    let columns = ["first loads", "other misses"];
    let with_room = run("run -s abab -p lru -n 2").ok().prints(&columns);
    with_room.prints(&["Nothing was ever replaced"]);

    let without_room = run("run -s abab -p lru -n 1").ok().prints(&columns);
    assert!(!without_room.stdout.contains("Nothing"), "{without_room:?}");
}

#[test]
fn a_window_that_no_policy_uses_gets_a_warning() {
    run("run -s abab -p lru -T 2")
        .ok()
        .says(&["-T has no effect"]);
}

#[test]
fn output_and_loading_strings_go_to_files() {
    let folder = Folder::new();
    folder
        .run("run -s abbcbadcaa -p lru -n 3 --outputs out")
        .ok();

    let loading_file = "abbcbadcaa.lru.n3.loading.txt";
    let outputs_file = "abbcbadcaa.lru.n3.outputs.txt";
    assert_eq!(folder.list("out"), [loading_file, outputs_file]);
    let outputs = folder.read(&format!("out/{outputs_file}"));
    assert_eq!(outputs, "q1\nq1\nq0\nq1\nq0\nq0\nq2\nq2\nq0\nq0\n");
    let loading_string = folder.read(&format!("out/{loading_file}"));
    assert_eq!(loading_string, "a\nb\nc\nd\nc\n");
}

/// A folder with `study/config.toml`, which runs FIFO on Belady's string. The file has a byte
/// order mark and CRLF line ends, as an editor on Windows would save it.
fn folder_with_config() -> Folder {
    let folder = Folder::new();
    let beladys_string = [1, 2, 3, 4, 1, 2, 5, 1, 2, 3, 4, 5];
    folder.write("study/belady.txt", lines(beladys_string));
    let config = "\u{feff}traces = [\"belady.txt\"]\r\n\
                  policies = [\"FIFO\"]\r\n\
                  frames = [3, \"80%\"]\r\n";
    folder.write("study/config.toml", config);
    folder
}

#[test]
fn a_config_file_gives_the_traces_policies_and_sizes() {
    let outcome = folder_with_config().run("run --json --config study/config.toml");
    assert_eq!(outcome.ok().counts("misses"), [9, 10]);
}

#[test]
fn flags_win_over_the_config_file() {
    let outcome = folder_with_config().run("run --json --config study/config.toml -p opt -n 3");
    assert_eq!(outcome.ok().counts("misses"), [7]);
}

#[test]
fn with_no_command_the_config_file_in_the_current_folder_is_run() {
    let outcome = folder_with_config().shell("cd study && pagemata");
    outcome.ok().prints(&["belady.txt: 12 references"]);
}

#[test]
fn with_no_command_and_no_config_file_the_usage_is_printed() {
    run("").ok().prints(&["Usage: pagemata"]);
}

#[test]
fn the_projects_own_config_replays_a_real_program() {
    let config = project("config.toml");
    let outcome = Folder::new().run_with("run --json --limit 200k --config", [config]);
    assert_eq!(outcome.ok().counts("references"), [200_000; 16]);
}

#[test]
fn a_bad_trace_among_several_fails_only_its_own_rows() {
    let folder = Folder::new();
    folder.write("good", "1\n2\n1\n");
    let [missing, good] = folder
        .run("run missing good --json -p lru -n 2")
        .exits(2)
        .says(&["missing: cannot open"])
        .exact_results();
    assert_eq!(missing["status"], "failed");
    assert_eq!(missing.get("misses"), None);
    assert_fields(&good, json!({"status": "ok", "misses": 2}));
}
