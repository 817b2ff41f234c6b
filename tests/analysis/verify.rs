//! `verify`: the paper's properties, checked on a trace.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::support::{Folder, assert_fields, run, text};

const PROPERTIES: &str =
    "(26) (27) (28) (29) (31) (4) (8) (9) P1 P2 P3 P4 P5 P6 P7 P8 P9 bounds inclusion";

#[track_caller]
fn assert_every_property_holds(findings: &[Value]) {
    let mut checked = BTreeSet::new();
    for finding in findings {
        assert_eq!(finding["holds"], true, "{finding}");
        checked.insert(text(&finding["property"]));
    }
    assert_eq!(checked, PROPERTIES.split(' ').collect());
}

#[test]
fn every_property_holds_on_the_papers_string() {
    let outcome = run("verify -s abbcbadcaa --json -n 1..5 -T 1..12").ok();
    assert_every_property_holds(&outcome.results());
}

#[test]
fn every_property_holds_on_a_long_trace_from_a_pipe() {
    let folder = Folder::new();
    folder.zipf("trace", 0);
    let outcome = folder.pipe("verify - --json", folder.read("trace")).ok();
    assert_every_property_holds(&outcome.results());
}

#[test]
fn p8_is_checked_in_its_form_for_a_finite_string() {
    // The pages first appear at 1, 2, 4 and 7, so they are resident for 10 + 9 + 7 + 4 steps.
    let mut findings = run("verify -s abbcbadcaa --json -p ws").ok().results();
    findings.retain(|finding| finding["property"] == "P8");
    assert_fields(&findings[0], json!({"left": 30, "right": 30}));
}

#[test]
fn lacking_inclusion_is_a_failure_only_if_it_was_promised() {
    let folder = Folder::new();
    folder.faulty("libpromising.so", &["-DFLAGS=PM_HAS_INCLUSION"]);
    for (policy, exit) in [("fifo", 0), ("./libpromising.so", 1)] {
        let outcome = folder.run(&format!("verify -s abcad --json -n 2 -p {policy}"));
        let mut broken = outcome.exits(exit).results();
        broken.retain(|finding| finding["holds"] == false);

        assert_eq!(broken.len(), 1, "{broken:?}");
        let expected = json!({"property": "inclusion", "t": 5, "page": "a"});
        assert_fields(&broken[0], expected);
    }
}
