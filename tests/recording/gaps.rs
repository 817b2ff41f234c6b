//! What cannot be recorded ends in a warning and a partial trace, and what is killed leaves what it
//! had.

use std::fs;

use rustix::process::Signal;
use serde_json::{Value, json};

use super::{folder_with_subject, record, recording_info};
use crate::support::{Folder, array, assert_fields, column, count, is_alive, wait_until};

/// Asserts that `record` warns with `words`, and so does a later reading of its trace.
#[track_caller]
fn record_with_gap(folder: &Folder, command: &str, words: &str) -> Value {
    let script = format!("ulimit -c 0; ulimit -Ss 8192; pagemata record -o out.pgt -- {command}");
    folder.shell(&script).ok().says(&["partial", words]);
    let outcome = folder.run("info out.pgt --json").ok().says(&[words]);
    let info = outcome.only_result();
    assert_eq!(info["partial"], true);
    info
}

#[test]
fn a_daemon_is_neither_waited_for_nor_ended() {
    let Some(folder) = folder_with_subject() else {
        return;
    };
    let info = record_with_gap(&folder, "./subject daemon 100", "outlived the command");
    let statuses = column(array(&info["processes"]), "exit_status");
    assert_eq!(statuses, [json!(0), Value::Null]);

    let done = folder.write("done", "");
    wait_until("the daemon removes the file", || !done.exists());
}

#[test]
fn a_setuid_child_runs_unrecorded() {
    let Some(folder) = folder_with_subject() else {
        return;
    };
    folder.shell("cp subject setuid; chmod u+s setuid").ok();
    for script in ["./setuid exit 7; exit $?", "exec ./setuid exit 7"] {
        let info = record_with_gap(&folder, &format!("sh -c '{script}'"), "setuid exit 7` ran");
        assert_eq!(info["exit_status"], 7);
        let last = array(&info["processes"]).last().unwrap();
        assert_fields(
            last,
            json!({"command": "./setuid exit 7", "exit_status": 7}),
        );
    }
}

#[test]
fn a_program_that_cannot_start_the_tool_runs_unrecorded() {
    let Some(folder) = folder_with_subject() else {
        return;
    };
    let command = "sh -c 'mv cache moved; ./subject exit 5'";
    let script = format!("XDG_CACHE_HOME=$PWD/cache pagemata record -o out.pgt -- {command}");
    let outcome = folder.shell(&script).ok();
    outcome.says(&["cannot reach pagemata's cache", "status 5", "partial"]);
}

#[test]
fn an_instruction_that_valgrind_lacks_is_named_and_a_trap_is_not() {
    let Some(folder) = folder_with_subject() else {
        return;
    };
    let words = "an instruction that valgrind lacks, in illegal (subject.c:";
    record_with_gap(&folder, "./subject illegal 1", words);

    let info = record(&folder, "-- ./subject illegal 0");
    assert_fields(&info, json!({"exit_status": 132, "partial": false}));
}

#[test]
fn a_child_that_is_killed_outright_keeps_what_it_had_sent() {
    let Some(folder) = folder_with_subject() else {
        return;
    };
    let info = record_with_gap(&folder, "./subject kill-children 1000", "killed outright");
    let processes = array(&info["processes"]);
    let statuses = column(processes, "exit_status");
    assert_eq!(statuses, [json!(0), Value::Null, json!(137)]);
    assert!(count(&processes[1]["peak_pages"]) > 1000, "{info}");
    assert_eq!(count(&info["peak_pages"]) / 1000, 1);
}

#[test]
fn a_program_that_outgrows_a_stack_that_it_raised_itself_is_explained() {
    let Some(folder) = folder_with_subject() else {
        return;
    };
    record_with_gap(&folder, "./subject raise-stack 4000", "ulimit -s");
}

#[test]
fn a_killed_recorder_leaves_its_blocks_in_sight_and_older_files_alone() {
    let Some(folder) = folder_with_subject() else {
        return;
    };
    folder.write("out.pgt", "an older recording");
    folder.write("out.partial.pgt", "an older leftover");
    let process = folder.start("record -o out.pgt --quantum 10k -- ./subject forever");
    let pid = process.next_line().parse().unwrap();
    let leftover = folder.path("out.partial-2.pgt");
    let has_blocks = || fs::metadata(&leftover).is_ok_and(|file| file.len() > 0);
    wait_until("some blocks are written", has_blocks);
    process.stop(Signal::KILL);
    wait_until("the program ends too", || !is_alive(pid));

    assert_eq!(folder.read("out.pgt"), "an older recording");
    assert_eq!(folder.read("out.partial.pgt"), "an older leftover");
    let strict = folder.run("info out.partial-2.pgt");
    strict.refuses(&["cut short", "--lenient"]);
    folder
        .run("convert out.partial-2.pgt --lenient -o out.pgt")
        .ok();
    let info = recording_info(&folder);
    let expected = json!({"command": "./subject forever", "partial": true, "quantum": 10_000});
    assert_fields(&info, expected);
    assert!(count(&info["distinct_pages"]) > 100, "{info}");
}
