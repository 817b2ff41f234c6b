//! What a trace holds, and how it was read.

use std::num::NonZero;

use pagemata_analysis::trace_counts::TraceCounts;
use pagemata_base::text::shell_line;
use pagemata_base::{Context, Process, ProgramExit, ReadRecord, Recording, Result};
use pagemata_replay::{Input, TraceSize};
use serde::Serialize;

use crate::request::TraceSelection;
use crate::results::Program;

pub struct InfoRequest {
    pub traces: TraceSelection,
}

#[derive(Debug, Serialize)]
pub struct InfoResults {
    pub results: Vec<TraceInfo>,
}

#[derive(Debug, Serialize)]
pub struct TraceInfo {
    pub trace: String,
    /// Empty for a source of the caller's that names no format.
    pub format: &'static str,
    /// Why the trace was read as that format.
    pub reason: String,
    pub compression: Option<&'static str>,
    pub references: u64,
    pub distinct_pages: u64,
    pub page_size: u64,
    /// The bytes in the distinct pages.
    pub footprint: u64,
    pub reads: u64,
    pub writes: u64,
    pub fetches: u64,
    /// The pages that have exactly one reference.
    pub used_once: u64,
    pub address_spaces: u64,
    /// The least fault rate of any policy.
    pub f_min: f64,
    /// The greatest success rate of any policy.
    pub s_max: f64,
    pub skipped_records: u64,
    #[serde(flatten)]
    pub program: Option<Program>,
    /// For a coarse trace, the instructions in a quantum.
    pub quantum: Option<NonZero<u64>>,
    /// The most pages that are touched and not yet freed at one time.
    pub peak_pages: u64,
    /// In the order in which they started. It is empty unless the trace names a program.
    pub processes: Vec<ProcessInfo>,
    /// The first five that reference or free a page, whatever `--skip` and `--only` then keep.
    pub first_records: Vec<RecordInfo>,
}

#[derive(Debug, Serialize)]
pub struct RecordInfo {
    /// Its start, or its first bytes in hexadecimal. It is empty for a native trace.
    pub text: String,
    /// What it was taken for, in words.
    pub read_as: String,
}

#[derive(Debug, Serialize)]
pub struct ProcessInfo {
    /// The last program that it ran, and the arguments.
    pub command: String,
    /// As a shell gives it. None if the trace does not say.
    pub exit_status: Option<i32>,
    pub distinct_pages: u64,
    pub peak_pages: u64,
    /// The number of its address space.
    pub space: u32,
}

pub fn info(request: &InfoRequest, context: &Context) -> Result<InfoResults> {
    let mut selection = request.traces.clone();
    selection.reading.keeps_first_records = true;
    selection.refuse_warmup("`info` simulates nothing")?;
    let mut results = Vec::new();
    for trace in selection.at_least_one()? {
        let mut input = selection.open(trace, context)?;
        results.push(describe(&mut input, selection.page_size())?);
    }
    Ok(InfoResults { results })
}

fn describe(input: &mut Input, page_size: u64) -> Result<TraceInfo> {
    let counts = TraceCounts::of(input)?;
    let TraceSize {
        references,
        distinct_pages,
    } = counts.size;
    let provenance = input.provenance();
    let reading = provenance.reading.unwrap_or_default();
    let first_records = provenance.first_records.into_iter();
    let first_records =
        first_records.map(|ReadRecord { text, read_as }| RecordInfo { text, read_as });
    Ok(TraceInfo {
        trace: input.name().to_owned(),
        format: reading.format,
        reason: reading.reason,
        compression: reading.compression,
        references,
        distinct_pages,
        page_size,
        footprint: distinct_pages.saturating_mul(page_size),
        reads: counts.reads,
        writes: counts.writes,
        fetches: counts.fetches,
        used_once: counts.used_once,
        address_spaces: counts.spaces.len() as u64,
        f_min: counts.first_loads as f64 / references as f64,
        s_max: (references - counts.first_loads) as f64 / references as f64,
        skipped_records: provenance.skipped_records.unwrap_or(0),
        program: Program::of(&provenance.recording),
        quantum: provenance.recording.quantum,
        peak_pages: counts.pages.peak,
        processes: processes(&provenance.recording, &counts),
        first_records: first_records.collect(),
    })
}

fn processes(recording: &Recording, counts: &TraceCounts) -> Vec<ProcessInfo> {
    let mut processes = (*recording.processes).clone();
    if !recording.command.is_empty() {
        // Lackey reports no processes, and only the recorder sees a signal end the first one.
        let first = processes.entry(0).or_insert_with(|| Process {
            command: recording.command[..].into(),
            exit: None,
        });
        first.exit = recording.exit.or(first.exit);
    }
    let describe = |(space, process): (u32, Process)| {
        let pages = counts.spaces.get(&space).copied().unwrap_or_default();
        ProcessInfo {
            command: shell_line(&*process.command),
            exit_status: process.exit.map(ProgramExit::shell_status),
            distinct_pages: pages.distinct,
            peak_pages: pages.peak,
            space,
        }
    };
    processes.into_iter().map(describe).collect()
}
