//! What the model asks of each step in a stretch, by how full memory is.

use pagemata_sdk::Output;

use super::page_bits::{RESIDENT, model_b_code};
use super::stretch::{Claims, LawfulStep, Notes};

#[derive(Clone, Copy)]
pub enum Occupancy {
    /// Model B.
    Variable,
    /// Every frame is taken from the start of the stretch.
    Full,
    /// There is a free frame for each of its misses.
    Roomy,
    /// So many frames are free at its start, and they run out.
    Filling { free: u64 },
}

/// Each case has a closure of its own, so that the compiler can vectorise the first three.
#[inline(always)]
pub fn first_unlawful_step(notes: &Notes, claims: Claims, occupancy: Occupancy) -> Option<usize> {
    let model_a = |bits: u8, is_full: bool, releases: bool| {
        let is_miss = bits & RESIDENT == 0;
        LawfulStep {
            output_code: Output::model_a(!is_miss, is_full) as u8,
            release_is_lawful: releases == (is_miss & is_full),
        }
    };
    match occupancy {
        Occupancy::Variable => notes.first_unlawful_step(claims, |bits, tags| LawfulStep {
            output_code: model_b_code(bits, tags),
            release_is_lawful: true,
        }),
        Occupancy::Full => {
            notes.first_unlawful_step(claims, |bits, releases| model_a(bits, true, releases))
        }
        Occupancy::Roomy => {
            notes.first_unlawful_step(claims, |bits, releases| model_a(bits, false, releases))
        }
        Occupancy::Filling { mut free } => notes.first_unlawful_step(claims, |bits, releases| {
            let is_full = free == 0;
            free = free.saturating_sub(u64::from(bits & RESIDENT == 0));
            model_a(bits, is_full, releases)
        }),
    }
}
