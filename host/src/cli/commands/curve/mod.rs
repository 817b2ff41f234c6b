//! `pagemata curve`.

mod result;

use std::io::{self, Write};

use anyhow::Result;
use pagemata_sdk::Model;

use self::result::CurveResult;
use crate::analysis::curve::{Curve, CurvePass, Curves, Exact, Point};
use crate::analysis::spread::{given_or, spread};
use crate::cli::html::Report;
use crate::cli::options::{ExperimentFlags, ReportFlag, some_origins, warn_of_unused_sizes};
use crate::cli::{Exit, print};
use crate::engine::{Plan, Policy};
use crate::experiment::{Config, Extent, Hooks, Input, RunResult, Sizes, simulate};
use crate::os::stdout;
use crate::plugin::Choice;
use crate::report::html::Series;
use crate::report::plot;

/// The most points that are printed, or run, unless the user chooses them.
const SPREAD: usize = 20;

/// Give misses against memory, over all sizes
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  pagemata curve traces/sort.lackey.zst -p lru -p ws -p fifo --target 0.1%"
)]
pub struct Args {
    #[command(flatten)]
    experiment: ExperimentFlags,
    /// Print every size at which an exact curve's misses change
    #[arg(long, help_heading = "Output", conflicts_with_all = ["frames", "windows"])]
    all: bool,
    /// Find the least memory that misses no more often than this, such as 1% or 0.01
    #[arg(long, value_name = "RATE", value_parser = rate, help_heading = "Output")]
    target: Option<f64>,
    #[command(flatten)]
    report: ReportFlag,
}

fn rate(text: &str) -> Result<f64, String> {
    // As an exponent, a percentage is rounded once, and so equals the fraction that it stands for.
    let number = text
        .trim()
        .strip_suffix('%')
        .map_or(text.trim().to_owned(), |number| {
            format!("{}e-2", number.trim())
        });
    let rate = number
        .parse()
        .ok()
        .filter(|rate| (0.0..=1.0).contains(rate));
    rate.ok_or_else(|| {
        "a miss rate is a fraction from 0 to 1, or a percentage such as 5%".to_owned()
    })
}

/// The curves of one trace.
#[derive(Default)]
struct Drawn {
    results: Vec<CurveResult>,
    /// The same curves, finely enough to plot.
    series: Vec<Series>,
    runs: Vec<RunResult>,
}

