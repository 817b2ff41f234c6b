//! `pagemata new`.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use anyhow::{Result, bail, ensure};
use pagemata_sdk::sources;

use crate::cli::{Exit, print};
use crate::os::OutputError;
use crate::plugin::builtin;

/// Start a plugin project that holds a FIFO policy
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  pagemata new mine --lang c && make -C mine && pagemata check mine/libmine.so"
)]
pub struct Args {
    /// The policy's name, and the new folder's
    name: String,
    /// The language to write it in
    #[arg(long, value_enum, default_value = "rust", ignore_case = true)]
    lang: Language,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Language {
    Rust,
    C,
}

/// Each file's path and template.
const RUST: [(&str, &str); 4] = [
    ("Cargo.toml", include_str!("Cargo.toml.in")),
    ("src/lib.rs", include_str!("lib.rs.in")),
    ("Makefile", include_str!("rust.mk.in")),
    (".gitignore", "target/\n*.so\n"),
];
const C: [(&str, &str); 3] = [
    ("@NAME@.c", include_str!("policy.c.in")),
    ("Makefile", include_str!("c.mk.in")),
    (".gitignore", "*.so\n"),
];

impl Args {
    pub fn execute(self) -> Result<Exit> {
        let name = self.name.as_str();
        let is_word = name.starts_with(|c: char| c.is_ascii_alphabetic())
            && name
                .chars()
                .all(|c| c.is_ascii_alphanumeric() || c == '-' || c == '_');
        ensure!(
            is_word && name.len() <= 64,
            "`{name}` cannot name a policy: a name starts with a letter, and has up to 64 letters, digits, `-` and `_`"
        );
        ensure!(
            builtin(name).is_none(),
            "`{name}` is a built-in policy; choose another name, such as my-{name}"
        );
        let library = name.replace('-', "_");
        ensure!(
            library != "pagemata_sdk",
            "`{name}` is the name of the SDK; choose another"
        );
        if fs::symlink_metadata(name).is_ok() {
            bail!("./{name} already exists; choose another name, or remove it");
        }
        let fill = |text: &str| text.replace("@NAME@", name).replace("@LIBRARY@", &library);
        let (templates, sdk): (&[_], Vec<_>) = match self.lang {
            Language::Rust => (
                &RUST,
                sources::CRATE
                    .iter()
                    .map(|&(path, text)| (format!("sdk/{path}"), text))
                    .collect(),
            ),
            Language::C => (&C, vec![("pagemata.h".to_owned(), sources::HEADER)]),
        };
        let own = templates
            .iter()
            .map(|(path, text)| (fill(path), fill(text)));
        let files = own.chain(sdk.into_iter().map(|(path, text)| (path, text.to_owned())));
        write_folder(Path::new(name), files).map_err(|cause| OutputError {
            place: format!("./{name}"),
            cause,
        })?;

        let source = fill(templates[usize::from(matches!(self.lang, Language::Rust))].0);
        print::note(&format!(
            "made ./{name}. Write g and h in {name}/{source}, then:"
        ));
        print::note(&format!("  make -C {name}"));
        print::note(&format!("  pagemata check {name}/lib{name}.so"));
        print::note(&format!("  pagemata compare TRACE -p {name}/lib{name}.so"));
        Ok(Exit::Success)
    }
}

/// The folder appears whole or not at all.
fn write_folder(
    folder: &Path,
    files: impl Iterator<Item = (String, String)>,
) -> std::io::Result<()> {
    let mut temporary = tempfile::Builder::new()
        .prefix(".pagemata-")
        .permissions(fs::Permissions::from_mode(0o777))
        .tempdir_in(".")?;
    for (path, text) in files {
        let path = temporary.path().join(path);
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        fs::write(path, text)?;
    }
    fs::rename(temporary.path(), folder)?;
    temporary.disable_cleanup(true);
    Ok(())
}
