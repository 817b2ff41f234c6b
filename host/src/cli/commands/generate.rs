//! `pagemata generate`.

use std::path::PathBuf;

use pagemata_base::Result;
use pagemata_config::{ByteSize, Config, Count};
use pagemata_operations::write_trace::{GenerateRequest, PatternKind, generate};

use crate::cli::exit::Exit;
use crate::cli::options::{FormatFlag, note_written};
use crate::cli::process::Invocation;
use crate::cli::session::Session;

#[derive(clap::Args)]
#[command(after_help = "Example:
  pagemata generate zipf --length 1M --pages 100k --seed 7 -o zipf.pgt")]
pub struct Args {
    /// How pages are chosen
    kind: KindName,
    /// The number of references [default: 100k]
    #[arg(long, value_name = "N")]
    #[arg(visible_aliases = ["references", "limit"])]
    length: Option<Count>,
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
    /// The file to write, or - for standard output. Ending it in .gz, .zst, .xz or .bz2 compresses
    /// it
    #[arg(
        short,
        long,
        value_name = "FILE",
        default_value = "-",
        help_heading = "Output"
    )]
    output: PathBuf,
    #[command(flatten)]
    format: FormatFlag,
    /// The page size, for writing addresses [default: 4KiB]
    #[arg(long, value_name = "SIZE", help_heading = "Output")]
    page_size: Option<ByteSize>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum KindName {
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
    pub fn execute(self, invocation: &Invocation) -> Result<Exit> {
        let pattern = match self.kind {
            KindName::Uniform => PatternKind::Uniform,
            KindName::Zipf => PatternKind::Zipf,
            KindName::Loop => PatternKind::Loop,
            KindName::Scan => PatternKind::Scan,
            KindName::Phases => PatternKind::Phases,
            KindName::Stack => PatternKind::Stack,
        };
        let request = GenerateRequest {
            pattern,
            length: self
                .length
                .map_or(GenerateRequest::DEFAULT_LENGTH, Count::get),
            pages: self.pages.map(Count::get),
            exponent: self.exponent,
            locality: self.locality.map(Count::get),
            shift: self.shift.map(Count::get),
            phase_length: self.phase_length.map(Count::get),
            seed: self.seed,
            writes: self.writes,
            scatter: self.scatter,
            page_size: self.page_size.map(ByteSize::get),
            output: self.format.output_at(&self.output)?,
            format: self.format.to,
        };
        let session = Session::start(Config::default(), invocation)?;
        let written = generate(request, &session.context)?;
        note_written(&self.output, &written);
        Ok(Exit::Success)
    }
}
