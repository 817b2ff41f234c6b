//! The commands that show a witness or a counterexample step by step.

use pagemata_analysis::conformance::{Case, Event};
use pagemata_analysis::short_strings::{page_name, page_names, spell};
use pagemata_base::text::shell_line;
use pagemata_engine::Policy;
use pagemata_sdk::{Kind, Model, PageId};

use super::python_call::PythonCall;

/// For a string of reads.
pub fn command_for_string(policy: &Policy, sizes: &[u64], string: &[PageId]) -> String {
    let string = spell(&page_names(string));
    match PythonCall::of(policy) {
        Some(call) => call.steps(sizes, &format!("string={string:?}")),
        None => steps_command(policy, sizes, &["-s", &string]),
    }
}

/// An inline string has no kinds, so a case with writes or fetches is piped in as a `din` trace.
/// No format of text has both kinds and frees, so only another check shows a case with both.
pub fn command_for_case(policy: &Policy, case: &Case) -> String {
    let is_all_reads = other_than_reads(case).is_empty();
    let policy = &case.plan(policy).policy;
    if let Some(call) = PythonCall::of(policy) {
        return call_for_case(&call, case);
    }
    match (is_all_reads, case.has_frees()) {
        (true, false) => steps_command(policy, &[case.size], &["-s", &spell_case(case)]),
        (true, true) => {
            let string = words_of(case).join(" ");
            steps_command(policy, &[case.size], &["-s", &string, "--format", "frees"])
        }
        (false, false) => command_with_kinds(policy, case),
        (false, true) => shell_line(["pagemata", "check", &spec_of(policy)]),
    }
}

fn call_for_case(call: &PythonCall, case: &Case) -> String {
    let trace = match (other_than_reads(case).is_empty(), case.has_frees()) {
        (true, false) => format!("string={:?}", spell_case(case)),
        (true, true) => format!("string={:?}, format=\"frees\"", words_of(case).join(" ")),
        (false, false) => {
            let references = case.references().map(|(id, kind)| (id.0, kind as u8));
            let (pages, kinds): (Vec<_>, Vec<_>) = references.unzip();
            format!("{pages:?}, kinds={kinds:?}")
        }
        (false, true) => return call.check(),
    };
    call.steps(&[case.size], &trace)
}

/// A case's references and frees, as the format `frees` spells them.
pub fn words_of(case: &Case) -> Vec<String> {
    // A prefetcher needs numbers.
    let name = |id: PageId| match case.prefetcher {
        Some(_) => id.0.to_string(),
        None => page_name(id),
    };
    let word = |&(id, event): &(PageId, Event)| match event {
        Event::Reference(_) => name(id),
        Event::Free => format!("free:{}", name(id)),
    };
    case.events.iter().map(word).collect()
}

/// A case without frees, as `-s` takes it. The last comma keeps a lone number from being taken for
/// its digits.
fn spell_case(case: &Case) -> String {
    let words = words_of(case);
    match case.prefetcher {
        Some(_) => words.join(",") + if words.len() == 1 { "," } else { "" },
        None => spell(&words),
    }
}

/// The time and the kind of each reference that is no read.
pub fn other_than_reads(case: &Case) -> Vec<(u64, Kind)> {
    let kinds = (1..).zip(case.references().map(|(_, kind)| kind));
    kinds.filter(|&(_, kind)| kind != Kind::Read).collect()
}

fn command_with_kinds(policy: &Policy, case: &Case) -> String {
    let mut records = String::new();
    for (PageId(id), kind) in case.references() {
        records += &format!("{} {id:x}000\\n", kind as u8);
    }
    let steps = steps_command(policy, &[case.size], &["-", "--format", "din"]);
    format!("printf '{records}' | {steps}")
}

/// The policy as `-p` takes it.
fn spec_of(policy: &Policy) -> String {
    let info = policy.info();
    let target = info.plugin.as_ref().map_or(&info.name, |file| &file.path);
    format!("{target}{}", policy.arguments())
}

fn steps_command(policy: &Policy, sizes: &[u64], trace_arguments: &[&str]) -> String {
    let spec = spec_of(policy);
    let size_flag = match policy.model() {
        Model::A => "-n",
        Model::B => "-T",
    };
    let sizes: Vec<_> = sizes.iter().map(u64::to_string).collect();
    let sizes = sizes.join(",");

    let mut words = vec!["pagemata", "steps"];
    words.extend(trace_arguments);
    words.extend(["-p", &spec, size_flag, &sizes]);
    let prefetcher = policy.io.prefetcher.map(|spec| spec.to_string());
    if let Some(prefetcher) = &prefetcher {
        words.extend(["--prefetch", prefetcher]);
    }
    shell_line(words)
}
