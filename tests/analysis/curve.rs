//! `curve`: misses against memory, over all sizes.

use serde_json::{Value, json};

use crate::support::{
    Folder, array, column, count, csv_rows, lines, naive, paper_rows, project, run,
};

/// One field of each of a curve's points.
#[track_caller]
fn point_values(curve: &Value, field: &str) -> Vec<Value> {
    column(array(&curve["points"]), field)
}

#[test]
fn exact_curves_give_the_papers_tables() {
    let mut rows = paper_rows();
    rows.retain(|row| row.policy == "lru" || row.policy == "ws");
    assert!(rows.len() >= 8);
    for row in rows {
        let is_miss = |output: &&str| !["q0", "q3"].contains(output);
        let misses = row.outputs.split(' ').filter(is_miss).count();

        let line = format!("curve -s abbcbadcaa --json {}", row.options());
        let curve = run(&line).ok().only_result();
        assert_eq!(curve["exact"], true, "{row:?}");
        assert_eq!(point_values(&curve, "misses"), [misses], "{row:?}");
        assert_eq!(
            point_values(&curve, "mean_resident"),
            [json!(row.mean_resident)],
            "{row:?}"
        );
    }
}

/// The whole curve of a policy on a loop that goes 25 times round 4 pages.
fn curve_of_a_loop(policy: &str) -> Value {
    let string = "abcd".repeat(25);
    let line = format!("curve -s {string} --json -p {policy} --all --target 4%");
    run(&line).ok().only_result()
}

#[test]
fn a_whole_curve_lists_the_sizes_at_which_the_misses_change() {
    let lru = curve_of_a_loop("lru");
    assert_eq!(point_values(&lru, "frames"), [1, 4]);
    assert_eq!(point_values(&lru, "misses"), [100, 4]);
}

#[test]
fn the_knee_of_a_loop_is_at_its_length() {
    assert_eq!(curve_of_a_loop("lru")["knee"]["frames"], 4);
}

#[test]
fn the_knee_of_a_loop_of_few_rounds_is_not_at_one_frame() {
    let three_rounds = lines((0..300).map(|t| t % 100));
    let outcome = Folder::new().pipe("curve - --json -p lru,ws,fifo -n 1,50,100", three_rounds);
    let [lru, ws, fifo] = outcome.ok().exact_results();
    assert_eq!(lru["knee"]["frames"], 100);
    assert_eq!(ws["knee"]["window"], 100);
    assert_eq!(fifo["knee"]["frames"], 100);
}

#[test]
fn a_curve_with_no_knee_says_so() {
    let folder = Folder::new();
    folder.write("scan", lines(0..100));
    // On this trace every size saves a little, and none saves much.
    folder
        .run("generate zipf --length 30k --pages 1M -o zipf")
        .ok();
    for trace in ["scan", "zipf"] {
        let line = format!("curve {trace} -p lru,ws,fifo");
        let results = folder.run(&format!("{line} --json --report page.html"));
        assert_eq!(
            column(&results.ok().results(), "knee"),
            vec![Value::Null; 3]
        );
        folder.run(&line).ok().prints(&["knee: none"]);
    }
}

#[test]
fn the_knee_of_a_coarse_trace_is_where_the_trace_is_true() {
    let line = "curve --json -p lru -p ws -p fifo";
    let trace = project("traces/sqlite.pgt");
    let curves = Folder::new().run_with(line, [trace]).ok().results();
    assert_eq!(curves.len(), 3);
    for curve in curves {
        let mean_frames = curve["knee"]["mean_resident"].as_f64().unwrap();
        assert!(mean_frames >= 256.0, "{}", curve["knee"]);
    }
}

#[test]
fn a_target_gives_the_least_size_that_reaches_it() {
    assert_eq!(curve_of_a_loop("lru")["target"]["frames"], 4);
    assert_eq!(curve_of_a_loop("ws")["target"]["window"], 4);
}

#[test]
fn a_target_that_no_size_reaches_is_pointed_out() {
    run("curve -s abcdabcd -p lru --target 0.1")
        .ok()
        .prints(&["no size reaches it"]);
}

