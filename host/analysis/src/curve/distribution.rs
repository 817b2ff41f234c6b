//! A finished histogram, which can be asked about any range of values.

use std::cell::RefCell;

use pagemata_base::{Claim, MemoryBudget, Result};

use super::bin_list::{BLOCK_LEN, Bin, BinList, BinReader};

/// Some values, counted and summed.
#[derive(Clone, Copy, Default)]
pub struct Totals {
    pub count: u64,
    pub sum: u128,
}

impl Totals {
    fn add(&mut self, bin: Bin) {
        self.count += bin.count;
        self.sum += u128::from(bin.value) * u128::from(bin.count);
    }
}

pub struct Distribution {
    /// In order of value, one for each.
    bins: BinList,
    /// For each block of bins: its first value, and the totals of the blocks before it.
    first_values: Vec<u64>,
    totals_before: Vec<Totals>,
    totals: Totals,
    greatest: Option<u64>,
    /// The block that was last asked about. Questions mostly come in order.
    recent: RefCell<SummedBlock>,
    claim: Claim,
}

#[derive(Default)]
struct SummedBlock {
    index: Option<usize>,
    values: Vec<u64>,
    /// The totals up to and including each of those values.
    totals: Vec<Totals>,
}

impl Distribution {
    pub fn new(budget: &MemoryBudget) -> Self {
        Self {
            bins: BinList::new(budget.buffer_bytes() / 2, budget),
            first_values: Vec::new(),
            totals_before: Vec::new(),
            totals: Totals::default(),
            greatest: None,
            recent: RefCell::default(),
            claim: budget.claim(),
        }
    }

    /// The bin's value is above all earlier ones. Every bin is added before the first question.
    #[inline]
    pub fn push(&mut self, bin: Bin) -> Result<()> {
        if self.bins.len().is_multiple_of(BLOCK_LEN) {
            self.first_values.push(bin.value);
            self.totals_before.push(self.totals);
            self.claim
                .add((size_of::<u64>() + size_of::<Totals>()) as u64);
        }
        self.totals.add(bin);
        self.greatest = Some(bin.value);
        self.bins.push(bin)
    }

    pub fn bins(&self) -> BinReader<'_> {
        self.bins.reader()
    }

    /// Shows `visit` each different value, in order.
    pub fn visit_values(&self, visit: &mut dyn FnMut(u64) -> Result<()>) -> Result<()> {
        let mut bins = self.bins();
        while let Some(bin) = bins.next()? {
            visit(bin.value)?;
        }
        Ok(())
    }

    pub fn greatest(&self) -> Option<u64> {
        self.greatest
    }

    pub fn count(&self) -> u64 {
        self.totals.count
    }

    /// The totals of the values that are at most `limit`.
    pub fn up_to(&self, limit: u64) -> Result<Totals> {
        let blocks_reached = self.first_values.partition_point(|&first| first <= limit);
        let Some(index) = blocks_reached.checked_sub(1) else {
            return Ok(Totals::default());
        };
        let mut block = self.recent.borrow_mut();
        if block.index != Some(index) {
            self.sum_block(index, &mut block)?;
        }
        let bins_reached = block.values.partition_point(|&value| value <= limit);
        Ok(block.totals[bins_reached - 1])
    }

    fn sum_block(&self, index: usize, into: &mut SummedBlock) -> Result<()> {
        let bins = self.bins.block(index)?;
        into.index = Some(index);
        into.values.clear();
        into.totals.clear();
        let mut totals = self.totals_before[index];
        for bin in bins {
            totals.add(bin);
            into.values.push(bin.value);
            into.totals.push(totals);
        }
        Ok(())
    }

    /// The sum of min(value, `limit`).
    pub fn capped_sum(&self, limit: u64) -> Result<u128> {
        let below = self.up_to(limit)?;
        Ok(below.sum + u128::from(limit) * u128::from(self.count() - below.count))
    }
}
