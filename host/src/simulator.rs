//! The library's front: one policy over an iterator of pages, under the same referee as the program's runs.

use std::any::TypeId;
use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use pagemata_sdk::{Kind, Model, Output, PageNumber, abi};

use crate::engine::{BATCH_LEN, BatchBuf, Factory, PageTable, Policy, Run, Spool, Steps, Tally};
use crate::plugin::{Catalog, Local, PolicySpec};

/// A policy, with a value for each of its parameters.
#[derive(Clone)]
pub struct Simulator(Policy);

/// Why there is no result: a name, a parameter or a size was refused, or the policy broke a rule of the model.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    fn of(cause: impl fmt::Display) -> Self {
        Self(cause.to_string())
    }
}

impl Simulator {
    /// A policy of the caller's own. `arguments` sets its parameters as in `"a=2,b=10"`, or is empty.
    ///
    /// # Errors
    ///
    /// If the policy has no such parameter, or its description is not valid.
    pub fn new<P: pagemata_sdk::Policy>(arguments: &str) -> Result<Self, Error> {
        // A table is never freed, so each policy's is made once.
        static TABLES: Mutex<BTreeMap<TypeId, &'static abi::Table>> = Mutex::new(BTreeMap::new());
        let mut tables = TABLES.lock().unwrap_or_else(PoisonError::into_inner);
        let table = *tables
            .entry(TypeId::of::<P>())
            .or_insert_with(|| Box::leak(Box::new(abi::table::<P>())));
        let factory: Arc<dyn Factory> = Arc::new(Local::linked(table).map_err(Error)?);
        let spec: PolicySpec = format!("policy:{arguments}").parse().map_err(Error)?;
        spec.bind(factory).map(Self).map_err(Error::of)
    }

    /// A built-in policy, named as on the command line.
    ///
    /// ```
    /// use pagemata::Simulator;
    ///
    /// let belady = [1, 2, 3, 4, 1, 2, 5, 1, 2, 3, 4, 5];
    /// let fifo = Simulator::builtin("fifo")?;
    /// assert_eq!((fifo.run(3, belady)?.misses(), fifo.run(4, belady)?.misses()), (9, 10));
    /// assert_eq!(Simulator::builtin("opt")?.run(3, belady)?.misses(), 7);
    /// assert!(Simulator::builtin("clock:load_bits=0").is_err());
    /// # Ok::<(), pagemata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If there is no such policy or parameter.
    pub fn builtin(spec: &str) -> Result<Self, Error> {
        Catalog::choose_builtin(&spec.parse().map_err(Error)?)
            .map(Self)
            .map_err(Error::of)
    }

    /// Runs the policy from the empty state, with `size` frames (Model A) or that window (Model B). Every reference is a
    /// read. Memory does not grow with their number; for a policy that looks ahead they go to a temporary file first.
    ///
    /// # Errors
    ///
    /// If there are no pages, if the size or a parameter's value is refused, or if the policy panics or breaks a rule.
    pub fn run(&self, size: u64, pages: impl IntoIterator<Item = u64>) -> Result<Measures, Error> {
        let (plan, info) = (self.0.at(size), self.0.info());
        let most = if info.model == Model::A {
            u32::MAX.into()
        } else {
            10u64.pow(18)
        };
        if !(1..=most).contains(&size) {
            return Err(Error(format!("the size {size} is not from 1 to {most}")));
        }
        let blame = |fault| Error::of(plan.blame(fault));
        let (mut run, mut steps) = (Run::new(&plan).map_err(blame)?, Steps::default());
        let (mut table, mut spool) = (PageTable::new(), info.looks_ahead.then(Spool::new));
        let (mut pages, mut batch) = (
            pages.into_iter().peekable(),
            BatchBuf {
                counted: true,
                ..BatchBuf::default()
            },
        );
        let mut length = 0;
        while pages.peek().is_some() {
            batch.clear();
            pages
                .by_ref()
                .take(BATCH_LEN)
                .for_each(|page| batch.references.push(PageNumber(page), 0, Kind::Read));
            table.number(&mut batch).map_err(Error::of)?;
            length += batch.ids.len() as u64;
            match &mut spool {
                Some(spool) => spool.append(batch.view()).map_err(Error::of)?,
                None => run.advance(batch.view(), &mut steps).map_err(blame)?,
            }
        }
        if let Some(mut spool) = spool {
            spool
                .look_ahead(table.len(), || Ok(()))
                .map_err(Error::of)?;
            for start in (0..length).step_by(BATCH_LEN) {
                batch.clear();
                spool
                    .read(start, BATCH_LEN, &mut batch)
                    .map_err(Error::of)?;
                table.look_up(&mut batch);
                run.advance(batch.view(), &mut steps).map_err(blame)?;
            }
        }
        if length == 0 {
            Err(Error::of("no references"))
        } else {
            Ok(Measures(run.tally()))
        }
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

    /// Its greatest length.
    pub fn max_resident(&self) -> u64 {
        self.0.max_resident
    }
}
