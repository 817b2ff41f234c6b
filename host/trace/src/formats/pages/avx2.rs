//! Reads lines of one decimal number each with AVX2, four lines at a time.
//!
//! It works on a window of text in two passes: one finds the line ends, and one converts the digits
//! before them. Neither branches on the length of a line. Whatever is unusual, it leaves unread.

use std::arch::x86_64::*;

use bytemuck::cast;

use crate::text::lines::LinesRead;
use crate::text::swar::word_at;

/// How many bytes are searched for line ends at once.
const BLOCK_BYTES: usize = 64;
const WINDOW_BYTES: usize = 1024;
/// A number is loaded in words of eight bytes, back from its end. So the loads for a window's first
/// number may reach this far before it.
const LOOK_BEHIND: usize = 24;
/// How many lines are converted at once.
const LANES: usize = 4;
/// Each line takes at least a digit and a line end.
const MAX_LINES: usize = WINDOW_BYTES / 2;
const MAX_DIGITS: u16 = 20;
const TEN_TO_THE_8: u64 = 100_000_000;

/// The bytes that are searched, after their look-behind and before one byte of look-ahead.
type Window = [u8; LOOK_BEHIND + WINDOW_BYTES + 1];

/// Reads lines into `pages`, from the start of a line at `bytes[start]`. It reads none if the
/// processor lacks the instructions.
#[allow(unsafe_code)]
pub fn read_decimal_lines(bytes: &[u8], start: usize, pages: &mut [u64]) -> LinesRead {
    let is_supported = is_x86_feature_detected!("avx2") && is_x86_feature_detected!("popcnt");
    if !is_supported || start < LOOK_BEHIND {
        return LinesRead::default();
    }
    let is_crlf = bytes[..start].ends_with(b"\r\n");
    // SAFETY: The processor has both of the features that the function is compiled for.
    unsafe { read_windows(&bytes[start - LOOK_BEHIND..], is_crlf, pages) }
}

/// `bytes` starts with the first window's look-behind.
#[target_feature(enable = "avx2,popcnt")]
fn read_windows(bytes: &[u8], is_crlf: bool, pages: &mut [u64]) -> LinesRead {
    let mut read = LinesRead::default();
    let mut lines = Lines::new(is_crlf);
    while let Some(window) = bytes[read.bytes..].first_chunk() {
        let room = &mut pages[read.lines as usize..];
        let found = lines.find(window);
        let count = found.min(room.len()) / LANES * LANES;
        let slots = &mut room[..count];
        let is_converted = match lines.count_digits(count) {
            Some(1..=8) => lines.convert::<1>(window, slots),
            Some(9..=16) => lines.convert::<2>(window, slots),
            Some(17..=MAX_DIGITS) => lines.convert::<3>(window, slots),
            _ => false,
        };
        if !is_converted {
            break;
        }
        read.bytes += usize::from(lines.starts[count]);
        read.lines += count as u64;
    }
    read
}

/// The lines of one window.
struct Lines {
    is_crlf: bool,
    /// Where each line starts, after the look-behind. A line ends where the next one starts.
    starts: [u16; 1 + MAX_LINES + LANES],
    digits: [u16; MAX_LINES],
}

impl Lines {
    fn new(is_crlf: bool) -> Self {
        Self {
            is_crlf,
            starts: [0; _],
            digits: [0; _],
        }
    }

    fn line_end_bytes(&self) -> u16 {
        if self.is_crlf { 2 } else { 1 }
    }

    /// Finds the lines that end before the first unusual block, and returns how many they are.
    #[target_feature(enable = "avx2,popcnt")]
    fn find(&mut self, window: &Window) -> usize {
        /// Multiplying by this repeats a number in each 16 bits of a word.
        const IN_EACH_LANE: u64 = 0x0001_0001_0001_0001;

        let mut count = 0;
        for block_start in (0..WINDOW_BYTES).step_by(BLOCK_BYTES) {
            let text = &window[LOOK_BEHIND + block_start..];
            let Some(line_feeds) = line_feeds_of_plain_block(text, self.is_crlf) else {
                break;
            };
            for (index, mask) in line_feeds.to_le_bytes().into_iter().enumerate() {
                let offset = (block_start + 8 * index) as u64;
                let starts = AFTER_SET_BITS[usize::from(mask)] + offset * IN_EACH_LANE;
                // All four are stored, and the next store overwrites those that are too many. The
                // remainder changes nothing, but spares a bounds check.
                let slots = &mut self.starts[1 + count % MAX_LINES..][..4];
                slots.copy_from_slice(&cast::<_, [u16; 4]>(starts));
                count += mask.count_ones() as usize;
            }
        }
        count
    }

    /// Counts the digits of the first `count` lines, and returns the most that any has. None if
    /// there is no line, or if one is empty.
    #[target_feature(enable = "avx2")]
    fn count_digits(&mut self, count: usize) -> Option<u16> {
        let line_end_bytes = self.line_end_bytes();
        let mut least = u16::MAX;
        let mut most = 0;
        let bounds = self.starts.iter().zip(&self.starts[1..]);
        for (digits, (start, end)) in self.digits[..count].iter_mut().zip(bounds) {
            *digits = (end - start).saturating_sub(line_end_bytes);
            least = least.min(*digits);
            most = most.max(*digits);
        }
        (count > 0 && least > 0).then_some(most)
    }

