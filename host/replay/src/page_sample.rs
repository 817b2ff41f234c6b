//! Chooses the pages of a sample.
//!
//! Pages that are first referenced together tend to be used alike. So the sample is stratified: at
//! 1%, it has one out of each 100 in the order of first references. That about halves the error of
//! choosing each page by its hash alone.
//!
//! To remember every page would take memory that grows with the trace. A hash therefore deals the
//! pages into a fixed number of groups, and a group is chosen or left out whole.
//!
//! Any change to the choice changes every estimate that users have published.

use pagemata_base::split_mix;
use pagemata_sdk::PageNumber;

const GROUP_BITS: u32 = 23;

#[derive(Clone, Copy, PartialEq)]
enum Group {
    Unseen,
    LeftOut,
    Chosen,
}

pub struct PageSample {
    groups: Box<[Group]>,
    groups_seen: u64,
    /// How many groups in a row have about one chosen among them.
    stratum_size: u64,
    /// The rate, as a share of the range of `u64`.
    share: u64,
}

impl PageSample {
    /// `rate` is the share of the pages that are sampled: above 0, and at most 1.
    pub fn new(rate: f64) -> Self {
        Self {
            groups: vec![Group::Unseen; 1 << GROUP_BITS].into(),
            groups_seen: 0,
            stratum_size: rate.recip().round() as u64,
            share: (rate * u64::MAX as f64) as u64,
        }
    }

    /// Takes the trace's next reference, and says whether its page is in the sample. The answer for
    /// a page never changes.
    #[inline]
    pub fn includes(&mut self, space: u32, PageNumber(page): PageNumber) -> bool {
        let index = (split_mix(page, space) >> (u64::BITS - GROUP_BITS)) as usize;
        if self.groups[index] == Group::Unseen {
            self.groups[index] = self.draw();
        }
        self.groups[index] == Group::Chosen
    }

    /// The groups of a stratum stand one share apart on a circle, from a random start. The one that
    /// falls in the circle's first share is chosen, so each has the rate as its chance.
    fn draw(&mut self) -> Group {
        let stratum = self.groups_seen / self.stratum_size;
        let place = self.groups_seen % self.stratum_size;
        self.groups_seen += 1;
        let start = split_mix(stratum, 0);
        let position = start.wrapping_add(place.wrapping_mul(self.share));
        if position <= self.share {
            Group::Chosen
        } else {
            Group::LeftOut
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sample_of_a_scan(pages: u64, rate: f64) -> Vec<u64> {
        let mut sample = PageSample::new(rate);
        let is_included = |&page: &u64| sample.includes(0, PageNumber(page));
        (0..pages).filter(is_included).collect()
    }

    #[test]
    fn each_part_of_a_trace_has_its_share_of_the_sample() {
        // Independent draws would be off by 10 in a typical part.
        let sample = sample_of_a_scan(200_000, 0.01);
        for part in 0..20 {
            let pages = sample.iter().filter(|&page| page / 10_000 == part).count();
            assert!(pages.abs_diff(100) <= 4, "{pages} in part {part}");
        }
    }

    #[test]
    fn no_rate_favours_a_place_in_a_repeating_pattern() {
        for rate in [0.1, 0.25, 0.3, 0.4, 0.7] {
            let sample = sample_of_a_scan(400_000, rate);
            for place in 0..20 {
                let pages = sample.iter().filter(|&page| page % 20 == place).count();
                let share = pages as f64 / 20_000.0;
                assert!((share - rate).abs() < 0.015, "{share} for {rate}");
            }
        }
    }
}
