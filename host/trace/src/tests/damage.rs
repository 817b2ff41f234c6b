//! Bad records, cut files and the limits.

use super::{COMPRESSIONS, compress, read, read_named};

/// A good record with its reference, and ways to spoil one.
const CASES: [(&str, &str, &[&str]); 12] = [
    (
        "1",
        "1",
        &[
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
    ),
    (
        "0x1000 R",
        "1",
        &[
            "0x10g0 R",
            "0x1000 X",
            "1000",
            "0x1000 R 4",
            "0x10000000000000000 R",
            "R",
        ],
    ),
    (
        "I  00001000,4",
        "1i",
        &[
            "I  0000100",
            "I  00001000,",
            " L 0000x000,4",
            "X  00001000,4",
            " S ffffffffffffffff,2",
        ],
    ),
    (
        "0x1: R 0x1000",
        "1",
        &[
            "0x1: R",
            "0x1: Q 0x1000",
            "0x1: R 0x1000 big",
            "0x1: R 0x1000 0x8",
        ],
    ),
    ("2 1a00", "1i", &["6 1a00", "2", "2 1z00"]),
    (
        "1 1: T5 read 4 byte(s) @ 0x1000",
        "1",
        &[
            "1 1: T5 read 4 byte(s) @",
            "1 1: T5 rea",
            "1 1: T5 raed 4 byte(s) @ 0x1",
            "1 1:",
        ],
    ),
    (
        "sh 5 1.5: page-faults: 1000",
        "5:1",
        &[
            "sh 5 1.5: page-faults:",
            "sh 5 1.5: page-faults: 1000 main (sh)",
        ],
    ),
    (
        "1 1 0 0",
        "1",
        &[
            "1 1",
            "1 x 0 0",
            "1 1152921504606846976 0 0",
            "18446744073709551615 2 0 0",
        ],
    ),
    (
        "0,8,512,R,0.1",
        "0:1",
        &[
            "0,8,512,R",
            "0,,512,R,0.1",
            "0,8,-512,R,0.1",
            "0,36028797018963968,512,R,0.1",
        ],
    ),
    (
        "1,h,0,Read,4096,1,9",
        "h/0:1",
        &[
            "1,h,0,Read,4096,1",
            "1,h,0,Trim,4096,1,9",
            "1,h,0,Read,4096,4294967296,9",
        ],
    ),
    (
        "t,page,u\n0,1,2",
        "1",
        &["0,1", "0,,2", "0,1,234,2", "0,x,2", "t,page,u"],
    ),
    ("A", "A", &["#REF!", "B\0"]),
];

#[test]
fn a_bad_record_is_named_by_its_line_or_skipped() {
    for (good, reference, bad_records) in CASES {
        let (header, good) = good.split_once('\n').unwrap_or(("# a comment", good));
        for (bad, end) in bad_records
            .iter()
            .zip(["\n", "\r\n", "\r"].into_iter().cycle())
        {
            for before in [30, 12_000] {
                let text = [&[header][..], &vec![good; before], &[bad, good]]
                    .concat()
                    .join(end);
                let strict = read_named("t.lis", &text, "");
                strict.assert_fails(&[&format!("t.lis: line {}: ", before + 2), "--lenient"]);
                assert_eq!(strict.string(), vec![reference; before].join(" "), "{bad}");
                let lenient = read_named("t.lis", &text, "lenient");
                lenient.assert_warns("skipped 1 bad record, the first at line");
                assert_eq!(
                    (lenient.skipped, lenient.references.len()),
                    (1, before + 1),
                    "{bad}"
                );
            }
        }
    }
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
    read("t,page\n0,1\n\"0,2\n0,3\n", "").assert_fails(&["line 3: ", "never closed"]);
}

#[test]
fn a_cut_or_corrupt_archive_is_an_error_wherever_it_is_cut() {
    let text: String = (1000..1100).map(|page| format!("{page}\n")).collect();
    for compression in COMPRESSIONS {
        let packed = compress(text.as_bytes(), compression);
        assert_eq!(
            read([&packed[..], &[0; 8]].concat(), "").references.len(),
            100
        );
        read([&packed[..], b"1\n2\n3\n4\n5\n6\n7\n"].concat(), "")
            .assert_fails(&[compression.name()]);
        for length in 6..packed.len() {
            read(&packed[..length], "")
                .assert_fails(&["cut short", &format!("after {length} bytes")]);
            let lenient = read(&packed[..length], "lenient");
            assert!(text.replace('\n', " ").starts_with(&lenient.string()) && lenient.skipped == 1);
            assert!(
                lenient.references.iter().all(|(page, _)| page.len() == 4),
                "a cut number was read"
            );
        }
        let mut corrupt = packed.clone();
        corrupt[packed.len() / 2] ^= 1;
        assert!(read(corrupt, "").error.is_some());
    }
}

#[test]
fn a_cut_binary_record_is_an_error() {
    let record = [
        &[1, 0, 0, 0, 5, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0][..],
        &[0xff; 8],
    ]
    .concat();
    let cut = &record.repeat(3)[..58];
    read(cut, "").assert_fails(&["byte 48", "10 bytes into a record"]);
    assert_eq!(read(cut, "lenient").string(), "5 5");
    read(b"\xff\xfe1\0\n\x002", "").assert_fails(&["UTF-16"]);
    read(0x1234_5678_9abc_def0_u64.to_le_bytes(), "").assert_fails(&["lcs header"]);
    read([[0; 64], [9; 64]].concat(), "format=champsim").assert_fails(&["byte 64", "branch flags"]);
}

#[test]
fn limits_are_refused_even_when_lenient() {
    let long = "7".repeat(3 << 20);
    read(&long, "lenient").assert_fails(&["line 1", "limit of 4096 bytes"]);
    read(format!("0x1000 R\n{long}"), "lenient")
        .assert_fails(&["line 2", "limit of 1048576 bytes"]);
    read(format!("1\n#{long}"), "lenient").assert_fails(&["line 2", "limit of 1048576 bytes"]);
    let hosts: String = (0..=1 << 16)
        .map(|host| format!("1,h{host},0,Read,0,1,1\n"))
        .collect();
    read(hosts, "").assert_fails(&["line 65537", "address spaces"]);
}

#[test]
fn a_line_of_pages_may_be_of_any_length() {
    assert_eq!(
        read("1234567, ".repeat(200_000), "").references.len(),
        200_000
    );
}

#[test]
fn a_message_holds_nothing_that_a_terminal_would_obey() {
    read("1\n2\n3\x1b[2J\n", "").assert_fails(&["`3\\u{1b}[2J`"]);
}
