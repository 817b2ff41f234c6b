//! A source as batches of dense ids, for as many passes as an operation needs.

use std::num::NonZero;
use std::sync::Arc;
use std::time::{Duration, Instant};

use pagemata_base::{
    Cancellation, Claim, Completion, Context, Error, Flow, InputError, MemoryBudget, Meter,
    NO_MAPPING, Outlook, PageNames, Provenance, Result, Source,
};
use pagemata_engine::{BATCH_LEN, Batch, BatchBuf, Feed, IoModel, Mix, PageTable, Spool};
use pagemata_sdk::{PageId, PageNumber};

use crate::excerpt::{Excerpt, TraceSize};
use crate::mapping_spool::MappingSpool;
use crate::mixed_source::MixedSource;
use crate::numbered_source::NumberedSource;
use crate::sampled_source::{SampleCounts, SampledSource};

/// How long [`Input::peek`] waits on a live producer after its first reference.
const PEEK_PATIENCE: Duration = Duration::from_millis(50);
/// From the first free, the host keeps an index of the live pages, and a policy with a queue keeps
/// one into it. Each takes about so much for each page.
const FREES_BYTES_PER_PAGE: u64 = 8;

pub struct Input<'a> {
    numbered: NumberedSource<'a>,
    mix: Option<Arc<Mix>>,
    /// References that were read ahead of the first pass.
    head: BatchBuf,
    /// Once there is a spool it holds the whole excerpt, and the source is not read again.
    spool: Option<Spool>,
    mapping_spool: Option<MappingSpool>,
    /// Those of the last batch. None unless it has been asked to keep them.
    mappings: Option<Vec<u32>>,
    /// The references handed out in this pass.
    position: u64,
    cancellation: Cancellation,
    meter: Box<dyn Meter>,
    /// For the page table, and for what the source holds.
    claim: Claim,
    /// The most that the source has held. Each pass gathers the same names afresh.
    source_footprint: u64,
}

impl<'a> Input<'a> {
    /// `name` is what results and messages call the trace.
    pub fn new(
        name: String,
        source: Box<dyn Source + 'a>,
        excerpt: Excerpt,
        context: &Context,
    ) -> Self {
        let memory = &context.budget.memory;
        let table = PageTable::new(memory.limit());
        Self {
            claim: memory.claim(),
            source_footprint: 0,
            meter: context.progress.meter(&name, "references"),
            numbered: NumberedSource::new(name, source, excerpt, table),
            mix: None,
            head: BatchBuf::default(),
            spool: None,
            mapping_spool: None,
            mappings: None,
            position: 0,
            cancellation: context.cancellation.clone(),
        }
    }

