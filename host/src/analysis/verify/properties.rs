//! The paper's equations and inequalities, in whole numbers: a rate or a mean is multiplied by the length L.
//!
//! The left side of each comes from the automaton's run. The right side comes from the one-pass curves, or from L and
//! K alone.

use pagemata_sdk::Output;

use super::neighbours::Held;
use crate::analysis::curve::{Curves, Exact};
use crate::engine::Tally;
use crate::experiment::Extent;

pub struct Claim {
    pub property: &'static str,
    /// Its two sides stand around one of ` = `, ` <= ` and ` >= `.
    pub statement: &'static str,
    pub left: i128,
    pub right: i128,
}

impl Claim {
    pub fn relation(&self) -> &'static str {
        let place = |relation: &&str| self.statement.rfind(&format!(" {relation} "));
        ["=", "<=", ">="]
            .into_iter()
            .max_by_key(place)
            .unwrap_or("=")
    }

    pub fn holds(&self) -> bool {
        match self.relation() {
            "<=" => self.left <= self.right,
            ">=" => self.left >= self.right,
            _ => self.left == self.right,
        }
    }
}

fn claim(
    property: &'static str,
    statement: &'static str,
    left: impl Into<i128>,
    right: impl Into<i128>,
) -> Claim {
    Claim {
        property,
        statement,
        left: left.into(),
        right: right.into(),
    }
}

/// What is known of a policy at one size and the next.
pub struct Evidence<'a> {
    pub extent: Extent,
    pub size: u64,
    pub runs: [Tally; 2],
    pub held: &'a Held,
    pub curves: &'a Curves,
}

fn hits(run: &Tally) -> u64 {
    run.count(Output::Q0) + run.count(Output::Q3)
}

impl Evidence<'_> {
    fn l_and_k(&self) -> (u64, u64) {
        (self.extent.references, self.extent.distinct_pages)
    }

    pub fn inclusion(&self) -> Claim {
        claim(
            "inclusion",
            "steps with the state within the next size's = L",
            self.held.inclusion,
            self.l_and_k().0,
        )
    }

    pub fn of_model_a(&self) -> Vec<Claim> {
        let ((l, k), n, run) = (self.l_and_k(), self.size, &self.runs[0]);
        vec![
            claim("(4)", "#q1 = min(n, K)", run.count(Output::Q1), n.min(k)),
            claim(
                "(9)",
                "[#q2 is 0] = [n is at least K]",
                run.count(Output::Q2) == 0,
                n >= k,
            ),
            claim(
                "(9)",
                "[#q1 is K] = [n is at least K]",
                run.count(Output::Q1) == k,
                n >= k,
            ),
            claim("bounds", "L s <= L s_max", hits(run), l - k),
            claim("bounds", "L f >= L f_min", run.faults(), k),
        ]
    }

    pub fn of_model_b(&self) -> Vec<Claim> {
        let ((l, k), run) = (self.l_and_k(), &self.runs[0]);
        vec![
            claim("bounds", "L f = L f_min", run.faults(), k),
            claim("bounds", "L m >= L f_min", run.misses(), k),
            claim("bounds", "L s <= L s_max", hits(run), l - k),
        ]
    }

    pub fn of_lru(&self) -> Vec<Claim> {
        let ((l, _), [run, next]) = (self.l_and_k(), &self.runs);
        let recurrent = |n| l - self.curves.of(Exact::Lru).at(n).misses;
        vec![
            claim(
                "(8)",
                "#q0 = N_r(n)",
                run.count(Output::Q0),
                recurrent(self.size),
            ),
            claim(
                "(26)",
                "steps with lg S_n+1(t) at least lg S_n(t) = L",
                self.held.length,
                l,
            ),
            claim(
                "(27)",
                "steps with L(t, n+1) at least L(t, n) = L",
                self.held.substring,
                l,
            ),
            claim(
                "(28)",
                "N_r(n+1) >= N_r(n)",
                hits(next),
                recurrent(self.size),
            ),
            claim(
                "(29)",
                "L s(n) <= L s(n+1)",
                hits(run),
                recurrent(self.size + 1),
            ),
            claim("(29)", "L s(n) >= L s(1)", hits(run), recurrent(1)),
        ]
    }

    pub fn of_working_set(&self) -> Vec<Claim> {
        let ((l, k), t, [run, next]) = (self.l_and_k(), self.size, &self.runs);
        let (intervals, curve) = (self.curves.intervals(), self.curves.of(Exact::WorkingSet));
        let (w, m) = (
            |t| curve.at(t).resident_sum as i128,
            |t| i128::from(curve.at(t).misses),
        );
        let (last, recurrent) = (
            |t| i128::from(intervals.last_size(t)),
            |t| i128::from(intervals.recurrent(t)),
        );
        let (run_w, next_w) = (run.resident_sum as i128, next.resident_sum as i128);
        let (run_m, next_m) = (i128::from(run.misses()), i128::from(next.misses()));
        // From z = L on, m(z) is K/L and w(L, z) is K, so the terms are 0.
        let sum: i128 = (0..t.min(l)).map(|z| m(z) - last(z)).sum();
        vec![
            claim(
                "(31)",
                "steps with w(t, T+1) equal to w(t-1, T) + Δ(t-1, T) = L",
                self.held.recurrence,
                l,
            ),
            claim("P1", "L w(T) >= L w(1)", run_w, w(1)),
            claim("P1", "L w(T) <= L w(T+1)", run_w, w(t + 1)),
            claim(
                "P1",
                "L w(T+1) <= L min(T+1, K)",
                next_w,
                i128::from(l) * i128::from(k.min(t + 1)),
            ),
            claim(
                "P2",
                "L (w(T+1) - w(T)) = L m(T) - w(L, T)",
                next_w - run_w,
                m(t) - last(t),
            ),
            claim("P3", "L m(T+1) >= L f_min", next_m, k),
            claim("P3", "L m(T+1) <= L m(T)", next_m, m(t)),
            claim("P3", "L m(T) <= L m(0)", run_m, l),
            claim(
                "P4",
                "L m(T) = L - N_r(T)",
                run_m,
                i128::from(l) - recurrent(t),
            ),
            claim(
                "P5",
                "L (m(T+1) - m(T)) = -L (s(T+1) - s(T))",
                next_m - run_m,
                recurrent(t) - recurrent(t + 1),
            ),
            claim(
                "P6",
                "L w(T) = the sum over z < T of L m(z) - w(L, z)",
                run_w,
                sum,
            ),
            claim(
                "P7",
                "L (w(T+1) - 2 w(T)) <= -L w(T-1) - (w(L, T) - w(L, T-1))",
                next_w - 2 * run_w,
                -w(t - 1) - (last(t) - last(t - 1)),
            ),
        ]
    }

    /// The working set with a window of 1.
    pub fn of_least_window(&self) -> Vec<Claim> {
        vec![claim(
            "P1",
            "L w(1) = L",
            self.runs[0].resident_sum as i128,
            self.l_and_k().0,
        )]
    }

    /// The working set with a window of at least L.
    pub fn of_whole_window(&self) -> Vec<Claim> {
        let (run, k) = (&self.runs[0], self.l_and_k().1);
        // With a frame for every page, LRU holds each from its first reference on.
        let since_first_references = self.curves.of(Exact::Lru).at(k).resident_sum;
        vec![
            claim(
                "P8",
                "L w(T) = the sum over pages of L - first reference + 1",
                run.resident_sum as i128,
                since_first_references as i128,
            ),
            claim("P9", "L m(T) = L f_min", run.misses(), k),
        ]
    }
}
