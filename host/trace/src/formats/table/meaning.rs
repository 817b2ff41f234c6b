//! Decides what the cells that are read stand for: pages or addresses, and in what units.

use crate::access::{RecordFields, SECTOR_BYTES, Unit};
use crate::choice::SampleChoice;
use crate::error::FormatError;
use crate::formats::pages::notation::{Notation, are_bare_hexadecimal};
use crate::formats::spec::FormatOptions;
use crate::formats::table::operations::Vocabulary;
use crate::table_options::{ByRole, Role};
use crate::text::labels::Label;
use crate::text::number;
use crate::text::quote::quote;

/// The sample of one column that is read.
pub struct SampledColumn<'a> {
    pub name: Option<&'a [u8]>,
    /// None of them is empty.
    pub cells: Vec<&'a [u8]>,
}

impl SampledColumn<'_> {
    fn label(&self) -> Option<Label> {
        Label::of(self.name?)
    }

    fn numbers(&self) -> impl Iterator<Item = u64> {
        self.cells.iter().filter_map(|cell| number::parse(cell, 10))
    }

    fn quote_first(&self) -> String {
        quote(self.cells.first().copied().unwrap_or_default())
    }
}

/// What the column of references holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Contents {
    Pages(Notation),
    /// The radix applies to the addresses that are written without `0x`.
    Addresses {
        radix: u32,
    },
}

#[derive(Clone, Copy)]
pub struct Meaning {
    pub contents: Contents,
    /// The bytes in a unit of an address.
    pub unit: u64,
    /// The bytes in a unit of a size.
    pub size_unit: u64,
    pub vocabulary: Vocabulary,
    pub fields: RecordFields,
}

impl Meaning {
    pub fn of(
        columns: &ByRole<SampledColumn>,
        options: &FormatOptions,
    ) -> Result<Self, FormatError> {
        let contents = choose_contents(references(columns), options)?;
        let has_sizes = columns[Role::Size].is_some();
        let is_named = matches!(contents, Contents::Pages(notation) if notation.is_named());
        if has_sizes && is_named {
            return Err(FormatError::new(
                "a named page has no neighbours for a size to reach; leave out --size-column",
            ));
        }
        if options.table.size_unit.is_some() && !has_sizes {
            return Err(FormatError::new("--size-unit needs --size-column"));
        }
        let operations = columns[Role::Operation].as_ref();
        let vocabulary = operations.map(|column| Vocabulary::of(column.name, &column.cells));
        Ok(Self {
            contents,
            unit: options.table.unit.unwrap_or(1),
            size_unit: options.table.size_unit.unwrap_or(1),
            vocabulary: vocabulary.unwrap_or_default(),
            fields: RecordFields {
                unit: match contents {
                    Contents::Pages(_) => Unit::Pages,
                    Contents::Addresses { .. } => Unit::Bytes,
                },
                sizes: has_sizes,
                kinds: operations.is_some(),
                named: is_named,
                // A discard is an operation with a size.
                events: has_sizes && operations.is_some(),
            },
        })
    }

