//! Counts of whole numbers, in memory that grows with how many different ones there are.

/// Smaller values are counted in an array.
const DENSE_VALUES: usize = 1 << 18;
/// Larger values are sorted and counted once at least so many are waiting.
const PENDING_VALUES: usize = 16 * DENSE_VALUES;
/// A [`Distribution`] keeps running totals once in so many bins.
const STRIDE: usize = 64;

/// A value, and how often it occurs.
#[derive(Clone, Copy)]
pub struct Bin {
    pub value: u64,
    pub count: u64,
}

#[derive(Default)]
pub struct Histogram {
    /// The counts of the small values, by value.
    dense: Vec<u64>,
    /// Large values that are yet to be counted.
    pending: Vec<u64>,
    /// The counts of the large values, in order.
    sparse: Vec<Bin>,
}

impl Histogram {
    #[inline]
    pub fn add(&mut self, value: u64) {
        match self.dense.get_mut(value as usize) {
            Some(count) => *count += 1,
            None => self.add_past_array(value),
        }
    }

    fn add_past_array(&mut self, value: u64) {
        if value < DENSE_VALUES as u64 {
            self.dense
                .resize((value as usize + 1).next_power_of_two(), 0);
            self.dense[value as usize] += 1;
            return;
        }
        self.pending.push(value);
        if self.pending.len() >= PENDING_VALUES.max(self.sparse.len()) {
            self.count_pending();
        }
    }

    fn count_pending(&mut self) {
        self.pending.sort_unstable();
        for equal in self.pending.chunk_by(u64::eq) {
            self.sparse.push(Bin {
                value: equal[0],
                count: equal.len() as u64,
            });
        }
        self.pending.clear();
        sort_and_merge(&mut self.sparse);
    }

    pub fn finish(mut self) -> Distribution {
        self.count_pending();
        let small = (0..)
            .zip(self.dense)
            .map(|(value, count)| Bin { value, count });
        self.sparse.splice(..0, small.filter(|bin| bin.count > 0));
        Distribution::new(self.sparse)
    }
}

/// Leaves one bin for each value. The sort is the stable one, which takes linear time over a few
/// sorted runs.
fn sort_and_merge(bins: &mut Vec<Bin>) {
    bins.sort_by_key(|bin| bin.value);
    bins.dedup_by(|later, kept| {
        let is_equal = later.value == kept.value;
        if is_equal {
            kept.count += later.count;
        }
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
    fn plus(mut self, bins: &[Bin]) -> Self {
        for bin in bins {
            self.count += bin.count;
            self.sum += u128::from(bin.value) * u128::from(bin.count);
        }
        self
    }
}

/// A finished histogram, which can be asked about any range of values.
pub struct Distribution {
    bins: Vec<Bin>,
    /// The totals of the bins before each multiple of [`STRIDE`], and then of them all.
    running_totals: Vec<Totals>,
}

impl Distribution {
    /// The bins may be in any order.
    pub fn new(mut bins: Vec<Bin>) -> Self {
        sort_and_merge(&mut bins);
        let mut totals = Totals::default();
        let mut running_totals = vec![totals];
        for chunk in bins.chunks(STRIDE) {
            totals = totals.plus(chunk);
            running_totals.push(totals);
        }
        Self {
            bins,
            running_totals,
        }
    }

    pub fn values(&self) -> impl DoubleEndedIterator<Item = u64> {
        self.bins.iter().map(|bin| bin.value)
    }

    pub fn count(&self) -> u64 {
        self.running_totals[self.running_totals.len() - 1].count
    }

    /// The totals of the values that are at most `limit`.
    pub fn up_to(&self, limit: u64) -> Totals {
        let end = self.bins.partition_point(|bin| bin.value <= limit);
        let strides = end / STRIDE;
        self.running_totals[strides].plus(&self.bins[strides * STRIDE..end])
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
        for value in values() {
            histogram.add(value);
        }
        let distribution = histogram.finish();
        for limit in [0, 77, DENSE_VALUES as u64, 999_999, u64::MAX] {
            let count = values().filter(|&value| value <= limit).count() as u64;
            let capped_sum = values().map(|value| u128::from(value.min(limit))).sum();
            assert_eq!(distribution.up_to(limit).count, count);
            assert_eq!(distribution.capped_sum(limit), capped_sum);
        }
    }
}
