//! `pagemata diff`.

use std::io::{self, Write};

use anyhow::{Result, bail};
use pagemata_sdk::{Model, PageId};
use serde::Serialize;

use crate::analysis::automaton::{Bounds, page_name, page_names, spelt, witness};
use crate::analysis::difference::{Difference, Pair};
use crate::cli::options::{BoundFlags, HostFlags, SizeFlags, TraceFlags, one_origin};
use crate::cli::{Exit, print};
use crate::engine::{BatchBuf, Plan, Policy};
use crate::experiment::{Config, Input, Sizes};
use crate::model::Flow;
use crate::model::text::{counted, grouped, printable};
use crate::plugin::PolicySpec;
use crate::report::Table;

/// A longer state is cut short in the table.
const SHOWN_PAGES: usize = 24;
const MAX_PAIRS: usize = 1000;

/// Find where two policies first differ: on a trace, or on the shortest string
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  pagemata diff lru fifo -n 3\n  pagemata diff lru clock traces/sort.lackey.zst -n 16"
)]
pub struct Args {
    /// A policy, such as lru or ./libmine.so:k=3
    #[arg(value_name = "POLICY")]
    first: PolicySpec,
    /// Another
    #[arg(value_name = "POLICY")]
    second: PolicySpec,
    #[command(flatten)]
    trace: TraceFlags,
    #[command(flatten)]
    sizes: SizeFlags,
    #[command(flatten)]
    bounds: BoundFlags,
    #[command(flatten)]
    host: HostFlags,
}

#[derive(Serialize)]
struct DiffResult {
    trace: Option<String>,
    policies: [String; 2],
    frames: Option<u64>,
    window: Option<u64>,
    differs: bool,
    t: Option<u64>,
    page: Option<String>,
    /// Without a trace.
    string: Option<Vec<String>>,
    first: Option<SideRecord>,
    second: Option<SideRecord>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bounds: Option<Bounds>,
    /// What the table says first.
    #[serde(skip)]
    sentence: String,
}

#[derive(Serialize)]
struct SideRecord {
    before: Vec<String>,
    output: &'static str,
    released: Vec<String>,
    state: Vec<String>,
}

impl Args {
    pub fn execute(self) -> Result<Exit> {
        let config = self.host.config(&[&self.trace, &self.sizes])?;
        let config = Config {
            policies: vec![self.first.clone(), self.second.clone()],
            ..config
        };
        let mut catalog = config.catalog()?;
        let policies = [
            catalog.choose(&self.first)??,
            catalog.choose(&self.second)??,
        ];
        let results = if config.origins().is_empty() {
            vec![self.search(&config, &policies)?]
        } else {
            on_trace(&config, &policies)?
        };
        print::results(&config, &results, &[], |out| {
            print::paragraphs(out, &results, write)
        })?;
        Ok(Exit::failure_if(
            results.iter().any(|result| result.differs),
        ))
    }

    fn search(&self, config: &Config, policies: &[Policy; 2]) -> Result<DiffResult> {
        let sizes = |model| {
            config.plain_sizes(model).map(|given| {
                if given.is_empty() {
                    BoundFlags::sizes(model)
                } else {
                    given
                }
            })
        };
        let pairs = pairs(policies, &sizes(Model::A)?, &sizes(Model::B)?)?;
        let largest = pairs
            .as_flattened()
            .iter()
            .map(|plan| plan.size)
            .max()
            .unwrap_or(1);
        let bounds = self.bounds.bounds(if largest < 4 {
            largest + 2
        } else {
            largest + 1
        })?;
        let found = match witness::of_difference(&pairs, bounds, config.budget().jobs)? {
            Ok(found) => found,
            Err(stumble) => {
                let failure = pairs.as_flattened()[stumble.run].blame(stumble.fault);
                return Err(failure.context(format!("on the string {}", spelt(&stumble.string))));
            }
        };
        let Some((string, index)) = found else {
            let mut result = DiffResult::new(&pairs[0], None, &page_name);
            let sizes: Vec<_> = pairs.iter().map(size_of_pair).collect();
            result.sentence = format!(
                "{} and {} do not differ on any string of up to {} over {}, at {}.",
                result.policies[0],
                result.policies[1],
                counted(bounds.length as u64, "reference"),
                counted(bounds.pages.into(), "page"),
                sizes.join(", ")
            );
            (result.frames, result.window) = if pairs.len() == 1 {
                (result.frames, result.window)
            } else {
                (None, None)
            };
            return Ok(DiffResult {
                bounds: Some(bounds),
                ..result
            });
        };
        let (pair, batch) = (&pairs[index], BatchBuf::of_string(&string));
        let t = Pair::new(pair)?.advance(batch.view())?;
        let difference =
            Pair::new(pair)?.advance_to(t.ok_or_else(|| unrepeatable(pair))?, batch.view())?;
        let result = DiffResult::new(pair, difference, &page_name);
        let sentence = format!(
            "The shortest string that tells them apart is {}.\n{}",
            spelt(&string),
            result.sentence
        );
        Ok(DiffResult {
            string: Some(page_names(&string)),
            bounds: Some(bounds),
            sentence,
            ..result
        })
    }
}

