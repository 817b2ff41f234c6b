//! The referee against a literal reading of the model, on steps that are lawful but for one.

use std::collections::{HashMap, HashSet};

use rand_core::{Rng, SeedableRng};

use super::*;
use crate::engine::BatchBuf;

#[derive(Default)]
struct Literal {
    /// Each resident page, and whether it is dirty.
    state: HashMap<u32, bool>,
    seen: HashSet<u32>,
    tally: Tally,
}

impl Literal {
    fn output(&self, frames: Option<u64>, id: u32, releases: bool) -> Output {
        let standing = match (self.state.contains_key(&id), self.seen.contains(&id)) {
            (true, _) => Standing::Resident,
            (_, true) => Standing::Tagged,
            _ => Standing::New,
        };
        let model_a =
            |n| Output::model_a(standing == Standing::Resident, self.state.len() as u64 == n);
        frames.map_or(Output::model_b(standing, releases), model_a)
    }

    /// False if the step is unlawful.
    fn step(
        &mut self,
        frames: Option<u64>,
        (id, kind): (u32, Kind),
        output: u8,
        left: u32,
    ) -> bool {
        let lawful = self.output(frames, id, left != NO_PAGE);
        let may_leave = left != id && self.state.contains_key(&left);
        if output != lawful as u8
            || if lawful.releases() {
                !may_leave
            } else {
                left != NO_PAGE
            }
        {
            return false;
        }
        let (tally, was_dirty) = (&mut self.tally, self.state.remove(&left));
        *self.state.entry(id).or_default() |= kind == Kind::Write;
        tally.outputs[usize::from(output)] += 1;
        tally.first_loads += u64::from(self.seen.insert(id));
        tally.releases += u64::from(was_dirty.is_some());
        tally.writebacks += u64::from(was_dirty == Some(true) && frames.is_some());
        tally.resident_sum += self.state.len() as u128;
        tally.max_resident = tally.max_resident.max(self.state.len() as u64);
        true
    }
}

#[test]
fn it_counts_as_the_model_does_and_stops_at_the_first_unlawful_step() {
    let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(3);
    let mut below = move |bound: u32| random.next_u32() % bound;
    let mut stopped = 0;
    for round in 0..1500 {
        let (pages, len) = ([3, 40, 400][below(3) as usize], 1 + below(1200));
        let frames = (round % 3 > 0).then(|| u64::from(1 + below(pages + 2)));
        // Some rounds have long stretches of plain hits.
        let (calm, spoilt) = (1 + below(2) * 300, below(2 * len));
        let mut batch =
            BatchBuf::of_string(&(0..len).map(|_| PageId(below(pages))).collect::<Vec<_>>());
        batch.id_bound = if round % 10 == 0 {
            200_000
        } else {
            batch.id_bound
        };
        let (mut literal, mut steps, mut breach) = (Literal::default(), Steps::default(), None);
        for (index, (&PageId(id), kind)) in
            (0..).zip(batch.ids.iter().zip(&mut batch.references.kinds))
        {
            *kind = [Kind::Write, Kind::Fetch]
                .get(below(12) as usize)
                .copied()
                .unwrap_or(Kind::Read);
            let skip = below(pages);
            let other = literal
                .state
                .keys()
                .copied()
                .filter(|&other| other != id)
                .min_by_key(|other| other ^ skip);
            let mut output =
                literal.output(frames, id, other.is_some() && below(3 * calm) == 0) as u8;
            let mut left = other
                .filter(|_| Output::ALL[usize::from(output)].releases())
                .unwrap_or(NO_PAGE);
            match (index == spoilt).then(|| below(6)) {
                Some(0 | 1) => output = below(8) as u8,
                Some(how) => {
                    left = [id, below(pages), NO_PAGE, NO_PAGE - 1 - below(2) * 99_999]
                        [how as usize - 2]
                }
                None => {}
            }
            breach = breach
                .or((!literal.step(frames, (id, *kind), output, left)).then_some(index as usize));
            steps.outputs.push(output);
            steps.released.push(left);
        }
        let verdict = Referee::new(frames).check(batch.view(), &steps);
        assert!(
            !verdict
                .as_ref()
                .is_err_and(|violation| violation.rule.contains("does not fit")),
            "{verdict:?}"
        );
        assert_eq!(
            verdict.map_err(|violation| violation.index),
            breach.map_or(Ok(literal.tally), Err),
            "round {round}"
        );
        stopped += u32::from(breach.is_some());
    }
    assert!((300..1200).contains(&stopped));
}

#[test]
fn further_releases_are_held_to_the_same_rules() {
    let batch = BatchBuf::of_string(&[0, 1, 2, 3].map(PageId));
    let check = |index, id| {
        let more = vec![pagemata_sdk::abi::Release { index, id }];
        let steps = Steps {
            outputs: vec![1, 1, 1, 3],
            released: vec![NO_PAGE, NO_PAGE, NO_PAGE, 0],
            more,
            more_capacity: 1,
        };
        Referee::new(None).check(batch.view(), &steps)
    };
    assert_eq!(
        check(3, 1).map(|tally| (tally.releases, tally.resident_sum)),
        Ok((2, 1 + 2 + 3 + 2))
    );
    for (index, id, rule) in [
        (3, 0, "not resident"),
        (3, 3, "being referenced"),
        (2, 0, "releases nothing"),
        (4, 1, "order"),
    ] {
        assert!(check(index, id).unwrap_err().rule.contains(rule), "{rule}");
    }
}
