//! A source's references to a sample of its pages, as in SHARDS (Waldspurger et al., FAST 2015).
//! The sample has all of a page's references or none.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use pagemata_base::text::percent;
use pagemata_base::{
    Completion, Flow, FreedRange, InputError, PageNames, Provenance, References, Source,
};

use crate::excerpt::Excerpt;
use crate::page_sample::PageSample;

/// A smaller sample may well have no reuse, although its trace has.
const LEAST_REFERENCES_TO_SHOW_REUSE: u64 = 1000;

/// What a [`SampledSource`] has read so far. Whoever made the source keeps a share of it.
#[derive(Default)]
pub struct SampleCounts {
    /// The whole trace's references, skipped ones included.
    taken: AtomicU64,
    sampled_in_warmup: AtomicU64,
    sampled_after_warmup: AtomicU64,
}

impl SampleCounts {
    pub fn taken(&self) -> u64 {
        self.taken.load(Ordering::Relaxed)
    }

    pub fn sampled_in_warmup(&self) -> u64 {
        self.sampled_in_warmup.load(Ordering::Relaxed)
    }

    pub fn sampled_after_warmup(&self) -> u64 {
        self.sampled_after_warmup.load(Ordering::Relaxed)
    }

    /// Why the sample has nothing after the warm-up, if it has not.
    pub fn why_nothing_counts(&self, excerpt: Excerpt, rate: f64) -> Option<String> {
        let is_empty = self.sampled_after_warmup() == 0;
        let too_few_pages = || {
            format!(
                "a sample of {} of its pages has no reference to count; raise --sample, or leave \
                 it out",
                percent(rate)
            )
        };
        let of_whole_trace = excerpt.why_nothing_counts(self.taken());
        of_whole_trace.or_else(|| is_empty.then(too_few_pages))
    }
}

/// It cannot be rewound, so a replay keeps the sample, and reads the whole trace only once.
pub struct SampledSource<'a> {
    whole: Box<dyn Source + 'a>,
    /// It counts the whole trace's references, so it is applied here.
    excerpt: Excerpt,
    rate: f64,
    sample: PageSample,
    counts: Arc<SampleCounts>,
    /// The last references that were read of the whole trace.
    buffer: References,
    /// The indexes in `buffer` of those that are in the sample.
    chosen: Vec<u32>,
}

impl<'a> SampledSource<'a> {
    /// `rate` is the share of the pages that are sampled: above 0, and at most 1.
    pub fn new(
        whole: Box<dyn Source + 'a>,
        excerpt: Excerpt,
        rate: f64,
        counts: Arc<SampleCounts>,
    ) -> Self {
        Self {
            whole,
            excerpt,
            rate,
            sample: PageSample::new(rate),
            counts,
            buffer: References::default(),
            chosen: Vec::new(),
        }
    }

    /// Every index is written, and only a sampled one is then kept. A branch in its place would be
    /// mispredicted for each reference of the sample.
    fn choose(&mut self) {
        self.chosen.resize(self.buffer.len(), 0);
        let chosen = self.chosen.as_mut_slice();
        let mut count = 0;
        let pages = self.buffer.pages.iter().zip(&self.buffer.spaces);
        for (index, (&page, &space)) in pages.enumerate() {
            chosen[count] = index as u32;
            count += usize::from(self.sample.includes(space, page));
        }
        self.chosen.truncate(count);
    }

    /// Freed ranges are handed on whole, since a range may hold pages that were never referenced.
    fn append_chosen(&mut self, into: &mut References) {
        for range in self.buffer.frees.drain(..) {
            let is_earlier = |&index: &u32| (index as usize) < range.before;
            let before = into.len() + self.chosen.partition_point(is_earlier);
            into.frees.push(FreedRange { before, ..range });
        }
        let buffer = &self.buffer;
        for index in self.chosen.iter().map(|&index| index as usize) {
            into.push(
                buffer.pages[index],
                buffer.spaces[index],
                buffer.kinds[index],
            );
        }
    }
}

impl Source for SampledSource<'_> {
    fn read(&mut self, into: &mut References, most: usize) -> Result<Flow, InputError> {
        let counts = Arc::clone(&self.counts);
        let taken = counts.taken();
        // No read straddles the end of the skipped references, or that of the warm-up.
        let (stop, sampled) = if taken < self.excerpt.skip {
            (self.excerpt.skip, None)
        } else if taken < self.excerpt.uncounted() {
            (self.excerpt.uncounted(), Some(&counts.sampled_in_warmup))
        } else {
            (self.excerpt.end(), Some(&counts.sampled_after_warmup))
        };
        let room = (stop - taken).min(most as u64);
        self.buffer.clear();
        let flow = self.whole.read(&mut self.buffer, room as usize);
        let length = self.buffer.len() as u64;
        counts.taken.fetch_add(length, Ordering::Relaxed);
        if let Some(sampled) = sampled {
            self.choose();
            self.append_chosen(into);
            sampled.fetch_add(self.chosen.len() as u64, Ordering::Relaxed);
        }
        let flow = flow?;
        Ok(if counts.taken() < self.excerpt.end() {
            flow
        } else {
            Flow::End
        })
    }

    fn names(&self) -> Arc<dyn PageNames> {
        self.whole.names()
    }

    fn space_name(&self, space: u32) -> String {
        self.whole.space_name(space)
    }

    fn has_named_pages(&self) -> bool {
        self.whole.has_named_pages()
    }

    fn footprint(&self) -> u64 {
        self.whole.footprint()
    }

    fn completion(&self) -> Completion {
        self.whole.completion()
    }

    fn provenance(&self) -> Provenance {
        let mut provenance = self.whole.provenance();
        if let Some(reading) = &mut provenance.reading {
            reading.may_be_misread &=
                self.counts.sampled_after_warmup() >= LEAST_REFERENCES_TO_SHOW_REUSE;
        }
        provenance
    }

    fn why_empty(&self) -> String {
        let of_sample = self.counts.why_nothing_counts(self.excerpt, self.rate);
        match of_sample {
            Some(cause) if self.counts.taken() > 0 => cause,
            _ => self.whole.why_empty(),
        }
    }
}
