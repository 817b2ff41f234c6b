//! Bad records, cut files and the limits.

use std::io::Write;

use crate::tests::support::{COMPRESSIONS, compress, read, read_named};

/// A good record of one format, and ways to spoil it.
struct Case {
    format: &'static str,
    first_line: &'static str,
    good: &'static str,
    /// The reference that the good record makes.
    reference: &'static str,
    bad: &'static [&'static str],
}

const COMMENT: &str = "# a comment";

const CASES: &[Case] = &[
    Case {
        format: "pages",
        first_line: COMMENT,
        good: "1",
        reference: "1",
        bad: &[
            "1O",
            "-1",
            "1.5",
            "1.000",
            "\"1,234\"",
            "1.2E+11",
            "18446744073709551616",
            "#N/A",
            "1\0",
        ],
    },
    Case {
        format: "addresses",
        first_line: COMMENT,
        good: "0x1000 R",
        reference: "1",
        bad: &[
            "0x10g0 R",
            "0x1000 X",
            "1000",
            "0x1000 R 4",
            "0x10000000000000000 R",
            "R",
        ],
    },
    Case {
        format: "lackey",
        first_line: COMMENT,
        good: "I  00001000,4",
        reference: "1i",
        bad: &[
            "I  0000100",
            "I  00001000,",
            " L 0000x000,4",
            "X  00001000,4",
            " S ffffffffffffffff,2",
        ],
    },
    Case {
        format: "pin",
        first_line: COMMENT,
        good: "0x1: R 0x1000",
        reference: "1",
        bad: &[
            "0x1: R",
            "0x1: Q 0x1000",
            "0x1: R 0x1000 big",
            "0x1: R 0x1000 0x8",
        ],
    },
    Case {
        format: "din",
        first_line: COMMENT,
        good: "2 1a00",
        reference: "1i",
        bad: &["6 1a00", "2", "2 1z00"],
    },
    Case {
        format: "drmemtrace",
        first_line: COMMENT,
        good: "1 1: T5 read 4 byte(s) @ 0x1000",
        reference: "1",
        bad: &[
            "1 1: T5 read 4 byte(s) @",
            "1 1: T5 rea",
            "1 1: T5 raed 4 byte(s) @ 0x1",
            "1 1:",
        ],
    },
    Case {
        format: "perf",
        first_line: COMMENT,
        good: "sh 5 1.5: page-faults: 1000",
        reference: "5:1",
        bad: &[
            "sh 5 1.5: page-faults:",
            "sh 5 1.5: page-faults: 1000 main (sh)",
        ],
    },
    Case {
        format: "lis",
        first_line: COMMENT,
        good: "1 1 0 0",
        reference: "1",
        bad: &[
            "1 1",
            "1 x 0 0",
            "1 1152921504606846976 0 0",
            "18446744073709551615 2 0 0",
        ],
    },
    Case {
        format: "spc",
        first_line: COMMENT,
        good: "0,8,512,R,0.1",
        reference: "0:1",
        bad: &[
            "0,8,512,R",
            "0,,512,R,0.1",
            "0,8,-512,R,0.1",
            "0,36028797018963968,512,R,0.1",
        ],
    },
    Case {
        format: "msr",
        first_line: COMMENT,
        good: "1,h,0,Read,4096,1,9",
        reference: "h/0:1",
        bad: &[
            "1,h,0,Read,4096,1",
            "1,h,0,Trim,4096,1,9",
            "1,h,0,Read,4096,4294967296,9",
        ],
    },
    Case {
        format: "csv",
        first_line: "t,page,u",
        good: "0,1,2",
        reference: "1",
        bad: &["0,1", "0,,2", "0,1,234,2", "0,x,2", "t,page,u"],
    },
    Case {
        format: "blkparse",
        first_line: COMMENT,
        good: "8,0 0 1 0.0 9 Q R 8 + 8 [a]",
        reference: "8,0:1",
        bad: &[
            "8,0 0 1 0.0 9 Q R 8 + 1",
            "8,0 0 1 0.0 9 Q X 8 + 8 [a]",
            "8,0 0 1 0.0 9 Q R 8 8 [a]",
            "8,0 0 1",
            "rubbish",
        ],
    },
    Case {
        format: "fio",
        first_line: "fio version 2 iolog",
        good: "a read 4096 1",
        reference: "a:1",
        bad: &["a read 4096", "a raed 4096 1", "a read 4096 x", "a"],
    },
    Case {
        format: "ftrace",
        first_line: COMMENT,
        good: "a-1 [0] 5.0: mm_filemap_fault: dev=8:1 ino=2 ofs=4096",
        reference: "8:1/2:1",
        bad: &[
            "a-1 [0] 5.0: mm_filemap_fault: dev=8:1 ino=2 ofs=40",
            "a-1 [0] 5.0: mm_filemap_fault: dev=8:1",
            "a-1 [0] 5.0: mm_file",
        ],
    },
    Case {
        format: "jsonl",
        first_line: COMMENT,
        good: r#"{"page": 1}"#,
        reference: "1",
        bad: &[
            r#"{"page": 1"#,
            r#"{"page": null}"#,
            r#"{"pgae": 1}"#,
            r#"{"page": [1, 1.5]}"#,
            r#"{"page": [[1]]}"#,
        ],
    },
    Case {
        format: "addresses",
        first_line: COMMENT,
        good: "# 0 1a00 3",
        reference: "1",
        bad: &["# 2 1a00 3", "# 0 1a00", "# 0 1z00 3"],
    },
    Case {
        format: "pages",
        first_line: COMMENT,
        good: "A",
        reference: "A",
        bad: &["#REF!", "B\0"],
    },
];

