//! `pagemata check`.

use std::io::{self, Write};

use anyhow::{Result, ensure};
use pagemata_sdk::{Kind, Model};
use serde::Serialize;
use serde_json::{Value, json};

use crate::analysis::automaton::conformance::{self, Coverage};
use crate::analysis::automaton::witness::{self, Witness, Witnesses};
use crate::analysis::automaton::{Bounds, Case, Counterexample, page_name, page_names, spelt};
use crate::analysis::steps::walk;
use crate::cli::options::{BoundFlags, HostFlags, SizeFlags};
use crate::cli::{Exit, print};
use crate::engine::{FaultKind, PluginFile, Policy, Run};
use crate::experiment::{Config, size_key};
use crate::model::text::{counted, printable, shell_line};
use crate::plugin::PolicySpec;
use crate::report::steps;

/// A longer counterexample is not shown as a table.
const SHOWN_STEPS: usize = 200;

/// Check that a policy keeps to the model, and look for anomalies
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  pagemata check fifo\n  pagemata check ./libmine.so:k=3 -n 4,5 --length 14"
)]
#[command(mut_arg("frames", |arg| arg.help("Frames to search for witnesses, in Model A; one value means up to it [default: 4]")))]
#[command(mut_arg("windows", |arg| arg.help("Windows to search for witnesses, in Model B; one value means up to it [default: 4]")))]
pub struct Args {
    /// A policy, such as lru or ./libmine.so:k=3
    #[arg(value_name = "POLICY", required = true)]
    policies: Vec<PolicySpec>,
    #[command(flatten)]
    sizes: SizeFlags,
    #[command(flatten)]
    bounds: BoundFlags,
    #[command(flatten)]
    host: HostFlags,
}

#[derive(Default, Serialize)]
struct CheckResult {
    policy: String,
    label: String,
    conforms: bool,
    error: Option<String>,
    counterexample: Option<Value>,
    inclusion_witness: Option<Value>,
    anomaly_witness: Option<Value>,
    /// What was searched for witnesses. None if nothing was.
    bounds: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    plugin: Option<PluginFile>,
    /// What people are shown.
    #[serde(skip)]
    text: Vec<u8>,
}

impl Args {
    pub fn execute(self) -> Result<Exit> {
        let config = self.host.config(&[&self.sizes])?;
        let config = Config {
            policies: self.policies.clone(),
            ..config
        };
        let mut results = Vec::new();
        for choice in config.choose_policies()? {
            results.push(match choice {
                Ok(policy) => self.check(&config, &policy)?,
                Err(broken) => {
                    let (policy, label) = (broken.likely_name(), broken.likely_name());
                    let mut result = CheckResult {
                        policy,
                        label,
                        ..CheckResult::default()
                    };
                    result.fail(broken.to_string())?;
                    result
                }
            });
        }
        print::results(&config, &results, &[], |out| {
            print::paragraphs(out, &results, |out, it| out.write_all(&it.text))
        })?;
        Ok(Exit::failure_if(
            results.iter().any(|result| !result.conforms),
        ))
    }

    fn check(&self, config: &Config, policy: &Policy) -> Result<CheckResult> {
        let info = policy.info();
        let mut sizes = search_sizes(config, info.model)?;
        let bounds = self.bounds.bounds(sizes[sizes.len() - 1] + 1)?;
        let (name, plugin) = (info.name.clone(), info.plugin.clone());
        let mut result = CheckResult {
            policy: name,
            label: policy.label(),
            plugin,
            ..CheckResult::default()
        };
        let coverage = match conformance::check(policy)? {
            Ok(coverage) => coverage,
            Err(counterexample) => return Ok(result.refuted(policy, &counterexample)?),
        };
        sizes.retain(|&size| {
            !Run::new(&policy.at(size)).is_err_and(|fault| fault.kind == FaultKind::Refused)
        });
        if sizes.len() < 2 {
            result.pass(&coverage)?;
            result.say(
                "It accepts fewer than two of the sizes to search, so no witnesses were sought.",
            )?;
            return Ok(result);
        }
        match witness::of_policy(policy, &sizes, bounds, config.budget().jobs)? {
            Ok(witnesses) => {
                match &witnesses.inclusion {
                    Some(_) if info.has_inclusion => {
                        result.fail("it promises inclusion, and lacks it".to_owned())?
                    }
                    _ => result.pass(&coverage)?,
                }
                Ok(result.witnessed(policy, &witnesses, &sizes, bounds)?)
            }
            Err(stumble) => {
                let case = Case::of_reads(sizes[stumble.run], &stumble.string);
                Ok(result.refuted(
                    policy,
                    &Counterexample {
                        case,
                        fault: stumble.fault,
                    },
                )?)
            }
        }
    }
}

/// At least two sizes, rising.
fn search_sizes(config: &Config, model: Model) -> Result<Vec<u64>> {
    let mut sizes = config.plain_sizes(model)?;
    sizes.sort_unstable();
    sizes.dedup();
    ensure!(
        sizes.last().is_none_or(|&last| (2..=31).contains(&last)),
        "the largest size to search must be from 2 to 31"
    );
    Ok(match sizes[..] {
        [] => BoundFlags::sizes(model),
        [most] => (BoundFlags::sizes(model)[0].min(most - 1)..=most).collect(),
        _ => sizes,
    })
}

