//! What the page is told of one trace. Each part is thinned to a bounded size.

use serde::Serialize;

use crate::analysis::comparison::{Comparison, PointRecord};
use crate::analysis::curve::Curve;
use crate::analysis::portrait::{Span, Timeline, TraceMap};
use crate::experiment::{Counts, RunResult};

const MAX_SERIES: usize = 100;
const MAX_POINTS: usize = 2000;
const MAX_RUNS: usize = 1000;
const MAX_TIMELINES: usize = 200;
/// The sizes at which an exact curve's line is drawn.
const LINE_POINTS: u32 = 160;

/// A name cut to a length that no real one has.
pub(super) fn clipped(text: &str, most: usize) -> String {
    let mut characters = text.chars();
    let kept: String = characters.by_ref().take(most).collect();
    if characters.next().is_some() {
        kept + "…"
    } else {
        kept
    }
}

/// Keeps evenly spaced items, at most `most`, and says whether any were dropped.
fn thin<T>(items: &mut Vec<T>, most: usize) -> bool {
    let (stride, mut index) = (items.len().div_ceil(most.max(1)), 0..);
    items.retain(|_| index.next().is_some_and(|index| index % stride == 0));
    stride > 1
}

/// One policy's misses against its memory.
#[derive(Clone, Serialize)]
pub struct Series {
    pub label: String,
    is_baseline: bool,
    /// The results that the command printed.
    pub points: Vec<PointRecord>,
    /// Finer points of an exact curve.
    line: Vec<PointRecord>,
}

impl Series {
    pub fn of_points(label: &str, mut points: Vec<PointRecord>) -> Self {
        points.sort_by_key(PointRecord::size);
        Self {
            label: label.to_owned(),
            is_baseline: false,
            points,
            line: Vec::new(),
        }
    }

    /// One for each policy that has figures.
    pub fn of_runs<'a>(runs: impl Iterator<Item = &'a RunResult>) -> Vec<Self> {
        let runs: Vec<_> = runs.filter(|run| run.figures.is_some()).collect();
        let series = |runs: &[&RunResult]| {
            Self::of_points(
                &name(runs[0]),
                runs.iter()
                    .filter_map(|run| PointRecord::of_run(run))
                    .collect(),
            )
        };
        runs.chunk_by(|a, b| name(a) == name(b))
            .map(series)
            .collect()
    }

    pub fn of_curve(label: &str, curve: &dyn Curve, references: u64) -> Self {
        let size = |step| {
            (curve.end() as f64)
                .powf(f64::from(step) / f64::from(LINE_POINTS))
                .round() as u64
        };
        let mut sizes: Vec<_> = (0..=LINE_POINTS).map(size).collect();
        sizes.dedup();
        let line = sizes
            .into_iter()
            .map(|size| PointRecord::new(curve.at(size), curve.model(), references))
            .collect();
        Self {
            line,
            ..Self::of_points(label, Vec::new())
        }
    }

    /// Marks it as one that the others are held against.
    pub fn into_baseline(self) -> Self {
        Self {
            is_baseline: true,
            ..self
        }
    }

    /// The finest points that it has.
    pub fn outline(&self) -> &[PointRecord] {
        if self.line.is_empty() {
            &self.points
        } else {
            &self.line
        }
    }
}

/// A plugin that joined a live stream is set apart from its earlier versions.
fn name(run: &RunResult) -> String {
    run.started_at
        .map_or_else(|| run.label.clone(), |t| format!("{} from {t}", run.label))
}

#[derive(Serialize)]
struct RunView {
    label: String,
    #[serde(flatten)]
    point: PointRecord,
    references: u64,
    counts: Counts,
    #[serde(skip_serializing_if = "Option::is_none")]
    timeline: Option<TimelineView>,
    #[serde(skip_serializing_if = "Option::is_none")]
    versus: Option<[Option<f64>; 3]>,
}

