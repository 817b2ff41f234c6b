//! `compare`: each policy beside LRU, the working set and the optimum, at equal mean memory.
//!
//! On the paper's string `abbcbadcaa`, the baselines have these points of (mean memory, misses):
//!
//! - LRU has (1.9, 7) and (2.6, 5).
//! - The working set has (2.3, 6) and (2.7, 5).
//! - VMIN has (1.9, 5) and then (2.3, 4), where its curve ends.

use serde_json::{Value, json};

use crate::support::{Folder, array, assert_fields, column, number, run};

#[track_caller]
fn assert_close(value: &Value, expected: f64) {
    let difference = (number(value) - expected).abs();
    assert!(difference < 1e-9, "{value} is not {expected}");
}

/// The comparisons on the paper's string that the tests look at.
struct PaperComparisons {
    fifo_with_3_frames: Value,
    fifo_with_4_frames: Value,
    working_set: Value,
}

fn compare_on_the_papers_string() -> PaperComparisons {
    let line = "compare -s abbcbadcaa --json -p fifo -p ws -p lru -n 3,4 -T 3";
    let results: [Value; 5] = run(line).ok().exact_results();
    let [fifo_with_3_frames, fifo_with_4_frames, working_set, ..] = results;
    PaperComparisons {
        fifo_with_3_frames,
        fifo_with_4_frames,
        working_set,
    }
}

#[test]
fn a_policy_of_model_a_is_set_beside_an_interpolated_working_set() {
    // FIFO's mean memory is 2.6, which is 0.3 into the working set's interval of 0.4.
    let fifo = compare_on_the_papers_string().fifo_with_3_frames;
    let baselines = &fifo["baselines"];
    assert_eq!(fifo["misses"], 5);
    assert_fields(&baselines["lru"], json!({"misses": 5.0}));
    assert_fields(&baselines["opt"], json!({"policy": "opt", "misses": 4.0}));
    assert_close(&baselines["ws"]["misses"], 6.0 - 0.3 / 0.4);
    assert_eq!(column(array(&baselines["ws"]["between"]), "window"), [3, 4]);
    assert_eq!(fifo["gap_closed"], json!(0.0));
}

#[test]
fn a_policy_of_model_b_is_set_beside_an_interpolated_lru() {
    // The working set's mean memory is 2.3, which is 0.4 into LRU's interval of 0.7.
    let working_set = compare_on_the_papers_string().working_set;
    let baselines = &working_set["baselines"];
    let lru_misses = 7.0 - 2.0 * 0.4 / 0.7;
    assert_close(&baselines["lru"]["misses"], lru_misses);
    assert_close(&baselines["lru"]["change"], 6.0 / lru_misses - 1.0);
    assert_fields(&baselines["opt"], json!({"policy": "vmin", "misses": 4.0}));

    let gap_closed = (lru_misses - 6.0) / (lru_misses - 4.0);
    assert_close(&working_set["gap_closed"], gap_closed);
}

#[test]
fn there_is_no_gap_to_close_where_lru_is_optimal() {
    let fifo = compare_on_the_papers_string().fifo_with_4_frames;
    assert_fields(&fifo, json!({"misses": 4, "gap_closed": null}));
}

#[test]
fn a_comparison_ends_in_a_sentence() {
    run("compare -s 123412512345 -p fifo -n 3,4").ok().prints(&[
        "fifo beats LRU at n=3 (10.0% fewer misses), and loses at n=4 (25.0% more misses).",
    ]);
}

#[test]
fn a_comparison_over_several_traces_ends_in_a_ranking() {
    // On these strings LRU misses 12, 10 and 5 times, and the optimum 6, 7 and 4 times.
    let line = "compare -s abcdabcdabcd -s 123412512345 -s abbcbadcaa --json -p lru -p opt -n 3";
    let document = run(line).ok().json();
    let ranking = array(&document["ranking"]);
    assert_eq!(column(ranking, "label"), ["opt", "lru"]);

    let opt = &ranking[0];
    assert_eq!(opt["worst_trace"], "abbcbadcaa");
    assert_close(&opt["median_change"], -0.3);
    assert_close(&opt["worst_change"], -0.2);
    let lru = &ranking[1];
    assert_eq!(lru["median_change"], json!(0.0));
}

#[test]
fn a_failed_plugin_leaves_the_other_comparisons() {
    let folder = Folder::new();
    folder.faulty("libfaulty.so", &[]);
    let line = "compare -s abcdabcd --json -p ./libfaulty.so:fault=abort -p mru -n 3";
    let [plugin, mru] = folder.run(line).exits(1).exact_results();
    assert_eq!(plugin["status"], "failed");
    assert_eq!(plugin["baselines"], Value::Null);
    assert_eq!(mru["baselines"]["lru"]["misses"], json!(8.0));
}

#[test]
fn an_optimum_that_loses_after_a_warm_up_is_pointed_out() {
    let line = "compare -s abcba --warmup 4 -p mru -n 2,3";
    let [two, three] = run(&format!("{line} --json")).ok().exact_results();
    assert_fields(&two, json!({"misses": 0, "optimum_beaten": true}));
    assert_eq!(two["baselines"]["opt"]["misses"], 1.0);
    assert_eq!(three["optimum_beaten"], false);
    let words = Vec::from_iter(run(line).ok().stdout.split_whitespace().map(str::to_owned));
    assert!(words.join(" ").contains("The optimum is beaten at n=2:"));
}
