//! Every policy that a request can name: the built-in ones, and the user's plugins.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use pagemata_base::{Error, Result, nearest, refuse};
use pagemata_engine::{Factory, Policy, PolicyInfo};

use crate::broken::BrokenPlugin;
use crate::builtin::{BUILTINS, find_by_name};
use crate::labels::Labels;
use crate::loader::{Loader, plugin_files};
use crate::python::PythonCode;
use crate::spec::PolicySpec;

/// These always mean the built-in policy. Any other built-in name gives way to a plugin of that
/// name, in a plugin folder or chosen earlier by its path, since the plugin may be the older of the
/// two. So this list never grows.
const RESERVED_NAMES: [&str; 26] = [
    "lru",
    "fifo",
    "filo",
    "lifo",
    "rand",
    "opt",
    "mru",
    "lfu",
    "clock",
    "esc",
    "aging",
    "lru-k",
    "slru",
    "2q",
    "arc",
    "lirs",
    "clock-pro",
    "two-list",
    "w-tinylfu",
    "s3-fifo",
    "sieve",
    "ws",
    "ptr",
    "vmin",
    "pff",
    "wsclock",
];

/// The most files that an error lists.
const MAX_FILES_SHOWN: usize = 3;

/// A policy that the user asked for, or the plugin that did not give it. A broken plugin fails only
/// its own results.
pub type Choice = Result<Policy, BrokenPlugin>;

type Loaded = Result<Arc<dyn Factory>, BrokenPlugin>;

/// The built-in policy that a spec names.
pub fn choose_builtin(spec: &PolicySpec) -> Result<Policy> {
    match find_by_name(&BUILTINS, &spec.target) {
        Some(factory) => spec.bind(factory),
        None => Err(unknown_policy(&spec.target, &BUILTINS, &[])),
    }
}

/// True if the name always means a built-in policy.
pub fn is_reserved(name: &str) -> bool {
    RESERVED_NAMES.contains(&name.to_ascii_lowercase().as_str())
}

pub struct Catalog {
    /// The plugins in its folders, and the files there that gave none.
    in_folders: Vec<Arc<dyn Factory>>,
    broken: Vec<BrokenPlugin>,
    /// Each file that has been asked for by its path.
    by_path: Vec<(PathBuf, Loaded)>,
    /// The names by which plugins have been asked for.
    names_in_use: Vec<String>,
    pub(crate) labels: Labels,
    pub(crate) loader: Loader,
}

impl Catalog {
    /// The built-in policies, and each `.so` directly in one of `folders`.
    pub fn discover(folders: &[PathBuf], loader: Loader) -> Result<Self> {
        let mut catalog = Self {
            in_folders: Vec::new(),
            broken: Vec::new(),
            by_path: Vec::new(),
            names_in_use: Vec::new(),
            labels: Labels::default(),
            loader,
        };
        for name in RESERVED_NAMES {
            catalog.labels.reserve(name);
        }
        for folder in folders {
            let paths = match plugin_files(folder) {
                Ok(paths) => paths,
                Err(cause) => refuse!(
                    "cannot read the plugin folder {}: {cause}",
                    folder.display()
                ),
            };
            for path in paths {
                match catalog.load(&path, None)? {
                    Ok(copy) if has_copy(&catalog.in_folders, &copy) => {}
                    Ok(factory) => catalog.in_folders.push(factory),
                    Err(broken) => catalog.broken.push(broken),
                }
            }
        }
        Ok(catalog)
    }

    pub fn policies(&self) -> impl Iterator<Item = &PolicyInfo> {
        let factories = BUILTINS.iter().chain(&self.in_folders);
        factories.map(|factory| factory.info())
    }

    /// The files in its folders that gave no policy.
    pub fn broken(&self) -> &[BrokenPlugin] {
        &self.broken
    }

    /// The policy that a spec names. An unknown name or parameter is an error.
    ///
    /// It may lengthen the labels of earlier choices, so choose all of an operation's policies
    /// before reading any label.
    pub fn choose(&mut self, spec: &PolicySpec) -> Result<Choice> {
        let found = match spec.path() {
            Some(path) => self.find_file(path, spec.class.as_deref())?,
            None => self.find_name(spec)?,
        };
        for name in &self.names_in_use {
            self.refuse_shared_name(name)?;
        }
        let factory = match found {
            Ok(factory) => factory,
            Err(mut broken) => {
                broken.label = self.labels.add(&broken.path, &broken.likely_name(), false);
                return Ok(Err(broken));
            }
        };
        let mut policy = spec.bind(Arc::clone(&factory))?;
        let PolicyInfo { name, plugin, .. } = factory.info();
        match plugin {
            Some(file) => policy.name = self.labels.add(Path::new(&file.path), name, true),
            None => self.labels.reserve(name),
        }
        Ok(Ok(policy))
    }

