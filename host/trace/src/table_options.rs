//! The user's description of a table: what its columns are for, and what their numbers count.

use std::ops::{Index, IndexMut};

/// A column is given by its name, or by its number from 1.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct TableOptions {
    /// The column of pages or addresses.
    pub column: Option<String>,
    pub op_column: Option<String>,
    pub size_column: Option<String>,
    /// It may be two columns, such as a host's and a disk's, with a comma between them.
    pub space_column: Option<String>,
    /// The column that says how many times its row repeats.
    pub count_column: Option<String>,
    /// The positions are addresses, in units of this many bytes.
    pub unit: Option<u64>,
    /// The sizes are in units of this many bytes.
    pub size_unit: Option<u64>,
}

impl TableOptions {
    pub(crate) fn are_given(&self) -> bool {
        *self != Self::default()
    }

    /// The columns that are given. Two columns of spaces are still one text here.
    pub(crate) fn columns(&self) -> impl Iterator<Item = (Role, &str)> {
        [
            (Role::Reference, &self.column),
            (Role::Operation, &self.op_column),
            (Role::Size, &self.size_column),
            (Role::Count, &self.count_column),
            (Role::Space, &self.space_column),
        ]
        .into_iter()
        .filter_map(|(role, column)| Some((role, column.as_deref()?)))
    }
}

/// What a column is read as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A page or an address.
    Reference,
    Operation,
    Size,
    Count,
    Space,
    /// The second half of a space's name.
    Subspace,
}

impl Role {
    pub const ALL: [Self; 6] = [
        Self::Reference,
        Self::Operation,
        Self::Size,
        Self::Count,
        Self::Space,
        Self::Subspace,
    ];

    /// The flag that names a column for it.
    pub fn flag(self) -> &'static str {
        match self {
            Self::Reference => "--column",
            Self::Operation => "--op-column",
            Self::Size => "--size-column",
            Self::Count => "--count-column",
            Self::Space | Self::Subspace => "--space-column",
        }
    }
}

/// A value for each role that has one.
#[derive(Clone, Copy)]
pub struct ByRole<T>([Option<T>; Role::ALL.len()]);

impl<T> ByRole<T> {
    pub fn iter(&self) -> impl Iterator<Item = (Role, &T)> {
        let with_value = |role| Some((role, self[role].as_ref()?));
        Role::ALL.into_iter().filter_map(with_value)
    }

    pub fn map<'a, U>(&'a self, mut convert: impl FnMut(&'a T) -> U) -> ByRole<U> {
        let values = self.0.each_ref();
        ByRole(values.map(|value| value.as_ref().map(&mut convert)))
    }
}

impl<T> Default for ByRole<T> {
    #[inline]
    fn default() -> Self {
        Self([const { None }; _])
    }
}

impl<T> Index<Role> for ByRole<T> {
    type Output = Option<T>;

    #[inline]
    fn index(&self, role: Role) -> &Option<T> {
        &self.0[role as usize]
    }
}

impl<T> IndexMut<Role> for ByRole<T> {
    #[inline]
    fn index_mut(&mut self, role: Role) -> &mut Option<T> {
        &mut self.0[role as usize]
    }
}
