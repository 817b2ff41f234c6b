//! A readable choice of sizes from a range.

use std::ops::RangeInclusive;

use anyhow::Result;
use pagemata_sdk::Model;

use crate::experiment::{Config, Extent, Sizes};

/// Round sizes from `range`, evenly spaced in ratio: as many as can be without passing `most`, and at least one.
pub fn spread(model: Model, range: RangeInclusive<u64>, most: usize) -> Vec<u64> {
    if range.clone().nth(most).is_none() {
        return (*range.start()..=*range.end().max(range.start())).collect();
    }
    // Each is a base, and the multiples of its powers.
    let ladders: &[(u64, &[u64])] = match model {
        Model::A => &[
            (2, &[2, 3]),
            (2, &[1]),
            (4, &[1]),
            (8, &[1]),
            (16, &[1]),
            (64, &[1]),
        ],
        Model::B => &[
            (10, &[1, 2, 5]),
            (10, &[1, 3]),
            (10, &[1]),
            (100, &[1]),
            (1000, &[1]),
        ],
    };
    let rungs = |&(base, multiples): &(u64, &[u64])| {
        let powers = std::iter::successors(Some(1), |power: &u64| power.checked_mul(base));
        let sizes = powers.flat_map(|power| {
            multiples
                .iter()
                .filter_map(move |multiple| power.checked_mul(*multiple))
        });
        let mut sizes: Vec<_> = [1]
            .into_iter()
            .chain(sizes)
            .filter(|size| range.contains(size))
            .collect();
        sizes.sort_unstable();
        sizes.dedup();
        sizes
    };
    let mut choices = ladders.iter().map(rungs).filter(|sizes| !sizes.is_empty());
    choices
        .find(|sizes| sizes.len() <= most)
        .unwrap_or_else(|| vec![*range.start()])
}

/// The sizes that the user gave, or else what `otherwise` gives for each model.
pub fn given_or(
    config: &Config,
    extent: Extent,
    otherwise: impl Fn(Model) -> Vec<u64>,
) -> Result<Sizes> {
    let given = Sizes::of_extent(config, extent)?;
    let frames = if config.frames.is_empty() {
        otherwise(Model::A)
    } else {
        given.frames
    };
    let windows = if config.windows.is_empty() {
        otherwise(Model::B)
    } else {
        given.windows
    };
    Ok(Sizes::exactly(frames, windows, given.memory))
}

/// Sizes at which a policy has choices to make on a trace: neither tiny, nor enough for every page.
pub fn telling(model: Model, extent: Extent, most: usize) -> Vec<u64> {
    let range = match (model, extent.distinct_pages, extent.references) {
        (Model::A, pages @ ..=16, _) => 2.min(pages)..=pages - 1,
        (Model::A, pages, _) => (pages / 1000).max(4)..=pages - 1,
        (Model::B, _, length @ ..=100) => 1..=length / 2,
        (Model::B, _, length) => 10..=length / 4,
    };
    spread(model, range, most)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spreads_are_round_and_never_empty() {
        assert_eq!(spread(Model::A, 1..=4, 8), [1, 2, 3, 4]);
        assert_eq!(spread(Model::A, 1..=20, 8), [1, 2, 3, 4, 6, 8, 12, 16]);
        assert_eq!(spread(Model::A, 4..=300, 8), [4, 8, 16, 32, 64, 128, 256]);
        assert_eq!(
            spread(Model::B, 10..=999_999, 6),
            [10, 100, 1000, 10_000, 100_000]
        );
        for model in [Model::A, Model::B] {
            assert_eq!(
                telling(
                    model,
                    Extent {
                        references: 1,
                        distinct_pages: 1
                    },
                    4
                ),
                [1]
            );
            assert!(
                (2..=4).contains(
                    &telling(
                        model,
                        Extent {
                            references: 1 << 40,
                            distinct_pages: 1 << 30
                        },
                        4
                    )
                    .len()
                )
            );
        }
    }
}
