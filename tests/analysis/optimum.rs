//! The one-pass curve of `opt`, in `curve` and `compare`, against its refereed runs.

use serde_json::Value;

use crate::support::{Folder, array, column, run};

/// Enough sizes for the curve to be used. The last is more than any of the traces' pages.
const SIZES: &str = "-n 1,2,50,10%,400,5000";

#[track_caller]
fn assert_points_equal_runs(points: &[Value], runs: &[Value]) {
    for field in ["frames", "misses", "miss_rate", "mean_resident"] {
        assert_eq!(column(points, field), column(runs, field), "{field}");
    }
}

/// `trace` is a trace with its options. `piped` is given on standard input.
#[track_caller]
fn assert_curve_and_baseline_equal_runs(folder: &Folder, trace: &str, piped: &str) {
    let results = |command: &str| {
        let line = format!("{command} {trace} {SIZES} --json");
        folder.pipe(&line, piped).ok().results()
    };
    let runs = results("run -p opt");
    assert_eq!(runs.len(), 6);
    let curves = results("curve -p opt,lru");
    assert_points_equal_runs(array(&curves[0]["points"]), &runs);

    let point_of = |comparison: &Value| comparison["baselines"]["opt"]["between"][0].clone();
    // With a second core, the curve has a thread of its own.
    for command in ["compare -p lru -j 1", "compare -p lru -j 2"] {
        let baselines = Vec::from_iter(results(command).iter().map(point_of));
        assert_points_equal_runs(&baselines, &runs);
    }
}

#[test]
fn it_equals_runs_on_an_excerpt_of_a_file_a_pipe_and_a_mix() {
    let folder = Folder::new();
    folder.zipf("one", 3);
    folder.zipf("other", 4);
    let excerpt = "--skip 777 --warmup 20001";
    assert_curve_and_baseline_equal_runs(&folder, &format!("one {excerpt}"), "");
    assert_curve_and_baseline_equal_runs(&folder, "-", &folder.read("one"));
    assert_curve_and_baseline_equal_runs(&folder, &format!("one other --mix 100 {excerpt}"), "");
}

#[test]
fn it_equals_runs_whether_frees_are_honoured_or_ignored() {
    let folder = Folder::new();
    folder.zipf_with_frees("trace");
    assert_curve_and_baseline_equal_runs(&folder, "trace --format frees", "");
    assert_curve_and_baseline_equal_runs(&folder, "- --format frees", &folder.read("trace"));
    assert_curve_and_baseline_equal_runs(&folder, "trace --format frees --ignore-frees", "");
}

#[test]
fn with_all_it_is_exact_and_its_knee_and_target_are_among_all_sizes() {
    let line = "curve -s abcdabeabcde -p opt --all --target 50% --json";
    let curve = run(line).ok().only_result();
    assert_eq!(curve["exact"], true);
    assert_eq!(column(array(&curve["points"]), "misses"), [12, 9, 7, 6, 5]);
    assert_eq!(curve["knee"]["frames"], 5);
    assert_eq!(curve["target"]["frames"], 4);
}

#[test]
fn with_all_and_frees_it_says_why_it_is_not_exact() {
    let line = "curve - --format frees -p opt --all --json";
    let outcome = Folder::new().pipe(line, "1 2 3 free:2 4 1 2").ok();
    assert!(
        outcome
            .stderr
            .contains("no exact curve on a trace with frees")
    );
    assert_eq!(outcome.only_result()["exact"], false);
}
