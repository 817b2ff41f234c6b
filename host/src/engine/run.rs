//! One policy at one size, under its referee.

use pagemata_sdk::{Model, PageId};

use super::main_memory::MainMemory;
use super::referee::Referee;
use super::{Automaton, Batch, Fault, FaultKind, Plan, Start, Steps, Tally, Topic};

/// A refereed run. After a fault it is of no further use.
pub struct Run {
    automaton: Box<dyn Automaton>,
    referee: Referee,
    memory: Option<MainMemory>,
    releases_many: bool,
    t: u64,
    distinct_pages: u64,
    tally: Tally,
}

impl Run {
    pub fn new(plan: &Plan) -> Result<Self, Fault> {
        let info = plan.policy.info();
        Ok(Self {
            automaton: plan.policy.factory.create(plan.size, &plan.policy.values)?,
            referee: Referee::new((info.model == Model::A).then_some(plan.size)),
            memory: plan
                .memory
                .filter(|_| info.model == Model::B)
                .map(MainMemory::new),
            releases_many: info.releases_many,
            t: 0,
            distinct_pages: 0,
            tally: Tally::default(),
        })
    }

    /// Takes a step for each of at most [`BATCH_LEN`](super::BATCH_LEN) references, and leaves them in `steps`.
    pub fn advance(&mut self, batch: Batch, steps: &mut Steps) -> Result<(), Fault> {
        steps.prepare(
            batch.len(),
            if self.releases_many {
                self.referee.resident() as usize + batch.len()
            } else {
                0
            },
        );
        if batch.is_empty() {
            return Ok(());
        }
        if let Err(fault) = self.automaton.run(batch, Start::At(self.t + 1), steps) {
            return Err(self.locate(fault, batch, steps));
        }
        let mut tally = self.referee.check(batch, steps).map_err(|violation| {
            Fault::new(FaultKind::Failed, violation.rule).at(self.t + 1 + violation.index as u64)
        })?;
        if let Some(memory) = &mut self.memory {
            memory.follow(batch, steps, &mut tally);
        }
        self.t += batch.len() as u64;
        self.distinct_pages += tally.first_loads;
        if batch.counted {
            self.tally += tally;
        }
        Ok(())
    }

    /// Gives a fault its step. A rule broken earlier in the batch is the likelier cause, and is what a smaller batch
    /// would have shown, so it comes first.
    fn locate(&mut self, fault: Fault, batch: Batch, steps: &mut Steps) -> Fault {
        if fault.cause == Fault::BYSTANDER {
            return fault;
        }
        let finished = steps.finished();
        steps
            .more
            .retain(|release| (release.index as usize) < finished);
        // Further releases are lost with a worker, and the rest cannot be judged without them.
        let can_judge = finished > 0 && !(self.releases_many && fault.kind == FaultKind::Fatal);
        if can_judge && let Err(violation) = self.referee.check(batch.slice(0..finished), steps) {
            let cause = format!(
                "{}; and later in the batch: {}",
                violation.rule, fault.cause
            );
            return Fault::new(fault.kind, cause).at(self.t + 1 + violation.index as u64);
        }
        if finished < batch.len() {
            fault.at(self.t + 1 + finished as u64)
        } else {
            fault
        }
    }

    /// The state string, once the referee agrees that it holds exactly the resident pages.
    pub fn state(&mut self) -> Result<Vec<PageId>, Fault> {
        let resident = self.referee.resident() as usize;
        let state = self
            .automaton
            .state(resident as u32 + 64)
            .map_err(|fault| fault.at(self.t))?;
        let mut sorted = state.clone();
        sorted.sort_unstable();
        let wrong = if let Some(absent) = state.iter().find(|&&id| !self.referee.is_resident(id)) {
            format!(
                "its state string holds page id {}, which is not resident",
                absent.0
            )
        } else if let Some(pair) = sorted.windows(2).find(|pair| pair[0] == pair[1]) {
            format!("its state string holds page id {} twice", pair[0].0)
        } else if state.len() != resident {
            format!(
                "its state string has {} of the {resident} resident pages",
                state.len()
            )
        } else {
            return Ok(state);
        };
        Err(Fault::new(FaultKind::Failed, wrong).at(self.t))
    }

    pub fn describe(&mut self, topic: Topic) -> Result<String, Fault> {
        self.automaton.describe(topic)
    }

    /// The length of the state.
    pub fn resident(&self) -> u64 {
        self.referee.resident()
    }

    /// The counts of the steps after the warm-up.
    pub fn tally(&self) -> Tally {
        self.tally
    }

    /// The distinct pages of all its steps, warm-up included.
    pub fn distinct_pages(&self) -> u64 {
        self.distinct_pages
    }
}
