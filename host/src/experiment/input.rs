//! A trace as batches of dense ids, for as many passes as an experiment needs.

use std::io;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use pagemata_sdk::{PageId, PageNumber};

use super::Config;
use super::progress::Progress;
use crate::engine::{BATCH_LEN, BatchBuf, PageTable, Spool};
use crate::model::text::counted;
use crate::model::{Flow, InputError, PageNames, Source};
use crate::os::interrupt;
use crate::trace::{AccessReader, Origin, ReadOptions, Trace};

/// How long [`Input::peek`] waits on a live producer after its first reference.
const PEEK_PATIENCE: Duration = Duration::from_millis(50);

/// Which references are simulated, and which of those are counted.
#[derive(Clone, Copy, Debug, Default)]
pub struct Span {
    pub skip: u64,
    pub warmup: u64,
    pub limit: Option<u64>,
}

/// The size of the simulated part of a trace, warm-up included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Extent {
    pub references: u64,
    pub distinct_pages: u64,
}

impl Extent {
    /// Itself, if the trace is so short that a peek sees all of it.
    pub fn if_short(self) -> Option<Self> {
        (self.references < BATCH_LEN as u64).then_some(self)
    }
}

pub struct Input {
    name: String,
    trace: Trace,
    /// How to read the trace again, unless it is live.
    again: Option<Origin>,
    options: ReadOptions,
    span: Span,
    table: PageTable,
    /// The references taken from `trace`, skipped ones included.
    taken: u64,
    /// References that were read ahead of the first pass.
    head: BatchBuf,
    /// Once it is there it holds the whole span, and `trace` is not read again.
    spool: Option<Spool>,
    /// Known once the trace has been read to the end of the span.
    extent: Option<Extent>,
    /// The references handed out in this pass.
    position: u64,
    progress: Progress,
}

impl Input {
    pub fn open(origin: &Origin, config: &Config) -> Result<Self> {
        let reader = AccessReader::open(
            origin,
            &ReadOptions {
                prompt: origin.is_live(),
                ..config.read_options()
            },
        )?;
        let (name, again) = (origin.name(), (!origin.is_live()).then(|| origin.clone()));
        Ok(Self {
            progress: Progress::new(&name, true),
            name,
            again,
            ..Self::live(reader, config)
        })
    }

    /// A trace that can be read only once.
    pub fn live(reader: AccessReader, config: &Config) -> Self {
        let (name, options, span) = (
            reader.name().to_owned(),
            config.read_options(),
            config.span(),
        );
        interrupt::catch();
        let (table, head, progress) = (
            PageTable::new(),
            BatchBuf::default(),
            Progress::new(&name, true),
        );
        Self {
            name,
            trace: reader.into(),
            again: None,
            options,
            span,
            table,
            taken: 0,
            head,
            spool: None,
            extent: None,
            position: 0,
            progress,
        }
    }

    /// The file, if it is one that can be read again.
    pub fn path(&self) -> Option<&Path> {
        match &self.again {
            Some(Origin::File(path)) => Some(path),
            _ => None,
        }
    }

