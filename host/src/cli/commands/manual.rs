//! `pagemata manual`.

use std::io::{self, Write};

use clap_complete::Shell;
use clap_mangen::Man;
use pagemata_base::Result;

use crate::cli::exit::Exit;
use crate::cli::terminal::stdout;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pagemata manual | man -l -
  source <(pagemata manual --completions bash)")]
pub struct Args {
    /// Print the completions for this shell instead
    #[arg(long, value_name = "SHELL")]
    completions: Option<Shell>,
}

impl Args {
    pub fn execute(self, program: clap::Command) -> Result<Exit> {
        let mut program = program.disable_help_subcommand(true);
        // The text goes through memory, since the generator of completions panics on a closed pipe.
        let mut text = Vec::new();
        match self.completions {
            Some(shell) => clap_complete::generate(shell, &mut program, "pagemata", &mut text),
            None => write_man_page(program, &mut text)?,
        }
        let mut out = stdout();
        out.write_all(&text)?;
        out.flush()?;
        Ok(Exit::Success)
    }
}

/// One page, with a section for each command.
fn write_man_page(mut program: clap::Command, out: &mut Vec<u8>) -> io::Result<()> {
    program.build();
    let man = Man::new(program.clone());
    man.render_title(out)?;
    man.render_name_section(out)?;
    man.render_synopsis_section(out)?;
    man.render_description_section(out)?;
    man.render_options_section(out)?;
    for command in program.get_subcommands() {
        let name = command.get_name().to_uppercase();
        write!(out, ".SH \"PAGEMATA {name}\"\n{}", subsections_of(command)?)?;
    }
    Ok(())
}

/// What would be the sections of a command's own page.
fn subsections_of(command: &clap::Command) -> io::Result<String> {
    let man = Man::new(command.clone());
    let mut sections = Vec::new();
    man.render_synopsis_section(&mut sections)?;
    man.render_description_section(&mut sections)?;
    man.render_options_section(&mut sections)?;
    man.render_extra_section(&mut sections)?;
    let sections = String::from_utf8_lossy(&sections);
    Ok(sections
        .replace(".SH EXTRA\n", ".PP\n")
        .replace(".SH ", ".SS "))
}
