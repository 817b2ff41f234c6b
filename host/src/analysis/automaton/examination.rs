//! Runs one case in several ways, all of which must be lawful and alike.

use pagemata_sdk::{Output, PageId};

use super::case::{Case, Counterexample};
use crate::engine::{BATCH_LEN, BatchBuf, Fault, FaultKind, Policy, Run, Steps};

/// A longer string is not taken one step at a time.
const STEPWISE_LEN: usize = 2000;
/// A way is blamed only if it and the plain way each behave alike so many times in a row. A policy that tosses a coin,
/// however weighted, does that less than once in a billion.
const REPEATS: usize = 16;

const UNREPEATABLE: &str = "from one run of the same string to the next; \
    does it use a clock, an unseeded generator or a global variable?";
const GLOBAL: &str =
    "when another run shares its process; does it keep something in a global variable?";

/// Each step's output, and the pages that it released in order of id.
type Behaviour = Vec<(Output, Vec<PageId>)>;

/// How a string is given to a run.
#[derive(Clone, Copy)]
struct Way {
    /// The length of the batches.
    step: usize,
    /// Whether the state is read after each, or only after the last.
    reads_each_state: bool,
    /// Whether a run of the next size, or failing that of the same, takes the same batches in turn with it.
    has_neighbour: bool,
}

impl Way {
    const PLAIN: Self = Self {
        step: BATCH_LEN,
        reads_each_state: false,
        has_neighbour: false,
    };

    fn in_pieces(case: &Case) -> Self {
        Self {
            step: if case.references.len() <= STEPWISE_LEN {
                1
            } else {
                257
            },
            ..Self::PLAIN
        }
    }

    fn watched(case: &Case) -> Self {
        Self {
            reads_each_state: true,
            ..Self::in_pieces(case)
        }
    }

    fn shared(case: &Case) -> Self {
        Self {
            step: Self::in_pieces(case).step.max(case.references.len() / 50),
            has_neighbour: true,
            ..Self::PLAIN
        }
    }
}

/// A quick form of [`examine`], for a case whose every prefix has passed.
pub fn glance(policy: &Policy, case: &Case) -> Result<(), Fault> {
    let string = case.batch();
    let run = |way| behave(policy, case.size, &string, way);
    alike(&run(Way::in_pieces(case))?, &run(Way::PLAIN)?, UNREPEATABLE)
}

/// One pair of runs cannot show why they differ, so it leaves that to [`diagnose`].
pub fn examine(policy: &Policy, case: &Case) -> Result<(), Fault> {
    let string = case.batch();
    let run = |way| behave(policy, case.size, &string, way);
    let first = run(Way::PLAIN)?;
    [Way::watched(case), Way::PLAIN, Way::shared(case)]
        .into_iter()
        .try_for_each(|way| alike(&first, &run(way)?, UNREPEATABLE))
}

/// Where two runs differed, names the way of running that makes them differ every time, if there is one.
pub fn diagnose(policy: &Policy, Counterexample { case, fault }: Counterexample) -> Counterexample {
    let string = case.batch();
    let steady = |way| {
        let run = || behave(policy, case.size, &string, way).ok();
        run().filter(|first| (1..REPEATS).all(|_| run().as_ref() == Some(first)))
    };
    let suspects = [
        (Way::in_pieces(&case), "with the size of the batches"),
        (Way::watched(&case), "when its state is read"),
        (Way::shared(&case), GLOBAL),
    ];
    let plain = fault
        .cause
        .ends_with(UNREPEATABLE)
        .then(|| steady(Way::PLAIN))
        .flatten();
    let blamed = plain.and_then(|plain| {
        suspects
            .iter()
            .find_map(|&(way, how)| alike(&plain, &steady(way)?, how).err())
    });
    Counterexample {
        fault: blamed.unwrap_or(fault),
        case,
    }
}

fn alike(one: &Behaviour, other: &Behaviour, how: &str) -> Result<(), Fault> {
    let Some(index) = one.iter().zip(other).position(|(a, b)| a != b) else {
        return Ok(());
    };
    let what = if one[index].0 == other[index].0 {
        "the page that it releases"
    } else {
        "its output"
    };
    Err(Fault::new(FaultKind::Failed, format!("{what} changes {how}")).at(index as u64 + 1))
}

fn behave(policy: &Policy, size: u64, string: &BatchBuf, way: Way) -> Result<Behaviour, Fault> {
    let (mut run, mut steps, mut behaviour) =
        (Run::new(&policy.at(size))?, Steps::default(), Vec::new());
    let mut neighbour = [size + 1, size]
        .into_iter()
        .filter(|_| way.has_neighbour)
        .find_map(|size| Run::new(&policy.at(size)).ok());
    let beside = |fault: Fault| match way.has_neighbour {
        false => fault,
        true => Fault {
            cause: format!("{}, {GLOBAL}", fault.cause),
            ..fault
        },
    };
    let (mut id_bound, len) = (0, string.ids.len());
    for from in (0..len).step_by(way.step) {
        let mut batch = string.view().slice(from..len.min(from + way.step));
        id_bound = batch.ids.iter().map(|id| id.0 + 1).fold(id_bound, u32::max);
        batch.id_bound = id_bound;
        run.advance(batch, &mut steps).map_err(beside)?;
        behaviour.extend(steps.sorted());
        if way.reads_each_state || behaviour.len() == len {
            run.state().map_err(beside)?;
        }
        // Its own faults are found in the cases of its own size.
        neighbour.take_if(|neighbour| neighbour.advance(batch, &mut steps).is_err());
    }
    Ok(behaviour)
}
