//! What small files are taken for, and which are refused as ambiguous.

use super::{options, read, read_named};
use crate::harness::drain;
use crate::{Format, Origin, Trace};

#[test]
fn files_as_people_save_them() {
    for (text, words, format, string) in [
        ("", "", "pages", ""),
        ("\n\n# nothing\n", "format=champsim", "pages", ""),
        ("7", "", "pages", "7"),
        ("007\n7\n", "", "pages", "7 7"),
        ("[7, 0, 1]\n", "", "pages", "7 0 1"),
        ("['a', 'b']\n", "", "pages", "a b"),
        ("1,\u{a0}2;3,\n\u{1a}", "", "pages", "1 2 3"),
        ("1\n\u{feff}2\n", "", "pages", "1 2"),
        ("\"page\"\n\"1\"\n\"2\"\n", "", "pages", "1 2"),
        ("page;\n1.0;\n2.0;\n", "", "pages", "1 2"),
        ("Export of run 7\n\nx\n1\n2\n", "", "pages", "1 2"),
        (
            "Reference string:\n7 0 1 2 0\n3 0 4\n",
            "",
            "pages",
            "7 0 1 2 0 3 0 4",
        ),
        (
            "7 0 1 2 0\n3 0 4 2 3\n0 3 2 1 2\n",
            "",
            "pages",
            "7 0 1 2 0 3 0 4 2 3 0 3 2 1 2",
        ),
        ("1 2 3\n4 5 6\n7 8 9\n", "", "pages", "1 2 3 4 5 6 7 8 9"),
        ("Page Name\nA\na\nA\n", "", "pages", "A a A"),
        ("key\nb\nkey\n", "", "pages", "key b key"),
        ("a 01 b 1 c\n", "", "pages", "a 1 b 1 c"),
        ("ff\n10\n", "radix=16", "pages", "255 16"),
        (
            "0041f7a0\n13f5e2c0\n",
            "format=addresses",
            "addresses",
            "1055 81758",
        ),
        (
            "0041f7a0\n00447728\n00447729\n",
            "format=pages",
            "pages",
            "0041f7a0 447728 447729",
        ),
        ("address op\n0x1000 R\n2000 w\n", "", "addresses", "1 2w"),
        ("W,8192\nRead,4096\n", "radix=10", "addresses", "2w 1"),
        ("0x1000\n0x2fff\n", "page-size=3000", "addresses", "1 4"),
        (" L 10,1\n M 1fff,2\nI 3000,4\n", "", "lackey", "0 1w 2w 3i"),
        (
            " L 10,1\n M 1fff,2\nI 3000,4\n",
            "only=data",
            "lackey",
            "0 1w 2w",
        ),
        (
            " L 10,1\n M 1fff,2\nI 3000,4\n",
            "only=code",
            "lackey",
            "3i",
        ),
        (
            " L 10,1\n M 1fff,2\nI 3000,4\n",
            "only=reads",
            "lackey",
            "0",
        ),
        (
            " L 10,1\n M 1fff,2\nI 3000,4\n",
            "only=writes",
            "lackey",
            "1w 2w",
        ),
        (
            "0x1: R (nil)\n0x2: w 0x1fff 2\n#eof\n",
            "",
            "pin",
            "0 1w 2w",
        ),
        ("0 1000\n1 2000 a comment\n", "format=din", "din", "1 2w"),
        (
            "T12 read 8 byte(s) @ 0x1ffc\nView tool results:\n 8 : total\n",
            "",
            "drmemtrace",
            "1 2",
        ),
        (
            "sh 5 1.5: page-faults: 1000\nls 6 1.6: 1 cpu/mem-stores/P: 1000\n",
            "",
            "perf",
            "5:1 6:1w",
        ),
        (
            "ASU,LBA,Size,Opcode,Timestamp\n0,8,0,R,0.1\n1,8,512,w,0.2\n",
            "",
            "spc",
            "1:1w",
        ),
        (
            "1,28E+17;my host;0;Write;4096;1;2\n",
            "",
            "msr",
            "my host/0:1w",
        ),
        ("time,page,size,op,wait\n0,8,512,R,0.1\n", "", "csv", "8"),
        ("page op\n1 R\n2 W\n", "op-column=OP", "csv", "1 2w"),
        (",page\n0,5\n1,6\n", "", "csv", "5 6"),
        (
            "sep=;\nExported;2024\nt;Page Number\n0,5;3\n",
            "",
            "csv",
            "3",
        ),
        ("key,op\nA,get\n# a note\n#B,set\n", "", "csv", "A #B"),
        ("Address\n4096\n8192\n", "", "csv", "1 2"),
        ("t\tvaddr (hex)\n\t1f00\n2\t2000\n", "", "csv", "1 2"),
        ("x,y\n1,2\n3,4\n", "column=2", "csv", "2 4"),
        ("x,y\n1,b\n3,c\n", "column=2", "csv", "y b c"),
        ("0,0x1000\n1,0x2000\n", "column=2", "csv", "1 2"),
        (
            "0,4095,2\n",
            "column=2 size-column=3 format=addresses",
            "csv",
            "0 1",
        ),
        (
            "lbn,size\n10,1024\n",
            "column=lbn size-column=size page-size=512",
            "csv",
            "10 11",
        ),
    ] {
        let outcome = read(text, words);
        assert_eq!(
            (&outcome.format[..], &outcome.string()[..], &outcome.error),
            (format, string, &None),
            "{text:?}"
        );
    }
}

