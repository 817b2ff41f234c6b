//! Our valgrind tool is built on first use, and lackey stands in if it cannot be.

use serde_json::json;

use super::{folder_with_subject, recording_info};
use crate::support::{array, assert_fields, count};

const RECORD: &str = "pagemata record -o out.pgt -- ./subject read 1000";

#[test]
fn the_tool_is_built_once_even_if_two_start_at_once_and_again_if_it_is_damaged() {
    let Some(folder) = folder_with_subject() else {
        return;
    };
    let own_cache = r#"export XDG_CACHE_HOME="$PWD/a cache: with = signs""#;
    let other = RECORD.replace("out.pgt", "other.pgt");
    for script in [
        format!("{other} & {RECORD} && wait $!"),
        // No compiler is needed now.
        format!("CC=/nowhere {RECORD}"),
        format!(r#"truncate -s 10000 "$XDG_CACHE_HOME"/pagemata/*/*; {RECORD}"#),
    ] {
        let outcome = folder.shell(&format!("{own_cache}; {script}")).ok();
        assert!(!outcome.stderr.contains("warning"), "{}", outcome.stderr);
        assert!(count(&recording_info(&folder)["peak_pages"]) > 1000);
    }
    let versions = folder.list("a cache: with = signs/pagemata");
    assert_eq!(versions.len(), 1);
    let files = folder.list(&format!("a cache: with = signs/pagemata/{}", versions[0]));
    assert_eq!(files, ["pagemata-amd64-linux"]);
}

#[test]
fn without_a_cache_the_tool_is_built_for_the_one_recording() {
    let Some(folder) = folder_with_subject() else {
        return;
    };
    let script = format!("mkdir tmp; TMPDIR=$PWD/tmp XDG_CACHE_HOME=$PWD/subject {RECORD}");
    folder.shell(&script).ok();
    assert!(count(&recording_info(&folder)["peak_pages"]) > 1000);
    assert_eq!(folder.list("tmp"), Vec::<String>::new());
}

#[test]
fn if_the_tool_cannot_be_built_lackey_records_and_the_user_is_told_what_to_install() {
    let Some(folder) = folder_with_subject() else {
        return;
    };
    for compiler in ["/nowhere", "false"] {
        let script = format!("XDG_CACHE_HOME=$PWD/cache CC={compiler} {RECORD}");
        let words = ["install", "gcc", "lackey", "misses child processes"];
        folder.shell(&script).ok().says(&words);
        let info = recording_info(&folder);
        assert!((50..1000).contains(&count(&info["peak_pages"])), "{info}");
    }
}

#[test]
fn lackey_records_one_process_in_the_first_version_of_the_format() {
    let Some(folder) = folder_with_subject() else {
        return;
    };
    let info = super::record(&folder, "--recorder lackey -- ./subject children 1000");
    assert_fields(&info, json!({"address_spaces": 1, "partial": false}));
    assert_eq!(info["peak_pages"], info["distinct_pages"]);
    assert_eq!(array(&info["processes"]).len(), 1);
    assert_eq!(std::fs::read(folder.path("out.pgt")).unwrap()[8], 1);

    folder
        .run("record -o out.pgt --recorder lackey -- ./subject exec 1")
        .ok()
        .says(&["partial", "wrapper script"]);
    let info = recording_info(&folder);
    assert_fields(&info, json!({"exit_status": 4, "partial": true}));
}
