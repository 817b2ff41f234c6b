//! Seeded traces with frees, and the plugins that are run on them.

use std::path::PathBuf;

use crate::support::Folder;
use crate::support::naive_frees::Event;

pub const FORGETFUL: &str = "tests/fixtures/plugins/forgetful.c";

/// A linear congruential generator.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: u64) -> u64 {
        self.0 = self
            .0
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        (self.0 >> 33) % bound
    }
}

/// References to small and to huge page numbers in three address spaces. Their frees are of single
/// pages, of ranges and of whole spaces, and there are long stretches with none.
pub fn seeded_events(seed: u64, references: u64) -> Vec<Event> {
    let mut random = Random(seed);
    let mut events = Vec::new();
    for t in 0..references {
        let space = (random.below(5) / 2) as u32;
        let base = [40, 1 << 40, u64::MAX - 69][random.below(3) as usize];
        let popular_pages = 1 + random.below(70);
        events.push(Event::Use {
            page: (space, base + random.below(popular_pages)),
            writes: random.below(4) == 0,
        });
        let is_in_quiet_stretch = t % 30_000 >= 12_000;
        while !is_in_quiet_stretch && random.below(12) == 0 {
            let first = base + random.below(70);
            let pages = match random.below(60) {
                0 => 0..=u64::MAX,
                1..10 => first..=first.saturating_add(random.below(80)),
                _ => first..=first,
            };
            events.push(Event::Free { space, pages });
        }
    }
    events.push(Event::Free {
        space: 0,
        pages: 0..=u64::MAX,
    });
    events
}

/// Reads and frees of single pages in one address space, which the format `frees` can spell.
pub fn plain_events(references: u64) -> Vec<Event> {
    let mut random = Random(7);
    let mut events = Vec::new();
    for _ in 0..references {
        let popular_pages = 1 + random.below(60);
        events.push(Event::Use {
            page: (0, random.below(popular_pages)),
            writes: false,
        });
        if random.below(5) == 0 {
            let page = random.below(40);
            events.push(Event::Free {
                space: 0,
                pages: page..=page,
            });
        }
    }
    events
}

impl Folder {
    /// Writes [`plain_events`] in the format `frees`.
    pub fn write_with_frees(&self, name: &str, events: &[Event]) {
        let line = |event: &Event| match event {
            Event::Use { page, .. } => format!("{}\n", page.1),
            Event::Free { pages, .. } => format!("free:{}\n", pages.start()),
        };
        self.write(name, events.iter().map(line).collect::<String>());
    }

    /// Compiles `libforgetful.so`, which is FIFO with `forget`.
    pub fn forgetful(&self) -> PathBuf {
        self.compile(FORGETFUL, "libforgetful.so", &[])
    }

    /// Compiles `libflushes.so`, which is of Model B and tags many pages in a step.
    pub fn flushes(&self) -> PathBuf {
        self.compile(FORGETFUL, "libflushes.so", &["-DFLUSHES"])
    }
}
