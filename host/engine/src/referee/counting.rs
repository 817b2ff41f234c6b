//! Counts over a batch's outputs, once they have been passed.

use pagemata_sdk::{Kind, Output};

/// A sum over so many steps fits a byte, which lets the compiler count a vector at a time.
const CHUNK_LEN: usize = 128;

/// How many steps had each output, by its code. None had one above `last`.
#[inline(always)]
pub fn count_outputs(outputs: &[u8], last: Output) -> [u64; 7] {
    let mut counts = [0; 7];
    for code in 1..=last as u8 {
        for chunk in outputs.chunks(CHUNK_LEN) {
            let matches = chunk.iter().map(|&output| u8::from(output == code));
            counts[usize::from(code)] += u64::from(matches.fold(0, u8::wrapping_add));
        }
    }
    let others: u64 = counts.iter().sum();
    counts[Output::Q0 as usize] = outputs.len() as u64 - others;
    counts
}

#[inline(always)]
pub fn count_write_misses(outputs: &[u8], kinds: &[Kind]) -> u64 {
    let is_write_miss = |(&output, &kind): (&u8, &Kind)| {
        let is_miss = (output != Output::Q0 as u8) & (output != Output::Q3 as u8);
        u8::from(is_miss & (kind == Kind::Write))
    };
    let mut count = 0;
    for (outputs, kinds) in outputs.chunks(CHUNK_LEN).zip(kinds.chunks(CHUNK_LEN)) {
        let flags = outputs.iter().zip(kinds).map(is_write_miss);
        count += u64::from(flags.fold(0, u8::wrapping_add));
    }
    count
}