#[test]
fn a_bad_record_is_named_by_its_line_or_skipped() {
    for case in CASES {
        let line_ends = ["\n", "\r\n", "\r"].into_iter().cycle();
        for (bad, line_end) in case.bad.iter().zip(line_ends) {
            // The bad record lies first near the top of the file, and then far down it.
            for good_before in [30, 12_000] {
                check_bad_record(case, bad, good_before, line_end);
            }
        }
    }
}

fn check_bad_record(case: &Case, bad: &str, good_before: usize, line_end: &str) {
    let mut lines = vec![case.first_line];
    lines.extend(vec![case.good; good_before]);
    lines.extend([bad, case.good]);
    let text = lines.join(line_end);
    let bad_line = good_before + 2;
    let references = |count| vec![case.reference; count].join(" ");

    // A lis trace is recognised only by its name, which the other formats ignore.
    let strict = read_named("t.lis", &text, "");
    strict.assert_fails(&[&format!("t.lis: line {bad_line}: "), "--lenient"]);
    assert_eq!(strict.format, case.format, "{bad}");
    assert_eq!(strict.string(), references(good_before), "{bad}");

    let lenient = read_named("t.lis", &text, "lenient");
    lenient.assert_warns(&format!(
        "skipped 1 bad record, the first at line {bad_line}: "
    ));
    assert_eq!(lenient.skipped, 1, "{bad}");
    assert_eq!(lenient.string(), references(good_before + 1), "{bad}");
}

#[test]
fn a_bad_first_record_is_no_header() {
    for text in [
        "1O\n1\n2\n3\n",
        "0x10g0 R\n0x1000 R\n0x1000 R\n",
        "R zzzz 0x1\nR 1000\nR 1000\n",
        "#N/A\n1\n2\n3\n",
    ] {
        read(text, "").assert_fails(&["line 1: "]);
    }
}

#[test]
fn a_quotation_that_is_never_closed_is_named_by_its_first_line() {
    read("t,page\n0,1\n\"0,2\n0,3\n", "").assert_fails(&["line 3: ", "never closed"]);
}

/// A hundred pages of four digits each, one a line.
fn hundred_pages() -> String {
    (1000..1100).map(|page| format!("{page}\n")).collect()
}

fn reference_string_of(text: &str) -> String {
    text.trim_end().replace('\n', " ")
}

#[test]
fn only_zeros_may_follow_an_archive() {
    let text = hundred_pages();
    for compression in COMPRESSIONS {
        let packed = compress(text.as_bytes(), compression);
        let padded = [&packed[..], &[0; 8]].concat();
        read(padded, "").assert_reads(&reference_string_of(&text));
        let with_more_text = [&packed[..], b"1\n2\n3\n4\n5\n6\n7\n"].concat();
        read(with_more_text, "").assert_fails(&[compression.name()]);
    }
}

