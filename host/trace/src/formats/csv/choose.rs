//! Chooses a table's header and columns, from the user's options and from the sample.

use pagemata_base::nearest;

use crate::access::Unit;
use crate::error::FormatError;
use crate::formats::csv::columns::{Columns, Contents};
use crate::formats::csv::table::{Row, Table, is_word};
use crate::formats::pages::notation::{Notation, are_bare_hexadecimal};
use crate::formats::spec::FormatOptions;
use crate::text::labels::{Label, labels_references};
use crate::text::number;
use crate::text::quote::quote;

pub fn choose_columns(table: &Table, options: &FormatOptions) -> Result<Columns, FormatError> {
    let header = choose_header(table, options)?;
    let find = |flag: &str, value: &Option<String>| match value {
        Some(value) => find_column(table, header, flag, value).map(Some),
        None => Ok(None),
    };
    let reference = match find("--column", &options.column)? {
        Some(index) => index,
        None => obvious_column(table, header)?,
    };
    let operation = find("--op-column", &options.op_column)?;
    let size = find("--size-column", &options.size_column)?;
    if operation == Some(reference)
        || size == Some(reference)
        || (size.is_some() && size == operation)
    {
        return Err(FormatError::new(
            "--column, --op-column and --size-column must name different columns",
        ));
    }

    let heading_rows = match header {
        Some(header) => header + 1,
        None => table.title_rows(),
    };
    let name = table.column_names(header).get(reference);
    let label = name.and_then(|name| Label::of(name));
    let cells = table.column(reference, heading_rows);
    let columns = Columns {
        heading_rows,
        header,
        reference,
        contents: choose_contents(&cells, label, options)?,
        operation,
        size,
    };
    if size.is_some() && columns.has_names() {
        return Err(FormatError::new(
            "a named page has no neighbours for a size to reach; leave out --size-column",
        ));
    }
    Ok(columns)
}

/// The row that names the columns, if any does. The options are evidence of which row that is.
fn choose_header(table: &Table, options: &FormatOptions) -> Result<Option<usize>, FormatError> {
    let given_name = [&options.column, &options.op_column, &options.size_column]
        .into_iter()
        .flatten()
        .find(|value| column_number(value).is_none());
    if let Some(name) = given_name {
        return Ok(header_with_name(table, name).or_else(|| table.header()));
    }
    if let Some(number) = &options.column {
        let column = find_column(table, table.header(), "--column", number)?;
        return Ok(header_above_numbers(table, column, options.radix));
    }
    Ok(table.header())
}

/// The first row with a cell called `name`. A title is taken only if no other row has the name.
fn header_with_name(table: &Table, name: &str) -> Option<usize> {
    let has_name = |row: &Row| !columns_named(row, name).is_empty();
    let top = table.top();
    top.iter()
        .position(|row| has_name(row) && !table.is_title(row))
        .or_else(|| top.iter().position(has_name))
}

/// With a column given by its number, a row is a header only if its cell there is a word above
/// numbers.
fn header_above_numbers(table: &Table, column: usize, radix: Option<u32>) -> Option<usize> {
    let is_heading =
        |row: &&Row| table.is_title(row) || row.get(column).is_some_and(|cell| is_word(cell));
    let heading_rows = table.top().iter().take_while(is_heading).count();
    let title_rows = table.title_rows();
    // Several words above one another are more likely damaged records than titles and a header.
    if heading_rows != title_rows + 1 {
        return None;
    }
    let below = table.column(column, heading_rows);
    let are_numbers =
        Notation::of(&below, radix) != Notation::Names || are_bare_hexadecimal(&below);
    (are_numbers && !below.is_empty()).then_some(title_rows)
}

/// The number, counted from 1, that an option gives. It is None if the option gives a name.
fn column_number(value: &str) -> Option<usize> {
    let number = number::digits(value.trim().as_bytes(), 10)?;
    Some(usize::try_from(number).unwrap_or(usize::MAX))
}

