//! `pagemata manual`.

use std::io::Write;

use anyhow::Result;
use clap_complete::Shell;
use clap_mangen::Man;

use crate::cli::{Exit, command};
use crate::os::stdout;

/// Print the man page, or a shell's completions
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  pagemata manual | man -l -\n  source <(pagemata manual --completions bash)"
)]
pub struct Args {
    /// Print the completions for this shell instead
    #[arg(long, value_name = "SHELL")]
    completions: Option<Shell>,
}

impl Args {
    pub fn execute(self) -> Result<Exit> {
        let (mut root, mut text) = (command().disable_help_subcommand(true), Vec::new());
        match self.completions {
            Some(shell) => clap_complete::generate(shell, &mut root, "pagemata", &mut text),
            None => write_man_page(root, &mut text)?,
        }
        let mut out = stdout();
        out.write_all(&text).and_then(|()| out.flush())?;
        Ok(Exit::Success)
    }
}

/// One page, with a section for each command.
fn write_man_page(mut root: clap::Command, out: &mut Vec<u8>) -> Result<()> {
    root.build();
    let man = Man::new(root.clone());
    for render in [
        Man::render_title,
        Man::render_name_section,
        Man::render_synopsis_section,
        Man::render_description_section,
        Man::render_options_section,
    ] {
        render(&man, out)?;
    }
    for command in root.get_subcommands() {
        let (man, mut body) = (Man::new(command.clone()), Vec::new());
        for render in [
            Man::render_synopsis_section,
            Man::render_description_section,
            Man::render_options_section,
            Man::render_extra_section,
        ] {
            render(&man, &mut body)?;
        }
        let body = String::from_utf8(body)?
            .replace(".SH EXTRA\n", ".PP\n")
            .replace(".SH ", ".SS ");
        write!(
            out,
            ".SH \"PAGEMATA {}\"\n{body}",
            command.get_name().to_uppercase()
        )?;
    }
    Ok(())
}
