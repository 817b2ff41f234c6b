//! Every policy that a command can name: the built-in ones, and those in the user's plugin folders.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use anyhow::{Context, anyhow, bail};

use super::image::Image;
use super::remote::Remote;
use super::{Containment, Local, PolicySpec, library};
use crate::engine::{Factory, Fault, FaultKind, Policy};
use crate::model::nearest;

static BUILTINS: LazyLock<Vec<Arc<dyn Factory>>> = LazyLock::new(|| {
    let linked =
        |table| Arc::new(Local::linked(table).expect("a built-in policy's table is valid")) as _;
    pagemata_builtin::TABLES.iter().map(linked).collect()
});

fn own_name(name: &str) -> &str {
    pagemata_builtin::ALIASES
        .iter()
        .find(|(alias, _)| alias.eq_ignore_ascii_case(name))
        .map_or(name, |(_, own)| own)
}

/// The other names of a policy.
pub fn aliases(name: &str) -> impl Iterator<Item = &'static str> {
    pagemata_builtin::ALIASES
        .iter()
        .filter(move |(_, own)| *own == name)
        .map(|(alias, _)| *alias)
}

fn find<'a>(factories: &'a [Arc<dyn Factory>], name: &str) -> Option<&'a Arc<dyn Factory>> {
    factories
        .iter()
        .find(|factory| factory.info().name.eq_ignore_ascii_case(own_name(name)))
}

/// A built-in policy with its default parameters.
pub fn builtin(name: &str) -> Option<Policy> {
    find(&BUILTINS, name).cloned().map(Policy::with_defaults)
}

/// A file that gave no policy.
#[derive(Clone, Debug, thiserror::Error)]
#[error("plugin {}{}: {fault}", path.display(), if self.is_refused() { " is refused" } else { "" })]
pub struct Broken {
    pub path: PathBuf,
    pub fault: Fault,
}

impl Broken {
    /// Whether the file is no plugin, rather than one that crashed or hung.
    pub fn is_refused(&self) -> bool {
        self.fault.kind == FaultKind::Refused
    }

    /// The name that its file suggests: `mine` for `libmine.so`.
    pub fn likely_name(&self) -> String {
        let stem = self.path.file_stem().unwrap_or_default().to_string_lossy();
        stem.strip_prefix("lib")
            .filter(|name| !name.is_empty())
            .unwrap_or(&stem)
            .to_owned()
    }
}

/// A policy that the user asked for, or the plugin that crashed or hung as it was loaded, which fails only its own runs.
pub type Choice = Result<Policy, Broken>;

pub struct Catalog {
    factories: Vec<Arc<dyn Factory>>,
    broken: Vec<Broken>,
    containment: Containment,
}

impl Catalog {
    /// The built-in policies, and each `.so` directly in one of `folders`.
    pub fn discover(folders: &[PathBuf], containment: Containment) -> anyhow::Result<Self> {
        let mut catalog = Self {
            factories: BUILTINS.clone(),
            broken: Vec::new(),
            containment,
        };
        for folder in folders {
            for path in Self::files_in(folder)
                .with_context(|| format!("cannot read the plugin folder {}", folder.display()))?
            {
                match Self::load(&path, containment) {
                    Ok(factory) => drop(catalog.admit(factory)?),
                    Err(broken) => catalog.broken.push(broken),
                }
            }
        }
        Ok(catalog)
    }

    /// The files of a folder that may be plugins, by name.
    pub fn files_in(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
        let mut paths = fs::read_dir(folder)?
            .map(|entry| Ok(entry?.path()))
            .collect::<std::io::Result<Vec<_>>>()?;
        let hidden = |path: &Path| {
            path.file_name()
                .is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
        };
        paths.retain(|path| {
            path.extension().is_some_and(|extension| extension == "so") && !hidden(path)
        });
        paths.sort();
        Ok(paths)
    }

