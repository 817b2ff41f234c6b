//! Counts of whole numbers, in memory that grows with how many different ones there are.

/// Smaller values are counted in an array.
const DENSE: usize = 1 << 18;
/// A [`Distribution`] keeps running totals once in so many entries.
const STRIDE: usize = 64;

#[derive(Default)]
pub struct Histogram {
    dense: Vec<u64>,
    /// Larger values that are yet to be counted.
    pending: Vec<u64>,
    /// Larger values and their counts, in order.
    sparse: Vec<(u64, u64)>,
}

impl Histogram {
    #[inline]
    pub fn add(&mut self, value: u64) {
        match self.dense.get_mut(value as usize) {
            Some(count) => *count += 1,
            None => self.add_large(value),
        }
    }

    fn add_large(&mut self, value: u64) {
        if value < DENSE as u64 {
            self.dense
                .resize((value as usize + 1).next_power_of_two(), 0);
            self.dense[value as usize] += 1;
            return;
        }
        self.pending.push(value);
        if self.pending.len() >= (16 * DENSE).max(self.sparse.len()) {
            self.count_pending();
        }
    }

    fn count_pending(&mut self) {
        self.pending.sort_unstable();
        self.sparse.extend(
            self.pending
                .chunk_by(u64::eq)
                .map(|equal| (equal[0], equal.len() as u64)),
        );
        self.pending.clear();
        merge_equal(&mut self.sparse);
    }

    pub fn finish(mut self) -> Distribution {
        self.count_pending();
        self.sparse
            .splice(..0, (0..).zip(self.dense).filter(|&(_, count)| count > 0));
        Distribution::new(self.sparse)
    }
}

/// The sort is the stable one, which takes linear time over a few sorted runs.
fn merge_equal(entries: &mut Vec<(u64, u64)>) {
    entries.sort_by_key(|&(value, _)| value);
    entries.dedup_by(|later, kept| {
        let is_equal = later.0 == kept.0;
        kept.1 += if is_equal { later.1 } else { 0 };
        is_equal
    });
}

/// Some values, counted and summed.
#[derive(Clone, Copy, Default)]
pub struct Totals {
    pub count: u64,
    pub sum: u128,
}

impl Totals {
    fn and(self, entries: &[(u64, u64)]) -> Self {
        let add = |so_far: Self, &(value, count): &(u64, u64)| Self {
            count: so_far.count + count,
            sum: so_far.sum + u128::from(value) * u128::from(count),
        };
        entries.iter().fold(self, add)
    }
}

/// A finished histogram, which can be asked about any range of values.
pub struct Distribution {
    entries: Vec<(u64, u64)>,
    /// Of the entries before each multiple of [`STRIDE`], and then of them all.
    totals: Vec<Totals>,
}

impl Distribution {
    /// From values and their counts, in any order.
    pub fn new(mut entries: Vec<(u64, u64)>) -> Self {
        merge_equal(&mut entries);
        let mut totals = vec![Totals::default()];
        for chunk in entries.chunks(STRIDE) {
            totals.push(totals[totals.len() - 1].and(chunk));
        }
        Self { entries, totals }
    }

    pub fn values(&self) -> impl DoubleEndedIterator<Item = u64> {
        self.entries.iter().map(|&(value, _)| value)
    }

    pub fn count(&self) -> u64 {
        self.totals[self.totals.len() - 1].count
    }

    /// Of the values that are at most `limit`.
    pub fn up_to(&self, limit: u64) -> Totals {
        let end = self.entries.partition_point(|&(value, _)| value <= limit);
        self.totals[end / STRIDE].and(&self.entries[end / STRIDE * STRIDE..end])
    }

    /// The sum of min(value, `limit`).
    pub fn capped_sum(&self, limit: u64) -> u128 {
        let below = self.up_to(limit);
        below.sum + u128::from(limit) * u128::from(self.count() - below.count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn large_values_are_counted_across_merges() {
        let values = || (0..9_000_000u64).map(|i| i * i % 1_000_003);
        let mut histogram = Histogram::default();
        values().for_each(|value| histogram.add(value));
        let distribution = histogram.finish();
        for limit in [0, 77, DENSE as u64, 999_999, u64::MAX] {
            assert_eq!(
                distribution.up_to(limit).count,
                values().filter(|&value| value <= limit).count() as u64
            );
            assert_eq!(
                distribution.capped_sum(limit),
                values().map(|value| u128::from(value.min(limit))).sum()
            );
        }
    }
}
