//! `pagemata new`.

use pagemata_base::Result;
use pagemata_config::Config;
use pagemata_operations::new_plugin::{Language, NewPlugin, NewPluginRequest, new_plugin};

use crate::cli::exit::Exit;
use crate::cli::process::Invocation;
use crate::cli::session::Session;
use crate::cli::terminal::note;

#[derive(clap::Args)]
#[command(after_help = "Example:
  pagemata new mine --lang c && make -C mine && pagemata check mine/libmine.so")]
pub struct Args {
    /// The policy's name, and the new folder's
    name: String,
    /// The language to write it in
    #[arg(long, value_enum, default_value = "rust", ignore_case = true)]
    lang: LanguageName,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum LanguageName {
    Rust,
    C,
}

impl Args {
    pub fn execute(self, invocation: &Invocation) -> Result<Exit> {
        let session = Session::start(Config::default(), invocation)?;
        let language = match self.lang {
            LanguageName::Rust => Language::Rust,
            LanguageName::C => Language::C,
        };
        let request = NewPluginRequest {
            name: self.name,
            language,
            parent: ".".into(),
        };
        let NewPlugin { name, source } = new_plugin(&request, &session.context)?;
        note(&format!(
            "made ./{name}. Write g and h in {name}/{source}, then:"
        ));
        note(&format!("  make -C {name}"));
        note(&format!("  pagemata check {name}/lib{name}.so"));
        note(&format!("  pagemata compare TRACE -p {name}/lib{name}.so"));
        Ok(Exit::Success)
    }
}
