//! Which references an operation reads.

use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pagemata_base::{Context, Result, Source, refuse};
use pagemata_engine::Mix;
use pagemata_replay::{Excerpt, Input};
use pagemata_trace::{Origin, ReadOptions, TableOptions, Trace};
use serde::Serialize;

#[derive(Clone)]
pub enum TraceInput {
    /// A file, a pipe, an inline string or references in memory, or several of them joined.
    Encoded(Origin),
    /// Traces that share one memory, and give `turn` references each in turn.
    Mixed {
        origins: Vec<Origin>,
        turn: NonZero<u64>,
    },
    /// A source of the caller's own, which no reading option applies to. It lets a test choose
    /// where reads end among references and frees. `open` is called once for each operation.
    Source {
        name: String,
        open: Arc<dyn Fn() -> Box<dyn Source> + Send + Sync>,
    },
}

impl TraceInput {
    /// What results call it.
    pub fn name(&self) -> String {
        match self {
            Self::Encoded(origin) => origin.name(),
            Self::Mixed { origins, .. } => Origin::name_of_several(origins, "&"),
            Self::Source { name, .. } => name.clone(),
        }
    }

    /// True for a pipe, a socket or a device.
    pub fn is_live(&self) -> bool {
        self.origins().iter().any(Origin::is_live)
    }

    /// Where its references come from. A source of the caller's own has no origin.
    pub(crate) fn origins(&self) -> &[Origin] {
        match self {
            Self::Encoded(origin) => std::slice::from_ref(origin),
            Self::Mixed { origins, .. } => origins,
            Self::Source { .. } => &[],
        }
    }

    /// The references in a turn, if it is a mix.
    pub(crate) fn turn(&self) -> Option<NonZero<u64>> {
        match self {
            Self::Mixed { turn, .. } => Some(*turn),
            Self::Encoded(_) | Self::Source { .. } => None,
        }
    }

    /// Its file, if it is one that can be read again.
    pub(crate) fn regular_file(&self) -> Option<&Path> {
        match self {
            Self::Encoded(Origin::File(path)) if !self.is_live() => Some(path),
            _ => None,
        }
    }

    /// For an operation that works on a trace's records.
    pub(crate) fn origin(&self) -> Result<&Origin> {
        match self {
            Self::Encoded(origin) => Ok(origin),
            Self::Mixed { .. } => refuse!(
                "a mix cannot be written as one trace, which would not say whose each reference \
                 is; give --mix to the command that replays the traces"
            ),
            Self::Source { name, .. } => {
                refuse!("{name} is a source of the caller's own, which this operation cannot take")
            }
        }
    }
}

#[derive(Clone, Default)]
pub struct TraceSelection {
    pub traces: Vec<TraceInput>,
    pub reading: ReadOptions,
    pub excerpt: Excerpt,
}

impl TraceSelection {
    /// The traces of an operation that needs at least one.
    pub(crate) fn at_least_one(&self) -> Result<&[TraceInput]> {
        if self.traces.is_empty() {
            refuse!(
                "no trace was given; name a file, `-` for standard input, or a string as in `-s \
                 abbcbadcaa`"
            );
        }
        Ok(&self.traces)
    }

    pub(crate) fn exactly_one(&self) -> Result<&TraceInput> {
        match self.at_least_one()? {
            [trace] => Ok(trace),
            many => refuse!(
                "this command takes one trace, and {} were given; if they are one, give --join",
                many.len()
            ),
        }
    }

    /// `why` says why the operation has no use for a warm-up.
    pub(crate) fn refuse_warmup(&self, why: &str) -> Result<()> {
        if self.excerpt.warmup > 0 {
            refuse!("{why}, so it takes no --warmup; --skip leaves references out");
        }
        Ok(())
    }

    /// In bytes.
    pub fn page_size(&self) -> u64 {
        self.reading.page_bytes()
    }

    /// The options for a reader that may draw on the operation's budget.
    pub(crate) fn reading_in(&self, context: &Context) -> ReadOptions {
        ReadOptions {
            budget: Some(context.budget.clone()),
            ..self.reading.clone()
        }
    }

