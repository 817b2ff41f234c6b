//! The names of a trace's pages and address spaces, shared between its reader and whoever prints them.

use std::hash::BuildHasher;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use hashbrown::{DefaultHashBuilder, HashTable};
use pagemata_sdk::PageNumber;

use super::limits;
use super::text::quote;
use pagemata_base::PageNames;

/// Numbers names from 0, in order of appearance.
#[derive(Default)]
pub struct Names {
    pages: Mutex<Numbering>,
    spaces: Mutex<Numbering>,
}

#[derive(Default)]
struct Numbering {
    text: Vec<u8>,
    /// Where each name ends in `text`.
    ends: Vec<usize>,
    numbers: HashTable<usize>,
    hasher: DefaultHashBuilder,
}

fn name_at<'a>(text: &'a [u8], ends: &[usize], number: usize) -> &'a [u8] {
    &text[number.checked_sub(1).map_or(0, |before| ends[before])..ends[number]]
}

impl Numbering {
    fn number(&mut self, name: &[u8], most: usize) -> Result<usize, String> {
        let Self {
            text,
            ends,
            numbers,
            hasher,
        } = self;
        let hash = hasher.hash_one(name);
        if let Some(&number) = numbers.find(hash, |&number| name_at(text, ends, number) == name) {
            return Ok(number);
        }
        if name.len() > limits::NAME_BYTES {
            return Err(format!(
                "the name {} is past the limit of {} bytes",
                quote(name),
                limits::NAME_BYTES
            ));
        }
        if ends.len() == most {
            return Err(format!(
                "{} is past the limit of {most} address spaces",
                quote(name)
            ));
        }
        text.extend_from_slice(name);
        ends.push(text.len());
        numbers.insert_unique(hash, ends.len() - 1, |&number| {
            hasher.hash_one(name_at(text, ends, number))
        });
        Ok(ends.len() - 1)
    }

    fn name(&self, number: u64) -> Option<Vec<u8>> {
        (number < self.ends.len() as u64)
            .then(|| name_at(&self.text, &self.ends, number as usize).to_vec())
    }
}

fn lock(numbering: &Mutex<Numbering>) -> MutexGuard<'_, Numbering> {
    numbering.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Names {
    pub(super) fn number_page(&self, name: &[u8]) -> Result<u64, String> {
        lock(&self.pages)
            .number(name, usize::MAX)
            .map(|number| number as u64)
    }

    pub(super) fn number_space(&self, name: &[u8]) -> Result<u32, String> {
        lock(&self.spaces)
            .number(name, limits::SPACES as usize)
            .map(|number| number as u32)
    }

    pub(super) fn page(&self, number: u64) -> Option<Vec<u8>> {
        lock(&self.pages).name(number)
    }

    pub(super) fn space(&self, number: u64) -> Option<Vec<u8>> {
        lock(&self.spaces).name(number)
    }
}

impl PageNames for Names {
    fn name(&self, space: u32, page: PageNumber) -> String {
        let page = self.page(page.0).map_or_else(
            || page.0.to_string(),
            |name| String::from_utf8_lossy(&name).into(),
        );
        match self.space(space.into()) {
            Some(space) => format!("{}:{page}", String::from_utf8_lossy(&space)),
            None => page,
        }
    }
}

/// A decoder's way to number address spaces. It remembers the last, since most records repeat it.
pub(super) struct Spaces {
    names: Arc<Names>,
    name: Vec<u8>,
    last: Option<u32>,
}

impl Spaces {
    pub fn new(names: &Arc<Names>) -> Self {
        Self {
            names: names.clone(),
            name: Vec::new(),
            last: None,
        }
    }

    /// The number of the space whose name is `parts`, joined.
    pub fn number(&mut self, parts: &[&[u8]]) -> Result<u32, String> {
        let rest = parts
            .iter()
            .try_fold(&self.name[..], |rest, part| rest.strip_prefix(*part));
        if let Some(last) = self.last.filter(|_| rest == Some(b"")) {
            return Ok(last);
        }
        self.last = None;
        self.name.clear();
        parts
            .iter()
            .for_each(|part| self.name.extend_from_slice(part));
        Ok(*self.last.insert(self.names.number_space(&self.name)?))
    }
}