#[test]
fn two_plausible_readings_are_refused_and_named() {
    for (text, words, parts) in [
        (
            "abbcbadcaa\n",
            "",
            &["one page", "--format pages", "-s"][..],
        ),
        (
            "0041f7a0\n00447728\n00447729\n",
            "",
            &["--format addresses", "--format pages"],
        ),
        (
            "where\n0041f7a0\n13f5e2c0\n",
            "",
            &["--format addresses", "--format pages"],
        ),
        (
            "0 1000\n1 2000\n2 3000\n",
            "",
            &["--format din", "--format pages"],
        ),
        (
            "0 9618752\n0 89528192\n9 89618496\n",
            "",
            &["--column", "--format pages"],
        ),
        ("1 1 0 0\n2 1 0 0\n3 1 0 0\n", "", &["--format lis"]),
        ("0,k:a,17,get\n0,k:b,27,get\n", "", &["--column"]),
        ("1,234\n999\n12,345\n", "", &["thousands"]),
        ("0x1000 0x2000 0x3000\n", "", &["one address on each line"]),
        ("My long title\nA\nB\nA\n", "", &["--format pages"]),
        (
            "{\"pages\": [\"a\", \"b\"]}\n",
            "",
            &["no known trace format"],
        ),
        ("This is not a trace.\n", "", &["no known trace format"]),
        ("id,page\n1,2\n", "", &["--column", "1 `id`, 2 `page`"]),
        ("t,lbn\n1,2\n", "column=lbm", &["did you mean `lbn`"]),
        ("t,lbn\n1,2\n", "column=0", &["counting from 1"]),
        ("t,lbn\n1,2\n", "column=3", &["no such column"]),
        ("a,a\n1,2\n", "column=a", &["several columns"]),
        ("t,address\n1,0001000\n", "", &["--radix"]),
        (
            "1,0041f7a0\n2,13f5e2c0\n",
            "column=2",
            &["--format addresses"],
        ),
        ("1 2\n", "column=1 format=din", &["no columns"]),
        (
            "sh 5798 355.1: 1 page-faults: 7f0e3221fb70 _start+0x0 (ld.so)\n",
            "",
            &["perf script -F comm,pid,tid,time,event,addr"],
        ),
        (
            "12345678901\n12345678901\n",
            "format=oracle-general",
            &["it is text"],
        ),
        (
            "\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0",
            "",
            &["binary", "--format"],
        ),
        ("\0\0\0\0", "format=pages", &["it is binary"]),
        ("BZh91AY&SY", "", &["bzip2 -dc"]),
    ] {
        read(text, words).assert_fails(parts);
    }
    let both: Vec<u8> = [0x400_u64, 1 << 32, 0, 0x400, 1 << 32, 0, 0x400, 1 << 32]
        .map(u64::to_le_bytes)
        .concat();
    read(&both, "").assert_fails(&["oracle-general or champsim"]);
    assert_eq!(read_named("a.champsimtrace", &both, "").format, "champsim");
}

#[test]
fn a_name_is_only_a_hint() {
    assert_eq!(
        read_named("dir.lis/a.DIN", "0 1000\n1 2000\n", "").string(),
        "1 2w"
    );
    assert_eq!(read_named("a.lis", "1\n2\n", "").format, "pages");
    assert_eq!(
        read_named("a.oracleGeneral.gz", "1\n2\n", "").format,
        "pages"
    );
    read_named("a.list", "1 1 0 0\n2 1 0 0\n3 1 0 0\n", "").assert_fails(&["--format lis"]);
}

#[test]
fn doubts_become_warnings() {
    let banner = "==1== Lackey, an example Valgrind tool\nI  00001000,1\n";
    read(banner, "").assert_warns("wrapper script");
    assert_eq!(
        read(format!("{banner}==1== Exit code: 0\n"), "").warnings,
        [""; 0]
    );
    read(format!("{banner}==2== Exit code: 0\n"), "").assert_warns("--child-silent-after-fork");
    read(format!("{banner}hello\n"), "").assert_warns("program's output: 1");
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
fn inline_strings() {
    let read = |text: &str| {
        drain(
            Trace::from(
                crate::AccessReader::open(&Origin::Inline(text.into()), &options("")).unwrap(),
            ),
            3,
            usize::MAX,
        )
    };
    for (text, string) in [
        ("abbA", "a b b A"),
        (" 70120\n", "7 0 1 2 0"),
        ("αβ*#α", "α β * # α"),
        ("7,0, 10;007", "7 0 10 7"),
        ("page 1 2", "page 1 2"),
        ("12,", "12"),
        ("0x1000 0x2fff", "1 2"),
        ("", ""),
    ] {
        assert_eq!(
            (read(text).string(), read(text).error),
            (string.to_owned(), None),
            "{text:?}"
        );
    }
    read("1,-2").assert_fails(&["`-2`"]);
    read("1 18446744073709551616").assert_fails(&["64 bits"]);
}

#[test]
fn format_names_parse_in_any_case() {
    assert_eq!(
        "oracleGeneral".parse::<Format>().unwrap().to_string(),
        "oracle-general"
    );
    assert_eq!("PGT".parse::<Format>().unwrap().to_string(), "native");
    assert!(
        "lacky"
            .parse::<Format>()
            .unwrap_err()
            .0
            .contains("did you mean `lackey`")
    );
}
