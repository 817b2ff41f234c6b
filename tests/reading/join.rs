//! `--join`, for a trace that comes as many files.

use serde_json::json;

use crate::support::{Folder, assert_fields, project, without};

/// A folder with the parts `p0`, `p1` and so on, and their names between spaces.
fn folder_with(parts: &[&str]) -> (Folder, String) {
    let folder = Folder::new();
    let names: Vec<_> = (0..parts.len()).map(|index| format!("p{index}")).collect();
    for (name, part) in names.iter().zip(parts) {
        folder.write(name, part);
    }
    (folder, names.join(" "))
}

/// The joined reference string, with each page's space.
fn joined(parts: &[&str], options: &str) -> String {
    let (folder, names) = folder_with(parts);
    let line = format!("run --join {names} {options} -p lru -n 1 --outputs out");
    folder.run(&line).ok();
    let files = folder.list("out");
    let loads = files.iter().find(|name| name.ends_with("loading.txt"));
    folder
        .read(&format!("out/{}", loads.unwrap()))
        .trim_end()
        .replace('\n', " ")
}

#[test]
fn one_name_is_one_page_or_space_in_every_part() {
    assert_eq!(
        joined(&["a\nb\n", "c\na\n", "", "b\n7\n"], ""),
        "a b c a b 7"
    );
    let parts = [
        "1,hm,0,Read,0,1,9\n",
        "2,web,0,Read,0,1,9\n3,hm,0,Read,0,1,9\n",
    ];
    let (folder, names) = folder_with(&parts);
    let info = folder
        .run(&format!("info --json --join {names}"))
        .ok()
        .only_result();
    let expected =
        json!({"trace": "p0 + p1", "references": 3, "distinct_pages": 2, "address_spaces": 2});
    assert_fields(&info, expected);
}

#[test]
fn a_later_part_may_repeat_the_header_reorder_it_or_lack_it() {
    let parts = [
        "t,key\n0,a\n1,b\n",
        "t,key\n2,a\n",
        "3,c\n4,a\n",
        "key,t\nb,5\n",
    ];
    assert_eq!(joined(&parts, ""), "a b a c a b");
    assert_eq!(joined(&parts, "--column key"), "a b a c a b");
}

#[test]
fn a_later_part_is_read_as_the_first_is_though_it_looks_otherwise() {
    assert_eq!(joined(&["address\n1f00\n", "2000\n"], ""), "1 2");
    assert_eq!(joined(&["0 1a00\n", "0 2000\n1 3000\n"], ""), "1 2 3");
    assert_eq!(joined(&["a\nb\n", "1\n2\n"], ""), "a b 1 2");
}

#[test]
fn parts_of_different_sorts_are_refused() {
    let (folder, names) = folder_with(&["1\n2\n", "0x1000\n"]);
    let outcome = folder.run(&format!("info --join {names}"));
    outcome.refuses(&[
        "p1: it cannot be joined to p0",
        "addresses and not page numbers",
    ]);
}

#[test]
fn a_later_part_of_another_shape_is_refused_or_warned_of() {
    let (folder, _) = folder_with(&["page,t\n5,1\n6,2\n", "0,6,4\n1,7,5\n", "t,page\n3,5\n"]);
    folder
        .run("info --join p0 p1")
        .refuses(&["p1: line 1", "3 cells"]);
    folder
        .run("info --column 1 --join p0 p2")
        .ok()
        .says(&["p2: its column `t`", "`page`"]);
}

#[test]
fn an_error_names_its_part_and_that_parts_line() {
    let (folder, names) = folder_with(&["1\n2\n3\n", "1\n2x\n", "3y\n2\n"]);
    folder
        .run(&format!("info --join {names}"))
        .refuses(&["p1: line 2"]);
    let lenient = folder.run(&format!("info --json --lenient --join {names}"));
    assert_eq!(lenient.ok().counts("skipped_records"), [2]);
    folder
        .run("info --join p0 gone")
        .refuses(&["gone: cannot open"]);
}

#[test]
fn parts_in_the_order_of_a_glob_or_cut_within_a_line_are_warned_of() {
    let folder = Folder::new();
    folder.write("day10", "1\n2");
    folder.write("day2", "3\n1\n");
    let outcome = folder.run("info --json --join day10 day2").ok();
    assert_eq!(outcome.counts("references"), [4]);
    outcome.says(&[
        "day10: it is joined before day2",
        "day10: its last line has no line end",
    ]);
    assert_eq!(folder.run("info --join day2 day10").ok().stderr, "");
}

#[test]
fn no_part_is_overwritten() {
    let (folder, names) = folder_with(&["1\n", "2\n"]);
    folder
        .run(&format!("convert --join {names} -o p1"))
        .refuses(&["p1"]);
    assert_eq!(folder.read("p1"), "2\n");
}

#[test]
fn every_command_gives_the_results_of_the_whole_trace() {
    let folder = Folder::new();
    let source = project("traces/sort.lackey.zst");
    for (excerpt, name) in [
        ("--limit 50k", "whole.addr"),
        ("--limit 20k", "a.addr.bz2"),
        ("--skip 20k --limit 5k", "b.addr"),
        ("--skip 25k --limit 25k", "c.addr.zst"),
    ] {
        folder
            .run_with(&format!("convert {excerpt} -o {name}"), [&source])
            .ok();
    }
    for command in [
        "run -p esc,opt -n 10%",
        "compare -p arc -n 8",
        "curve -p lru,ws --skip 22k",
    ] {
        let whole = folder.run(&format!("{command} --json whole.addr")).ok();
        let expected = without(whole.results(), &["trace"]);
        for parts in ["b.addr", "- <b.addr"] {
            let line = format!("pagemata {command} --json --join a.addr.bz2 {parts} c.addr.zst");
            let joined = folder.shell(&line).ok();
            assert_eq!(joined.json()["settings"]["join"], true);
            assert_eq!(without(joined.results(), &["trace"]), expected, "{line}");
        }
    }
    folder
        .run("convert --join a.addr.bz2 b.addr c.addr.zst -o again.addr")
        .ok();
    assert_eq!(folder.sha256("again.addr"), folder.sha256("whole.addr"));
}

#[test]
fn a_sweep_runs_again_when_a_part_or_a_tables_description_changes() {
    let (folder, _) = folder_with(&["0,8\n0,16\n1,8\n", "0,8\n"]);
    let sweep = |settings: &str| {
        let study = format!(
            "traces = \"p?\"\njoin = true\npolicies = \"lru\"\nframes = 9\ncolumn = 2\n{settings}"
        );
        folder.write("study.toml", study);
        folder
            .run("sweep study.toml -o out --json")
            .ok()
            .counts("misses")
    };
    assert_eq!(sweep(""), [2]);
    assert_eq!(sweep("space_column = 1"), [3]);
    assert_eq!(sweep("unit = 1"), [1]);
    folder.write("p1", "0,24\n");
    assert_eq!(sweep(""), [3]);
}
