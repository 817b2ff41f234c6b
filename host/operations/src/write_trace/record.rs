//! Records a program's references, with valgrind.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Stdio;

use pagemata_base::os::refuse_overwrite;
use pagemata_base::{Context, Error, Result, refuse};
use pagemata_replay::Excerpt;
use pagemata_trace::{Only, ReadOptions, RecordOptions, Recorder};

use super::copy::copy_trace;
use super::output::{OpenOutput, WrittenTrace};

pub struct RecordRequest {
    /// The program and its arguments. It has this process's standard streams.
    pub command: Vec<OsString>,
    /// The file to write, in the native format.
    pub output: PathBuf,
    pub options: RecordOptions,
    pub only: Option<Only>,
    /// Ignore so many references at the start.
    pub skip: u64,
    /// Then stop the program after so many.
    pub limit: Option<u64>,
}

/// If it is cancelled, it stops the program and keeps what has been recorded. If it is
/// killed, what it had recorded is in a file such as `sort.partial.pgt`.
pub fn record(request: &RecordRequest, context: &Context) -> Result<WrittenTrace> {
    let command = &request.command;
    if command.is_empty() {
        refuse!("no program was given to record");
    }
    // Any of the program's arguments may be a file that it reads.
    let standard_input = OsString::from("/dev/stdin");
    refuse_overwrite(&request.output, command.iter().chain([&standard_input]))?;
    let output = OpenOutput::for_recording(&request.output)?;

    let reading = ReadOptions {
        only: request.only,
        ..ReadOptions::default()
    };
    let excerpt = Excerpt {
        skip: request.skip,
        warmup: 0,
        limit: request.limit,
        ignore_frees: false,
    };
    let (mut recorder, mut reader) =
        Recorder::start(command, Stdio::inherit(), request.options, &reading)?;
    let copied = copy_trace(&mut reader, excerpt, Some(command), output, context);
    let log = reader.provenance();
    // A program that is blocked on its log cannot be stopped while the log is open.
    drop(reader);
    let copied = copied.map_err(|error| recorder.launch_error().map_or(error, Error::from))?;

    let recording = recorder.finish(&log.recording, copied.reached_end);
    let written = copied.trace.finish(&recording)?;
    for warning in log.warnings {
        tracing::warn!("{warning}");
    }
    Ok(written)
}