/// The column that the option `flag` gives as `value`.
fn find_column(
    table: &Table,
    header: Option<usize>,
    flag: &str,
    value: &str,
) -> Result<usize, FormatError> {
    let error = |why: &str| {
        let value = quote(value.as_bytes());
        let listing = list_columns(table, header);
        FormatError(format!("{flag} {value}: {why}; {listing}"))
    };
    if let Some(number) = column_number(value) {
        let widest = table.rows.iter().map(Vec::len).max().unwrap_or(usize::MAX);
        if !(1..=widest).contains(&number) {
            return Err(error("no such column, counting from 1"));
        }
        return Ok(number - 1);
    }
    if table.rows.is_empty() {
        return Ok(0);
    }
    let names = table.column_names(header);
    match columns_named(names, value)[..] {
        [index] => Ok(index),
        [] => {
            let names = names.iter().filter_map(|name| str::from_utf8(name).ok());
            let hint = match nearest(value, names) {
                Some(name) => format!(" (did you mean {}?)", quote(name.as_bytes())),
                None => String::new(),
            };
            Err(error(&format!("no such column{hint}")))
        }
        _ => Err(error("several columns have that name, so give its number")),
    }
}

/// The columns that are called exactly `name`. Failing those, case and punctuation are ignored.
fn columns_named(row: &[&[u8]], name: &str) -> Vec<usize> {
    let exact = columns_where(row, |cell| cell == name.as_bytes());
    if !exact.is_empty() {
        return exact;
    }
    let normalise = |name: &str| name.to_lowercase().replace([' ', '_', '-'], "");
    columns_where(row, |cell| {
        !cell.is_empty() && normalise(&String::from_utf8_lossy(cell)) == normalise(name)
    })
}

fn columns_where(row: &[&[u8]], test: impl Fn(&[u8]) -> bool) -> Vec<usize> {
    (0..row.len()).filter(|&index| test(row[index])).collect()
}

/// The column of references, when no option names one.
fn obvious_column(table: &Table, header: Option<usize>) -> Result<usize, FormatError> {
    if table.filled_width <= 1 {
        return Ok(0);
    }
    match columns_where(table.column_names(header), labels_references)[..] {
        [index] => Ok(index),
        _ => Err(FormatError(format!(
            "it is not clear which column holds the pages; choose one with --column NAME or \
             --column N: {}",
            list_columns(table, header)
        ))),
    }
}

/// Lists the columns with their numbers, for a message.
fn list_columns(table: &Table, header: Option<usize>) -> String {
    if let Some(header) = header {
        return format!("its columns are {}", list_cells(&table.rows[header]));
    }
    let first_row = table.rows.iter().find(|row| !table.is_title(row));
    let cells = first_row.map(list_cells).unwrap_or_default();
    format!("it has no header, and its first row is {cells}")
}

fn list_cells(row: &Row) -> String {
    const MAX_LISTED: usize = 30;
    let cells: Vec<_> = row
        .iter()
        .enumerate()
        .filter(|(_, cell)| !cell.is_empty())
        .take(MAX_LISTED)
        .map(|(index, cell)| format!("{} {}", index + 1, quote(cell)))
        .collect();
    cells.join(", ")
}

/// Decides whether the `cells` of the column of references are pages or addresses, and how they are
/// written.
fn choose_contents(
    cells: &[&[u8]],
    label: Option<Label>,
    options: &FormatOptions,
) -> Result<Contents, FormatError> {
    let unit = match options.unit {
        Some(unit) => unit,
        None => guess_unit(cells, label),
    };
    if unit == Unit::Bytes {
        let radix = match options.radix {
            Some(radix) => radix,
            None => guess_address_radix(cells)?,
        };
        return Ok(Contents::Addresses { radix });
    }
    let has_no_hint = label.is_none() && options.unit.is_none() && options.radix.is_none();
    if has_no_hint && are_bare_hexadecimal(cells) {
        return Err(FormatError(format!(
            "{} is ambiguous: add --format addresses if the column holds hexadecimal addresses, \
             or --format pages if it names pages",
            quote_first(cells)
        )));
    }
    Ok(Contents::Pages(Notation::of(cells, options.radix)))
}

fn guess_unit(cells: &[&[u8]], label: Option<Label>) -> Unit {
    let with_0x = cells
        .iter()
        .filter(|cell| number::after_0x(cell).is_some())
        .count();
    match label {
        Some(Label::Page) => Unit::Pages,
        Some(Label::Address | Label::Offset) => Unit::Bytes,
        _ if 2 * with_0x > cells.len() => Unit::Bytes,
        _ => Unit::Pages,
    }
}

fn guess_address_radix(cells: &[&[u8]]) -> Result<u32, FormatError> {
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
            quote_first(cells)
        )));
    }
    Ok(10)
}

fn quote_first(cells: &[&[u8]]) -> String {
    quote(cells.first().copied().unwrap_or_default())
}
