//! Decides how to read a trace, from its sample and the user's options.

use std::sync::Arc;

use crate::decoder::OpenedDecoder;
use crate::error::FormatError;
use crate::formats::Format;
use crate::formats::spec::Recognition;
use crate::names::Names;
use crate::options::ReadOptions;
use crate::sample::{Coverage, Sample};

/// How a trace is to be read.
pub struct Decision {
    pub format: Format,
    /// Why that format was chosen.
    pub evidence: String,
    pub opened: OpenedDecoder,
}

struct ChosenFormat {
    format: Format,
    evidence: String,
}

impl ChosenFormat {
    fn new(format: Format, evidence: &str) -> Self {
        Self {
            format,
            evidence: evidence.to_owned(),
        }
    }
}

/// Chooses a format, and opens its decoder.
pub fn decide(
    sample: &Sample,
    options: &ReadOptions,
    names: &Arc<Names>,
) -> Result<Decision, FormatError> {
    refuse_unsupported_file(sample)?;
    let ChosenFormat { format, evidence } = choose_format(sample, options)?;
    let opened = (format.spec().open)(sample, &options.format_options(), names)?;
    Ok(Decision {
        format,
        evidence,
        opened,
    })
}

fn choose_format(sample: &Sample, options: &ReadOptions) -> Result<ChosenFormat, FormatError> {
    // An empty trace cannot be misread, and has nothing for the format in `options` to check.
    if sample.coverage == Coverage::WholeTrace && sample.is_text && sample.lines.is_empty() {
        return Ok(ChosenFormat::new(Format::PAGES, "it has no records"));
    }
    let chosen = if options.names_a_column() {
        check_has_columns(options.format)?;
        ChosenFormat::new(Format::CSV, "an option names a column")
    } else if let Some(format) = options.format {
        ChosenFormat::new(format, "named by --format")
    } else {
        detect_format(sample, options)?
    };
    check_text_or_binary(chosen.format, sample, options)?;
    Ok(chosen)
}

/// Checks that `--format` makes sense beside an option that names a column. There, `pages` and
/// `addresses` say what the column holds.
fn check_has_columns(format: Option<Format>) -> Result<(), FormatError> {
    if let Some(format) = format
        && ![Format::CSV, Format::PAGES, Format::ADDRESSES].contains(&format)
    {
        return Err(FormatError(format!(
            "a {format} trace has no columns to choose; leave out --format or the column"
        )));
    }
    Ok(())
}

/// Refuses to read text in a binary format, or binary data in a text format.
fn check_text_or_binary(
    format: Format,
    sample: &Sample,
    options: &ReadOptions,
) -> Result<(), FormatError> {
    let is_binary_format = format.spec().binary;
    if is_binary_format && sample.is_text && options.format.is_some() {
        return Err(FormatError(format!(
            "it is text, and {format} is binary; leave out --format to have the format detected"
        )));
    }
    // A program's output in a lackey log may be anything, and a lenient reading passes over
    // whatever is in the way.
    let tolerates_binary = format == Format::LACKEY || options.lenient;
    if !is_binary_format && !sample.is_text && !tolerates_binary {
        return Err(FormatError(format!(
            "it is binary, and {format} is text; leave out --format and any column to have the \
             format detected"
        )));
    }
    Ok(())
}

/// Asks each format in turn, and takes the first that is sure. Failing that, exactly one format
/// must find the sample plausible.
fn detect_format(sample: &Sample, options: &ReadOptions) -> Result<ChosenFormat, FormatError> {
    let format_options = options.format_options();
    let mut plausible = Vec::new();
    for format in Format::all() {
        match (format.spec().recognise)(sample, &format_options) {
            Recognition::No => {}
            Recognition::Yes(evidence) => return Ok(ChosenFormat { format, evidence }),
            Recognition::Plausible(evidence) => plausible.push(ChosenFormat { format, evidence }),
            Recognition::Refuse(error) => return Err(error),
        }
    }
    if let [first, second, ..] = &plausible[..] {
        return Err(FormatError(format!(
            "it could be {} or {}; say which with --format",
            first.format, second.format
        )));
    }
    plausible.pop().ok_or_else(|| {
        FormatError::new(
            "it is binary, and fits no trace format; if it is oracle-general or champsim, say so \
             with --format",
        )
    })
}

/// A kind of file that people pass as a trace, and that the reader cannot look inside.
struct UnsupportedFile {
    magic: &'static [u8],
    /// Where the magic number is in the file.
    offset: usize,
    /// What the file is, and how to get a trace from it.
    description: &'static str,
}

const UNSUPPORTED_FILES: &[UnsupportedFile] = &[
    UnsupportedFile {
        magic: b"1AY&SY",
        offset: 4,
        description: "a bzip2 file; pipe it through `bzip2 -dc`",
    },
    UnsupportedFile {
        magic: b"\x04\x22\x4d\x18",
        offset: 0,
        description: "an LZ4 file; pipe it through `lz4 -dc`",
    },
    UnsupportedFile {
        magic: b"PK\x03\x04",
        offset: 0,
        description: "a zip archive or a workbook; unpack it, or save the sheet as CSV",
    },
    UnsupportedFile {
        magic: b"7z\xbc\xaf\x27\x1c",
        offset: 0,
        description: "a 7-Zip archive; unpack it",
    },
    UnsupportedFile {
        magic: b"ustar\0",
        offset: 257,
        description: "a tar archive; unpack it",
    },
    UnsupportedFile {
        magic: b"ustar  \0",
        offset: 257,
        description: "a tar archive; unpack it",
    },
    UnsupportedFile {
        magic: b"\x1f\x8b\x08",
        offset: 0,
        description: "compressed twice; undo one layer",
    },
    UnsupportedFile {
        magic: b"\x7fELF",
        offset: 0,
        description: "a program, not a trace; record it with `pagemata record`",
    },
    UnsupportedFile {
        magic: b"version https://git-lfs",
        offset: 0,
        description: "a Git LFS pointer; fetch the trace with `git lfs pull`",
    },
];

fn refuse_unsupported_file(sample: &Sample) -> Result<(), FormatError> {
    for file in UNSUPPORTED_FILES {
        if let Some(bytes) = sample.bytes.get(file.offset..)
            && bytes.starts_with(file.magic)
        {
            return Err(FormatError(format!("it is {}", file.description)));
        }
    }
    Ok(())
}
