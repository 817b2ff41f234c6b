//! The step of a `pagemata.Automaton`: h, and then g.

use pagemata_engine::Failure;
use pagemata_plugin::StepWriter;
use pagemata_sdk::{Output, PageId, Reference};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyList, PyTuple};

use super::exceptions::PolicyError;
use super::instance::Rule;
use super::method::{Method, Methods};
use super::residents::Residents;

pub struct Automaton {
    h: Method,
    g: Method,
    insert: Option<Method>,
    releases_many: bool,
}

impl Automaton {
    pub fn new(py: Python<'_>, methods: &Methods, releases_many: bool) -> Self {
        Self {
            h: methods.required(py, "h"),
            g: methods.required(py, "g"),
            insert: methods.optional(py, "insert"),
            releases_many,
        }
    }

    fn output_of(&self, value: &Bound<'_, PyAny>) -> Result<Output, Failure> {
        let code = value.extract().ok();
        let output = code.and_then(Output::from_code);
        let output = output.filter(|_| !value.is_instance_of::<PyBool>());
        output.ok_or_else(|| self.h.gave(value, "is not a pagemata.Output"))
    }

    /// `value` is None, a page, or a list of pages.
    fn pages_of(&self, g: &Method, value: &Bound<'_, PyAny>) -> Result<Vec<PageId>, PolicyError> {
        if value.is_none() {
            return Ok(Vec::new());
        }
        if !value.is_instance_of::<PyList>() && !value.is_instance_of::<PyTuple>() {
            return Ok(vec![g.page_of(value)?]);
        }
        let mut pages = Vec::new();
        for page in value.try_iter()? {
            pages.push(g.page_of(&page?)?);
        }
        if pages.len() > 1 && !self.releases_many {
            let why_wrong = "is several pages; declare `releases_many = True`";
            return Err(g.gave(value, why_wrong).into());
        }
        Ok(pages)
    }
}

impl Rule for Automaton {
    fn step(
        &self,
        object: &Bound<'_, PyAny>,
        p: &Reference,
        residents: &mut Residents,
        steps: &mut StepWriter,
    ) -> Result<(), PolicyError> {
        let page = residents.integer(object.py(), p.id);
        let q = self.h.call_on(object, &[&page], p)?;
        let output = self.output_of(&q)?;
        let insert = self.insert.as_ref().filter(|_| steps.is_prefetch());
        let g = insert.unwrap_or(&self.g);
        let released = self.pages_of(g, &g.call_on(object, &[&page, &q], p)?)?;

        let first = released.first().copied();
        residents.step(p.id, page, first);
        for &another in released.iter().skip(1) {
            residents.remove(another);
            steps.release_another(another)?;
        }
        steps.finish(output, first);
        Ok(())
    }
}
