//! A run beside LRU, the working set and the optimum, at equal mean memory. The fields' names are those of the JSON.

use pagemata_sdk::Model;
use serde::Serialize;

use super::curve::{Curve, Curves, Exact, Point};
use crate::experiment::{Figures, RunResult};
use crate::model::text::size_label;

/// A point of a curve, as it is published.
#[derive(Clone, Debug, Serialize)]
pub struct PointRecord {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frames: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub window: Option<u64>,
    pub misses: u64,
    pub miss_rate: f64,
    pub mean_resident: f64,
    /// A smaller size missed less.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub anomaly: Option<bool>,
}

impl PointRecord {
    pub fn new(point: Point, model: Model, references: u64) -> Self {
        Self {
            frames: (model == Model::A).then_some(point.size),
            window: (model == Model::B).then_some(point.size),
            misses: point.misses,
            miss_rate: point.misses as f64 / references as f64,
            mean_resident: point.resident_sum as f64 / references as f64,
            anomaly: None,
        }
    }

    /// None if the run has no figures.
    pub fn of_run(run: &RunResult) -> Option<Self> {
        let &Figures {
            misses,
            miss_rate,
            mean_resident,
            ..
        } = run.figures.as_ref()?;
        Some(Self {
            frames: run.frames,
            window: run.window,
            misses,
            miss_rate,
            mean_resident,
            anomaly: None,
        })
    }

    pub fn size(&self) -> u64 {
        self.frames.or(self.window).unwrap_or(0)
    }

    /// As in `n=64` or `T=1000`.
    pub fn size_label(&self) -> String {
        size_label(self.frames, self.window)
    }
}

/// A curve's misses at a mean memory, by a straight line between the two neighbouring points, which it also gives.
/// They are the same point where the curve has one at that memory, and past its end.
pub fn read_off(curve: &dyn Curve, resident_sum: u128) -> (f64, [Point; 2]) {
    let above = curve
        .first(&|point| point.resident_sum >= resident_sum)
        .unwrap_or_else(|| curve.at(curve.end()));
    if above.resident_sum <= resident_sum || above.size == 1 {
        return (above.misses as f64, [above, above]);
    }
    let below = curve.at(above.size - 1);
    let share = (resident_sum - below.resident_sum) as f64
        / (above.resident_sum - below.resident_sum) as f64;
    (
        below.misses as f64 - share * (below.misses - above.misses) as f64,
        [below, above],
    )
}

#[derive(Clone, Debug, Serialize)]
pub struct Baseline {
    pub policy: &'static str,
    pub misses: f64,
    pub between: [PointRecord; 2],
    /// The run's misses over these, less 1. None if these are none.
    pub change: Option<f64>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Baselines {
    pub lru: Baseline,
    pub ws: Baseline,
    pub opt: Baseline,
}

#[derive(Serialize)]
pub struct Comparison {
    #[serde(flatten)]
    pub run: RunResult,
    /// None if the run failed.
    pub baselines: Option<Baselines>,
    /// The share of the way from LRU's misses to the optimum's. None if they are equal.
    pub gap_closed: Option<f64>,
}

impl Comparison {
    pub fn of_failure(run: RunResult) -> Self {
        Self {
            run,
            baselines: None,
            gap_closed: None,
        }
    }

    /// `optimum` is the run of `opt` with as many frames. A run of Model B has none, and is held against `vmin`.
    pub fn new(run: RunResult, own: Point, optimum: Option<Point>, curves: &Curves) -> Self {
        let references = run.figures.as_ref().map_or(1, |figures| figures.references);
        let baseline = |policy, model, (misses, between): (f64, [Point; 2])| Baseline {
            policy,
            misses,
            between: between.map(|point| PointRecord::new(point, model, references)),
            change: (misses > 0.0).then(|| (own.misses as f64 - misses) / misses),
        };
        let [lru, ws, vmin] = Exact::ALL.map(|exact| {
            let curve = curves.of(exact);
            baseline(
                exact.name(),
                curve.model(),
                read_off(&*curve, own.resident_sum),
            )
        });
        let opt = optimum.map_or(vmin, |point| {
            baseline("opt", Model::A, (point.misses as f64, [point, point]))
        });
        let gap = lru.misses - opt.misses;
        let gap_closed = (gap > 1e-9 * lru.misses).then(|| (lru.misses - own.misses as f64) / gap);
        Self {
            run,
            baselines: Some(Baselines { lru, ws, opt }),
            gap_closed,
        }
    }

    pub fn misses(&self) -> Option<u64> {
        self.run.figures.as_ref().map(|figures| figures.misses)
    }
}

/// Where one policy wins and loses on one trace, in words. `runs` are its runs.
pub fn verdict(runs: &[Comparison]) -> String {
    let label = runs.first().map_or("", |first| &first.run.label);
    if runs.iter().all(|run| run.baselines.is_none()) {
        return format!("{label} failed, so there is nothing to compare.");
    }
    let lru = against(runs, "LRU", |baselines| &baselines.lru);
    format!(
        "{label} {lru}. It {}.",
        against(runs, "the working set", |baselines| &baselines.ws)
    )
}

fn against(runs: &[Comparison], rival: &str, baseline: impl Fn(&Baselines) -> &Baseline) -> String {
    let changes = runs.iter().filter_map(|run| {
        Some((
            baseline(run.baselines.as_ref()?),
            run.misses()? as f64,
            run.run.size(),
        ))
    });
    let changes: Vec<_> = changes
        .map(|(base, own, size)| {
            (
                if own == base.misses {
                    0.0
                } else {
                    own / base.misses - 1.0
                },
                size,
            )
        })
        .collect();
    let describe = |verb: &str, sign: f64, word: &str| {
        let of_sign: Vec<_> = changes
            .iter()
            .filter(|(change, _)| change * sign > 0.0)
            .collect();
        let (most, at) = of_sign
            .iter()
            .max_by(|a, b| a.0.abs().total_cmp(&b.0.abs()))?;
        let amount = match most.abs() * 100.0 {
            f64::INFINITY => "against none".to_owned(),
            ..0.05 => format!("under 0.1% {word}"),
            percent => format!("{percent:.1}% {word}"),
        };
        let sizes: Vec<_> = of_sign.iter().map(|(_, size)| size.as_str()).collect();
        Some(match sizes.len() {
            1 => format!("{verb} at {at} ({amount})"),
            all if all == changes.len() => {
                format!("{verb} at every size (up to {amount}, at {at})")
            }
            2..=4 => format!("{verb} at {} (up to {amount}, at {at})", sizes.join(", ")),
            some => format!(
                "{verb} at {some} of {} sizes (up to {amount}, at {at})",
                changes.len()
            ),
        })
    };
    let wins = describe(&format!("beats {rival}"), -1.0, "fewer misses");
    let loses = describe(
        &if wins.is_some() {
            "loses".to_owned()
        } else {
            format!("loses to {rival}")
        },
        1.0,
        "more misses",
    );
    match (wins, loses) {
        (Some(wins), Some(loses)) => format!("{wins}, and {loses}"),
        (Some(only), None) | (None, Some(only)) => only,
        (None, None) => format!("misses as often as {rival}"),
    }
}
