//! The table reader's options and presets.

use crate::tests::support::read;

#[test]
fn operations_as_traces_write_them() {
    let kinds = |cells: &str| {
        let rows: String = cells.split(' ').map(|cell| format!("1,{cell}\n")).collect();
        read(format!("page,op\n{rows}"), "op-column=op")
    };
    kinds("0 1 1.0 False").assert_reads("1 1w 1w 1");
    kinds("R RA WS FWFS RSM N FN").assert_reads("1 1 1w 1w 1");
    kinds("GET_LEASE SET_LEASE 28 0x2A 28.0").assert_reads("1 1w 1 1w 1");
    kinds("I D").assert_reads("1i 1");
    kinds("0 2").assert_fails(&["line 3", "an operation"]);
    kinds("R D").assert_fails(&["line 3", "--size-column"]);
    read("page,is_read\n1,1\n2,0\n", "op-column=2").assert_reads("1 2w");
}

#[test]
fn a_count_repeats_every_page_of_its_row() {
    let flags = "column=1 unit=4096 size-column=2 count-column=3";
    read("1,8192,2\n5,4096,0\n7,4096,1\n", flags).assert_reads_quietly("csv", "1 2 1 2 7");
    read("1,8192,9000000\n", flags).assert_fails(&["line 1", "limit"]);
}

#[test]
fn a_colon_separates_cells_only_where_it_has_to() {
    read("t:page\n0:5\n1:6\n", "").assert_reads_quietly("csv", "5 6");
    read("a:5\nb:6\n", "column=2").assert_reads_quietly("csv", "5 6");
    read("0: 5: x\n1: 6: x\n", "column=2").assert_reads_quietly("csv", "5 6");
    read("k:a\nk:b\n", "column=1").assert_reads_quietly("csv", "k:a k:b");
    read("10:00:01 5\n10:00:02 6\n", "column=2").assert_reads_quietly("csv", "5 6");
}

#[test]
fn a_data_frames_index_is_no_column_of_pages() {
    read(",0\n0,5\n1,6\n", "").assert_reads_quietly("csv", "5 6");
    read("\"\",\"x\"\n\"1\",5\n\"2\",6\n", "").assert_reads_quietly("csv", "5 6");
    read(",0,1\n0,5,7\n1,6,8\n", "").assert_fails(&["--column"]);
    read(",0,1\n0,5,7\n1,6,8\n", "column=3").assert_reads_quietly("csv", "7 8");
    // With nothing else that could be the pages, it is a scan.
    read("id,size\n0,9\n1,9\n2,9\n", "").assert_reads_as("csv", "0 1 2");
    read(
        "{\"id\": 0, \"u\": 5}\n{\"id\": 1, \"u\": 5}\n{\"id\": 2, \"u\": 6}\n",
        "",
    )
    .assert_fails(&["--column"]);
}

#[test]
fn a_doubled_quotation_mark_is_one() {
    read("key,t\n\"a\"\"b\",0\na\"b,1\n", "").assert_reads("a\"b a\"b");
}

#[test]
fn a_unit_that_may_be_missing_is_warned_of() {
    let table = "lba,size,sectors\n1001,4096,8\n2003,512,1\n";
    read(table, "column=lba").assert_warns("--unit 512");
    read(table, "column=lba radix=10").assert_warns("--unit 512");
    read(table, "column=lba unit=512").assert_warns("--size-column");
    read(table, "column=lba unit=512 size-column=3").assert_warns("--size-unit 512");
    let flags = "column=lba unit=512 size-column=size";
    read(table, flags).assert_reads_quietly("csv", "125 126 250");
    read("1,4096\n2,8192\n", "column=2").assert_warns("--unit 1");
    read("9,4096,4096,0,1\n", "format=tencent").assert_warns("--size-unit 1");
    read("8\n16\n", "unit=512").assert_reads_quietly("csv", "1 2");
}

#[test]
fn a_column_that_would_change_the_result_is_warned_of() {
    read("5,R\n6,W\n", "column=1").assert_warns("column 2 is not read");
    read("key,op_count\n5,2\n", "").assert_warns("--count-column");
    read("dev,page\n0,5\n", "").assert_warns("--space-column");
}

#[test]
fn options_that_contradict_each_other_are_refused() {
    read("1,2\n", "column=1 size-unit=512").assert_fails(&["--size-column"]);
    read("1,2\n", "column=1 unit=1 format=pages").assert_fails(&["leave out one"]);
    read("1,2\n", "column=1 count-column=1").assert_fails(&["different columns"]);
    read("I  00001000,1\n", "format=lackey unit=1").assert_fails(&["no columns"]);
}

#[test]
fn a_preset_is_found_by_its_header_and_gives_way_to_options() {
    let tencent = "Timestamp,Offset,Size,IOType,VolumeID\n9,8,16,1,7\n";
    read(tencent, "").assert_reads_quietly("tencent", "7:1w 7:2w");
    read(tencent, "column=Size").assert_reads_as("csv", "16");
    let twitter = "0,a,1,1,4,get,0\n0,a,1,1,5,set,0\n";
    read(twitter, "format=twitter space-column=5").assert_reads_quietly("twitter", "4:a 5:aw");
    read(twitter, "format=tencent").assert_fails(&["no row of", "VolumeID"]);
    read("0,R,0,1,9\n0,R,4096,40\n0,R,0,1,9\n", "format=alibaba").assert_fails(&["line 2"]);
}

#[test]
fn headers_rules_and_totals_are_no_pages() {
    read("op,url\nGET,/a\nGET,/b\n", "column=2").assert_reads_as("csv", "/a /b");
    let markdown = "| t | key |\n|---|---:|\n| 1 | ab |\n| 2 | cd |\n";
    read(markdown, "").assert_reads_quietly("csv", "ab cd");
    let mysql =
        "+---+------+\n| t | page |\n+---+------+\n| 1 |    5 |\n| 2 |    6 |\n+---+------+\n";
    read(mysql, "column=page").assert_reads_quietly("csv", "5 6");
    read("# a note\np1 5\np2 6\n", "column=1").assert_reads_quietly("csv", "p1 p2");

    read("url\n/a\n/b\n", "column=1").assert_warns("--skip 1");
    read("t,key\n1,x\nt,key\n2,y\n", "").assert_warns("--join");
    read("t,page\n1,5\n2,6\nTotal,11\n", "").assert_warns("total");
    read("0,1,2\n9,5,7\n", "column=2").assert_warns("--skip 1");
    read("abc,1\n12,2\n13,3\n", "column=1").assert_warns("passed over as a header");
    read("5\n6\n5\n3 rows selected.\n", "column=1").assert_fails(&["line 4"]);
}

#[test]
fn keys_with_0x_are_read_as_addresses_with_a_warning() {
    let keys = "t,key\n0,0x1a000\n1,0x1a001\n";
    read(keys, "").assert_warns("--format pages beside --column");
    read(keys, "column=key format=pages").assert_reads_quietly("csv", "106496 106497");
    read("key\n0x1a000\n0x2b001\n", "").assert_warns("--format pages");
    read("0x1_a000\n0x2b000L\n", "").assert_reads_quietly("addresses", "26 43");
}
