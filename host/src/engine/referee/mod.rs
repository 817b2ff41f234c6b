//! Holds every step of a policy to the model, and does all the counting.

mod stretch;
#[cfg(test)]
mod tests;

use std::ops::Range;

use pagemata_sdk::abi::{NO_OUTPUT, NO_PAGE};
use pagemata_sdk::{Kind, Output, PageId, Standing};

use self::stretch::{Claims, LEN, Notes};
use super::{Batch, Steps, Tally};

// The bits of a page's byte. It is 0 until the page is first referenced.
const DIRTY: u8 = Kind::Write as u8;
const RESIDENT: u8 = 2;
const SEEN: u8 = 4;

/// [`Output::model_b`] of a page's byte, in arithmetic that can be done on many at once.
#[inline]
fn model_b_code(bits: u8, tags: bool) -> u8 {
    let (is_resident, is_seen, tags) = (bits & RESIDENT != 0, bits & SEEN != 0, u8::from(tags));
    if is_resident {
        4 * tags
    } else if is_seen {
        5 + tags
    } else {
        1 + 2 * tags
    }
}

const fn standing(bits: u8) -> Standing {
    match (bits & RESIDENT != 0, bits & SEEN != 0) {
        (true, _) => Standing::Resident,
        (false, true) => Standing::Tagged,
        (false, false) => Standing::New,
    }
}

/// A page's place in [`Referee::pages`]. `NO_PAGE` has place 0, which is never resident, so that a step that releases
/// nothing takes no branch of its own.
#[inline]
fn place(id: u32) -> usize {
    id.wrapping_add(1) as usize
}

/// A broken rule.
#[derive(Debug, PartialEq, Eq)]
pub struct Violation {
    /// The step's index in its batch.
    pub index: usize,
    pub rule: String,
}

/// One run's true state, as far as the model goes.
pub struct Referee {
    /// Model A's n. None in Model B.
    frames: Option<u64>,
    /// By place. Neither the first nor the last is a page's.
    pages: Vec<u8>,
    resident: u64,
}

impl Referee {
    pub fn new(frames: Option<u64>) -> Self {
        Self {
            frames,
            pages: Vec::new(),
            resident: 0,
        }
    }

    /// Goes back to the empty state, with no page seen.
    pub fn restart(&mut self) {
        self.pages.fill(0);
        self.resident = 0;
    }

    /// The length of the state.
    pub fn resident(&self) -> u64 {
        self.resident
    }

    pub fn is_resident(&self, id: PageId) -> bool {
        self.bits(id.0) & RESIDENT != 0
    }

    /// Checks and counts the first `batch.len()` of `steps`. After a violation the referee is of no further use.
    pub fn check(&mut self, batch: Batch, steps: &Steps) -> Result<Tally, Violation> {
        let needed = batch.id_bound as usize + 2;
        if self.pages.len() < needed {
            self.pages
                .reserve_exact(needed + needed / 8 - self.pages.len());
            self.pages.resize(needed + needed / 8, 0);
        }
        let resident_before = self.resident;
        let mut tally = Tally::default();
        let mut from = 0;
        for further in steps.more.chunk_by(|a, b| a.index == b.index) {
            let index = further[0].index as usize;
            if !(from..batch.len()).contains(&index) {
                self.check_range(batch, steps, from..batch.len(), &mut tally)?;
                let rule = "its further releases are not in the order of their steps".to_owned();
                return Err(Violation {
                    index: index.min(batch.len() - 1),
                    rule,
                });
            }
            self.check_range(batch, steps, from..index, &mut tally)?;
            // The state's length at this step is not known until its last release.
            let mut step = Tally::default();
            self.check_range(batch, steps, index..index + 1, &mut step)?;
            for release in further {
                self.release_further(batch.ids[index], steps.released[index], release.id)
                    .map_err(|rule| Violation { index, rule })?;
            }
            tally += Tally {
                resident_sum: self.resident.into(),
                max_resident: self.resident,
                ..step
            };
            from = index + 1;
        }
        self.check_range(batch, steps, from..batch.len(), &mut tally)?;
        self.count_outputs(&steps.outputs[..batch.len()], &mut tally);
        tally.releases = resident_before + tally.misses() - self.resident;
        Ok(tally)
    }

    fn check_range(
        &mut self,
        batch: Batch,
        steps: &Steps,
        range: Range<usize>,
        tally: &mut Tally,
    ) -> Result<(), Violation> {
        let Batch { ids, kinds, .. } = batch.slice(range.clone());
        let all = Claims {
            ids,
            kinds,
            outputs: &steps.outputs[range.clone()],
            released: &steps.released[range.clone()],
        };
        let mut notes = Notes::EMPTY;
        for from in (0..ids.len()).step_by(LEN) {
            let claims = all.stretch(from);
            let len = claims.ids.len();
            let mut is_steady = claims.pass_as_plain_hits(&mut self.pages);
            if !is_steady {
                notes.take(&mut self.pages, claims, all.stretch(from + LEN));
                if let Some(at) = self.first_breach(&notes, claims) {
                    notes.undo(&mut self.pages, claims, at);
                    self.follow_length(notes.changes(at), tally);
                    let rule =
                        self.explain(claims.ids[at], claims.outputs[at], claims.released[at]);
                    return Err(Violation {
                        index: range.start + from + at,
                        rule,
                    });
                }
                let (first_loads, dirty) = notes.counts(len);
                tally.first_loads += u64::from(first_loads);
                // In Model B a released page stays in main memory.
                tally.writebacks += if self.frames.is_some() {
                    dirty.into()
                } else {
                    0
                };
                is_steady = self.frames == Some(self.resident);
            }
            if is_steady {
                tally.resident_sum += u128::from(self.resident * len as u64);
                tally.max_resident = tally.max_resident.max(self.resident);
            } else {
                self.follow_length(notes.changes(len), tally);
            }
        }
        Ok(())
    }

