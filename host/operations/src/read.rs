//! A trace's references, as columns in memory.

use pagemata_base::{Context, Result, refuse};
use pagemata_replay::Input;

use crate::request::TraceSelection;

/// What one reference takes in the three columns.
const BYTES_PER_REFERENCE: usize = size_of::<u64>() + size_of::<u8>() + size_of::<u32>();

pub struct ReadRequest {
    /// It has exactly one trace.
    pub traces: TraceSelection,
}

/// Each column has a value for each reference, as [`pagemata_trace::Column`] describes.
#[derive(Debug, Default)]
pub struct ReadResult {
    pub trace: String,
    /// Pages that have names are numbered from 0, in order of appearance.
    pub pages: Vec<u64>,
    pub kinds: Vec<u8>,
    pub spaces: Vec<u32>,
}

pub fn read(request: &ReadRequest, context: &Context) -> Result<ReadResult> {
    let selection = &request.traces;
    selection.refuse_warmup("`read` simulates nothing")?;
    let trace = selection.exactly_one()?;
    if trace.turn().is_some() {
        refuse!(
            "a mix cannot be read as one trace, which would not say whose each reference is; read \
             each trace alone, and mix them when they are replayed"
        );
    }
    let mut input = selection.open(trace, context)?;
    input.ignore_frees();
    let mut result = ReadResult {
        trace: trace.name(),
        ..ReadResult::default()
    };
    let mut claim = context.budget.memory.claim();
    input.scan(|batch| {
        let references = result.pages.len() + batch.len();
        claim.set((references * BYTES_PER_REFERENCE) as u64);
        result.pages.extend(batch.pages.iter().map(|page| page.0));
        result
            .kinds
            .extend(batch.kinds.iter().map(|&kind| kind as u8));
        result.spaces.extend_from_slice(batch.spaces);
        Ok(())
    })?;
    warn_of_losses(&input);
    Ok(result)
}

/// Warns of what the trace has, and the columns cannot hold.
fn warn_of_losses(input: &Input) {
    let name = input.name();
    if input.has_frees() && !input.excerpt().ignore_frees {
        tracing::warn!(
            "{name}: the columns cannot hold its frees, so replaying them gives the numbers of \
             --ignore-frees"
        );
    }
    if let Some(quantum) = input.quantum() {
        tracing::warn!(
            "{name}: the columns cannot hold its quantum of {quantum}, so results from them will \
             not say that it is coarse"
        );
    }
}
