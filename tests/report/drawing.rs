//! What a browser draws from a report, for a trace and a plugin whose names look like HTML.

use std::fs;

use serde::Deserialize;
use serde_json::{Value, json};

use crate::support::{Browser, Folder, array, number, text};

const TRACE_NAME: &str = "<script>alert(1)<!--&amp;\"@DATA@.txt";

/// A mark in the plot of misses against memory.
#[derive(Debug, Deserialize)]
struct Mark {
    mean_resident: f64,
    misses: f64,
    /// The distance from the left of the plot.
    x: f64,
    /// The distance from the top of the plot.
    y: f64,
}

fn marks_of(policy: &str, browser: &mut Browser) -> Vec<Mark> {
    let code = format!(
        "[...document.querySelectorAll('#misses [data-name={policy}] .mark')].map((mark) => {{
            const matrix = mark.transform.baseVal[0].matrix;
            return {{
                mean_resident: Number(mark.dataset.x),
                misses: Number(mark.dataset.y),
                x: matrix.e,
                y: matrix.f,
            }};
        }})"
    );
    serde_json::from_value(browser.evaluate(&code)).unwrap()
}

/// A policy's printed points. `curve` gives one result that lists them all, and the other
/// commands give one result for each.
fn points_of(policy: &str, results: &[Value]) -> Vec<Value> {
    let mut points = Vec::new();
    for result in results {
        if result["policy"] != policy {
            continue;
        }
        match result.get("points") {
            Some(listed) => points.extend_from_slice(array(listed)),
            None => points.push(result.clone()),
        }
    }
    points
}

fn assert_marks_have_the_values_of(points: &[Value], marks: &[Mark]) {
    assert_eq!(marks.len(), points.len(), "{marks:?}");
    for (mark, point) in marks.iter().zip(points) {
        assert_eq!(mark.mean_resident, number(&point["mean_resident"]));
        assert_eq!(mark.misses, number(&point["misses"]));
    }
}

fn assert_marks_are_placed_by_their_values(marks: &[Mark]) {
    let [small, medium, large] = marks else {
        panic!("expected three marks: {marks:?}");
    };

    // The memory axis is logarithmic.
    let drawn_share = (medium.x - small.x) / (large.x - small.x);
    let to_medium = (medium.mean_resident / small.mean_resident).ln();
    let to_large = (large.mean_resident / small.mean_resident).ln();
    let logarithmic_share = to_medium / to_large;
    assert!((drawn_share - logarithmic_share).abs() < 0.01, "{marks:?}");

    // Less memory gives more misses, which are higher up.
    assert!(small.y < medium.y, "{marks:?}");
    assert!(medium.y < large.y, "{marks:?}");
}

fn assert_names_stay_text(browser: &mut Browser) {
    let heading = browser.evaluate("document.getElementById('trace').textContent");
    assert_eq!(heading, TRACE_NAME);
    assert_eq!(browser.evaluate("document.scripts.length"), 2);
    let injected = browser.evaluate("document.querySelectorAll('img, b').length");
    assert_eq!(injected, 0);
}

fn assert_every_figure_is_drawn(browser: &mut Browser) {
    let figures = browser.evaluate(
        "[...document.querySelectorAll('figure')]
            .map((figure) => figure.id)
            .filter((id) => id != 'ratio')",
    );
    let expected = json!(["misses", "outputs", "resident", "rate", "map"]);
    assert_eq!(figures, expected);

    let bad_numbers = "document.querySelector('main').innerHTML.match(/NaN|undefined|Infinity/)";
    assert_eq!(browser.evaluate(bad_numbers), Value::Null);
}

/// Asserts that the report of `command` draws what the command prints, and that the browser meets
/// no error and makes no request.
fn assert_report_is_drawn(command: &str) {
    let folder = Folder::new();
    folder.zipf("trace", 0);
    fs::rename(folder.path("trace"), folder.path(TRACE_NAME)).unwrap();
    let plugin = folder.faulty("<img src=x>/libfaulty.so", &["-DNAME=\"</script><b>\""]);

    let options = "--json --report out.html -p fifo -p ws -n 4,16,64 -T 10,100,1000";
    let odd_arguments = ["-p", plugin.to_str().unwrap(), TRACE_NAME];
    let outcome = folder.run_with(&format!("{command} {options}"), odd_arguments);
    let results = outcome.ok().results();

    let mut browser = Browser::open(&folder.path("out.html"));
    for policy in ["fifo", "ws"] {
        let marks = marks_of(policy, &mut browser);
        assert_marks_have_the_values_of(&points_of(policy, &results), &marks);
        assert_marks_are_placed_by_their_values(&marks);
    }
    assert_names_stay_text(&mut browser);
    assert_every_figure_is_drawn(&mut browser);

    let provenance = browser.evaluate("document.getElementById('provenance').textContent");
    let checksum = folder.sha256(TRACE_NAME);
    assert!(text(&provenance).contains(&checksum), "{provenance}");
    assert_eq!(browser.problems(), Vec::<Value>::new());
}

#[test]
#[ignore = "needs chromium"]
fn the_report_of_run_draws_what_the_json_says() {
    assert_report_is_drawn("run");
}

#[test]
#[ignore = "needs chromium"]
fn the_report_of_compare_draws_what_the_json_says() {
    assert_report_is_drawn("compare");
}

#[test]
#[ignore = "needs chromium"]
fn the_report_of_curve_draws_what_the_json_says() {
    assert_report_is_drawn("curve");
}
