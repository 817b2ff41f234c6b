//! How long work tells its caller how far it has come.

/// How much of a task is done, in any one unit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Completion {
    pub done: u64,
    /// None if the size of the task is not known.
    pub total: Option<u64>,
}

impl Completion {
    pub fn of(done: u64, total: u64) -> Self {
        Self {
            done,
            total: Some(total),
        }
    }
}

/// Shows progress. The command line draws bars, and `()` shows nothing.
pub trait Progress: Send + Sync {
    /// A meter for one task. `unit` names what the task counts, such as "references".
    fn meter(&self, task: &str, unit: &'static str) -> Box<dyn Meter>;
}

/// The progress of one task. Dropping it ends the task.
pub trait Meter: Send {
    /// `count` is in the task's unit, and `completion` may be in another, such as bytes.
    fn update(&mut self, count: u64, completion: Completion);

    /// Ends one pass of the task. A later update starts the next.
    fn clear(&mut self);
}

impl Progress for () {
    fn meter(&self, _task: &str, _unit: &'static str) -> Box<dyn Meter> {
        Box::new(())
    }
}

impl Meter for () {
    fn update(&mut self, _count: u64, _completion: Completion) {}

    fn clear(&mut self) {}
}
