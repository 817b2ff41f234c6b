//! The stable Rust API: one policy over an iterator of pages, through the same input, loop and
//! referee as the program's runs.

use std::fmt;
use std::sync::Arc;

use pagemata_base::{Budget, Context, IteratorSource, refuse};
use pagemata_engine::{Lockstep, Pace, Policy, Size, Tally};
use pagemata_plugin::{InProcess, PolicySpec, choose_builtin};
use pagemata_replay::{Excerpt, Input};
use pagemata_sdk::{Model, Output};

/// A policy, with a value for each of its parameters.
#[derive(Clone)]
pub struct Simulator(Policy);

/// Why there is no result: a name, a parameter or a size was refused, or the policy broke a rule of
/// the model.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    fn of(cause: impl fmt::Display) -> Self {
        Self(cause.to_string())
    }
}

impl Simulator {
    /// A policy of the caller's own. `arguments` sets its parameters as in `"a=2,b=10"`, or is
    /// empty.
    ///
    /// # Errors
    ///
    /// If the policy has no such parameter, or its description is not valid.
    pub fn new<P: pagemata_sdk::Policy>(arguments: &str) -> Result<Self, Error> {
        let factory = InProcess::of::<P>().map_err(Error::of)?;
        let spec: PolicySpec = format!("policy:{arguments}").parse().map_err(Error::of)?;
        spec.bind(Arc::new(factory)).map(Self).map_err(Error::of)
    }

    /// A built-in policy, named as on the command line.
    ///
    /// ```
    /// use pagemata::Simulator;
    ///
    /// let belady = [1, 2, 3, 4, 1, 2, 5, 1, 2, 3, 4, 5];
    /// let fifo = Simulator::builtin("fifo")?;
    /// assert_eq!(fifo.run(3, belady)?.misses(), 9);
    /// assert_eq!(fifo.run(4, belady)?.misses(), 10);
    /// assert_eq!(Simulator::builtin("opt")?.run(3, belady)?.misses(), 7);
    /// assert!(Simulator::builtin("clock:load_bits=0").is_err());
    /// # Ok::<(), pagemata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If there is no such policy or parameter.
    pub fn builtin(spec: &str) -> Result<Self, Error> {
        let spec = spec.parse().map_err(Error::of)?;
        choose_builtin(&spec).map(Self).map_err(Error::of)
    }

    /// Runs the policy from the empty state, with `size` frames (Model A) or that window (Model B).
    /// Every reference is a read. Memory does not grow with their number; for a policy that looks
    /// ahead they go to a temporary file first.
    ///
    /// # Errors
    ///
    /// If there are no pages, if the size or a parameter's value is refused, or if the policy
    /// panics or breaks a rule.
    pub fn run(&self, size: u64, pages: impl IntoIterator<Item = u64>) -> Result<Measures, Error> {
        self.replay(size, pages.into_iter())
            .map(Measures)
            .map_err(Error::of)
    }

    fn replay(&self, size: u64, pages: impl Iterator<Item = u64>) -> pagemata_base::Result<Tally> {
        let policy = &self.0;
        let largest = match policy.model() {
            Model::A => Size::MAX_FRAMES,
            Model::B => Size::MAX_WINDOW,
        };
        if !(1..=largest).contains(&size) {
            refuse!("the size {size} is not from 1 to {largest}");
        }
        let plans = [policy.at(size)];
        let mut run = Lockstep::start(&plans);
        run.check()?;
        let mut pages = pages.peekable();
        if pages.peek().is_none() {
            refuse!("no references");
        }

        let source = Box::new(IteratorSource(pages));
        let context = Context::new(Budget::one_thread());
        let mut input = Input::new("the pages".to_owned(), source, Excerpt::default(), &context);
        if policy.looks_ahead() {
            input.survey(true)?;
        }
        run.advance(&mut input, Pace::WHOLE, |run, _| run.check())?;
        let finished = run.run(0).map_err(|failure| plans[0].error(&failure))?;
        Ok(finished.tally())
    }
}

impl fmt::Debug for Simulator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Simulator").field(&self.0.label()).finish()
    }
}

/// What the referee counted in one run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Measures(Tally);

impl Measures {
    /// The length of the reference string, L. It is at least 1.
    pub fn references(&self) -> u64 {
        self.0.references()
    }

    /// The number of distinct pages, K.
    pub fn distinct_pages(&self) -> u64 {
        self.0.first_loads
    }

    /// How many steps had this output.
    pub fn count(&self, output: Output) -> u64 {
        self.0.count(output)
    }

    /// Loads: q1, q2 and q2'.
    pub fn faults(&self) -> u64 {
        self.0.faults()
    }

    /// Faults and reutilisations.
    pub fn misses(&self) -> u64 {
        self.0.misses()
    }

    /// Misses over references.
    pub fn miss_rate(&self) -> f64 {
        self.misses() as f64 / self.references() as f64
    }

    /// The mean length of the state.
    pub fn mean_resident(&self) -> f64 {
        self.0.mean_resident()
    }

    /// The greatest length of the state.
    pub fn max_resident(&self) -> u64 {
        self.0.max_resident
    }
}
