//! What `check` tells the author of a plugin that has a defect.

use serde_json::Value;

use crate::support::{Folder, array, text};

/// Asserts that the plugin `spec` fails the check, with an error that contains `cause`. Returns the
/// counterexample.
#[track_caller]
fn assert_fails_check(folder: &Folder, spec: &str, cause: &str) -> Value {
    let outcome = folder.run(&format!("check --json --timeout 1 {spec}"));
    let result = outcome.exits(1).only_result();
    assert_eq!(result["conforms"], false, "{spec}");
    assert!(text(&result["error"]).contains(cause), "{result}");
    result["counterexample"].clone()
}

#[track_caller]
fn assert_length(counterexample: &Value, length: usize) {
    let string = array(&counterexample["string"]);
    assert_eq!(string.len(), length, "{counterexample}");
}

fn folder_with_faulty_plugin(flags: &[&str]) -> Folder {
    let folder = Folder::new();
    folder.faulty("libfaulty.so", flags);
    folder
}

/// A defect of `faulty.c`, and the smallest run that shows it.
struct Defect {
    params: &'static str,
    cause: &'static str,
    length: usize,
    frames: u64,
}

const DEFECTS: [Defect; 6] = [
    Defect {
        params: "fault=lie,at=3",
        cause: "claimed a hit",
        length: 3,
        frames: 1,
    },
    Defect {
        params: "fault=state",
        cause: "has 2 of the 3 resident pages",
        length: 3,
        frames: 3,
    },
    Defect {
        params: "fault=spin,at=2",
        cause: "timed out",
        length: 2,
        frames: 1,
    },
    Defect {
        params: "fault=create",
        cause: "segmentation fault",
        length: 1,
        frames: 1,
    },
    Defect {
        params: "fault=late",
        cause: "segmentation fault",
        length: 14,
        frames: 1,
    },
    Defect {
        params: "fault=on-write",
        cause: "released the page that is being referenced",
        length: 2,
        frames: 1,
    },
];

#[test]
fn a_failure_is_shrunk_to_a_counterexample_whose_command_shows_it_again() {
    let folder = folder_with_faulty_plugin(&[]);
    for defect in DEFECTS {
        let spec = format!("./libfaulty.so:{}", defect.params);
        let counterexample = assert_fails_check(&folder, &spec, defect.cause);
        assert_length(&counterexample, defect.length);
        assert_eq!(counterexample["frames"], defect.frames, "{spec}");

        let command = text(&counterexample["command"]);
        let repeated = folder.shell(&format!("{command} --timeout 1"));
        repeated.exits(1).says(&[defect.cause]);
    }
}

#[test]
fn a_counterexample_is_printed_with_its_steps_and_its_command() {
    let folder = folder_with_faulty_plugin(&[]);
    let outcome = folder.run("check ./libfaulty.so:fault=lie,at=3");
    outcome.exits(1).prints(&[
        "state S(t)",
        "pagemata steps -s aab -p ./libfaulty.so:fault=lie,at=3 -n 1",
    ]);
}

#[test]
fn a_broken_promise_of_inclusion_is_found() {
    let folder = folder_with_faulty_plugin(&["-DFLAGS=PM_HAS_INCLUSION"]);
    assert_fails_check(&folder, "./libfaulty.so --length 6", "promises inclusion");
}

#[test]
fn a_choice_that_depends_on_the_time_is_found() {
    let folder = folder_with_faulty_plugin(&[]);
    assert_fails_check(&folder, "./libfaulty.so:fault=random", "same string");
}

#[test]
fn a_choice_that_depends_on_a_global_variable_is_found() {
    let folder = folder_with_faulty_plugin(&[]);
    let cause = "shares its process; does it keep something in a global variable";
    let counterexample = assert_fails_check(&folder, "./libfaulty.so:fault=global", cause);
    // With 2 frames the first choice comes at step 3. The plugin's global counter is odd there
    // whether or not another run shares the process, so the first difference is at step 4.
    assert_length(&counterexample, 4);
}

#[test]
fn a_choice_that_depends_on_the_state_being_read_is_found() {
    let folder = folder_with_faulty_plugin(&[]);
    let cause = "when its state is read";
    let counterexample = assert_fails_check(&folder, "./libfaulty.so:fault=shy", cause);
    assert_length(&counterexample, 3);
}

#[test]
fn a_choice_that_depends_on_the_size_of_the_batches_is_found() {
    let folder = folder_with_faulty_plugin(&["-DTWEAK=table.run = by_batch"]);
    let counterexample = assert_fails_check(&folder, "./libfaulty.so", "size of the batches");
    assert_length(&counterexample, 4);
}

#[test]
fn a_rare_difference_is_not_blamed_on_the_way_that_its_run_was_made() {
    let folder = folder_with_faulty_plugin(&[]);
    // With each period, the odd choice falls in a different one of the runs that `check` makes.
    for period in [2, 3, 4, 5, 6, 7, 8, 9, 40] {
        let spec = format!("./libfaulty.so:fault=seldom,at={period}");
        let cause = "from one run of the same string to the next";
        assert_fails_check(&folder, &spec, cause);
    }
}
