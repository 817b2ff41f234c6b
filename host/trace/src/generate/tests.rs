//! Each pattern follows its law, and a seed always gives the same string.

use std::collections::HashSet;

use pagemata_sdk::Kind;

use crate::generate::{Pattern, Workload};

fn workload(pattern: Pattern) -> Workload {
    Workload {
        pattern,
        seed: 1,
        writes: 0.0,
        scatter: false,
    }
}

fn uniform(pages: u64) -> Workload {
    workload(Pattern::Uniform { pages })
}

fn zipf(pages: u64, exponent: f64) -> Workload {
    workload(Pattern::Zipf { pages, exponent })
}

fn stack(pages: u64, exponent: f64) -> Workload {
    workload(Pattern::Stack { pages, exponent })
}

fn first_pages(workload: &Workload, count: usize) -> Vec<u64> {
    let accesses = workload.accesses().unwrap().take(count);
    let pages: Vec<_> = accesses.map(|access| access.at).collect();
    assert_eq!(pages.len(), count, "a workload has no end");
    pages
}

/// Asserts that each page's count is within 4.5 standard errors of its share, which is in
/// proportion to (page + 1)^-exponent.
fn assert_follows_zipf(workload: &Workload, pages: u64, exponent: f64) {
    let string = first_pages(workload, 100_000);
    assert!(string.iter().all(|&page| page < pages));
    let weight = |page: u64| ((page + 1) as f64).powf(-exponent);
    let total_weight: f64 = (0..pages).map(weight).sum();
    for page in 0..pages {
        let expected = string.len() as f64 * weight(page) / total_weight;
        let found = string.iter().filter(|&&other| other == page).count() as f64;
        assert!(
            (found - expected).abs() <= 4.5 * expected.sqrt() + 1.0,
            "page {page} at exponent {exponent}: {found}, not {expected}"
        );
    }
}

#[test]
fn zipf_and_uniform_follow_their_laws() {
    for exponent in [0.0, 0.6, 0.999_999, 1.0, 1.3, 3.0, 10.0] {
        for pages in [1, 2, 30] {
            assert_follows_zipf(&zipf(pages, exponent), pages, exponent);
        }
    }
    assert_follows_zipf(&uniform(30), 30, 0.0);
}

/// With one seed, the stack model draws as depths what the Zipf pattern draws as pages.
#[test]
fn the_stack_model_has_the_depths_that_it_was_asked_for() {
    let mut naive_stack: Vec<u64> = (0..37).collect();
    let mut depths = Vec::new();
    for page in first_pages(&stack(37, 1.2), 50_000) {
        let depth = naive_stack.iter().position(|&other| other == page).unwrap();
        naive_stack[..=depth].rotate_right(1);
        depths.push(depth as u64);
    }
    assert_eq!(depths, first_pages(&zipf(37, 1.2), 50_000));
}

#[test]
fn loops_scans_and_phases_go_where_they_should() {
    let looping = workload(Pattern::Loop { pages: 3 });
    assert_eq!(first_pages(&looping, 7), [0, 1, 2, 0, 1, 2, 0]);
    assert_eq!(first_pages(&workload(Pattern::Scan), 4), [0, 1, 2, 3]);

    let phases = workload(Pattern::Phases {
        pages: 7,
        locality: 3,
        shift: 2,
        length: 100,
    });
    let localities: Vec<HashSet<_>> = first_pages(&phases, 400)
        .chunks(100)
        .map(|phase| phase.iter().copied().collect())
        .collect();
    let expected = [[0, 1, 2], [2, 3, 4], [4, 5, 6], [6, 0, 1]];
    assert_eq!(localities, expected.map(HashSet::from));
}

#[test]
fn writes_and_scattering_leave_the_pattern_alone() {
    let plain = uniform(500);
    let varied = Workload {
        writes: 0.25,
        scatter: true,
        ..plain.clone()
    };
    let plain_pages = first_pages(&plain, 20_000);
    let scattered_pages = first_pages(&varied, 20_000);

    // With as many distinct pairs as distinct pages, the pages correspond one to one.
    let pairs: HashSet<_> = plain_pages.iter().zip(&scattered_pages).collect();
    assert_eq!(pairs.len(), 500);
    assert_eq!(plain_pages.iter().collect::<HashSet<_>>().len(), 500);
    assert_eq!(scattered_pages.iter().collect::<HashSet<_>>().len(), 500);
    assert!(scattered_pages.iter().any(|&page| page > 1 << 63));

    let accesses = varied.accesses().unwrap().take(20_000);
    let writes = accesses.filter(|access| access.kind == Kind::Write).count();
    assert!((4750..5250).contains(&writes), "{writes}");
}

fn checksum(workload: &Workload) -> u32 {
    let pages = first_pages(workload, 10_000);
    let bytes: Vec<u8> = pages.into_iter().flat_map(u64::to_le_bytes).collect();
    crc32fast::hash(&bytes)
}

/// Users publish seeds, so these strings must never change.
#[test]
fn a_seed_gives_the_same_string_in_every_version() {
    let phases = workload(Pattern::Phases {
        pages: 1000,
        locality: 30,
        shift: 10,
        length: 100,
    });
    assert_eq!(checksum(&uniform(1_000_000)), 421634424);
    assert_eq!(checksum(&zipf(1_000_000, 1.0)), 2518530423);
    assert_eq!(checksum(&zipf(1 << 40, 0.8)), 3057954938);
    assert_eq!(checksum(&phases), 2346659828);
    assert_eq!(checksum(&stack(1000, 1.5)), 1666541653);
}

#[test]
fn another_seed_gives_another_string() {
    let other = Workload {
        seed: 2,
        ..uniform(1000)
    };
    assert_ne!(first_pages(&other, 10), first_pages(&uniform(1000), 10));
}

#[test]
fn settings_out_of_range_are_refused_by_name() {
    #[track_caller]
    fn assert_refused(workload: Workload, option: &str) {
        let message = workload.accesses().err().unwrap().to_string();
        assert!(message.starts_with(option), "{message}");
    }

    assert_refused(uniform(0), "--pages");
    assert_refused(zipf(5, f64::NAN), "--exponent");
    assert_refused(stack(1 << 40, 1.0), "--pages");
    let wide_locality = Pattern::Phases {
        pages: 5,
        locality: 6,
        shift: 1,
        length: 1,
    };
    assert_refused(workload(wide_locality), "--locality");
    let too_many_writes = Workload {
        writes: 1.5,
        ..workload(Pattern::Scan)
    };
    assert_refused(too_many_writes, "--writes");
}
