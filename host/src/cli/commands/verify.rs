//! `pagemata verify`.

use std::io::{self, Write};

use anyhow::Result;
use pagemata_sdk::Model;

use crate::analysis::curve::{CurvePass, Exact};
use crate::analysis::spread::{given_or, telling};
use crate::analysis::verify::{Finding, Subject};
use crate::cli::options::{ExperimentFlags, refuse_warmup, some_origins, warn_of_unused_sizes};
use crate::cli::{Exit, print};
use crate::engine::RunFailed;
use crate::experiment::Input;
use crate::model::text::{counted, grouped, printable, size_label};
use crate::report::Table;

/// Check the paper's properties on a trace, in exact integers
#[derive(clap::Args)]
#[command(after_help = "Example:\n  pagemata verify -s abbcbadcaa -p lru -p fifo -p ws -n 2 -T 3")]
pub struct Args {
    #[command(flatten)]
    experiment: ExperimentFlags,
}

impl Args {
    pub fn execute(self) -> Result<Exit> {
        let config = self.experiment.config(&[])?;
        refuse_warmup(
            &config,
            "the properties that `verify` checks hold only from the empty state",
        )?;
        let choices = config.choose_policies()?;
        warn_of_unused_sizes(&config, &choices);
        let mut errors: Vec<_> = choices
            .iter()
            .filter_map(|choice| choice.as_ref().err())
            .map(ToString::to_string)
            .collect();
        let mut findings = Vec::new();
        for origin in some_origins(&config)? {
            let mut input = Input::open(&origin, &config)?;
            let extent = input.survey(
                choices
                    .iter()
                    .flatten()
                    .any(|policy| policy.info().looks_ahead),
            )?;
            let curves = CurvePass::new(&Exact::ALL).over(&mut input)?;
            let sizes = given_or(&config, extent, |model| telling(model, extent, 3))?;
            let mut subject = Subject {
                input: &mut input,
                extent,
                curves: &curves,
            };
            for policy in choices.iter().flatten() {
                let sizes = if policy.info().model == Model::A {
                    &sizes.frames
                } else {
                    &sizes.windows
                };
                match subject.verify(policy, Exact::of(policy), sizes) {
                    Err(error) if error.is::<RunFailed>() => {
                        errors.push(format!("{}: {error}", origin.name()))
                    }
                    other => findings.extend(other?),
                }
            }
        }
        print::results(&config, &findings, &[], |out| {
            print::paragraphs(out, findings.chunk_by(|a, b| a.trace == b.trace), write)
        })?;
        errors.iter().for_each(|error| tracing::error!("{error}"));
        Ok(Exit::failure_if(
            !errors.is_empty() || findings.iter().any(|it| it.required && !it.holds),
        ))
    }
}

fn write(out: &mut dyn Write, findings: &[Finding]) -> io::Result<()> {
    let signed = |value: i128| {
        format!(
            "{}{}",
            if value < 0 { "-" } else { "" },
            grouped(value.unsigned_abs() as u64)
        )
    };
    let mut table = Table::new([
        "policy",
        "size",
        "property",
        "statement",
        ">left",
        "",
        "right",
        "verdict",
    ]);
    for it in findings {
        let size = size_label(it.frames, it.window);
        let place =
            it.t.zip(it.page.as_ref())
                .map(|(t, page)| format!(", first at t = {}, page {page}", grouped(t)));
        let verdict = if it.holds {
            "holds"
        } else if it.required {
            "FAILS"
        } else {
            "lacks it"
        }
        .to_owned()
            + &place.unwrap_or_default();
        table.row([
            &it.label,
            &size,
            it.property,
            it.statement,
            &signed(it.left),
            it.relation,
            &signed(it.right),
            &verdict,
        ]);
    }
    writeln!(out, "{}\n\n{table}", printable(&findings[0].trace))?;
    let failures = |required| {
        findings
            .iter()
            .filter(|it| !it.holds && it.required == required)
            .count() as u64
    };
    let checks = counted(findings.len() as u64, "check");
    match (failures(true), failures(false)) {
        (0, 0) => writeln!(out, "All {checks} hold."),
        (0, _) => {
            writeln!(
                out,
                "None of the {checks} fails. A policy that never promised inclusion is free to lack it."
            )
        }
        (failed, _) => writeln!(out, "{failed} of the {checks} failed."),
    }
}
