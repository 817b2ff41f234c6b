//! Traces as people save them, and `info`, `convert` and `generate`.

use std::fs;

use serde_json::json;

use crate::support::{Folder, assert_fields, csv_rows, project, run, without};

#[test]
fn files_as_people_save_them_are_read_rightly_or_refused() {
    let rows = csv_rows(include_str!("fixtures/inputs/expected.csv"));
    assert_eq!(rows.len(), 20);
    for row in rows {
        let path = project(&format!("tests/fixtures/inputs/{}", row["file"]));
        let line = format!("run --json {}", row["options"]);
        let outcome = Folder::new().run_with(&line, [path]);
        if row["exit"] == "2" {
            outcome.refuses(&[&row["error_mentions"]]);
            continue;
        }
        let result = outcome.ok().only_result();
        for field in ["references", "distinct_pages", "misses"] {
            assert_eq!(result[field].to_string(), row[field], "{field} of {row:?}");
        }
    }
}

const MSR_HEADER: &str = "Timestamp,Hostname,DiskNumber,Type,Offset,Size,ResponseTime\n";

#[test]
fn an_msr_header_alone_is_an_empty_trace() {
    let outcome = Folder::new().pipe("run -", MSR_HEADER);
    outcome.refuses(&["no references"]);
}

#[test]
fn the_case_of_a_hosts_name_in_an_msr_trace_does_not_matter() {
    let trace = format!("{MSR_HEADER}1,hm,0,Read,4096,512,9\n2,HM,0,Read,4096,512,9\n");
    let info = Folder::new()
        .pipe("info - --json", trace)
        .ok()
        .only_result();
    assert_fields(&info, json!({"references": 2, "distinct_pages": 1}));
}

/// The first fetch straddles two pages, so these five accesses are six references.
const LACKEY_LOG: &str =
    "I  00400ffe,4\n L 00601000,8\n M 00601008,8\n S 00700000,1\nI  00400000,2\n";

#[test]
fn info_counts_every_kind_of_reference() {
    let outcome = Folder::new().pipe("info - --json", LACKEY_LOG).ok();
    let expected = json!({
        "trace": "-",
        "format": "lackey",
        "references": 6,
        "distinct_pages": 4,
        "footprint": 16384,
        "reads": 1,
        "writes": 2,
        "fetches": 3,
        "used_once": 2,
        "f_min": 4.0 / 6.0,
        "s_max": 2.0 / 6.0,
    });
    assert_fields(&outcome.only_result(), expected);
}

#[test]
fn the_option_only_keeps_the_references_of_one_kind() {
    for (kind, references) in [("data", 3), ("code", 3), ("reads", 1), ("writes", 2)] {
        let line = format!("info - --json --only {kind}");
        let outcome = Folder::new().pipe(&line, LACKEY_LOG).ok();
        assert_eq!(outcome.counts("references"), [references], "{kind}");
    }
}

const CONVERTED_NAMES: [&str; 5] = [
    "out.pgt",
    "out.txt.gz",
    "out.addr.xz",
    "out.csv.zst",
    "out.oracleGeneral.bin",
];

#[test]
fn a_converted_trace_replays_like_its_source_from_a_file_and_from_a_pipe() {
    let folder = Folder::new();
    let source = project("traces/sort.lackey.zst");
    let excerpt = "--skip 1000 --limit 60k";
    let replay = "run --json -p lru -p opt -p ws -n 8 -T 500";
    let original = folder
        .run_with(&format!("{replay} {excerpt}"), [&source])
        .ok();
    assert_eq!(original.counts("references"), [60_000; 3]);
    let misses = original.counts("misses");

    for name in CONVERTED_NAMES {
        let convert = format!("convert {excerpt} -o {name}");
        folder.run_with(&convert, [&source]).ok();

        let from_file = folder.run(&format!("{replay} {name}")).ok();
        assert_eq!(from_file.counts("misses"), misses, "{name}");
        let from_pipe = folder
            .shell(&format!("cat {name} | pagemata {replay} -"))
            .ok();
        assert_eq!(from_pipe.counts("misses"), misses, "{name}");
    }
}

