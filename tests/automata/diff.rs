//! `diff`: where two policies first differ.

use serde_json::json;

use crate::support::{Folder, assert_fields, page_string, run};

#[test]
fn the_search_finds_the_shortest_string_that_tells_two_policies_apart() {
    for (arguments, string) in [
        ("lru fifo", "abac"),
        ("lru fifo -n 3", "abacd"),
        ("lru mru -n 2", "abc"),
        ("lru ws -n 2 -T 2", "abb"),
    ] {
        let outcome = run(&format!("diff --json {arguments}"));
        let result = outcome.exits(1).only_result();
        assert_eq!(page_string(&result["string"]), string);
        assert_fields(&result, json!({"differs": true, "t": string.len()}));
    }
}

#[test]
fn the_search_finds_no_string_for_two_names_of_one_policy() {
    let result = run("diff --json filo lifo --length 8").ok().only_result();
    assert_fields(
        &result,
        json!({"differs": false, "t": null, "string": null}),
    );
}

#[test]
fn a_crash_in_the_search_is_reported_with_its_string() {
    let folder = Folder::new();
    folder.faulty("libfaulty.so", &[]);
    folder
        .run("diff fifo ./libfaulty.so:fault=segfault,at=8 -n 2")
        .exits(1)
        .says(&["on the string aaaaaaaa", "at step 8", "segmentation fault"]);
}

#[test]
fn the_first_difference_on_a_trace_comes_with_both_states() {
    let trace = "a\n".repeat(40_000) + "b\nc\na\nd\n";
    let outcome = Folder::new().pipe("diff lru fifo - --json -n 3", trace);
    let expected = json!({
        "t": 40_004,
        "page": "d",
        "first": {
            "before": ["a", "c", "b"],
            "output": "q2",
            "released": ["b"],
            "state": ["d", "a", "c"],
        },
        "second": {
            "before": ["c", "b", "a"],
            "output": "q2",
            "released": ["a"],
            "state": ["d", "c", "b"],
        },
    });
    assert_fields(&outcome.exits(1).only_result(), expected);
}

#[test]
fn two_policies_that_agree_on_a_trace_are_said_to() {
    run("diff lru fifo -s abcdabcd -n 3")
        .ok()
        .prints(&["the same steps"]);
}
