//! References that the caller holds in memory, with one column for each field.

use std::fmt::{self, Debug};

/// References in memory. They are read a piece at a time, and never copied whole.
pub trait Columns: Send + Sync + Debug {
    /// The number of references, which every column has.
    fn length(&self) -> usize;

    /// [`Column::Pages`] is always there.
    fn has(&self, column: Column) -> bool;

    /// Fills `into` with the values from index `start` on. The error is the first value that is no
    /// whole number from 0.
    ///
    /// It is asked only for a column that it has, and for values within its length.
    fn read(&self, column: Column, start: usize, into: &mut [u64]) -> Result<(), BadValue>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Column {
    /// Page numbers.
    Pages,
    /// 0 for a read, 1 for a write and 2 for a fetch. Without it, every reference is a read.
    Kinds,
    /// Any numbers, each of which names an address space. Without it, there is one space.
    Spaces,
}

impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Pages => "pages",
            Self::Kinds => "kinds",
            Self::Spaces => "spaces",
        })
    }
}

/// A value that its column may not hold.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BadValue {
    /// Its index in the whole column, from 0.
    pub index: usize,
    /// The rest of a sentence that starts with the value's place, such as "is NaN, and not a whole
    /// number".
    pub cause: String,
}

impl BadValue {
    /// Such as "pages\[17\] is NaN, and not a whole number".
    pub fn message(&self, column: Column) -> String {
        format!("{column}[{}] {}", self.index, self.cause)
    }
}
