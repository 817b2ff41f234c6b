//! `pagemata compare`.

use std::collections::HashMap;

use anyhow::{Result, bail};
use pagemata_sdk::Model;
use serde_json::json;

use crate::analysis::comparison::{Comparison, verdict};
use crate::analysis::curve::{CurvePass, Exact, Point};
use crate::analysis::ranking::rank;
use crate::analysis::spread::{given_or, telling};
use crate::cli::html::Report;
use crate::cli::options::{
    ExperimentFlags, MemoryFlag, ReportFlag, some_origins, warn_of_unused_sizes,
};
use crate::cli::{Exit, print};
use crate::experiment::{Config, Hooks, Input, Replay, RunResult};
use crate::os::interrupt;
use crate::plugin::{Choice, builtin};
use crate::report::html::Series;
use crate::report::{comparisons, csv};

const SENTENCE_WIDTH: usize = 100;

/// Set each policy beside LRU, the working set and the optimum, at equal memory
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  pagemata compare traces/sort.lackey.zst -p arc -p ./libmine.so --report mine.html"
)]
pub struct Args {
    #[command(flatten)]
    experiment: ExperimentFlags,
    #[command(flatten)]
    memory: MemoryFlag,
    #[command(flatten)]
    report: ReportFlag,
}

impl Args {
    pub fn execute(self) -> Result<Exit> {
        let config = self.experiment.config(&[&self.memory, &self.report])?;
        let (choices, report) = (config.choose_policies()?, Report::new(&config)?);
        warn_of_unused_sizes(&config, &choices);
        let on = |origin| {
            compare(
                &config,
                &choices,
                &mut Input::open(origin, &config)?,
                report.as_ref(),
            )
        };
        let traces = some_origins(&config)?
            .iter()
            .map(on)
            .collect::<Result<Vec<_>>>()?;

        let all: Vec<_> = traces.iter().flatten().collect();
        let against_lru = all
            .iter()
            .filter_map(|it| Some((&it.run, it.baselines.as_ref()?.lru.misses)));
        let ranking = if traces.len() > 1 {
            rank(against_lru)
        } else {
            Vec::new()
        };
        let sentence = |runs: &[Comparison]| json!({"trace": runs[0].run.trace, "label": runs[0].run.label, "text": verdict(runs)});
        let verdicts: Vec<_> = traces
            .iter()
            .flat_map(|trace| by_policy(trace))
            .map(sentence)
            .collect();
        let reported = report.map_or(Ok(()), |report| {
            report.write(&config, &ranking, all.iter().map(|it| &it.run))
        });
        print::document(
            &config,
            &all,
            json!({"verdicts": verdicts, "ranking": ranking}),
            csv::RUN_COLUMNS,
            |out| {
                print::paragraphs(out, &traces, |out, trace| {
                    comparisons::write(out, trace)?;
                    let width = print::width().min(SENTENCE_WIDTH);
                    by_policy(trace).try_for_each(|runs| {
                        comparisons::write_sentence(out, &verdict(runs), width)
                    })
                })?;
                if ranking.is_empty() {
                    Ok(())
                } else {
                    writeln!(out).and_then(|()| comparisons::write_ranking(out, &ranking))
                }
            },
        )?;
        reported?;
        Ok(print::remarks(all.iter().map(|it| &it.run)))
    }
}

fn by_policy(comparisons: &[Comparison]) -> impl Iterator<Item = &[Comparison]> {
    comparisons.chunk_by(|a, b| a.run.label == b.run.label)
}

fn compare(
    config: &Config,
    choices: &[Choice],
    input: &mut Input,
    report: Option<&Report>,
) -> Result<Vec<Comparison>> {
    let has_model_a = choices
        .iter()
        .flatten()
        .any(|policy| policy.info().model == Model::A);
    let extent = input.survey(
        has_model_a
            || choices
                .iter()
                .flatten()
                .any(|policy| policy.info().looks_ahead),
    )?;
    let sizes = given_or(config, extent, |model| telling(model, extent, 7))?;
    let optimum_runs = if has_model_a { sizes.frames.len() } else { 0 };
    let opt = builtin("opt").filter(|_| has_model_a).map(Ok);
    let (replay, mut simulation) =
        Replay::with_sizes(config, &[choices, opt.as_slice()].concat(), sizes)?;

    let (mut pass, mut portraitist) = (
        CurvePass::new(&Exact::ALL),
        report.and_then(Report::portraitist),
    );
    let mut hooks: Vec<&mut dyn Hooks> = vec![&mut pass];
    hooks.extend(portraitist.as_mut().map(|it| it as &mut dyn Hooks));
    let mut results = replay.run(&mut simulation, input, &mut hooks)?;
    interrupt::check()?;

    let (curves, outcomes) = (pass.finish(), simulation.outcomes());
    let point = |index: usize| {
        Some(Point::of_run(
            simulation.plans()[index].size,
            &outcomes[index].as_ref().ok()?.tally,
        ))
    };
    let optima = results.split_off(results.len() - optimum_runs);
    let optimum: HashMap<_, _> = optima
        .iter()
        .filter_map(|(index, _)| point((*index)?))
        .map(|it| (it.size, it))
        .collect();
    if let Some(error) = optima.iter().find_map(|(_, run)| run.error.as_ref()) {
        bail!("{}: {error}", input.name());
    }
    let compare = |(index, run): &(Option<usize>, RunResult)| match index.and_then(point) {
        Some(own) => Comparison::new(
            run.clone(),
            own,
            run.frames.map(|frames| optimum[&frames]),
            &curves,
        ),
        None => Comparison::of_failure(run.clone()),
    };
    let comparisons: Vec<_> = results.iter().map(compare).collect();
    if let Some(report) = report {
        let references = extent.references - input.span().warmup;
        let mut series = Series::of_runs(results.iter().map(|(_, run)| run));
        let mut baselines: Vec<_> = Exact::ALL
            .map(|exact| Series::of_curve(exact.name(), &*curves.of(exact), references))
            .into();
        baselines.extend(Series::of_runs(optima.iter().map(|(_, run)| run)));
        baselines.retain(|baseline| series.iter().all(|own| own.label != baseline.label));
        series.extend(baselines.into_iter().map(Series::into_baseline));
        let mut section = report.section(input, portraitist, &results, series);
        section.add_comparisons(&comparisons, by_policy(&comparisons).map(verdict).collect());
        report.add(section);
    }
    Ok(comparisons)
}