/// The `steps` command for a policy at some sizes, on the trace that `source` names.
fn steps_command(policy: &Policy, sizes: &[u64], source: &[&str]) -> String {
    let info = policy.info();
    let spec = format!(
        "{}{}",
        info.plugin.as_ref().map_or(&info.name, |file| &file.path),
        policy.arguments()
    );
    let sizes = sizes
        .iter()
        .map(u64::to_string)
        .collect::<Vec<_>>()
        .join(",");
    let flag = if info.model == Model::A { "-n" } else { "-T" };
    shell_line([&["pagemata", "steps"], source, &["-p", &spec, flag, &sizes]].concat())
}

fn reproduction(policy: &Policy, case: &Case) -> String {
    if case.references.iter().all(|&(_, kind)| kind == Kind::Read) {
        return steps_command(policy, &[case.size], &["-s", &spelt(&case.string())]);
    }
    let record =
        |&(id, kind): &(pagemata_sdk::PageId, Kind)| format!("{} {:x}000\\n", kind as u8, id.0);
    let records: String = case.references.iter().map(record).collect();
    format!(
        "printf '{records}' | {}",
        steps_command(policy, &[case.size], &["-", "--format", "din"])
    )
}

impl CheckResult {
    fn say(&mut self, line: &str) -> io::Result<()> {
        writeln!(self.text, "{}", printable(line))
    }

    fn pass(&mut self, coverage: &Coverage) -> io::Result<()> {
        self.conforms = true;
        let (short, long) = (
            counted(coverage.short_strings, "short string"),
            coverage.long_strings,
        );
        self.say(&format!(
            "{} conforms, on {short} and {long} long ones.",
            self.label
        ))
    }

    fn fail(&mut self, error: String) -> io::Result<()> {
        self.say(&format!("{} does not conform: {error}", self.label))?;
        self.error = Some(error);
        Ok(())
    }

    fn refuted(
        mut self,
        policy: &Policy,
        Counterexample { case, fault }: &Counterexample,
    ) -> io::Result<Self> {
        let (plan, string, command) = (
            policy.at(case.size),
            case.string(),
            reproduction(policy, case),
        );
        self.fail(format!("{plan}: {fault}"))?;
        self.counterexample = Some(
            json!({"string": page_names(&string), size_key(policy.info().model): case.size, "command": command}),
        );
        self.say(&format!(
            "It fails on this string, of {}: {}",
            counted(string.len() as u64, "reference"),
            spelt(&string)
        ))?;
        if string
            .iter()
            .scan(0, |next, id| {
                Some(id.0 > std::mem::replace(next, (*next).max(id.0 + 1)))
            })
            .any(|skips| skips)
        {
            self.say("There a has id 0, b id 1, and so on. Ids arrive out of order like this after `--watch`, and not in `steps`.")?;
        }
        if string.len() <= SHOWN_STEPS {
            self.say("")?;
            steps::write(
                &mut self.text,
                &plan,
                &walk(&plan, case.batch().view(), 0),
                &page_name,
                print::width(),
            )?;
        }
        self.say("")?;
        self.say(&format!("To see it again: {command}"))?;
        Ok(self)
    }

    fn witnessed(
        mut self,
        policy: &Policy,
        witnesses: &Witnesses,
        sizes: &[u64],
        bounds: Bounds,
    ) -> io::Result<Self> {
        fn record<T>(key: &str, witness: &Witness<T>, mut more: Value) -> Value {
            (more["string"], more[key]) =
                (json!(page_names(&witness.string)), json!(witness.sizes));
            more
        }
        let key = if policy.info().model == Model::A {
            "frames"
        } else {
            "windows"
        };
        self.bounds = Some(json!({"length": bounds.length, "pages": bounds.pages, key: sizes}));
        let at = |size: u64| policy.at(size).size_label();
        let none = format!(
            "on any string of up to {} over {}, up to {}.",
            counted(bounds.length as u64, "reference"),
            counted(bounds.pages.into(), "page"),
            at(sizes[sizes.len() - 1])
        );
        let show = |string, sizes: [u64; 2]| {
            format!(
                "  {}",
                steps_command(policy, &sizes, &["-s", &spelt(string)])
            )
        };
        if let Some(
            witness @ Witness {
                string,
                sizes,
                shows,
            },
        ) = &witnesses.inclusion
        {
            let (page, [small, large]) = (page_name(shows.page), sizes.map(at));
            self.say(&format!(
                "It lacks inclusion. On {} ({} references), at t = {}, page {page} is in the state at {small} and not at {large}.",
                spelt(string),
                string.len(),
                shows.t
            ))?;
            self.say(&show(string, *sizes))?;
            self.inclusion_witness =
                Some(record(key, witness, json!({"t": shows.t, "page": page})));
        } else {
            self.say(&format!("Inclusion does not break {none}"))?;
        }
        if let Some(
            witness @ Witness {
                string,
                sizes,
                shows: [fewer, more],
            },
        ) = &witnesses.anomaly
        {
            let ([small, large], length) = (sizes.map(at), string.len());
            self.say(&format!(
                "It has Belady's anomaly. On {} ({length} references) it misses {fewer} times at {small}, and {more} at {large}.",
                spelt(string)
            ))?;
            self.say(&show(string, *sizes))?;
            self.anomaly_witness = Some(record(key, witness, json!({"misses": witness.shows})));
        } else {
            self.say(&format!("There is no anomaly {none}"))?;
        }
        Ok(self)
    }
}
