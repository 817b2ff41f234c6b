//! Whether a policy keeps to the model, and is a function of its reference string alone.

use anyhow::{Result, bail};
use pagemata_sdk::{Kind, PageId};
use rand_core::{Rng, SeedableRng};

use super::case::{Case, Counterexample};
use super::examination::{diagnose, examine, glance};
use super::shrink::shrink;
use super::strings::Strings;
use crate::engine::{BATCH_LEN, Fault, FaultKind, Policy, Run};
use crate::os::interrupt;

/// Every string within these bounds is tried at each of the sizes.
const SHORT: (u32, usize, [u64; 4]) = (5, 7, [1, 2, 3, 4]);
/// Seeded strings are tried at each of these.
const LONG_SIZES: [u64; 9] = [1, 2, 3, 5, 8, 19, 64, 200, 1000];

/// How much a policy was put through.
#[derive(Default)]
pub struct Coverage {
    pub short_strings: u64,
    pub long_strings: u64,
}

/// A size that the policy refuses is passed over. It is an error if it refuses them all.
pub fn check(policy: &Policy) -> Result<Result<Coverage, Counterexample>> {
    interrupt::catch();
    // While a run lasts, so does its worker.
    let mut keepers: Vec<_> = LONG_SIZES
        .iter()
        .chain(&SHORT.2)
        .map(|&size| (size, Run::new(&policy.at(size))))
        .collect();
    let is_refusal = |run: &Result<Run, Fault>| {
        run.as_ref()
            .is_err_and(|fault| fault.kind == FaultKind::Refused)
    };
    if let [(size, Err(fault)), ..] = &keepers[..]
        && keepers.iter().all(|(_, run)| is_refusal(run))
    {
        bail!("{}: {fault}", policy.at(*size));
    }
    keepers.retain(|(_, run)| !is_refusal(run));
    if let Some((size, Err(fault))) = keepers.iter().find(|(_, run)| run.is_err()) {
        return Ok(Err(Counterexample {
            case: Case::of_reads(*size, &[PageId(0)]),
            fault: fault.clone(),
        }));
    }
    let is_taken = |size: &u64| keepers.iter().any(|(taken, _)| taken == size);

    let (mut strings, mut coverage) = (Strings::new(SHORT.0, SHORT.1), Coverage::default());
    while let Some(string) = strings.current() {
        interrupt::check()?;
        for case in SHORT
            .2
            .into_iter()
            .filter(is_taken)
            .map(|size| Case::of_reads(size, string))
        {
            // Every shorter string has passed, so this one needs no shrinking.
            if let Err(fault) = glance(policy, &case) {
                return Ok(Err(diagnose(policy, Counterexample { case, fault })));
            }
        }
        coverage.short_strings += 1;
        strings.advance();
    }
    for case in LONG_SIZES
        .into_iter()
        .filter(is_taken)
        .flat_map(seeded_cases)
    {
        interrupt::check()?;
        if let Err(fault) = examine(policy, &case) {
            let smallest = shrink(Counterexample { case, fault }, |case| {
                examine(policy, case).err()
            });
            return Ok(Err(diagnose(policy, smallest)));
        }
        coverage.long_strings += 1;
    }
    Ok(Ok(coverage))
}

/// Strings that mix locality, loops and scans, with every kind of reference. One is longer than a batch.
fn seeded_cases(size: u64) -> impl Iterator<Item = Case> {
    let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(size);
    let size_of_pages = size as u32;
    [
        (size_of_pages + 2, 400),
        (2 * size_of_pages + 3, 600),
        (4 * size_of_pages + 9, 2 * BATCH_LEN + 99),
    ]
    .into_iter()
    .map(move |(pages, length)| {
        let (mut page, mut habit) = (0, 0);
        let references = (0..length).map(|_| {
            let mut below = |bound: u32| random.next_u32() % bound;
            habit = if below(2 * pages.min(50)) == 0 {
                below(4)
            } else {
                habit
            };
            let hot = below(pages) + 1;
            page = [
                below(pages),
                below(hot),
                page + 1,
                page + pages + below(5) - 2,
            ][habit as usize]
                % pages;
            (
                PageId(page),
                [Kind::Read, Kind::Read, Kind::Write, Kind::Fetch][below(4) as usize],
            )
        });
        Case {
            size,
            references: references.collect(),
        }
    })
}
