//! Dropping a plugin in.

use crate::support::{Folder, finish};

#[test]
fn plugins_are_found_in_named_folders_and_no_others() {
    let folder = Folder::new();
    folder.faulty("plugins/libx.so", &["-DNAME=\"Mine\""]);
    folder.faulty("libhere.so", &["-DNAME=\"mine\""]);
    folder.write("study.toml", "plugin_dirs = [\"plugins\"]");
    let line = "run -s 123412512345 --json -n 3 -p mine";
    let with_path = |path: &str| {
        let mut command = folder.command(line);
        command.env("PAGEMATA_PLUGIN_PATH", path);
        finish(command, b"")
    };
    folder.run(line).refuses(&["unknown policy `mine`"]);
    with_path(":").refuses(&["unknown policy `mine`"]);
    let checksum = folder.shell("sha256sum plugins/libx.so").ok().stdout[..64].to_owned();
    for ran in [
        folder.run(&format!("{line} --plugin-dir plugins")),
        folder.run(&format!("{line} --config study.toml")),
        with_path(":plugins"),
    ] {
        let result = ran.ok().results().remove(0);
        assert_eq!(
            (&result["misses"], &result["plugin"]),
            (
                &9.into(),
                &serde_json::json!({"path": "plugins/libx.so", "sha256": checksum})
            )
        );
    }
}

#[test]
fn the_list_has_parameters_files_and_broken_files() {
    let folder = Folder::new();
    folder.faulty("plugins/libfaulty.so", &[]);
    folder.faulty("plugins/libcrash.so", &["-DON_LOAD=crash()"]);
    folder.write("plugins/libjunk.so", "junk");
    folder.run("policies --plugin-dir plugins").ok().prints(&[
        "FIFO, until it goes wrong",
        "at=5: at which step",
        "from plugins/libfaulty.so",
        "plugins/libjunk.so: it is not a shared object",
        "plugins/libcrash.so: while it was being loaded, it crashed",
    ]);
    folder.run("run -s abc -p faulty --plugin-dir plugins").ok();
}

#[test]
fn two_policies_with_one_name_are_an_error_that_names_both() {
    let folder = Folder::new();
    folder.faulty("plugins/liba.so", &[]);
    folder.faulty("plugins/libb.so", &["-DFLAGS=PM_HAS_INCLUSION"]);
    folder.faulty("liblru.so", &["-DNAME=\"LRU\""]);
    folder
        .run("policies --plugin-dir plugins")
        .refuses(&["liba.so", "libb.so"]);
    folder
        .run("run -s abc -p ./liblru.so")
        .refuses(&["the built-in one", "liblru.so"]);
}
