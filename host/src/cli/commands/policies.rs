//! `pagemata policies`.

use std::io::{self, Write};

use anyhow::Result;
use pagemata_sdk::Model;
use serde_json::{Value, json};

use crate::cli::options::{ConfigFlag, OutputFlags, PluginFlags};
use crate::cli::{Exit, print};
use crate::engine::PolicyInfo;
use crate::model::text::printable;
use crate::plugin::{Catalog, aliases};
use crate::report::Table;

/// List the built-in and discovered policies, with their parameters
#[derive(clap::Args)]
#[command(after_help = "Example:\n  pagemata policies --plugin-dir plugins")]
pub struct Args {
    #[command(flatten)]
    plugins: PluginFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    config: ConfigFlag,
}

impl Args {
    pub fn execute(self) -> Result<Exit> {
        let config = self.config.under(&[&self.plugins, &self.output])?;
        let catalog = config.catalog()?;
        let sound = catalog
            .factories()
            .iter()
            .map(|factory| record(factory.info()));
        let broken = catalog.broken().iter().map(|broken| {
            json!({"policy": null, "status": "failed", "error": broken.fault.to_string(), "plugin": {"path": broken.path.display().to_string()}})
        });
        print::results(
            &config,
            &sound.chain(broken).collect::<Vec<_>>(),
            &[],
            |out| write_table(out, &catalog),
        )?;
        Ok(Exit::Success)
    }
}

fn model(info: &PolicyInfo) -> &'static str {
    if info.model == Model::A { "A" } else { "B" }
}

fn record(info: &PolicyInfo) -> Value {
    let mut record = json!({
        "policy": info.name,
        "status": "ok",
        "aliases": aliases(&info.name).collect::<Vec<_>>(),
        "model": model(info),
        "summary": info.summary,
        "params": info.params,
        "looks_ahead": info.looks_ahead,
        "has_inclusion": info.has_inclusion,
        "releases_many": info.releases_many,
    });
    if let Some(plugin) = &info.plugin {
        record["plugin"] = json!(plugin);
    }
    record
}

fn write_table(out: &mut dyn Write, catalog: &Catalog) -> io::Result<()> {
    let mut table = Table::new([
        "policy",
        "model",
        "what it does, and its parameters with their defaults",
    ]);
    for info in catalog.factories().iter().map(|factory| factory.info()) {
        let names: Vec<_> = [info.name.as_str()]
            .into_iter()
            .chain(aliases(&info.name).map(|alias| -> &str { alias }))
            .collect();
        table.row([&names.join(", "), model(info), &info.summary]);
        for param in &info.params {
            table.row([
                "",
                "",
                &format!("  {}={}: {}", param.name, param.default, param.help),
            ]);
        }
        if let Some(plugin) = &info.plugin {
            table.row(["", "", &format!("  from {}", plugin.path)]);
        }
    }
    writeln!(
        out,
        "{table}\nModel A has a fixed number of frames (-n). Model B has a window (-T), and its frames follow demand."
    )?;
    if !catalog.broken().is_empty() {
        writeln!(out, "\nThese files gave no policy:")?;
    }
    let mut lines = catalog
        .broken()
        .iter()
        .map(|broken| format!("{}: {}", broken.path.display(), broken.fault));
    lines.try_for_each(|line| writeln!(out, "  {}", printable(&line)))
}
