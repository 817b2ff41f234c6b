//! Chooses a table's header and columns, from the user's options and from the sample.

use pagemata_base::nearest;

use crate::choice::SampleChoice;
use crate::error::FormatError;
use crate::formats::pages::notation::{Notation, are_bare_hexadecimal};
use crate::formats::spec::FormatOptions;
use crate::formats::table::sampled::{Row, Table, counts_rows, is_word};
use crate::table_options::{ByRole, Role};
use crate::text::labels::{Label, labels_references};
use crate::text::number;
use crate::text::quote::quote;

/// Which of a table's rows and columns are read. Both are counted from 0.
#[derive(Clone, Copy, Default)]
pub struct Columns {
    /// The row that names the columns.
    pub header: Option<usize>,
    pub indices: ByRole<usize>,
    /// How many columns there are, if a published layout or an earlier part says so.
    pub width: Option<usize>,
}

impl Columns {
    pub fn choose(table: &Table, options: &FormatOptions) -> Result<Self, FormatError> {
        let header = choose_header(table, options)?;
        let columns = Self {
            header,
            ..Self::default()
        };
        columns.with_options(table, options)
    }

    /// The columns of a joined trace's first part, for a later part that has no header.
    pub fn of_first_part(table: &Table, options: &FormatOptions) -> Option<Self> {
        let mut columns = Self {
            width: options.earlier_width,
            ..Self::default()
        };
        for choice in &options.earlier_choices {
            if let SampleChoice::Column { role, index, .. } = *choice {
                columns.indices[role] = Some(index);
            }
        }
        let has_header =
            table.header().is_some() || matches!(choose_header(table, options), Ok(Some(_)));
        (columns.indices[Role::Reference].is_some() && !has_header).then_some(columns)
    }

    /// Takes each column that an option names, and checks the whole.
    pub fn with_options(
        mut self,
        table: &Table,
        options: &FormatOptions,
    ) -> Result<Self, FormatError> {
        let header = self.header;
        for (role, value) in options.table.columns() {
            let find = |value| find_column(table, header, role.flag(), value).map(Some);
            if role != Role::Space {
                self.indices[role] = find(value)?;
                continue;
            }
            let is_one_name = !columns_named(table.column_names(header), value).is_empty();
            (self.indices[Role::Space], self.indices[Role::Subspace]) = match value.split_once(',')
            {
                Some((first, second)) if !is_one_name => (find(first)?, find(second)?),
                _ => (find(value)?, None),
            };
        }
        if self.indices[Role::Reference].is_none() {
            self.indices[Role::Reference] = Some(obvious_column(table, header)?);
        }
        for (role, &index) in self.indices.iter() {
            if let Some(other) = self.role_of(index).filter(|&other| other != role) {
                return Err(FormatError(format!(
                    "{} and {} must name different columns",
                    other.flag(),
                    role.flag()
                )));
            }
        }
        Ok(self)
    }

    pub fn role_of(&self, column: usize) -> Option<Role> {
        let mut roles = self.indices.iter();
        roles.find_map(|(role, &index)| (index == column).then_some(role))
    }

    /// How many rows the title and the header take.
    pub fn heading_rows(&self, table: &Table) -> usize {
        match self.header {
            Some(header) => header + 1,
            None => table.title_rows(),
        }
    }
}

/// The row that names the columns, if any does. The options are evidence of which row that is.
fn choose_header(table: &Table, options: &FormatOptions) -> Result<Option<usize>, FormatError> {
    let is_name = |value: &&str| value.split(',').all(|part| column_number(part).is_none());
    let mut given = options.table.columns().map(|(_, value)| value);
    if let Some(name) = given.find(is_name) {
        return Ok(header_with_name(table, name).or_else(|| table.header()));
    }
    if let Some(number) = &options.table.column {
        let column = find_column(table, table.header(), "--column", number)?;
        let header = header_above_numbers(table, column, options.radix);
        return Ok(header.or_else(|| header_above_names(table, column)));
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

/// With a column given by its number, a row is a header if its cell there is a word above numbers.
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

/// A column of names cannot show where its header is. So its first cell must never come again, and
/// another cell of that row must be a word above numbers, or a well-known label.
fn header_above_names(table: &Table, column: usize) -> Option<usize> {
    let header = table.header().unwrap_or(table.title_rows());
    let names = table.rows.get(header)?;
    let below = |index: usize| table.column(index, header + 1);
    let recurs = |index: usize| below(index).contains(&names[index]);
    let is_above_numbers = |index: usize| {
        let cells = below(index);
        !cells.is_empty() && cells.iter().all(|cell| number::looks_numeric(cell))
    };
    let is_label = |index: usize| {
        names[index].len() > 1 && Label::of(names[index]).is_some() && !recurs(index)
    };

    if names.len() < 2 || column >= names.len() {
        return None;
    }
    let has_index_without_name = names[0].is_empty() && is_above_numbers(0);
    if has_index_without_name && table.header().is_some() {
        return Some(header);
    }
    let are_words = names.iter().all(|name| name.is_empty() || is_word(name));
    let has_sign = (0..names.len()).any(|index| is_above_numbers(index) || is_label(index));
    (are_words && has_sign && !recurs(column)).then_some(header)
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
pub fn columns_named(row: &[&[u8]], name: &str) -> Vec<usize> {
    let exact = columns_where(row, |cell| cell == name.as_bytes());
    if !exact.is_empty() {
        return exact;
    }
    columns_where(row, |cell| {
        !cell.is_empty() && normalise(&String::from_utf8_lossy(cell)) == normalise(name)
    })
}

/// A column's name without its case and its punctuation.
pub fn normalise(name: &str) -> String {
    name.to_lowercase().replace([' ', '_', '-'], "")
}

fn columns_where(row: &[&[u8]], test: impl Fn(&[u8]) -> bool) -> Vec<usize> {
    (0..row.len()).filter(|&index| test(row[index])).collect()
}

/// The column of references, when no option names one.
fn obvious_column(table: &Table, header: Option<usize>) -> Result<usize, FormatError> {
    if table.filled_width <= 1 {
        return Ok(0);
    }
    let unclear = |why: &str| {
        FormatError(format!(
            "it is not clear which column holds the pages{why}; choose one with --column NAME or \
             --column N: {}",
            list_columns(table, header)
        ))
    };
    let names = table.column_names(header);
    let cells = |index: usize| table.column(index, header.map_or(0, |header| header + 1));
    let could_hold_pages = |name: &[u8]| {
        !name.is_empty()
            && matches!(
                Label::of(name),
                None | Some(Label::List | Label::Offset | Label::Sector | Label::Space)
            )
    };
    match columns_where(names, labels_references)[..] {
        [index] => {
            let is_row_id =
                Label::of(names[index]) == Some(Label::Key) && counts_rows(&cells(index));
            if is_row_id && names.iter().any(|name| could_hold_pages(name)) {
                let why = format!(", since {} only counts the rows", quote(names[index]));
                return Err(unclear(&why));
            }
            Ok(index)
        }
        // A data frame's index has no name.
        [] if table.filled_width == 2 && names.first().is_some_and(|name| name.is_empty()) => {
            let index = cells(0).into_iter().map(number::decimal);
            if index.is_sorted_by(|above, below| above.is_some() && above < below) {
                Ok(1)
            } else {
                Err(unclear(""))
            }
        }
        _ => Err(unclear("")),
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
