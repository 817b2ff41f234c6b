//! One run of a Python policy, of either kind.

use std::sync::Arc;

use pagemata_engine::Failure;
use pagemata_plugin::{MakeInstance, PythonInstance, StepWriter};
use pagemata_sdk::{PageId, Reference};
use pyo3::prelude::*;

use super::exceptions::{Guard, PolicyError};
use super::method::{Method, Methods};
use super::residents::Residents;

/// So many steps take longer than a fetch from memory.
const STEPS_AHEAD: usize = 4;

/// How a kind of policy takes one step.
pub trait Rule: Send + Sync + 'static {
    /// Calls the object's methods for `p`, and writes the step to `residents` and to `steps`.
    fn step(
        &self,
        object: &Bound<'_, PyAny>,
        p: &Reference,
        residents: &mut Residents,
        steps: &mut StepWriter,
    ) -> Result<(), PolicyError>;
}

/// A class with its size and its parameters.
pub struct Maker<R> {
    /// A call of it gives a new object of the class.
    make_object: Py<PyAny>,
    rule: R,
    forget: Option<Method>,
    state: Option<Method>,
    guard: Guard,
}

impl<R: Rule> Maker<R> {
    pub fn new(make_object: Bound<'_, PyAny>, rule: R, methods: &Methods, guard: Guard) -> Self {
        Self {
            rule,
            forget: methods.optional(make_object.py(), "forget"),
            state: methods.optional(make_object.py(), "state"),
            make_object: make_object.unbind(),
            guard,
        }
    }

    pub fn into_function(self) -> MakeInstance {
        let maker = Arc::new(self);
        Box::new(move || {
            Ok(Box::new(Instance {
                object: maker.guard.call(|py| Ok(maker.make_object.call0(py)?))?,
                residents: Residents::default(),
                maker: Arc::clone(&maker),
            }))
        })
    }
}

struct Instance<R> {
    object: Py<PyAny>,
    residents: Residents,
    maker: Arc<Maker<R>>,
}

impl<R: Rule> PythonInstance for Instance<R> {
    fn take_steps(&mut self, steps: &mut StepWriter) -> Result<(), Failure> {
        let Maker { rule, guard, .. } = &*self.maker;
        guard.call(|py| {
            let object = self.object.bind(py);
            while let Some(p) = steps.current() {
                if let Some(later) = steps.upcoming(2 * STEPS_AHEAD)
                    && let Some(soon) = steps.upcoming(STEPS_AHEAD)
                {
                    self.residents.expect(soon, later);
                }
                rule.step(object, &p, &mut self.residents, steps)?;
            }
            Ok(())
        })
    }

    fn forget(&mut self, pages: &[PageId]) -> Result<(), Failure> {
        let forget = self.maker.forget.as_ref();
        let forget = forget.expect("only a policy that forgets is given frees");
        self.maker.guard.call(|py| {
            for &page in pages {
                let integer = self.residents.integer(py, page);
                forget.call(self.object.bind(py), &[&integer])?;
                self.residents.remove(page);
            }
            Ok(())
        })
    }

    fn state(&self, most: usize) -> Result<Vec<PageId>, Failure> {
        let Some(state) = &self.maker.state else {
            return Ok(self.residents.pages().iter().copied().take(most).collect());
        };
        self.maker.guard.call(|py| {
            let mut pages = Vec::new();
            for page in state
                .call(self.object.bind(py), &[])?
                .try_iter()?
                .take(most)
            {
                pages.push(state.page_of(&page?)?);
            }
            Ok(pages)
        })
    }
}
