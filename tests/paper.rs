//! The paper's own reference string, against its tables as `docs/model.md` corrects them.

use serde_json::{Value, json};

use crate::support::{csv_rows, run};

fn joined(list: &Value) -> String {
    list.as_array()
        .unwrap()
        .iter()
        .map(|page| page.as_str().unwrap())
        .collect()
}

fn steps(options: &str) -> (Value, Vec<Value>) {
    let result = run(&format!("steps -s abbcbadcaa --json {options}"))
        .ok()
        .results()
        .remove(0);
    let steps = result["steps"].as_array().unwrap().clone();
    (result, steps)
}

fn recurrent(steps: &[Value]) -> Vec<u64> {
    steps
        .iter()
        .filter(|step| step["recurrent"] == true)
        .map(|step| step["t"].as_u64().unwrap())
        .collect()
}

#[test]
fn outputs_states_and_loading_strings() {
    let rows = csv_rows(include_str!("fixtures/paper.csv"));
    assert_eq!(rows.len(), 24);
    for row in rows {
        let size = if row["window"].is_empty() {
            format!("-n {}", row["frames"])
        } else {
            format!("-T {}", row["window"])
        };
        let (result, steps) = steps(&format!("-p {} {size}", row["policy"]));
        let outputs: Vec<_> = steps
            .iter()
            .map(|step| step["output"].as_str().unwrap())
            .collect();
        let states: Vec<_> = steps.iter().map(|step| joined(&step["state"])).collect();
        assert_eq!(outputs.join(" "), row["outputs"], "{row:?}");
        assert_eq!(states.join(" "), row["states"], "{row:?}");
        assert_eq!(
            joined(&result["loading_string"]),
            row["loading_string"],
            "{row:?}"
        );
        assert_eq!(
            result["mean_resident"],
            row["mean_resident"].parse::<f64>().unwrap(),
            "{row:?}"
        );
    }
}

#[test]
fn table_1() {
    for (n, substrings, recurrences, loaded_by) in [
        (2, [1, 2, 3, 3, 4, 2, 2, 2, 2, 3], &[3, 5, 10][..], 2),
        (3, [1, 2, 3, 4, 5, 6, 3, 3, 4, 5], &[3, 5, 6, 9, 10], 4),
        (4, [1, 2, 3, 4, 5, 6, 7, 8, 9, 10], &[3, 5, 6, 8, 9, 10], 7),
    ] {
        let (result, steps) = steps(&format!("-p lru -n {n}"));
        assert_eq!(
            steps
                .iter()
                .map(|step| step["substring"].as_u64().unwrap())
                .collect::<Vec<_>>(),
            substrings
        );
        assert_eq!(recurrent(&steps), recurrences);
        assert_eq!(result["initial_loading_period"], loaded_by);
    }
}

#[test]
fn table_2() {
    for (window, deltas, recurrences) in [
        (1, "1101111110", &[3, 10][..]),
        (3, "1101011100", &[3, 5, 9, 10]),
        (5, "1101001000", &[3, 5, 6, 8, 9, 10]),
    ] {
        let (_, steps) = steps(&format!("-p ws -T {window}"));
        assert_eq!(
            steps
                .iter()
                .map(|step| step["delta"].to_string())
                .collect::<String>(),
            deltas
        );
        assert_eq!(recurrent(&steps), recurrences);
    }
}

#[test]
fn the_table_is_laid_out_like_the_papers() {
    run("steps -s abbcbadcaa -p lru -n 3").ok().prints(&[
        "output      q1  q1  q0  q1  q0  q0  q2  q2  q0  q0",
        "L(t, n)     1   2   3   4   5   6   3   3   4   5",
        "N_r = 5: p3 p5 p6 p9 p10",
        "ends at t = 4",
    ]);
    run("steps -s abbcbadcaa -p ptr:a=1,b=2 -T 4")
        .ok()
        .prints(&["q2'", "Δ(t-1, T)", "α(t)        1/1  2/2  2/3  3/4  2/4"]);
}

#[test]
fn a_result_has_the_published_fields() {
    let document = run("run -s abbcbadcaa -p LRU -n 3 --json").ok().json();
    assert_eq!(
        (&document["schema"], &document["settings"]["page_size"]),
        (&json!(1), &json!(4096))
    );
    let expected = json!({
        "trace": "abbcbadcaa", "policy": "lru", "params": {}, "model": "A", "frames": 3, "window": null, "status": "ok",
        "references": 10, "distinct_pages": 4,
        "counts": {"q0": 5, "q1": 3, "q2": 2, "q2p": 0, "q3": 0, "q4": 0, "q5": 0},
        "faults": 5, "misses": 5, "taggings": 0, "reutilisations": 0, "writebacks": 0, "first_loads": 4,
        "success_rate": 0.5, "fault_rate": 0.5, "miss_rate": 0.5, "mean_resident": 2.6, "max_resident": 3
    });
    for (field, value) in expected.as_object().unwrap() {
        assert_eq!(document["results"][0].get(field), Some(value), "{field}");
    }
}
