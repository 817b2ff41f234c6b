//! The results of runs as a table.

use std::io::{self, Write};

use pagemata_base::text::{counted, grouped, percent, printable};
use pagemata_operations::results::{Figures, RunResult, Status};

use super::memory;
use super::page::NO_VALUE;
use super::table::{Table, left, right};
use crate::{frees, quantum};

/// One run's value of a measure.
enum Value {
    Count(u64),
    Rate(f64),
    Mean(f64),
    Memory { frames: f64, page_bytes: u64 },
}

/// A column of figures. It is shown if some run has a value for it.
struct Measure {
    heading: &'static str,
    value: fn(&RunResult, &Figures) -> Option<Value>,
    /// Whether the column is shown even if every count in it is 0.
    shows_zeros: bool,
}

const fn measure(
    heading: &'static str,
    value: fn(&RunResult, &Figures) -> Option<Value>,
) -> Measure {
    Measure {
        heading,
        value,
        shows_zeros: true,
    }
}

impl Measure {
    const fn unless_all_zero(self) -> Self {
        Self {
            shows_zeros: false,
            ..self
        }
    }

    fn of(&self, run: &RunResult) -> Option<Value> {
        (self.value)(run, run.figures.as_ref()?)
    }

    fn is_shown_for(&self, run: &RunResult) -> bool {
        match self.of(run) {
            None => false,
            Some(Value::Count(0)) => self.shows_zeros,
            Some(_) => true,
        }
    }

    fn cell(&self, run: &RunResult) -> String {
        match self.of(run) {
            None => NO_VALUE.to_owned(),
            Some(Value::Count(count)) => grouped(count),
            Some(Value::Rate(rate)) => percent(rate),
            Some(Value::Mean(mean)) => format!("{mean:.2}"),
            Some(Value::Memory { frames, page_bytes }) => memory::amount(frames, page_bytes),
        }
    }
}

const MEASURES: &[Measure] = &[
    measure("misses", |_, figures| Some(Value::Count(figures.misses))),
    measure("first loads", |_, figures| {
        Some(Value::Count(figures.first_loads))
    }),
    measure("other misses", |_, figures| {
        Some(Value::Count(figures.misses - figures.first_loads))
    }),
    measure("miss rate", |_, figures| {
        Some(Value::Rate(figures.miss_rate))
    }),
    measure("lately", |run, _| {
        Some(Value::Rate(run.interval?.miss_rate))
    }),
    measure("mean frames", |_, figures| {
        Some(Value::Mean(figures.mean_resident))
    }),
    measure("max", |_, figures| Some(Value::Count(figures.max_resident))),
    measure("mean memory", |run, figures| {
        memory_of(run, figures.mean_resident)
    }),
    measure("max memory", |run, figures| {
        memory_of(run, figures.max_resident as f64)
    }),
    measure("write-backs", |_, figures| {
        Some(Value::Count(figures.writebacks?))
    })
    .unless_all_zero(),
    measure("soft faults", |_, figures| {
        Some(Value::Count(figures.finite_memory?.soft_faults))
    }),
    measure("hard faults", |_, figures| {
        Some(Value::Count(figures.finite_memory?.hard_faults))
    }),
    measure("overcommitted", |_, figures| {
        Some(Value::Count(figures.finite_memory?.overcommitted_steps))
    })
    .unless_all_zero(),
];

fn memory_of(run: &RunResult, frames: f64) -> Option<Value> {
    let page_bytes = memory::of_window(run.size, run.page_bytes)?;
    Some(Value::Memory { frames, page_bytes })
}

/// Writes the results of one trace.
pub fn write(out: &mut dyn Write, runs: &[RunResult]) -> io::Result<()> {
    if runs.is_empty() {
        return Ok(());
    }
    let is_shown = |measure: &&Measure| runs.iter().any(|run| measure.is_shown_for(run));
    let measures: Vec<_> = MEASURES.iter().filter(is_shown).collect();
    let all: Vec<_> = runs.iter().collect();
    let are_unlike = frees::are_unlike(&all);
    let notes = |run| notes(run, are_unlike);
    let has_notes = runs.iter().any(|run| !notes(run).is_empty());

    let mut columns = vec![left("policy"), left("size")];
    columns.extend(measures.iter().map(|measure| right(measure.heading)));
    if has_notes {
        columns.push(left(""));
    }
    let mut table = Table::new(columns);
    for run in runs {
        let mut cells = vec![
            run.label.clone(),
            memory::size_label(run.size, run.page_bytes),
        ];
        cells.extend(measures.iter().map(|measure| measure.cell(run)));
        if has_notes {
            cells.push(notes(run).join(" "));
        }
        table.row(cells);
    }
    write!(out, "{}\n\n{table}", heading(&all))?;
    if runs.iter().any(never_released) {
        writeln!(
            out,
            "\n* Nothing was ever replaced or tagged: the pages all fit, so this row says nothing \
             about the policy."
        )?;
    }
    Ok(())
}

/// What the results of one trace say of it. There is at least one.
pub fn heading(runs: &[&RunResult]) -> String {
    let mut heading = printable(&runs[0].trace).into_owned();
    let figures = runs.iter().filter_map(|run| run.figures.as_ref());
    if let Some(furthest) = figures.max_by_key(|figures| figures.references) {
        heading += &format!(
            ": {}",
            trace_size(furthest.references, furthest.distinct_pages)
        );
        heading += &frees::count(frees::of_runs(runs));
    }
    if let Some(format) = runs.iter().find_map(|run| run.format.as_ref()) {
        heading += &format!(", read as {format}");
    }
    if let Some(program) = runs.iter().find_map(|run| run.program.as_ref()) {
        let has_failed = program.exit_status.is_some_and(|status| status != 0);
        if program.partial || has_failed {
            heading += &format!("\nThe program {}.", program.ending());
        }
    }
    if let Some(instructions) = runs.iter().find_map(|run| run.quantum) {
        heading += &format!("\n{}", quantum::remark(instructions));
    }
    if let Some(remark) = frees::remark_on_runs(runs) {
        heading += &format!("\n{}", printable(&remark));
    }
    heading
}

/// As in `12 references to 5 distinct pages`.
pub fn trace_size(references: u64, distinct_pages: u64) -> String {
    let references = counted(references, "reference");
    format!(
        "{references} to {}",
        counted(distinct_pages, "distinct page")
    )
}

fn never_released(run: &RunResult) -> bool {
    let figures = run.figures.as_ref();
    figures.is_some_and(|figures| figures.counts.q2 == 0 && figures.taggings == 0)
}

/// `are_unlike` is true if only some runs of the table ignored frees.
fn notes(run: &RunResult, are_unlike: bool) -> Vec<String> {
    let mut notes = Vec::new();
    if never_released(run) {
        notes.push("*".to_owned());
    }
    match run.status {
        Status::Failed => notes.push("failed".to_owned()),
        Status::Interrupted => notes.push("interrupted".to_owned()),
        Status::Ok | Status::Running | Status::Missing => {}
    }
    if are_unlike && run.ignored_frees() {
        notes.push("frees ignored".to_owned());
    }
    if let Some(t) = run.started_at {
        notes.push(format!("from reference {}", grouped(t)));
    }
    notes
}