    /// Fills `pages` from lines whose digits fit in so many words. Returns false if a number may
    /// not fit in 64 bits.
    #[target_feature(enable = "avx2")]
    fn convert<const WORDS: usize>(&self, window: &Window, pages: &mut [u64]) -> bool {
        let line_end_bytes = self.line_end_bytes();
        let (groups, _) = pages.as_chunks_mut::<LANES>();
        let (next_starts, _) = self.starts[1..].as_chunks::<LANES>();
        let (digits, _) = self.digits.as_chunks::<LANES>();
        let largest_prefix = splat(u64::MAX / TEN_TO_THE_8 - 1);
        let mut too_large = splat(0);
        for ((group, next_starts), &digits) in groups.iter_mut().zip(next_starts).zip(digits) {
            let digits = _mm256_cvtepu16_epi64(_mm_cvtsi64_si128(cast(digits)));
            let mut numbers = splat(0);
            for words_left in (1..=WORDS).rev() {
                let bytes_left = 8 * words_left;
                let word_of = |lane: usize| {
                    // The remainder changes nothing, but spares a bounds check.
                    let end = usize::from(next_starts[lane] - line_end_bytes) % WINDOW_BYTES;
                    word_at(window, LOOK_BEHIND + end - bytes_left)
                };
                let words = cast([word_of(0), word_of(1), word_of(2), word_of(3)]);
                let bytes_before_number = _mm256_subs_epu16(splat(bytes_left as u64), digits);
                let values = decimals(words, bytes_before_number);
                too_large = _mm256_or_si256(too_large, _mm256_cmpgt_epi64(numbers, largest_prefix));
                numbers = _mm256_add_epi64(times_ten_to_the_8(numbers), values);
            }
            *group = cast(numbers);
        }
        _mm256_movemask_epi8(too_large) == 0
    }
}

/// For each mask of eight bits, the positions after its first four set bits, in 16 bits each.
static AFTER_SET_BITS: [u64; 256] = {
    let mut table = [0; 256];
    let mut mask: usize = 1;
    while mask < 256 {
        let without_lowest_bit = mask & (mask - 1);
        let after_lowest_bit = mask.trailing_zeros() as u64 + 1;
        table[mask] = table[without_lowest_bit] << 16 | after_lowest_bit;
        mask += 1;
    }
    table
};

/// A mask of the line feeds in the block that `text` starts with. None unless the block holds only
/// digits and line ends of the one sort, with no two line feeds in a row.
#[inline]
#[target_feature(enable = "avx2")]
fn line_feeds_of_plain_block(text: &[u8], is_crlf: bool) -> Option<u64> {
    let line_feeds = bytes_in_range(text, b'\n', b'\n');
    let mut plain = line_feeds | bytes_in_range(text, b'0', b'9');
    if is_crlf {
        let returns = bytes_in_range(text, b'\r', b'\r');
        let before_line_feeds = bytes_in_range(&text[1..], b'\n', b'\n');
        if returns != before_line_feeds {
            return None;
        }
        plain |= returns;
    }
    let has_empty_line = line_feeds & (line_feeds >> 1) != 0;
    (plain == u64::MAX && !has_empty_line).then_some(line_feeds)
}

/// A mask with one bit for each byte of the block that `text` starts with, which is set if the byte
/// lies in `low..=high`.
#[inline]
#[target_feature(enable = "avx2")]
fn bytes_in_range(text: &[u8], low: u8, high: u8) -> u64 {
    let block: &[u8; BLOCK_BYTES] = text.first_chunk().expect("a window is whole blocks");
    let mask_of = |half: __m256i| {
        let above_low = _mm256_sub_epi8(half, _mm256_set1_epi8(low as i8));
        let clamped = _mm256_min_epu8(above_low, _mm256_set1_epi8((high - low) as i8));
        _mm256_movemask_epi8(_mm256_cmpeq_epi8(above_low, clamped))
    };
    let [first, second] = cast(*block);
    cast([mask_of(first), mask_of(second)])
}

/// The value of the digits in each word, once so many of its first bytes are passed over. It is 0
/// where those are eight or more.
#[inline]
#[target_feature(enable = "avx2")]
fn decimals(words: __m256i, bytes_passed_over: __m256i) -> __m256i {
    let bits_passed_over = _mm256_slli_epi64::<3>(bytes_passed_over);
    let digit_bits = _mm256_sllv_epi64(_mm256_set1_epi8(0x0f), bits_passed_over);
    let digits = _mm256_and_si256(words, digit_bits);
    // Each step joins neighbouring groups of digits.
    let pairs = _mm256_maddubs_epi16(digits, _mm256_set1_epi16(1 << 8 | 10));
    let fours = _mm256_madd_epi16(pairs, _mm256_set1_epi32(1 << 16 | 100));
    let first_four = _mm256_mul_epu32(fours, splat(10_000));
    _mm256_add_epi64(first_four, _mm256_srli_epi64::<32>(fours))
}

/// AVX2 multiplies only 32 bits by 32, so each half of a number is multiplied on its own.
#[inline]
#[target_feature(enable = "avx2")]
fn times_ten_to_the_8(numbers: __m256i) -> __m256i {
    let factor = splat(TEN_TO_THE_8);
    let of_low_half = _mm256_mul_epu32(numbers, factor);
    let of_high_half = _mm256_mul_epu32(_mm256_srli_epi64::<32>(numbers), factor);
    _mm256_add_epi64(of_low_half, _mm256_slli_epi64::<32>(of_high_half))
}

#[inline]
fn splat(value: u64) -> __m256i {
    cast([value; LANES])
}
