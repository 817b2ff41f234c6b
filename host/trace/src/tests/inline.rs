//! Reference strings from the command line.

use crate::harness::{Outcome, drain};
use crate::origin::Origin;
use crate::reader::AccessReader;
use crate::tests::support::options;

fn read_inline_with(text: &str, flags: &str) -> Outcome {
    let reader = AccessReader::open(&Origin::Inline(text.into()), &options(flags)).unwrap();
    drain(reader.into(), 3, usize::MAX)
}

fn read_inline(text: &str) -> Outcome {
    read_inline_with(text, "")
}

#[test]
fn inline_strings() {
    read_inline("abbA").assert_reads("a b b A");
    read_inline(" 70120\n").assert_reads("7 0 1 2 0");
    read_inline("αβ*#α").assert_reads("α β * # α");
    read_inline("7,0, 10;007").assert_reads("7 0 10 7");
    read_inline("page 1 2").assert_reads("page 1 2");
    read_inline("12,").assert_reads("12");
    read_inline("0x1000 0x2fff").assert_reads("1 2");
    read_inline("").assert_reads("");
    read_inline("1,-1").assert_fails(&["`-1`"]);
    read_inline("1 18446744073709551616").assert_fails(&["64 bits"]);
}

#[test]
fn a_textbooks_punctuation_is_no_page() {
    for text in [
        "4-20-4",
        "4 - 20 - 4.",
        "4->20->4",
        "4 → 20 → 4",
        "4|20|4",
        "4.20.4",
        "(4, 20, 4)",
        "{4 20 4}.",
        "4–20–4",
        "4 & 20 & 4",
        "\"4,20,4\"",
        "Reference string: 4 20 4",
    ] {
        read_inline(text).assert_reads_quietly("pages", "4 20 4");
    }
    read_inline("a-b-a").assert_reads_quietly("pages", "a b a");
    read_inline("aba.").assert_reads_quietly("pages", "a b a");
    read_inline("3 -2 3").assert_reads_quietly("pages", "3 -2 3");
    read_inline("1r 2w 1r").assert_reads_quietly("list", "1 2w 1");
}

#[test]
fn a_word_that_is_unlike_the_others_is_warned_of() {
    read_inline("1 2 l3 4").assert_warns("`l3`");
    read_inline("a b ... c").assert_warns("`...`");
    read_inline("1-2, 3-1").assert_warns("`1-2`");
    read_inline("A, B, C and A").assert_warns("`and`");
    read_inline("1. 7, 0, 7").assert_warns("`1.`");
    read_inline("R A W B W A").assert_warns("markers");
    read_inline("1,000 2,000").assert_warns("thousands");
    read_inline("12+3").assert_warns("`+`");
    read_inline_with("1 2 l3", "format=pages").assert_reads_quietly("pages", "1 2 l3");
}

#[test]
fn no_option_is_dropped() {
    let addresses = read_inline_with("0100, 0432, 0101", "radix=10 page-size=100");
    addresses.assert_reads_quietly("addresses", "1 4 1");
    read_inline_with("4160", "radix=10").assert_warns("--format addresses");
    read_inline_with("x y", "radix=10").assert_warns("--radix has no effect");
    read_inline_with("1 2", "column=2").assert_warns("no effect");
}
