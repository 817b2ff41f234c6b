//! Seeded reference strings, made of the patterns that tell policies apart.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

pub type Page = u32;

#[derive(Clone, Debug, Default)]
pub struct Trace {
    pub pages: Vec<Page>,
    /// Which references are writes: a pattern of 64 that repeats.
    pub write_mask: u64,
    /// A page's id is its number with these bits flipped.
    pub scramble: u32,
}

impl Trace {
    pub fn of(pages: impl IntoIterator<Item = Page>) -> Self {
        Self {
            pages: pages.into_iter().collect(),
            ..Self::default()
        }
    }

    pub fn is_write(&self, index: usize) -> bool {
        (self.write_mask >> (index % 64)) & 1 == 1
    }
}

/// Settings under which a property test tries the same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1974),
        failure_persistence: None,
        ..Config::default()
    }
}

#[derive(Clone, Copy, Debug)]
enum Pattern {
    Uniform,
    Skewed,
    Loop,
    Scan,
    Bursts,
}

impl Pattern {
    const ALL: &[Self] = &[
        Self::Uniform,
        Self::Skewed,
        Self::Loop,
        Self::Scan,
        Self::Bursts,
    ];

    /// The page of a phase's reference number `index`, counted from the phase's lowest page. Every
    /// pattern but a scan stays below `span`.
    fn offset(self, index: u32, span: u32, random: u32) -> u32 {
        match self {
            Self::Uniform => random % span,
            Self::Skewed => {
                let halvings = random >> 30;
                (random % span) >> halvings
            }
            Self::Loop => index % span,
            Self::Scan => index,
            Self::Bursts => {
                let burst_length = 1 + span % 4;
                (index / burst_length) % span
            }
        }
    }
}

/// A stretch of references that follow one pattern, on the scale of `size` frames.
fn phase(size: u32) -> impl Strategy<Value = Vec<Page>> {
    let pattern = prop::sample::select(Pattern::ALL);
    let lowest_page = 0..2 * size;
    let span = 1..2 * size + 3;
    let randoms = prop::collection::vec(any::<u32>(), 1..(4 * size as usize + 20));
    (pattern, lowest_page, span, randoms).prop_map(|(pattern, lowest_page, span, randoms)| {
        let mut pages = Vec::new();
        for (index, random) in randoms.into_iter().enumerate() {
            pages.push(lowest_page + pattern.offset(index as u32, span, random));
        }
        pages
    })
}

/// A string of one or more phases, on the scale of `size` frames. It is never empty.
pub fn trace(size: u32) -> impl Strategy<Value = Trace> {
    let phases = prop::collection::vec(phase(size), 1..10);
    let no_writes = Just(0);
    let half_writes = any::<u64>();
    let few_writes = any::<[u64; 3]>().prop_map(|[a, b, c]| a & b & c);
    let write_mask = prop_oneof![no_writes, half_writes, few_writes];
    let scramble = 0..256u32;
    (phases, write_mask, scramble).prop_map(|(phases, write_mask, scramble)| Trace {
        pages: phases.concat(),
        write_mask,
        scramble,
    })
}

/// A size, most often a small one, and a string to suit it.
pub fn sized_trace() -> impl Strategy<Value = (u64, Trace)> {
    let size = prop_oneof![
        40 => 1..5u32,
        40 => 5..25u32,
        2 => 60..140u32,
        1 => 200..260u32,
    ];
    size.prop_flat_map(|size| (Just(u64::from(size)), trace(size)))
}
