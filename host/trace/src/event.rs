//! Events: what a trace records between its accesses.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::ops::RangeInclusive;
use std::sync::Arc;

use pagemata_base::{Process, ProgramExit};

/// Something that happens to an address space. Positions are in the trace's [`Unit`](crate::Unit).
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// What these positions held is gone.
    Free(RangeInclusive<u64>),
    /// These positions have this name from now on.
    Map {
        positions: RangeInclusive<u64>,
        name: Arc<[u8]>,
    },
    /// The space is a new process. It has its parent's command and the names of its mappings.
    Fork { parent: u32 },
    /// The process runs this program from now on.
    Exec(Arc<[OsString]>),
    /// The process has ended.
    Exit(ProgramExit),
}

/// An event in a batch of accesses.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PlacedEvent {
    /// The index of the first access that comes after it, which may be the batch's length.
    pub before: usize,
    pub space: u32,
    pub event: Event,
}

impl Event {
    /// What an exit or an `exec` does to memory.
    pub const FREE_ALL: Self = Self::Free(0..=u64::MAX);
}

/// The pages that lie wholly in `positions`, if there are any.
pub fn whole_pages(
    positions: &RangeInclusive<u64>,
    page_units: u64,
) -> Option<RangeInclusive<u64>> {
    let first = positions.start().div_ceil(page_units);
    let end = *positions.end();
    let ends_a_page = end == u64::MAX || (end + 1).is_multiple_of(page_units);
    let last = if ends_a_page {
        end / page_units
    } else {
        (end / page_units).checked_sub(1)?
    };
    (first <= last).then_some(first..=last)
}

/// Brings a trace's list of processes up to date with an event.
pub fn note_process(processes: &mut Arc<BTreeMap<u32, Process>>, placed: &PlacedEvent) {
    let mut update = |change: &dyn Fn(&mut Process)| {
        change(Arc::make_mut(processes).entry(placed.space).or_default());
    };
    match &placed.event {
        Event::Free(_) | Event::Map { .. } => {}
        Event::Exec(command) => update(&|process| process.command = Arc::clone(command)),
        Event::Exit(exit) => update(&|process| process.exit = Some(*exit)),
        Event::Fork { parent } => {
            let parent = processes.get(parent).cloned().unwrap_or_default();
            let child = Process {
                exit: None,
                ..parent
            };
            Arc::make_mut(processes).insert(placed.space, child);
        }
    }
}