    /// A file, or a Python class in place of one, is loaded once, so all the specs that name it
    /// get the same code.
    fn find_file(&mut self, path: PathBuf, class: Option<&PythonCode>) -> Result<Loaded> {
        self.loader.refuse_confined_source(&path)?;
        let is_same = |other: &Path| other.as_os_str() == path.as_os_str();
        if let Some((_, loaded)) = self.by_path.iter().find(|(other, _)| is_same(other)) {
            return Ok(loaded.clone());
        }
        let loaded = match self.broken.iter().find(|broken| broken.path == path) {
            Some(broken) => Err(broken.clone()),
            None => self.load(&path, class)?,
        };
        self.by_path.push((path, loaded.clone()));
        Ok(loaded)
    }

    fn find_name(&mut self, spec: &PolicySpec) -> Result<Loaded> {
        let name = spec.target.as_str();
        let builtin = find_by_name(&BUILTINS, name);
        let is_a_plugins = if spec.is_rival {
            self.in_folders.iter().any(|plugin| has_name(plugin, name))
        } else {
            !self.plugins_named(name).is_empty()
        };
        let broken = self.broken_plugin_named(name);
        if let Some(builtin) = &builtin
            && (is_reserved(name) || !is_a_plugins && broken.is_none())
        {
            return Ok(Ok(Arc::clone(builtin)));
        }
        let Some(plugin) = self.plugins_named(name).into_iter().next() else {
            let known = [&BUILTINS[..], &self.in_folders].concat();
            let unknown = || unknown_policy(name, &known, &self.broken);
            return Ok(Err(broken.ok_or_else(unknown)?));
        };
        self.refuse_shared_name(name)?;
        if !self.names_in_use.iter().any(|used| used == name) {
            self.names_in_use.push(name.to_owned());
            if builtin.is_some() {
                let file = file_of(&plugin);
                tracing::warn!("`{name}` is the plugin {file}, and not the built-in policy");
            }
        }
        Ok(Ok(plugin))
    }

    /// A plugin that is stopped by a cancellation is not broken, so that is an error.
    fn load(&self, path: &Path, class: Option<&PythonCode>) -> Result<Loaded> {
        let loaded = match class {
            Some(class) => self.loader.load_class(class),
            None => self.loader.load(path),
        };
        self.loader.cancellation.check()?;
        Ok(loaded)
    }

    /// Of several copies of the same code, it gives the first.
    fn plugins_named(&self, name: &str) -> Vec<Arc<dyn Factory>> {
        let by_path = self.by_path.iter().flat_map(|(_, loaded)| loaded);
        let mut plugins = Vec::new();
        for plugin in self.in_folders.iter().chain(by_path) {
            if has_name(plugin, name) && !has_copy(&plugins, plugin) {
                plugins.push(Arc::clone(plugin));
            }
        }
        plugins
    }

    fn refuse_shared_name(&self, name: &str) -> Result<()> {
        let plugins = self.plugins_named(name);
        if plugins.len() < 2 {
            return Ok(());
        }
        let mut files: Vec<_> = plugins.iter().take(MAX_FILES_SHOWN).map(file_of).collect();
        if plugins.len() > MAX_FILES_SHOWN {
            files.push("…");
        }
        refuse!(
            "{} plugins are named `{name}` ({}); give the path of each one that you mean",
            plugins.len(),
            files.join(", ")
        )
    }

    fn broken_plugin_named(&self, name: &str) -> Option<BrokenPlugin> {
        let plain = |name: &str| name.replace('_', "-").to_ascii_lowercase();
        let has_name = |broken: &&BrokenPlugin| plain(&broken.likely_name()) == plain(name);
        self.broken.iter().find(has_name).cloned()
    }
}

fn has_name(factory: &Arc<dyn Factory>, name: &str) -> bool {
    factory.info().name.eq_ignore_ascii_case(name)
}

fn has_copy(plugins: &[Arc<dyn Factory>], plugin: &Arc<dyn Factory>) -> bool {
    let checksum = plugin.info().checksum();
    let mut others = plugins.iter();
    others.any(|other| other.info().checksum() == checksum)
}

fn file_of(plugin: &Arc<dyn Factory>) -> &str {
    plugin.info().plugin.as_ref().map_or("", |file| &file.path)
}

fn unknown_policy(name: &str, known: &[Arc<dyn Factory>], broken: &[BrokenPlugin]) -> Error {
    let mut message = format!("unknown policy `{name}`; ");
    let names = known.iter().map(|factory| factory.info().name.as_str());
    if let Some(meant) = nearest(name, names) {
        message += &format!("did you mean `{meant}`? ");
    }
    message += "`pagemata policies` lists them all";
    if !broken.is_empty() {
        message += ", and the plugins that could not be loaded";
    }
    Error::Request(message)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_reserved_name_is_a_built_in_policy() {
        for name in RESERVED_NAMES {
            assert!(find_by_name(&BUILTINS, name).is_some(), "{name}");
        }
    }
}
