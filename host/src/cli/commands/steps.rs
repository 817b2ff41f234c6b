//! `pagemata steps`.

use anyhow::{Result, bail, ensure};
use serde::Serialize;

use crate::analysis::steps::{Walk, read_short, walk};
use crate::cli::options::{ExperimentFlags, MemoryFlag, one_origin, warn_of_unused_sizes};
use crate::cli::{Exit, print};
use crate::engine::{FaultKind, Plan};
use crate::experiment::{Input, RunResult, Sizes};
use crate::model::text::grouped;
use crate::os::interrupt;
use crate::report::steps::{self, StepRecord};

/// The most pages that all the states shown may hold between them.
const MAX_CELLS: u64 = 20_000_000;

/// Show each run one reference at a time, like the paper's tables
#[derive(clap::Args)]
#[command(after_help = "Example:\n  pagemata steps -s abbcbadcaa -p lru -n 3")]
pub struct Args {
    #[command(flatten)]
    experiment: ExperimentFlags,
    #[command(flatten)]
    memory: MemoryFlag,
}

#[derive(Serialize)]
struct StepsResult {
    #[serde(flatten)]
    run: RunResult,
    steps: Vec<StepRecord>,
    loading_string: Vec<String>,
    initial_loading_period: Option<u64>,
}

/// CSV has a row for each step.
#[derive(Serialize)]
struct StepRow<'a> {
    trace: &'a str,
    policy: &'a str,
    params: &'a serde_json::Map<String, serde_json::Value>,
    frames: Option<u64>,
    window: Option<u64>,
    #[serde(flatten)]
    step: &'a StepRecord,
}

impl Args {
    pub fn execute(self) -> Result<Exit> {
        let config = self.experiment.config(&[&self.memory])?;
        let choices = config.choose_policies()?;
        warn_of_unused_sizes(&config, &choices);
        let policies: Vec<_> = choices.iter().flatten().cloned().collect();
        let mut input = Input::open(&one_origin(&config)?, &config)?;
        let sizes = Sizes::resolve(&config, &policies, &mut input)?;
        let string = read_short(
            &mut input,
            policies.iter().any(|policy| policy.info().looks_ahead),
        )?;
        let extent = input.extent().expect("the whole trace was read");
        let plans: Vec<_> = policies
            .iter()
            .flat_map(|policy| sizes.plans(policy))
            .filter(|plan| sizes.is_useful(plan, extent))
            .collect();

        let shown = extent.references - input.span().warmup;
        let cells = plans
            .iter()
            .map(|plan| shown * plan.size.min(extent.distinct_pages))
            .fold(0, u64::saturating_add);
        ensure!(
            cells <= MAX_CELLS,
            "{}: the states would list up to {} pages, above the limit of {}; use --limit, or fewer or smaller sizes",
            input.name(),
            grouped(cells),
            grouped(MAX_CELLS)
        );
        let mut walks: Vec<(&Plan, Walk)> = Vec::new();
        for plan in &plans {
            interrupt::check()?;
            let walk = walk(plan, string.view(), input.span().warmup);
            match &walk.outcome {
                Err(fault) if fault.kind == FaultKind::Refused => bail!("{plan}: {fault}"),
                _ => walks.push((plan, walk)),
            }
        }

        let name = |id| input.page_name(id);
        let walked = walks.iter().map(|(plan, walk)| StepsResult {
            run: RunResult::new(input.name(), plan, &walk.outcome),
            steps: walk
                .steps
                .iter()
                .map(|step| StepRecord::new(step, plan.policy.info().model, &name))
                .collect(),
            loading_string: steps::loading_string(walk, &name),
            initial_loading_period: walk.initial_loading_period,
        });
        let broken = choices
            .iter()
            .filter_map(|choice| choice.as_ref().err())
            .map(|broken| StepsResult {
                run: RunResult::of_broken(input.name(), broken),
                steps: Vec::new(),
                loading_string: Vec::new(),
                initial_loading_period: None,
            });
        let results: Vec<_> = walked.chain(broken).collect();
        if config.csv {
            print::results(
                &config,
                &results
                    .iter()
                    .flat_map(StepsResult::rows)
                    .collect::<Vec<_>>(),
                &[],
                |_| Ok(()),
            )?;
        } else {
            print::results(&config, &results, &[], |out| {
                print::paragraphs(out, &walks, |out, (plan, walk)| {
                    steps::write(out, plan, walk, &name, print::width())
                })
            })?;
        }
        Ok(print::remarks(results.iter().map(|result| &result.run)))
    }
}

impl StepsResult {
    fn rows(&self) -> impl Iterator<Item = StepRow<'_>> {
        let RunResult {
            trace,
            policy,
            params,
            frames,
            window,
            ..
        } = &self.run;
        self.steps.iter().map(|step| StepRow {
            trace,
            policy,
            params,
            frames: *frames,
            window: *window,
            step,
        })
    }
}
