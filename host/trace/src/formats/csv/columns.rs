//! Which of a table's columns are read, and as what.

use super::table::{Row, Table, is_word};
use crate::formats::pages::Notation;
use crate::text::{Label, number, quote};
use crate::{Format, ReadOptions, RecordFields, Unit};
use pagemata_base::nearest;

/// What the column of references holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Contents {
    Pages(Notation),
    /// In this radix, unless written with `0x`.
    Addresses(u32),
}

/// Columns are counted from 0.
pub struct Columns {
    /// The rows of title and header.
    pub heading: usize,
    pub header: Option<usize>,
    pub reference: usize,
    pub contents: Contents,
    pub operation: Option<usize>,
    pub size: Option<usize>,
}

fn index_of(option: &str) -> Option<usize> {
    number::digits(option.trim().as_bytes(), 10)
        .map(|index| usize::try_from(index).unwrap_or(usize::MAX))
}

/// The columns called `name`: exactly, or failing that whatever the case and punctuation.
fn named(row: &Row, name: &str) -> Vec<usize> {
    let plain = |name: &[u8]| {
        String::from_utf8_lossy(name)
            .to_lowercase()
            .replace([' ', '_', '-'], "")
    };
    let matching = |same: &dyn Fn(&[u8]) -> bool| {
        (0..row.len())
            .filter(|&index| same(row[index]))
            .collect::<Vec<_>>()
    };
    let exact = matching(&|cell| cell == name.as_bytes());
    if exact.is_empty() {
        matching(&|cell| !cell.is_empty() && plain(cell) == plain(name.as_bytes()))
    } else {
        exact
    }
}

fn listing(table: &Table, header: Option<usize>) -> String {
    const MOST: usize = 30;
    let (row, verb) = match header {
        Some(header) => (Some(&table.rows[header]), "its columns are"),
        None => (
            table.rows.iter().find(|row| !table.is_title(row)),
            "it has no header, and its first row is",
        ),
    };
    let cells = row
        .into_iter()
        .flatten()
        .enumerate()
        .filter(|(_, cell)| !cell.is_empty());
    let cells: Vec<_> = cells
        .take(MOST)
        .map(|(index, cell)| format!("{} {}", index + 1, quote(cell)))
        .collect();
    format!("{verb} {}", cells.join(", "))
}

/// The column that `option` names.
fn find(table: &Table, header: Option<usize>, flag: &str, option: &str) -> Result<usize, String> {
    let refuse = |why: &str| {
        format!(
            "{flag} {}: {why}; {}",
            quote(option.as_bytes()),
            listing(table, header)
        )
    };
    if let Some(index) = index_of(option) {
        let widest = table.rows.iter().map(Vec::len).max().unwrap_or(usize::MAX);
        return index
            .checked_sub(1)
            .filter(|&index| index < widest)
            .ok_or_else(|| refuse("no such column, counting from 1"));
    }
    let row = header
        .map_or(&[][..], |header| &table.rows[header])
        .to_vec();
    match named(&row, option)[..] {
        [index] => Ok(index),
        [] if table.rows.is_empty() => Ok(0),
        [] => match nearest(
            option,
            row.iter().filter_map(|cell| str::from_utf8(cell).ok()),
        ) {
            Some(name) => Err(refuse(&format!(
                "no such column (did you mean {}?)",
                quote(name.as_bytes())
            ))),
            None => Err(refuse("no such column")),
        },
        _ => Err(refuse("several columns have that name, so give its number")),
    }
}

/// The column to read when no option names one.
fn obvious(table: &Table, header: Option<usize>) -> Result<usize, String> {
    let cells = header
        .into_iter()
        .flat_map(|header| table.rows[header].iter().enumerate());
    let candidates = cells.filter(|(_, cell)| Label::of(cell).is_some_and(Label::holds_references));
    match candidates.map(|(index, _)| index).collect::<Vec<_>>()[..] {
        _ if table.filled_width <= 1 => Ok(0),
        [index] => Ok(index),
        _ => Err(format!(
            "it is not clear which column holds the pages; choose one with --column NAME or --column N: {}",
            listing(table, header)
        )),
    }
}

/// With a column given by its index, a row is a header only if its cell there is a word above numbers.
fn header_above_numbers(
    table: &Table,
    column: usize,
    titles: usize,
    radix: Option<u32>,
) -> Option<usize> {
    let is_heading =
        |row: &Row| table.is_title(row) || row.get(column).is_some_and(|cell| is_word(cell));
    let heading = table.top().take_while(|(_, row)| is_heading(row)).count();
    let below = table.column(column, heading);
    let are_numbers =
        Notation::of(&below, radix) != Notation::Names || Notation::is_bare_hexadecimal(&below);
    // Of several words in a row, those above the last are more likely damaged records than titles.
    (heading == titles + 1 && are_numbers && !below.is_empty()).then_some(titles)
}