    /// Several sources, each with its name, that give `turn` references each in turn.
    pub fn of_mix(
        name: String,
        sources: Vec<(String, Box<dyn Source + 'a>)>,
        turn: u64,
        excerpt: Excerpt,
        context: &Context,
    ) -> Self {
        let (names, sources) = sources.into_iter().unzip();
        let mix = Arc::new(Mix::new(names, turn, excerpt.skip));
        let source = Box::new(MixedSource::new(Arc::clone(&mix), sources));
        Self {
            mix: Some(mix),
            ..Self::new(name, source, excerpt, context)
        }
    }

    /// The traces that it is a mix of, if it is one.
    pub fn mix(&self) -> Option<Arc<Mix>> {
        self.mix.clone()
    }

    /// Makes batches fit for runs with this I/O. It is called before anything is read.
    pub fn prepare_for(&mut self, io: IoModel) {
        self.numbered.is_prefetched = io.prefetcher.is_some();
    }

    /// Makes batches hold the references alone. It is called before anything is read.
    pub fn ignore_frees(&mut self) {
        self.numbered.ignores_frees = true;
    }

    /// Makes it give [`mappings`](Self::mappings). It is called before anything is read.
    pub fn keep_mappings(&mut self) {
        self.numbered.source.keep_mappings();
        self.mappings = Some(Vec::new());
    }

    /// The mapping of each reference of the last batch. It is empty unless they are kept.
    pub fn mappings(&self) -> &[u32] {
        self.mappings.as_deref().unwrap_or_default()
    }

    /// True if frees have been left out of what has been read.
    pub fn has_ignored_frees(&self) -> bool {
        self.numbered.ignores_frees && self.has_frees()
    }

    /// True if what has been read of the excerpt frees a live page, even if frees are ignored.
    pub fn has_frees(&self) -> bool {
        self.numbered.has_frees
    }

    /// Once a pass has ended: the pages freed after the warm-up. None if frees were ignored.
    pub fn counted_frees(&self) -> Option<u64> {
        (!self.has_ignored_frees()).then_some(self.numbered.counted_frees)
    }

    pub fn name(&self) -> &str {
        &self.numbered.name
    }

    pub fn source(&self) -> &dyn Source {
        &*self.numbered.source
    }

    pub fn provenance(&self) -> Provenance {
        self.source().provenance()
    }

    /// For a coarse trace, the instructions in a quantum. It is known once there is a reference.
    pub fn quantum(&self) -> Option<NonZero<u64>> {
        self.provenance().recording.quantum
    }

    pub fn excerpt(&self) -> Excerpt {
        self.numbered.excerpt
    }

    /// The references handed out in this pass, warm-up included.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// The references handed out in this pass after the warm-up.
    pub fn counted_position(&self) -> u64 {
        self.position.saturating_sub(self.excerpt().warmup)
    }

    /// How far this pass has come.
    pub fn completion(&self) -> Completion {
        match self.size() {
            Some(size) => Completion::of(self.position, size.references),
            None => self.source().completion(),
        }
    }

    /// The distinct pages seen so far, in any pass.
    pub fn known_pages(&self) -> u64 {
        self.numbered.table.distinct_pages().into()
    }

    /// The distinct pages that memory is to be claimed for. While more may come, it is a little
    /// ahead of those that are known.
    pub fn planned_pages(&self) -> u64 {
        let known = self.known_pages();
        match self.size() {
            Some(_) => known,
            None => known + known / 16,
        }
    }

    /// The bytes that frees cost the host, and then each run again.
    pub fn frees_footprint(&self) -> u64 {
        if self.has_frees() && !self.has_ignored_frees() {
            self.planned_pages() * FREES_BYTES_PER_PAGE
        } else {
            0
        }
    }

    /// The bytes that it has claimed.
    pub fn footprint(&self) -> u64 {
        self.claim.bytes()
    }

    pub fn memory(&self) -> &MemoryBudget {
        self.claim.budget()
    }

    /// Warns if all that the operation has claimed does not fit. It is done before each read, when
    /// whatever could make way has done so.
    pub fn check_memory(&self) {
        let outlook = match self.size() {
            None if self.known_pages() > 0 => Outlook::Growing {
                pages_so_far: self.known_pages(),
                share_read: self.share_read(),
            },
            _ => Outlook::Settled,
        };
        self.memory().warn_if_exceeded(self.name(), outlook);
    }

    /// The share of the excerpt that the first pass has read, if that can be told.
    fn share_read(&self) -> Option<f64> {
        let Completion { done, total } = self.source().completion();
        // A small or well compressed file is taken in whole long before it has been decoded.
        let of_source = total
            .filter(|&total| 0 < done && done < total)
            .map(|total| done as f64 / total as f64)?;
        let of_excerpt = self.position as f64 / self.excerpt().end() as f64;
        Some(of_source.max(of_excerpt))
    }

    /// None until a pass has ended.
    pub fn size(&self) -> Option<TraceSize> {
        self.numbered.size
    }

    pub fn names(&self) -> Arc<dyn PageNames> {
        self.source().names()
    }

    /// A page's address space and number.
    pub fn page(&self, id: PageId) -> (u32, PageNumber) {
        self.numbered.table.page(id)
    }

    pub fn page_name(&self, id: PageId) -> String {
        let (space, page) = self.page(id);
        self.names().name(space, page)
    }

    /// Whether [`rewind`](Self::rewind) will work after this pass.
    pub fn can_rewind(&self) -> bool {
        self.source().can_rewind() || self.is_held()
    }

    /// Whether the whole excerpt is in the spool or in the head.
    fn is_held(&self) -> bool {
        let fits_in_head = |size: TraceSize| size.references == self.head.len() as u64;
        self.spool.is_some() || self.size().is_some_and(fits_in_head)
    }

    /// Before the first pass: reads about a batch ahead, and gives the trace's size if that reached
    /// its end.
    pub fn peek(&mut self) -> Result<Option<TraceSize>> {
        let mut piece = BatchBuf::default();
        let mut first_arrival = None;
        while self.size().is_none()
            && self.head.len() < BATCH_LEN
            && !self.cancellation.is_requested()
        {
            self.read_source(&mut piece, BATCH_LEN - self.head.len())?;
            self.head.extend(piece.view());
            let head_mappings = &mut self.head.references.mappings;
            head_mappings.extend(&piece.references.mappings);
            if !self.source().can_rewind() && !self.head.is_empty() {
                let since = first_arrival.get_or_insert_with(Instant::now);
                if since.elapsed() > PEEK_PATIENCE {
                    break;
                }
            }
        }
        Ok(self.size())
    }

    /// Reads the whole trace into a spool, unless it has one, so that no later pass decodes it
    /// again. No pass over a live trace may have begun.
    pub fn spool(&mut self) -> Result<()> {
        if self.spool.is_some() {
            return Ok(());
        }
        let mut spool = Spool::default();
        let mut mapping_spool = MappingSpool::new(self.memory());
        self.scan_with(|batch, input| {
            spool.append(batch)?;
            mapping_spool.append(input.mappings())
        })?;
        self.spool = Some(spool);
        self.mapping_spool = Some(mapping_spool);
        Ok(())
    }

    /// Reads the whole trace if that has not been done, and stands at its start. Afterwards it can
    /// be rewound, and with `look_ahead` its batches carry next uses. No pass over a live trace may
    /// have begun.
    pub fn survey(&mut self, look_ahead: bool) -> Result<TraceSize> {
        if look_ahead || !self.can_rewind() {
            self.spool()?;
        }
        let size = match self.size() {
            Some(size) => size,
            None => self.scan(|_| Ok(()))?,
        };
        if let Some(spool) = &mut self.spool
            && look_ahead
            && !spool.looks_ahead()
        {
            let memory = self.claim.budget();
            let mut claim = memory.claim();
            claim.set(size.distinct_pages * size_of::<u64>() as u64);
            memory.warn_if_exceeded(&self.numbered.name, Outlook::Settled);
            spool.look_ahead(self.numbered.table.distinct_pages(), &self.cancellation)?;
        }
        self.rewind()?;
        Ok(size)
    }

    /// Reads the trace, and keeps only the references to a share `rate` of its pages. Its size, its
    /// warm-up and its frees are then the sample's. It also gives the whole trace's counted
    /// references. It is called before anything is read.
    pub fn into_sample(mut self, rate: f64) -> Result<(Self, u64)> {
        let excerpt = self.excerpt();
        let counts = Arc::<SampleCounts>::default();
        let sampled = SampledSource::new(self.numbered.source, excerpt, rate, Arc::clone(&counts));
        self.numbered.source = Box::new(sampled);
        self.numbered.excerpt = Excerpt {
            ignore_frees: excerpt.ignore_frees,
            ..Excerpt::default()
        };
        self.survey(false)?;
        if let Some(cause) = counts.why_nothing_counts(excerpt, rate) {
            return Err(InputError::new(self.name(), cause).into());
        }

        // Only now is it known where the warm-up ends in the sample, and so which frees count.
        self.numbered.excerpt.warmup = counts.sampled_in_warmup();
        if self.has_frees() {
            let mut counted_frees = 0;
            self.scan(|batch| {
                if batch.counted {
                    counted_frees += batch.frees.len() as u64;
                }
                Ok(())
            })?;
            self.numbered.counted_frees = counted_frees;
        }
        Ok((self, counts.taken() - excerpt.uncounted()))
    }

    /// Starts another pass.
    pub fn rewind(&mut self) -> Result<()> {
        if self.position > 0 && !self.is_held() {
            self.numbered.rewind()?;
            self.head = BatchBuf::default();
        }
        self.position = 0;
        Ok(())
    }

    /// Makes a whole pass with no runs, and shows `visit` each batch. None of them is empty.
    pub fn scan(&mut self, mut visit: impl FnMut(Batch) -> Result<()>) -> Result<TraceSize> {
        self.scan_with(|batch, _| visit(batch))
    }

    /// As [`scan`](Self::scan), for a visitor that also looks at the input.
    pub fn scan_with(
        &mut self,
        mut visit: impl FnMut(Batch, &Self) -> Result<()>,
    ) -> Result<TraceSize> {
        self.rewind()?;
        let mut batch = BatchBuf::default();
        loop {
            let flow = self.read(&mut batch, u64::MAX)?;
            if !batch.is_empty() {
                visit(batch.view(), self)?;
            }
            if flow == Flow::End {
                return Ok(self.size().expect("a pass has ended"));
            }
        }
    }

    /// Keeps the mappings of the batch that starts at the present position.
    fn note_mappings(&mut self, batch: &BatchBuf) -> Result<()> {
        let Some(mappings) = &mut self.mappings else {
            return Ok(());
        };
        mappings.clone_from(&batch.references.mappings);
        mappings.resize(batch.len(), NO_MAPPING);
        match &self.mapping_spool {
            Some(spool) => spool.read(self.position, mappings),
            None => Ok(()),
        }
    }

    fn read_source(&mut self, into: &mut BatchBuf, most: usize) -> Result<Flow> {
        let flow = self.numbered.read(into, most, &self.cancellation);
        // The meter goes first, to make way for the trace's warnings or its error.
        if matches!(flow, Ok(Flow::End) | Err(_)) {
            self.meter.clear();
        }
        if flow == Ok(Flow::End) {
            self.numbered.finish()?;
        }
        let table = self.numbered.table.footprint(self.planned_pages());
        self.source_footprint = self.source_footprint.max(self.source().footprint());
        self.claim
            .set(table + self.source_footprint + self.frees_footprint());
        Ok(flow?)
    }
}

impl Feed for Input<'_> {
    type Error = Error;

