//! What a reader can do with a report in a browser.

use serde_json::{Value, json};

use crate::support::{Browser, Folder, text};

/// Opens the report of a comparison on two strings, and gives the browser to `test`. The browser
/// must have met no error and made no request by the end.
fn with_open_report(test: impl FnOnce(&mut Browser)) {
    let folder = Folder::new();
    let line = "compare -s 123412512345 -s aaaa --report out.html -p fifo -p ws -n 3,4 -T 2";
    folder.run(line).ok();
    let mut browser = Browser::open(&folder.path("out.html"));
    test(&mut browser);
    assert_eq!(browser.problems(), Vec::<Value>::new());
}

#[test]
#[ignore = "needs chromium"]
fn pointing_at_a_mark_shows_its_values() {
    let point_at_first_mark = "
        const mark = document.querySelector('#misses [data-name=fifo] .mark');
        const box = mark.getBoundingClientRect();
        mark.dispatchEvent(new PointerEvent('pointermove', {
            bubbles: true,
            clientX: box.x + box.width / 2,
            clientY: box.y + box.height / 2,
        }));";
    with_open_report(|browser| {
        // The braces keep these names apart from those of the page's own script.
        browser.evaluate(&format!("{{ {point_at_first_mark} }}"));
        let tooltip = browser.evaluate("document.getElementById('tip').textContent");
        assert!(
            text(&tooltip).starts_with("fifo\nn=3\n9 misses"),
            "{tooltip}"
        );
    });
}

#[test]
#[ignore = "needs chromium"]
fn clicking_a_heading_sorts_the_table_up_and_then_down() {
    let sort_by_misses = "
        document.querySelectorAll('#results th button')[3].click();
        [...document.querySelectorAll('#results td:nth-child(4)')].map((cell) => cell.textContent)";
    with_open_report(|browser| {
        assert_eq!(browser.evaluate(sort_by_misses), json!(["9", "10", "12"]));
        assert_eq!(browser.evaluate(sort_by_misses), json!(["12", "10", "9"]));
    });
}

#[test]
#[ignore = "needs chromium"]
fn a_saved_plot_is_svg_with_every_mark() {
    // The download is intercepted, and its text is parsed as a file of its own.
    let count_saved_marks = "
        new Promise((done) => {
            HTMLAnchorElement.prototype.click = () => {};
            URL.createObjectURL = (blob) => done(blob.text());
            document.querySelector('#misses button').click();
        }).then((text) => {
            const saved = new DOMParser().parseFromString(text, 'image/svg+xml');
            return saved.querySelectorAll('svg .mark').length;
        })";
    // The three runs have a mark each. The baselines are whole curves, and have none.
    with_open_report(|browser| assert_eq!(browser.evaluate(count_saved_marks), 3));
}

#[test]
#[ignore = "needs chromium"]
fn another_trace_can_be_chosen_and_one_of_its_policies_hidden() {
    let choose_second_trace = "
        document.querySelector('select').selectedIndex = 1;
        document.querySelector('select').dispatchEvent(new Event('change'));";
    let hide_first_policy =
        "document.querySelector('#misses .key').dispatchEvent(new Event('click'))";
    with_open_report(|browser| {
        browser.evaluate(choose_second_trace);
        browser.evaluate(hide_first_policy);

        let heading = browser.evaluate("document.getElementById('trace').textContent");
        assert_eq!(heading, "aaaa");
        let ranks = browser.evaluate("document.querySelectorAll('#ranks tbody tr').length");
        assert_eq!(ranks, 2);
        let has_nan = browser.evaluate("/NaN/.test(document.querySelector('main').innerHTML)");
        assert_eq!(has_nan, false);
    });
}

/// The tests that expect no problem rely on this.
#[test]
#[ignore = "needs chromium"]
fn an_error_on_the_console_counts_as_a_problem() {
    let folder = Folder::new();
    let mut browser = Browser::open(&folder.write("empty.html", "<!doctype html>"));
    browser.evaluate("console.error('a problem')");
    assert_eq!(browser.problems().len(), 1);
}
