//! The frames and windows that policies run at on one trace.

use anyhow::Result;
use pagemata_sdk::Model;

use super::{Config, Extent, FrameAmount, Input};
use crate::engine::{Plan, Policy};

/// Sizes for a trace of unknown extent. Those that turn out too large to say anything are left out of the results.
const FRAME_LADDER: [u64; 13] = [
    4,
    8,
    16,
    32,
    64,
    128,
    256,
    1 << 10,
    1 << 12,
    1 << 14,
    1 << 16,
    1 << 18,
    1 << 20,
];
const WINDOW_LADDER: [u64; 6] = [10, 100, 1000, 10_000, 100_000, 1_000_000];

pub struct Sizes {
    pub frames: Vec<u64>,
    pub windows: Vec<u64>,
    /// Model B's main memory, in frames.
    pub memory: Option<u64>,
    frames_given: bool,
    windows_given: bool,
}

impl Sizes {
    /// The sizes that the user gave, or a spread. A percentage costs a pass over the trace; a spread does not.
    pub fn resolve(config: &Config, policies: &[Policy], input: &mut Input) -> Result<Self> {
        let uses = |model| policies.iter().any(|policy| policy.info().model == model);
        let needs_spread = (uses(Model::A) && config.frames.is_empty())
            || (uses(Model::B) && config.windows.is_empty());
        let short = if needs_spread { input.peek()? } else { None };
        let look_ahead = policies.iter().any(|policy| policy.info().looks_ahead);
        Self::choose(config, short, || {
            Ok(input.survey(look_ahead)?.distinct_pages)
        })
    }

    /// The same for a trace whose extent is known, without the sizes that are of no use on it.
    pub fn of_extent(config: &Config, extent: Extent) -> Result<Self> {
        let all = Self::choose(config, extent.if_short(), || Ok(extent.distinct_pages))?;
        let useful = |model, sizes: &[u64]| {
            sizes
                .iter()
                .copied()
                .filter(|&size| all.says_something(model, size, extent))
                .collect()
        };
        Ok(Self {
            frames: useful(Model::A, &all.frames),
            windows: useful(Model::B, &all.windows),
            ..all
        })
    }

    pub fn exactly(frames: Vec<u64>, windows: Vec<u64>, memory: Option<u64>) -> Self {
        Self {
            frames,
            windows,
            memory,
            frames_given: true,
            windows_given: true,
        }
    }

    fn choose(
        config: &Config,
        short: Option<Extent>,
        mut distinct_pages: impl FnMut() -> Result<u64>,
    ) -> Result<Self> {
        let (frames_given, windows_given) = (!config.frames.is_empty(), !config.windows.is_empty());
        let mut resolve =
            |amount: FrameAmount| amount.frames(config.page_size(), &mut distinct_pages);
        let frames = match short {
            _ if frames_given => config
                .frame_amounts()
                .map(&mut resolve)
                .collect::<Result<_>>()?,
            Some(Extent {
                distinct_pages: few @ ..=12,
                ..
            }) => (1..=few).collect(),
            _ => FRAME_LADDER.into(),
        };
        let windows = match short {
            _ if windows_given => config.window_sizes().collect(),
            Some(Extent {
                references: ..=12, ..
            }) => (1..=6).collect(),
            Some(Extent {
                references: ..=100, ..
            }) => vec![1, 2, 4, 8, 16, 32, 64],
            _ => WINDOW_LADDER.into(),
        };
        Ok(Self {
            frames,
            windows,
            memory: config.memory.map(resolve).transpose()?,
            frames_given,
            windows_given,
        })
    }

    pub fn plans(&self, policy: &Policy) -> impl Iterator<Item = Plan> {
        let (sizes, memory) = if policy.info().model == Model::A {
            (&self.frames, None)
        } else {
            (&self.windows, self.memory)
        };
        sizes.iter().map(move |&size| Plan {
            memory,
            ..policy.at(size)
        })
    }

    /// Whether a run is worth reporting: the user asked for its size, or it is not past the end of the trace's curve.
    pub fn is_useful(&self, plan: &Plan, extent: Extent) -> bool {
        self.says_something(plan.policy.info().model, plan.size, extent)
    }

    fn says_something(&self, model: Model, size: u64, extent: Extent) -> bool {
        match model {
            Model::A => {
                self.frames_given
                    || !self
                        .frames
                        .iter()
                        .any(|&n| extent.distinct_pages <= n && n < size)
            }
            Model::B => self.windows_given || size < extent.references || size == self.windows[0],
        }
    }
}