fn contents(cells: &Row, label: Option<Label>, options: &ReadOptions) -> Result<Contents, String> {
    let with_0x = cells
        .iter()
        .filter(|cell| number::after_0x(cell).is_some())
        .count();
    let are_addresses = match (options.format, label) {
        (Some(format), _) if format == Format::ADDRESSES => true,
        (Some(format), _) if format == Format::PAGES => false,
        (_, Some(Label::Page)) => false,
        (_, Some(Label::Address | Label::Offset)) => true,
        _ => 2 * with_0x > cells.len(),
    };
    let first = || quote(cells.first().unwrap_or(&&b""[..]));
    if !are_addresses {
        if label.is_none()
            && options.format != Some(Format::PAGES)
            && options.radix.is_none()
            && Notation::is_bare_hexadecimal(cells)
        {
            return Err(format!(
                "{} is ambiguous: add --format addresses if the column holds hexadecimal addresses, or --format pages if \
                 it names pages",
                first()
            ));
        }
        return Ok(Contents::Pages(Notation::of(cells, options.radix)));
    }
    let lettered = cells
        .iter()
        .filter(|cell| number::shows_hexadecimal(cell))
        .count();
    match options.radix {
        Some(radix) => Ok(Contents::Addresses(radix)),
        None if lettered > 0 && 10 * lettered >= cells.len() => Ok(Contents::Addresses(16)),
        None if lettered > 0 || cells.iter().any(|cell| number::is_zero_padded(cell)) => {
            Err(format!(
                "addresses such as {} could be hexadecimal or decimal; give --radix 16 or --radix 10",
                first()
            ))
        }
        None => Ok(Contents::Addresses(10)),
    }
}

impl Columns {
    pub fn choose(table: &Table, options: &ReadOptions) -> Result<Self, String> {
        let given = [&options.column, &options.op_column, &options.size_column];
        let name = given
            .into_iter()
            .flatten()
            .find(|option| index_of(option).is_none());
        let titles = table
            .top()
            .take_while(|(_, row)| table.is_title(row))
            .count();
        let header = match (name, &options.column) {
            (Some(name), _) => {
                let holders = || table.top().filter(|(_, row)| !named(row, name).is_empty());
                let holder = holders()
                    .find(|(_, row)| !table.is_title(row))
                    .or_else(|| holders().next());
                holder.map(|(index, _)| index).or_else(|| table.header())
            }
            (None, Some(index)) => header_above_numbers(
                table,
                find(table, table.header(), "--column", index)?,
                titles,
                options.radix,
            ),
            (None, None) => table.header(),
        };
        let column = |flag, option: &Option<String>| {
            option
                .as_ref()
                .map(|it| find(table, header, flag, it))
                .transpose()
        };
        let reference =
            column("--column", &options.column)?.map_or_else(|| obvious(table, header), Ok)?;
        let (operation, size) = (
            column("--op-column", &options.op_column)?,
            column("--size-column", &options.size_column)?,
        );
        if operation == Some(reference)
            || size == Some(reference)
            || (size.is_some() && size == operation)
        {
            return Err(
                "--column, --op-column and --size-column must name different columns".to_owned(),
            );
        }
        let heading = header.map_or(titles, |header| header + 1);
        let label = header.and_then(|header| Label::of(table.rows[header].get(reference)?));
        let contents = contents(&table.column(reference, heading), label, options)?;
        if size.is_some() && contents == Contents::Pages(Notation::Names) {
            return Err(
                "a named page has no neighbours for a size to reach; leave out --size-column"
                    .to_owned(),
            );
        }
        Ok(Self {
            heading,
            header,
            reference,
            contents,
            operation,
            size,
        })
    }

    pub fn layout(&self) -> RecordFields {
        RecordFields {
            unit: if matches!(self.contents, Contents::Addresses(_)) {
                Unit::Bytes
            } else {
                Unit::Pages
            },
            sizes: self.size.is_some(),
            kinds: self.operation.is_some(),
            named: self.contents == Contents::Pages(Notation::Names),
        }
    }

    pub fn describe(&self, table: &Table) -> Vec<String> {
        let column = |what: &str, index: usize| match self
            .header
            .and_then(|header| table.rows[header].get(index))
        {
            Some(name) => format!("{what} are in column {} {}", index + 1, quote(name)),
            None => format!("{what} are in column {}", index + 1),
        };
        let (what, notation) = match self.contents {
            Contents::Pages(notation) => ("pages", notation.describe()),
            Contents::Addresses(radix) => ("addresses", format!("addresses are in base {radix}")),
        };
        let mut choices = vec![
            format!("{} separate the cells", table.delimiter.describe()),
            column(what, self.reference),
            notation,
        ];
        choices.extend(self.operation.map(|index| column("operations", index)));
        choices.extend(self.size.map(|index| column("sizes", index)));
        choices
    }

    /// The columns that would change the result, and that no option names.
    pub fn warnings(&self, table: &Table) -> Vec<String> {
        let are_addresses = self.layout().unit == Unit::Bytes;
        let cells = self
            .header
            .into_iter()
            .flat_map(|header| table.rows[header].iter().enumerate());
        let unused = cells.filter(|&(index, _)| {
            ![Some(self.reference), self.operation, self.size].contains(&Some(index))
        });
        let unused = unused.filter_map(|(_, cell)| {
            let effect = match Label::of(cell)? {
                Label::Operation if self.operation.is_none() => {
                    "every reference is a read; name it with --op-column"
                }
                Label::Size if self.size.is_none() && are_addresses => {
                    "each row is one page; name it with --size-column"
                }
                Label::Space => "equal numbers are one page whatever it says",
                _ => return None,
            };
            Some(format!("column {} is not read, so {effect}", quote(cell)))
        });
        let mut warnings: Vec<_> = unused.collect();
        let first = table
            .rows
            .get(self.heading)
            .and_then(|row| row.get(self.reference))
            .filter(|_| self.header.is_none());
        if let Some(first) =
            first.filter(|cell| Label::of(cell).is_some_and(Label::holds_references))
        {
            warnings.push(format!(
                "{} is read as a page; if it is a header, give that name to --column",
                quote(first)
            ));
        }
        if self.size.is_some() && !are_addresses {
            let advice = "if the column holds addresses in bytes, add --format addresses";
            warnings.push(format!(
                "each row covers its size in bytes from the start of its page; {advice}"
            ));
        }
        warnings
    }
}
