//! Which of a table's columns are read, and what the user is told of that.

use crate::access::{RecordFields, Unit};
use crate::choice::{ColumnRole, SampleChoice};
use crate::formats::csv::table::Table;
use crate::formats::pages::notation::Notation;
use crate::text::labels::{Label, labels_references};
use crate::text::quote::quote;

/// What the column of references holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Contents {
    Pages(Notation),
    /// The radix applies to the addresses that are written without `0x`.
    Addresses {
        radix: u32,
    },
}

/// How a table is read. Rows and columns are counted from 0.
#[derive(Clone, Copy)]
pub struct Columns {
    /// How many rows the title and the header take.
    pub heading_rows: usize,
    /// The row that names the columns.
    pub header: Option<usize>,
    /// The column of pages or addresses.
    pub reference: usize,
    pub contents: Contents,
    pub operation: Option<usize>,
    pub size: Option<usize>,
}

impl Columns {
    pub fn has_names(&self) -> bool {
        self.contents == Contents::Pages(Notation::Names)
    }

    fn unit(&self) -> Unit {
        match self.contents {
            Contents::Pages(_) => Unit::Pages,
            Contents::Addresses { .. } => Unit::Bytes,
        }
    }

    pub fn record_fields(&self) -> RecordFields {
        RecordFields {
            events: false,
            unit: self.unit(),
            sizes: self.size.is_some(),
            kinds: self.operation.is_some(),
            named: self.has_names(),
        }
    }

    pub fn choices(&self, table: &Table) -> Vec<SampleChoice> {
        let names = table.column_names(self.header);
        let column = |role: ColumnRole, index: usize| SampleChoice::Column {
            role,
            index,
            name: names.get(index).map(|name| name.to_vec()),
        };
        let mut choices = vec![table.delimiter.choice()];
        match self.contents {
            Contents::Pages(notation) => {
                choices.push(column(ColumnRole::Pages, self.reference));
                choices.push(notation.choice());
            }
            Contents::Addresses { radix } => {
                choices.push(column(ColumnRole::Addresses, self.reference));
                choices.push(SampleChoice::Addresses { radix });
            }
        }
        if let Some(index) = self.operation {
            choices.push(column(ColumnRole::Operations, index));
        }
        if let Some(index) = self.size {
            choices.push(column(ColumnRole::Sizes, index));
        }
        choices
    }

    /// Warns of each sign that the table is not being read as the user meant.
    pub fn warnings(&self, table: &Table) -> Vec<String> {
        let mut warnings = Vec::new();
        for (index, name) in table.column_names(self.header).iter().enumerate() {
            if !self.reads(index)
                && let Some(effect) = self.effect_of_ignoring(name)
            {
                warnings.push(format!("column {} is not read, so {effect}", quote(name)));
            }
        }
        if self.header.is_none()
            && let Some(first_row) = table.rows.get(self.heading_rows)
            && let Some(first_page) = first_row.get(self.reference)
            && labels_references(first_page)
        {
            warnings.push(format!(
                "{} is read as a page; if it is a header, give that name to --column",
                quote(first_page)
            ));
        }
        if self.size.is_some() && self.unit() == Unit::Pages {
            let warning = "each row covers its size in bytes from the start of its page; if the \
                           column holds addresses in bytes, add --format addresses";
            warnings.push(warning.to_owned());
        }
        warnings
    }

    fn reads(&self, index: usize) -> bool {
        index == self.reference || self.operation == Some(index) || self.size == Some(index)
    }

    /// What comes of not reading the column with this name, if reading it would change the result.
    fn effect_of_ignoring(&self, name: &[u8]) -> Option<&'static str> {
        match Label::of(name)? {
            Label::Operation if self.operation.is_none() => {
                Some("every reference is a read; name it with --op-column")
            }
            Label::Size if self.size.is_none() && self.unit() == Unit::Bytes => {
                Some("each row is one page; name it with --size-column")
            }
            Label::Space => Some("equal numbers are one page whatever it says"),
            _ => None,
        }
    }
}