impl Args {
    pub fn execute(self) -> Result<Exit> {
        let config = self.experiment.config(&[&self.report])?;
        let (choices, report) = (config.choose_policies()?, Report::new(&config)?);
        warn_of_unused_sizes(&config, &choices);
        let on = |origin| {
            self.draw(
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

        let (results, runs) = (traces.iter().flat_map(|it| &it.results), || {
            traces.iter().flat_map(|it| &it.runs)
        });
        let reported = report.map_or(Ok(()), |report| report.write(&config, &[], runs()));
        if config.csv {
            print::results(
                &config,
                &results.flat_map(CurveResult::rows).collect::<Vec<_>>(),
                result::COLUMNS,
                |_| Ok(()),
            )?;
        } else {
            print::results(&config, &results.collect::<Vec<_>>(), &[], |out| {
                print::paragraphs(out, &traces, write)
            })?;
        }
        reported?;
        Ok(print::remarks(runs()))
    }

    fn draw(
        &self,
        config: &Config,
        choices: &[Choice],
        input: &mut Input,
        report: Option<&Report>,
    ) -> Result<Drawn> {
        let policies = || choices.iter().flatten();
        let is_run = |policy: &Policy| Exact::of(policy).is_none() || report.is_some();
        let looks_ahead = policies().any(|policy| is_run(policy) && policy.info().looks_ahead);
        if looks_ahead || (policies().any(is_run) && !input.can_rewind()) {
            input.survey(looks_ahead)?;
        }
        let curves =
            CurvePass::new(&policies().filter_map(Exact::of).collect::<Vec<_>>()).over(input)?;
        let extent = input.extent().expect("a pass has ended");
        let sizes = given_or(config, extent, |model| {
            let end = if model == Model::A {
                extent.distinct_pages
            } else {
                extent.references
            };
            spread(model, 1..=end, SPREAD)
                .into_iter()
                .filter(|&size| size < end)
                .chain([end])
                .collect()
        })?;
        // A report shows runs over time, so it has an exact policy run too, at its knee.
        let plans_of = |policy: &Policy| match Exact::of(policy) {
            Some(exact) => report
                .iter()
                .map(|_| policy.at(curves.of(exact).knee().size))
                .collect(),
            None => sizes.plans(policy).collect::<Vec<_>>(),
        };
        let plans: Vec<Vec<Plan>> = choices
            .iter()
            .map(|choice| choice.as_ref().map(plans_of).unwrap_or_default())
            .collect();
        let mut portraitist = report.and_then(Report::portraitist);
        let mut hooks: Vec<_> = portraitist
            .iter_mut()
            .map(|it| it as &mut dyn Hooks)
            .collect();
        let outcomes = match plans.concat() {
            none if none.is_empty() => Vec::new(),
            all => simulate(input, all, config.budget(), &mut hooks)?,
        };

        let (mut drawn, mut indexed, mut outcomes) =
            (Drawn::default(), Vec::new(), outcomes.iter());
        let counted = Extent {
            references: extent.references - input.span().warmup,
            ..extent
        };
        for (choice, plans) in choices.iter().zip(&plans) {
            let own: Vec<_> = plans.iter().zip(outcomes.by_ref()).collect();
            let mut runs: Vec<_> = own
                .iter()
                .map(|(plan, outcome)| RunResult::new(input.name(), plan, outcome))
                .collect();
            indexed.extend(
                (indexed.len()..)
                    .map(Some)
                    .zip(runs.clone())
                    .collect::<Vec<_>>(),
            );
            runs.extend(
                choice
                    .as_ref()
                    .err()
                    .map(|broken| RunResult::of_broken(input.name(), broken)),
            );
            match (choice, runs.iter().find(|run| run.error.is_some())) {
                (Ok(policy), None) => {
                    let samples = own.iter().filter_map(|(plan, it)| {
                        Some(Point::of_run(plan.size, &it.as_ref().ok()?.tally))
                    });
                    let blank = CurveResult::new(
                        RunResult::naming(input.name(), policy, ""),
                        counted,
                        self.target,
                    );
                    let (result, series) = self.fill(
                        blank,
                        policy,
                        (&curves, &sizes),
                        samples.collect(),
                        counted.references,
                    );
                    drawn.results.push(result);
                    drawn.series.push(series);
                }
                (_, failed) => drawn
                    .results
                    .extend(failed.map(|run| CurveResult::new(run.clone(), counted, self.target))),
            }
            drawn.runs.extend(runs);
        }
        if let Some(report) = report {
            report.add(report.section(input, portraitist, &indexed, drawn.series.clone()));
        }
        Ok(drawn)
    }

    fn fill(
        &self,
        blank: CurveResult,
        policy: &Policy,
        (curves, sizes): (&Curves, &Sizes),
        samples: Vec<Point>,
        references: u64,
    ) -> (CurveResult, Series) {
        let model = policy.info().model;
        let Some(curve) = Exact::of(policy).map(|exact| curves.of(exact)) else {
            let result = blank.with_samples(model, samples);
            let series = Series::of_points(&result.label, result.points.clone());
            return (result, series);
        };
        let shown = if self.all {
            every_change(&*curve)
        } else {
            sizes.plans(policy).map(|plan| plan.size).collect()
        };
        let result = blank.with_curve(&*curve, &shown);
        let mut series = Series::of_curve(&result.label, &*curve, references);
        if !self.all {
            series.points.clone_from(&result.points);
        }
        (result, series)
    }
}

fn every_change(curve: &dyn Curve) -> Vec<u64> {
    [1].into_iter()
        .chain(curve.drops().into_iter().filter(|&size| size > 1))
        .collect()
}

fn write(out: &mut dyn Write, drawn: &Drawn) -> io::Result<()> {
    drawn
        .results
        .iter()
        .take(1)
        .try_for_each(|first| writeln!(out, "{}\n", first.heading()))?;
    print::paragraphs(out, &drawn.results, |out, result| result.write(out))?;
    if stdout().get_ref().terminal().is_some() {
        let line = |series: &Series| {
            series
                .outline()
                .iter()
                .map(|it| (it.mean_resident, it.misses as f64))
                .collect()
        };
        let lines: Vec<_> = drawn
            .series
            .iter()
            .map(|series| (series.label.as_str(), line(series)))
            .collect();
        plot::write(out, &lines, print::width())?;
    }
    Ok(())
}
