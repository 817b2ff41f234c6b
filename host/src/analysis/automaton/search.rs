//! Tries every string within some bounds, shortest first, on several runs at once.

use std::sync::{Mutex, PoisonError};
use std::thread;

use anyhow::{Result, ensure};
use pagemata_sdk::PageId;
use serde::Serialize;

use super::strings::Strings;
use crate::engine::{BATCH_LEN, BatchBuf, Fault, Mark, Plan, Trials};
use crate::experiment::Progress;
use crate::model::text::grouped;
use crate::os::interrupt;

/// About an hour's work.
const MAX_STRINGS: u64 = 4_000_000_000;
const MAX_LENGTH: u64 = 64;

/// The strings of up to `length` references over up to `pages` pages.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Bounds {
    pub pages: u32,
    pub length: usize,
}

impl Bounds {
    pub fn new(pages: u64, length: u64) -> Result<Self> {
        ensure!(
            (1..=MAX_LENGTH).contains(&length),
            "--length must be from 1 to {MAX_LENGTH}"
        );
        let pages = pages.min(length);
        ensure!(
            (1..=Mark::PAGES.into()).contains(&pages),
            "--pages must be from 1 to {}",
            Mark::PAGES
        );
        let bounds = Self {
            pages: pages as u32,
            length: length as usize,
        };
        ensure!(
            bounds.strings() <= MAX_STRINGS,
            "the strings of {length} references over {pages} pages are more than the limit of {}; lower --length or --pages",
            grouped(MAX_STRINGS)
        );
        Ok(bounds)
    }

    pub fn strings(self) -> u64 {
        Strings::count(self.pages, self.length)
    }
}

/// A run failed on one of the strings.
#[derive(Clone, Debug)]
pub struct Stumble {
    /// The run's index among the plans.
    pub run: usize,
    pub string: Vec<PageId>,
    pub fault: Fault,
}

/// For each of `N` questions, the first string that answers it, and the answer.
pub type Findings<T, const N: usize> = [Option<(Vec<PageId>, T)>; N];

/// `judge` is given each run's marks on one string. The findings do not depend on `jobs`.
pub fn search<T: Send, const N: usize>(
    plans: &[Plan],
    bounds: Bounds,
    jobs: usize,
    judge: impl Fn(&[&[Mark]]) -> [Option<T>; N] + Sync,
) -> Result<Result<Findings<T, N>, Stumble>> {
    interrupt::catch();
    let shared = Mutex::new(Search {
        strings: Strings::new(bounds.pages, bounds.length),
        handed_out: 0,
        whole: bounds.strings(),
        progress: Progress::of("searching", "strings"),
        findings: [const { None }; N],
        stumble: None,
    });
    thread::scope(|scope| {
        (0..jobs).for_each(|_| drop(scope.spawn(|| work(plans, &shared, &judge))))
    });
    interrupt::check()?;
    let Search {
        findings, stumble, ..
    } = shared.into_inner().unwrap_or_else(PoisonError::into_inner);
    // A string after the last finding is tried or not according to the threads' timing, so it does not count.
    let is_before = |failed: &Stumble| {
        findings.iter().any(|it| {
            it.as_ref()
                .is_none_or(|(string, _)| precedes(&failed.string, string))
        })
    };
    Ok(stumble.filter(is_before).map_or(Ok(findings), Err))
}

fn precedes(a: &[PageId], b: &[PageId]) -> bool {
    (a.len(), a) < (b.len(), b)
}

struct Search<T, const N: usize> {
    strings: Strings,
    handed_out: u64,
    whole: u64,
    progress: Progress,
    findings: Findings<T, N>,
    stumble: Option<Stumble>,
}

impl<T, const N: usize> Search<T, N> {
    /// Puts the next strings of one length end to end, and gives that length. None if there is no more to do.
    fn next_share(&mut self, into: &mut Vec<PageId>) -> Option<usize> {
        if self.stumble.is_some()
            || self.findings.iter().all(Option::is_some)
            || interrupt::requested()
        {
            return None;
        }
        let length = self.strings.current()?.len();
        into.clear();
        while let Some(string) = self
            .strings
            .current()
            .filter(|it| it.len() == length && into.len() + length <= BATCH_LEN)
        {
            into.extend(string);
            self.strings.advance();
            self.handed_out += 1;
        }
        self.progress
            .show(self.handed_out, (self.handed_out, Some(self.whole)));
        Some(length)
    }

    fn stumbled(&mut self, new: Stumble) {
        if self
            .stumble
            .as_ref()
            .is_none_or(|old| precedes(&new.string, &old.string))
        {
            self.stumble = Some(new);
        }
    }
}

fn work<T, const N: usize>(
    plans: &[Plan],
    shared: &Mutex<Search<T, N>>,
    judge: impl Fn(&[&[Mark]]) -> [Option<T>; N],
) {
    let lock = || shared.lock().unwrap_or_else(PoisonError::into_inner);
    let start = |(run, plan)| {
        Trials::new(plan).map_err(|fault| Stumble {
            run,
            string: vec![PageId(0)],
            fault,
        })
    };
    let mut trials: Vec<_> = match plans.iter().enumerate().map(start).collect() {
        Ok(trials) => trials,
        Err(stumble) => return lock().stumbled(stumble),
    };
    let (mut ids, mut batch) = (Vec::new(), BatchBuf::default());
    let looks_ahead = plans.iter().any(|plan| plan.policy.info().looks_ahead);
    loop {
        let Some(length) = lock().next_share(&mut ids) else {
            return;
        };
        batch.hold_strings(&ids, looks_ahead.then_some(length));
        for (run, trials) in trials.iter_mut().enumerate() {
            if let Err((index, fault)) = trials.run(batch.view(), length) {
                return lock().stumbled(Stumble {
                    run,
                    string: ids[index * length..][..length].to_vec(),
                    fault,
                });
            }
        }
        let (mut marks, mut answered) = (Vec::new(), [false; N]);
        for (index, string) in ids.chunks(length).enumerate() {
            marks.clear();
            marks.extend(
                trials
                    .iter()
                    .map(|trials| &trials.marks()[index * length..][..length]),
            );
            for (question, answer) in judge(&marks).into_iter().enumerate() {
                let Some(answer) = answer.filter(|_| !answered[question]) else {
                    continue;
                };
                answered[question] = true;
                let finding = &mut lock().findings[question];
                if finding
                    .as_ref()
                    .is_none_or(|(old, _)| precedes(string, old))
                {
                    *finding = Some((string.to_vec(), answer));
                }
            }
        }
    }
}
