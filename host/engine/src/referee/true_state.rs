//! One run's true state, against which each batch of its steps is checked and counted.

use std::ops::Range;

use pagemata_base::Vectors;
use pagemata_sdk::abi::{NO_PAGE, Release};
use pagemata_sdk::{Kind, Output, PageId};

use super::counting::{count_outputs, count_write_misses};
use super::hits::{apply_hits, claims_only_hits};
use super::occupancy::{Occupancy, first_unlawful_step};
use super::page_bits::{DIRTY, FREED, RESIDENT, SEEN, byte_index, standing};
use super::passed::PassedSteps;
use super::rules::{BrokenRule, UnlawfulStep, Violation};
use super::stretch::{Claims, Notes, STRETCH_LEN};
use crate::batch::Batch;
use crate::blocks::BLOCK_LEN;
use crate::size::Size;
use crate::steps::Steps;
use crate::tally::Tally;

pub struct Referee {
    /// Model A's n. None in Model B.
    frames: Option<u64>,
    /// A byte for each page, at its [`byte_index`]. The first and the last byte belong to no page.
    pages: Vec<u8>,
    resident: u64,
    /// The length of the state before the batch that was checked last.
    resident_before: u64,
    distinct_pages: u64,
    /// In Model B a released page stays in main memory, and so stays dirty.
    dirty_pages: u64,
    pub(super) vectors: Vectors,
}

impl Referee {
    pub fn new(size: Size) -> Self {
        Self {
            frames: size.frames(),
            pages: Vec::new(),
            resident: 0,
            resident_before: 0,
            distinct_pages: 0,
            dirty_pages: 0,
            vectors: Vectors::widest(),
        }
    }

    /// Goes back to the empty state, with no page seen.
    pub fn restart(&mut self) {
        self.pages.fill(0);
        self.resident = 0;
        self.distinct_pages = 0;
        self.dirty_pages = 0;
    }

    /// The length of the state.
    pub fn resident(&self) -> u64 {
        self.resident
    }

    /// The pages that have ever been referenced. One that is freed and used again counts once.
    pub fn distinct_pages(&self) -> u64 {
        self.distinct_pages
    }

    /// The pages that have been written, and neither written back nor freed since.
    pub fn dirty_pages(&self) -> u64 {
        self.dirty_pages
    }

    /// True if the page has ever been referenced.
    pub fn knows(&self, id: PageId) -> bool {
        self.bits(id) != 0
    }

    /// True if the page has been freed, and not referenced since.
    pub fn is_freed(&self, id: PageId) -> bool {
        self.bits(id) == FREED
    }

    pub fn is_resident(&self, id: PageId) -> bool {
        self.bits(id) & RESIDENT != 0
    }

    /// The steps that the last call of [`check`](Self::check) passed, for observers.
    pub fn passed<'a>(&self, batch: Batch<'a>, steps: &'a Steps) -> PassedSteps<'a> {
        PassedSteps::new(batch, steps, self.resident_before)
    }

    /// Checks and counts the first `batch.len()` of `steps`. After a violation the referee is of no
    /// further use.
    pub fn check(&mut self, batch: Batch, steps: &mut Steps) -> Result<Tally, Violation> {
        self.make_room(batch.id_bound);
        self.resident_before = self.resident;
        steps.resident_frees.clear();
        let mut tally = Tally::default();
        let mut more = &steps.more[..];
        let mut from = 0;
        for (before, freed) in batch.frees.by_step() {
            let is_earlier = |release: &&Release| (release.index as usize) < before;
            let (earlier, later) = more.split_at(more.iter().take_while(is_earlier).count());
            self.check_segment(batch, steps, from..before, earlier, &mut tally)?;
            steps.resident_frees.push(self.free(freed));
            more = later;
            from = before;
        }
        self.check_segment(batch, steps, from..batch.len(), more, &mut tally)?;

        let outputs = &steps.outputs[..batch.len()];
        let last_output = if self.frames.is_some() {
            Output::Q2
        } else {
            Output::Q5
        };
        self.vectors.run(
            #[inline(always)]
            || {
                tally.outputs = count_outputs(outputs, last_output);
                tally.write_misses = count_write_misses(outputs, batch.kinds);
            },
        );
        let resident_frees: u64 = steps.resident_frees.iter().copied().map(u64::from).sum();
        tally.releases = self.resident_before + tally.misses() - self.resident - resident_frees;
        tally.frees = batch.frees.len() as u64;
        Ok(tally)
    }