    fn read(&mut self, into: &mut BatchBuf, most: u64) -> Result<Flow> {
        let warmup_left = self.excerpt().warmup.saturating_sub(self.position);
        let most = if warmup_left > 0 {
            most.min(warmup_left)
        } else {
            most
        };
        let most = most.min(BATCH_LEN as u64) as usize;
        let is_in_head = self.spool.is_none() && self.position < self.head.len() as u64;
        // What a live producer had sent before the cancellation still counts.
        if !is_in_head && self.cancellation.is_requested() {
            self.meter.clear();
            return Err(Error::Cancelled);
        }

        self.check_memory();
        into.clear();
        let mut flow = Flow::More;
        if let Some(spool) = &mut self.spool {
            spool.read(self.position, most, into)?;
            self.numbered.table.look_up(into);
        } else if is_in_head {
            let from = self.position as usize;
            let to = self.head.len().min(from + most);
            into.extend(self.head.view().slice(from..to));
            let mappings = self.head.references.mappings.get(from..to);
            into.references
                .mappings
                .extend(mappings.unwrap_or_default());
        } else if !self.is_held() {
            flow = self.read_source(into, most)?;
        }
        self.note_mappings(into)?;
        into.counted = warmup_left == 0;
        into.ignores_frees = self.has_ignored_frees();
        self.position += into.len() as u64;

        let is_at_end = self
            .size()
            .is_some_and(|size| size.references == self.position);
        if flow == Flow::End || (self.is_held() && is_at_end) {
            self.meter.clear();
            return Ok(Flow::End);
        }
        let completion = self.completion();
        self.meter.update(self.position, completion);
        Ok(flow)
    }
}
