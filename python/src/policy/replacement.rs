//! The step of a `pagemata.Policy`, which only chooses what to evict.

use pagemata_plugin::StepWriter;
use pagemata_sdk::{Output, Reference};
use pyo3::prelude::*;

use super::exceptions::PolicyError;
use super::instance::Rule;
use super::method::{Method, Methods};
use super::residents::Residents;

pub struct Replacement {
    frames: u64,
    on_hit: Method,
    evict: Method,
    on_miss: Method,
    on_prefetch: Option<Method>,
}

impl Replacement {
    pub fn new(py: Python<'_>, methods: &Methods, frames: u64) -> Self {
        Self {
            frames,
            on_hit: methods.required(py, "on_hit"),
            evict: methods.required(py, "evict"),
            on_miss: methods.required(py, "on_miss"),
            on_prefetch: methods.optional(py, "on_prefetch"),
        }
    }
}

impl Rule for Replacement {
    fn step(
        &self,
        object: &Bound<'_, PyAny>,
        p: &Reference,
        residents: &mut Residents,
        steps: &mut StepWriter,
    ) -> Result<(), PolicyError> {
        let page = residents.integer(object.py(), p.id);
        if residents.holds(p.id) {
            self.on_hit.call_on(object, &[&page], p)?;
            steps.finish(Output::Q0, None);
            return Ok(());
        }
        let is_full = residents.pages().len() as u64 >= self.frames;
        let mut victim = None;
        if is_full {
            let chosen = self.evict.call_on(object, &[], p)?;
            let id = self.evict.page_of(&chosen)?;
            if !residents.holds(id) {
                return Err(self.evict.gave(&chosen, "is not resident").into());
            }
            victim = Some(id);
        }
        let on_prefetch = self.on_prefetch.as_ref().filter(|_| steps.is_prefetch());
        let on_load = on_prefetch.unwrap_or(&self.on_miss);
        on_load.call_on(object, &[&page], p)?;
        residents.step(p.id, page, victim);
        steps.finish(Output::model_a(false, is_full), victim);
        Ok(())
    }
}
