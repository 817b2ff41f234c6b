//! One run's misses and memory over time.

use pagemata_engine::Step;

/// Time is cut into at most so many periods. When they run out, neighbours are merged.
pub(super) const MAX_PERIODS: usize = 256;

/// Consecutive steps of one run.
#[derive(Clone, Copy, Default)]
pub struct Period {
    pub references: u64,
    pub misses: u64,
    pub resident_sum: u128,
}

#[derive(Clone, Default)]
pub struct Timeline {
    /// Each but the last has 2 to the power `merges` references.
    pub periods: Vec<Period>,
    merges: u32,
}

impl Timeline {
    #[inline]
    pub(super) fn add(&mut self, step: &Step) {
        let period = self.current_period();
        period.references += 1;
        period.misses += u64::from(!step.output.is_hit());
        period.resident_sum += u128::from(step.resident);
    }

    #[inline]
    fn current_period(&mut self) -> &mut Period {
        let has_room = |last: &Period| last.references < 1 << self.merges;
        if !self.periods.last().is_some_and(has_room) {
            if self.periods.len() == MAX_PERIODS {
                self.merge_neighbours();
            }
            self.periods.push(Period::default());
        }
        self.periods.last_mut().expect("a period is open")
    }

    fn merge_neighbours(&mut self) {
        let merged = self
            .periods
            .as_chunks()
            .0
            .iter()
            .map(|[first, second]| Period {
                references: first.references + second.references,
                misses: first.misses + second.misses,
                resident_sum: first.resident_sum + second.resident_sum,
            });
        self.periods = merged.collect();
        self.merges += 1;
    }
}
