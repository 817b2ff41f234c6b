//! What each command does with a trace that has frees, and what it says of that.

use serde_json::{Value, json};

use super::support::plain_events;
use crate::support::naive_frees::{Policy, expected_result, steps_of};
use crate::support::{Folder, array, assert_fields, column, csv_rows, report_data, run, text};

const REFERENCES: u64 = 20_000;
const ALL_IGNORED: &str = "The trace's frees were ignored";

/// It holds the file `trace`, and `libfaulty.so`, which is FIFO with no `forget`.
fn folder_with_trace() -> Folder {
    let folder = Folder::new();
    folder.write_with_frees("trace", &plain_events(REFERENCES));
    folder.faulty("libfaulty.so", &[]);
    folder
}

fn naive_result(policy: Policy, warmup: usize) -> Value {
    let steps = steps_of(&plain_events(REFERENCES), 0);
    expected_result(&steps, policy, usize::MAX, warmup)
}

#[test]
fn steps_shows_each_free_with_the_step_that_follows_it() {
    let string = "a b free:a free:z c free:a a free:b";
    let folder = Folder::new();
    let line = "steps --format frees -p lru -n 2 -s";
    let shown = folder.run_with(line, [string]).ok();
    shown.prints(&["freed before", "pages freed             1"]);

    let result = folder.run_with(line, [string, "--json"]).ok().only_result();
    let steps = array(&result["steps"]);
    assert_eq!(json!(column(steps, "freed")), json!([[], [], ["a"], []]));
    assert_eq!(column(steps, "output"), ["q1", "q1", "q1", "q2"]);
    assert_eq!(column(steps, "recurrent"), [false; 4]);
    assert_fields(
        &result,
        json!({"frees": 1, "first_loads": 4, "distinct_pages": 3}),
    );
}

#[test]
fn a_free_that_is_read_as_a_page_points_to_the_format() {
    let numbers = Folder::new().pipe("run -", "1 2 3 4 5 6\nfree:1\n3\n");
    numbers.refuses(&["line 2", "--format frees"]);

    let names = run("run -s a,b,free:a,c --json -p lru -n 2").ok();
    let names = names.says(&["no page was freed", "--format frees"]);
    assert_eq!(names.counts("references"), [4]);
}

#[test]
fn frees_are_0_unless_some_were_ignored_and_then_nothing_is_said_of_them() {
    let folder = folder_with_trace();
    for flags in ["", "--ignore-frees"] {
        let line =
            format!("run -s a,b,a,free:b --format frees -p lru -p ./libfaulty.so -n 1 {flags}");
        assert_eq!(
            folder.run(&format!("{line} --json")).ok().counts("frees"),
            [0, 0]
        );
        let shown = folder.run(&line).ok();
        assert!(!shown.stdout.contains("ignored"), "{}", shown.stdout);
        assert_eq!(shown.stderr, "");
    }
}

#[test]
fn the_setting_is_a_flag_and_a_key_and_is_published() {
    let folder = folder_with_trace();
    folder.write(
        "config.toml",
        "traces = 'trace'\nformat = 'frees'\nignore_frees = true",
    );
    for line in [
        "run --config config.toml",
        "run trace --format frees --ignore-frees",
    ] {
        let document = folder
            .run(&format!("{line} -p lru -n 9 --json"))
            .ok()
            .json();
        assert_eq!(document["settings"]["ignore_frees"], true);
        assert_fields(&document["results"][0], json!({"frees": null}));
        folder.run(line).ok().prints(&[ALL_IGNORED]);
    }
    let converted = folder.run("convert --config config.toml -o -");
    converted.refuses(&["takes no --ignore-frees"]);
}

#[test]
fn run_marks_the_results_that_are_unlike_the_others() {
    let folder = folder_with_trace();
    let line = "run trace --format frees -p fifo -p ./libfaulty.so -n 9";
    let shown = folder.run(&format!("{line} --report r.html")).ok();
    shown.prints(&[
        "pages freed",
        "Frees were ignored for faulty",
        "frees ignored",
    ]);
    let section = &report_data(&folder.read("r.html"))["traces"][0];
    assert!(text(&section["frees_remark"]).contains("ignored for faulty"));

    let frees = naive_result(Policy::Fifo { frames: 9 }, 0)["frees"].to_string();
    let rows = csv_rows(&folder.run(&format!("{line} --csv")).ok().stdout);
    assert_eq!([&rows[0]["frees"], &rows[1]["frees"]], [&frees, ""]);
}

#[test]
fn new_columns_come_after_all_the_others() {
    for line in [
        "run -s ab",
        "run -s ab --every 1",
        "compare -s ab",
        "curve -s ab",
    ] {
        let printed = run(&format!("{line} --csv")).ok().stdout;
        let header = printed.lines().next().unwrap();
        let (_, after) = header.split_once(",frees").unwrap();
        let is_released = |column| after.contains(column);
        assert!(
            !["gap_closed", "interval", "label"]
                .into_iter()
                .any(is_released),
            "{header}"
        );
    }
}