    fn first_breach(&self, notes: &Notes, claims: Claims) -> Option<usize> {
        let model_a = |bits: u8, is_full: bool, releases: bool| {
            let is_miss = bits & RESIDENT == 0;
            (
                Output::model_a(!is_miss, is_full) as u8,
                releases == (is_miss & is_full),
            )
        };
        match self.frames.map(|frames| frames - self.resident) {
            None => notes.first_breach(claims, |bits, tags| (model_b_code(bits, tags), true)),
            Some(0) => notes.first_breach(claims, |bits, releases| model_a(bits, true, releases)),
            Some(free) if free >= LEN as u64 => {
                notes.first_breach(claims, |bits, releases| model_a(bits, false, releases))
            }
            Some(mut free) => notes.first_breach(claims, |bits, releases| {
                let is_full = free == 0;
                free = free.saturating_sub(u64::from(bits & RESIDENT == 0));
                model_a(bits, is_full, releases)
            }),
        }
    }

    #[inline]
    fn follow_length(&mut self, changes: impl Iterator<Item = i32>, tally: &mut Tally) {
        let (mut resident, mut sum, mut max) = (self.resident, 0, tally.max_resident);
        for change in changes {
            resident = resident.wrapping_add_signed(change.into());
            (sum, max) = (sum + resident, max.max(resident));
        }
        (self.resident, tally.max_resident) = (resident, max);
        tally.resident_sum += u128::from(sum);
    }

    fn release_further(&mut self, referenced: PageId, first: u32, id: u32) -> Result<(), String> {
        if first == NO_PAGE {
            return Err(
                "it made a further release in a step whose output releases nothing".to_owned(),
            );
        }
        if let Some(rule) = self.unlawful_release(referenced, id) {
            return Err(rule);
        }
        self.pages[place(id)] = SEEN;
        self.resident -= 1;
        Ok(())
    }

    fn count_outputs(&self, outputs: &[u8], tally: &mut Tally) {
        let last = if self.frames.is_some() {
            Output::Q2
        } else {
            Output::Q5
        };
        for code in 1..=last as u8 {
            // Sums that fit a byte let the compiler count a vector at a time.
            let count = |chunk: &[u8]| {
                chunk
                    .iter()
                    .map(|&output| u8::from(output == code))
                    .fold(0, u8::wrapping_add)
            };
            tally.outputs[usize::from(code)] = outputs
                .chunks(224)
                .map(|chunk| u64::from(count(chunk)))
                .sum();
        }
        tally.outputs[0] = outputs.len() as u64 - tally.references();
    }

    fn bits(&self, id: u32) -> u8 {
        self.pages.get(place(id)).copied().unwrap_or(0)
    }

    fn unlawful_release(&self, referenced: PageId, id: u32) -> Option<String> {
        if id == referenced.0 {
            Some("it released the page that is being referenced".to_owned())
        } else {
            (!self.is_resident(PageId(id)))
                .then(|| format!("it released page id {id}, which is not resident"))
        }
    }

    /// The rule that an unlawful step broke.
    #[cold]
    fn explain(&self, id: PageId, code: u8, left: u32) -> String {
        let Some(q) = Output::from_code(code) else {
            return if code == NO_OUTPUT {
                "it gave no output".to_owned()
            } else {
                format!("{code} is not an output")
            };
        };
        let standing = standing(self.bits(id.0));
        match (self.frames, q, standing) {
            (Some(_), Output::Q2p | Output::Q3 | Output::Q4 | Output::Q5, _) => {
                format!("{q} is not an output of Model A")
            }
            (None, Output::Q2, _) => {
                "q2 is not an output of Model B, where a load that tags a page is q2'".to_owned()
            }
            (_, _, Standing::New | Standing::Tagged) if q.is_hit() => {
                format!("it claimed a hit ({q}) on a page that is not resident")
            }
            (_, _, Standing::Resident) if !q.is_hit() => {
                format!("it claimed a miss ({q}) on a page that is resident")
            }
            (Some(n), Output::Q1, _) if self.resident == n => {
                format!(
                    "it overfilled memory: it loaded a page (q1) with no frame free of the {n}, and must replace one (q2)"
                )
            }
            (Some(n), Output::Q2, _) if self.resident < n => {
                format!(
                    "it replaced a page (q2) before memory was full, with {} of {n} frames in use",
                    self.resident
                )
            }
            (None, Output::Q1 | Output::Q2p, Standing::Tagged) => {
                format!(
                    "it claimed a first load ({q}) of a page that is tagged, which is a reutilisation (q4 or q5)"
                )
            }
            (None, Output::Q4 | Output::Q5, Standing::New) => {
                format!(
                    "it claimed a reutilisation ({q}) of a page never seen before, which is a first load (q1 or q2')"
                )
            }
            _ if q.releases() && left == NO_PAGE => {
                format!("its output {q} releases a page, but it released none")
            }
            _ if !q.releases() => {
                format!("it released page id {left}, but its output {q} releases none")
            }
            _ => self
                .unlawful_release(id, left)
                .unwrap_or_else(|| format!("its output {q} does not fit the model")),
        }
    }
}
