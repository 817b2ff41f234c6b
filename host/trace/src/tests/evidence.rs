//! What speaks against reading a text as a list of pages, and what does not.

use crate::tests::support::read;

#[test]
fn five_rows_are_a_table_as_surely_as_five_hundred() {
    for rows in [3, 5, 500] {
        let row = |row: usize| format!("{},{},8,1,11\n", 1_600_000_000 + row / 2, row * 7 % 5);
        let table: String = (0..rows).map(row).collect();
        read(&table, "").assert_fails(&["table", "--column", "--format tencent"]);
        read(&table, "format=pages").assert_warns("table");
    }
}

#[test]
fn rows_that_may_be_a_wrapped_string_are_read_with_a_warning() {
    let rows = "7 0 1 2 0\n3 0 4 2 3\n0 3 2 1 2\n";
    read(rows, "").assert_warns("could be a table's");
    let pages = "7 0 1 2 0 3 0 4 2 3 0 3 2 1 2";
    read(rows, "format=pages").assert_reads_quietly("pages", pages);
    // A hot page between cold ones makes columns of a string that is wrapped at an even width.
    let alternating = "0 1187 0 1100 0 1031 0 1542\n".repeat(3) + "0 1187\n";
    read(alternating, "").assert_warns("could be a table's");
    // A short last line shows that the string is wrapped.
    read(format!("{rows}0 1\n"), "").assert_reads_quietly("pages", &format!("{pages} 0 1"));
}

#[test]
fn a_second_word_is_found_on_any_line_and_behind_any_separator() {
    for lines_above in [3, 40, 700, 40_001] {
        for line_end in ["\n", "\r\n", ",\n", " \n\n"] {
            let above = format!("12{line_end}").repeat(lines_above);
            let below = format!("34{line_end}").repeat(90);
            let line = above.matches('\n').count() + 1;
            assert_eq!(read(format!("{above}{below}"), "").warnings, [""; 0]);
            for separator in [" ", ",", " ,\t"] {
                let text = format!("{above}5{separator}6{line_end}{below}");
                let outcome = read(&text, "");
                outcome.assert_warns(&format!("line {line} has several words"));
                assert_eq!(outcome.references.len(), lines_above + 92);
                assert_eq!(read(&text, "column=1").references.len(), lines_above + 91);
            }
        }
    }
}

#[test]
fn cells_inside_words_are_told_from_names() {
    read("0:5:R\n1:6:W\n", "").assert_fails(&["`:` between them", "--column"]);
    read("1:5\n2:5\n1:6\n", "").assert_warns("`:` between them");
    read("1-5\n2-5\n1-6\n", "").assert_warns("`tr -- - ,`");
    read("user:5\nuser:6\n", "").assert_reads_quietly("pages", "user:5 user:6");
    read("/a/b\n/c/d\n", "").assert_reads_quietly("pages", "/a/b /c/d");
}

#[test]
fn punctuation_and_markers_are_no_pages() {
    read("1-20-1-3\n", "").assert_reads_quietly("list", "1 20 1 3");
    read("1 -> 20 -> 1 -> 3.\n", "").assert_reads_quietly("list", "1 20 1 3");
    read("{7, 0, 1, 7}\n", "").assert_reads_quietly("list", "7 0 1 7");
    read("r1\nw2\nr2\n", "").assert_reads_quietly("list", "1 2w 2");
    read("R 0x1000 W 0x2000\n", "").assert_reads_quietly("list", "1 2w");
    read("R1\nR2\nR1\n", "").assert_reads_quietly("pages", "R1 R2 R1");
    read("R 1 R 2\n", "").assert_warns("--format list");
    read("R 1 R 2\n", "format=list").assert_reads_quietly("list", "1 2");
    read("(-5, R) (5, W)\n", "format=list").assert_fails(&["whole numbers from 0"]);
    read("A -> B -> A\n", "").assert_fails(&["`->` stands between"]);
    read("A B A.\n", "").assert_fails(&["full stop"]);
}

#[test]
fn words_that_may_be_no_pages_are_warned_of() {
    read("4\n7 0 1 7\n", "").assert_warns("--skip 1");
    read("6\n1\n2\n1\n3\n1\n2\n", "").assert_warns("--skip 1");
    read("url\n/a\n/b\n/a\n", "").assert_warns("--skip 1");
    read("#red\nblue\n#green\nblue\nx\n", "").assert_warns("--format lines");
    read("4096\n8192\n4096\n", "").assert_warns("multiples of 4096");
    read("00010010\n00110001\n", "").assert_warns("--radix 2");
    read("1A3Fh\n2B00h\n", "").assert_warns("write them with 0x");
    read("Reference string: 7 0 1\n2\n0\n", "").assert_warns("line 1 is passed over");
    read("1. 7, 0, 7\n", "").assert_warns("exercise");
    read("A\n3\n12\n", "").assert_warns("--format lines");
    read("<t>\n<p>4</p>\n", "").assert_warns("XML");
    read("0\nab\ncd\n", "").assert_warns("--skip 1");
    read("R(A)\nW(A)\n", "").assert_warns("markers");
    read("page\nA\npage\nB\n", "").assert_warns("--join");
    read(format!("page\n{}page\nB\n", "A\nB\n".repeat(20_000)), "").assert_warns("--join");
    read("1a3f\n2b00\n", "").assert_warns("--radix 16");
}

#[test]
fn a_float_is_a_page_only_if_it_is_surely_that_whole_number() {
    let whole = "12.0\n12.\n12.000000\n1.2e+01\n1.234567e+06\n2e+05\n0E+00\n";
    read(whole, "").assert_reads_quietly("pages", "12 12 12 12 1234567 200000 0");
    for float in ["1.23457e+06", "1.25e+01", "1.0e-01", "9007199254740993.0"] {
        read(format!("1\n2\n{float}\n"), "").assert_fails(&["line 3"]);
    }
}

#[test]
fn keys_are_signed_unless_the_only_sign_is_that_of_a_last_minus_one() {
    read("-5\n5\n-05\n-1\n-0\n0\n", "").assert_reads_quietly("pages", "-5 5 -5 -1 0 0");
    read("1\n2\n1\n-1\n", "").assert_fails(&["line 4"]);
}

#[test]
fn a_third_number_is_a_cycle_or_a_size_only_on_evidence() {
    read("0x1000 READ 30\n0x2000 WRITE 60\n", "").assert_reads_quietly("addresses", "1 2w");
    read("0x1000 R 4\n0x2ffc W 8\n", "").assert_fails(&["--size-column"]);
    read("r 1ffc 10\ni 3000 4\n", "").assert_reads_quietly("din", "1 2 3i");
    read("r 1ff0 16\nw 3000 32\n", "").assert_fails(&["--size-column"]);
    read("r 4096 4\nw 8192 8\n", "").assert_fails(&["--size-column"]);
}

#[test]
fn a_table_that_only_fits_a_released_format_is_read_as_it_with_a_warning() {
    read("1,19,4096,R,7\n1,8,4096,W,8\n", "").assert_warns("read as spc");
    read("1 0x1000\n4 0x2000\n2 0x3000\n", "").assert_warns("--space-column 1");
    read("0 0x1000\n1 0x2000\n", "").assert_reads_quietly("din", "1 2w");
}