    /// Loads a file as it is now, whatever else has its name.
    pub fn load(path: &Path, containment: Containment) -> Result<Arc<dyn Factory>, Broken> {
        let refused = |cause| Fault::new(FaultKind::Refused, cause);
        let load = || -> Result<Arc<dyn Factory>, Fault> {
            let image = Image::read(path).map_err(refused)?;
            if !containment.in_process {
                return Ok(Arc::new(Remote::open(image, containment)?));
            }
            crate::os::divert_stdout().map_err(|cause| refused(cause.to_string()))?;
            // A debugger finds its symbols by the real path. A bare name would be looked for in the system's folders.
            // SAFETY: the user has asked for this file's code to run in the host.
            Ok(Arc::new(
                unsafe { library::load(&Path::new(".").join(path), image.file) }
                    .map_err(refused)?,
            ))
        };
        load().map_err(|fault| Broken {
            path: path.to_owned(),
            fault,
        })
    }

    pub fn factories(&self) -> &[Arc<dyn Factory>] {
        &self.factories
    }

    pub fn broken(&self) -> &[Broken] {
        &self.broken
    }

    /// The policy that a spec names. A file that is no plugin is an error, which is a [`Broken`].
    pub fn choose(&mut self, spec: &PolicySpec) -> anyhow::Result<Choice> {
        let found = match (spec.path(), find(&self.factories, &spec.target)) {
            (Some(path), _) => match self.broken.iter().find(|broken| broken.path == path) {
                Some(broken) => Err(broken.clone()),
                None => Self::load(&path, self.containment),
            },
            (None, Some(factory)) => Ok(Arc::clone(factory)),
            (None, None) => Err(self.broken_file_of(&spec.target)?),
        };
        match found {
            Ok(factory) => Ok(Ok(spec.bind(self.admit(factory)?)?)),
            Err(broken) if broken.is_refused() => Err(broken.into()),
            Err(broken) => Ok(Err(broken)),
        }
    }

    /// The same among the built-in policies alone.
    pub fn choose_builtin(spec: &PolicySpec) -> anyhow::Result<Policy> {
        spec.bind(Arc::clone(
            find(&BUILTINS, &spec.target).ok_or_else(|| unknown(&spec.target, &BUILTINS, ""))?,
        ))
    }

    /// Adds a policy, unless the same code is already there under another path.
    fn admit(&mut self, new: Arc<dyn Factory>) -> anyhow::Result<Arc<dyn Factory>> {
        let Some(old) = find(&self.factories, &new.info().name) else {
            self.factories.push(Arc::clone(&new));
            return Ok(new);
        };
        let [old_file, new_file] = [old, &new].map(|factory| factory.info().plugin.as_ref());
        if old_file.map(|file| &file.sha256) != new_file.map(|file| &file.sha256) {
            let [first, second] =
                [old_file, new_file].map(|file| file.map_or("the built-in one", |file| &file.path));
            bail!(
                "two policies are named `{}`: {first} and {second}; rename one in its source",
                new.info().name
            );
        }
        Ok(if old_file == new_file {
            Arc::clone(old)
        } else {
            new
        })
    }

    fn broken_file_of(&self, name: &str) -> anyhow::Result<Broken> {
        let alike = |a: &str, b: &str| {
            a.replace('_', "-")
                .eq_ignore_ascii_case(&b.replace('_', "-"))
        };
        self.broken
            .iter()
            .find(|broken| alike(&broken.likely_name(), name))
            .cloned()
            .ok_or_else(|| {
                unknown(
                    name,
                    &self.factories,
                    if self.broken.is_empty() {
                        ""
                    } else {
                        ", and the plugins that could not be loaded"
                    },
                )
            })
    }
}

fn unknown(name: &str, known: &[Arc<dyn Factory>], also_listed: &str) -> anyhow::Error {
    let names = known.iter().map(|factory| factory.info().name.as_str());
    let hint = nearest(name, names)
        .map(|name| format!("did you mean `{name}`? "))
        .unwrap_or_default();
    anyhow!("unknown policy `{name}`; {hint}`pagemata policies` lists them all{also_listed}")
}
