//! `pagemata graph`.

use std::io::Write;

use anyhow::{Result, ensure};
use serde_json::json;

use crate::analysis::automaton::diagram::Diagram;
use crate::analysis::automaton::{page_name, page_names, spelt};
use crate::cli::options::{ConfigFlag, PluginFlags, SizeFlags};
use crate::cli::{Exit, print};
use crate::experiment::Config;
use crate::os::stdout;
use crate::plugin::PolicySpec;
use crate::report::dot;

const DEFAULT_SIZE: u64 = 2;

/// Draw a policy's state diagram, as Graphviz DOT
#[derive(clap::Args)]
#[command(after_help = "Example:\n  pagemata graph lru -n 2 | dot -Tsvg > lru.svg")]
#[command(mut_arg("frames", |arg| arg.help("Frames, for Model A [default: 2]").value_name("N")))]
#[command(mut_arg("windows", |arg| arg.help("The window, for Model B [default: 2]").value_name("T")))]
pub struct Args {
    /// A policy, such as lru or ./libmine.so:k=3
    policy: PolicySpec,
    /// The number of pages in the alphabet [default: one more than the size]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=26))]
    pages: Option<u32>,
    /// Refuse a diagram with more states
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = clap::value_parser!(u32).range(1..=2000))]
    max_states: u32,
    /// Print JSON instead of DOT
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    sizes: SizeFlags,
    #[command(flatten)]
    plugins: PluginFlags,
    #[command(flatten)]
    config: ConfigFlag,
}

impl Args {
    pub fn execute(self) -> Result<Exit> {
        let config = self.config.under(&[&self.sizes, &self.plugins])?;
        let config = Config {
            policies: vec![self.policy.clone()],
            json: self.json,
            csv: false,
            ..config
        };
        let policy = config.catalog()?.choose(&self.policy)??;
        ensure!(
            !policy.info().looks_ahead,
            "{} looks ahead, so no diagram of states can say what it does next",
            policy.label()
        );
        let sizes = config.plain_sizes(policy.info().model)?;
        ensure!(
            sizes.len() <= 1,
            "a diagram is of one size, and {} were given",
            sizes.len()
        );
        let plan = policy.at(sizes.first().copied().unwrap_or(DEFAULT_SIZE));
        let pages = self
            .pages
            .unwrap_or(plan.size.saturating_add(1).min(26) as u32);
        let diagram = Diagram::explore(&plan, pages, self.max_states as usize)?;

        let mut caption = vec![format!("{plan}, over {pages} pages; edges are page/output")];
        if let Some([first, second]) = diagram.ambiguity() {
            let (first, second) = (spelt(first), spelt(second));
            caption.push(
                "The state string does not determine the next step: see the dashed edges."
                    .to_owned(),
            );
            tracing::warn!(
                "the state string of {} does not determine the next step: {first} and {second} reach the same state \
                 string before their last page, and then differ. Such edges are dashed",
                policy.label()
            );
        }
        if self.json {
            let edges = diagram.edges.keys().map(|edge| {
                json!({"from": edge.from, "page": page_name(edge.page), "output": edge.output.name(), "to": edge.to})
            });
            let result = json!({
                "policy": policy.info().name,
                "label": policy.label(),
                crate::experiment::size_key(policy.info().model): plan.size,
                "deterministic": diagram.ambiguity().is_none(),
                "states": diagram.states.iter().map(|state| page_names(state)).collect::<Vec<_>>(),
                "edges": edges.collect::<Vec<_>>(),
            });
            print::results(&config, &[result], &[], |_| Ok(()))?;
        } else {
            let mut out = stdout();
            dot::write(&mut out, &diagram, &caption)?;
            out.flush()?;
        }
        Ok(Exit::Success)
    }
}
