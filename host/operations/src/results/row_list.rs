//! Lists of results that may be too long for memory.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::{Arc, Mutex};
use std::{fmt, io};

use pagemata_base::{Claim, MemoryBudget, Result, ScratchFile, lock, scratch_error};
use serde::de::DeserializeOwned;
use serde::ser::{Error, SerializeSeq};
use serde::{Serialize, Serializer};

/// Rows go to disk, and come back, in pieces of about this size.
const PIECE_BYTES: usize = 1 << 16;

/// It has to come back from JSON as it was.
pub trait Row: Clone + Serialize + DeserializeOwned {
    /// About what it takes in memory.
    fn bytes(&self) -> usize;
}

/// Where all of one operation's lists keep their rows: in memory up to an allowance, and after that
/// in a temporary file.
#[derive(Clone)]
pub(crate) struct RowStore(Arc<Storage>);

struct Storage {
    allowance: u64,
    held: Mutex<Claim>,
    file: ScratchFile,
}

impl RowStore {
    /// The allowance is an eighth of the budget.
    pub fn new(budget: &MemoryBudget) -> Self {
        Self::with_allowance(budget.limit() / 8, budget)
    }

    /// For rows that are quick to store, and so are not worth much memory under any budget.
    pub fn for_plain_rows(budget: &MemoryBudget) -> Self {
        Self::with_allowance(budget.buffer_bytes() as u64, budget)
    }

    fn with_allowance(allowance: u64, budget: &MemoryBudget) -> Self {
        Self(Arc::new(Storage {
            allowance,
            held: Mutex::new(budget.claim()),
            file: ScratchFile::new(budget),
        }))
    }

    pub fn start_list<T: Row>(&self) -> RowWriter<T> {
        RowWriter {
            list: RowList::default(),
            store: self.clone(),
            unwritten: Vec::new(),
        }
    }

    fn try_hold(&self, bytes: usize) -> bool {
        let mut held = lock(&self.0.held);
        let fits = held.bytes() + bytes as u64 <= self.0.allowance;
        if fits {
            held.add(bytes as u64);
        }
        fits
    }

    fn read_piece<T: Row>(&self, piece: &Range<u64>) -> io::Result<Vec<T>> {
        let mut bytes = vec![0; (piece.end - piece.start) as usize];
        self.0.file.read_at(piece.start, &mut bytes)?;
        let rows = serde_json::Deserializer::from_slice(&bytes).into_iter();
        let rows: Result<_, _> = rows.collect();
        Ok(rows.map_err(|cause| scratch_error(cause.into()))?)
    }
}

pub(crate) struct RowWriter<T> {
    list: RowList<T>,
    store: RowStore,
    /// The JSON of the rows after the list's last piece.
    unwritten: Vec<u8>,
}

impl<T: Row> RowWriter<T> {
    pub fn push(&mut self, row: T) -> Result<()> {
        let holds_all = self.list.held.len() == self.list.len;
        self.list.len += 1;
        if holds_all && self.store.try_hold(row.bytes()) {
            self.list.held.push(row);
            return Ok(());
        }
        serde_json::to_writer(&mut self.unwritten, &row).expect("a row is plain data");
        self.unwritten.push(b'\n');
        if self.unwritten.len() >= PIECE_BYTES {
            self.write_piece()?;
        }
        Ok(())
    }

    fn write_piece(&mut self) -> Result<()> {
        let start = self.store.0.file.append(&self.unwritten)?;
        let end = start + self.unwritten.len() as u64;
        self.list.pieces.push(start..end);
        self.unwritten.clear();
        Ok(())
    }

    pub fn finish(mut self) -> Result<RowList<T>> {
        if !self.unwritten.is_empty() {
            self.write_piece()?;
        }
        self.list.held.shrink_to_fit();
        self.list.store = Some(self.store);
        Ok(self.list)
    }
}

/// It can be read any number of times.
pub struct RowList<T> {
    /// The first rows.
    held: Vec<T>,
    /// Where the others are in the store's file.
    pieces: Vec<Range<u64>>,
    store: Option<RowStore>,
    len: usize,
}

impl<T: Row> RowList<T> {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// An error holds an [`OutputError`](pagemata_base::OutputError).
    pub fn iter(&self) -> impl Iterator<Item = io::Result<Cow<'_, T>>> {
        let held = self.held.iter().map(|row| Ok(Cow::Borrowed(row)));
        let stored = self.pieces.iter().flat_map(|piece| {
            let store = self.store.as_ref().expect("a list with pieces has a store");
            match store.read_piece(piece) {
                Ok(rows) => Vec::from_iter(rows.into_iter().map(Cow::Owned).map(Ok)),
                Err(error) => vec![Err(error)],
            }
        });
        held.chain(stored)
    }
}

impl<T> Default for RowList<T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

/// For a few rows, which stay in memory.
impl<T> From<Vec<T>> for RowList<T> {
    fn from(held: Vec<T>) -> Self {
        Self {
            len: held.len(),
            held,
            pieces: Vec::new(),
            store: None,
        }
    }
}

impl<T> fmt::Debug for RowList<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} rows", self.len)
    }
}

impl<T: Row> Serialize for RowList<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serialize_rows(self.iter(), serializer)
    }
}

/// Serialises rows as one list, while they are read.
pub(crate) fn serialize_rows<S: Serializer>(
    rows: impl Iterator<Item = io::Result<impl Serialize>>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    let mut list = serializer.serialize_seq(None)?;
    for row in rows {
        list.serialize_element(&row.map_err(S::Error::custom)?)?;
    }
    list.end()
}
