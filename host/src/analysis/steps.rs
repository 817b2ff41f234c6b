//! A run one reference at a time, with the quantities of the paper's Tables 1 and 2.

use anyhow::{Result, ensure};
use pagemata_sdk::{Model, Output, PageId};

use crate::engine::{Batch, BatchBuf, Fault, Outcome, Plan, Run, Score, Steps, Topic};
use crate::experiment::Input;

/// The longest string that is shown step by step, warm-up included.
const MAX_REFERENCES: usize = 100_000;

pub struct Step {
    pub t: u64,
    pub page: PageId,
    pub output: Output,
    /// S(t).
    pub state: Vec<PageId>,
    pub released: Vec<PageId>,
    /// L(t, n): the longest substring ending at t with as many distinct pages as S(t) has.
    pub substring: u64,
    /// The page's previous reference is at most L(t, n) back in Model A, or T back in Model B.
    pub recurrent: bool,
    /// The name and value of what steers the policy, such as α(t).
    pub gauge: Option<(String, String)>,
}

/// A run's counted steps, as far as they were lawful.
pub struct Walk {
    pub steps: Vec<Step>,
    /// Model A: the first t at which the state has min(n, K) pages.
    pub initial_loading_period: Option<u64>,
    pub outcome: Outcome,
}

/// The whole of a trace that is short enough to be shown step by step.
pub fn read_short(input: &mut Input, look_ahead: bool) -> Result<BatchBuf> {
    if look_ahead {
        input.survey(true)?;
    }
    let (name, mut whole) = (input.name().to_owned(), BatchBuf::default());
    input.for_each(|batch| {
        whole.extend(batch.view());
        ensure!(
            whole.ids.len() <= MAX_REFERENCES,
            "{name} has more than {MAX_REFERENCES} references, too many to show one by one; choose some with --skip and \
             --limit, or use `run --outputs DIR`"
        );
        Ok(())
    })?;
    Ok(whole)
}

/// Takes a run through `string`, whose first `warmup` references are not counted or shown.
pub fn walk(plan: &Plan, string: Batch, warmup: u64) -> Walk {
    let mut walk = Walk {
        steps: Vec::new(),
        initial_loading_period: None,
        outcome: Ok(Score::default()),
    };
    walk.outcome = take_steps(plan, string, warmup, &mut walk);
    walk
}

fn take_steps(plan: &Plan, string: Batch, warmup: u64, walk: &mut Walk) -> Result<Score, Fault> {
    let is_model_a = plan.policy.info().model == Model::A;
    let steady_length = plan.size.min(
        string
            .ids
            .iter()
            .collect::<std::collections::BTreeSet<_>>()
            .len() as u64,
    );
    let (mut run, mut steps) = (Run::new(plan)?, Steps::default());
    // Every page so far, most recently used first, with the time of that use.
    let mut recency = pagemata_sdk::PageList::<u64>::new();
    for (t, &page) in (1..).zip(string.ids) {
        let counted = t > warmup;
        run.advance(
            Batch {
                counted,
                ..string.slice(t as usize - 1..t as usize)
            },
            &mut steps,
        )?;
        let previous = std::mem::replace(&mut recency[page], t);
        recency.push_front(page);
        if is_model_a && walk.initial_loading_period.is_none() && run.resident() == steady_length {
            walk.initial_loading_period = Some(t);
        }
        if !counted {
            continue;
        }
        let state = run.state()?;
        let substring = t - recency
            .iter()
            .nth(state.len())
            .map_or(0, |beyond| recency[beyond]);
        let (output, released) = steps.iter().next().expect("one step was taken");
        let gauge = run
            .describe(Topic::Gauge)?
            .split_once('=')
            .map(|(name, value)| (name.to_owned(), value.to_owned()));
        let recurrent =
            previous > 0 && t - previous <= if is_model_a { substring } else { plan.size };
        walk.steps.push(Step {
            t,
            page,
            output,
            state,
            released: released.collect(),
            substring,
            recurrent,
            gauge,
        });
    }
    Score::of(&mut run)
}
