//! The JSON that is embedded in a report, against the JSON that the same command prints.

use serde_json::{Value, json};

use crate::support::{Folder, array, assert_fields, column, count, report_data};

const TWENTY_POLICIES: &str = "lru,fifo,rand,clock,esc,aging,lru-k,slru,2q,arc,lirs,clock-pro,\
                               two-list,w-tinylfu,s3-fifo,sieve,ws,pff,wsclock,vmin";

/// What one command printed, and what it put in its report.
struct Reported {
    printed: Value,
    embedded: Value,
}

/// Runs a command in a folder that has the file `trace`. It also asserts that the report is under
/// 2 MB, and that each trace in the report is that file.
#[track_caller]
fn run_with_report(line: &str) -> Reported {
    let folder = Folder::new();
    let generate = "generate uniform --length 3000 --pages 2000 -o trace";
    folder.run(generate).ok();
    let outcome = folder.run(&format!("{line} --json --report out.html")).ok();

    let html = folder.read("out.html");
    assert!((20_000..2_000_000).contains(&html.len()), "{}", html.len());
    let embedded = report_data(&html);
    let checksum = folder.sha256("trace");
    for trace in array(&embedded["traces"]) {
        let expected = json!({"name": "trace", "references": 3000, "sha256": checksum});
        assert_fields(trace, expected);
    }
    Reported {
        printed: outcome.json(),
        embedded,
    }
}

/// The size of a result or of a point: its frames in Model A, and its window in Model B.
#[track_caller]
fn size(point: &Value) -> u64 {
    if point["frames"].is_null() {
        count(&point["window"])
    } else {
        count(&point["frames"])
    }
}

/// Asserts that a point of the policy `label` has the figures of the printed result at its size.
/// Returns that result.
#[track_caller]
fn assert_was_printed<'a>(label: &Value, point: &Value, results: &'a [Value]) -> &'a Value {
    for result in results {
        if result["label"] == *label && size(result) == size(point) {
            let expected = json!({
                "misses": count(&result["misses"]),
                "miss_rate": result["miss_rate"],
                "mean_resident": result["mean_resident"],
            });
            assert_fields(point, expected);
            return result;
        }
    }
    panic!("no result of {label} was printed for {point}");
}

/// How much a report shows of one trace.
#[derive(Debug, PartialEq)]
struct Shown {
    /// The rows of its table.
    runs: usize,
    /// The points of its plot, apart from those of the baselines.
    points: usize,
}

/// Asserts that every run and every point that a report shows of a trace is a printed result.
#[track_caller]
fn assert_shows_printed_results(trace: &Value, results: &[Value]) -> Shown {
    let runs = array(&trace["runs"]);
    for run in runs {
        let result = assert_was_printed(&run["label"], run, results);
        assert_eq!(run["counts"], result["counts"]);
    }

    let mut points = 0;
    for series in array(&trace["series"]) {
        if series["is_baseline"] == true {
            continue;
        }
        for point in array(&series["points"]) {
            assert_was_printed(&series["label"], point, results);
            points += 1;
        }
    }
    Shown {
        runs: runs.len(),
        points,
    }
}

#[test]
fn a_small_report_holds_every_printed_result() {
    for command in ["run", "compare"] {
        let report = run_with_report(&format!("{command} trace -p fifo -p ws -n 4,16 -T 10"));
        let traces = array(&report.embedded["traces"]);
        assert_eq!(column(traces, "is_thinned"), [false]);
        assert_eq!(report.embedded["about"]["left_out"], 0);

        let shown = assert_shows_printed_results(&traces[0], array(&report.printed["results"]));
        assert_eq!(shown, Shown { runs: 3, points: 3 }, "{command}");
    }
}

#[test]
fn a_report_of_3000_runs_stays_under_2_mb_by_showing_some_runs_of_each_policy() {
    let report = run_with_report(&format!(
        "run trace -p {TWENTY_POLICIES} -n 1..150 -T 1..150"
    ));
    let results = array(&report.printed["results"]);
    assert_eq!(results.len(), 3000);

    let traces = array(&report.embedded["traces"]);
    assert_eq!(column(traces, "is_thinned"), [true]);
    let policies: Vec<&str> = TWENTY_POLICIES.split(',').collect();
    assert_eq!(column(array(&traces[0]["series"]), "label"), policies);

    let shown = assert_shows_printed_results(&traces[0], results);
    assert!(shown.runs >= 500, "{shown:?}");
    assert!(shown.points >= 1000, "{shown:?}");
}

#[test]
fn a_report_of_12_traces_stays_under_2_mb_by_showing_the_first_and_ranking_all() {
    let twelve_traces = "trace ".repeat(12);
    let report = run_with_report(&format!("compare {twelve_traces} -p {TWENTY_POLICIES}"));
    let about = &report.embedded["about"];
    assert_eq!(array(&about["ranking"]).len(), 20);
    assert_eq!(about["ranking"], report.printed["ranking"]);

    let traces = array(&report.embedded["traces"]);
    assert!(!traces.is_empty());
    assert_eq!(about["left_out"], 12 - traces.len());

    let results = array(&report.printed["results"]);
    let runs_per_trace = results.len() / 12;
    for (trace, results) in traces.iter().zip(results.chunks(runs_per_trace)) {
        let shown = assert_shows_printed_results(trace, results);
        assert_eq!(shown.runs, runs_per_trace);
        assert_eq!(shown.points, runs_per_trace);
    }
}

/// The misses at any size, given the points at which a curve changes.
fn misses_at(changes: &[Value], wanted_size: u64) -> u64 {
    let last_change = changes.iter().rfind(|change| size(change) <= wanted_size);
    count(&last_change.unwrap()["misses"])
}

#[test]
fn a_report_of_whole_curves_stays_under_2_mb_by_drawing_a_line_through_each() {
    let report = run_with_report("curve trace --all");
    let curves = array(&report.printed["results"]);
    let all_series = array(&report.embedded["traces"][0]["series"]);
    assert_eq!(column(curves, "label"), ["lru", "ws"]);
    assert_eq!(column(all_series, "label"), ["lru", "ws"]);

    for (series, curve) in all_series.iter().zip(curves) {
        let line = array(&series["line"]);
        assert!(line.len() >= 100, "{series}");
        for point in line {
            let expected = misses_at(array(&curve["points"]), size(point));
            assert_eq!(point["misses"], expected, "{point}");
        }
    }
}
