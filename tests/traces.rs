//! Traces as people save them, and `info`, `convert` and `generate`.

use serde_json::json;

use crate::support::{Folder, csv_rows, project, run, without};

#[test]
fn files_as_people_save_them() {
    let rows = csv_rows(include_str!("fixtures/inputs/expected.csv"));
    assert_eq!(rows.len(), 20);
    for row in rows {
        let path = project(&format!("tests/fixtures/inputs/{}", row["file"]));
        let ran = Folder::new().run_with(&format!("run --json {}", row["options"]), [path]);
        if row["exit"] == "2" {
            ran.refuses(&[&row["error_mentions"]]);
            continue;
        }
        let result = ran.ok().results().remove(0);
        for field in ["references", "distinct_pages", "misses"] {
            assert_eq!(result[field].to_string(), row[field], "{field} of {row:?}");
        }
    }
}

#[test]
fn an_msr_header_is_no_trace_and_a_hosts_name_has_no_case() {
    let header = "Timestamp,Hostname,DiskNumber,Type,Offset,Size,ResponseTime\n";
    Folder::new()
        .pipe("run -", header)
        .refuses(&["no references"]);
    let rows = format!("{header}1,hm,0,Read,4096,512,9\n2,HM,0,Read,4096,512,9\n");
    assert_eq!(
        Folder::new()
            .pipe("info - --json", rows)
            .ok()
            .counts("distinct_pages"),
        [1]
    );
}

const LOG: &str = "I  00400ffe,4\n L 00601000,8\n M 00601008,8\n S 00700000,1\nI  00400000,2\n";

#[test]
fn info_counts_every_kind() {
    let info = Folder::new()
        .pipe("info - --json", LOG)
        .ok()
        .results()
        .remove(0);
    let expected = json!({
        "trace": "-", "format": "lackey", "references": 6, "distinct_pages": 4, "footprint": 16384,
        "reads": 1, "writes": 2, "fetches": 3, "used_once": 2, "f_min": 4.0 / 6.0, "s_max": 2.0 / 6.0,
    });
    for (field, value) in expected.as_object().unwrap() {
        assert_eq!(&info[field], value, "{field}");
    }
    for (only, references) in [("data", 3), ("code", 3), ("reads", 1), ("writes", 2)] {
        assert_eq!(
            Folder::new()
                .pipe(&format!("info - --json --only {only}"), LOG)
                .ok()
                .counts("references"),
            [references]
        );
    }
}

#[test]
fn every_conversion_replays_alike() {
    let (folder, source) = (Folder::new(), project("traces/sort.lackey.zst"));
    let replay = "run --json -p lru -p opt -p ws -n 8 -T 500";
    let expected = folder
        .run_with(&format!("{replay} --skip 1000 --limit 60k"), [&source])
        .ok();
    for name in [
        "out.pgt",
        "out.txt.gz",
        "out.addr.xz",
        "out.csv.zst",
        "out.oracleGeneral.bin",
    ] {
        let converted = folder
            .run_with(
                &format!("convert --skip 1000 --limit 60k -o {name}"),
                [&source],
            )
            .ok();
        assert_eq!(
            converted.stderr.contains("drops"),
            name != "out.pgt",
            "{converted:?}"
        );
        assert_eq!(
            folder
                .run(&format!("{replay} {name}"))
                .ok()
                .counts("misses"),
            expected.counts("misses"),
            "{name}"
        );
        assert_eq!(
            folder
                .shell(&format!("cat {name} | pagemata {replay} -"))
                .ok()
                .counts("misses"),
            expected.counts("misses"),
            "{name}"
        );
    }
    assert_eq!(
        folder.run("convert -s abca -o -").ok().stdout,
        "a\nb\nc\na\n"
    );
}

#[test]
fn the_native_format_is_small_and_keeps_everything() {
    let (folder, source) = (Folder::new(), project("traces/gzip.lackey.zst"));
    folder.run_with("convert -o out.pgt", [&source]).ok();
    assert!(
        2 * folder.path("out.pgt").metadata().unwrap().len() <= source.metadata().unwrap().len()
    );
    let replay = "run --json -p esc -n 50 --page-size 64";
    let [native, text] =
        [folder.path("out.pgt"), source].map(|path| folder.run_with(replay, [path]).ok().results());
    assert_eq!(
        without(native, &["trace", "format", "command"]),
        without(text, &["trace", "format", "command"])
    );
}

#[test]
fn a_cut_native_file_is_refused_and_its_whole_blocks_can_be_recovered() {
    let folder = Folder::new();
    folder
        .run("generate uniform --length 1500k --pages 1M -o whole.pgt")
        .ok();
    let whole = std::fs::read(folder.path("whole.pgt")).unwrap();
    folder.write("cut.pgt", &whole[..whole.len() * 2 / 3]);
    folder
        .run("info cut.pgt")
        .refuses(&["cut.pgt", "--lenient"]);
    folder
        .run("convert cut.pgt -o out.txt")
        .refuses(&["cut.pgt"]);
    assert_eq!(folder.list(""), ["cut.pgt", "whole.pgt"]);
    let recovered = folder
        .run("convert cut.pgt --lenient -o -")
        .ok()
        .says(&["skipped"])
        .stdout;
    assert!(
        recovered.lines().count() > 300_000
            && folder
                .run("convert whole.pgt -o -")
                .ok()
                .stdout
                .starts_with(&recovered)
    );
}

#[test]
fn generated_traces_follow_their_options_and_their_seed() {
    let pages = |line: &str| {
        run(&format!("generate {line}"))
            .ok()
            .stdout
            .replace('\n', " ")
    };
    assert_eq!(pages("loop --pages 3 --length 7"), "0 1 2 0 1 2 0 ");
    assert_eq!(pages("scan --length 4"), "0 1 2 3 ");
    assert_eq!(
        pages("phases --pages 9 --locality 1 --shift 4 --phase-length 2 --length 8"),
        "0 0 4 4 8 8 3 3 "
    );
    for kind in ["uniform", "zipf", "phases", "stack"] {
        let [first, again, other] =
            [1, 1, 2].map(|seed| pages(&format!("{kind} --length 50 --seed {seed}")));
        assert!(first == again && first != other, "{kind}");
    }
}