    /// Makes pages absent, clean and unseen. Returns how many of them were resident.
    fn free(&mut self, pages: &[PageId]) -> u32 {
        let mut were_resident = 0;
        for &page in pages {
            were_resident += u32::from(self.is_resident(page));
            self.dirty_pages -= u64::from(self.bits(page) & DIRTY);
            self.pages[byte_index(page.0)] = FREED;
        }
        self.resident -= u64::from(were_resident);
        were_resident
    }

    /// Checks steps that have no free among them. `more` has their further releases.
    fn check_segment(
        &mut self,
        batch: Batch,
        steps: &Steps,
        segment: Range<usize>,
        mut more: &[Release],
        tally: &mut Tally,
    ) -> Result<(), Violation> {
        // The steps with one release at most go in long ranges, between those that have more.
        let mut from = segment.start;
        while let Some(first) = more.first() {
            let index = first.index as usize;
            if !(from..segment.end).contains(&index) {
                self.check_range(batch, steps, from..segment.end, tally)?;
                return Err(Violation {
                    index: index.min(batch.len() - 1),
                    rule: BrokenRule::FurtherReleasesOutOfOrder,
                });
            }
            self.check_range(batch, steps, from..index, tally)?;
            let mut of_step = Tally::default();
            self.check_range(batch, steps, index..index + 1, &mut of_step)?;
            let released = self
                .release_further(batch.ids[index], steps.released[index], more, &mut of_step)
                .map_err(|rule| Violation { index, rule })?;
            more = &more[released..];
            // The state's length at this step was not known until its last release.
            of_step.resident_sum = self.resident.into();
            of_step.max_resident = self.resident;
            *tally += of_step;
            from = index + 1;
        }
        self.check_range(batch, steps, from..segment.end, tally)
    }

    /// Grows by an eighth at a time, which is what a run's footprint assumes.
    fn make_room(&mut self, id_bound: u32) {
        let needed = id_bound as usize + 2;
        if self.pages.len() < needed {
            let len = needed + needed / 8;
            self.pages.reserve_exact(len - self.pages.len());
            self.pages.resize(len, 0);
        }
    }

    /// Checks steps that have no free among them, and one release at most.
    fn check_range(
        &mut self,
        batch: Batch,
        steps: &Steps,
        range: Range<usize>,
        tally: &mut Tally,
    ) -> Result<(), Violation> {
        self.vectors.run(
            #[inline(always)]
            || self.check_stretches(batch, steps, range, tally),
        )
    }

    #[inline(always)]
    fn check_stretches(
        &mut self,
        batch: Batch,
        steps: &Steps,
        range: Range<usize>,
        tally: &mut Tally,
    ) -> Result<(), Violation> {
        let all = Claims {
            ids: &batch.ids[range.clone()],
            kinds: &batch.kinds[range.clone()],
            outputs: &steps.outputs[range.clone()],
            released: &steps.released[range.clone()],
        };
        let mut notes = Notes::EMPTY;
        let mut from = 0;
        while from < range.len() {
            let block = from..from + BLOCK_LEN;
            if block.end <= range.len()
                && let Some((ids, kinds)) = batch.block_at(range.start + from)
                && claims_only_hits(&all.outputs[block.clone()], &all.released[block])
                && self.pass_hits(ids, kinds, BLOCK_LEN, tally)
            {
                from += BLOCK_LEN;
                continue;
            }
            let claims = all.stretch(from);
            let len = claims.ids.len();
            if claims_only_hits(claims.outputs, claims.released)
                && self.pass_hits(claims.ids, claims.kinds, len, tally)
            {
                from += len;
                continue;
            }
            let next = all.stretch(from + STRETCH_LEN);
            match self.frames {
                Some(_) => notes.take::<0>(&mut self.pages, claims, next),
                None => notes.take::<DIRTY>(&mut self.pages, claims, next),
            }
            let occupancy = self.occupancy(&notes);
            if let Some(at) = first_unlawful_step(&notes, claims, occupancy) {
                notes.undo(&mut self.pages, claims, at);
                self.count_changing_length(notes.length_changes(at), tally);
                let rule =
                    self.broken_rule(claims.ids[at], claims.outputs[at], claims.released[at]);
                return Err(Violation {
                    index: range.start + from + at,
                    rule,
                });
            }
            tally.first_loads += u64::from(notes.first_loads());
            self.distinct_pages += u64::from(notes.new_pages());
            self.dirty_pages += u64::from(notes.dirtied_pages(claims.kinds));
            if self.frames.is_some() {
                self.write_back(notes.dirty_releases().into(), tally);
            }
            match occupancy {
                Occupancy::Full => self.count_constant_length(len, tally),
                Occupancy::Roomy => self.count_growing_length(&notes, len, tally),
                Occupancy::Variable | Occupancy::Filling { .. } => {
                    self.count_changing_length(notes.length_changes(len), tally);
                }
            }
            from += len;
        }
        Ok(())
    }