#[derive(Serialize)]
struct TimelineView {
    /// The references in each span but the last.
    width: u64,
    misses: Vec<u64>,
    resident: Vec<f64>,
}

impl From<Timeline> for TimelineView {
    fn from(Timeline { spans, .. }: Timeline) -> Self {
        let mean = |span: &Span| {
            (span.resident_sum as f64 / span.references as f64 * 100.0).round() / 100.0
        };
        let width = spans.first().map_or(1, |span| span.references);
        Self {
            width,
            misses: spans.iter().map(|span| span.misses).collect(),
            resident: spans.iter().map(mean).collect(),
        }
    }
}

#[derive(Serialize)]
pub struct Section {
    name: String,
    pub sha256: Option<String>,
    references: u64,
    distinct_pages: u64,
    series: Vec<Series>,
    runs: Vec<RunView>,
    pub map: Option<TraceMap>,
    verdicts: Vec<String>,
    /// Some runs or points were left out.
    is_thinned: bool,
}

impl Section {
    pub fn new<'a>(
        name: &str,
        mut series: Vec<Series>,
        runs: impl Iterator<Item = (&'a RunResult, Option<Timeline>)>,
    ) -> Self {
        let (mut views, mut references, mut distinct_pages) = (Vec::new(), 0, 0);
        for (run, timeline) in runs {
            let Some((figures, point)) = run.figures.as_ref().zip(PointRecord::of_run(run)) else {
                continue;
            };
            (references, distinct_pages) = (
                references.max(figures.references),
                distinct_pages.max(figures.distinct_pages),
            );
            let (label, timeline) = (
                clipped(&self::name(run), 80),
                timeline.map(TimelineView::from),
            );
            views.push(RunView {
                label,
                point,
                references: figures.references,
                counts: figures.counts,
                timeline,
                versus: None,
            });
        }
        let mut is_thinned = thin(&mut views, MAX_RUNS) | thin(&mut series, MAX_SERIES);
        let stride = views.len().div_ceil(MAX_TIMELINES).max(1);
        views
            .iter_mut()
            .enumerate()
            .filter(|(index, _)| index % stride != 0)
            .for_each(|(_, view)| view.timeline = None);
        let each = MAX_POINTS / series.len().max(1);
        for it in &mut series {
            it.label = clipped(&it.label, 80);
            is_thinned |= thin(&mut it.points, each);
            thin(&mut it.line, each);
        }
        let name = clipped(name, 300);
        Self {
            name,
            sha256: None,
            references,
            distinct_pages,
            series,
            runs: views,
            map: None,
            verdicts: Vec::new(),
            is_thinned,
        }
    }

    /// Adds each run's change from LRU and from the working set, and the gap that it closed.
    pub fn add_comparisons(&mut self, comparisons: &[Comparison], verdicts: Vec<String>) {
        let mut comparisons = comparisons.iter();
        for view in &mut self.runs {
            let is_it = |it: &&Comparison| {
                clipped(&it.run.label, 80) == view.label && it.run.size() == view.point.size_label()
            };
            let found = comparisons
                .find(is_it)
                .and_then(|it| Some((it.baselines.as_ref()?, it.gap_closed)));
            view.versus = found.map(|(baselines, gap_closed)| {
                [baselines.lru.change, baselines.ws.change, gap_closed]
            });
        }
        self.verdicts = verdicts
            .iter()
            .take(MAX_SERIES)
            .map(|verdict| clipped(verdict, 600))
            .collect();
    }

    /// Drops half of what it says of runs over time, or failing that half of its runs. False if nothing is left to drop.
    pub(super) fn shrink(&mut self) -> bool {
        let timelines = self.runs.iter_mut().filter(|view| view.timeline.is_some());
        let dropped = timelines
            .step_by(2)
            .map(|view| view.timeline = None)
            .count();
        let half = self.runs.len() / 2;
        self.is_thinned = true;
        dropped > 0 || thin(&mut self.runs, half)
    }
}
