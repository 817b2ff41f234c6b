//! Messages tell the truth, and names that are not UTF-8 stay apart.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;

use serde_json::{Value, json};

use crate::support::{Folder, assert_fields, column, project, run};

#[test]
fn a_file_whose_lines_all_start_with_a_hash_is_not_called_empty() {
    let tags = "#rust\n#go\n#rust\n";
    for command in ["info -", "convert - -o -"] {
        let outcome = Folder::new().pipe(command, tags);
        assert!(!outcome.stderr.contains("empty"), "{outcome:?}");
        outcome.refuses(&["every line starts with `#`", "--format lines"]);
    }
    let info = Folder::new()
        .pipe("info - --json --format lines", tags)
        .ok();
    assert_fields(
        &info.only_result(),
        json!({"references": 3, "distinct_pages": 2}),
    );
}

/// A zstd frame with the one page `1`, which asks for a window of 2 to this power.
fn frame_with_window(bits: u8) -> Vec<u8> {
    let window = (bits - 10) << 3;
    let last_raw_block = [2 << 3 | 1, 0, 0];
    [
        b"\x28\xb5\x2f\xfd\0",
        &[window][..],
        &last_raw_block,
        b"1\n",
    ]
    .concat()
}

#[test]
fn a_zstd_window_that_does_not_fit_is_not_called_corrupt() {
    let folder = Folder::new();
    folder.write("long.zst", frame_with_window(31));
    folder.write("longer.zst", frame_with_window(32));
    assert_eq!(
        folder.run("info --json long.zst").ok().counts("references"),
        [1]
    );
    for (outcome, cause) in [
        (folder.run("info --lenient longer.zst"), "limit of 2 GiB"),
        (
            folder.shell("ulimit -v 1500000; pagemata info long.zst"),
            "does not fit in memory",
        ),
    ] {
        assert!(!outcome.stderr.contains("corrupt"), "{outcome:?}");
        outcome.refuses(&["window", cause]);
    }
}

#[test]
fn a_lackey_log_has_no_exit_status() {
    let outcome = Folder::new().run_with("info --json", [project("traces/sort.lackey.zst")]);
    let expected = json!({"exit_status": null, "exit_signal": null, "partial": false});
    assert_fields(&outcome.ok().only_result(), expected);
}

#[test]
fn a_result_that_hints_at_a_misreading_is_warned_of() {
    let stderr = |trace: &str| Folder::new().pipe("run -", trace).ok().stderr;
    assert!(stderr("5\n6\n7\n").contains("no page is used twice"));
    assert!(stderr("5\n5\n5\n").contains("all its references are to one page"));
    assert!(stderr("0x7f01\n0x7f02\n").contains("lie in one page of 4 KiB"));
    assert_eq!(stderr("5\n6\n5\n"), "");
    assert_eq!(run("run -s abc").ok().stderr, "");
}

#[test]
fn pages_whose_names_are_not_utf8_stay_apart() {
    let outcome = Folder::new().pipe("steps - -p lru -n 2 --csv", b"caf\xe9\ncaf\xe8\ncaf\xe9\n");
    outcome.ok().prints(&[r"caf\xe9", r"caf\xe8"]);
}

#[test]
fn a_configs_pattern_finds_files_whose_names_are_not_utf8() {
    let folder = Folder::new();
    let study = folder.path("").join(OsStr::from_bytes(b"\xe9tude"));
    fs::create_dir_all(study.join("deep/er")).unwrap();
    for name in [
        &b"caf\xe9.doc"[..],
        b"caf\xe9.txt",
        b"caf\xe8.txt",
        b".hidden.txt",
        b"deep/er/a.txt",
    ] {
        fs::write(study.join(OsStr::from_bytes(name)), "1\n2\n1\n").unwrap();
    }
    let traces_of = |pattern: &str| {
        let config = study.join("study.toml");
        fs::write(&config, format!("traces = \"{pattern}\"")).unwrap();
        let outcome = folder.run_with("info --json --config", [config]).ok();
        let name = |trace: &Value| {
            trace
                .as_str()
                .unwrap()
                .split_once(r"\xe9tude/")
                .unwrap()
                .1
                .to_owned()
        };
        Vec::from_iter(column(&outcome.results(), "trace").iter().map(name))
    };
    assert_eq!(traces_of("*.txt"), [r"caf\xe8.txt", r"caf\xe9.txt"]);
    assert_eq!(traces_of("**/?.txt"), ["deep/er/a.txt"]);
}