    /// Passes and counts so many steps that claim to be plain hits on these pages, if they are.
    #[inline(always)]
    fn pass_hits(
        &mut self,
        ids: &[PageId],
        kinds: &[Kind],
        steps: usize,
        tally: &mut Tally,
    ) -> bool {
        let Some(dirtied) = apply_hits(&mut self.pages, ids, kinds) else {
            return false;
        };
        self.dirty_pages += dirtied;
        self.count_constant_length(steps, tally);
        true
    }

    /// For a stretch that has been applied.
    #[inline(always)]
    fn occupancy(&self, notes: &Notes) -> Occupancy {
        match self.frames.map(|frames| frames - self.resident) {
            None => Occupancy::Variable,
            Some(0) => Occupancy::Full,
            Some(free) if free >= u64::from(notes.misses()) => Occupancy::Roomy,
            Some(free) => Occupancy::Filling { free },
        }
    }

    /// For steps that release nothing.
    #[inline(always)]
    fn count_growing_length(&mut self, notes: &Notes, len: usize, tally: &mut Tally) {
        tally.resident_sum += u128::from(self.resident * len as u64 + notes.growth_sum(len));
        self.resident += u64::from(notes.misses());
        tally.max_resident = tally.max_resident.max(self.resident);
    }

    #[inline(always)]
    fn count_constant_length(&self, steps: usize, tally: &mut Tally) {
        tally.resident_sum += u128::from(self.resident * steps as u64);
        tally.max_resident = tally.max_resident.max(self.resident);
    }

    #[inline(always)]
    fn count_changing_length(&mut self, changes: impl Iterator<Item = i32>, tally: &mut Tally) {
        // Local copies stay in registers.
        let mut resident = self.resident;
        let mut max = tally.max_resident;
        let mut sum = 0;
        for change in changes {
            resident = resident.wrapping_add_signed(change.into());
            sum += resident;
            max = max.max(resident);
        }
        self.resident = resident;
        tally.max_resident = max;
        tally.resident_sum += u128::from(sum);
    }

    /// Checks and applies the further releases of one step, with which `more` begins. Returns how
    /// many they are.
    fn release_further(
        &mut self,
        referenced: PageId,
        first_release: u32,
        more: &[Release],
        tally: &mut Tally,
    ) -> Result<usize, BrokenRule> {
        if first_release == NO_PAGE {
            return Err(BrokenRule::FurtherReleaseWithoutFirst);
        }
        let kept = if self.frames.is_some() { 0 } else { DIRTY };
        let mut written_back = 0;
        let pages = &mut self.pages[..];
        let step = more[0].index;
        let mut released = 0;
        for &Release { id, .. } in more.iter().take_while(|release| release.index == step) {
            released += 1;
            if id == referenced.0 {
                return Err(BrokenRule::ReleasedReferencedPage);
            }
            match pages.get_mut(byte_index(id)) {
                Some(bits) if *bits & RESIDENT != 0 => {
                    written_back += u64::from(*bits & DIRTY & !kept);
                    *bits = SEEN | (*bits & kept);
                }
                Some(&mut FREED) => return Err(BrokenRule::ReleasedFreedPage(id)),
                _ => return Err(BrokenRule::ReleasedAbsentPage(id)),
            }
        }
        self.resident -= released as u64;
        self.write_back(written_back, tally);
        Ok(released)
    }

    #[inline(always)]
    fn write_back(&mut self, pages: u64, tally: &mut Tally) {
        self.dirty_pages -= pages;
        tally.writebacks += pages;
    }

    fn bits(&self, id: PageId) -> u8 {
        self.pages.get(byte_index(id.0)).copied().unwrap_or(0)
    }

    #[cold]
    fn broken_rule(&self, page: PageId, output_code: u8, released: u32) -> BrokenRule {
        let step = UnlawfulStep {
            frames: self.frames,
            resident: self.resident,
            page,
            standing: standing(self.bits(page)),
            output_code,
            released,
            page_is_freed: self.is_freed(page),
            released_is_freed: self.is_freed(PageId(released)),
        };
        step.broken_rule()
    }
}
