//! What an operation gives back to Python.

use std::sync::Arc;

use pagemata_base::Result;
use pagemata_operations::results::Settings;
use pagemata_report::{OutputFormat, Render, Screen};
use pyo3::prelude::*;
use pyo3::types::PyDict;

#[pyclass(module = "pagemata._native", frozen, get_all)]
#[derive(Default)]
pub struct Outcome {
    /// What the command prints with `--json`.
    pub json: String,
    /// What it prints without.
    pub text: String,
    /// The pages, kinds and spaces of a trace that was read.
    pub columns: Vec<OwnedColumn>,
}

impl Outcome {
    pub fn of(result: &impl Render, settings: &Settings) -> Result<Self> {
        let render = |format| -> Result<String> {
            let mut bytes = Vec::new();
            pagemata_report::write(&mut bytes, result, format, settings, Screen::Other)?;
            Ok(String::from_utf8(bytes).expect("results are written as UTF-8"))
        };
        Ok(Self {
            json: render(OutputFormat::Json)?,
            text: render(OutputFormat::Text)?,
            columns: Vec::new(),
        })
    }
}

/// Numbers that `numpy.asarray` takes over without a copy.
#[pyclass(module = "pagemata._native", frozen)]
#[derive(Clone)]
pub struct OwnedColumn {
    /// Rust never looks at the values again, so NumPy may write to them.
    _values: Arc<dyn Send + Sync>,
    address: usize,
    length: usize,
    element_bytes: usize,
}

impl OwnedColumn {
    /// `T` is an unsigned integer.
    pub fn new<T: Into<u64> + Send + Sync + 'static>(mut values: Vec<T>) -> Self {
        Self {
            address: values.as_mut_ptr().expose_provenance(),
            length: values.len(),
            element_bytes: size_of::<T>(),
            _values: Arc::new(values),
        }
    }
}

#[pymethods]
impl OwnedColumn {
    #[getter]
    fn __array_interface__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let is_read_only = false;
        let interface = PyDict::new(py);
        interface.set_item("version", 3)?;
        interface.set_item("shape", (self.length,))?;
        interface.set_item("typestr", format!("=u{}", self.element_bytes))?;
        interface.set_item("data", (self.address, is_read_only))?;
        Ok(interface)
    }
}
