//! The shortest strings that show a lack of inclusion, Belady's anomaly, or two policies differing.

use pagemata_base::{Context, Result};
use pagemata_engine::{PageSet, Plan, Policy, TrialStep};
use pagemata_sdk::PageId;

use super::bounds::Bounds;
use super::exhaustive::{Goal, SearchFailure, precedes, search};

/// A string, and what it shows.
pub struct Witness<T> {
    pub string: Vec<PageId>,
    pub shows: T,
}

/// At step `t`, `page` is in the state at the smaller size and not in that at the larger.
pub struct InclusionBreach {
    pub sizes: [u64; 2],
    pub t: u64,
    pub page: PageId,
}

/// The larger size misses more often than the smaller.
pub struct Anomaly {
    pub sizes: [u64; 2],
    pub misses: [u64; 2],
}

#[derive(Default)]
pub struct Witnesses {
    pub inclusion: Option<Witness<InclusionBreach>>,
    pub anomaly: Option<Witness<Anomaly>>,
}

/// The runs of a pair take different steps.
pub struct Distinction {
    /// The index of the first such pair.
    pub pair: usize,
}

/// Compares each of `sizes`, which rise, with the next. A failure between any two implies one
/// between neighbours.
pub fn find_witnesses(
    policy: &Policy,
    sizes: &[u64],
    bounds: Bounds,
    context: &Context,
) -> Result<Result<Witnesses, SearchFailure>> {
    let plans: Vec<_> = sizes.iter().map(|&size| policy.at(size)).collect();
    search(&plans, bounds, &NeighbouringSizes(sizes), context)
}

/// The shortest string on which the runs of some pair differ.
pub fn find_distinction(
    pairs: &[[Plan; 2]],
    bounds: Bounds,
    context: &Context,
) -> Result<Result<Option<Witness<Distinction>>, SearchFailure>> {
    search(pairs.as_flattened(), bounds, &DifferingPair, context)
}

fn keep_earlier<T>(kept: &mut Option<Witness<T>>, other: Option<Witness<T>>) {
    if let Some(other) = other
        && kept
            .as_ref()
            .is_none_or(|kept| precedes(&other.string, &kept.string))
    {
        *kept = Some(other);
    }
}

struct NeighbouringSizes<'a>(&'a [u64]);

impl Goal for NeighbouringSizes<'_> {
    type Findings = Witnesses;

    fn examine(&self, string: &[PageId], runs: &[&[TrialStep]], findings: &mut Witnesses) {
        for (&sizes, &[small, large]) in self.0.array_windows().zip(runs.array_windows()) {
            // With inclusion, every hit of the smaller run is a hit of the larger, so there is no
            // anomaly.
            let Some((t, page)) = first_breach(string, small, large) else {
                continue;
            };
            findings.inclusion.get_or_insert_with(|| Witness {
                string: string.to_vec(),
                shows: InclusionBreach { sizes, t, page },
            });
            let misses = [count_misses(small), count_misses(large)];
            if misses[1] > misses[0] {
                findings.anomaly.get_or_insert_with(|| Witness {
                    string: string.to_vec(),
                    shows: Anomaly { sizes, misses },
                });
            }
        }
    }

    fn merge(findings: &mut Witnesses, other: Witnesses) {
        keep_earlier(&mut findings.inclusion, other.inclusion);
        keep_earlier(&mut findings.anomaly, other.anomaly);
    }

    /// An anomaly is also a breach of inclusion, so it is never found before the first of those.
    fn last_string(findings: &Witnesses) -> Option<&[PageId]> {
        Some(&findings.anomaly.as_ref()?.string)
    }
}

/// The first time at which the larger run releases a page that the smaller still holds, and that
/// page.
fn first_breach(
    string: &[PageId],
    small: &[TrialStep],
    large: &[TrialStep],
) -> Option<(u64, PageId)> {
    // The larger run may release these: the smaller has released them since their last reference.
    let mut released_by_small = PageSet::default();
    for (t, ((&page, small), large)) in (1..).zip(string.iter().zip(small).zip(large)) {
        released_by_small = released_by_small
            .without(PageSet::of(page))
            .union(small.released);
        if let Some(page) = large.released.without(released_by_small).first() {
            return Some((t, page));
        }
    }
    None
}

fn count_misses(steps: &[TrialStep]) -> u64 {
    steps.iter().filter(|step| !step.output.is_hit()).count() as u64
}

struct DifferingPair;

impl Goal for DifferingPair {
    type Findings = Option<Witness<Distinction>>;

    fn examine(&self, string: &[PageId], runs: &[&[TrialStep]], findings: &mut Self::Findings) {
        if findings.is_none()
            && let Some(pair) = runs.chunks(2).position(|pair| pair[0] != pair[1])
        {
            *findings = Some(Witness {
                string: string.to_vec(),
                shows: Distinction { pair },
            });
        }
    }

    fn merge(findings: &mut Self::Findings, other: Self::Findings) {
        keep_earlier(findings, other);
    }

    fn last_string(findings: &Self::Findings) -> Option<&[PageId]> {
        Some(&findings.as_ref()?.string)
    }
}
