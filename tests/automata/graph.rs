//! `graph`: a policy's state diagram.

use std::collections::BTreeSet;

use crate::support::{Folder, array, lacks, page_string, run};

#[test]
fn lrus_diagram_has_every_arrangement_of_pages() {
    // With 3 frames there are 4 pages, of which a state is an arrangement of 0, 1, 2 or 3.
    let arrangements = 1 + 4 + 12 + 24;
    let diagram = run("graph lru -n 3 --json").ok().only_result();
    let states = array(&diagram["states"]);
    let distinct_states: BTreeSet<String> = states.iter().map(page_string).collect();

    assert_eq!(states.len(), arrangements);
    assert_eq!(distinct_states.len(), arrangements);
    assert_eq!(array(&diagram["edges"]).len(), arrangements * 4);
    assert_eq!(diagram["deterministic"], true);
}

#[test]
fn an_edge_is_labelled_with_its_page_and_its_output() {
    let outcome = run("graph lru -n 1")
        .ok()
        .prints(&["s0 -> s1 [label=\"a/q1\"]", "s1 -> s2 [label=\"b/q2\"]"]);
    assert_eq!(outcome.stderr, "");
}

#[test]
fn a_diagram_with_too_many_states_is_refused() {
    run("graph lru -n 4").refuses(&["more than 100 states"]);
}

#[test]
fn a_state_string_that_is_not_the_whole_state_is_pointed_out() {
    for arguments in ["clock -n 3", "rand", "ws"] {
        run(&format!("graph {arguments}"))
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