    pub fn hide_progress(&mut self) {
        self.progress = Progress::new(&self.name, false);
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn reader(&self) -> &AccessReader {
        self.trace.reader()
    }

    pub fn is_lenient(&self) -> bool {
        self.options.lenient
    }

    /// How far this pass has come, and how far it goes if that is known, in references or in bytes.
    pub fn progress(&self) -> (u64, Option<u64>) {
        self.extent.map_or_else(
            || {
                (
                    self.reader().completion().done,
                    self.reader().completion().total,
                )
            },
            |extent| (self.position, Some(extent.references)),
        )
    }

    pub fn span(&self) -> Span {
        self.span
    }

    /// The references handed out in this pass, warm-up included.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// The distinct pages seen so far, in any pass.
    pub fn known_pages(&self) -> u64 {
        self.table.len().into()
    }

    /// It is known once a pass has ended.
    pub fn extent(&self) -> Option<Extent> {
        self.extent
    }

    pub fn names(&self) -> Arc<dyn PageNames> {
        self.trace.names()
    }

    /// A page's address space and number.
    pub fn page(&self, id: PageId) -> (u32, PageNumber) {
        self.table.page(id)
    }

    pub fn page_name(&self, id: PageId) -> String {
        let (space, page) = self.page(id);
        self.names().name(space, page)
    }

    /// Whether [`rewind`](Self::rewind) will work after this pass.
    pub fn can_rewind(&self) -> bool {
        self.again.is_some() || self.is_held()
    }

    /// Before the first pass: reads about a batch ahead, and gives the extent if that was the whole trace.
    pub fn peek(&mut self) -> Result<Option<Extent>> {
        let (mut part, mut first) = (BatchBuf::default(), None);
        while self.extent.is_none() && self.head.ids.len() < BATCH_LEN && !interrupt::requested() {
            self.take(&mut part, BATCH_LEN - self.head.ids.len())?;
            self.head.extend(part.view());
            let is_awaited = self.again.is_none() && !self.head.ids.is_empty();
            if is_awaited && first.get_or_insert_with(Instant::now).elapsed() > PEEK_PATIENCE {
                break;
            }
        }
        Ok(self.extent.and_then(Extent::if_short))
    }

    /// Reads the whole trace if that has not been done, and stands at its start. Afterwards it can be rewound, and with
    /// `look_ahead` its batches carry next uses. A live trace must not have been read yet.
    pub fn survey(&mut self, look_ahead: bool) -> Result<Extent> {
        let needs_spool = self.spool.is_none() && (look_ahead || !self.can_rewind());
        if self.extent.is_none() || needs_spool {
            self.rewind()?;
            let mut spool = needs_spool.then(Spool::new);
            self.for_each(|batch| {
                spool
                    .iter_mut()
                    .try_for_each(|spool| spool.append(batch.view()))
                    .map_err(spool_error)
            })?;
            self.spool = spool;
        }
        if let Some(spool) = self
            .spool
            .as_mut()
            .filter(|spool| look_ahead && !spool.looks_ahead())
        {
            let worked_out = spool.look_ahead(self.table.len(), || {
                interrupt::check().map_err(io::Error::other)
            });
            interrupt::check()?;
            worked_out.map_err(spool_error)?;
        }
        self.rewind()?;
        self.extent.context("the trace has not ended")
    }

    /// Starts another pass.
    pub fn rewind(&mut self) -> Result<()> {
        if self.position > 0 && !self.is_held() {
            let Some(origin) = &self.again else {
                bail!("{} can be read only once", self.name)
            };
            (self.trace, self.taken, self.head) = (
                AccessReader::open(origin, &self.options)?.into(),
                0,
                BatchBuf::default(),
            );
        }
        self.position = 0;
        Ok(())
    }

    /// Gives `each` the batches of the rest of this pass. None of them is empty.
    pub fn for_each(&mut self, mut each: impl FnMut(&BatchBuf) -> Result<()>) -> Result<()> {
        let mut batch = BatchBuf::default();
        loop {
            let flow = self.read(&mut batch, BATCH_LEN as u64)?;
            if !batch.ids.is_empty() {
                each(&batch)?;
            }
            if flow == Flow::End {
                return Ok(());
            }
        }
    }

    /// Fills `into` with between none and `most` references. After a signal it fails with [`interrupt::Interrupted`].
    pub fn read(&mut self, into: &mut BatchBuf, most: u64) -> Result<Flow> {
        let counted = self.position >= self.span.warmup;
        let most = most
            .min(if counted {
                u64::MAX
            } else {
                self.span.warmup - self.position
            })
            .min(BATCH_LEN as u64) as usize;
        let in_head = self.spool.is_none() && self.position < self.head.ids.len() as u64;
        // What a live producer had sent before the signal still counts.
        if !in_head && interrupt::requested() {
            self.progress.clear();
            return Err(interrupt::Interrupted.into());
        }
        into.clear();
        let mut flow = Flow::More;
        if let Some(spool) = &mut self.spool {
            spool.read(self.position, most, into).map_err(spool_error)?;
            self.table.look_up(into);
            into.id_bound = self.table.len();
        } else if in_head {
            let from = self.position as usize;
            into.extend(
                self.head
                    .view()
                    .slice(from..self.head.ids.len().min(from + most)),
            );
        } else if !self.is_held() {
            flow = self.take(into, most)?;
        }
        into.counted = counted;
        self.position += into.ids.len() as u64;
        let whole = self.extent.map(|extent| extent.references);
        if flow == Flow::End || (self.is_held() && whole == Some(self.position)) {
            self.progress.clear();
            return Ok(Flow::End);
        }
        self.progress.show(self.position, self.progress());
        Ok(flow)
    }

    /// Whether the whole span is in the spool or in the head.
    fn is_held(&self) -> bool {
        self.spool.is_some()
            || self
                .extent
                .is_some_and(|extent| extent.references == self.head.ids.len() as u64)
    }

    /// Takes the next references of the span from the trace itself.
    fn take(&mut self, into: &mut BatchBuf, most: usize) -> Result<Flow> {
        let Span {
            skip,
            warmup,
            limit,
        } = self.span;
        let end = limit.map_or(u64::MAX, |limit| skip + warmup + limit);
        let skipping = self.taken < skip;
        let room = if skipping {
            (skip - self.taken).min(BATCH_LEN as u64)
        } else {
            (end - self.taken).min(most as u64)
        };
        into.clear();
        let flow = self
            .trace
            .read(&mut into.references, room as usize)
            .inspect_err(|_| self.progress.clear());
        // The signal may have ended the producer too, and then this is no true end of the trace.
        if !matches!(flow, Ok(Flow::More | Flow::Idle)) && interrupt::requested() {
            into.references.clear();
            return Ok(Flow::Idle);
        }
        self.taken += into.references.len() as u64;
        if skipping {
            into.references.clear();
        }
        self.table
            .number(into)
            .map_err(|cause| self.error(&cause.to_string()))?;
        match flow? {
            flow if flow != Flow::End && self.taken < end => Ok(flow),
            _ => self.finish().map(|()| Flow::End),
        }
    }

    fn finish(&mut self) -> Result<()> {
        self.progress.clear();
        let Span { skip, warmup, .. } = self.span;
        let extent = Extent {
            references: self.taken.saturating_sub(skip),
            distinct_pages: self.known_pages(),
        };
        if let Some(earlier) = self.extent {
            return if earlier == extent {
                Ok(())
            } else {
                Err(self.error("it changed while it was being read"))
            };
        }
        if let Some(reading) = self.reader().reading() {
            tracing::info!(
                "{}: read as {}, since {}",
                self.name,
                reading.format,
                reading.reason
            );
        }
        self.reader()
            .warnings()
            .iter()
            .for_each(|warning| tracing::warn!("{warning}"));
        let cause = match (self.taken, self.options.only) {
            (0, Some(only)) => format!("no references of the kind that --only {only} keeps"),
            (0, None) => "no references; the trace is empty".to_owned(),
            (taken, _) if extent.references <= warmup => {
                let taken = counted(taken, "reference");
                format!(
                    "no references are left to count: it has {taken}, --skip is {skip} and --warmup is {warmup}"
                )
            }
            _ => {
                self.extent = Some(extent);
                return Ok(());
            }
        };
        Err(self.error(&cause))
    }

    fn error(&self, cause: &str) -> anyhow::Error {
        InputError::for_any_trace(format!("{}: {cause}", self.name)).into()
    }
}

fn spool_error(cause: io::Error) -> anyhow::Error {
    let place = format!(
        "a temporary copy of the trace in {} (TMPDIR chooses another folder)",
        std::env::temp_dir().display()
    );
    crate::os::OutputError { place, cause }.into()
}
