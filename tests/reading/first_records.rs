//! `info` shows how it read the first five records.

use serde_json::Value;

use crate::support::{Folder, array, project, run};

/// Each record as `TEXT = READ AS`.
fn first_records(info: &Value) -> Vec<String> {
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let describe = |record: &Value| text(&record["text"]) + " = " + &text(&record["read_as"]);
    array(&info["first_records"]).iter().map(describe).collect()
}

fn of_trace(trace: impl AsRef<[u8]>, options: &str) -> Vec<String> {
    let outcome = Folder::new().pipe(&format!("info - --json {options}"), trace);
    first_records(&outcome.ok().only_result())
}

#[test]
fn a_list_shows_five_words_and_no_heading_or_comment() {
    let trace = format!("page\n# a note\n007, 0\r\n1\n2\n{}", "3\n".repeat(100));
    let expected = [
        "007 = read of page 7",
        "0 = read of page 0",
        "1 = read of page 1",
        "2 = read of page 2",
        "3 = read of page 3",
    ];
    assert_eq!(of_trace(trace, ""), expected);
}

#[test]
fn a_row_shows_its_units_its_space_and_its_repeats() {
    let options =
        "--column 1 --unit 512 --size-column 2 --op-column 3 --space-column 4 --count-column 5";
    let expected = [
        "8,8192,W,a,1 = write of 8,192 bytes at 4096: pages a:1 to a:2",
        "0,1,R,b,9000 = read of 1 byte at 0: page b:0, 9,000 times",
        "16,4096,D,a,1 = free of page a:2",
    ];
    assert_eq!(
        of_trace("8,8192,W,a,1\n0,1,R,b,9000\n16,4096,D,a,1\n", options),
        expected
    );
}

#[test]
fn decimal_that_is_read_as_hexadecimal_shows_at_once() {
    assert_eq!(
        of_trace("4096 R\n", ""),
        ["4096 R = read at 0x4096: page 4"]
    );
}

#[test]
fn a_binary_record_is_shown_in_hexadecimal() {
    let expected = [
        "00000001 = read of page 16777216",
        "02000000 = read of page 2",
    ];
    assert_eq!(
        of_trace([0, 0, 0, 1, 2, 0, 0, 0], "--format u32le"),
        expected
    );
}

#[test]
fn a_long_list_is_counted() {
    let trace = format!(
        "{{\"hash_ids\": {:?}}}\n{{\"hash_ids\": [1]}}\n",
        Vec::from_iter(0..5000)
    );
    let [long, short] = &of_trace(trace, "")[..] else {
        panic!("it has two records");
    };
    assert!(
        long.ends_with("… = read of pages 0, 1, 2, 3, 4, 5, 6, 7, and 4,992 more"),
        "{long}"
    );
    assert_eq!(short, "{\"hash_ids\": [1]} = read of page 1");
}

#[test]
fn a_recording_shows_accesses_without_text() {
    let outcome = Folder::new().run_with("info --json --limit 9", [project("traces/gcc.pgt")]);
    let records = first_records(&outcome.ok().only_result());
    assert_eq!(records.len(), 5);
    assert_eq!(records[1], " = fetch of 1 byte at 0x401a000: page 16410");
}

#[test]
fn a_terminal_is_shown_them_as_text() {
    run("info -s 4-2")
        .ok()
        .prints(&["first records", "4              read of page 4"]);
    let outcome = Folder::new()
        .pipe("info - --format lines", "a\x1b[2J\nb\n")
        .ok();
    assert!(!outcome.stdout.contains('\x1b'), "{outcome:?}");
}
