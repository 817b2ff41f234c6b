//! Other people's traces, against the counts of other programs and published figures.

use std::collections::BTreeMap;
use std::fs;
use std::process::Command;

use serde_json::Value;

use crate::support::{Folder, corpus, csv_rows, finish, project};

/// The results of each policy at each size on a public trace.
fn replay(trace: &str, policies: &[&str], frames: &[&str]) -> Vec<Value> {
    let line = format!(
        "run --json -p {} -n {}",
        policies.join(" -p "),
        frames.join(",")
    );
    let results = Folder::new()
        .run_with(&line, [corpus(&format!("traces/{trace}"))])
        .ok()
        .results();
    assert_eq!(results.len(), policies.len() * frames.len());
    results
}

#[test]
#[ignore = "needs PAGEMATA_CORPUS"]
fn misses_are_those_of_independent_programs() {
    let rows = csv_rows(&fs::read_to_string(corpus("traces/expected-fixed.csv")).unwrap());
    assert!(rows.len() >= 513);
    let mut runs = BTreeMap::<_, Vec<_>>::new();
    for row in &rows {
        runs.entry((&row["trace"], &row["policy"]))
            .or_default()
            .push(row);
    }
    for ((trace, policy), rows) in runs {
        let frames: Vec<_> = rows.iter().map(|row| row["frames"].as_str()).collect();
        for (result, row) in replay(trace, &[policy], &frames).iter().zip(rows) {
            assert_eq!(result["misses"].to_string(), row["misses"], "{row:?}");
        }
    }
}

#[track_caller]
fn assert_hit_percentages(results: &[Value], published: &[f64]) {
    assert_eq!(results.len(), published.len());
    for (result, published) in results.iter().zip(published) {
        let ours = 100.0 * result["success_rate"].as_f64().unwrap();
        assert!(
            (ours - published).abs() <= 0.02,
            "{published} is published, and this is {result}"
        );
    }
}

/// Table IV of Megiddo and Modha, "ARC: A Self-Tuning, Low Overhead Replacement Cache", FAST 2003.
#[test]
#[ignore = "needs PAGEMATA_CORPUS"]
fn hit_ratios_on_oltp_are_the_arc_papers() {
    let published = [
        [32.83, 42.47, 53.65, 60.70, 64.63],
        [38.93, 46.08, 55.25, 61.87, 65.40],
        [53.61, 60.40, 68.27, 73.02, 75.13],
    ];
    let results = replay(
        "arc/OLTP.lis.zst",
        &["lru", "arc", "opt"],
        &["1000", "2000", "5000", "10000", "15000"],
    );
    assert_hit_percentages(&results, published.as_flattened());
}

/// Table VIII of the same paper.
#[test]
#[ignore = "needs PAGEMATA_CORPUS"]
fn hit_ratios_on_p2_and_p3_are_the_arc_papers() {
    assert_hit_percentages(
        &replay("arc/P2.lis.zst", &["lru", "arc"], &["32768"]),
        &[18.47, 27.38],
    );
    assert_hit_percentages(
        &replay("arc/P3.lis.zst", &["lru", "arc"], &["32768"]),
        &[3.57, 17.12],
    );
}

#[test]
#[ignore = "needs PAGEMATA_CORPUS"]
fn outputs_of_model_b_are_those_of_an_independent_program() {
    let rows = csv_rows(&fs::read_to_string(corpus("traces/expected-variable.csv")).unwrap());
    assert!(rows.len() >= 15);
    for row in rows {
        let line = format!("run --json -p {} -T {}", row["policy"], row["window"]);
        let result = &Folder::new()
            .run_with(&line, [corpus(&format!("traces/{}", row["trace"]))])
            .ok()
            .results()[0];
        for output in ["q0", "q1", "q2p", "q3", "q4", "q5"] {
            assert_eq!(result["counts"][output].to_string(), row[output], "{row:?}");
        }
        let mean =
            row["resident_sum"].parse::<f64>().unwrap() / result["references"].as_f64().unwrap();
        assert_eq!(result["mean_resident"], mean, "{row:?}");
    }
}

