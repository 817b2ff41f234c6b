//! Copies accesses from a reader to an output, as `convert` and `record` both do.

use std::ffi::OsString;
use std::sync::Arc;
use std::time::{Duration, Instant};

use pagemata_base::{Context, Flow, InputError, Result};
use pagemata_replay::Excerpt;
use pagemata_trace::{AccessReader, Clip, TraceWriter};

use super::output::{OpenOutput, UnfinishedTrace};

/// A recording that is killed loses at most about this much.
const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(1);

pub(super) struct CopiedTrace {
    pub trace: UnfinishedTrace,
    /// False if it stopped at the limit, or at a cancellation.
    pub reached_end: bool,
}

/// Copies the excerpt, or as much of it as comes before a cancellation. `running_program` is
/// the command that the reader is recording, if it is.
pub(super) fn copy_trace(
    reader: &mut AccessReader,
    excerpt: Excerpt,
    running_program: Option<&[OsString]>,
    output: OpenOutput,
    context: &Context,
) -> Result<CopiedTrace> {
    let mut meter = output.meter(reader.name(), context);
    // The writer needs the trace's format, which is known once there is a first access.
    let mut flow = Flow::Idle;
    while flow != Flow::End && reader.batch().is_empty() {
        context.cancellation.check()?;
        flow = reader.advance()?;
    }
    let empty = if reader.batch().is_empty() || excerpt.skip == 0 {
        InputError::new(reader.name(), reader.why_empty())
    } else {
        InputError::new(reader.name(), "no references are left after --skip")
    };
    let Some(fields) = reader.record_fields() else {
        return Err(empty.into());
    };
    let mut recording = reader.recording();
    if let Some(command) = running_program {
        recording.command = command.to_vec();
    }
    let mut writer = TraceWriter::new(
        output.sink,
        output.destination,
        fields,
        reader.page_bytes(),
        Arc::clone(reader.names()),
        &recording,
    )?;

    // Only our own tool gives events, and it gives references faster than they can be packed well.
    if running_program.is_some() && fields.events {
        writer.pack_quickly()?;
    }
    let mut last_checkpoint = Instant::now();

    let mut clip = Clip::new(reader.page_units(), excerpt.skip, excerpt.limit);
    while flow != Flow::End {
        writer.write_batch(reader.batch(), &mut clip)?;
        if running_program.is_some() && last_checkpoint.elapsed() >= CHECKPOINT_INTERVAL {
            writer.checkpoint()?;
            last_checkpoint = Instant::now();
        }
        meter.update(clip.references(), reader.completion());
        if clip.is_done() || context.cancellation.is_requested() {
            break;
        }
        flow = reader.advance()?;
    }
    if clip.references() == 0 {
        context.cancellation.check()?;
        return Err(empty.into());
    }
    let trace = UnfinishedTrace {
        writer,
        format: output.destination.target,
        references: clip.references(),
    };
    Ok(CopiedTrace {
        trace,
        reached_end: flow == Flow::End,
    })
}
