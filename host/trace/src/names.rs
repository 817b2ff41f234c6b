//! The names of a trace's pages and address spaces, shared between its reader and whoever prints
//! them.

use std::hash::BuildHasher;
use std::sync::{Arc, Mutex};

use hashbrown::{DefaultHashBuilder, HashTable};
use pagemata_base::text::from_bytes;
use pagemata_base::{PageNames, lock};
use pagemata_sdk::PageNumber;

use crate::error::RecordError;
use crate::limits;
use crate::text::quote::quote;

/// Numbers the names of pages, and those of address spaces, from 0 in order of appearance.
#[derive(Default)]
pub struct Names {
    pages: Mutex<Interner>,
    spaces: Mutex<Interner>,
}

impl Names {
    /// The number of the page with this name. A new name gets the next number.
    pub(crate) fn number_page(&self, name: &[u8]) -> Result<u64, RecordError> {
        let number = lock(&self.pages).intern(name, usize::MAX)?;
        Ok(number as u64)
    }

    /// The number of the address space with this name. A new name gets the next number.
    pub(crate) fn number_space(&self, name: &[u8]) -> Result<u32, RecordError> {
        let number = lock(&self.spaces).intern(name, limits::SPACES as usize)?;
        Ok(number as u32)
    }

    /// The bytes that the names take, or will once a few more have come.
    pub(crate) fn footprint(&self) -> u64 {
        (lock(&self.pages).footprint() + lock(&self.spaces).footprint()) as u64
    }

    pub(crate) fn has_page(&self, name: &[u8]) -> bool {
        let pages = lock(&self.pages);
        pages.find(pages.hasher.hash_one(name), name).is_some()
    }

    pub(crate) fn page_name(&self, number: u64) -> Option<Vec<u8>> {
        lock(&self.pages).name(number)
    }

    pub(crate) fn space_name(&self, number: u64) -> Option<Vec<u8>> {
        lock(&self.spaces).name(number)
    }
}

impl PageNames for Names {
    fn name(&self, space: u32, page: PageNumber) -> String {
        let page = match self.page_name(page.0) {
            Some(name) => from_bytes(&name),
            None => page.0.to_string(),
        };
        match self.space_name(space.into()) {
            Some(space) => format!("{}:{page}", from_bytes(&space)),
            None if space > 0 => format!("{space}:{page}"),
            None => page,
        }
    }
}

/// Gives each distinct name a number.
#[derive(Default)]
struct Interner {
    names: NameList,
    /// The indices into `names`, each hashed by its name.
    numbers: HashTable<usize>,
    hasher: DefaultHashBuilder,
}

impl Interner {
    #[inline]
    fn find(&self, hash: u64, name: &[u8]) -> Option<usize> {
        let has_this_name = |&number: &usize| self.names.get(number) == name;
        self.numbers.find(hash, has_this_name).copied()
    }

    /// Only address spaces are limited in number, so the error for `max_names` speaks of them.
    fn intern(&mut self, name: &[u8], max_names: usize) -> Result<usize, RecordError> {
        let hash = self.hasher.hash_one(name);
        if let Some(number) = self.find(hash, name) {
            return Ok(number);
        }
        if name.len() > limits::NAME_BYTES {
            return Err(RecordError(format!(
                "the name {} is past the limit of {} bytes",
                quote(name),
                limits::NAME_BYTES
            )));
        }
        let number = self.names.len();
        if number == max_names {
            return Err(RecordError(format!(
                "{} is past the limit of {max_names} address spaces",
                quote(name)
            )));
        }
        self.names.push(name);
        let rehash = |&number: &usize| self.hasher.hash_one(self.names.get(number));
        self.numbers.insert_unique(hash, number, rehash);
        Ok(number)
    }

    fn footprint(&self) -> usize {
        let count = self.names.len();
        let mut table = self.numbers.allocation_size();
        // While a table grows, it is there beside one of twice its size.
        if count + count / 16 > self.numbers.capacity() {
            table *= 3;
        }
        table + self.names.text.len() + count * size_of::<usize>()
    }

    fn name(&self, number: u64) -> Option<Vec<u8>> {
        if number >= self.names.len() as u64 {
            return None;
        }
        Some(self.names.get(number as usize).to_vec())
    }
}

/// Names stored end to end, which spares an allocation for each.
#[derive(Default)]
struct NameList {
    text: Vec<u8>,
    /// Where each name ends in `text`.
    ends: Vec<usize>,
}

impl NameList {
    fn len(&self) -> usize {
        self.ends.len()
    }

    fn get(&self, index: usize) -> &[u8] {
        let start = if index == 0 { 0 } else { self.ends[index - 1] };
        &self.text[start..self.ends[index]]
    }

    fn push(&mut self, name: &[u8]) {
        self.text.extend_from_slice(name);
        self.ends.push(self.text.len());
    }
}

/// Numbers address spaces for a decoder. It remembers the last one, since most records repeat it.
pub(crate) struct SpaceNumbers {
    names: Arc<Names>,
    last_name: Vec<u8>,
    last_number: Option<u32>,
}

impl SpaceNumbers {
    pub fn new(names: &Arc<Names>) -> Self {
        Self {
            names: Arc::clone(names),
            last_name: Vec::new(),
            last_number: None,
        }
    }

    /// The number of the space whose name is `parts`, joined.
    pub fn number(&mut self, parts: &[&[u8]]) -> Result<u32, RecordError> {
        if let Some(number) = self.last_number
            && self.is_last_name(parts)
        {
            return Ok(number);
        }
        self.last_number = None;
        self.last_name.clear();
        for part in parts {
            self.last_name.extend_from_slice(part);
        }
        let number = self.names.number_space(&self.last_name)?;
        self.last_number = Some(number);
        Ok(number)
    }

    fn is_last_name(&self, parts: &[&[u8]]) -> bool {
        let mut rest = &self.last_name[..];
        for &part in parts {
            match rest.strip_prefix(part) {
                Some(after) => rest = after,
                None => return false,
            }
        }
        rest.is_empty()
    }
}
