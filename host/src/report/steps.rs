//! A run step by step, laid out like the paper's Tables 1 and 2.

use std::io::{self, Write};

use pagemata_sdk::{Model, PageId};
use serde::Serialize;

use super::Table;
use crate::analysis::steps::{Step, Walk};
use crate::engine::Plan;
use crate::model::text::printable;

/// A taller state goes in rows, however wide the page.
const MAX_STACK: usize = 24;

/// Gives a page's name.
pub type Namer<'a> = &'a dyn Fn(PageId) -> String;

/// A step, as JSON has it.
#[derive(Serialize)]
pub struct StepRecord {
    t: u64,
    page: String,
    output: &'static str,
    state: Vec<String>,
    released: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    substring: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    delta: Option<u8>,
    recurrent: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    gauge: Option<String>,
}

impl StepRecord {
    pub fn new(step: &Step, model: Model, name: Namer) -> Self {
        Self {
            t: step.t,
            page: name(step.page),
            output: step.output.name(),
            state: step.state.iter().copied().map(name).collect(),
            released: step.released.iter().copied().map(name).collect(),
            substring: (model == Model::A).then_some(step.substring),
            delta: (model == Model::B).then_some((!step.output.is_hit()).into()),
            recurrent: step.recurrent,
            gauge: step.gauge.as_ref().map(|(_, value)| value.clone()),
        }
    }
}

pub fn loading_string(walk: &Walk, name: Namer) -> Vec<String> {
    walk.steps
        .iter()
        .filter(|step| step.output.is_fault())
        .map(|step| name(step.page))
        .collect()
}

/// Writes a column for each reference if that fits in `width`, and a row for each otherwise; then the measures.
pub fn write(
    out: &mut dyn Write,
    plan: &Plan,
    walk: &Walk,
    name: Namer,
    width: usize,
) -> io::Result<()> {
    writeln!(out, "{}\n", printable(&plan.to_string()))?;
    let (steps, model) = (&walk.steps[..], plan.policy.info().model);
    let height = steps.iter().map(|step| step.state.len()).max().unwrap_or(0);
    let across = (steps.len() < width && height <= MAX_STACK)
        .then(|| in_columns(steps, model, name, height).to_string());
    match across.filter(|table| table.lines().all(|line| line.chars().count() <= width)) {
        _ if steps.is_empty() => {}
        Some(table) => writeln!(out, "{table}")?,
        None => writeln!(out, "{}", in_rows(steps, model, name))?,
    }
    write!(out, "{}", measures(walk, model, name))
}

/// What is shown of each step besides its time, its page and its state: a heading, and a cell for each step.
fn lines(steps: &[Step], model: Model, name: Namer) -> Vec<(String, Vec<String>)> {
    let line = |heading: &str, cell: &dyn Fn(&Step) -> String| {
        (heading.to_owned(), steps.iter().map(cell).collect())
    };
    let mut lines = vec![
        line("output", &|step| step.output.to_string()),
        line("loaded", &|step| {
            if step.output.is_fault() {
                name(step.page)
            } else {
                String::new()
            }
        }),
        line(
            if model == Model::A {
                "replaced"
            } else {
                "tagged"
            },
            &|step| joined(&step.released, name, ","),
        ),
        match model {
            Model::A => line("L(t, n)", &|step| step.substring.to_string()),
            Model::B => line("Δ(t-1, T)", &|step| {
                u8::from(!step.output.is_hit()).to_string()
            }),
        },
    ];
    if let Some((heading, _)) = steps.iter().find_map(|step| step.gauge.as_ref()) {
        lines.push(line(heading, &|step| {
            step.gauge
                .as_ref()
                .map(|(_, value)| value.clone())
                .unwrap_or_default()
        }));
    }
    lines.push(line("recurrent", &|step| {
        if step.recurrent { "*" } else { "" }.to_owned()
    }));
    lines
}

fn in_columns(steps: &[Step], model: Model, name: Namer, height: usize) -> Table {
    let mut table = Table::new(
        ["t".to_owned()]
            .into_iter()
            .chain(steps.iter().map(|step| step.t.to_string())),
    );
    let mut row = |heading: &str, cells: Vec<String>| {
        table.row([heading.to_owned()].into_iter().chain(cells))
    };
    row("page", steps.iter().map(|step| name(step.page)).collect());
    for depth in 0..height {
        let cells = steps
            .iter()
            .map(|step| step.state.get(depth).copied().map(name).unwrap_or_default());
        row(if depth == 0 { "state S(t)" } else { "" }, cells.collect());
    }
    lines(steps, model, name)
        .into_iter()
        .for_each(|(heading, cells)| row(&heading, cells));
    table
}

fn in_rows(steps: &[Step], model: Model, name: Namer) -> Table {
    let lines = lines(steps, model, name);
    let mut table = Table::new(
        [">t", "page"]
            .into_iter()
            .chain(lines.iter().map(|(heading, _)| heading.as_str()))
            .chain(["state S(t)"]),
    );
    for (index, step) in steps.iter().enumerate() {
        let cells = lines.iter().map(|(_, cells)| cells[index].clone());
        table.row(
            [step.t.to_string(), name(step.page)]
                .into_iter()
                .chain(cells)
                .chain([joined(&step.state, name, " ")]),
        );
    }
    table
}

fn measures(walk: &Walk, model: Model, name: Namer) -> String {
    let tally = match &walk.outcome {
        Ok(score) => score.tally,
        Err(fault) => return format!("failed {}\n", printable(&fault.to_string())),
    };
    let ratio = |count: u64| {
        format!(
            "{count}/{} = {:.3}",
            tally.references(),
            count as f64 / tally.references() as f64
        )
    };
    let recurrent: Vec<_> = walk
        .steps
        .iter()
        .filter(|step| step.recurrent)
        .map(|step| format!("p{}", step.t))
        .collect();
    let mut lines = vec![
        ("loading string", loading_string(walk, name).join(" ")),
        (
            "recurrent references",
            format!(
                "N_r = {}{} {}",
                recurrent.len(),
                if recurrent.is_empty() { "" } else { ":" },
                recurrent.join(" ")
            ),
        ),
        ("success rate s", ratio(tally.references() - tally.misses())),
        ("fault rate f", ratio(tally.faults())),
    ];
    if model == Model::B {
        lines.push(("missing-page rate m", ratio(tally.misses())));
    }
    lines.push((
        "mean resident size",
        format!("{:.3}", tally.mean_resident()),
    ));
    lines.extend(
        walk.initial_loading_period
            .map(|t| ("initial loading period", format!("ends at t = {t}"))),
    );
    lines
        .iter()
        .map(|(label, text)| format!("{label:<24}{}\n", printable(text.trim_end())))
        .collect()
}

fn joined(pages: &[PageId], name: Namer, separator: &str) -> String {
    pages
        .iter()
        .copied()
        .map(name)
        .collect::<Vec<_>>()
        .join(separator)
}
