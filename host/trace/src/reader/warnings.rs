//! Warnings that no one format gives: of options that do nothing, of a header that comes again, and
//! of a trace that lies in one page.

use pagemata_base::Reading;
use pagemata_base::text::bytes;

use crate::access::{RecordFields, Unit};
use crate::batch::Accesses;
use crate::choice::SampleChoice;
use crate::detect::Decision;
use crate::formats::Format;
use crate::formats::spec::Structure;
use crate::names::Names;
use crate::only::Only;
use crate::options::{DEFAULT_PAGE_BYTES, ReadOptions};
use crate::text::quote::quote;

/// A warning for each option that does not do what it was given for.
pub fn of_options(options: &ReadOptions, decision: &Decision) -> Vec<String> {
    let format = decision.format;
    let fields = decision.opened.fields;
    if format == Format::ARRAY {
        return of_options_for_array(options, fields);
    }
    let mut warnings = Vec::new();
    let choices = &decision.opened.choices;
    let has_bare_numbers = choices.iter().any(SampleChoice::is_about_bare_numbers);

    // A column of sizes is in bytes, so it needs the page size even in a table of pages.
    let uses_page_size = fields.unit == Unit::Bytes || options.table.size_column.is_some();
    if options.page_size.is_some() && !uses_page_size {
        let warning = "--page-size has no effect, since the trace holds pages and not addresses";
        if has_bare_numbers && options.radix.is_none() {
            warnings.push(format!(
                "{warning}; if its numbers are addresses, give their base with --radix, such as \
                 --radix 10"
            ));
        } else if options.page_bytes() != DEFAULT_PAGE_BYTES {
            warnings.push(warning.to_owned());
        }
    }
    if options.radix.is_some() && !has_bare_numbers {
        let why = if fields.named {
            "its pages are names".to_owned()
        } else {
            format!("the {format} format says how its numbers are written")
        };
        warnings.push(format!("--radix has no effect, since {why}"));
    }
    if options.table.are_given() && format.structure() != Structure::Table {
        warnings.push("the options that describe a table have no effect on it".to_owned());
    }
    if options.only.is_some() && !fields.kinds {
        warnings.push(format!(
            "this {format} trace gives no kinds, so --only takes every reference for a read"
        ));
    }
    let is_coarse = decision.opened.decoder.recording().quantum.is_some();
    if is_coarse && options.only == Some(Only::Reads) {
        let warning = "--only reads finds too few in a coarse trace, which leaves out the reads of \
                       a page that was written earlier in the quantum";
        warnings.push(warning.to_owned());
    }
    warnings
}

/// The options for decoding bytes are meant for the files beside an array, and are not its concern.
fn of_options_for_array(options: &ReadOptions, fields: RecordFields) -> Vec<String> {
    let mut warnings = Vec::new();
    if options.page_size.is_some() {
        let warning = "--page-size leaves an array's numbers as they are, since they are pages; if \
                       they are addresses, divide them by the page size first";
        warnings.push(warning.to_owned());
    }
    if options.only.is_some() && !fields.kinds {
        let warning = "the array has no kinds, so --only takes every reference for a read";
        warnings.push(warning.to_owned());
    }
    warnings
}

/// Among numbers a second header is a bad record, but among names it would pass for a page.
pub fn of_repeated_header(decision: &Decision, names: &Names) -> Option<String> {
    let name = decision.opened.name_in_header.as_ref()?;
    names.has_page(name).then(|| {
        format!(
            "its header's {} comes again, and is then read as a page; if it is several files, give \
             them with --join",
            quote(name)
        )
    })
}

/// Whether a trace has reached a second page.
#[derive(Default)]
pub struct PageSpread {
    /// The space and the number of the first page.
    first_page: Option<(u32, u64)>,
    accesses_in_first_page: u64,
    has_second_page: bool,
}

impl PageSpread {
    pub fn note(&mut self, batch: &Accesses, page_units: u64) {
        for access in batch.iter() {
            if self.has_second_page {
                return;
            }
            let pages = access.pages(page_units);
            let first = *self
                .first_page
                .get_or_insert((access.space, *pages.start()));
            self.has_second_page =
                first != (access.space, *pages.start()) || pages.start() != pages.end();
            self.accesses_in_first_page += 1;
        }
    }

    pub fn warning(&self, reading: &Reading) -> Option<String> {
        if self.has_second_page || self.accesses_in_first_page < 2 {
            return None;
        }
        match reading.page_bytes {
            Some(page_bytes) if page_bytes > 1 => Some(format!(
                "all its addresses lie in one page of {}; give a smaller --page-size, which is 1 \
                 if they are page numbers",
                bytes(page_bytes)
            )),
            _ => reading.may_be_misread.then(|| {
                "all its references are to one page; `pagemata info` shows how its first records \
                 are read"
                    .to_owned()
            }),
        }
    }
}