#[test]
fn a_policy_with_no_exact_curve_is_run_at_each_size_and_its_anomaly_is_marked() {
    let folder = Folder::new();
    folder.faulty("libfaulty.so", &[]);
    let beladys_string = "1 2 3 4 1 2 5 1 2 3 4 5";
    let outcome = folder.pipe("curve - --json -p ./libfaulty.so", beladys_string);

    let curve = outcome.ok().only_result();
    assert_eq!(curve["exact"], false);
    assert_eq!(point_values(&curve, "misses"), [12, 12, 9, 10, 5]);
    assert_eq!(
        point_values(&curve, "anomaly"),
        [false, false, false, true, false]
    );
}

#[test]
fn a_failed_plugin_leaves_the_other_curves() {
    let folder = Folder::new();
    folder.faulty("libfaulty.so", &[]);
    let line = "curve -s 123412512345 --csv -p fifo -p ./libfaulty.so:fault=segfault -n 4";
    let rows = csv_rows(&folder.run(line).exits(1).stdout);
    assert_eq!(rows.len(), 1);
    assert_eq!(rows[0]["misses"], "10");
}

#[test]
fn curves_equal_runs_and_naive_counts_over_many_batches_with_a_warm_up() {
    let folder = Folder::new();
    folder.zipf("trace", 3);
    let warmup = 20_001;
    let options =
        format!("--json -p lru -p ws -p vmin -n 1,50,10%,2000 -T 1,77,9000,1M --warmup {warmup}");
    let piped = folder.pipe(&format!("curve - {options}"), folder.read("trace"));
    let curves: [Value; 3] = piped.ok().exact_results();
    let runs: [Value; 12] = folder
        .run(&format!("run trace {options}"))
        .ok()
        .exact_results();

    for (curve, runs) in curves.iter().zip(runs.chunks(4)) {
        for field in ["misses", "mean_resident"] {
            assert_eq!(point_values(curve, field), column(runs, field), "{curve}");
        }
    }

    // The trace has 900 pages, so 10% is 90 frames. VMIN misses exactly when the working set does.
    let pages = folder.zipf_pages("trace");
    let lru_misses = [1, 50, 90, 2000].map(|frames| naive::lru_misses(&pages, frames, warmup));
    let ws_misses =
        [1, 77, 9000, 1_000_000].map(|window| naive::working_set_misses(&pages, window, warmup));
    let [lru, ws, vmin] = &curves;
    assert_eq!(point_values(lru, "misses"), lru_misses);
    assert_eq!(point_values(ws, "misses"), ws_misses);
    assert_eq!(point_values(vmin, "misses"), ws_misses);
}

#[test]
fn a_free_makes_room_but_brings_back_no_page_that_was_replaced() {
    // With 2 frames, 1 has left before 2 is freed. With 3, page 4 takes the frame of 2.
    let trace = "1 2 3 free:2 4 1 2";
    let line = "curve - --format frees --json -p lru -n 2,3";
    let curve = Folder::new().pipe(line, trace).ok().only_result();
    assert_eq!(curve["exact"], true);
    assert_eq!(point_values(&curve, "misses"), [6, 5]);
}

#[test]
fn curves_equal_runs_over_many_batches_with_frees() {
    let folder = Folder::new();
    folder.zipf_with_frees("trace");
    // The second warm-up ends just before a burst of frees.
    for warmup in [0, 18_002, 20_001] {
        let options = format!(
            "trace --format frees --json -p lru -p ws -p vmin -n 1,50,400,2000 -T 1,77,9000,1M \
             --warmup {warmup}"
        );
        let curves: [Value; 3] = folder.run(&format!("curve {options}")).ok().exact_results();
        let runs: [Value; 12] = folder.run(&format!("run {options}")).ok().exact_results();
        for (curve, runs) in curves.iter().zip(runs.chunks(4)) {
            assert_eq!(curve["exact"], true);
            assert!(count(&curve["frees"]) > 0, "{curve}");
            for field in ["misses", "mean_resident"] {
                assert_eq!(point_values(curve, field), column(runs, field), "{curve}");
            }
        }
    }
}
