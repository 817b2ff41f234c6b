//! A run step by step, laid out like the paper's Tables 1 and 2.

use std::io::{self, Write};

use pagemata_engine::Tally;
use pagemata_operations::results::{StepRecord, StepTable, WalkSummary};
use pagemata_sdk::Model;

use super::page::{Screen, write_line};
use super::table::{Table, left, right};
use crate::frees;

/// A run with a longer state goes in rows, however wide the screen.
const MAX_STATE_IN_COLUMNS: usize = 24;
/// More pages than this that are freed at once are counted and not listed.
const MAX_LISTED_FREES: usize = 8;
const STATE_HEADING: &str = "state S(t)";

/// Writes a column for each reference if that fits the screen, and a row for each otherwise. The
/// measures follow.
pub fn write(out: &mut dyn Write, table: &StepTable, screen: Screen) -> io::Result<()> {
    let Some(summary) = &table.summary else {
        return Ok(());
    };
    write_line(out, &summary.title)?;
    if summary.ignored_frees {
        writeln!(out, "{}", frees::ALL_IGNORED)?;
    }
    writeln!(out)?;
    if !table.steps.is_empty() {
        let quantities = quantities(&table.steps, summary);
        match in_columns(&table.steps, &quantities, screen.width()) {
            Some(text) => writeln!(out, "{text}")?,
            None => writeln!(out, "{}", in_rows(&table.steps, &quantities))?,
        }
    }
    match &summary.outcome {
        Ok(tally) => write_measures(out, table, summary.model, tally),
        Err(failure) => write_line(out, &format!("failed {failure}")),
    }
}

/// Something that is shown of each step, besides its time, its page and its state.
struct Quantity<'a> {
    heading: &'a str,
    /// One for each step.
    cells: Vec<String>,
}

fn quantities<'a>(steps: &[StepRecord], summary: &'a WalkSummary) -> Vec<Quantity<'a>> {
    let mut quantities = Vec::new();
    let mut add = |heading, cell: fn(&StepRecord) -> Option<String>| {
        let cells = steps.iter().map(|step| cell(step).unwrap_or_default());
        quantities.push(Quantity {
            heading,
            cells: cells.collect(),
        });
    };
    if steps.iter().any(|step| !step.freed.is_empty()) {
        add("freed before", |step| Some(list_freed(&step.freed)));
    }
    add("output", |step| Some(step.output.to_string()));
    add("loaded", |step| {
        step.output.is_fault().then(|| step.page.clone())
    });
    match summary.model {
        Model::A => {
            add("replaced", |step| Some(step.released.join(",")));
            add("L(t, n)", |step| Some(step.substring?.to_string()));
        }
        Model::B => {
            add("tagged", |step| Some(step.released.join(",")));
            add("Δ(t-1, T)", |step| Some(step.delta?.to_string()));
        }
    }
    if let Some(name) = &summary.gauge_name {
        add(name, |step| step.gauge.clone());
    }
    add("recurrent", |step| step.recurrent.then(|| "*".to_owned()));
    quantities
}

fn list_freed(pages: &[String]) -> String {
    match pages.split_at_checked(MAX_LISTED_FREES) {
        Some((listed, others @ [_, ..])) => {
            format!("{} and {} more", listed.join(","), others.len())
        }
        _ => pages.join(","),
    }
}

/// None if it does not fit in `width`.
fn in_columns(steps: &[StepRecord], quantities: &[Quantity], width: usize) -> Option<String> {
    let height = steps.iter().map(|step| step.state.len()).max()?;
    if steps.len() >= width || height > MAX_STATE_IN_COLUMNS {
        return None;
    }
    let mut columns = vec![left("t")];
    columns.extend(steps.iter().map(|step| left(&step.t.to_string())));
    let mut table = Table::new(columns);
    let mut add_row =
        |heading: &str, cells: Vec<&str>| table.row([&[heading], &cells[..]].concat());
    add_row(
        "page",
        steps.iter().map(|step| step.page.as_str()).collect(),
    );
    for depth in 0..height {
        let pages = steps
            .iter()
            .map(|step| step.state.get(depth).map_or("", String::as_str));
        add_row(if depth == 0 { STATE_HEADING } else { "" }, pages.collect());
    }
    for quantity in quantities {
        add_row(
            quantity.heading,
            quantity.cells.iter().map(String::as_str).collect(),
        );
    }
    let text = table.to_string();
    let fits = text.lines().all(|line| line.chars().count() <= width);
    fits.then_some(text)
}

fn in_rows(steps: &[StepRecord], quantities: &[Quantity]) -> Table {
    let mut columns = vec![right("t"), left("page")];
    columns.extend(quantities.iter().map(|quantity| left(quantity.heading)));
    columns.push(left(STATE_HEADING));
    let mut table = Table::new(columns);
    for (index, step) in steps.iter().enumerate() {
        let mut cells = vec![step.t.to_string(), step.page.clone()];
        cells.extend(
            quantities
                .iter()
                .map(|quantity| quantity.cells[index].clone()),
        );
        cells.push(step.state.join(" "));
        table.row(cells);
    }
    table
}

fn write_measures(
    out: &mut dyn Write,
    table: &StepTable,
    model: Model,
    tally: &Tally,
) -> io::Result<()> {
    let mut line =
        |label: &str, text: String| write_line(out, &format!("{label:<24}{}", text.trim_end()));
    let references = tally.references();
    let ratio = |count: u64| {
        format!(
            "{count}/{references} = {:.3}",
            count as f64 / references as f64
        )
    };
    line("loading string", table.loading_string.join(" "))?;
    line("recurrent references", recurrent_references(&table.steps))?;
    line("success rate s", ratio(tally.hits()))?;
    line("fault rate f", ratio(tally.faults()))?;
    if model == Model::B {
        line("missing-page rate m", ratio(tally.misses()))?;
    }
    line(
        "mean resident size",
        format!("{:.3}", tally.mean_resident()),
    )?;
    if tally.frees > 0 {
        line("pages freed", tally.frees.to_string())?;
    }
    if let Some(t) = table.initial_loading_period {
        line("initial loading period", format!("ends at t = {t}"))?;
    }
    Ok(())
}

fn recurrent_references(steps: &[StepRecord]) -> String {
    let recurrent = steps.iter().filter(|step| step.recurrent);
    let names: Vec<_> = recurrent.map(|step| format!("p{}", step.t)).collect();
    if names.is_empty() {
        return "N_r = 0".to_owned();
    }
    format!("N_r = {}: {}", names.len(), names.join(" "))
}