    /// The choices, each behind that of its column. `choice_of_column` is given a role that has a
    /// column, and what that column holds.
    pub fn choices(
        &self,
        roles: impl Iterator<Item = Role>,
        choice_of_column: impl Fn(Role, &'static str) -> SampleChoice,
    ) -> Vec<SampleChoice> {
        let unit = |contents, bytes| (bytes > 1).then_some(SampleChoice::Unit { contents, bytes });
        let mut choices = Vec::new();
        for role in roles {
            let (contents, details) = match (role, self.contents) {
                (Role::Reference, Contents::Pages(notation)) => {
                    ("pages", [Some(notation.choice()), None])
                }
                (Role::Reference, Contents::Addresses { radix }) => {
                    let radix = SampleChoice::Addresses { radix };
                    ("addresses", [Some(radix), unit("addresses", self.unit)])
                }
                (Role::Operation, _) => ("operations", [self.vocabulary.choice(), None]),
                (Role::Size, _) => ("sizes", [unit("sizes", self.size_unit), None]),
                (Role::Count, _) => ("repeats", [None, None]),
                (Role::Space | Role::Subspace, _) => ("spaces", [None, None]),
            };
            choices.push(choice_of_column(role, contents));
            choices.extend(details.into_iter().flatten());
        }
        choices
    }

    /// A doubt, if the positions or the sizes may be in other units than they are read in.
    pub fn doubt(
        &self,
        columns: &ByRole<SampledColumn>,
        options: &FormatOptions,
    ) -> Option<String> {
        let positions = references(columns);
        let sizes = columns[Role::Size].as_ref();
        let size_unit = self.size_unit;
        if let Some(sizes) = sizes.filter(|sizes| size_unit > 1 && !sizes.cells.is_empty())
            && sizes.numbers().all(|size| size.is_multiple_of(size_unit))
        {
            return Some(format!(
                "sizes such as {} are read in units of {size_unit} bytes, though they look like \
                 bytes; if so, give --size-unit 1, and --unit 1 if positions are bytes too",
                sizes.quote_first()
            ));
        }
        if options.table.unit.is_none() {
            return self.doubt_positions(positions, sizes, options);
        }
        let sizes = sizes.filter(|_| options.table.size_unit.is_none())?;
        let unit = self.unit;
        let is_whole = sizes.numbers().all(|size| size.is_multiple_of(unit));
        (!is_whole).then(|| {
            format!(
                "sizes are read as bytes, though some are no whole units; if they count units of \
                 {unit} bytes too, give --size-unit {unit}"
            )
        })
    }

    fn doubt_positions(
        &self,
        positions: &SampledColumn,
        sizes: Option<&SampledColumn>,
        options: &FormatOptions,
    ) -> Option<String> {
        const GIVE_UNIT: &str = "give --unit 512 if they are sectors, or --unit 1 for bytes";
        let first = positions.quote_first();
        let is_sectors = |bytes: u64| bytes.is_multiple_of(SECTOR_BYTES);
        let Contents::Pages(notation) = self.contents else {
            let is_labelled = matches!(positions.label(), Some(Label::Address | Label::Offset));
            let is_guessed = options.holds.is_none() && options.radix.is_none() && !is_labelled;
            if let Some(name) = positions.name.filter(|_| is_guessed) {
                return Some(format!(
                    "{} is read as addresses, since its cells have 0x; if they are pages or keys, \
                     give --format pages beside --column, and if not, --unit 1",
                    quote(name)
                ));
            }
            let is_block_trace = sizes.is_some_and(|sizes| sizes.numbers().all(is_sectors));
            let unaligned = positions.numbers().filter(|&at| !is_sectors(at)).count();
            let are_sectors = positions.label() == Some(Label::Sector)
                || (is_block_trace && 2 * unaligned > positions.cells.len());
            return are_sectors
                .then(|| format!("positions such as {first} are read as bytes; {GIVE_UNIT}"));
        };
        if options.holds.is_some() || notation.is_named() {
            return None;
        }
        let reason = if options.radix.is_some() {
            "in spite of --radix, since the header says so".to_owned()
        } else if sizes.is_some() {
            "and each row covers its size in bytes from the start of its page".to_owned()
        } else if positions.label() == Some(Label::Sector) {
            "though the header calls them sectors".to_owned()
        } else if positions.label() == Some(Label::Page) {
            return None;
        } else {
            let alignment = number::common_alignment(positions.numbers())?;
            format!("though the first ones are all multiples of {alignment}")
        };
        Some(format!(
            "numbers such as {first} are read as pages, {reason}; {GIVE_UNIT}, or --format pages \
             beside --column if they are pages"
        ))
    }
}

pub fn references<'a, 'b>(columns: &'a ByRole<SampledColumn<'b>>) -> &'a SampledColumn<'b> {
    columns[Role::Reference]
        .as_ref()
        .expect("a column of references is always chosen")
}

/// Decides whether the references are pages or addresses, and how they are written.
fn choose_contents(
    column: &SampledColumn,
    options: &FormatOptions,
) -> Result<Contents, FormatError> {
    let address_radix = |choice: &SampleChoice| match *choice {
        SampleChoice::Addresses { radix } => Some(radix),
        _ => None,
    };
    if let Some(radix) = options.earlier_choices.iter().find_map(address_radix) {
        return Ok(Contents::Addresses { radix });
    }
    if let Some(notation) = Notation::of_first_part(options) {
        return Ok(Contents::Pages(notation));
    }
    let unit = match (options.holds, options.table.unit) {
        (Some(Unit::Pages), Some(_)) => {
            return Err(FormatError::new(
                "--unit says that the column holds addresses, and --format that it holds pages; \
                 leave out one",
            ));
        }
        (_, Some(_)) => Unit::Bytes,
        (Some(unit), None) => unit,
        (None, None) => guess_unit(column, options.radix)?,
    };
    Ok(match (unit, options.radix) {
        (Unit::Pages, radix) => Contents::Pages(Notation::of(&column.cells, radix)),
        (Unit::Bytes, Some(radix)) => Contents::Addresses { radix },
        (Unit::Bytes, None) => Contents::Addresses {
            radix: guess_address_radix(column)?,
        },
    })
}

fn guess_unit(column: &SampledColumn, radix: Option<u32>) -> Result<Unit, FormatError> {
    let cells = &column.cells;
    let are_most =
        |test: fn(&[u8]) -> bool| 2 * cells.iter().filter(|cell| test(cell)).count() > cells.len();
    let is_number = |cell: &[u8]| {
        number::looks_numeric(cell) || number::is_bare_hexadecimal(cell) || cell.starts_with(b"0b")
    };
    Ok(match column.label() {
        Some(Label::Page) => Unit::Pages,
        Some(Label::Address | Label::Offset) => Unit::Bytes,
        _ if are_most(|cell| number::after_0x(cell).is_some()) => Unit::Bytes,
        Some(Label::Key | Label::List) if radix.is_none() => Unit::Pages,
        Some(Label::Key) => Unit::Pages,
        _ if radix.is_some() && are_most(is_number) => Unit::Bytes,
        _ if are_bare_hexadecimal(cells) => {
            return Err(FormatError(format!(
                "{} is ambiguous: beside --column, give --format addresses if it holds \
                 hexadecimal addresses, or --format pages if it names pages",
                column.quote_first()
            )));
        }
        _ => Unit::Pages,
    })
}

fn guess_address_radix(column: &SampledColumn) -> Result<u32, FormatError> {
    let cells = &column.cells;
    let hexadecimal = cells
        .iter()
        .filter(|cell| number::shows_hexadecimal(cell))
        .count();
    if hexadecimal > 0 && 10 * hexadecimal >= cells.len() {
        return Ok(16);
    }
    if hexadecimal > 0 || cells.iter().any(|cell| number::is_zero_padded(cell)) {
        return Err(FormatError(format!(
            "addresses such as {} could be hexadecimal or decimal; give --radix 16 or --radix 10",
            column.quote_first()
        )));
    }
    Ok(10)
}
