//! What small files are taken for, and which are refused as ambiguous.

use crate::formats::Format;
use crate::tests::support::{read, read_named};

#[test]
fn a_file_with_no_records_is_empty_in_any_format() {
    read("", "").assert_reads_as("pages", "");
    read("\n\n", "format=champsim").assert_reads_as("pages", "");
}

#[test]
fn pages_as_people_save_them() {
    read("7", "").assert_reads_as("pages", "7");
    read("007\n7\n", "").assert_reads_as("pages", "7 7");
    read("[7, 0, 1]\n", "").assert_reads_as("pages", "7 0 1");
    read("['a', 'b']\n", "").assert_reads_as("pages", "a b");
    read("1,\u{a0}2;3,\n\u{1a}", "").assert_reads_as("pages", "1 2 3");
    read("1\n\u{feff}2\n", "").assert_reads_as("pages", "1 2");
    read("a 01 b 1 c\n", "").assert_reads_as("pages", "a 1 b 1 c");
    read("ff\n10\n", "format=pages radix=16").assert_reads_as("pages", "255 16");
}

#[test]
fn a_heading_above_pages_is_passed_over() {
    read("\"page\"\n\"1\"\n\"2\"\n", "").assert_reads_as("pages", "1 2");
    read("page;\n1.0;\n2.0;\n", "").assert_reads_as("pages", "1 2");
    read("Export of run 7\n\nx\n1\n2\n", "").assert_reads_as("pages", "1 2");
    read("Reference string:\n7 0 1 2 0\n3 0 4\n", "").assert_reads_as("pages", "7 0 1 2 0 3 0 4");
    read("Page Name\nA\na\nA\n", "").assert_reads_as("pages", "A a A");
}

#[test]
fn a_label_that_comes_again_is_a_page() {
    read("key\nb\nkey\n", "").assert_reads_as("pages", "key b key");
}

#[test]
fn a_wrapped_reference_string_is_no_table() {
    let textbook = "7 0 1 2 0\n3 0 4 2 3\n0 3 2 1 2\n";
    read(textbook, "").assert_reads_as("pages", "7 0 1 2 0 3 0 4 2 3 0 3 2 1 2");
    read("1 2 3\n4 5 6\n7 8 9\n", "").assert_reads_as("pages", "1 2 3 4 5 6 7 8 9");
}

#[test]
fn a_named_format_settles_what_bare_hexadecimal_means() {
    read("0041f7a0\n13f5e2c0\n", "format=addresses").assert_reads_as("addresses", "1055 81758");
    read("0041f7a0\n00447728\n00447729\n", "format=pages")
        .assert_reads_as("pages", "0041f7a0 447728 447729");
}

#[test]
fn addresses_as_people_save_them() {
    read("address op\n0x1000 R\n2000 w\n", "").assert_reads_as("addresses", "1 2w");
    read("W,8192\nRead,4096\n", "radix=10").assert_reads_as("addresses", "2w 1");
    read("0x1000\n0x2fff\n", "page-size=3000").assert_reads_as("addresses", "1 4");
}

#[test]
fn only_keeps_the_kinds_that_it_names() {
    let lackey = " L 10,1\n M 1fff,2\nI 3000,4\n";
    read(lackey, "").assert_reads_as("lackey", "0 1w 2w 3i");
    read(lackey, "only=data").assert_reads_as("lackey", "0 1w 2w");
    read(lackey, "only=code").assert_reads_as("lackey", "3i");
    read(lackey, "only=reads").assert_reads_as("lackey", "0");
    read(lackey, "only=writes").assert_reads_as("lackey", "1w 2w");
}

