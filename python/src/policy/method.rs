//! A method of a policy's class, which is given the parts of a reference that it names.

use std::collections::HashMap;
use std::ptr;

use pagemata_engine::Failure;
use pagemata_sdk::abi::NO_PAGE;
use pagemata_sdk::{PageId, Reference};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBool, PyDict, PyString, PyTuple};
use pyo3::{ffi, intern};

/// The most characters of a wrong value that an error shows.
const SHOWN_CHARS: usize = 60;

/// A class's methods, each with the fields that it asks for.
pub struct Methods<'a>(pub &'a HashMap<String, Vec<String>>);

impl Methods<'_> {
    pub fn optional(&self, py: Python<'_>, name: &str) -> Option<Method> {
        let fields = self.0.get(name)?;
        Some(Method {
            name: PyString::intern(py, name).unbind(),
            fields: fields.iter().map(|name| Field::named(name)).collect(),
        })
    }

    pub fn required(&self, py: Python<'_>, name: &str) -> Method {
        let method = self.optional(py, name);
        method.expect("the package refuses a class without it")
    }
}

#[derive(Clone, Copy)]
enum Field {
    Page,
    Number,
    Space,
    Kind,
    Time,
    NextUse,
}

impl Field {
    fn named(name: &str) -> Self {
        match name {
            "page" => Self::Page,
            "number" => Self::Number,
            "space" => Self::Space,
            "kind" => Self::Kind,
            "t" => Self::Time,
            "next_use" => Self::NextUse,
            _ => unreachable!("the package refuses a method that asks for `{name}`"),
        }
    }

    fn add_to(self, keywords: &Bound<'_, PyDict>, p: &Reference) -> PyResult<()> {
        let py = keywords.py();
        match self {
            Self::Page => keywords.set_item(intern!(py, "page"), p.id.0),
            Self::Number => keywords.set_item(intern!(py, "number"), p.page.0),
            Self::Space => keywords.set_item(intern!(py, "space"), p.space),
            Self::Kind => {
                let kind = kinds(py)?.get_item(p.kind as usize)?;
                keywords.set_item(intern!(py, "kind"), kind)
            }
            Self::Time => keywords.set_item(intern!(py, "t"), p.t),
            Self::NextUse => keywords.set_item(intern!(py, "next_use"), p.next_use),
        }
    }
}

/// The members of `pagemata.Kind`, in the order of their codes.
fn kinds(py: Python<'_>) -> PyResult<&Bound<'_, PyTuple>> {
    static KINDS: PyOnceLock<Py<PyTuple>> = PyOnceLock::new();
    KINDS.import(py, "pagemata._policy", "KINDS")
}

pub struct Method {
    name: Py<PyString>,
    fields: Vec<Field>,
}

impl Method {
    /// Calls it with up to two arguments, and with the fields of `p` that it asks for.
    #[inline]
    pub fn call_on<'py>(
        &self,
        object: &Bound<'py, PyAny>,
        arguments: &[&Bound<'py, PyAny>],
        p: &Reference,
    ) -> PyResult<Bound<'py, PyAny>> {
        if self.fields.is_empty() {
            self.call(object, arguments)
        } else {
            self.call_with_fields(object, arguments, p)
        }
    }

    fn call_with_fields<'py>(
        &self,
        object: &Bound<'py, PyAny>,
        arguments: &[&Bound<'py, PyAny>],
        p: &Reference,
    ) -> PyResult<Bound<'py, PyAny>> {
        let py = object.py();
        let keywords = PyDict::new(py);
        for field in &self.fields {
            field.add_to(&keywords, p)?;
        }
        object.call_method(&self.name, PyTuple::new(py, arguments)?, Some(&keywords))
    }

    /// Calls it with up to two arguments. Under the stable ABI, PyO3's own way would make a bound
    /// method and a tuple for each call.
    #[allow(unsafe_code)]
    #[inline]
    pub fn call<'py>(
        &self,
        object: &Bound<'py, PyAny>,
        arguments: &[&Bound<'py, PyAny>],
    ) -> PyResult<Bound<'py, PyAny>> {
        assert!(arguments.len() <= 2);
        let end = ptr::null_mut::<ffi::PyObject>();
        let argument = |index: usize| arguments.get(index).map_or(end, |it| it.as_ptr());
        let name = self.name.as_ptr();
        // SAFETY: `object` shows that the GIL is held. Each pointer is to a live object, up to the
        // null that ends the list. The result is a new reference, or null with an exception set.
        unsafe {
            let result = ffi::PyObject_CallMethodObjArgs(
                object.as_ptr(),
                name,
                argument(0),
                argument(1),
                end,
            );
            Bound::from_owned_ptr_or_err(object.py(), result)
        }
    }

    /// The page that this method has given.
    pub fn page_of(&self, value: &Bound<'_, PyAny>) -> Result<PageId, Failure> {
        let id = value.extract::<u32>().ok();
        match id.filter(|&id| id != NO_PAGE && !value.is_instance_of::<PyBool>()) {
            Some(id) => Ok(PageId(id)),
            None => Err(self.gave(value, "is not a page")),
        }
    }

    /// The failure of having given a wrong value.
    pub fn gave(&self, value: &Bound<'_, PyAny>, why_wrong: &str) -> Failure {
        let text = value.repr().map(|text| text.to_string());
        let text = text.unwrap_or_else(|_| "a value".to_owned());
        let shown: String = text.chars().take(SHOWN_CHARS).collect();
        Failure::failed(format!("`{}` gave {shown}, which {why_wrong}", self.name))
    }
}
