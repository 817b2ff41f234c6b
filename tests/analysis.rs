//! `compare`, `curve` and `verify`.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::support::{Folder, csv_rows, run};

fn column(curve: &Value, field: &str) -> Value {
    curve["points"]
        .as_array()
        .unwrap()
        .iter()
        .map(|point| point[field].clone())
        .collect()
}

#[track_caller]
fn assert_close(value: &Value, expected: f64) {
    assert!(
        (value.as_f64().unwrap() - expected).abs() < 1e-9,
        "{value} is not {expected}"
    );
}

#[test]
fn curves_give_the_papers_tables() {
    let rows = csv_rows(include_str!("fixtures/paper.csv"));
    let rows: Vec<_> = rows
        .iter()
        .filter(|row| ["lru", "ws"].contains(&&*row["policy"]))
        .collect();
    assert!(rows.len() >= 8);
    for row in rows {
        let size = if row["policy"] == "lru" {
            format!("-n {}", row["frames"])
        } else {
            format!("-T {}", row["window"])
        };
        let curve = run(&format!(
            "curve -s abbcbadcaa --json -p {} {size}",
            row["policy"]
        ))
        .ok()
        .results()
        .remove(0);
        let misses = row["outputs"]
            .split(' ')
            .filter(|output| !["q0", "q3"].contains(output))
            .count();
        let expected = (
            json!(true),
            json!([misses]),
            json!([row["mean_resident"].parse::<f64>().unwrap()]),
        );
        assert_eq!(
            (
                curve["exact"].clone(),
                column(&curve, "misses"),
                column(&curve, "mean_resident")
            ),
            expected,
            "{row:?}"
        );
    }
}

#[test]
fn a_curve_has_its_changes_its_knee_and_its_target() {
    // A loop of 4 pages, 25 times round.
    let curves = run(&format!(
        "curve -s {} --json -p lru -p ws --all --target 4%",
        "abcd".repeat(25)
    ))
    .ok()
    .results();
    assert_eq!(
        (column(&curves[0], "frames"), column(&curves[0], "misses")),
        (json!([1, 4]), json!([100, 4]))
    );
    assert_eq!(
        json!([
            curves[0]["knee"]["frames"],
            curves[0]["target"]["frames"],
            curves[1]["target"]["window"]
        ]),
        json!([4, 4, 4])
    );
    run("curve -s abcdabcd -p lru --target 0.1")
        .ok()
        .prints(&["no size reaches it"]);
}

#[test]
fn other_policies_are_sampled_and_their_anomalies_marked() {
    let folder = Folder::new();
    folder.faulty("libfaulty.so", &[]);
    let curve = folder
        .pipe(
            "curve - --json -p ./libfaulty.so",
            "1 2 3 4 1 2 5 1 2 3 4 5",
        )
        .ok()
        .results()
        .remove(0);
    assert_eq!(
        (&curve["exact"], column(&curve, "misses")),
        (&json!(false), json!([12, 12, 9, 10, 5]))
    );
    assert_eq!(
        column(&curve, "anomaly"),
        json!([false, false, false, true, false])
    );
    let rows = csv_rows(
        &folder
            .run("curve -s 123412512345 --csv -p fifo -p ./libfaulty.so:fault=segfault -n 4")
            .exits(1)
            .stdout,
    );
    assert_eq!((rows.len(), &*rows[0]["misses"]), (1, "10"));
}

#[test]
fn curves_equal_runs_over_many_batches_with_a_warm_up() {
    let folder = Folder::new();
    folder.zipf("trace", 3);
    let options = "--json -p lru -p ws -p vmin -n 1,50,10%,2000 -T 1,77,9000,1M --warmup 20001";
    let (curves, runs) = (
        folder
            .pipe(&format!("curve - {options}"), folder.read("trace"))
            .ok(),
        folder.run(&format!("run trace {options}")).ok(),
    );
    for (curve, runs) in curves.results().iter().zip(runs.results().chunks(4)) {
        for field in ["misses", "mean_resident"] {
            assert_eq!(
                column(curve, field),
                runs.iter().map(|run| run[field].clone()).collect::<Value>()
            );
        }
    }
}

