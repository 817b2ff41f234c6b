//! The paper's own reference string, against its tables as `docs/model.md` corrects them.

use serde_json::{Value, json};

use crate::support::{array, assert_fields, column, count, page_string, paper_rows, run, text};

/// The result of `steps` on the paper's string, for one policy at one size.
fn steps_result(options: &str) -> Value {
    let line = format!("steps -s abbcbadcaa --json {options}");
    run(&line).ok().only_result()
}

/// The times of the recurrent references.
fn recurrent_times(steps: &[Value]) -> Vec<u64> {
    let mut times = Vec::new();
    for step in steps {
        if step["recurrent"] == true {
            times.push(count(&step["t"]));
        }
    }
    times
}

#[test]
fn outputs_states_and_loading_strings_are_the_papers() {
    let rows = paper_rows();
    assert_eq!(rows.len(), 24);
    for row in rows {
        let result = steps_result(&row.options());
        let mut outputs = Vec::new();
        let mut states = Vec::new();
        for step in array(&result["steps"]) {
            outputs.push(text(&step["output"]));
            states.push(page_string(&step["state"]));
        }
        let loading_string = page_string(&result["loading_string"]);

        assert_eq!(outputs.join(" "), row.outputs, "{row:?}");
        assert_eq!(states.join(" "), row.states, "{row:?}");
        assert_eq!(loading_string, row.loading_string, "{row:?}");
        assert_eq!(result["mean_resident"], row.mean_resident, "{row:?}");
    }
}

#[test]
fn lru_gives_table_1() {
    struct Row {
        frames: u64,
        substring_lengths: [u64; 10],
        recurrent_times: &'static [u64],
        initial_loading_period: u64,
    }
    let rows = [
        Row {
            frames: 2,
            substring_lengths: [1, 2, 3, 3, 4, 2, 2, 2, 2, 3],
            recurrent_times: &[3, 5, 10],
            initial_loading_period: 2,
        },
        Row {
            frames: 3,
            substring_lengths: [1, 2, 3, 4, 5, 6, 3, 3, 4, 5],
            recurrent_times: &[3, 5, 6, 9, 10],
            initial_loading_period: 4,
        },
        Row {
            frames: 4,
            substring_lengths: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10],
            recurrent_times: &[3, 5, 6, 8, 9, 10],
            initial_loading_period: 7,
        },
    ];
    for row in rows {
        let result = steps_result(&format!("-p lru -n {}", row.frames));
        let steps = array(&result["steps"]);
        assert_eq!(column(steps, "substring"), row.substring_lengths);
        assert_eq!(recurrent_times(steps), row.recurrent_times);
        assert_eq!(result["initial_loading_period"], row.initial_loading_period);
    }
}

#[test]
fn the_working_set_gives_table_2() {
    struct Row {
        window: u64,
        deltas: [u64; 10],
        recurrent_times: &'static [u64],
    }
    let rows = [
        Row {
            window: 1,
            deltas: [1, 1, 0, 1, 1, 1, 1, 1, 1, 0],
            recurrent_times: &[3, 10],
        },
        Row {
            window: 3,
            deltas: [1, 1, 0, 1, 0, 1, 1, 1, 0, 0],
            recurrent_times: &[3, 5, 9, 10],
        },
        Row {
            window: 5,
            deltas: [1, 1, 0, 1, 0, 0, 1, 0, 0, 0],
            recurrent_times: &[3, 5, 6, 8, 9, 10],
        },
    ];
    for row in rows {
        let result = steps_result(&format!("-p ws -T {}", row.window));
        let steps = array(&result["steps"]);
        assert_eq!(column(steps, "delta"), row.deltas);
        assert_eq!(recurrent_times(steps), row.recurrent_times);
    }
}

#[test]
fn a_table_of_model_a_is_laid_out_like_the_papers() {
    run("steps -s abbcbadcaa -p lru -n 3").ok().prints(&[
        "output      q1  q1  q0  q1  q0  q0  q2  q2  q0  q0",
        "L(t, n)     1   2   3   4   5   6   3   3   4   5",
        "N_r = 5: p3 p5 p6 p9 p10",
        "ends at t = 4",
    ]);
}

#[test]
fn a_table_of_model_b_is_laid_out_like_the_papers() {
    run("steps -s abbcbadcaa -p ptr:a=1,b=2 -T 4")
        .ok()
        .prints(&["q2'", "Δ(t-1, T)", "α(t)        1/1  2/2  2/3  3/4  2/4"]);
}

#[test]
fn a_result_has_the_published_fields() {
    let outcome = run("run -s abbcbadcaa -p LRU -n 3 --json").ok();
    let document = outcome.json();
    assert_eq!(document["schema"], 1);
    assert_eq!(document["settings"]["page_size"], 4096);

    let expected = json!({
        "trace": "abbcbadcaa",
        "policy": "lru",
        "params": {},
        "model": "A",
        "frames": 3,
        "window": null,
        "status": "ok",
        "references": 10,
        "distinct_pages": 4,
        "counts": {"q0": 5, "q1": 3, "q2": 2, "q2p": 0, "q3": 0, "q4": 0, "q5": 0},
        "faults": 5,
        "misses": 5,
        "taggings": 0,
        "reutilisations": 0,
        "writebacks": 0,
        "first_loads": 4,
        "success_rate": 0.5,
        "fault_rate": 0.5,
        "miss_rate": 0.5,
        "mean_resident": 2.6,
        "max_resident": 3,
    });
    assert_fields(&outcome.only_result(), expected);
}