#[test]
fn convert_says_what_each_format_but_the_native_one_drops() {
    let folder = Folder::new();
    let source = project("traces/sort.lackey.zst");
    for name in CONVERTED_NAMES {
        let convert = format!("convert --skip 1000 --limit 60k -o {name}");
        let outcome = folder.run_with(&convert, [&source]).ok();
        let is_native = name == "out.pgt";
        assert_eq!(outcome.stderr.contains("drops"), !is_native, "{outcome:?}");
    }
}

#[test]
fn convert_writes_one_page_a_line_to_standard_output() {
    assert_eq!(run("convert -s abca -o -").ok().stdout, "a\nb\nc\na\n");
}

#[test]
fn the_native_format_keeps_everything_in_half_the_size_of_compressed_text() {
    let folder = Folder::new();
    let source = project("traces/gzip.lackey.zst");
    folder.run_with("convert -o out.pgt", [&source]).ok();

    let native_size = folder.path("out.pgt").metadata().unwrap().len();
    let source_size = source.metadata().unwrap().len();
    assert!(2 * native_size <= source_size, "{native_size} bytes");

    // This run depends on the kind of each access, and on the offsets within a 4 KiB page.
    let replay = "run --json -p esc -n 50 --page-size 64";
    let from_native = folder.run_with(replay, ["out.pgt"]).ok();
    let from_source = folder.run_with(replay, [&source]).ok();
    assert_eq!(from_native.counts("references"), [3_673_105]);
    let origin_fields = ["trace", "format", "command"];
    assert_eq!(
        without(from_native.results(), &origin_fields),
        without(from_source.results(), &origin_fields)
    );
}

/// A folder with the native trace `whole.pgt`, and with its first two thirds in `cut.pgt`.
fn folder_with_cut_trace() -> Folder {
    let folder = Folder::new();
    let generate = "generate uniform --length 1500k --pages 1M -o whole.pgt";
    folder.run(generate).ok();
    let whole = fs::read(folder.path("whole.pgt")).unwrap();
    folder.write("cut.pgt", &whole[..whole.len() * 2 / 3]);
    folder
}

#[test]
fn a_cut_native_file_is_refused_and_leaves_no_output() {
    let folder = folder_with_cut_trace();
    folder
        .run("info cut.pgt")
        .refuses(&["cut.pgt", "--lenient"]);
    folder
        .run("convert cut.pgt -o out.txt")
        .refuses(&["cut.pgt"]);
    assert_eq!(folder.list(""), ["cut.pgt", "whole.pgt"]);
}

#[test]
fn the_whole_blocks_of_a_cut_native_file_can_be_recovered() {
    let folder = folder_with_cut_trace();
    let outcome = folder.run("convert cut.pgt --lenient -o -");
    let recovered = outcome.ok().says(&["skipped"]).stdout;
    let whole = folder.run("convert whole.pgt -o -").ok().stdout;
    assert!(recovered.lines().count() > 300_000);
    assert!(whole.starts_with(&recovered));
}

fn generated_pages(arguments: &str) -> Vec<u64> {
    let trace = run(&format!("generate {arguments}")).ok().stdout;
    assert!(trace.ends_with('\n'), "{trace:?}");
    trace.lines().map(|line| line.parse().unwrap()).collect()
}

#[test]
fn a_generated_trace_follows_its_options() {
    let looping = generated_pages("loop --pages 3 --length 7");
    assert_eq!(looping, [0, 1, 2, 0, 1, 2, 0]);
    let scan = generated_pages("scan --length 4");
    assert_eq!(scan, [0, 1, 2, 3]);
    let phases =
        generated_pages("phases --pages 9 --locality 1 --shift 4 --phase-length 2 --length 8");
    assert_eq!(phases, [0, 0, 4, 4, 8, 8, 3, 3]);
}

#[test]
fn a_random_trace_is_determined_by_its_seed() {
    for kind in ["uniform", "zipf", "phases", "stack"] {
        let with_seed = |seed: u64| generated_pages(&format!("{kind} --length 50 --seed {seed}"));
        let first = with_seed(1);
        assert_eq!(first.len(), 50, "{kind}");
        assert_eq!(with_seed(1), first, "{kind}");

        let other = with_seed(2);
        assert_eq!(other.len(), 50, "{kind}");
        assert_ne!(other, first, "{kind}");
    }
}
