//! Witnesses, `diff` and `graph`.

use serde_json::{Value, json};

use crate::support::{Folder, lacks, run};

fn spelt(string: &Value) -> String {
    string
        .as_array()
        .unwrap()
        .iter()
        .map(|page| page.as_str().unwrap())
        .collect()
}

#[test]
fn fifos_shortest_witnesses_have_5_and_12_references_and_lru_has_none() {
    let folder = Folder::new();
    folder.faulty("libfaulty.so", &[]);
    let results = folder.run("check --json ./libfaulty.so lru").ok().results();
    let (inclusion, anomaly) = (
        &results[0]["inclusion_witness"],
        &results[0]["anomaly_witness"],
    );
    assert_eq!(
        (spelt(&inclusion["string"]).len(), &inclusion["frames"]),
        (5, &json!([2, 3]))
    );
    assert_eq!(
        (spelt(&anomaly["string"]).len(), &anomaly["frames"]),
        (12, &json!([3, 4]))
    );
    assert_eq!(
        run(&format!(
            "run --json -p fifo -n 3,4 -s {}",
            spelt(&anomaly["string"])
        ))
        .ok()
        .counts("misses"),
        [9, 10]
    );
    let lru = &results[1];
    assert_eq!(
        json!([
            lru["conforms"],
            lru["inclusion_witness"],
            lru["anomaly_witness"]
        ]),
        json!([true, null, null])
    );
    assert_eq!(
        lru["bounds"],
        json!({"length": 12, "pages": 5, "frames": [2, 3, 4]})
    );
}

#[test]
fn witnesses_at_other_sizes_do_not_depend_on_the_threads() {
    for (sizes, length) in [("3,4", 6), ("4,5", 7), ("5,6", 8)] {
        let [one, many] = [1, 4].map(|jobs| {
            run(&format!(
                "check fifo --json --length 9 -n {sizes} -j {jobs}"
            ))
            .ok()
            .results()
        });
        assert_eq!(spelt(&one[0]["inclusion_witness"]["string"]).len(), length);
        assert_eq!(one, many);
    }
}

#[test]
fn a_crash_in_the_search_is_pinned_to_its_string() {
    let folder = Folder::new();
    folder.faulty("libfaulty.so", &[]);
    let result = folder
        .run("diff fifo ./libfaulty.so:fault=segfault,at=8 -n 2")
        .exits(1);
    result.says(&["on the string aaaaaaaa", "at step 8", "segmentation fault"]);
}

#[test]
fn the_shortest_string_that_tells_two_policies_apart() {
    for (line, string) in [
        ("lru fifo", "abac"),
        ("lru fifo -n 3", "abacd"),
        ("lru mru -n 2", "abc"),
        ("lru ws -n 2 -T 2", "abb"),
    ] {
        let result = run(&format!("diff --json {line}"))
            .exits(1)
            .results()
            .remove(0);
        assert_eq!(
            (spelt(&result["string"]), &result["t"], &result["differs"]),
            (string.to_owned(), &json!(string.len()), &json!(true))
        );
    }
    let same = run("diff --json filo lifo --length 8")
        .ok()
        .results()
        .remove(0);
    assert_eq!(
        json!([same["differs"], same["t"], same["string"]]),
        json!([false, null, null])
    );
}

#[test]
fn the_first_difference_on_a_trace_comes_with_both_states() {
    let (folder, trace) = (
        Folder::new(),
        format!("{}b\nc\na\nd\n", "a\n".repeat(40_000)),
    );
    let result = folder
        .pipe("diff lru fifo - --json -n 3", trace)
        .exits(1)
        .results()
        .remove(0);
    assert_eq!(
        (&result["t"], &result["page"]),
        (&json!(40_004), &json!("d"))
    );
    assert_eq!(
        result["first"],
        json!({"before": ["a", "c", "b"], "output": "q2", "released": ["b"], "state": ["d", "a", "c"]})
    );
    assert_eq!(
        result["second"],
        json!({"before": ["c", "b", "a"], "output": "q2", "released": ["a"], "state": ["d", "c", "b"]})
    );
    run("diff lru fifo -s abcdabcd -n 3")
        .ok()
        .prints(&["the same steps"]);
}

#[test]
fn lrus_diagram_has_every_arrangement_of_pages() {
    let result = run("graph lru -n 3 --json").ok().results().remove(0);
    let count = |field: &str| result[field].as_array().unwrap().len();
    assert_eq!(
        (count("states"), count("edges"), &result["deterministic"]),
        (1 + 4 + 12 + 24, 41 * 4, &json!(true))
    );
    let ran = run("graph lru -n 1")
        .ok()
        .prints(&["s0 -> s1 [label=\"a/q1\"]", "s1 -> s2 [label=\"b/q2\"]"]);
    assert_eq!(ran.stderr, "");
    run("graph lru -n 4").refuses(&["more than 100 states"]);
}

#[test]
fn a_state_string_that_is_not_the_whole_state_is_pointed_out() {
    for policy in ["clock -n 3", "rand", "ws"] {
        run(&format!("graph {policy}"))
            .ok()
            .says(&["does not determine the next step"])
            .prints(&["style=dashed"]);
    }
}

#[test]
fn a_plugins_name_stays_text_in_a_diagram() {
    if lacks("dot") {
        return;
    }
    let folder = Folder::new();
    folder.faulty("libodd.so", &[r#"-DNAME="\"]; x \\N &lt;""#]);
    folder
        .shell("pagemata graph ./libodd.so | dot -Tsvg")
        .ok()
        .prints(&[r"&quot;]; x \N &amp;lt;"]);
}
