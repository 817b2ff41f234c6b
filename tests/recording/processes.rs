//! Every process of a program is followed, through fork and exec.

use serde_json::json;

use super::{folder_with_subject, record};
use crate::support::{array, assert_fields, column, count};

#[test]
fn each_child_has_its_own_space_peak_and_exit_status() {
    let Some(folder) = folder_with_subject() else {
        return;
    };
    let info = record(&folder, "-- ./subject children 1000");
    let expected = json!({"address_spaces": 4, "exit_status": 0, "partial": false});
    assert_fields(&info, expected);
    let processes = array(&info["processes"]);
    assert_eq!(column(processes, "exit_status"), [0, 11, 12, 134]);
    assert_eq!(column(processes, "command"), ["./subject children 1000"; 4]);
    for (thousands, process) in (0..).zip(processes) {
        assert_eq!(count(&process["peak_pages"]) / 1000, thousands, "{process}");
    }
    // Each child has ended before the next starts.
    assert_eq!(count(&info["distinct_pages"]) / 1000, 6);
    assert_eq!(count(&info["peak_pages"]) / 1000, 3);

    let table = ["peak pages", "134  ./subject children 1000"];
    folder.run("info out.pgt").ok().prints(&table);

    // A copy keeps all of it.
    folder.run("convert out.pgt -o copy.pgt").ok();
    let mut of_copy = folder.run("info copy.pgt --json").ok().only_result();
    of_copy["trace"] = "out.pgt".into();
    assert_eq!(of_copy, info);
}

#[test]
fn an_exec_frees_the_old_program_and_goes_on_in_the_new() {
    let Some(folder) = folder_with_subject() else {
        return;
    };
    let info = record(&folder, "-- ./subject exec 1000");
    let expected = json!({"command": "./subject exec 1000", "exit_status": 4, "partial": false});
    assert_fields(&info, expected);
    let processes = array(&info["processes"]);
    assert_eq!(column(processes, "command"), ["renamed exit 4"]);

    let result = folder.run("run out.pgt -p lru -n 2000 --json").ok();
    assert!(result.counts("frees")[0] > 1000);
}

#[test]
fn a_pipeline_is_recorded_whole_and_gives_its_usual_output() {
    let Some(folder) = folder_with_subject() else {
        return;
    };
    let pipeline = "sh -c './subject touch 3000 | wc -w'";
    let script = format!("pagemata record -o out.pgt --quantum 10k -- {pipeline}");
    assert_eq!(folder.shell(&script).ok().stdout, "2\n");

    let info = super::recording_info(&folder);
    let processes = array(&info["processes"]);
    let mut commands = column(processes, "command");
    commands.sort_by_key(ToString::to_string);
    assert_eq!(commands, ["./subject touch 3000", pipeline, "wc -w"]);
    assert_eq!(count(&info["peak_pages"]) / 1000, 3);
    assert_eq!(info["partial"], false);
}
