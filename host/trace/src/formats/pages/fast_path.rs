//! Reads runs of plain decimal page numbers, a block of bytes at a time.
//!
//! The separators of a whole block are found at once, so that no number has to wait for the length
//! of the one before it.

#[cfg(target_arch = "x86_64")]
use crate::formats::pages::avx2::read_decimal_lines;
use crate::formats::pages::words::is_separator;
use crate::text::lines::LinesRead;
use crate::text::swar;

/// How many bytes are searched for separators at once.
const SEARCHED_BYTES: usize = 64;
/// A block has room after its searched bytes to load three words from the last of them.
type Block = [u8; SEARCHED_BYTES + 24];
/// Each page takes at least a digit and a separator.
const MAX_PAGES_PER_BLOCK: usize = SEARCHED_BYTES / 2;

/// How much the fast path took.
#[derive(Default)]
pub struct PagesRead {
    pub bytes: usize,
    pub pages: usize,
    pub lines: u64,
    /// If it watched the lines: true if it stopped in a line that has had a page.
    pub line_has_page: bool,
}

impl PagesRead {
    fn add_lines_of_one_page(&mut self, read: LinesRead) {
        self.bytes += read.bytes;
        self.pages += read.lines as usize;
        self.lines += read.lines;
    }
}

/// Other processors have no vector path.
#[cfg(not(target_arch = "x86_64"))]
fn read_decimal_lines(_bytes: &[u8], _start: usize, _pages: &mut [u64]) -> LinesRead {
    LinesRead::default()
}

/// Reads decimal numbers into `pages` until anything else comes, or until `bytes` or `pages` nearly
/// runs out.
///
/// If it `WATCHES_LINES`, it must start in a line that has had no page, and it stops before the
/// second page of any line.
#[inline]
pub fn read_plain_decimals<const WATCHES_LINES: bool>(
    bytes: &[u8],
    pages: &mut [u64],
) -> PagesRead {
    let mut read = PagesRead::default();
    let mut has_tried_vectors = false;
    while let Some(block) = bytes[read.bytes..].first_chunk::<{ size_of::<Block>() }>()
        && let Some(slots) = pages[read.pages..].first_chunk_mut::<MAX_PAGES_PER_BLOCK>()
    {
        let searched = block.first_chunk().expect("a block has 64 bytes and more");
        let mut non_digits = swar::non_digits(searched);
        let mut start = 0;
        let mut count = 0;
        while non_digits != 0 {
            let end = non_digits.trailing_zeros() as usize;
            let digits = end - start;
            // Taking these remainders changes nothing, but spares the bounds checks.
            let first_digit = start % SEARCHED_BYTES;
            let slot = count % MAX_PAGES_PER_BLOCK;
            if block[end] == b'\n' && (1..=8).contains(&digits) {
                // A short number that ends its line is by far the commonest case.
                slots[slot] = swar::decimal(swar::word_at(block, first_digit), digits);
                count += 1;
                read.lines += 1;
            } else if is_ordinary_separator(block, end)
                && let Some(page) = decimal_of_any_length(block, first_digit, digits)
            {
                if digits > 0 {
                    slots[slot] = page;
                    count += 1;
                }
                let ends_line = block[end] == b'\n';
                read.lines += u64::from(ends_line);
                if WATCHES_LINES {
                    read.line_has_page = !ends_line && (read.line_has_page || digits > 0);
                    if read.line_has_page && block[end + 1].is_ascii_digit() {
                        start = end + 1;
                        break;
                    }
                }
            } else {
                break;
            }
            start = end + 1;
            // This clears the lowest bit that is set.
            non_digits &= non_digits - 1;
        }
        read.bytes += start;
        read.pages += count;

        let met_something_else = non_digits != 0;
        if met_something_else || start == 0 {
            break;
        }

        // Vectors are tried once, and only after a plain block, so that other text loses no time.
        if !has_tried_vectors && bytes[read.bytes - 1] == b'\n' {
            has_tried_vectors = true;
            let lines = read_decimal_lines(bytes, read.bytes, &mut pages[read.pages..]);
            read.add_lines_of_one_page(lines);
        }
    }
    read
}

/// True for any separator but a lone CR, which ends a line that the fast path would not count.
#[inline]
fn is_ordinary_separator(block: &Block, index: usize) -> bool {
    is_separator(block[index]) && (block[index] != b'\r' || block[index + 1] == b'\n')
}

/// The value of the `digits` digits at `block[start]`, if it fits in 64 bits. No digits give 0.
#[inline(always)]
fn decimal_of_any_length(block: &Block, start: usize, digits: usize) -> Option<u64> {
    const TEN_TO_THE_8: u64 = 100_000_000;
    let part = |offset: usize, length| swar::decimal(swar::word_at(block, start + offset), length);
    match digits {
        0 => Some(0),
        1..=8 => Some(part(0, digits)),
        9..=16 => Some(part(0, digits - 8) * TEN_TO_THE_8 + part(digits - 8, 8)),
        17..=20 => {
            let high = part(0, digits - 16);
            let low = part(digits - 16, 8) * TEN_TO_THE_8 + part(digits - 8, 8);
            high.checked_mul(TEN_TO_THE_8 * TEN_TO_THE_8)?
                .checked_add(low)
        }
        _ => None,
    }
}
