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

    pub fn writes(&self, index: usize) -> bool {
        self.write_mask >> (index % 64) & 1 == 1
    }
}

pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1974),
        failure_persistence: None,
        ..Config::default()
    }
}

/// A string of random phases, skewed phases, loops, scans and bursts, on the scale of `size` frames.
pub fn trace(size: u32) -> impl Strategy<Value = Trace> {
    let draws = prop::collection::vec(any::<u32>(), 1..(4 * size as usize + 20));
    let phase =
        (0..5, 0..2 * size, 1..2 * size + 3, draws).prop_map(|(pattern, base, span, draws)| {
            let offset = |(index, draw): (u32, u32)| match pattern {
                0 => draw % span,
                1 => (draw % span) >> (draw >> 30),
                2 => index % span,
                3 => index,
                _ => index / (1 + span % 4) % span,
            };
            (0..)
                .zip(draws)
                .map(|step| base + offset(step))
                .collect::<Vec<_>>()
        });
    let write_mask = prop_oneof![
        Just(0),
        any::<u64>(),
        any::<[u64; 3]>().prop_map(|[a, b, c]| a & b & c)
    ];
    (prop::collection::vec(phase, 1..10), write_mask, 0..256u32).prop_map(
        |(phases, write_mask, scramble)| Trace {
            pages: phases.concat(),
            write_mask,
            scramble,
        },
    )
}

/// A size, most often a small one, and a string to suit it.
pub fn sized_trace() -> impl Strategy<Value = (u64, Trace)> {
    prop_oneof![40 => 1..5u32, 40 => 5..25u32, 2 => 60..140u32, 1 => 200..260u32]
        .prop_flat_map(|size| (Just(u64::from(size)), trace(size)))
}
