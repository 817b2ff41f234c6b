//! Gives the named pages and spaces of one part the numbers that they have in the whole trace.

use std::sync::Arc;

use crate::batch::Accesses;
use crate::error::RecordError;
use crate::event::Event;
use crate::names::Names;

pub struct Renumbering {
    part_names: Arc<Names>,
    /// The trace's number for each of the part's names so far.
    pages: Vec<u64>,
    spaces: Vec<u32>,
}

impl Renumbering {
    pub fn new(part_names: Arc<Names>) -> Self {
        Self {
            part_names,
            pages: Vec::new(),
            spaces: Vec::new(),
        }
    }

    /// `is_named` says whether the batch's positions stand for names. What has no name keeps its
    /// number.
    pub fn apply(
        &mut self,
        batch: &mut Accesses,
        is_named: bool,
        trace_names: &Names,
    ) -> Result<(), RecordError> {
        while let Some(name) = self.part_names.page_name(self.pages.len() as u64) {
            self.pages.push(trace_names.number_page(&name)?);
        }
        while let Some(name) = self.part_names.space_name(self.spaces.len() as u64) {
            self.spaces.push(trace_names.number_space(&name)?);
        }
        let page = |own: u64| self.pages.get(own as usize).copied().unwrap_or(own);
        let space = |own: u32| self.spaces.get(own as usize).copied().unwrap_or(own);

        let (positions, spaces, events) = batch.numbers_mut();
        if is_named {
            positions.iter_mut().for_each(|at| *at = page(*at));
        }
        if !self.spaces.is_empty() {
            spaces.iter_mut().for_each(|own| *own = space(*own));
        }
        for placed in events {
            placed.space = space(placed.space);
            match &mut placed.event {
                Event::Free(pages) if is_named && pages.start() == pages.end() => {
                    *pages = page(*pages.start())..=page(*pages.start());
                }
                Event::Fork { parent } => *parent = space(*parent),
                _ => {}
            }
        }
        Ok(())
    }
}
