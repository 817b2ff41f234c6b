//! The referee against a literal reading of the model, on steps that are lawful but for one.

use std::collections::HashSet;

use pagemata_base::Vectors;
use pagemata_sdk::abi::{NO_PAGE, Release};
use pagemata_sdk::{Kind, Output, PageId, Standing};
use rand_core::{Rng, SeedableRng};

use super::Referee;
use super::rules::BrokenRule;
use crate::batch::BatchBuf;
use crate::blocks::BLOCK_LEN;
use crate::size::Size;
use crate::steps::Steps;
use crate::tally::Tally;

struct Random(rand_pcg::Pcg64Mcg);

impl Random {
    fn below(&mut self, bound: u32) -> u32 {
        self.0.next_u32() % bound
    }
}

/// The model as the paper states it, with further releases.
struct LiteralModel {
    size: Size,
    state: HashSet<u32>,
    dirty: HashSet<u32>,
    seen: HashSet<u32>,
    tally: Tally,
    /// The length of the state after each step.
    lengths: Vec<u64>,
}

impl LiteralModel {
    fn new(size: Size) -> Self {
        Self {
            size,
            state: HashSet::new(),
            dirty: HashSet::new(),
            seen: HashSet::new(),
            tally: Tally::default(),
            lengths: Vec::new(),
        }
    }

    fn output(&self, id: u32, releases: bool) -> Output {
        let is_resident = self.state.contains(&id);
        match self.size {
            Size::Frames(frames) => Output::model_a(is_resident, self.state.len() as u64 == frames),
            Size::Window(_) if is_resident => Output::model_b(Standing::Resident, releases),
            Size::Window(_) if self.seen.contains(&id) => {
                Output::model_b(Standing::Tagged, releases)
            }
            Size::Window(_) => Output::model_b(Standing::New, releases),
        }
    }

    fn is_lawful(&self, id: u32, output: u8, released: u32) -> bool {
        let lawful = self.output(id, released != NO_PAGE);
        let release_is_lawful = if lawful.releases() {
            released != id && self.state.contains(&released)
        } else {
            released == NO_PAGE
        };
        output == lawful as u8 && release_is_lawful
    }

    fn step(&mut self, id: u32, kind: Kind, output: u8, released: &[u32]) {
        let tally = &mut self.tally;
        for page in released {
            tally.releases += u64::from(self.state.remove(page));
            tally.writebacks += u64::from(self.size.frames().is_some() && self.dirty.remove(page));
        }
        let is_miss = self.state.insert(id);
        if kind == Kind::Write {
            self.dirty.insert(id);
            tally.write_misses += u64::from(is_miss);
        }
        let length = self.state.len() as u64;
        tally.outputs[usize::from(output)] += 1;
        tally.first_loads += u64::from(self.seen.insert(id));
        tally.resident_sum += u128::from(length);
        tally.max_resident = tally.max_resident.max(length);
        self.lengths.push(length);
    }
}

/// A random policy's steps on a random string. About half of such cases have one step spoilt.
struct Case {
    batch: BatchBuf,
    steps: Steps,
    model: LiteralModel,
    first_unlawful: Option<usize>,
}

fn random_case(random: &mut Random, is_model_a: bool) -> Case {
    let pages = [3, 40, 400][random.below(3) as usize];
    let len = 1 + random.below(1200);
    let size = if is_model_a {
        Size::Frames((1 + random.below(pages + 2)).into())
    } else {
        Size::Window(1)
    };
    // Rare taggings give long stretches of plain hits.
    let steps_per_tagging = 3 + random.below(2) * 900;
    let most_further_releases = [0, 0, 3, 150][random.below(4) as usize];
    let spoilt_index = random.below(2 * len) as usize;

    let ids: Vec<_> = (0..len).map(|_| PageId(random.below(pages))).collect();
    let mut batch = BatchBuf::of_string(&ids);
    let mut steps = Steps::default();
    let mut model = LiteralModel::new(size);
    let mut first_unlawful = None;
    for (index, &PageId(id)) in ids.iter().enumerate() {
        let kind = match random.below(12) {
            0 => Kind::Write,
            1 => Kind::Fetch,
            _ => Kind::Read,
        };
        let salt = random.below(pages);
        let others = model.state.iter().copied().filter(|&other| other != id);
        let victim = others.min_by_key(|other| other ^ salt);
        let tags = victim.is_some() && random.below(steps_per_tagging) == 0;
        let lawful = model.output(id, tags);
        let mut output = lawful as u8;
        let mut released = victim.filter(|_| lawful.releases()).unwrap_or(NO_PAGE);
        if index == spoilt_index {
            match random.below(6) {
                0 | 1 => output = random.below(8) as u8,
                2 => released = id,
                3 => released = random.below(pages),
                4 => released = NO_PAGE,
                _ => released = NO_PAGE - 1 - random.below(2) * 99_999,
            }
        }
        if model.is_lawful(id, output, released) {
            let mut all_released = vec![released];
            if released != NO_PAGE {
                let mut others = Vec::from_iter(model.state.iter().copied());
                others.retain(|&other| other != id && other != released);
                others.sort_by_key(|other| other ^ salt);
                others.truncate(random.below(most_further_releases + 1) as usize);
                let index = index as u32;
                steps
                    .more
                    .extend(others.iter().map(|&id| Release { index, id }));
                all_released.extend(others);
            }
            model.step(id, kind, output, &all_released);
        } else {
            first_unlawful.get_or_insert(index);
        }
        batch.references.kinds[index] = kind;
        steps.outputs.push(output);
        steps.released.push(released);
    }
    Case {
        batch,
        steps,
        model,
        first_unlawful,
    }
}

