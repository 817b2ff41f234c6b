//! Rewrites a trace in another format.

use std::path::PathBuf;

use pagemata_base::os::refuse_overwrite;
use pagemata_base::{Context, Result, refuse};
use pagemata_trace::{AccessReader, Target};

use super::copy::copy_trace;
use super::output::{TraceOutput, WrittenTrace};
use crate::request::TraceSelection;

pub struct ConvertRequest {
    /// It has exactly one trace.
    pub traces: TraceSelection,
    pub output: TraceOutput,
    /// Unless this or the file's name says otherwise, a file is native and a stream is pages.
    pub format: Option<Target>,
    /// Files besides the trace that must not be overwritten, such as a config file.
    pub other_inputs: Vec<PathBuf>,
}

pub fn convert(request: ConvertRequest, context: &Context) -> Result<WrittenTrace> {
    let selection = &request.traces;
    selection.refuse_warmup("`convert` simulates nothing")?;
    if selection.excerpt.ignore_frees {
        refuse!("`convert` simulates nothing, so it takes no --ignore-frees");
    }
    selection.refuse_decoding_arrays()?;
    let default_format = match &request.output {
        TraceOutput::File(path) => {
            refuse_overwrite(path, selection.files().iter().chain(&request.other_inputs))?;
            Target::Native
        }
        TraceOutput::Stream(_) => Target::Pages,
    };
    let origin = selection.exactly_one()?.origin()?;
    let mut reader = AccessReader::open(origin, &selection.reading_in(context))?;
    let output = request.output.open(request.format, default_format)?;
    let copied = copy_trace(&mut reader, selection.excerpt, None, output, context)?;
    context.cancellation.check()?;
    for warning in reader.warnings() {
        tracing::warn!("{warning}");
    }
    let mut recording = reader.recording();
    let is_of_a_program = !recording.command.is_empty();
    if is_of_a_program && !copied.reached_end {
        recording.partial = true;
    }
    copied.trace.finish(&recording)
}
