//! An array of numbers in a temporary file.

use std::io::{Read, Seek, SeekFrom, Write};
use std::marker::PhantomData;

use bytemuck::Pod;
use pagemata_base::{OutputError, scratch_error};
use tempfile::SpooledTempFile;

/// A short array stays in memory. A longer one goes to a temporary file that has no name, and so
/// cannot be left behind.
const IN_MEMORY_BYTES: usize = 4 << 20;

pub struct ArrayFile<T> {
    file: SpooledTempFile,
    len: u64,
    element: PhantomData<T>,
}

impl<T> Default for ArrayFile<T> {
    fn default() -> Self {
        Self {
            file: SpooledTempFile::new(IN_MEMORY_BYTES),
            len: 0,
            element: PhantomData,
        }
    }
}

impl<T: Pod> ArrayFile<T> {
    /// An array of `len` elements that are to be written in any order.
    pub fn with_len(len: u64) -> Result<Self, OutputError> {
        let mut array = Self {
            len,
            ..Self::default()
        };
        // Filling a long file in memory from its end would first fill it with zeros.
        if len > (IN_MEMORY_BYTES / size_of::<T>()) as u64 {
            array.file.roll().map_err(scratch_error)?;
        }
        Ok(array)
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn append(&mut self, values: &[T]) -> Result<(), OutputError> {
        self.write_at(self.len, values)?;
        self.len += values.len() as u64;
        Ok(())
    }

    pub fn write_at(&mut self, index: u64, values: &[T]) -> Result<(), OutputError> {
        self.seek(index)?;
        let bytes = bytemuck::cast_slice(values);
        self.file.write_all(bytes).map_err(scratch_error)
    }

    /// Replaces the content of `into` with up to `most` elements, from the one at `index`.
    pub fn read_at(
        &mut self,
        index: u64,
        most: usize,
        into: &mut Vec<T>,
    ) -> Result<(), OutputError> {
        let count = self.len.saturating_sub(index).min(most as u64);
        into.resize(count as usize, T::zeroed());
        self.seek(index)?;
        let bytes = bytemuck::cast_slice_mut(into);
        self.file.read_exact(bytes).map_err(scratch_error)
    }

    fn seek(&mut self, index: u64) -> Result<u64, OutputError> {
        let offset = index * size_of::<T>() as u64;
        self.file
            .seek(SeekFrom::Start(offset))
            .map_err(scratch_error)
    }
}
