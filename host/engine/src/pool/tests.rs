use std::sync::Arc;

use pagemata_base::{Budget, MemoryBudget, Threads};
use pagemata_sdk::abi::NO_PAGE;
use pagemata_sdk::{Model, Output, PageId};

use super::Pool;
use super::balance::Move;
use crate::automaton::{Automaton, Factory, Mobility, Start, Topic};
use crate::batch::Batch;
use crate::description::PolicyInfo;
use crate::failure::Failure;
use crate::policy::{Plan, Policy};
use crate::prefetch::Expander;
use crate::steps::Steps;
use crate::tally::Tally;

/// The only policy there is for one frame. It fails unless it is given each step once, in order.
struct OneFrame {
    page: u32,
    next_time: u64,
}

impl Automaton for OneFrame {
    fn run(&mut self, batch: Batch, start: Start, steps: &mut Steps) -> Result<(), Failure> {
        assert!(matches!(start, Start::At(time) if time == self.next_time));
        for (index, id) in batch.ids.iter().enumerate() {
            let output = Output::model_a(id.0 == self.page, self.page != NO_PAGE);
            steps.outputs[index] = output as u8;
            steps.released[index] = if output.is_hit() { NO_PAGE } else { self.page };
            self.page = id.0;
        }
        self.next_time += batch.len() as u64;
        Ok(())
    }

    fn run_prefetching(
        &mut self,
        _: &mut Expander,
        _: Batch,
        _: &mut Steps,
    ) -> Result<Tally, Failure> {
        Err(Failure::refused("it has no prefetcher"))
    }

    fn state(&mut self, _capacity: u32) -> Result<Vec<PageId>, Failure> {
        Ok(vec![PageId(self.page)])
    }

    fn describe(&mut self, _topic: Topic) -> Result<String, Failure> {
        Ok(String::new())
    }
}

struct OneFrameFactory(PolicyInfo, Mobility);

impl Factory for OneFrameFactory {
    fn info(&self) -> &PolicyInfo {
        &self.0
    }

    fn mobility(&self) -> Mobility {
        self.1
    }

    fn create(&self, _size: u64, _values: &[String]) -> Result<Box<dyn Automaton>, Failure> {
        Ok(Box::new(OneFrame {
            page: NO_PAGE,
            next_time: 1,
        }))
    }
}

fn plan(mobility: Mobility) -> Plan {
    let info = PolicyInfo {
        name: "one-frame".to_owned(),
        summary: String::new(),
        model: Model::A,
        looks_ahead: false,
        has_inclusion: false,
        releases_many: false,
        forgets: false,
        inserts: false,
        params: Vec::new(),
        bytes_per_page: 0,
        bytes_per_frame: 0,
        plugin: None,
        is_confined: false,
    };
    Policy::with_defaults(Arc::new(OneFrameFactory(info, mobility))).at(1)
}

fn pool_of(runs: &[Mobility]) -> Pool {
    let budget = Budget {
        threads: Threads::new(3),
        memory: MemoryBudget::limited(1 << 30),
    };
    let mut pool = Pool::new(runs.len(), &budget);
    for (key, &mobility) in runs.iter().enumerate() {
        pool.add(key, plan(mobility), Vec::new());
    }
    pool
}

#[test]
fn a_run_that_moves_sees_every_batch_once_and_in_order() {
    for runs in [1, 5] {
        let mut pool = pool_of(&vec![Mobility::Free; runs]);
        while pool.spawn_thread() {}
        let threads = pool.threads.len();
        assert!(threads >= 2);
        for round in 0..300 {
            let mut buffer = pool.buffer();
            buffer.set_reads(&[0, 0, 1, 2].map(PageId));
            let batch = pool.share(buffer);
            pool.advance(&batch);
            let key = round % runs;
            let from = pool.placements[&key].lane;
            let to = 1 + from % threads;
            pool.make_move(Move { key, from, to });
        }
        let outcomes = pool.outcomes();
        assert_eq!(outcomes.len(), runs);
        for outcome in outcomes.into_values() {
            let tally = outcome.unwrap().tally;
            assert_eq!((tally.references(), tally.misses()), (1200, 900));
        }
    }
}

#[test]
fn only_the_runs_that_may_move_are_offered() {
    let movable = |runs: &[Mobility]| {
        let loads = pool_of(runs).loads().into_iter();
        Vec::from_iter(loads.flat_map(|load| load.movable).map(|(key, _)| key))
    };
    assert_eq!(
        movable(&[Mobility::Fixed, Mobility::Alone, Mobility::Free]),
        [2]
    );
    assert_eq!(movable(&[Mobility::Alone]), [0]);
    assert!(movable(&[Mobility::Fixed]).is_empty());
}
