//! One policy at one size, under its referee.

use std::collections::HashSet;

use pagemata_sdk::PageId;

use crate::automaton::{Automaton, Start, Topic};
use crate::batch::Batch;
use crate::failure::{Failure, FailureKind};
use crate::frees::FreesBuf;
use crate::main_memory::MainMemory;
use crate::policy::Plan;
use crate::referee::{PassedSteps, Referee};
use crate::size::Size;
use crate::steps::Steps;
use crate::tally::Tally;

/// A state string may be this much too long and still be read, so that the error can name a page.
const STATE_SLACK: u32 = 64;

/// Where a run stands, or why it stopped.
pub type Outcome = Result<Score, Failure>;

/// Where a run that has not failed stands.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Score {
    /// The counts of the steps after the warm-up.
    pub tally: Tally,
    /// The distinct pages of all its steps, warm-up included.
    pub distinct_pages: u64,
    /// True if the string had frees, and the run was given its references alone.
    pub ignored_frees: bool,
    /// What the policy says on [`Topic::Chosen`].
    pub chosen: String,
    pub warnings: Vec<String>,
}

/// A refereed run. After a failure it is of no further use.
pub struct Run {
    automaton: Box<dyn Automaton>,
    referee: Referee,
    memory: Option<MainMemory>,
    releases_many: bool,
    forgets: bool,
    ignored_frees: bool,
    /// For a run that started late: those of the last batch's frees whose pages it had seen.
    own_frees: Option<FreesBuf>,
    /// The steps of the last batch.
    pub(crate) steps: Steps,
    /// The time of the last step.
    t: u64,
    tally: Tally,
}

impl Run {
    /// Starts an instance of the policy. While the run lasts, so does a plugin's worker.
    pub fn new(plan: &Plan) -> Result<Self, Failure> {
        let policy = &plan.policy;
        let memory = match plan.size {
            Size::Frames(_) => None,
            Size::Window(_) => plan.memory.map(MainMemory::new),
        };
        Ok(Self {
            automaton: policy.factory.create(plan.size.value(), &policy.values)?,
            referee: Referee::new(plan.size),
            memory,
            releases_many: policy.info().releases_many,
            forgets: policy.forgets(),
            ignored_frees: false,
            own_frees: plan.starts_late.then(FreesBuf::default),
            steps: Steps::default(),
            t: 0,
            tally: Tally::default(),
        })
    }

    /// Takes a step for each reference of a batch that is not empty.
    pub(crate) fn advance(&mut self, batch: Batch) -> Result<(), Failure> {
        let own_frees = self
            .own_frees
            .take()
            .map(|_| self.frees_of_seen_pages(batch));
        let advanced = self.take_steps(self.as_given(batch, own_frees.as_ref()));
        self.own_frees = own_frees;
        advanced
    }

    /// A batch as the policy is given it.
    fn as_given<'a>(&self, mut batch: Batch<'a>, own_frees: Option<&'a FreesBuf>) -> Batch<'a> {
        if !self.forgets {
            return batch.without_frees();
        }
        if let Some(frees) = own_frees {
            batch.frees = frees.view();
        }
        batch
    }

    /// A page that is freed is live. If the run has ever seen it, it has therefore seen it since it
    /// was last freed.
    fn frees_of_seen_pages(&self, batch: Batch) -> FreesBuf {
        let mut own_frees = FreesBuf::default();
        let mut seen_in_batch = HashSet::new();
        let mut from = 0;
        for (before, freed) in batch.frees.by_step() {
            let referenced = batch.ids[from..before].iter().copied();
            seen_in_batch.extend(referenced.filter(|&page| !self.referee.knows(page)));
            for &page in freed {
                if self.referee.knows(page) || seen_in_batch.contains(&page) {
                    own_frees.push(before, page);
                }
            }
            from = before;
        }
        own_frees
    }