#[test]
fn the_formats_of_other_tools() {
    let pin = "0x1: R (nil)\n0x2: w 0x1fff 2\n#eof\n";
    read(pin, "").assert_reads_as("pin", "0 1w 2w");
    let din = "0 1000\n1 2000 a comment\n";
    read(din, "format=din").assert_reads_as("din", "1 2w");
    let drmemtrace = "T12 read 8 byte(s) @ 0x1ffc\nView tool results:\n 8 : total\n";
    read(drmemtrace, "").assert_reads_as("drmemtrace", "1 2");
    let perf = "sh 5 1.5: page-faults: 1000\nls 6 1.6: 1 cpu/mem-stores/P: 1000\n";
    read(perf, "").assert_reads_as("perf", "5:1 6:1w");
    let spc = "ASU,LBA,Size,Opcode,Timestamp\n0,8,0,R,0.1\n1,8,512,w,0.2\n";
    read(spc, "").assert_reads_as("spc", "1:1w");
    let msr_from_a_spreadsheet = "1,28E+17;my host;0;Write;4096;1;2\n";
    read(msr_from_a_spreadsheet, "").assert_reads_as("msr", "my host/0:1w");
}

#[test]
fn a_header_says_which_column_to_read() {
    read("time,page,size,op,wait\n0,8,512,R,0.1\n", "").assert_reads_as("csv", "8");
    read(",page\n0,5\n1,6\n", "").assert_reads_as("csv", "5 6");
    read("sep=;\nExported;2024\nt;Page Number\n0,5;3\n", "").assert_reads_as("csv", "3");
    read("key,op\nA,get\n# a note\n#B,set\n", "").assert_reads_as("csv", "A #B");
    read("Address\n4096\n8192\n", "").assert_reads_as("csv", "1 2");
    read("t\tvaddr (hex)\n\t1f00\n2\t2000\n", "").assert_reads_as("csv", "1 2");
}

#[test]
fn options_say_which_columns_to_read() {
    read("page op\n1 R\n2 W\n", "op-column=OP").assert_reads_as("csv", "1 2w");
    read("x,y\n1,2\n3,4\n", "column=2").assert_reads_as("csv", "2 4");
    read("x,y\n1,b\n3,c\n", "column=2").assert_reads_as("csv", "b c");
    read("0,0x1000\n1,0x2000\n", "column=2").assert_reads_as("csv", "1 2");
    read("0,4095,2\n", "column=2 size-column=3 format=addresses").assert_reads_as("csv", "0 1");
    let flags = "column=lbn size-column=size page-size=512";
    read("lbn,size\n10,1024\n", flags).assert_reads_as("csv", "10 11");
}

#[test]
fn two_plausible_readings_are_refused_and_named() {
    read("abbcbadcaa\n", "").assert_fails(&["one page", "--format pages", "-s"]);

    let addresses_or_pages = ["--format addresses", "--format pages"];
    read("0041f7a0\n00447728\n00447729\n", "").assert_fails(&addresses_or_pages);
    read("where\n0041f7a0\n13f5e2c0\n", "").assert_fails(&addresses_or_pages);

    read("0 1000\n1 2000\n2 3000\n", "").assert_fails(&["--format din", "--format pages"]);
    read("0 9618752\n0 89528192\n9 89618496\n", "").assert_fails(&["--column", "--format pages"]);
    read("1 1 0 0\n2 1 0 0\n3 1 0 0\n", "").assert_fails(&["--format lis"]);
    read("0,k:a,17,get\n0,k:b,27,get\n", "").assert_fails(&["--column"]);
    read("1,234\n999\n12,345\n", "").assert_fails(&["thousands"]);
    read("0x1000 5 0x3000\n", "").assert_fails(&addresses_or_pages);
    read("My long title\nA\nB\nA\n", "").assert_fails(&["--format pages"]);
}

#[test]
fn two_plausible_binary_formats_are_told_apart_only_by_the_name() {
    let words = [0x400_u64, 1 << 32, 0, 0x400, 1 << 32, 0, 0x400, 1 << 32];
    let bytes = words.map(u64::to_le_bytes).concat();
    read(&bytes, "").assert_fails(&["could be oracle-general or champsim"]);
    let named = read_named("a.champsimtrace", &bytes, "");
    named.assert_reads_as("champsim", "0i 1048576 0 1048576 0w");
}

