//! Decides how to read a trace from its opening.

use std::sync::Arc;

use super::decoder::{OpenedDecoder, Verdict};
use super::sample::{Coverage, Sample};
use super::{Format, Names, ReadOptions};

/// Files that hold a trace in a wrapping that is not read: a magic number, its offset, and how to get the trace out.
const WRAPPINGS: [(&[u8], usize, &str); 9] = [
    (b"1AY&SY", 4, "a bzip2 file; pipe it through `bzip2 -dc`"),
    (
        b"\x04\x22\x4d\x18",
        0,
        "an LZ4 file; pipe it through `lz4 -dc`",
    ),
    (
        b"PK\x03\x04",
        0,
        "a zip archive or a workbook; unpack it, or save the sheet as CSV",
    ),
    (b"7z\xbc\xaf\x27\x1c", 0, "a 7-Zip archive; unpack it"),
    (b"ustar\0", 257, "a tar archive; unpack it"),
    (b"ustar  \0", 257, "a tar archive; unpack it"),
    (b"\x1f\x8b\x08", 0, "compressed twice; undo one layer"),
    (
        b"\x7fELF",
        0,
        "a program, not a trace; record it with `pagemata record`",
    ),
    (
        b"version https://git-lfs",
        0,
        "a Git LFS pointer; fetch the trace with `git lfs pull`",
    ),
];

pub struct Decision {
    pub format: Format,
    /// The evidence for the format.
    pub evidence: String,
    pub opened: OpenedDecoder,
}

pub fn decide(
    sample: &Sample,
    options: &ReadOptions,
    names: &Arc<Names>,
) -> Result<Decision, String> {
    let is_wrapped = |(magic, at, _): &&(&[u8], usize, _)| {
        sample
            .bytes
            .get(*at..)
            .is_some_and(|it| it.starts_with(magic))
    };
    if let Some((.., what)) = WRAPPINGS.iter().find(is_wrapped) {
        return Err(format!("it is {what}"));
    }
    let (format, evidence) = match options.format {
        // There is nothing to misread, and nothing for a format to check.
        _ if sample.coverage == Coverage::WholeTrace
            && sample.is_text
            && sample.lines.is_empty() =>
        {
            let opened = (Format::PAGES.spec().open)(sample, options, names)?;
            return Ok(Decision {
                format: Format::PAGES,
                evidence: "it has no records".to_owned(),
                opened,
            });
        }
        // With a column, these two formats say what the column holds.
        format if options.names_a_column() => match format {
            Some(format) if ![Format::CSV, Format::PAGES, Format::ADDRESSES].contains(&format) => {
                return Err(format!(
                    "a {format} trace has no columns to choose; leave out --format or the column"
                ));
            }
            _ => (Format::CSV, "an option names a column".to_owned()),
        },
        Some(format) => (format, "named by --format".to_owned()),
        None => detect(sample, options)?,
    };
    if format.spec().binary && sample.is_text && options.format.is_some() {
        return Err(format!(
            "it is text, and {format} is binary; leave out --format to have the format detected"
        ));
    }
    // A program's output in a lackey log may be anything, and a lenient reading passes over whatever is in the way.
    if !format.spec().binary && !sample.is_text && format != Format::LACKEY && !options.lenient {
        return Err(format!(
            "it is binary, and {format} is text; leave out --format and any column to have the format detected"
        ));
    }
    let opened = (format.spec().open)(sample, options, names)?;
    Ok(Decision {
        format,
        evidence,
        opened,
    })
}

/// Text formats are asked in turn, as each rules out those after it. Binary ones with no magic number must not both fit.
fn detect(sample: &Sample, options: &ReadOptions) -> Result<(Format, String), String> {
    let mut fitting = Vec::new();
    for format in Format::all() {
        match (format.spec().recognise)(sample, options) {
            Verdict::No => {}
            Verdict::Yes(evidence) => return Ok((format, evidence)),
            Verdict::Plausible(evidence) => fitting.push((format, evidence)),
            Verdict::Refuse(why) => return Err(why),
        }
    }
    match &fitting[..] {
        [only] => Ok(only.clone()),
        [(first, _), (second, _), ..] => Err(format!("it could be {first} or {second}; say which with --format")),
        [] => Err("it is binary, and fits no trace format; if it is oracle-general or champsim, say so with --format"
            .to_owned()),
    }
}
