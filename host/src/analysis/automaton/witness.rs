//! The shortest strings that show something: a lack of inclusion, Belady's anomaly, or two policies differing.

use anyhow::Result;
use pagemata_sdk::PageId;

use super::search::{Bounds, Stumble, search};
use crate::engine::{Mark, Plan, Policy};

/// A string, and the smaller and the larger size that it is about.
pub struct Witness<T> {
    pub string: Vec<PageId>,
    pub sizes: [u64; 2],
    pub shows: T,
}

/// At step `t`, `page` is in the smaller state and not in the larger.
pub struct Breach {
    pub t: u64,
    pub page: PageId,
}

#[derive(Default)]
pub struct Witnesses {
    pub inclusion: Option<Witness<Breach>>,
    /// With the misses at each size.
    pub anomaly: Option<Witness<[u64; 2]>>,
}

/// Compares each of `sizes`, which rise, with the next. A failure between any two implies one between neighbours.
pub fn of_policy(
    policy: &Policy,
    sizes: &[u64],
    bounds: Bounds,
    jobs: usize,
) -> Result<Result<Witnesses, Stumble>> {
    let plans: Vec<_> = sizes.iter().map(|&size| policy.at(size)).collect();
    let misses = |marks: &[Mark]| marks.iter().filter(|mark| !mark.output.is_hit()).count() as u64;
    let judge = |runs: &[&[Mark]]| {
        let mut found = [None, None];
        for (pair, runs) in runs.windows(2).enumerate() {
            let outside = |(small, large): (&Mark, &Mark)| small.resident & !large.resident;
            let mut steps = (1..).zip(runs[0].iter().zip(runs[1]).map(outside));
            // With inclusion, every hit of the smaller run is a hit of the larger.
            let Some((t, pages)) = steps.find(|&(_, pages)| pages != 0) else {
                continue;
            };
            found[0].get_or_insert((pair, [t, pages.trailing_zeros().into()]));
            let both = [misses(runs[0]), misses(runs[1])];
            found[1] = found[1].or((both[1] > both[0]).then_some((pair, both)));
        }
        found
    };
    let pair_at = |pair: usize| [sizes[pair], sizes[pair + 1]];
    Ok(
        search(&plans, bounds, jobs, judge)?.map(|[inclusion, anomaly]| Witnesses {
            inclusion: inclusion.map(|(string, (pair, [t, page]))| Witness {
                string,
                sizes: pair_at(pair),
                shows: Breach {
                    t,
                    page: PageId(page as u32),
                },
            }),
            anomaly: anomaly.map(|(string, (pair, shows))| Witness {
                string,
                sizes: pair_at(pair),
                shows,
            }),
        }),
    )
}

/// A string, and the index of the first pair of runs that differ on it.
type Distinction = (Vec<PageId>, usize);

/// The shortest string on which the runs of some pair differ.
pub fn of_difference(
    pairs: &[[Plan; 2]],
    bounds: Bounds,
    jobs: usize,
) -> Result<Result<Option<Distinction>, Stumble>> {
    let judge = |runs: &[&[Mark]]| [runs.chunks(2).position(|pair| pair[0] != pair[1])];
    Ok(search(pairs.as_flattened(), bounds, jobs, judge)?.map(|[found]| found))
}
