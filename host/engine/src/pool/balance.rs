//! Chooses which run is to move from a busy thread to an idle one.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use pagemata_base::lock;

/// A move has to take at least this share off the busiest lane's load. It costs the run its place
/// in the cache, and times are noisy.
const LEAST_GAIN: f64 = 0.1;
/// The seconds for a batch that a move off the reader's thread has to save. Handing a batch to
/// another core costs about a quarter as much.
const LEAST_SAVING: f64 = 80e-6;

/// What some work takes for each batch. Clones share it.
#[derive(Clone, Default)]
pub struct Cost(Arc<Mutex<Spent>>);

#[derive(Default)]
struct Spent {
    time: Duration,
    batches: usize,
    /// The seconds for a batch, as last worked out.
    mean: f64,
}

impl Cost {
    pub fn add(&self, time: Duration, batches: usize) {
        let mut spent = lock(&self.0);
        spent.time += time;
        spent.batches += batches;
    }

    /// The seconds for a batch since the last call. With no batch since then, it is the same again.
    pub fn take_mean(&self) -> f64 {
        let mut spent = lock(&self.0);
        if spent.batches > 0 {
            *spent = Spent {
                mean: spent.time.as_secs_f64() / spent.batches as f64,
                ..Spent::default()
            };
        }
        spent.mean
    }
}

/// What a lane does for each batch, in seconds.
#[derive(Clone, Debug, Default)]
pub struct Load {
    /// The work that has to stay.
    pub fixed: f64,
    /// The key and the cost of each run that can move.
    pub movable: Vec<(usize, f64)>,
}

impl Load {
    fn total(&self) -> f64 {
        let of_movable: f64 = self.movable.iter().map(|&(_, cost)| cost).sum();
        self.fixed + of_movable
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Move {
    pub key: usize,
    /// Indexes of lanes.
    pub from: usize,
    pub to: usize,
}

/// Finds the move that most relieves the busiest lane, and makes it in `loads`. None if no move is
/// worth making. No run moves to the first lane, which is the reader's.
pub fn take_best_move(loads: &mut [Load]) -> Option<Move> {
    let totals: Vec<_> = loads.iter().map(Load::total).collect();
    let by_total = |a: &usize, b: &usize| totals[*a].total_cmp(&totals[*b]);
    let can_give = |&lane: &usize| lane > 0 || !loads[lane].movable.is_empty();
    let from = (0..loads.len()).filter(can_give).max_by(by_total)?;
    let to = (1..loads.len()).min_by(by_total)?;
    let gap = totals[from] - totals[to];
    if gap <= 2.0 * LEAST_GAIN * totals[from] {
        return None;
    }
    // The two lanes are even once half of the gap has moved.
    let gain = |cost: f64| cost.min(gap - cost);
    let runs = loads[from].movable.iter().copied().enumerate();
    let (index, (key, cost)) = runs.max_by(|(_, a), (_, b)| gain(a.1).total_cmp(&gain(b.1)))?;
    // A lane of many runs is relieved by several small moves.
    let runs = loads[from].movable.len() as f64;
    if gain(cost) <= LEAST_GAIN * totals[from] / runs {
        return None;
    }
    if from == 0 && gain(cost) < LEAST_SAVING {
        return None;
    }
    loads[from].movable.swap_remove(index);
    loads[to].movable.push((key, cost));
    Some(Move { key, from, to })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each lane is its fixed work and the costs of its runs. Returns the totals after all moves.
    fn balanced(lanes: &[(f64, &[f64])]) -> Vec<f64> {
        let load = |&(fixed, costs): &(f64, &[f64])| Load {
            fixed,
            movable: costs.iter().copied().enumerate().collect(),
        };
        let mut loads: Vec<_> = lanes.iter().map(load).collect();
        while take_best_move(&mut loads).is_some() {}
        loads.iter().map(Load::total).collect()
    }

    #[test]
    fn slow_runs_that_share_a_thread_are_parted() {
        let totals = balanced(&[(1.0, &[]), (0.0, &[9.0, 9.0]), (0.0, &[1.0, 1.0])]);
        assert_eq!(totals, [1.0, 9.0, 11.0]);
    }

    #[test]
    fn many_small_runs_are_spread() {
        let totals = balanced(&[(1.0, &[]), (0.0, &[1.0; 40]), (0.0, &[])]);
        assert!(totals[1] <= 22.0, "{totals:?}");
    }

    #[test]
    fn a_lone_run_leaves_the_reader_only_if_both_have_work_to_speak_of() {
        assert_eq!(balanced(&[(4.0, &[5.0]), (0.0, &[])]), [4.0, 5.0]);
        assert_eq!(balanced(&[(4e-5, &[4e-5]), (0.0, &[])]), [8e-5, 0.0]);
        assert_eq!(balanced(&[(4.0, &[500.0]), (0.0, &[])]), [504.0, 0.0]);
        assert_eq!(balanced(&[(500.0, &[4.0]), (0.0, &[])]), [504.0, 0.0]);
    }

    #[test]
    fn nothing_moves_between_lanes_that_are_nearly_even() {
        let totals = balanced(&[(50.0, &[]), (9.0, &[1.0, 1.0]), (9.0, &[])]);
        assert_eq!(totals, [50.0, 11.0, 9.0]);
    }
}
