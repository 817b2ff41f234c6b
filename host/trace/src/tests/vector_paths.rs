//! The vector path for lists of pages agrees with the portable one.
//!
//! It needs a window of 1 KiB in hand, so the size of the pieces in which a text arrives decides
//! which path reads it.

use crate::generate::random::Random;
use crate::harness::{Outcome, drain, memory_reader};
use crate::tests::support::options;

const PORTABLE_PIECE_BYTES: usize = 900;
const LINE_ENDS: [&str; 2] = ["\n", "\r\n"];
/// These lie on both sides of what fits in one word and in two.
const MOST_DIGITS: [u64; 7] = [1, 8, 9, 16, 17, 19, 20];

/// Lines of from 1 to `most_digits` digits, some with zeros in front, and their numbers.
fn random_lines(
    random: &mut Random,
    bytes: usize,
    most_digits: u64,
    line_end: &str,
) -> (Vec<u8>, Vec<u64>) {
    let mut text = Vec::new();
    let mut numbers = Vec::new();
    while text.len() < bytes {
        let digits = 1 + random.below(most_digits) as usize;
        let bound = 10_u64.checked_pow(digits as u32).unwrap_or(u64::MAX);
        let number = random.below(bound);
        text.extend(format!("{number:0digits$}{line_end}").bytes());
        numbers.push(number);
    }
    (text, numbers)
}

fn read_in_pieces(text: &[u8], piece_sizes: &[usize], flags: &str) -> Outcome {
    let reader = memory_reader("t", text, piece_sizes, &options(flags));
    drain(reader.into(), 5000, usize::MAX)
}

/// Detection gathers 64 KiB before anything is decoded, so only what follows these lines reaches
/// the decoder in pieces.
fn sample(line_end: &str) -> Vec<u8> {
    let lines = (0..4000_u64).map(|line| format!("{}{line_end}", 10_u64.pow(16) + line % 97));
    lines.collect::<String>().into_bytes()
}

#[test]
fn whole_readings_agree_on_pages_errors_and_warnings() {
    let oddities = [
        "",
        "\n",
        "\r",
        "\r\n",
        " ",
        "1 2",
        "x",
        "*",
        "# note",
        "18446744073709551615",
        "18446744073709551616",
        "000000000000000000001",
    ];
    let mut random = Random::new(1974, 0);
    for line_end in LINE_ENDS {
        let sample = sample(line_end);
        for (oddity, most_digits) in oddities.iter().zip(MOST_DIGITS.iter().cycle()) {
            let mut lines = || random_lines(&mut random, 6000, *most_digits, line_end).0;
            let odd_line = format!("{oddity}{line_end}").into_bytes();
            let text = [sample.clone(), lines(), odd_line, lines(), b"y\n".into()].concat();
            let vector_piece_bytes = 1200 + random.below(6000) as usize;
            for flags in ["", "lenient"] {
                let portable = read_in_pieces(&text, &[PORTABLE_PIECE_BYTES], flags);
                let vector = read_in_pieces(&text, &[vector_piece_bytes], flags);
                assert_eq!(portable.format, "pages");
                assert!(vector == portable, "{oddity:?} {line_end:?} {flags}");
            }
        }
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use super::*;
    use crate::formats::pages::avx2::read_decimal_lines;

    /// Reads from the line after a first one of this length, and asserts that the pages are what
    /// the standard library makes of the lines that were taken. Returns how many they are.
    #[track_caller]
    fn check(first_line_digits: usize, line_end: &str, lines: &[u8], room: usize) -> usize {
        let first_line = "9".repeat(first_line_digits) + line_end;
        let text = [first_line.as_bytes(), lines].concat();
        let mut pages = vec![0; room];
        let read = read_decimal_lines(&text, first_line.len(), &mut pages);

        let taken = str::from_utf8(&lines[..read.bytes]).unwrap();
        assert!(taken.is_empty() || taken.ends_with(line_end));
        let parse = |line: &str| line.parse::<u64>().unwrap();
        let expected: Vec<_> = taken.split_terminator(line_end).map(parse).collect();
        assert_eq!(pages[..read.lines as usize], expected);
        expected.len()
    }

    #[test]
    fn plain_lines_are_read_at_every_alignment_and_up_to_any_end() {
        let mut random = Random::new(1974, 1);
        for line_end in LINE_ENDS {
            for most_digits in MOST_DIGITS {
                let (lines, numbers) = random_lines(&mut random, 4000, most_digits, line_end);
                for shift in 0..64 {
                    let cut = &lines[..lines.len() - shift];
                    let count = check(24 + shift, line_end, cut, 2048);
                    assert_eq!(count > numbers.len() / 2, is_x86_feature_detected!("avx2"));
                    check(24, line_end, &lines[..1000 + shift], 2048);
                    check(shift, line_end, &lines, shift);
                }
            }
        }
    }

    #[test]
    fn no_line_is_misread_whichever_byte_is_spoiled() {
        let mut random = Random::new(1974, 2);
        for line_end in LINE_ENDS {
            for most_digits in [8, 20] {
                let (clean, _) = random_lines(&mut random, 1100, most_digits, line_end);
                for index in 0..clean.len() {
                    for &byte in b"\n\r9/: \xb5" {
                        let mut lines = clean.clone();
                        lines[index] = byte;
                        check(24, line_end, &lines, 512);
                    }
                }
            }
        }
    }

    #[test]
    fn a_number_past_64_bits_is_left_unread() {
        let largest = u128::from(u64::MAX);
        for number in [largest + 1, largest + 100_000_000, 10_u128.pow(20) - 1] {
            for lines_before in 0..8 {
                let lines = format!(
                    "{}{number}\n{}",
                    "1\n".repeat(lines_before),
                    "1\n".repeat(600)
                );
                assert!(check(24, "\n", lines.as_bytes(), 2048) <= lines_before);
            }
        }
    }
}
