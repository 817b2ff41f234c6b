//! Makes one trace of several parts, end to end, in the same address spaces.
//!
//! Each part has its own compression, header and line numbers. A later part numbers its names for
//! itself, and they are renumbered here, so that one name is one page throughout.

use std::collections::VecDeque;
use std::sync::Arc;

use pagemata_base::{Completion, Flow, InputError, ReadRecord, Reading, Recording};

use crate::access::{RecordFields, Unit};
use crate::detect::{Detector, Precedent};
use crate::formats::array;
use crate::names::Names;
use crate::origin::Origin;
use crate::reader::first_records::SHOWN_RECORDS;
use crate::reader::part::PartReader;
use crate::reader::renumbering::Renumbering;

/// All that is known of a trace beyond the part that is being read.
#[derive(Default)]
pub struct Join {
    names: Arc<Names>,
    waiting: VecDeque<Origin>,
    /// The bytes in all parts, if they are files or arrays.
    total_bytes: Option<u64>,
    /// The first part that had a record, once that part has ended.
    first: Option<FirstPart>,
    /// How the first part that had a record and was no array was read, once that part has ended.
    precedent: Option<Precedent>,
    part_has_records: bool,
    /// This is Some if the current part comes after `first`.
    renumbering: Option<Renumbering>,
    /// These five are about the parts that have ended.
    bytes_read: u64,
    skipped: u64,
    recording: Option<Recording>,
    first_records: Vec<ReadRecord>,
    warnings: Vec<Warning>,
}

struct FirstPart {
    name: String,
    fields: RecordFields,
    reading: Reading,
}

#[derive(Clone)]
struct Warning {
    text: String,
    /// The first part that it is about.
    part: String,
    other_parts: usize,
}

impl Join {
    pub fn of_one_part(names: &Arc<Names>) -> Self {
        Self {
            names: Arc::clone(names),
            ..Self::default()
        }
    }

    /// The first of `parts` is being read, with these names. A missing file is reported now, and
    /// not after hours of work on those before it.
    pub fn new(parts: &[&Origin], names: &Arc<Names>) -> Result<Self, InputError> {
        let mut join = Self::of_one_part(names);
        if parts.len() == 1 {
            return Ok(join);
        }
        join.waiting = parts[1..].iter().copied().cloned().collect();
        let lengths: Result<Vec<_>, _> = parts.iter().map(|part| length_in_bytes(part)).collect();
        join.total_bytes = lengths?.into_iter().sum();
        let names: Vec<_> = parts.iter().map(|part| part.name()).collect();
        if let Some([earlier, later]) = misordered_names(&names) {
            let text = format!(
                "it is joined before {later}, as the names sort and not as their numbers do; if \
                 that is wrong, list the parts in their order"
            );
            add_warning(&mut join.warnings, earlier, text);
        }
        Ok(join)
    }

    /// Takes note of the batch that `part` has just read, or replaces `part` with the next one if
    /// it has ended. Returns the flow of the whole trace.
    pub fn follow(&mut self, part: &mut PartReader, flow: Flow) -> Result<Flow, InputError> {
        if flow == Flow::End
            && let Some(next) = self.waiting.pop_front()
        {
            self.start_part(part, &next)?;
            return Ok(Flow::More);
        }
        if part.batch().is_empty() {
            return Ok(flow);
        }
        if !self.part_has_records {
            self.part_has_records = true;
            self.check_part(part)?;
        }
        if let Some(renumbering) = &mut self.renumbering {
            let is_named = part.fields().is_some_and(|fields| fields.named);
            let renumbered = renumbering.apply(part.batch_mut(), is_named, &self.names);
            renumbered.map_err(|cause| InputError::new(part.name(), cause))?;
        }
        Ok(flow)
    }

    fn start_part(&mut self, part: &mut PartReader, next: &Origin) -> Result<(), InputError> {
        if self.first.is_none() && self.part_has_records {
            self.first = FirstPart::of(part);
        }
        if self.precedent.is_none() && self.part_has_records {
            self.precedent = part.precedent();
        }
        let mut detector = Detector::new(part.options());
        detector.precedent.clone_from(&self.precedent);
        let mut names = Arc::clone(&self.names);
        if self.first.is_some() {
            names = Arc::default();
            self.renumbering = Some(Renumbering::new(Arc::clone(&names)));
        }
        let ended = std::mem::replace(part, PartReader::open(next, detector, names)?);

        self.bytes_read += ended.completion().done;
        self.skipped = self.skipped(&ended);
        self.first_records = self.first_records(&ended);
        if self.part_has_records {
            self.recording = Some(self.recording(&ended));
        }
        for text in ended.warnings() {
            add_warning(&mut self.warnings, ended.name(), text);
        }
        if ended.ends_within_a_line() {
            let text = "its last line has no line end, and is read as whole; if a file was split \
                        by bytes, pipe its pieces through `cat`";
            add_warning(&mut self.warnings, ended.name(), text.to_owned());
        }
        self.part_has_records = false;
        Ok(())
    }

