//! Small files that are easy to misread. Their figures are for LRU with 3 frames.

use std::fs;

use crate::support::{CsvRow, Folder, Outcome, csv_rows, project};

fn expected_rows() -> Vec<CsvRow> {
    csv_rows(include_str!("../fixtures/awkward/expected.csv"))
}

/// Runs a command on a row's file. The text of a `.string` file goes to `-s`.
fn run_on(row: &CsvRow, line: &str) -> Outcome {
    let path = project(&format!("tests/fixtures/awkward/{}", row["file"]));
    if row["file"].ends_with(".string") {
        Folder::new().run_with(line, ["-s", &fs::read_to_string(path).unwrap()])
    } else {
        Folder::new().run_with(line, [path])
    }
}

fn replay(row: &CsvRow, options: &str) -> Outcome {
    run_on(row, &format!("run -p lru -n 3 --json {options}"))
}

fn has_figures(row: &CsvRow, outcome: &Outcome) -> bool {
    let agrees = |field: &&str| outcome.counts(field)[0].to_string() == row[*field];
    outcome.code == Some(0)
        && ["references", "distinct_pages", "misses"]
            .iter()
            .all(agrees)
}

/// For each file that is not read rightly as it is: the cause that its message must name, and the
/// options that the message leads to. Those are empty if no options can mend it.
const LOUD: &[(&str, &str, &str)] = &[
    ("time-id-size.txt", "clock", "--column 2"),
    (
        "pid-page-write.csv",
        "table",
        "--column 2 --space-column 1 --op-column 3",
    ),
    ("row-id.csv", "only counts the rows", "--column url"),
    ("bars.txt", "`|` between them", "--column 2"),
    ("late-second-column.txt.gz", "line 120001", "--column 1"),
    ("padded-pages.txt", "page 0", "--page-size 1 --radix 10"),
    ("hex-pages.txt", "page 0", "--page-size 1"),
    (
        "names-with-spaces.txt",
        "names with spaces",
        "--format lines",
    ),
    ("ramulator.cputrace", "Ramulator", "--format ramulator"),
    ("alibaba.csv", "Alibaba", "--format alibaba"),
    ("tencent-head.csv", "Tencent", "--format tencent"),
    ("keys.u32be", "bare keys", "--format u32be"),
    ("keys.u64be", "make no sense", "--format u64be"),
    ("zero.oracleGeneral.bin", "size 0", ""),
    ("perf-ip.txt", "`ip` where `addr`", ""),
];

#[test]
fn each_file_is_read_rightly_or_its_message_leads_to_the_right_figures() {
    let rows = expected_rows();
    assert_eq!(rows.len(), 63);
    let mut loud_rows = 0;
    for row in rows.iter().filter(|row| row["must"] != "refuse") {
        let outcome = replay(row, &row["options"]);
        if has_figures(row, &outcome) {
            continue;
        }
        assert_eq!(row["must"], "loud", "{row:?}\n{outcome:?}");
        loud_rows += 1;
        let loud = LOUD.iter().find(|(file, ..)| row["file"] == *file);
        let &(_, cause, advice) = loud.unwrap_or_else(|| panic!("{row:?}\n{outcome:?}"));
        // The user chooses the numbers of columns, and the message has to give all else.
        let is_chosen = |word: &&str| word.len() == 1 && advice.contains("column");
        let words: Vec<_> = advice
            .split_whitespace()
            .filter(|word| !is_chosen(word))
            .collect();
        outcome.says(&[cause]).says(&words);
        if !advice.is_empty() {
            let followed = replay(row, advice);
            assert!(has_figures(row, &followed), "{row:?}\n{followed:?}");
            assert_eq!(followed.stderr, "", "{row:?}");
        }
    }
    assert_eq!(loud_rows, LOUD.len());
}

#[test]
fn writes_are_counted() {
    for row in expected_rows()
        .iter()
        .filter(|row| !row["writes"].is_empty())
    {
        let info = run_on(row, &format!("info --json {}", row["options"])).ok();
        assert_eq!(
            info.counts("writes")[0].to_string(),
            row["writes"],
            "{row:?}"
        );
    }
}

#[test]
fn a_cut_lcs_file_is_refused_and_can_be_read_up_to_its_cut() {
    let rows = expected_rows();
    let refused: Vec<_> = rows.iter().filter(|row| row["must"] == "refuse").collect();
    let [row] = refused[..] else {
        panic!("{refused:?}");
    };
    run_on(row, "info").refuses(&["3 of the 6 records", "--lenient"]);
    assert_eq!(replay(row, "--lenient").ok().counts("references"), [3]);
}