    fn take_steps(&mut self, batch: Batch) -> Result<(), Failure> {
        let releasable_pages = self.referee.resident() as usize + batch.len();
        let more_capacity = if self.releases_many {
            releasable_pages
        } else {
            0
        };
        self.steps.prepare(batch.len(), more_capacity);
        if let Err(failure) = self
            .automaton
            .run(batch, Start::At(self.t + 1), &mut self.steps)
        {
            return Err(self.locate(failure, batch));
        }
        let mut tally = match self.referee.check(batch, &mut self.steps) {
            Ok(tally) => tally,
            Err(violation) => {
                let failure = Failure::failed(violation.rule.to_string());
                return Err(failure.at(self.time_of(violation.index)));
            }
        };
        if let Some(memory) = &mut self.memory {
            memory.observe(self.referee.passed(batch, &self.steps), &mut tally);
        }
        self.t += batch.len() as u64;
        self.ignored_frees |= batch.ignores_frees;
        if batch.counted {
            self.tally += tally;
        }
        Ok(())
    }

    /// The steps that it took on `batch`, which is the last one that it was given.
    pub(crate) fn passed<'a>(&'a self, batch: Batch<'a>) -> PassedSteps<'a> {
        let batch = self.as_given(batch, self.own_frees.as_ref());
        self.referee.passed(batch, &self.steps)
    }

    /// The time of the step with this index in the batch that is being taken.
    fn time_of(&self, index: usize) -> u64 {
        self.t + 1 + index as u64
    }

    /// Gives a failure its step. A rule broken earlier in the batch is the likelier cause, and is
    /// what a smaller batch would have shown, so it comes first.
    fn locate(&mut self, failure: Failure, batch: Batch) -> Failure {
        if failure.kind == FailureKind::Bystander {
            return failure;
        }
        let finished = self.steps.finished();
        self.steps
            .more
            .retain(|release| (release.index as usize) < finished);
        // Further releases are lost with a worker, and the steps cannot be judged without them.
        let releases_are_lost = self.releases_many && failure.lost_its_worker();
        if finished > 0
            && !releases_are_lost
            && let Err(violation) = self
                .referee
                .check(batch.slice(0..finished), &mut self.steps)
        {
            let cause = format!(
                "{}; and later in the batch: {}",
                violation.rule, failure.cause
            );
            return Failure::new(failure.kind, cause).at(self.time_of(violation.index));
        }
        if finished < batch.len() {
            failure.at(self.time_of(finished))
        } else {
            failure
        }
    }

    /// The state string, once the referee agrees that it holds exactly the resident pages.
    pub fn state(&mut self) -> Result<Vec<PageId>, Failure> {
        let capacity = self.referee.resident() as u32 + STATE_SLACK;
        let state = self
            .automaton
            .state(capacity)
            .map_err(|failure| failure.at(self.t))?;
        self.check_state(&state)
            .map_err(|failure| failure.at(self.t))?;
        Ok(state)
    }

    fn check_state(&self, state: &[PageId]) -> Result<(), Failure> {
        if let Some(PageId(id)) = state.iter().find(|&&id| self.referee.is_freed(id)) {
            let cause = format!(
                "its state string holds page id {id}, which was freed; its `forget` must drop the \
                 page from its state"
            );
            return Err(Failure::failed(cause));
        }
        if let Some(PageId(id)) = state.iter().find(|&&id| !self.referee.is_resident(id)) {
            let cause = format!("its state string holds page id {id}, which is not resident");
            return Err(Failure::failed(cause));
        }
        let mut sorted = state.to_vec();
        sorted.sort_unstable();
        if let Some(pair) = sorted.windows(2).find(|pair| pair[0] == pair[1]) {
            let cause = format!("its state string holds page id {} twice", pair[0].0);
            return Err(Failure::failed(cause));
        }
        let listed = state.len() as u64;
        let resident = self.referee.resident();
        if listed != resident {
            let cause = format!("its state string has {listed} of the {resident} resident pages");
            return Err(Failure::failed(cause));
        }
        Ok(())
    }

    pub fn describe(&mut self, topic: Topic) -> Result<String, Failure> {
        self.automaton.describe(topic)
    }

    /// The counts of the steps after the warm-up.
    pub fn tally(&self) -> Tally {
        self.tally
    }

    pub fn score(&mut self) -> Outcome {
        let warnings = self.describe(Topic::Warnings)?;
        Ok(Score {
            tally: self.tally,
            distinct_pages: self.referee.distinct_pages(),
            ignored_frees: self.ignored_frees,
            chosen: self.describe(Topic::Chosen)?,
            warnings: warnings.lines().map(str::to_owned).collect(),
        })
    }
}
