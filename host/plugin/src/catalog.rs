//! Every policy that a request can name: the built-in ones, and those in the user's plugin folders.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use pagemata_base::{Error, Result, nearest, refuse};
use pagemata_engine::{Factory, Policy, PolicyInfo};

use crate::builtin::{BUILTINS, find_by_name};
use crate::loader::{BrokenPlugin, Loader, plugin_files};
use crate::spec::PolicySpec;

/// A policy that the user asked for, or the plugin that did not give it. A broken plugin fails only
/// its own results.
pub type Choice = Result<Policy, BrokenPlugin>;

/// The built-in policy that a spec names.
pub fn choose_builtin(spec: &PolicySpec) -> Result<Policy> {
    match find_by_name(&BUILTINS, &spec.target) {
        Some(factory) => spec.bind(factory),
        None => Err(unknown_policy(&spec.target, &BUILTINS, &[])),
    }
}

pub struct Catalog {
    factories: Vec<Arc<dyn Factory>>,
    broken: Vec<BrokenPlugin>,
    loader: Loader,
}

impl Catalog {
    /// The built-in policies, and each `.so` directly in one of `folders`.
    pub fn discover(folders: &[PathBuf], loader: Loader) -> Result<Self> {
        let mut catalog = Self {
            factories: BUILTINS.clone(),
            broken: Vec::new(),
            loader,
        };
        for folder in folders {
            let paths = match plugin_files(folder) {
                Ok(paths) => paths,
                Err(cause) => refuse!(
                    "cannot read the plugin folder {}: {cause}",
                    folder.display()
                ),
            };
            for path in paths {
                match catalog.load(&path)? {
                    Ok(factory) => drop(catalog.admit(factory)?),
                    Err(broken) => catalog.broken.push(broken),
                }
            }
        }
        Ok(catalog)
    }

    pub fn policies(&self) -> impl Iterator<Item = &PolicyInfo> {
        self.factories.iter().map(|factory| factory.info())
    }

    /// The files in its folders that gave no policy.
    pub fn broken(&self) -> &[BrokenPlugin] {
        &self.broken
    }

    pub fn loader(&self) -> &Loader {
        &self.loader
    }

    /// The policy that a spec names. An unknown name or parameter is an error.
    pub fn choose(&mut self, spec: &PolicySpec) -> Result<Choice> {
        let found = match spec.path() {
            Some(path) => match self.broken.iter().find(|broken| broken.path == path) {
                Some(broken) => Err(broken.clone()),
                None => self.load(&path)?,
            },
            None => match find_by_name(&self.factories, &spec.target) {
                Some(factory) => Ok(factory),
                None => Err(self.broken_plugin_named(&spec.target)?),
            },
        };
        match found {
            Ok(factory) => Ok(Ok(spec.bind(self.admit(factory)?)?)),
            Err(broken) => Ok(Err(broken)),
        }
    }

    /// A plugin that is stopped by a cancellation is not broken, so that is an error.
    fn load(&self, path: &Path) -> Result<Result<Arc<dyn Factory>, BrokenPlugin>> {
        let loaded = self.loader.load(path);
        self.loader.cancellation.check()?;
        Ok(loaded)
    }

    /// Adds a policy, unless the same code is there already. Returns the factory to use for it.
    fn admit(&mut self, new: Arc<dyn Factory>) -> Result<Arc<dyn Factory>> {
        let name = &new.info().name;
        let Some(old) = find_by_name(&self.factories, name) else {
            self.factories.push(Arc::clone(&new));
            return Ok(new);
        };
        if old.info().checksum() != new.info().checksum() {
            let first = file_of(old.info());
            let second = file_of(new.info());
            refuse!(
                "two policies are named `{name}`: {first} and {second}; rename one in its source"
            );
        }
        // Results give the path that the user wrote, so a copy under another path keeps its own
        // factory.
        let is_same_file = old.info().plugin == new.info().plugin;
        Ok(if is_same_file { old } else { new })
    }

    fn broken_plugin_named(&self, name: &str) -> Result<BrokenPlugin> {
        let plain = |name: &str| name.replace('_', "-").to_ascii_lowercase();
        let has_name = |broken: &&BrokenPlugin| plain(&broken.likely_name()) == plain(name);
        match self.broken.iter().find(has_name) {
            Some(broken) => Ok(broken.clone()),
            None => Err(unknown_policy(name, &self.factories, &self.broken)),
        }
    }
}

fn file_of(info: &PolicyInfo) -> &str {
    info.plugin
        .as_ref()
        .map_or("the built-in one", |file| &file.path)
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