#[test]
fn a_doubtful_column_is_refused() {
    read("id,page\n1,2\n", "").assert_fails(&["--column", "1 `id`, 2 `page`"]);
    read("t,lbn\n1,2\n", "column=lbm").assert_fails(&["did you mean `lbn`"]);
    read("t,lbn\n1,2\n", "column=0").assert_fails(&["counting from 1"]);
    read("t,lbn\n1,2\n", "column=3").assert_fails(&["no such column"]);
    read("a,a\n1,2\n", "column=a").assert_fails(&["several columns"]);
    read("t,address\n1,0001000\n", "").assert_fails(&["--radix"]);
    read("1,0041f7a0\n2,13f5e2c0\n", "column=2").assert_fails(&["--format addresses"]);
    read("1 2\n", "column=1 format=din").assert_fails(&["no columns"]);
}

#[test]
fn a_file_that_is_no_trace_is_refused() {
    read("[{\"page\": \"a\"}, {\"page\": \"b\"}]\n", "").assert_fails(&["JSON array", "jq"]);
    read("This is not a trace.\n", "").assert_fails(&["no known trace format"]);
    read([0; 24], "").assert_fails(&["binary", "--format"]);
    read("PAR1\x15\x04", "").assert_fails(&["Parquet", "to_csv"]);
    read("PK\x03\x04", "").assert_fails(&["zip", "Excel", "CSV"]);
    read(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "").assert_fails(&["Excel", "CSV"]);
    read([&[0; 257][..], b"ustar\0"].concat(), "").assert_fails(&["tar -xf", "--join"]);
    let plain_perf_script = "sh 5798 355.1: 1 page-faults: 7f0e3221fb70 _start+0x0 (ld.so)\n";
    read(plain_perf_script, "").assert_fails(&["perf script -F comm,pid,tid,time,event,addr"]);
}

#[test]
fn text_and_binary_are_not_taken_for_each_other() {
    read("12345678901\n12345678901\n", "format=oracle-general").assert_fails(&["it is text"]);
    read([0; 4], "format=pages").assert_fails(&["it is binary"]);
}

#[test]
fn a_name_is_only_a_hint() {
    read_named("dir.lis/a.DIN", "0 1000\n1 2000\n", "").assert_reads_as("din", "1 2w");
    read_named("a.lis", "1\n2\n", "").assert_reads_as("pages", "1 2");
    read_named("a.oracleGeneral.gz", "1\n2\n", "").assert_reads_as("pages", "1 2");
    read_named("a.list", "1 1 0 0\n2 1 0 0\n3 1 0 0\n", "").assert_fails(&["--format lis"]);
}

#[test]
fn a_lackey_log_warns_unless_it_is_whole_and_of_one_process() {
    let start = "==1== Lackey, an example Valgrind tool\nI  00001000,1\n";
    let whole = read(format!("{start}==1== Exit code: 0\n"), "");
    whole.assert_reads_as("lackey", "1i");
    assert!(whole.warnings.is_empty(), "{whole:?}");

    read(start, "").assert_warns("wrapper script");
    read(format!("{start}==2== Exit code: 0\n"), "").assert_warns("--child-silent-after-fork");
    read(format!("{start}hello\n"), "").assert_warns("program's output: 1");
}

#[test]
fn doubts_become_warnings() {
    read("0x1: R 0x2\n", "").assert_warns("#eof");
    read("sh 5 1.5: page-faults: 1000\n", "").assert_warns("trace of misses");
    read("1\n2\n", "page-size=8192").assert_warns("--page-size has no effect");
    read("1\n2\n", "only=writes").assert_warns("no kinds");
    read("1 R\n2 W\n", "").assert_warns("--page-size 1");
    read("4096 R\n8192 W\n", "").assert_warns("--radix 10");
    read("page,op\n1,W\n", "").assert_warns("--op-column");
    read("pid,page\n1,1\n", "").assert_warns("`pid` is not read");
}

#[test]
fn format_names_parse_in_any_case() {
    let parse = |word: &str| word.parse::<Format>();
    assert_eq!(
        parse("oracleGeneral").unwrap().to_string(),
        "oracle-general"
    );
    assert_eq!(parse("PGT").unwrap().to_string(), "native");
    let message = parse("lacky").unwrap_err().to_string();
    assert!(message.contains("did you mean `lackey`"), "{message}");
}
