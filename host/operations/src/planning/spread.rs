//! A readable choice of sizes from a range.

use std::ops::RangeInclusive;

use pagemata_replay::TraceSize;
use pagemata_sdk::Model;

/// Round numbers: 1, and each multiple of each power of a base.
struct Ladder {
    base: u64,
    multiples: &'static [u64],
}

const fn ladder(base: u64, multiples: &'static [u64]) -> Ladder {
    Ladder { base, multiples }
}

/// From the finest to the coarsest.
const FRAME_LADDERS: &[Ladder] = &[
    ladder(2, &[2, 3]),
    ladder(2, &[1]),
    ladder(4, &[1]),
    ladder(8, &[1]),
    ladder(16, &[1]),
    ladder(64, &[1]),
];
const WINDOW_LADDERS: &[Ladder] = &[
    ladder(10, &[1, 2, 5]),
    ladder(10, &[1, 3]),
    ladder(10, &[1]),
    ladder(100, &[1]),
    ladder(1000, &[1]),
];

impl Ladder {
    fn within(&self, range: &RangeInclusive<u64>) -> Vec<u64> {
        let mut sizes = vec![1];
        for power in std::iter::successors(Some(1u64), |power| power.checked_mul(self.base)) {
            sizes.extend(
                self.multiples
                    .iter()
                    .filter_map(|&multiple| power.checked_mul(multiple)),
            );
        }
        sizes.retain(|size| range.contains(size));
        sizes.sort_unstable();
        sizes.dedup();
        sizes
    }
}

/// Round sizes from `range`, evenly spaced in ratio: as many as can be without passing `most`, and
/// at least one.
pub fn round_sizes(model: Model, range: RangeInclusive<u64>, most: usize) -> Vec<u64> {
    let first = *range.start();
    let last = first.max(*range.end());
    if last - first < most as u64 {
        return (first..=last).collect();
    }
    let ladders = match model {
        Model::A => FRAME_LADDERS,
        Model::B => WINDOW_LADDERS,
    };
    let mut choices = ladders.iter().map(|ladder| ladder.within(&range));
    choices
        .find(|sizes| (1..=most).contains(&sizes.len()))
        .unwrap_or_else(|| vec![first])
}

/// Sizes at which a policy has choices to make on a trace: neither tiny, nor enough for every page.
pub fn informative_sizes(model: Model, trace: TraceSize, most: usize) -> Vec<u64> {
    let pages = trace.distinct_pages;
    let length = trace.references;
    let range = match model {
        Model::A if pages <= 16 => pages.min(2)..=pages - 1,
        Model::A => (pages / 1000).max(4)..=pages - 1,
        Model::B if length <= 100 => 1..=length / 2,
        Model::B => 10..=length / 4,
    };
    round_sizes(model, range, most)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_round() {
        assert_eq!(round_sizes(Model::A, 1..=4, 8), [1, 2, 3, 4]);
        assert_eq!(round_sizes(Model::A, 1..=20, 8), [1, 2, 3, 4, 6, 8, 12, 16]);
        assert_eq!(
            round_sizes(Model::A, 4..=300, 8),
            [4, 8, 16, 32, 64, 128, 256]
        );
        assert_eq!(
            round_sizes(Model::B, 10..=999_999, 6),
            [10, 100, 1000, 10_000, 100_000]
        );
    }

    #[test]
    fn the_smallest_and_the_largest_trace_both_get_some_sizes() {
        let smallest = TraceSize {
            references: 1,
            distinct_pages: 1,
        };
        let largest = TraceSize {
            references: 1 << 40,
            distinct_pages: 1 << 30,
        };
        for model in [Model::A, Model::B] {
            assert_eq!(informative_sizes(model, smallest, 4), [1]);
            assert!((2..=4).contains(&informative_sizes(model, largest, 4).len()));
        }
    }
}
