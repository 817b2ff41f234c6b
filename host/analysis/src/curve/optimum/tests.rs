//! The distances against Mattson's stack, and the tree against an array.

use std::collections::HashMap;

use pagemata_sdk::PageId;
use rand_core::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use super::distances::OptimumDistances;
use super::imbalance::Imbalance;

/// The distance of each reference, or 0 for a first load. The stack holds its pages' next uses, and
/// at each depth the page that is needed later moves on down (Mattson et al., 1970).
fn naive_distances(string: &[u32]) -> Vec<u32> {
    let mut upcoming = HashMap::new();
    let mut next_uses = vec![usize::MAX; string.len()];
    for (time, page) in string.iter().enumerate().rev() {
        next_uses[time] = upcoming.insert(page, time).unwrap_or(usize::MAX);
    }
    let mut stack = Vec::new();
    let mut distances = Vec::new();
    for (time, &next_use) in next_uses.iter().enumerate() {
        let found = stack.iter().position(|&wanted_at| wanted_at == time);
        distances.push(found.map_or(0, |index| index as u32 + 1));
        let index = found.unwrap_or_else(|| {
            stack.push(time);
            stack.len() - 1
        });
        let mut sinking = next_use;
        for (depth, other) in stack[..=index].iter_mut().enumerate() {
            if depth == 0 || depth == index || *other > sinking {
                std::mem::swap(other, &mut sinking);
            }
        }
    }
    distances
}

fn distances(string: &[u32], batch_len: usize) -> Vec<u32> {
    let id_bound = string.iter().max().unwrap() + 1;
    let mut stack = OptimumDistances::new();
    let mut all = Vec::new();
    for batch in string.chunks(batch_len) {
        let ids = Vec::from_iter(batch.iter().copied().map(PageId));
        let found = stack.of_next(&ids, id_bound);
        let mut hits = found.others.iter().filter(|&&distance| distance > 0);
        let mut repeats = 0;
        for (index, &page) in batch.iter().enumerate() {
            if found.first_loads.contains(&index) {
                all.push(0);
            } else if string[all.len() - 1] == page {
                repeats += 1;
                all.push(1);
            } else {
                all.push(*hits.next().unwrap());
            }
        }
        assert_eq!((hits.next(), found.repeats), (None, repeats));
    }
    all
}

fn below(random: &mut Pcg64, bound: u32) -> u32 {
    random.next_u32() % bound
}

#[test]
fn distances_equal_those_of_the_naive_stack_on_every_shape() {
    const PAGES: u32 = 2000;
    type Shape = fn(u32, &mut Pcg64) -> u32;
    let shapes: [(&str, Shape); 7] = [
        ("loop", |time, _| time % PAGES),
        ("sawtooth", |time, _| (time % (2 * PAGES)).abs_diff(PAGES)),
        ("uniform", |_, random| below(random, PAGES)),
        ("skewed", |_, random| {
            below(random, 2 * PAGES) >> below(random, 12)
        }),
        ("drifting", |time, random| time / 20 + below(random, 100)),
        ("scan among hot pages", |time, random| match time % 16 {
            0 => 50 + time / 16,
            _ => below(random, 50),
        }),
        ("three loops", |time, random| {
            let length = [7, 300, 1100][below(random, 3) as usize];
            length + time / 3 % length
        }),
    ];
    for (seed, (name, shape)) in (0..).zip(shapes) {
        let mut random = Pcg64::seed_from_u64(seed);
        let string = Vec::from_iter((0..40_000).map(|time| shape(time, &mut random)));
        let expected = naive_distances(&string);
        for batch_len in [1, 700] {
            assert!(distances(&string, batch_len) == expected, "{name}");
        }
    }
}

/// The slots reach the second of the upper levels, and the imbalance is too large for the entries of
/// the lower ones.
#[test]
fn the_tree_finds_the_balanced_slots_that_an_array_does() {
    const SLOTS: u32 = 1_200_000;
    let mut random = Pcg64::seed_from_u64(1);
    let mut values = Vec::new();
    while values.len() < SLOTS as usize {
        let height = match values.len() {
            0 => 70_000,
            _ => below(&mut random, 1 << 15) >> below(&mut random, 15),
        };
        values.extend((0..height).chain((0..=height).rev()));
    }
    let slots = values.len() as u32;
    let mut tree = Imbalance::new(values.iter().copied(), values.len());
    let next_balanced = |values: &[u32], slot: u32| {
        let later = values[slot as usize..].iter();
        slot + later.take_while(|&&value| value > 0).count() as u32
    };
    for _ in 0..3000 {
        // The page leaves a rising slope, and the size a falling one.
        let page_slot = 1 + below(&mut random, slots - 1);
        let balanced = next_balanced(&values, page_slot);
        assert_eq!(tree.next_balanced(page_slot), balanced);
        let reach = below(&mut random, slots) >> below(&mut random, 20);
        let size_slot = balanced.saturating_sub(reach).max(1);
        let slope = |slot: u32| values[slot as usize].cmp(&values[slot as usize - 1]);
        if slope(page_slot).is_lt() || slope(size_slot).is_gt() {
            continue;
        }
        tree.remove(page_slot, size_slot);
        let (page_slot, size_slot) = (page_slot as usize, size_slot as usize);
        for value in values.get_mut(page_slot..size_slot).unwrap_or_default() {
            *value -= 1;
        }
        for value in values.get_mut(size_slot..page_slot).unwrap_or_default() {
            *value += 1;
        }
    }
}
