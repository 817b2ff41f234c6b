//! The results of runs as a table.

use std::io::{self, Write};

use super::Table;
use crate::experiment::{Figures, RunResult, Status};
use crate::model::text::{counted, grouped, percent, printable};

/// A column of figures. It is shown if some result has a cell for it.
type Column = (&'static str, fn(&RunResult, &Figures) -> Option<String>);

const COLUMNS: [Column; 11] = [
    (">misses", |_, it| Some(grouped(it.misses))),
    (">first loads", |_, it| Some(grouped(it.first_loads))),
    (">other misses", |_, it| {
        Some(grouped(it.misses - it.first_loads))
    }),
    (">miss rate", |_, it| Some(percent(it.miss_rate))),
    (">lately", |result, _| {
        result.interval.map(|interval| percent(interval.miss_rate))
    }),
    (">mean frames", |_, it| {
        Some(format!("{:.2}", it.mean_resident))
    }),
    (">max", |_, it| Some(grouped(it.max_resident))),
    (">write-backs", |_, it| it.writebacks.map(grouped)),
    (">soft faults", |_, it| {
        it.finite_memory.map(|memory| grouped(memory.soft_faults))
    }),
    (">hard faults", |_, it| {
        it.finite_memory.map(|memory| grouped(memory.hard_faults))
    }),
    (">overcommitted", |_, it| {
        it.finite_memory
            .map(|memory| grouped(memory.overcommitted_steps))
    }),
];

fn never_released(figures: &Figures) -> bool {
    figures.counts.q2 == 0 && figures.taggings == 0
}

/// Writes the results of one trace.
pub fn write(out: &mut dyn Write, results: &[RunResult]) -> io::Result<()> {
    if results.is_empty() {
        return Ok(());
    }
    writeln!(out, "{}\n", heading(results.iter()))?;
    let cell = |(_, cell): &Column, result: &RunResult| cell(result, result.figures.as_ref()?);
    let says_something = |column: &&Column| {
        let optional = matches!(column.0, ">write-backs" | ">overcommitted");
        results
            .iter()
            .filter_map(|result| cell(column, result))
            .any(|text| !optional || text != "0")
    };
    let columns: Vec<_> = COLUMNS.iter().filter(says_something).collect();
    let remarks = results
        .iter()
        .any(|result| !remark(result).is_empty())
        .then_some("");
    let mut table = Table::new(
        ["policy", "size"]
            .into_iter()
            .chain(columns.iter().map(|column| column.0))
            .chain(remarks),
    );
    for result in results {
        let figures = columns
            .iter()
            .map(|column| cell(column, result).unwrap_or_else(|| "-".to_owned()));
        table.row(
            [result.label.clone(), result.size()]
                .into_iter()
                .chain(figures)
                .chain(remarks.map(|_| remark(result))),
        );
    }
    write!(out, "{table}")?;
    if results
        .iter()
        .flat_map(|result| &result.figures)
        .any(never_released)
    {
        writeln!(
            out,
            "\n* Nothing was ever replaced or tagged: the pages all fit, so this row says nothing about the policy."
        )?;
    }
    Ok(())
}

/// What the results of one trace say of it.
pub fn heading<'a>(results: impl Iterator<Item = &'a RunResult>) -> String {
    let results: Vec<_> = results.collect();
    let mut heading = printable(&results[0].trace).into_owned();
    if let Some(figures) = results
        .iter()
        .flat_map(|result| &result.figures)
        .max_by_key(|figures| figures.references)
    {
        heading += &format!(
            ": {} to {}",
            counted(figures.references, "reference"),
            counted(figures.distinct_pages, "distinct page")
        );
    }
    if let Some(format) = results.iter().find_map(|result| result.format.as_ref()) {
        heading += &format!(", read as {format}");
    }
    let program = results.iter().find_map(|result| result.program.as_ref());
    if let Some(program) = program
        .filter(|program| program.partial || program.exit_status.is_some_and(|status| status != 0))
    {
        heading += &format!("\nThe program {program}.");
    }
    heading
}

fn remark(result: &RunResult) -> String {
    let status = match result.status {
        Status::Failed => Some("failed".to_owned()),
        Status::Interrupted => Some("interrupted".to_owned()),
        Status::Ok | Status::Running | Status::Missing => None,
    };
    let star = result
        .figures
        .as_ref()
        .is_some_and(never_released)
        .then(|| "*".to_owned());
    let start = result
        .started_at
        .map(|t| format!("from reference {}", grouped(t)));
    [star, status, start]
        .into_iter()
        .flatten()
        .collect::<Vec<_>>()
        .join(" ")
}
