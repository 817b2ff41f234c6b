//! The operations that read or write a trace, and run no policy.

use pagemata_base::{Result, keyword};
use pagemata_config::{ByteSize, Count};
use pagemata_operations::info::InfoRequest;
use pagemata_operations::read::ReadRequest;
use pagemata_operations::write_trace::{
    self, GenerateRequest, PatternKind, TraceOutput, WrittenTrace,
};

use crate::outcome::{Outcome, OwnedColumn};
use crate::request::Job;

const PATTERNS: [(&str, PatternKind); 6] = [
    ("uniform", PatternKind::Uniform),
    ("zipf", PatternKind::Zipf),
    ("loop", PatternKind::Loop),
    ("scan", PatternKind::Scan),
    ("phases", PatternKind::Phases),
    ("stack", PatternKind::Stack),
];

pub fn info(job: &Job) -> Result<Outcome> {
    let request = InfoRequest {
        traces: job.config.trace_selection(),
    };
    let results = pagemata_operations::info::info(&request, &job.context)?;
    Outcome::of(&results, &job.config.settings())
}

/// The outcome's text is the trace's name.
pub fn read(job: &Job) -> Result<Outcome> {
    let request = ReadRequest {
        traces: job.config.trace_selection(),
    };
    let read = pagemata_operations::read::read(&request, &job.context)?;
    Ok(Outcome {
        text: read.trace,
        columns: vec![
            OwnedColumn::new(read.pages),
            OwnedColumn::new(read.kinds),
            OwnedColumn::new(read.spaces),
        ],
        ..Outcome::default()
    })
}

pub fn convert(job: &Job) -> Result<Outcome> {
    let output = TraceOutput::File(job.output()?);
    let request = job.config.convert_request(output, job.option("to")?);
    write_trace::convert(request, &job.context).map(outcome_of)
}

pub fn generate(job: &Job) -> Result<Outcome> {
    let count = |name| Ok::<_, pagemata_base::Error>(job.option(name)?.map(Count::get));
    let name: String = job.option("pattern")?.unwrap_or_default();
    let (_, pattern) = keyword::parse(&name, "pattern", &PATTERNS, |(name, _)| name)?;
    let request = GenerateRequest {
        pattern,
        length: count("length")?.unwrap_or(GenerateRequest::DEFAULT_LENGTH),
        pages: count("pages")?,
        exponent: job.option("exponent")?,
        locality: count("locality")?,
        shift: count("shift")?,
        phase_length: count("phase_length")?,
        seed: job.option("seed")?.unwrap_or(0),
        writes: job.option("writes")?.unwrap_or(0.0),
        scatter: job.is_on("scatter")?,
        page_size: job.config.page_size.map(ByteSize::get),
        output: TraceOutput::File(job.output()?),
        format: job.option("to")?,
    };
    write_trace::generate(request, &job.context).map(outcome_of)
}

pub fn record(job: &Job) -> Result<Outcome> {
    let command = job.command.clone();
    let request = job.config.record_request(command, job.output()?)?;
    write_trace::record(&request, &job.context).map(outcome_of)
}

fn outcome_of(written: WrittenTrace) -> Outcome {
    Outcome {
        json: serde_json::to_string(&written).expect("it is plain data"),
        ..Outcome::default()
    }
}
