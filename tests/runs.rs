//! `run`: its options, its config file and its forms of output.

use serde_json::json;

use crate::support::{Folder, csv_rows, lines, project, run, without};

const MANY: &str = "--json -p lru,rand,arc,opt,ws,ptr,pff,vmin -n 1,7,10%,300 -T 1,100,20k";

#[test]
fn results_depend_on_neither_threads_nor_waves_nor_pipes() {
    let folder = Folder::new();
    folder.zipf("trace", 0);
    let expected = folder.run(&format!("run trace {MANY} -j 1")).ok().results();
    assert_eq!(expected.len(), 28);
    for jobs in [2, 5] {
        assert_eq!(
            folder
                .run(&format!("run trace {MANY} -j {jobs}"))
                .ok()
                .results(),
            expected
        );
    }
    assert_eq!(
        folder
            .run(&format!("run trace {MANY} --max-memory 90k"))
            .ok()
            .says(&["waves"])
            .results(),
        expected
    );
    let piped = folder
        .pipe(&format!("run - {MANY}"), folder.read("trace"))
        .ok()
        .results();
    assert_eq!(without(piped, &["trace"]), without(expected, &["trace"]));
}

#[test]
fn results_do_not_depend_on_where_batches_end() {
    let folder = Folder::new();
    folder.zipf("trace", 0);
    let cut = folder.run(&format!("run trace {MANY} --every 997")).ok();
    assert_eq!(
        without(cut.final_results(), &["interval"]),
        folder.run(&format!("run trace {MANY}")).ok().results()
    );
}

#[test]
fn skip_warmup_and_limit_come_in_that_order() {
    let ran =
        run("run -s xyabcabdez --json -p lru -p opt -n 100% --skip 2 --warmup 3 --limit 3").ok();
    assert_eq!(
        (ran.counts("frames"), ran.counts("distinct_pages")),
        (vec![4, 4], vec![4, 4])
    );
    assert_eq!(
        (ran.counts("references"), ran.counts("misses")),
        (vec![3, 3], vec![1, 1])
    );
}

#[test]
fn results_are_ordered_by_trace_policy_and_size_as_given() {
    let results = run("run -s ab -s cd --json -p ws -p LIFO -n 3,1 -T 2")
        .ok()
        .results();
    let order: Vec<_> = results
        .iter()
        .map(|it| json!([it["trace"], it["policy"], it["frames"]]))
        .collect();
    let of = |trace| {
        [
            json!([trace, "ws", null]),
            json!([trace, "filo", 3]),
            json!([trace, "filo", 1]),
        ]
    };
    assert_eq!(order, [of("ab"), of("cd")].concat());
}

#[test]
fn csv_has_the_fields_of_json_and_keeps_names_as_text() {
    let folder = Folder::new();
    folder.write("=cmd(),\"x\".txt", "1\n2\n1\n");
    let rows = csv_rows(
        &folder
            .run_with("run --csv -p ptr:a=1,b=2 -T 3", ["=cmd(),\"x\".txt"])
            .ok()
            .stdout,
    );
    let row = &rows[0];
    assert_eq!(
        [
            &row["trace"],
            &row["params"],
            &row["references"],
            &row["q1"]
        ],
        ["'=cmd(),\"x\".txt", "a=1,b=2,count=faults", "3", "2"]
    );
    folder.write("\x1b[2Jx", "1\n2\n");
    assert!(
        !folder
            .run_with("run", ["\x1b[2Jx"])
            .ok()
            .stdout
            .contains('\x1b')
    );
}

#[test]
fn the_table_says_when_nothing_was_replaced() {
    run("run -s abab -p lru -n 2").ok().prints(&[
        "first loads",
        "other misses",
        "Nothing was ever replaced",
    ]);
    assert!(
        !run("run -s abab -p lru -n 1")
            .ok()
            .stdout
            .contains("Nothing")
    );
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
    assert_eq!(
        folder.list("out"),
        [
            "abbcbadcaa.lru.n3.loading.txt",
            "abbcbadcaa.lru.n3.outputs.txt"
        ]
    );
    assert_eq!(
        folder
            .read("out/abbcbadcaa.lru.n3.outputs.txt")
            .replace('\n', " "),
        "q1 q1 q0 q1 q0 q0 q2 q2 q0 q0 "
    );
    assert_eq!(
        folder
            .read("out/abbcbadcaa.lru.n3.loading.txt")
            .replace('\n', ""),
        "abcdc"
    );
}

#[test]
fn the_config_file_is_the_default_and_flags_win() {
    let folder = Folder::new();
    folder.run("").ok().prints(&["Usage: pagemata"]);
    folder.write(
        "study/belady.txt",
        lines([1, 2, 3, 4, 1, 2, 5, 1, 2, 3, 4, 5]),
    );
    let config = "traces = [\"belady.txt\"]\r\npolicies = [\"FIFO\"]\r\nframes = [3, \"80%\"]\r\n";
    folder.write("study/config.toml", format!("\u{feff}{config}"));
    assert_eq!(
        folder
            .run("run --json --config study/config.toml")
            .ok()
            .counts("misses"),
        [9, 10]
    );
    assert_eq!(
        folder
            .run("run --json --config study/config.toml -p opt -n 3")
            .ok()
            .counts("misses"),
        [7]
    );
    folder
        .shell("cd study && pagemata")
        .ok()
        .prints(&["belady.txt: 12 references"]);
}

#[test]
fn the_projects_own_config_replays_a_real_program() {
    let ran = Folder::new()
        .run_with("run --json --limit 200k --config", [project("config.toml")])
        .ok();
    assert_eq!(ran.counts("references"), [200_000; 16]);
}

#[test]
fn a_bad_trace_among_several_fails_only_its_own_rows() {
    let folder = Folder::new();
    folder.write("good", "1\n2\n1\n");
    let results = folder
        .run("run missing good --json -p lru -n 2")
        .exits(2)
        .says(&["missing: cannot open"])
        .results();
    assert_eq!(
        (&results[0]["status"], results[0].get("misses")),
        (&json!("failed"), None)
    );
    assert_eq!(
        (&results[1]["status"], &results[1]["misses"]),
        (&json!("ok"), &json!(2))
    );
}
