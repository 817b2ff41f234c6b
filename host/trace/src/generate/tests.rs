use std::collections::HashSet;

use super::*;

fn workload(pattern: Pattern) -> Workload {
    Workload {
        pattern,
        seed: 1,
        writes: 0.0,
        scatter: false,
    }
}

fn pages(workload: &Workload, count: usize) -> Vec<u64> {
    workload
        .accesses()
        .unwrap()
        .take(count)
        .map(|access| access.at)
        .collect()
}

/// Holds the values, each from 0, to probabilities in proportion to (value + 1)^-exponent, within 4.5 standard errors.
fn assert_zipf(values: &[u64], ranks: u64, exponent: f64) {
    let weight = |value: u64| ((value + 1) as f64).powf(-exponent);
    let total: f64 = (0..ranks).map(weight).sum();
    assert!(values.iter().all(|&value| value < ranks));
    for value in 0..ranks {
        let expected = values.len() as f64 * weight(value) / total;
        let found = values.iter().filter(|&&other| other == value).count() as f64;
        assert!(
            (found - expected).abs() <= 4.5 * expected.sqrt() + 1.0,
            "{value} at {exponent}: {found}, not {expected}"
        );
    }
}

#[test]
fn zipf_and_uniform_follow_their_laws() {
    for exponent in [0.0, 0.6, 0.999_999, 1.0, 1.3, 3.0, 10.0] {
        for ranks in [1, 2, 30] {
            assert_zipf(
                &pages(
                    &workload(Pattern::Zipf {
                        pages: ranks,
                        exponent,
                    }),
                    100_000,
                ),
                ranks,
                exponent,
            );
        }
    }
    assert_zipf(
        &pages(&workload(Pattern::Uniform { pages: 30 }), 100_000),
        30,
        0.0,
    );
}

#[test]
fn the_stack_model_has_the_depths_that_it_was_asked_for() {
    let mut stack: Vec<u64> = (0..37).collect();
    let depth = |page| {
        let depth = stack.iter().position(|&other| other == page).unwrap();
        stack[..=depth].rotate_right(1);
        depth as u64
    };
    let depths: Vec<_> = pages(
        &workload(Pattern::Stack {
            pages: 37,
            exponent: 1.2,
        }),
        50_000,
    )
    .into_iter()
    .map(depth)
    .collect();
    assert_eq!(
        depths,
        pages(
            &workload(Pattern::Zipf {
                pages: 37,
                exponent: 1.2
            }),
            50_000
        )
    );
}

#[test]
fn loops_scans_and_phases_go_where_they_should() {
    assert_eq!(
        pages(&workload(Pattern::Loop { pages: 3 }), 7),
        [0, 1, 2, 0, 1, 2, 0]
    );
    assert_eq!(pages(&workload(Pattern::Scan), 4), [0, 1, 2, 3]);
    let string = pages(
        &workload(Pattern::Phases {
            pages: 7,
            locality: 3,
            shift: 2,
            length: 100,
        }),
        400,
    );
    let localities: Vec<HashSet<_>> = string
        .chunks(100)
        .map(|phase| phase.iter().copied().collect())
        .collect();
    assert_eq!(
        localities,
        [[0, 1, 2], [2, 3, 4], [4, 5, 6], [6, 0, 1]].map(HashSet::from)
    );
}

#[test]
fn writes_and_scattering_leave_the_pattern_alone() {
    let plain = workload(Pattern::Uniform { pages: 500 });
    let varied = Workload {
        writes: 0.25,
        scatter: true,
        ..plain.clone()
    };
    let pairs: HashSet<_> = pages(&plain, 20_000)
        .into_iter()
        .zip(pages(&varied, 20_000))
        .collect();
    assert_eq!(
        (
            pairs.len(),
            pairs
                .iter()
                .map(|pair| pair.1)
                .collect::<HashSet<_>>()
                .len()
        ),
        (500, 500)
    );
    assert!(pairs.iter().any(|pair| pair.1 > 1 << 63));
    let writes = varied
        .accesses()
        .unwrap()
        .take(20_000)
        .filter(|access| access.kind == Kind::Write)
        .count();
    assert!((4750..5250).contains(&writes), "{writes}");
}

/// Users publish seeds, so these strings must never change.
#[test]
fn a_seed_gives_the_same_string_in_every_version() {
    let digest = |pattern| {
        let string = pages(&workload(pattern), 10_000);
        crc32fast::hash(
            &string
                .iter()
                .flat_map(|page| page.to_le_bytes())
                .collect::<Vec<_>>(),
        )
    };
    let patterns = [
        Pattern::Uniform { pages: 1_000_000 },
        Pattern::Zipf {
            pages: 1_000_000,
            exponent: 1.0,
        },
        Pattern::Zipf {
            pages: 1 << 40,
            exponent: 0.8,
        },
        Pattern::Phases {
            pages: 1000,
            locality: 30,
            shift: 10,
            length: 100,
        },
        Pattern::Stack {
            pages: 1000,
            exponent: 1.5,
        },
    ];
    assert_eq!(
        patterns.map(digest),
        [421634424, 2518530423, 3057954938, 2346659828, 1666541653]
    );
    let other = Workload {
        seed: 2,
        ..workload(Pattern::Uniform { pages: 1000 })
    };
    assert_ne!(
        pages(&other, 10),
        pages(&workload(Pattern::Uniform { pages: 1000 }), 10)
    );
}

#[test]
fn settings_out_of_range_are_refused_by_name() {
    for (workload, option) in [
        (workload(Pattern::Uniform { pages: 0 }), "--pages"),
        (
            workload(Pattern::Zipf {
                pages: 5,
                exponent: f64::NAN,
            }),
            "--exponent",
        ),
        (
            workload(Pattern::Stack {
                pages: 1 << 40,
                exponent: 1.0,
            }),
            "--pages",
        ),
        (
            workload(Pattern::Phases {
                pages: 5,
                locality: 6,
                shift: 1,
                length: 1,
            }),
            "--locality",
        ),
        (
            Workload {
                writes: 1.5,
                ..workload(Pattern::Scan)
            },
            "--writes",
        ),
    ] {
        assert!(workload.accesses().err().unwrap().0.starts_with(option));
    }
}