fn unrepeatable([first, second]: &[Plan; 2]) -> anyhow::Error {
    anyhow::anyhow!(
        "{first} and {second} differed once, and not when they were run again; `pagemata check` may say why"
    )
}

/// Two policies of one model are paired at each size, and two of different models at each frames and window.
fn pairs([first, second]: &[Policy; 2], frames: &[u64], windows: &[u64]) -> Result<Vec<[Plan; 2]>> {
    let [firsts, seconds] = [first, second].map(|policy| {
        if policy.info().model == Model::A {
            frames
        } else {
            windows
        }
    });
    let is_mixed = first.info().model != second.info().model;
    if firsts
        .len()
        .saturating_mul(if is_mixed { seconds.len() } else { 1 })
        > MAX_PAIRS
    {
        bail!("that is more than the limit of {MAX_PAIRS} pairs of runs; ask for fewer sizes");
    }
    let partners = |index: usize| {
        if is_mixed {
            seconds
        } else {
            &seconds[index..=index]
        }
    };
    let with = |(index, &size)| {
        partners(index)
            .iter()
            .map(move |&other| [first.at(size), second.at(other)])
    };
    Ok(firsts.iter().enumerate().flat_map(with).collect())
}

fn on_trace(config: &Config, policies: &[Policy; 2]) -> Result<Vec<DiffResult>> {
    let mut input = Input::open(&one_origin(config)?, config)?;
    let sizes = Sizes::of_extent(
        config,
        input.survey(policies.iter().any(|policy| policy.info().looks_ahead))?,
    )?;
    let mut results = Vec::new();
    for plans in pairs(policies, &sizes.frames, &sizes.windows)? {
        // A state cannot be read in the middle of a batch, so a second pass stops at the step that the first found.
        let mut pair = Pair::new(&plans)?;
        let t = find(&mut input, |batch| pair.advance(batch.view()))?;
        let mut pair = Pair::new(&plans)?;
        let difference = t
            .map(|t| find(&mut input, |batch| pair.advance_to(t, batch.view())))
            .transpose()?
            .flatten();
        let result = DiffResult::new(&plans, difference, &|id| input.page_name(id));
        results.push(DiffResult {
            trace: Some(input.name().to_owned()),
            ..result
        });
    }
    Ok(results)
}

/// Reads from the start until a batch gives something.
fn find<T>(
    input: &mut Input,
    mut look: impl FnMut(&BatchBuf) -> Result<Option<T>>,
) -> Result<Option<T>> {
    input.rewind()?;
    let mut batch = BatchBuf::default();
    loop {
        let flow = input.read(&mut batch, u64::MAX)?;
        let found = look(&batch)?;
        if found.is_some() || flow == Flow::End {
            return Ok(found);
        }
    }
}

fn size_of_pair(pair: &[Plan; 2]) -> String {
    let mut sizes = pair.each_ref().map(Plan::size_label).to_vec();
    sizes.dedup();
    sizes.join(" and ")
}

impl DiffResult {
    fn new(
        pair: &[Plan; 2],
        difference: Option<Difference>,
        name: &dyn Fn(PageId) -> String,
    ) -> Self {
        let policies = pair.each_ref().map(|plan| plan.policy.label());
        let size = |model| {
            pair.iter()
                .find(|plan| plan.policy.info().model == model)
                .map(|plan| plan.size)
        };
        let names = |pages: &[PageId]| pages.iter().copied().map(name).collect();
        let side = |index: usize| {
            let side = &difference.as_ref()?.sides[index];
            Some(SideRecord {
                before: names(&side.before),
                output: side.output.name(),
                released: names(&side.released),
                state: names(&side.state),
            })
        };
        let (t, page) = difference.as_ref().map(|it| (it.t, name(it.page))).unzip();
        let verdict = match t.zip(page.as_ref()) {
            Some((t, page)) => format!(
                "first differ at t = {}, on page {}:",
                grouped(t),
                printable(page)
            ),
            None => "take the same steps on the whole trace.".to_owned(),
        };
        Self {
            sentence: format!(
                "At {}, {} and {} {verdict}",
                size_of_pair(pair),
                policies[0],
                policies[1]
            ),
            trace: None,
            policies,
            frames: size(Model::A),
            window: size(Model::B),
            differs: difference.is_some(),
            t,
            page,
            string: None,
            first: side(0),
            second: side(1),
            bounds: None,
        }
    }
}

fn write(out: &mut dyn Write, result: &DiffResult) -> io::Result<()> {
    result
        .sentence
        .lines()
        .try_for_each(|line| writeln!(out, "{}", printable(line)))?;
    let listed = |pages: &[String]| match pages.len().saturating_sub(SHOWN_PAGES) {
        0 => pages.join(" "),
        more => format!(
            "{} … {more} more … {}",
            pages[..SHOWN_PAGES / 2].join(" "),
            pages[more + SHOWN_PAGES / 2..].join(" ")
        ),
    };
    let mut table = Table::new(["policy", "output", "released", "", "state"]);
    for (policy, side) in result.policies.iter().zip([&result.first, &result.second]) {
        let Some(side) = side else { return Ok(()) };
        table.row([
            policy,
            side.output,
            &listed(&side.released),
            "before",
            &listed(&side.before),
        ]);
        table.row(["", "", "", "after", &listed(&side.state)]);
    }
    write!(out, "\n{table}")
}