#[test]
fn the_portable_loops_count_as_the_model_does_and_stop_at_the_first_unlawful_step() {
    assert_it_agrees_with_the_model(Vectors::PORTABLE);
}

#[test]
fn the_widest_loops_do_the_same_on_the_same_cases() {
    assert_it_agrees_with_the_model(Vectors::widest());
}

fn assert_it_agrees_with_the_model(vectors: Vectors) {
    let mut random = Random(rand_pcg::Pcg64Mcg::seed_from_u64(3));
    let mut stopped = 0;
    for round in 0..1000 {
        let Case {
            mut batch,
            mut steps,
            model,
            first_unlawful,
        } = random_case(&mut random, round % 3 > 0);
        if round % 10 == 0 {
            // With so many pages the referee takes its path that prefetches.
            batch.id_bound = 200_000;
        }
        if round % 4 < 2 {
            // So many runs have the pages of its blocks listed.
            batch.share_among(100);
        }
        let mut referee = Referee::new(model.size);
        referee.vectors = vectors;
        match referee.check(batch.view(), &mut steps) {
            Ok(tally) => {
                assert_eq!(first_unlawful, None, "round {round}");
                assert_eq!(tally, model.tally, "round {round}");
                assert_eq!(
                    referee.dirty_pages(),
                    model.dirty.len() as u64,
                    "round {round}"
                );
                let passed = referee.passed(batch.view(), &steps);
                let lengths: Vec<_> = passed.iter().map(|step| step.resident).collect();
                assert_eq!(lengths, model.lengths, "round {round}");
            }
            Err(violation) => {
                assert_eq!(Some(violation.index), first_unlawful, "round {round}");
                // This rule is named when no other applies, so it has to be truly broken.
                if let BrokenRule::ReleasedAbsentPage(id) = violation.rule {
                    assert!(!referee.is_resident(PageId(id)), "round {round}");
                }
                stopped += 1;
            }
        }
    }
    assert!((200..800).contains(&stopped));
}

#[test]
fn a_false_hit_or_a_first_write_is_found_anywhere_in_a_block_of_hits() {
    for index in 2 * BLOCK_LEN - 2..3 * BLOCK_LEN + 2 {
        // Pages 0 and 256 share a place in the memory of which pages have been listed.
        let mut ids = vec![PageId(0); 4 * BLOCK_LEN];
        ids[index] = PageId(256);
        let mut batch = BatchBuf::of_string(&ids);
        batch.references.kinds[index - 1] = Kind::Write;
        batch.share_among(100);
        assert!(batch.view().block_at(2 * BLOCK_LEN).is_some());
        let mut steps = Steps {
            outputs: vec![Output::Q0 as u8; ids.len()],
            released: vec![NO_PAGE; ids.len()],
            ..Steps::default()
        };
        steps.outputs[0] = Output::Q1 as u8;
        let verdict = Referee::new(Size::Frames(2)).check(batch.view(), &mut steps);
        assert_eq!(verdict.unwrap_err().index, index);

        steps.outputs[index] = Output::Q1 as u8;
        let mut referee = Referee::new(Size::Frames(2));
        referee.check(batch.view(), &mut steps).unwrap();
        assert_eq!(referee.dirty_pages(), 1);
    }
}

/// Four loads in Model B, the last of which tags page 0, with one further release.
fn loads_with_further_release(index: u32, id: u32) -> (BatchBuf, Steps) {
    let outputs = [Output::Q1, Output::Q1, Output::Q1, Output::Q2p];
    let steps = Steps {
        outputs: outputs.map(|output| output as u8).into(),
        released: vec![NO_PAGE, NO_PAGE, NO_PAGE, 0],
        more: vec![Release { index, id }],
        ..Steps::default()
    };
    (BatchBuf::of_string(&[0, 1, 2, 3].map(PageId)), steps)
}

#[test]
fn a_further_release_is_counted_and_observed() {
    let (batch, mut steps) = loads_with_further_release(3, 1);
    let mut referee = Referee::new(Size::Window(1));
    let tally = referee.check(batch.view(), &mut steps).unwrap();
    assert_eq!(tally.releases, 2);
    assert_eq!(tally.resident_sum, 1 + 2 + 3 + 2);
    let last = referee.passed(batch.view(), &steps).iter().last().unwrap();
    assert_eq!(last.loaded(), Some(PageId(3)));
    assert_eq!(last.transition().released, [PageId(0), PageId(1)]);
    assert_eq!(last.resident, 2);
}

#[test]
fn further_releases_are_held_to_the_same_rules() {
    for (index, id, rule) in [
        (3, 0, BrokenRule::ReleasedAbsentPage(0)),
        (3, 3, BrokenRule::ReleasedReferencedPage),
        (2, 0, BrokenRule::FurtherReleaseWithoutFirst),
        (4, 1, BrokenRule::FurtherReleasesOutOfOrder),
    ] {
        let (batch, mut steps) = loads_with_further_release(index, id);
        let verdict = Referee::new(Size::Window(1)).check(batch.view(), &mut steps);
        assert_eq!(verdict.unwrap_err().rule, rule);
    }
}