/// On the paper's string, LRU's points are (1.9, 7) and (2.6, 5), the working set's (2.3, 6) and (2.7, 5), and VMIN's
/// (1.9, 5) and then (2.3, 4), where its curve ends.
#[test]
fn baselines_are_interpolated_at_equal_mean_memory() {
    let results = run("compare -s abbcbadcaa --json -p fifo -p ws -p lru -n 3,4 -T 3")
        .ok()
        .results();
    let fifo = &results[0]["baselines"];
    assert_eq!(
        json!([
            results[0]["misses"],
            fifo["lru"]["misses"],
            fifo["opt"]["misses"],
            fifo["opt"]["policy"]
        ]),
        json!([5, 5.0, 4.0, "opt"])
    );
    assert_close(&fifo["ws"]["misses"], 6.0 - 0.3 / 0.4);
    assert_eq!(
        json!([
            fifo["ws"]["between"][0]["window"],
            fifo["ws"]["between"][1]["window"]
        ]),
        json!([3, 4])
    );
    assert_eq!(
        (&results[0]["gap_closed"], &results[1]["gap_closed"]),
        (&json!(0.0), &Value::Null)
    );

    let (ws, lru) = (&results[2], 7.0 - 2.0 * 0.4 / 0.7);
    assert_close(&ws["baselines"]["lru"]["misses"], lru);
    assert_close(&ws["baselines"]["lru"]["change"], 6.0 / lru - 1.0);
    assert_eq!(
        json!([
            ws["baselines"]["opt"]["policy"],
            ws["baselines"]["opt"]["misses"]
        ]),
        json!(["vmin", 4.0])
    );
    assert_close(&ws["gap_closed"], (lru - 6.0) / (lru - 4.0));
}

#[test]
fn a_comparison_ends_in_a_sentence_and_over_traces_in_a_ranking() {
    run("compare -s 123412512345 -p fifo -n 3,4").ok().prints(&[
        "fifo beats LRU at n=3 (10.0% fewer misses), and loses at n=4 (25.0% more misses).",
    ]);
    // LRU misses 12, 10 and 5 times, and the optimum 6, 7 and 4.
    let ranking =
        run("compare -s abcdabcdabcd -s 123412512345 -s abbcbadcaa --json -p lru -p opt -n 3")
            .ok()
            .json()["ranking"]
            .clone();
    assert_eq!(
        json!([
            ranking[0]["label"],
            ranking[0]["worst_trace"],
            ranking[1]["median_change"]
        ]),
        json!(["opt", "abbcbadcaa", 0.0])
    );
    assert_close(&ranking[0]["median_change"], -0.3);
    assert_close(&ranking[0]["worst_change"], -0.2);
}

#[test]
fn a_failed_plugin_spoils_no_comparison() {
    let folder = Folder::new();
    folder.faulty("libfaulty.so", &[]);
    let results = folder
        .run("compare -s abcdabcd --json -p ./libfaulty.so:fault=abort -p mru -n 3")
        .exits(1)
        .results();
    assert_eq!(
        (
            &results[0]["baselines"],
            &results[1]["baselines"]["lru"]["misses"]
        ),
        (&Value::Null, &json!(8.0))
    );
}

#[test]
fn every_property_is_checked_and_holds() {
    let folder = Folder::new();
    folder.zipf("trace", 0);
    for ran in [
        folder.run("verify -s abbcbadcaa --json -n 1..5 -T 1..12"),
        folder.pipe("verify - --json", folder.read("trace")),
    ] {
        let results = ran.ok().results();
        assert!(results.iter().all(|result| result["holds"] == true));
        let names = Vec::from_iter(
            results
                .iter()
                .map(|it| it["property"].as_str().unwrap())
                .collect::<BTreeSet<_>>(),
        );
        assert_eq!(
            names.join(" "),
            "(26) (27) (28) (29) (31) (4) (8) (9) P1 P2 P3 P4 P5 P6 P7 P8 P9 bounds inclusion"
        );
    }
    let p8 = run("verify -s abbcbadcaa --json -p ws")
        .ok()
        .results()
        .into_iter()
        .find(|it| it["property"] == "P8")
        .unwrap();
    assert_eq!((&p8["left"], &p8["right"]), (&json!(30), &json!(30)));
}

#[test]
fn lacking_inclusion_is_a_failure_only_if_it_was_promised() {
    let folder = Folder::new();
    folder.faulty("libboast.so", &["-DFLAGS=PM_HAS_INCLUSION"]);
    for (policy, exit) in [("fifo", 0), ("./libboast.so", 1)] {
        let mut results = folder
            .run(&format!("verify -s abcad --json -n 2 -p {policy}"))
            .exits(exit)
            .results();
        results.retain(|result| result["holds"] == false);
        let seen: Vec<_> = results
            .iter()
            .map(|it| json!([it["property"], it["t"], it["page"]]))
            .collect();
        assert_eq!(seen, [json!(["inclusion", 5, "a"])]);
    }
}
