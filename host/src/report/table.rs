//! A plain table for the terminal.

use std::fmt;

use comfy_table::{CellAlignment, TableComponent, presets};

use crate::model::text::printable;

/// Columns under a ruled header. Every cell is made safe to print.
pub struct Table {
    table: comfy_table::Table,
    right: Vec<bool>,
}

impl Table {
    /// A heading that starts with `>` sets its column to the right, and the `>` is not shown. With no headings the
    /// table has no header.
    pub fn new<S: AsRef<str>>(headings: impl IntoIterator<Item = S>) -> Self {
        let headings: Vec<_> = headings
            .into_iter()
            .map(|heading| printable(heading.as_ref()).into_owned())
            .collect();
        let mut table = comfy_table::Table::new();
        table
            .load_preset(presets::NOTHING)
            .remove_style(TableComponent::LeftBorder);
        if !headings.is_empty() {
            table.set_style(TableComponent::HeaderLines, '-');
            table.set_header(
                headings
                    .iter()
                    .map(|heading| heading.strip_prefix('>').unwrap_or(heading)),
            );
        }
        Self {
            table,
            right: headings
                .iter()
                .map(|heading| heading.starts_with('>'))
                .collect(),
        }
    }

    pub fn row<S: AsRef<str>>(&mut self, cells: impl IntoIterator<Item = S>) {
        self.table.add_row(
            cells
                .into_iter()
                .map(|cell| printable(cell.as_ref()).into_owned()),
        );
    }
}

/// Each line ends in a newline.
impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut table = self.table.clone();
        let last = table.column_count().saturating_sub(1);
        for (index, column) in table.column_iter_mut().enumerate() {
            column.set_padding((0, if index == last { 0 } else { 2 }));
            if self.right.get(index) == Some(&true) {
                column.set_cell_alignment(CellAlignment::Right);
            }
        }
        table
            .lines()
            .try_for_each(|line| writeln!(f, "{}", line.trim_end()))
    }
}
