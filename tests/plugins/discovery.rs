//! How a plugin is found by its name.

use serde_json::json;

use crate::support::{Folder, Outcome, assert_fields, finish};

const RUN_MINE: &str = "run -s 123412512345 --json -n 3 -p mine";

/// A folder with two plugins that answer to `mine`: one in the folder itself, and one in `plugins`.
fn folder_with_two_plugins() -> Folder {
    let folder = Folder::new();
    folder.faulty("plugins/libx.so", &["-DNAME=\"Mine\""]);
    folder.faulty("libhere.so", &["-DNAME=\"mine\""]);
    folder
}

fn run_with_plugin_path(folder: &Folder, plugin_path: &str) -> Outcome {
    let mut command = folder.command(RUN_MINE);
    command.env("PAGEMATA_PLUGIN_PATH", plugin_path);
    finish(command, b"")
}

#[test]
fn the_current_folder_is_not_searched_unasked() {
    let folder = folder_with_two_plugins();
    folder.run(RUN_MINE).refuses(&["unknown policy `mine`"]);
    // To a shell, an empty entry in a path means the current folder.
    run_with_plugin_path(&folder, ":").refuses(&["unknown policy `mine`"]);
}

#[test]
fn a_plugin_is_found_in_a_folder_named_by_a_flag_a_config_file_or_the_environment() {
    let folder = folder_with_two_plugins();
    folder.write("study.toml", "plugin_dirs = [\"plugins\"]");
    let checksum = folder.sha256("plugins/libx.so");
    for outcome in [
        folder.run(&format!("{RUN_MINE} --plugin-dir plugins")),
        folder.run(&format!("{RUN_MINE} --config study.toml")),
        run_with_plugin_path(&folder, ":plugins"),
    ] {
        let expected = json!({
            "misses": 9,
            "plugin": {"path": "plugins/libx.so", "sha256": checksum},
        });
        assert_fields(&outcome.ok().only_result(), expected);
    }
}

/// A folder in which `plugins` has one plugin that works and two that do not.
fn folder_with_broken_plugins() -> Folder {
    let folder = Folder::new();
    folder.faulty("plugins/libfaulty.so", &[]);
    folder.faulty("plugins/libcrash.so", &["-DON_LOAD=crash()"]);
    folder.write("plugins/libjunk.so", "junk");
    folder
}

#[test]
fn the_list_of_policies_has_parameters_files_and_broken_files() {
    let folder = folder_with_broken_plugins();
    folder.run("policies --plugin-dir plugins").ok().prints(&[
        "FIFO, until it goes wrong",
        "at=5: at which step",
        "from plugins/libfaulty.so",
        "plugins/libjunk.so: it is not a shared object",
        "plugins/libcrash.so: while it was being loaded, it crashed",
    ]);
}

#[test]
fn broken_files_do_not_keep_a_plugin_beside_them_from_running() {
    let folder = folder_with_broken_plugins();
    let outcome = folder.run("run -s 123412512345 --json -n 3 -p faulty --plugin-dir plugins");
    assert_eq!(outcome.ok().counts("misses"), [9]);
}

#[test]
fn two_plugins_with_one_name_are_an_error_that_names_both() {
    let folder = Folder::new();
    folder.faulty("plugins/liba.so", &[]);
    folder.faulty("plugins/libb.so", &["-DFLAGS=PM_HAS_INCLUSION"]);
    let outcome = folder.run("policies --plugin-dir plugins");
    outcome.refuses(&["liba.so", "libb.so"]);
}

#[test]
fn a_plugin_with_the_name_of_a_built_in_policy_is_an_error() {
    let folder = Folder::new();
    folder.faulty("liblru.so", &["-DNAME=\"LRU\""]);
    let outcome = folder.run("run -s abc -p ./liblru.so");
    outcome.refuses(&["the built-in one", "liblru.so"]);
}
