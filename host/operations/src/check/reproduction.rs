//! The commands that show a witness or a counterexample step by step.

use pagemata_analysis::conformance::Case;
use pagemata_analysis::short_strings::{page_names, spell};
use pagemata_base::text::shell_line;
use pagemata_engine::Policy;
use pagemata_sdk::{Kind, Model, PageId};

/// For a string of reads.
pub fn command_for_string(policy: &Policy, sizes: &[u64], string: &[PageId]) -> String {
    steps_command(policy, sizes, &["-s", &spell(&page_names(string))])
}

/// An inline string has no kinds, so a case with writes or fetches is piped in as a `din` trace.
pub fn command_for_case(policy: &Policy, case: &Case) -> String {
    if case.references.iter().all(|&(_, kind)| kind == Kind::Read) {
        return command_for_string(policy, &[case.size], &case.string());
    }
    let mut records = String::new();
    for &(PageId(id), kind) in &case.references {
        records += &format!("{} {id:x}000\\n", kind as u8);
    }
    let steps = steps_command(policy, &[case.size], &["-", "--format", "din"]);
    format!("printf '{records}' | {steps}")
}

fn steps_command(policy: &Policy, sizes: &[u64], trace_arguments: &[&str]) -> String {
    let info = policy.info();
    let target = info.plugin.as_ref().map_or(&info.name, |file| &file.path);
    let spec = format!("{target}{}", policy.arguments());
    let size_flag = match info.model {
        Model::A => "-n",
        Model::B => "-T",
    };
    let sizes: Vec<_> = sizes.iter().map(u64::to_string).collect();
    let sizes = sizes.join(",");

    let mut words = vec!["pagemata", "steps"];
    words.extend(trace_arguments);
    words.extend(["-p", &spec, size_flag, &sizes]);
    shell_line(words)
}