#[test]
fn intervals_and_timelines_follow_the_frees() {
    let folder = folder_with_trace();
    let line = "run trace --format frees -p lru -n 30 --json --every 777 --report r.html";
    let results = folder.run(line).ok().final_results();
    let expected = naive_result(Policy::Lru { frames: 30 }, 0);
    assert_fields(&results[0], expected.clone());

    let timeline = &report_data(&folder.read("r.html"))["traces"][0]["runs"][0]["timeline"];
    let width = timeline["width"].as_u64().unwrap();
    let mut resident_sum = 0.0;
    for (index, mean) in (0..).zip(array(&timeline["resident"])) {
        resident_sum += mean.as_f64().unwrap() * width.min(REFERENCES - index * width) as f64;
    }
    let error = resident_sum / REFERENCES as f64 - expected["mean_resident"].as_f64().unwrap();
    // Each mean is rounded to two decimals.
    assert!(error.abs() <= 0.005, "{error}");
}

#[test]
fn compare_and_curve_follow_the_frees_if_every_policy_forgets() {
    let folder = folder_with_trace();
    let flags = "trace --format frees --warmup 500 -n 9 --json";
    let compared = folder
        .run(&format!("compare {flags} -p lru"))
        .ok()
        .only_result();
    let lru = naive_result(Policy::Lru { frames: 9 }, 500);
    let optimum = naive_result(Policy::Optimum { frames: 9 }, 500);
    assert_fields(&compared, lru.clone());
    assert_eq!(compared["baselines"]["lru"]["change"], 0.0);
    assert_eq!(
        compared["baselines"]["opt"]["misses"].as_f64(),
        optimum["misses"].as_f64()
    );

    let curve = folder
        .run(&format!("curve {flags} -p lru"))
        .ok()
        .only_result();
    assert_eq!(curve["frees"], lru["frees"]);
    assert_eq!(curve["points"][0]["misses"], lru["misses"]);
}

#[test]
fn commands_that_set_policies_against_each_other_treat_all_alike() {
    let folder = folder_with_trace();
    for command in [
        "compare -p lru -p fifo -p ./libfaulty.so",
        "curve -p lru -p fifo -p ./libfaulty.so",
        "diff fifo ./libfaulty.so",
    ] {
        let line = format!("{command} trace --format frees -n 9");
        let shown = folder.run(&line).ok().prints(&[ALL_IGNORED]);
        shown.says(&["faulty has no `forget`", "for every policy"]);

        let results = folder.run(&format!("{line} --json")).ok().results();
        let ignoring = folder.run(&format!("{line} --json --ignore-frees")).ok();
        assert_eq!(results, ignoring.results());
        assert!(column(&results, "frees").iter().all(Value::is_null));
    }
}

#[test]
fn diff_follows_the_frees_and_names_those_of_the_step() {
    let line = "diff ws vmin --format frees -T 9 --json -s";
    let outcome = Folder::new().run_with(line, ["a free:a b free:b c a"]);
    let result = outcome.exits(1).only_result();
    assert_fields(&result, json!({"t": 4, "frees": 2, "freed": []}));

    let line = "diff lru fifo --format frees -n 2 -s";
    let outcome = Folder::new().run_with(line, ["c a b a free:c d"]);
    outcome
        .exits(1)
        .prints(&["t = 5", "Freed just before that reference: c"]);
}

#[test]
fn verify_always_ignores_frees_and_says_so() {
    let folder = folder_with_trace();
    let line = "verify trace --format frees -p lru,opt,ws,vmin -n 9 -T 20";
    folder.run(line).ok().prints(&[ALL_IGNORED, "checks hold"]);
    let findings = folder.run(&format!("{line} --json")).ok().results();
    assert!(column(&findings, "frees").iter().all(Value::is_null));
}

#[test]
fn a_sweep_keeps_both_kinds_of_result_and_holds_each_against_its_own_kind_of_lru() {
    let folder = folder_with_trace();
    let study = "traces = 'trace'\nformat = 'frees'\nframes = 9\n\
                 policies = ['lru', './libfaulty.so']\n";
    folder.write("with.toml", study);
    folder.write("without.toml", format!("{study}ignore_frees = true"));
    let sweep = |file: &str, runs: &str| {
        let outcome = folder.run(&format!("sweep {file} -o out --json"));
        outcome.ok().says(&[runs]).exact_results::<2>()
    };
    let [lru_alone, plugin_alone] = sweep("without.toml", "ran 2 runs");
    let [lru, plugin] = sweep("with.toml", "ran 2 runs");
    assert_fields(&lru, naive_result(Policy::Lru { frames: 9 }, 0));
    assert_eq!(lru["lru_misses"].as_f64(), lru["misses"].as_f64());
    assert_ne!(lru["misses"], lru_alone["misses"]);
    assert_eq!(plugin, plugin_alone);
    assert_eq!(sweep("without.toml", "ran 0 runs")[0], lru_alone);

    let shown = folder.run("sweep with.toml -o out").ok();
    shown.prints(&["Frees were ignored for faulty"]);
    let about = &report_data(&folder.read("out/report.html"))["about"];
    assert!(text(&about["remarks"][0]).contains("ignored for faulty"));
}
