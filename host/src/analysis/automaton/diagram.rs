//! A policy's state diagram over a small alphabet, found by running it.

use std::collections::{BTreeMap, VecDeque};

use anyhow::{Result, ensure};
use pagemata_sdk::{Output, PageId};
use rand_core::{Rng, SeedableRng};

use crate::engine::{BatchBuf, Fault, Plan, Run, Steps};
use crate::os::interrupt;

/// Random walks, which reach a state by other ways than the shortest, and so show what its string leaves out.
const WALKS: (usize, usize) = (40, 200);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edge {
    pub from: usize,
    pub page: PageId,
    pub output: Output,
    pub to: usize,
}

pub struct Diagram {
    /// State strings. The first is the empty one.
    pub states: Vec<Vec<PageId>>,
    /// Each with the first string that was seen to end in it.
    pub edges: BTreeMap<Edge, Vec<PageId>>,
}

impl Diagram {
    pub fn explore(plan: &Plan, pages: u32, most_states: usize) -> Result<Self> {
        interrupt::catch();
        // While a run lasts, so does its worker.
        let _keeper = Run::new(plan).map_err(|fault| plan.blame(fault))?;
        let mut diagram = Self {
            states: vec![Vec::new()],
            edges: BTreeMap::new(),
        };
        let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(0);
        let walk = |_| {
            (0..WALKS.1)
                .map(|_| PageId(random.next_u32() % pages))
                .collect::<Vec<_>>()
        };
        let mut walks: Vec<_> = (0..WALKS.0).map(walk).collect();
        // Every page is tried after every edge, and so in every state from each of its ways in.
        let extended = |string: Vec<PageId>| {
            (0..pages).map(move |page| [&string[..], &[PageId(page)]].concat())
        };
        let mut queue: VecDeque<_> = extended(Vec::new()).collect();
        while let Some((known, string)) = queue
            .pop_front()
            .map(|it| (it.len() - 1, it))
            .or_else(|| Some((0, walks.pop()?)))
        {
            interrupt::check()?;
            let new = diagram
                .follow(plan, &string, known)
                .map_err(|fault| plan.blame(fault))?;
            ensure!(
                diagram.states.len() <= most_states,
                "{plan} over {pages} pages has more than {most_states} states, too many to read; use fewer --pages or a \
                 smaller size, or raise --max-states"
            );
            queue.extend(new.into_iter().flat_map(extended));
        }
        Ok(diagram)
    }

    /// Runs a string, and adds its edges after the first `known`. Returns the strings that end in new ones.
    fn follow(
        &mut self,
        plan: &Plan,
        string: &[PageId],
        known: usize,
    ) -> Result<Vec<Vec<PageId>>, Fault> {
        let (mut run, mut steps, batch) = (
            Run::new(plan)?,
            Steps::default(),
            BatchBuf::of_string(string),
        );
        run.advance(batch.view().slice(0..known), &mut steps)?;
        let (mut from, mut new) = (self.state(run.state()?), Vec::new());
        for (at, &page) in string.iter().enumerate().skip(known) {
            run.advance(batch.view().slice(at..at + 1), &mut steps)?;
            let (output, _) = steps.iter().next().expect("one step was taken");
            let to = self.state(run.state()?);
            self.edges
                .entry(Edge {
                    from,
                    page,
                    output,
                    to,
                })
                .or_insert_with(|| {
                    new.push(string[..=at].to_vec());
                    string[..=at].to_vec()
                });
            from = to;
        }
        Ok(new)
    }

    fn state(&mut self, string: Vec<PageId>) -> usize {
        self.states
            .iter()
            .position(|known| *known == string)
            .unwrap_or_else(|| {
                self.states.push(string);
                self.states.len() - 1
            })
    }

    /// Whether another edge leaves the same state on the same page.
    pub fn is_ambiguous(&self, edge: &Edge) -> bool {
        let first = Edge {
            output: Output::Q0,
            to: 0,
            ..*edge
        };
        self.edges
            .range(first..)
            .nth(1)
            .is_some_and(|(other, _)| (other.from, other.page) == (edge.from, edge.page))
    }

    /// Two short strings that reach one state string, and then take different steps on one page.
    pub fn ambiguity(&self) -> Option<[&[PageId]; 2]> {
        let pairs = self.edges.iter().zip(self.edges.iter().skip(1));
        let twins = pairs.filter(|((a, _), (b, _))| (a.from, a.page) == (b.from, b.page));
        twins
            .map(|((_, a), (_, b))| [&a[..], &b[..]])
            .min_by_key(|[a, b]| a.len() + b.len())
    }
}