#[test]
#[ignore = "needs PAGEMATA_CORPUS"]
fn samples_are_read_with_no_format_given() {
    let rows = csv_rows(&fs::read_to_string(corpus("samples/expected.csv")).unwrap());
    assert!(rows.len() >= 22);
    for row in rows {
        let of = |line: &str| {
            Folder::new()
                .run_with(
                    &format!("{line} --json {}", row["options"]),
                    [corpus(&row["file"])],
                )
                .ok()
                .results()
                .remove(0)
        };
        let (info, run) = (
            of("info"),
            of(&format!("run -p lru -n {}", row["lru_frames"])),
        );
        assert_eq!(info["format"], row["format"], "{row:?}");
        for (result, field) in [
            (&info, "references"),
            (&info, "distinct_pages"),
            (&info, "writes"),
            (&run, "misses"),
            (&run, "writebacks"),
        ] {
            assert_eq!(result[field].to_string(), row[field], "{field} of {row:?}");
        }
    }
}

#[test]
#[ignore = "needs PAGEMATA_CORPUS"]
fn look_alikes_are_refused() {
    Folder::new()
        .run_with("run", [corpus("samples/perf_default.txt")])
        .refuses(&["perf script -F comm,pid,tid,time,event,addr"]);
    Folder::new()
        .run_with("run", [corpus("samples/ramulator_403.gcc.cputrace")])
        .refuses(&["ramulator_403"]);
}

#[test]
#[ignore = "needs PAGEMATA_CORPUS"]
fn curves_equal_runs_and_the_papers_properties_hold() {
    for trace in [
        "address/gcc.trace.gz",
        "arc/OLTP.lis.zst",
        "lirs/multi2.trace.gz",
    ] {
        let of = |command: &str| {
            let line =
                format!("{command} --json -p lru -p ws -p vmin -n 1,37,250,5000 -T 1,99,7000,300k");
            Folder::new()
                .run_with(&line, [corpus(&format!("traces/{trace}"))])
                .ok()
                .results()
        };
        let (curves, runs) = (of("curve"), of("run"));
        let points: Vec<_> = curves
            .iter()
            .flat_map(|curve| curve["points"].as_array().unwrap())
            .collect();
        assert_eq!(points.len(), 12);
        for (point, run) in points.iter().zip(&runs) {
            assert_eq!(
                (&point["misses"], &point["mean_resident"]),
                (&run["misses"], &run["mean_resident"]),
                "{run}"
            );
        }
        assert!(of("verify").iter().all(|finding| finding["holds"] == true));
    }
}

#[test]
#[ignore = "needs PAGEMATA_CORPUS, and a Python with libcachesim in PAGEMATA_PYTHON"]
fn libcachesim_reads_what_we_write() {
    let (folder, trace) = (Folder::new(), "lirs/multi2.trace.gz");
    folder
        .run_with(
            "convert -o out.oracleGeneral.bin",
            [corpus(&format!("traces/{trace}"))],
        )
        .ok();
    let mut rows = csv_rows(&fs::read_to_string(corpus("traces/expected-fixed.csv")).unwrap());
    rows.retain(|row| row["trace"] == trace && ["lru", "opt"].contains(&row["policy"].as_str()));
    assert!(rows.len() >= 4);
    for row in rows {
        let mut peer =
            Command::new(std::env::var_os("PAGEMATA_PYTHON").expect("PAGEMATA_PYTHON is set"));
        peer.arg(project("benches/peer.py"))
            .arg(folder.path("out.oracleGeneral.bin"))
            .args([&row["policy"], &row["frames"]]);
        assert_eq!(
            finish(peer, b"").ok().counts("misses")[0].to_string(),
            row["misses"],
            "{row:?}"
        );
    }
}
