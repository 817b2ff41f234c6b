//! The fast paths agree with the careful ones, whichever byte is spoiled.
//!
//! Those of `lackey` and `pages` keep away from the end of the bytes in hand. So the blank lines
//! after the records decide which path reads them.

use crate::harness::Outcome;
use crate::tests::support::read;

/// Each of these replaces each byte of the clean text in turn.
const SPOILING_BYTES: &[u8] = b"069aGR,;'\"\t \r\n#-\0\xff";
const CLEAN_COPIES: usize = 3;

/// Gives each text that is some clean copies, and then a copy with one byte replaced.
fn spoiled_texts(clean: &str) -> Vec<Vec<u8>> {
    let mut texts = Vec::new();
    for index in 0..clean.len() {
        for &byte in SPOILING_BYTES {
            let mut text = clean.repeat(CLEAN_COPIES + 1).into_bytes();
            text[CLEAN_COPIES * clean.len() + index] = byte;
            texts.push(text);
        }
    }
    texts
}

fn with_blank_lines(text: &[u8], count: usize) -> Vec<u8> {
    [text, &vec![b'\n'; count]].concat()
}

/// `clean_string` is the reference string of one clean copy.
#[track_caller]
fn assert_agree(fast: &Outcome, careful: &Outcome, clean_string: &str, text: &[u8]) {
    let text = text.escape_ascii();
    assert_eq!(fast, careful, "{text}");
    assert_eq!(fast.error, None, "{text}");
    let clean_part = [clean_string; CLEAN_COPIES].join(" ");
    assert!(fast.string().starts_with(&clean_part), "{text}");
}

#[test]
fn lackey() {
    let clean = "I  0401ab70,3\n S 1fff000D38,16\n M ffffffffffffffff,1\n";
    let clean_string = "16410i 33550336w 4503599627370495w";
    let flags = "format=lackey lenient";
    for text in spoiled_texts(clean) {
        let fast = read(with_blank_lines(&text, 200), flags);
        let careful = read(space_before_line_ends(&with_blank_lines(&text, 1)), flags);
        assert_agree(&fast, &careful, clean_string, &text);
    }
}

/// A space before its line end keeps any record off a line format's fast path.
fn space_before_line_ends(text: &[u8]) -> Vec<u8> {
    let lines: Vec<_> = text.split(|&byte| byte == b'\n').collect();
    lines.join(&b" \n"[..])
}

#[test]
fn pages() {
    let clean = "7\n12345678\n123456789,18446744073709551615\r\n00000000000000000001 5\n";
    let clean_string = "7 12345678 123456789 18446744073709551615 1 5";
    let flags = "format=pages lenient";
    for text in spoiled_texts(clean) {
        let fast = read(with_blank_lines(&text, 200), flags);
        let careful = read(with_blank_lines(&text, 1), flags);
        assert_agree(&fast, &careful, clean_string, &text);

        // One copy alone is shorter than a block, so the fast path can read none of it.
        let spoiled_copy = &text[CLEAN_COPIES * clean.len()..];
        let fast = read(with_blank_lines(spoiled_copy, 200), flags);
        let careful = read(with_blank_lines(spoiled_copy, 1), flags);
        assert_eq!(fast, careful, "{}", spoiled_copy.escape_ascii());
        assert!(!fast.references.is_empty());
    }
}

/// Messages quote their lines, so only what was read is compared.
fn check_line_format(clean: &str, clean_string: &str, flags: &str) {
    for text in spoiled_texts(clean) {
        let mut fast = read(with_blank_lines(&text, 1), flags);
        let mut careful = read(space_before_line_ends(&with_blank_lines(&text, 1)), flags);
        fast.warnings.clear();
        careful.warnings.clear();
        assert_agree(&fast, &careful, clean_string, &text);
    }
}

#[test]
fn addresses() {
    let clean = "0x1000\n0041f7a0 w\nI\t0XFFFFFFFFFFFFFFFF\n2000\ns 0x3000 12\n";
    let clean_string = "1 1055w 4503599627370495i 2 3w";
    check_line_format(clean, clean_string, "format=addresses lenient");
}

#[test]
fn tables() {
    let flags = "column=2 op-column=3 lenient";
    check_line_format("0,15,R\n\"1\", \"7\",  w\n", "15 7w", flags);
    check_line_format("0 ab R\n1   c w\n", "ab cw", flags);
}