    /// Refuses a later part whose records are not of the first part's sort.
    fn check_part(&self, part: &PartReader) -> Result<(), InputError> {
        let (Some(first), Some(fields)) = (&self.first, part.fields()) else {
            return Ok(());
        };
        let holds = |fields: RecordFields| match (fields.unit, fields.named) {
            (Unit::Bytes, _) => "addresses",
            (Unit::Pages, true) => "names of pages",
            (Unit::Pages, false) => "page numbers",
        };
        let has_names = |names: &Names| names.space_name(0).is_some();
        let first_quantum = self.recording.as_ref().and_then(|first| first.quantum);
        let difference = if holds(fields) != holds(first.fields) {
            format!("holds {} and not {}", holds(fields), holds(first.fields))
        } else if part.recording().quantum != first_quantum {
            "has another quantum".to_owned()
        } else if has_names(part.names()) != has_names(&self.names) {
            "differs in whether it names address spaces".to_owned()
        } else if let Some(field) = fields.field_missing_from(first.fields) {
            format!("has {field}, and the first part has none")
        } else {
            return Ok(());
        };
        let cause = format!(
            "it cannot be joined to {}, since it {difference}; leave out --join, or convert the \
             parts to one format",
            first.name
        );
        Err(InputError::new(part.name(), cause))
    }

    pub fn names(&self) -> &Arc<Names> {
        &self.names
    }

    pub fn has_parts_left(&self) -> bool {
        !self.waiting.is_empty()
    }

    /// The fields of the first part, once that has ended.
    pub fn fields(&self) -> Option<RecordFields> {
        Some(self.first.as_ref()?.fields)
    }

    /// How the first part was read, once that has ended.
    pub fn reading(&self) -> Option<Reading> {
        Some(self.first.as_ref()?.reading.clone())
    }

    pub fn skipped(&self, part: &PartReader) -> u64 {
        self.skipped + part.skipped()
    }

    pub fn completion(&self, part: &PartReader) -> Completion {
        let completion = part.completion();
        let is_alone = self.bytes_read == 0 && !self.has_parts_left();
        Completion {
            done: self.bytes_read + completion.done,
            total: if is_alone {
                completion.total
            } else {
                self.total_bytes
            },
        }
    }

    /// The first part names the program, and the last says how it ended.
    pub fn recording(&self, part: &PartReader) -> Recording {
        let Some(mut whole) = self.recording.clone() else {
            return part.recording();
        };
        let last = part.recording();
        whole.exit = last.exit;
        whole.partial |= last.partial;
        whole.gaps.extend(last.gaps);
        whole
    }

    pub fn first_records(&self, part: &PartReader) -> Vec<ReadRecord> {
        let records = self.first_records.iter().chain(part.first_records());
        records.take(SHOWN_RECORDS).cloned().collect()
    }

    /// A warning that holds for several parts is given once.
    pub fn warnings(&self, part: &PartReader) -> Vec<String> {
        let mut warnings = self.warnings.clone();
        for text in part.warnings() {
            add_warning(&mut warnings, part.name(), text);
        }
        let describe = |warning: Warning| match warning.other_parts {
            0 => format!("{}: {}", warning.part, warning.text),
            others => format!("{} and {others} more: {}", warning.part, warning.text),
        };
        warnings.into_iter().map(describe).collect()
    }
}

impl FirstPart {
    fn of(part: &PartReader) -> Option<Self> {
        Some(Self {
            name: part.name().to_owned(),
            fields: part.fields()?,
            reading: part.reading()?,
        })
    }
}

fn add_warning(warnings: &mut Vec<Warning>, part: &str, text: String) {
    match warnings.iter_mut().find(|warning| warning.text == text) {
        Some(warning) => warning.other_parts += 1,
        None => warnings.push(Warning {
            text,
            part: part.to_owned(),
            other_parts: 0,
        }),
    }
}

/// None if the part is neither a regular file nor an array.
fn length_in_bytes(part: &Origin) -> Result<Option<u64>, InputError> {
    let path = match part {
        Origin::File(path) => path,
        Origin::Memory { columns, .. } => return Ok(Some(array::nominal_bytes(columns.length()))),
        _ => return Ok(None),
    };
    let metadata = path
        .metadata()
        .map_err(|error| InputError::new(part.name(), format!("cannot open the trace: {error}")))?;
    Ok(metadata.is_file().then_some(metadata.len()))
}

/// Two neighbours such as `day10` and `day2`, which a glob puts in that order.
fn misordered_names(names: &[String]) -> Option<&[String; 2]> {
    let is_digit = |character: char| character.is_ascii_digit();
    let numbers = |name: &str| -> Vec<u128> {
        let runs = name.split(|character| !is_digit(character));
        runs.filter_map(|digits| digits.parse().ok()).collect()
    };
    names.array_windows().find(|[earlier, later]| {
        let are_alike = earlier.replace(is_digit, "") == later.replace(is_digit, "");
        let lengths_differ = earlier.len() != later.len();
        are_alike && lengths_differ && numbers(earlier) > numbers(later)
    })
}
