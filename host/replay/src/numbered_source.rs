//! Reads the excerpt of a source, and gives its pages their ids.

use pagemata_base::{Cancellation, Flow, InputError, Reading, Source};
use pagemata_engine::{BATCH_LEN, BatchBuf, LivePages, PageTable};

use crate::excerpt::{Excerpt, TraceSize};
use crate::fingerprint::Fingerprint;

/// Why a trace whose pages have names cannot be prefetched on.
pub fn named_pages_error(trace: &str) -> InputError {
    let cause = "its pages have names and not numbers, so --prefetch cannot tell which page \
                 follows which";
    InputError::new(trace, cause)
}

pub struct NumberedSource<'a> {
    pub name: String,
    pub source: Box<dyn Source + 'a>,
    pub excerpt: Excerpt,
    /// It lasts across passes, so a page keeps its id.
    pub table: PageTable,
    /// Known once the source has been read to the end of the excerpt.
    pub size: Option<TraceSize>,
    /// True if batches are to have the references alone.
    pub ignores_frees: bool,
    /// True if batches are for runs that prefetch. They then keep their freed ranges.
    pub is_prefetched: bool,
    /// True once a live page has been freed before a reference of the excerpt, ignored or not.
    pub has_frees: bool,
    /// The pages freed after the warm-up. It is known with the size.
    pub counted_frees: u64,
    /// The same so far in this pass.
    counted_frees_taken: u64,
    /// None until the source first frees a range in the excerpt. Until then every page of the table
    /// is live, so a trace without frees pays nothing for them.
    live: Option<LivePages>,
    /// The references taken from the source in this pass, skipped ones included.
    taken: u64,
    /// Of this pass so far. None once it has ended, or if there can be no other pass.
    fingerprint: Option<Fingerprint>,
    /// What the first whole pass came to.
    first_fingerprint: Option<[u32; 2]>,
}

impl<'a> NumberedSource<'a> {
    pub fn new(
        name: String,
        source: Box<dyn Source + 'a>,
        excerpt: Excerpt,
        table: PageTable,
    ) -> Self {
        Self {
            fingerprint: source.can_rewind().then(Fingerprint::default),
            first_fingerprint: None,
            name,
            source,
            excerpt,
            table,
            size: None,
            ignores_frees: excerpt.ignore_frees,
            is_prefetched: false,
            has_frees: false,
            counted_frees: 0,
            counted_frees_taken: 0,
            live: None,
            taken: 0,
        }
    }

    pub fn rewind(&mut self) -> Result<(), InputError> {
        self.source.rewind()?;
        self.taken = 0;
        self.fingerprint = Some(Fingerprint::default());
        self.counted_frees_taken = 0;
        if let Some(live) = &mut self.live {
            *live = LivePages::default();
        }
        Ok(())
    }

    /// Replaces the content of `into` with between none and `most` references of the excerpt. After
    /// [`Flow::End`], call [`finish`](Self::finish).
    pub fn read(
        &mut self,
        into: &mut BatchBuf,
        most: usize,
        cancellation: &Cancellation,
    ) -> Result<Flow, InputError> {
        let is_skipping = self.taken < self.excerpt.skip;
        let room = if is_skipping {
            (self.excerpt.skip - self.taken).min(BATCH_LEN as u64)
        } else {
            (self.excerpt.end() - self.taken).min(most as u64)
        };
        into.clear();
        let flow = self.source.read(&mut into.references, room as usize);
        // The Ctrl-C that cancelled the work may have ended the producer too, and then this is no
        // true end of the trace.
        if matches!(flow, Ok(Flow::End) | Err(_)) && cancellation.is_requested() {
            into.clear();
            return Ok(Flow::Idle);
        }
        if self.is_prefetched && self.source.has_named_pages() {
            return Err(named_pages_error(&self.name));
        }
        self.taken += into.references.len() as u64;
        if is_skipping {
            into.clear();
        }
        self.number(into)?;
        self.count_frees(into);
        if let Some(fingerprint) = &mut self.fingerprint {
            fingerprint.add(into.view());
        }
        let flow = flow?;
        Ok(if self.taken < self.excerpt.end() {
            flow
        } else {
            Flow::End
        })
    }

    /// Gives a batch its ids and its frees.
    fn number(&mut self, batch: &mut BatchBuf) -> Result<(), InputError> {
        // Frees that are ignored are followed only until it is known that there are some.
        if self.ignores_frees && self.has_frees {
            self.live = None;
            batch.references.frees.clear();
        }
        if self.live.is_none() && !batch.references.frees.is_empty() {
            self.live = Some(LivePages::all_of(&self.table));
        }
        self.table
            .number(batch)
            .map_err(|cause| InputError::new(&self.name, cause))?;
        if let Some(live) = &mut self.live {
            live.resolve(batch, &self.table, self.is_prefetched);
            self.has_frees |= !batch.frees.view().is_empty();
        }
        if self.ignores_frees {
            batch.frees.clear();
        }
        Ok(())
    }

    /// `batch` holds the last references that were taken, and may begin in the warm-up.
    fn count_frees(&mut self, batch: &BatchBuf) {
        let uncounted = self.excerpt.uncounted();
        let counted = self.taken.saturating_sub(uncounted).min(batch.len() as u64);
        let steps = batch.len() - counted as usize..batch.len();
        self.counted_frees_taken += batch.frees.view().slice(steps).len() as u64;
    }

    /// Ends a pass. The first one settles the trace's size, and every later one must find the same.
    pub fn finish(&mut self) -> Result<(), InputError> {
        let size = TraceSize {
            references: self.taken.saturating_sub(self.excerpt.skip),
            distinct_pages: self.table.distinct_pages().into(),
        };
        let fingerprint = self.fingerprint.take().map(Fingerprint::finish);
        let is_unchanged = fingerprint.is_none() || fingerprint == self.first_fingerprint;
        match self.size {
            Some(earlier) if earlier == size && is_unchanged => Ok(()),
            Some(_) => Err(InputError::new(
                &self.name,
                "it changed while it was being read; run the command again once nothing is \
                 writing to it",
            )),
            None => {
                self.log_provenance(size);
                self.refuse_if_nothing_counts()?;
                self.size = Some(size);
                self.first_fingerprint = fingerprint;
                self.counted_frees = self.counted_frees_taken;
                Ok(())
            }
        }
    }

    fn log_provenance(&self, size: TraceSize) {
        let name = &self.name;
        let provenance = self.source.provenance();
        if let Some(Reading { format, reason, .. }) = &provenance.reading {
            tracing::info!("{name}: read as {format}, since {reason}");
        }
        for warning in &provenance.warnings {
            tracing::warn!("{warning}");
        }
        // A short excerpt of a good trace may well have no reuse.
        let least_references = if provenance.has_ended { 3 } else { 1000 };
        let has_no_reuse = size.references == size.distinct_pages;
        let may_be_misread = provenance
            .reading
            .is_some_and(|reading| reading.may_be_misread);
        if has_no_reuse && may_be_misread && size.references >= least_references {
            tracing::warn!(
                "{name}: no page is used twice, which may mean that times or row numbers are read \
                 as pages; `pagemata info` shows how its first records are read"
            );
        }
    }

    fn refuse_if_nothing_counts(&self) -> Result<(), InputError> {
        if self.taken == 0 {
            return Err(InputError::new(&self.name, self.source.why_empty()));
        }
        match self.excerpt.why_nothing_counts(self.taken) {
            Some(cause) => Err(InputError::new(&self.name, cause)),
            None => Ok(()),
        }
    }
}
