//! Reads NumPy arrays where they lie, without the GIL.

#![allow(unsafe_code)]

use pagemata_trace::{BadValue, Column, Columns};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// How a type's name starts if its bytes are not in this machine's order.
const FOREIGN_ORDER: &str = if cfg!(target_endian = "little") {
    ">"
} else {
    "<"
};

/// An array of one dimension.
#[derive(Debug)]
pub struct Array {
    /// It keeps the memory allocated. NumPy does not resize an array that something refers to.
    _owner: Py<PyAny>,
    /// Of the first element.
    address: usize,
    length: usize,
    /// The bytes from one element to the next, which may be negative or leave them unaligned.
    stride: isize,
    read: ReadElements,
}

/// Reads from an index on.
type ReadElements = fn(&Array, usize, &mut [u64]) -> Result<(), BadValue>;

impl<'py> FromPyObject<'_, 'py> for Array {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        // The interface is taken from NumPy's own class, so no other object can name an address.
        let class = object.py().import("numpy")?.getattr("ndarray")?;
        let interface = class.getattr("__array_interface__")?;
        let interface = interface.call_method1("__get__", (&*object,))?;

        let (address, _is_read_only): (usize, bool) = interface.get_item("data")?.extract()?;
        let (length,) = interface.get_item("shape")?.extract()?;
        let strides: Option<(isize,)> = interface.get_item("strides")?.extract()?;
        let element: String = interface.get_item("typestr")?.extract()?;
        let Some((read, bytes)) = reader_of(&element) else {
            let message = format!("an array of type {element} cannot be read");
            return Err(PyValueError::new_err(message));
        };
        Ok(Self {
            _owner: object.to_owned().unbind(),
            address,
            length,
            stride: strides.map_or(bytes, |(stride,)| stride),
            read,
        })
    }
}

/// The function for a type such as `<u4`, and the bytes in one element.
fn reader_of(element: &str) -> Option<(ReadElements, isize)> {
    fn of<T: Element>(order: &str) -> (ReadElements, isize) {
        let read = if order == FOREIGN_ORDER {
            read_elements::<T, true>
        } else {
            read_elements::<T, false>
        };
        (read, size_of::<T>() as isize)
    }
    let (order, kind) = element.split_at_checked(1)?;
    Some(match kind {
        "u1" | "b1" => of::<u8>(order),
        "u2" => of::<u16>(order),
        "u4" => of::<u32>(order),
        "u8" => of::<u64>(order),
        "i1" => of::<i8>(order),
        "i2" => of::<i16>(order),
        "i4" => of::<i32>(order),
        "i8" => of::<i64>(order),
        "f4" => of::<f32>(order),
        "f8" => of::<f64>(order),
        _ => return None,
    })
}

fn read_elements<T: Element, const IS_SWAPPED: bool>(
    array: &Array,
    start: usize,
    into: &mut [u64],
) -> Result<(), BadValue> {
    assert!(start + into.len() <= array.length, "they lie in the array");
    let first: *const T = std::ptr::with_exposed_provenance(array.address);
    for (index, slot) in (start..).zip(into) {
        let place = first.wrapping_byte_offset(index as isize * array.stride);
        // SAFETY: the index is below the length, so NumPy has an element there, and any bits are a
        // `T`. No reference is made, so a thread that writes meanwhile changes only the value.
        let stored = unsafe { place.read_unaligned() };
        let value = if IS_SWAPPED { stored.swapped() } else { stored };
        *slot = value.whole().ok_or_else(|| BadValue {
            index,
            cause: value.why_not_whole(),
        })?;
    }
    Ok(())
}

trait Element: Copy {
    /// With its bytes in the other order.
    fn swapped(self) -> Self;

    /// None unless it is exactly a whole number from 0.
    fn whole(self) -> Option<u64>;

    fn why_not_whole(self) -> String;
}

macro_rules! integer_elements {
    ($($type:ty),*) => {$(
        impl Element for $type {
            fn swapped(self) -> Self {
                self.swap_bytes()
            }

            fn whole(self) -> Option<u64> {
                u64::try_from(i128::from(self)).ok()
            }

            fn why_not_whole(self) -> String {
                format!(
                    "is {self}, which is negative; if these are hashes, give `.astype(\"uint64\")`"
                )
            }
        }
    )*};
}

macro_rules! float_elements {
    ($($type:ty),*) => {$(
        impl Element for $type {
            fn swapped(self) -> Self {
                Self::from_bits(self.to_bits().swap_bytes())
            }

            fn whole(self) -> Option<u64> {
                // From here on, two numbers may have been rounded to one.
                let is_exact = self < (1u64 << Self::MANTISSA_DIGITS) as Self;
                (is_exact && self as u64 as Self == self).then_some(self as u64)
            }

            fn why_not_whole(self) -> String {
                if self.fract() == 0.0 && self > 0.0 {
                    format!("is {self}, and a float so large may have been rounded; use integers")
                } else {
                    format!("is {self}, and not a whole number from 0")
                }
            }
        }
    )*};
}

integer_elements!(u8, u16, u32, u64, i8, i16, i32, i64);
float_elements!(f32, f64);

/// The columns of one trace. The package has made sure that they have one length.
#[derive(Debug, FromPyObject)]
pub struct ArrayColumns {
    pages: Array,
    kinds: Option<Array>,
    spaces: Option<Array>,
}

impl ArrayColumns {
    fn array(&self, column: Column) -> Option<&Array> {
        match column {
            Column::Pages => Some(&self.pages),
            Column::Kinds => self.kinds.as_ref(),
            Column::Spaces => self.spaces.as_ref(),
        }
    }
}

impl Columns for ArrayColumns {
    fn length(&self) -> usize {
        self.pages.length
    }

    fn has(&self, column: Column) -> bool {
        self.array(column).is_some()
    }

    fn read(&self, column: Column, start: usize, into: &mut [u64]) -> Result<(), BadValue> {
        let array = self.array(column).expect("only a column that is there");
        (array.read)(array, start, into)
    }
}
