//! A plain table.

use std::fmt;

use comfy_table::{CellAlignment, TableComponent, presets};
use pagemata_base::text::printable;

pub struct Column {
    heading: String,
    alignment: CellAlignment,
}

/// A column of words.
pub fn left(heading: &str) -> Column {
    Column {
        heading: printable(heading).into_owned(),
        alignment: CellAlignment::Left,
    }
}

/// A column of numbers.
pub fn right(heading: &str) -> Column {
    Column {
        alignment: CellAlignment::Right,
        ..left(heading)
    }
}

/// Every cell is made safe to print.
pub struct Table {
    table: comfy_table::Table,
    columns: Vec<Column>,
}

impl Table {
    /// Columns under a ruled header.
    pub fn new(columns: impl IntoIterator<Item = Column>) -> Self {
        let columns: Vec<_> = columns.into_iter().collect();
        let mut table = Self::without_header().table;
        table.set_style(TableComponent::HeaderLines, '-');
        table.set_header(columns.iter().map(|column| &column.heading));
        Self { table, columns }
    }

    pub fn without_header() -> Self {
        let mut table = comfy_table::Table::new();
        table.load_preset(presets::NOTHING);
        table.remove_style(TableComponent::LeftBorder);
        Self {
            table,
            columns: Vec::new(),
        }
    }

    /// A row may have fewer cells than there are columns.
    pub fn row<S: AsRef<str>>(&mut self, cells: impl IntoIterator<Item = S>) {
        let cells = cells
            .into_iter()
            .map(|cell| printable(cell.as_ref()).into_owned());
        self.table.add_row(cells.collect::<Vec<_>>());
    }
}

/// Each line ends in a newline.
impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut table = self.table.clone();
        let last = table.column_count().saturating_sub(1);
        for (index, column) in table.column_iter_mut().enumerate() {
            let gap = if index == last { 0 } else { 2 };
            column.set_padding((0, gap));
            if let Some(described) = self.columns.get(index) {
                column.set_cell_alignment(described.alignment);
            }
        }
        for line in table.lines() {
            writeln!(f, "{}", line.trim_end())?;
        }
        Ok(())
    }
}