    pub(crate) fn open(&self, trace: &TraceInput, context: &Context) -> Result<Input<'static>> {
        self.refuse_decoding_arrays()?;
        let reading = self.reading_in(context);
        let source = match trace {
            TraceInput::Encoded(origin) => Box::new(Trace::open(origin, &reading)?),
            TraceInput::Mixed { origins, turn } => {
                let sources = Self::open_each(origins, &reading)?;
                return Ok(Input::of_mix(
                    trace.name(),
                    sources,
                    turn.get(),
                    self.excerpt,
                    context,
                ));
            }
            TraceInput::Source { open, .. } => open(),
        };
        Ok(Input::new(trace.name(), source, self.excerpt, context))
    }

    /// The traces of a mix, with their names.
    fn open_each(
        origins: &[Origin],
        reading: &ReadOptions,
    ) -> Result<Vec<(String, Box<dyn Source>)>> {
        if origins.len() > Mix::MAX_TRACES {
            refuse!(
                "{} traces are more than the limit of {} in a mix",
                origins.len(),
                Mix::MAX_TRACES
            );
        }
        let mut sources: Vec<(String, Box<dyn Source>)> = Vec::new();
        for origin in origins {
            sources.push((origin.name(), Box::new(Trace::open(origin, reading)?)));
        }
        Ok(sources)
    }

    /// The options for decoding bytes apply to files alone, so there has to be one.
    pub(crate) fn refuse_decoding_arrays(&self) -> Result<()> {
        let is_array = |part: &Origin| matches!(part, Origin::Memory { .. });
        if let Some(flag) = self.reading.decoding_flag()
            && let Some(first) = self.parts().next()
            && self.parts().all(is_array)
        {
            refuse!(
                "{flag} is for decoding a file, and {} is in memory, where it is page numbers \
                 already; leave the option out",
                first.name()
            );
        }
        Ok(())
    }

    /// The files, streams, strings and arrays of all the traces.
    fn parts(&self) -> impl Iterator<Item = &Origin> {
        let origins = self.traces.iter().flat_map(TraceInput::origins);
        origins.flat_map(Origin::parts)
    }

    /// The files that the traces are read from.
    pub fn files(&self) -> Vec<PathBuf> {
        let file = |part: &Origin| match part {
            Origin::File(path) => Some(path.clone()),
            Origin::Stdin => Some("/dev/stdin".into()),
            Origin::Inline(_) | Origin::Memory { .. } | Origin::Joined(_) => None,
        };
        self.parts().filter_map(file).collect()
    }

    /// Every field of the request is named here, so that a new one does not compile until it is
    /// either published or declared to affect no number.
    pub fn settings(&self) -> ReadingSettings {
        let Self {
            traces,
            reading,
            excerpt,
        } = self;
        let ReadOptions {
            format,
            page_size,
            only,
            lenient,
            radix,
            table,
            keeps_first_records: _,
            prompt: _,
            budget: _,
        } = reading.clone();
        let TableOptions {
            column,
            op_column,
            size_column,
            space_column,
            count_column,
            unit,
            size_unit,
        } = table;
        let is_joined =
            |trace: &TraceInput| matches!(trace, TraceInput::Encoded(Origin::Joined(_)));
        ReadingSettings {
            format: format.map(|format| format.name()),
            page_size: page_size.unwrap_or_else(|| self.page_size()),
            only: only.map(|only| only.to_string()),
            radix,
            column,
            op_column,
            size_column,
            space_column,
            count_column,
            unit,
            size_unit,
            join: traces.iter().any(is_joined),
            lenient,
            excerpt: *excerpt,
            mix: traces.iter().find_map(TraceInput::turn),
        }
    }
}

/// Every setting that decides which references a trace gives. Results publish them, and sweep
/// folders match stored results by them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct ReadingSettings {
    pub format: Option<&'static str>,
    pub page_size: u64,
    pub only: Option<String>,
    pub radix: Option<u32>,
    pub column: Option<String>,
    pub op_column: Option<String>,
    pub size_column: Option<String>,
    pub space_column: Option<String>,
    pub count_column: Option<String>,
    pub unit: Option<u64>,
    pub size_unit: Option<u64>,
    pub join: bool,
    pub lenient: bool,
    #[serde(flatten)]
    pub excerpt: Excerpt,
    pub mix: Option<NonZero<u64>>,
}
