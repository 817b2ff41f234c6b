//! `pagemata generate`.

use std::path::PathBuf;

use anyhow::{Result, ensure};

use crate::cli::options::TargetFlag;
use crate::cli::{Exit, print};
use crate::experiment::{Count, PageSize, Transcript};
use crate::trace::generate::{Pattern, Workload};
use crate::trace::{ReadOptions, Target};
use pagemata_base::Recording;

/// Make a synthetic trace, the same on every machine
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  pagemata generate zipf --length 1M --pages 100k --seed 7 -o zipf.pgt"
)]
pub struct Args {
    /// How pages are chosen
    kind: Kind,
    /// The number of references
    #[arg(long, value_name = "N", default_value = "100k", visible_aliases = ["references", "limit"])]
    length: Count,
    /// The number of pages to choose from [default: 1000]
    #[arg(long, value_name = "N")]
    pages: Option<Count>,
    /// For zipf and stack: the skew [default: 1]
    #[arg(long, value_name = "X", visible_alias = "alpha")]
    exponent: Option<f64>,
    /// For phases: the pages in use in one phase [default: a tenth of the pages]
    #[arg(long, value_name = "N")]
    locality: Option<Count>,
    /// For phases: how many pages the locality moves on by [default: half of it]
    #[arg(long, value_name = "N")]
    shift: Option<Count>,
    /// For phases: the references in one phase [default: a tenth of them]
    #[arg(long, value_name = "N")]
    phase_length: Option<Count>,
    /// The same seed gives the same trace
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// The share of references that are writes, from 0 to 1
    #[arg(long, value_name = "SHARE", default_value_t = 0.0)]
    writes: f64,
    /// Spread the page numbers over 64 bits
    #[arg(long)]
    scatter: bool,
    /// The file to write, or - for standard output. Ending it in .gz, .zst or .xz compresses it
    #[arg(
        short,
        long,
        value_name = "FILE",
        default_value = "-",
        help_heading = "Output"
    )]
    output: PathBuf,
    #[command(flatten)]
    target: TargetFlag,
    /// The page size, for writing addresses [default: 4KiB]
    #[arg(long, value_name = "SIZE", help_heading = "Output")]
    page_size: Option<PageSize>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Kind {
    /// Every page is equally likely
    Uniform,
    /// Page k, from 1, has a probability in proportion to k^-exponent
    Zipf,
    /// All the pages in order, again and again
    Loop,
    /// A new page each time
    Scan,
    /// Uniform over a locality, which shifts after each phase
    Phases,
    /// The LRU stack model: depth d has a probability in proportion to d^-exponent
    #[value(alias = "lru-stack")]
    Stack,
}

impl Args {
    pub fn execute(self) -> Result<Exit> {
        ensure!(self.length.0 > 0, "--length is 0, and must be at least 1");
        let workload = Workload {
            pattern: self.pattern()?,
            seed: self.seed,
            writes: self.writes,
            scatter: self.scatter,
        };
        let accesses = workload.accesses().map_err(anyhow::Error::msg)?;
        let otherwise = if self.writes > 0.0 {
            Target::Addresses
        } else {
            Target::Pages
        };
        let (place, destination) = self.target.open(&self.output, otherwise)?;
        let page_bytes = self
            .page_size
            .map_or_else(|| ReadOptions::default().page_bytes(), |size| size.0);
        Transcript::of_accesses(
            (place, destination),
            (workload.layout(), page_bytes),
            accesses,
            self.length.0,
        )?
        .commit(&Recording::default())?;
        print::wrote(&self.output, self.length.0, destination.target);
        Ok(Exit::Success)
    }

    fn pattern(&self) -> Result<Pattern> {
        let is_skewed = matches!(self.kind, Kind::Zipf | Kind::Stack);
        ensure!(
            is_skewed || self.exponent.is_none(),
            "--exponent is for zipf and stack"
        );
        let has_phases = self.locality.or(self.shift).or(self.phase_length).is_some();
        ensure!(
            self.kind == Kind::Phases || !has_phases,
            "--locality, --shift and --phase-length are for phases"
        );
        ensure!(
            self.kind != Kind::Scan || self.pages.is_none(),
            "a scan has as many pages as its --length"
        );
        let or = |count: Option<Count>, default: u64| count.map_or(default, |count| count.0);
        let (pages, exponent) = (or(self.pages, 1000), self.exponent.unwrap_or(1.0));
        Ok(match self.kind {
            Kind::Uniform => Pattern::Uniform { pages },
            Kind::Zipf => Pattern::Zipf { pages, exponent },
            Kind::Loop => Pattern::Loop { pages },
            Kind::Scan => Pattern::Scan,
            Kind::Stack => Pattern::Stack { pages, exponent },
            Kind::Phases => {
                let locality = or(self.locality, pages.div_ceil(10));
                let (shift, length) = (
                    or(self.shift, locality.div_ceil(2)),
                    or(self.phase_length, self.length.0.div_ceil(10)),
                );
                Pattern::Phases {
                    pages,
                    locality,
                    shift,
                    length,
                }
            }
        })
    }
}