#[test]
fn a_cut_archive_is_an_error_wherever_it_is_cut() {
    let text = hundred_pages();
    let whole = reference_string_of(&text);
    for compression in COMPRESSIONS {
        let packed = compress(text.as_bytes(), compression);
        // The longest magic number has ten bytes.
        for length in 10..packed.len() {
            let cut = &packed[..length];
            let strict = read(cut, "");
            strict.assert_fails(&["cut short", &format!("after {length} bytes")]);
            assert!(!strict.compression_is_corrupt);

            let lenient = read(cut, "lenient");
            lenient.assert_warns("skipped the end of the trace");
            assert_eq!(lenient.skipped, 1);
            assert!(whole.starts_with(&lenient.string()));
            for (page, _) in &lenient.references {
                assert_eq!(page.len(), 4, "a cut number was read");
            }
        }
        // The last byte belongs to the trailer, so no page is lost with it.
        read(&packed[..packed.len() - 1], "lenient").assert_reads(&whole);
    }
}

#[test]
fn a_corrupt_archive_is_an_error() {
    for compression in COMPRESSIONS {
        let mut packed = compress(hundred_pages().as_bytes(), compression);
        let middle = packed.len() / 2;
        packed[middle] ^= 1;
        let outcome = read(packed, "");
        assert!(outcome.error.is_some(), "{compression:?}");
        assert!(outcome.compression_is_corrupt, "{outcome:?}");
    }
}

#[test]
fn every_zstd_block_before_a_corrupt_one_is_read() {
    const LINES: usize = 40_000;
    for lines_in_block in [10, 1000, LINES] {
        let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
        let block = "1234567\n".repeat(lines_in_block);
        for _ in 0..LINES / lines_in_block {
            encoder.write_all(block.as_bytes()).unwrap();
            encoder.flush().unwrap();
        }
        // No block has the type that this header gives.
        let packed = [&encoder.get_ref()[..], &[0xff; 8]].concat();
        let outcome = read(packed, "lenient");
        outcome.assert_warns("the zstd data is corrupt");
        assert_eq!(outcome.references.len(), LINES);
    }
}

#[test]
fn a_cut_or_bad_binary_record_is_an_error() {
    let time = 1_u32.to_le_bytes();
    let id = 5_u64.to_le_bytes();
    let size = 1_u32.to_le_bytes();
    let next_access = (-1_i64).to_le_bytes();
    let oracle_general = [&time[..], &id, &size, &next_access].concat().repeat(3);
    let cut = &oracle_general[..2 * 24 + 10];
    read(cut, "").assert_fails(&["byte 48", "10 bytes into a record"]);
    read(cut, "lenient").assert_reads("5 5");

    let cut_utf16 = b"\xff\xfe1\0\n\x002";
    read(cut_utf16, "").assert_fails(&["UTF-16"]);

    let lcs_magic_number = 0x1234_5678_9abc_def0_u64.to_le_bytes();
    read(lcs_magic_number, "").assert_fails(&["lcs header"]);

    let champsim = [[0; 64], [9; 64]].concat();
    read(champsim, "format=champsim").assert_fails(&["byte 64", "branch flags"]);
}

#[test]
fn limits_on_length_are_refused_even_when_lenient() {
    let long_word = "7".repeat(3 << 20);
    read(&long_word, "lenient").assert_fails(&["line 1", "limit of 4096 bytes"]);
    let long_line = format!("0x1000 R\n{long_word}");
    read(long_line, "lenient").assert_fails(&["line 2", "limit of 1048576 bytes"]);
    let long_comment = format!("1\n#{long_word}");
    read(long_comment, "lenient").assert_fails(&["line 2", "limit of 1048576 bytes"]);
}

#[test]
fn too_many_address_spaces_are_refused() {
    let hosts: String = (0..=1 << 16)
        .map(|host| format!("1,h{host},0,Read,0,1,1\n"))
        .collect();
    read(hosts, "").assert_fails(&["line 65537", "address spaces"]);
}

#[test]
fn a_line_of_pages_may_be_of_any_length() {
    let expected = vec!["1234567"; 200_000].join(" ");
    read("1234567, ".repeat(200_000), "").assert_reads(&expected);
}

#[test]
fn a_message_holds_nothing_that_a_terminal_would_obey() {
    read("1\n2\n3\x1b[2J\n", "").assert_fails(&["`3\\u{1b}[2J`"]);
}
