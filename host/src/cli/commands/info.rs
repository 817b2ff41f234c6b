//! `pagemata info`.

use std::io::{self, Write};

use anyhow::Result;

use crate::analysis::census::Census;
use crate::cli::options::{ConfigFlag, OutputFlags, TraceFlags, refuse_warmup, some_origins};
use crate::cli::{Exit, print};
use crate::experiment::Input;
use crate::model::text::{bytes, grouped, percent, printable};
use crate::report::Table;

/// Describe a trace: its format, its size and its bounds
#[derive(clap::Args)]
#[command(after_help = "Example:\n  pagemata info traces/sort.lackey.zst")]
pub struct Args {
    #[command(flatten)]
    traces: TraceFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    config: ConfigFlag,
}

impl Args {
    pub fn execute(self) -> Result<Exit> {
        let config = self.config.under(&[&self.traces, &self.output])?;
        refuse_warmup(&config, "`info` simulates nothing")?;
        let take = |origin| Census::take(&mut Input::open(origin, &config)?);
        let results = some_origins(&config)?
            .iter()
            .map(take)
            .collect::<Result<Vec<_>>>()?;
        print::results(&config, &results, &[], |out| {
            print::paragraphs(out, &results, write)
        })?;
        Ok(Exit::Success)
    }
}

fn write(out: &mut dyn Write, census: &Census) -> io::Result<()> {
    let share = |count: u64, whole: u64| {
        format!(
            "{} ({})",
            grouped(count),
            percent(count as f64 / whole as f64)
        )
    };
    let mut table = Table::new::<&str>([]);
    let mut row = |label: &str, text: String| table.row([label, &text]);
    let compression = census
        .compression
        .map(|name| format!(", compressed with {name}"))
        .unwrap_or_default();
    row("format", format!("{}{compression}", census.format));
    row("why", census.reason.clone());
    if let Some(program) = &census.program {
        row("program", format!("{}, which {program}", program.command));
    }
    row("references", grouped(census.references));
    row("distinct pages", grouped(census.distinct_pages));
    row(
        "footprint",
        format!(
            "{}, in pages of {}",
            bytes(census.footprint),
            bytes(census.page_size)
        ),
    );
    if census.address_spaces > 1 {
        row("address spaces", grouped(census.address_spaces));
    }
    for (label, count) in [
        ("reads", census.reads),
        ("writes", census.writes),
        ("fetches", census.fetches),
    ] {
        row(label, share(count, census.references));
    }
    row(
        "pages used once",
        share(census.used_once, census.distinct_pages),
    );
    row(
        "f_min",
        format!(
            "{}, the least fault rate of any policy",
            percent(census.f_min)
        ),
    );
    row(
        "s_max",
        format!("{}, the greatest success rate", percent(census.s_max)),
    );
    if census.skipped_records > 0 {
        row("skipped records", grouped(census.skipped_records));
    }
    write!(out, "{}\n\n{table}", printable(&census.trace))
}
