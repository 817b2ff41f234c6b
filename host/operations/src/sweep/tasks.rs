//! Shares out a study's work among the tasks of a job.

use std::collections::BTreeSet;

use super::shard::{Shard, Task};

/// Reading a trace costs about as much as so many runs on it.
const READING_COST: u64 = 4;
/// Each task reads the whole trace, so a trace's runs are not spread more thinly than this.
const MIN_RUNS_PER_TASK: usize = 8;
/// Nor is a task given less than so many bytes of trace, summed over its runs.
const MIN_BYTES_PER_TASK: u64 = 32 << 20;

/// A trace that has runs to do.
pub struct TraceBacklog {
    pub index: usize,
    /// It may be a guess, if the trace has not been read.
    pub runs: usize,
    pub file_bytes: u64,
}

impl TraceBacklog {
    /// A rough measure of its time.
    pub fn cost(&self) -> u64 {
        let passes = self.runs as u64 + READING_COST;
        self.file_bytes.saturating_mul(passes) / 64 + 1
    }

    fn most_tasks(&self) -> usize {
        let by_work = self.file_bytes.saturating_mul(self.runs as u64) / MIN_BYTES_PER_TASK;
        (self.runs / MIN_RUNS_PER_TASK).min(by_work as usize)
    }
}

/// Up to `most_tasks` tasks that do all of `wanted`, which are among so many `traces`.
pub fn plan_tasks(wanted: &[TraceBacklog], traces: usize, most_tasks: usize) -> Vec<Task> {
    if wanted.len() > most_tasks {
        let shards: BTreeSet<_> = wanted
            .iter()
            .map(|trace| trace.index % most_tasks)
            .collect();
        let task = |shard| Task::of_traces(Shard::new(shard, most_tasks));
        return shards.into_iter().map(task).collect();
    }
    let mut tasks = Vec::new();
    for (trace, parts) in wanted.iter().zip(tasks_of_each(wanted, most_tasks)) {
        tasks.extend((0..parts).map(|part| Task {
            traces: Shard::new(trace.index, traces),
            runs: Shard::new(part, parts),
        }));
    }
    tasks
}

/// Each trace gets one task. Each further one goes to the trace whose tasks would take longest.
fn tasks_of_each(wanted: &[TraceBacklog], most_tasks: usize) -> Vec<usize> {
    let mut parts = vec![1; wanted.len()];
    for _ in wanted.len()..most_tasks {
        let divisible = (0..wanted.len()).filter(|&at| parts[at] < wanted[at].most_tasks());
        let Some(slowest) = divisible.max_by_key(|&at| wanted[at].cost() / parts[at] as u64) else {
            break;
        };
        parts[slowest] += 1;
    }
    parts
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each trace has 80 runs, and this many kibibytes. One of size 0 has no work left.
    fn planned(sizes: &[u64], most_tasks: usize) -> Vec<String> {
        let mut wanted = Vec::new();
        for (index, &size) in sizes.iter().enumerate().filter(|&(_, &size)| size > 0) {
            wanted.push(TraceBacklog {
                index,
                runs: 80,
                file_bytes: size << 10,
            });
        }
        let tasks = plan_tasks(&wanted, sizes.len(), most_tasks);
        let describe = |task: &Task| format!("{} {}", task.traces, task.runs);
        tasks.iter().map(describe).collect()
    }

    #[test]
    fn spare_tasks_go_to_the_large_traces() {
        assert_eq!(planned(&[5, 0, 5], 1000), ["0/3 0/1", "2/3 0/1"]);
        assert_eq!(planned(&[5, 5, 0, 5, 5], 3), ["0/3 0/1", "1/3 0/1"]);
        assert_eq!(
            planned(&[5, 900_000, 2000], 5),
            ["0/3 0/1", "1/3 0/3", "1/3 1/3", "1/3 2/3", "2/3 0/1"]
        );
        assert_eq!(planned(&[900_000], 1000).len(), 10);
    }
}
