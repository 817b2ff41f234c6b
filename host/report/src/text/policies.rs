//! The list of policies.

use std::io::{self, Write};

use pagemata_operations::policies::{ListedPolicy, Listing};

use super::page::write_line;
use super::table::{Table, left};

pub fn write(out: &mut dyn Write, listings: &[Listing]) -> io::Result<()> {
    let mut table = Table::new([
        left("policy"),
        left("model"),
        left("forgets"),
        left("what it does, and its parameters with their defaults"),
    ]);
    let mut broken_files = Vec::new();
    for listing in listings {
        match listing {
            Listing::Policy(policy) => add_policy(&mut table, policy),
            Listing::Broken(file) => broken_files.push(file),
        }
    }
    writeln!(
        out,
        "{table}\nModel A has a fixed number of frames (-n). Model B has a window (-T), and its \
         frames follow demand.\nA policy that forgets is told when a trace frees a page. Any other \
         is given the references alone."
    )?;
    if !broken_files.is_empty() {
        writeln!(out, "\nThese files gave no policy:")?;
    }
    for file in broken_files {
        write_line(out, &format!("  {}: {}", file.plugin.path, file.error))?;
    }
    Ok(())
}

fn add_policy(table: &mut Table, policy: &ListedPolicy) {
    let mut names = vec![policy.policy.as_str()];
    names.extend(&policy.aliases);
    table.row([
        names.join(", ").as_str(),
        &policy.model.to_string(),
        if policy.forgets { "yes" } else { "no" },
        &policy.summary,
    ]);
    for param in &policy.params {
        let line = format!("  {}={}: {}", param.name, param.default, param.help);
        table.row(["", "", "", &line]);
    }
    if let Some(plugin) = &policy.plugin {
        table.row(["", "", "", &format!("  from {}", plugin.path)]);
    }
}
