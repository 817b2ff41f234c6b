//! Notices plugins that are dropped in or rebuilt while a live stream is being replayed.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;
use std::{io, thread};

use pagemata_base::os::Stamp;
use pagemata_base::{Error, Result, lock, refuse, with_callers_log};
use pagemata_engine::Policy;

use crate::catalog::{Catalog, is_reserved};
use crate::labels::Labels;
use crate::loader::{Loader, plugin_files};
use crate::spec::PolicySpec;

/// A file is loaded once it has stayed the same from one poll to the next.
const POLL_PERIOD: Duration = Duration::from_millis(40);
/// A file that gives no plugin is taken to be half written. After so many polls it is tried once
/// more, since a linker that writes through a mapping may finish without changing the file's times.
const POLLS_BEFORE_RETRY: u32 = 75;

/// The policies that have arrived, in order. Its thread ends when the last clone is dropped.
#[derive(Clone, Default)]
pub struct Watcher {
    arrivals: Arc<Mutex<Vec<Policy>>>,
}

impl Watcher {
    /// Watches the folders, and the files that `specs` name. What they hold now is no arrival. A
    /// policy that a spec names arrives with that spec's arguments.
    pub fn start(
        folders: Vec<PathBuf>,
        specs: Vec<PolicySpec>,
        running: &[Policy],
        catalog: &Catalog,
    ) -> io::Result<Self> {
        let mut poller = Poller {
            folders,
            specs,
            loader: catalog.loader.clone(),
            labels: catalog.labels.clone(),
            files: HashMap::new(),
            running_checksums: HashMap::new(),
        };
        for file in running
            .iter()
            .filter_map(|policy| policy.info().plugin.clone())
        {
            poller
                .running_checksums
                .insert(PathBuf::from(&file.path), file.checksum());
        }
        for path in poller.paths() {
            if let Ok(stamp) = Stamp::of(&path) {
                poller.files.insert(
                    path,
                    WatchedFile {
                        stamp,
                        state: FileState::Handled,
                    },
                );
            }
        }
        let watcher = Self::default();
        let arrivals = Arc::downgrade(&watcher.arrivals);
        thread::Builder::new().spawn(with_callers_log(move || {
            poller.poll_while_wanted(&arrivals)
        }))?;
        Ok(watcher)
    }

    /// The arrivals after the first `seen`, which it moves past them. Of several versions of one
    /// file it gives only the last.
    pub fn arrivals_since(&self, seen: &mut usize) -> Vec<Policy> {
        let all = lock(&self.arrivals);
        let new = &all[*seen..];
        *seen = all.len();
        let is_latest = |policy: &&Policy| {
            let last = new.iter().rfind(|other| path_of(other) == path_of(policy));
            last.is_some_and(|last| Arc::ptr_eq(&last.factory, &policy.factory))
        };
        new.iter().filter(is_latest).cloned().collect()
    }
}

fn path_of(policy: &Policy) -> Option<&str> {
    Some(&policy.info().plugin.as_ref()?.path)
}

#[derive(Clone, Copy)]
struct WatchedFile {
    stamp: Stamp,
    state: FileState,
}

#[derive(Clone, Copy)]
enum FileState {
    /// It had changed at the last poll.
    Changed,
    /// It gave no plugin so many polls ago.
    Unloadable { polls: u32 },
    /// This version has been loaded, or warned of.
    Handled,
}

struct Poller {
    folders: Vec<PathBuf>,
    specs: Vec<PolicySpec>,
    loader: Loader,
    labels: Labels,
    files: HashMap<PathBuf, WatchedFile>,
    /// The checksum of the version of each file that is running.
    running_checksums: HashMap<PathBuf, String>,
}

impl Poller {
    /// Each file once, under the first path that leads to it.
    fn paths(&self) -> Vec<PathBuf> {
        let mut paths: Vec<_> = self.specs.iter().filter_map(PolicySpec::path).collect();
        for folder in &self.folders {
            paths.extend(plugin_files(folder).unwrap_or_default());
        }
        let mut real_paths = HashSet::new();
        paths.retain(|path| {
            path.canonicalize()
                .is_ok_and(|real| real_paths.insert(real))
        });
        paths
    }

    fn poll_while_wanted(&mut self, arrivals: &Weak<Mutex<Vec<Policy>>>) {
        loop {
            thread::sleep(POLL_PERIOD);
            let mut new = Vec::new();
            for path in self.paths() {
                self.poll_file(&path, &mut new);
            }
            let Some(arrivals) = arrivals.upgrade() else {
                return;
            };
            lock(&arrivals).extend(new);
        }
    }

    fn poll_file(&mut self, path: &Path, arrivals: &mut Vec<Policy>) {
        let Ok(stamp) = Stamp::of(path) else {
            return;
        };
        let unchanged = self.files.get(path).filter(|file| file.stamp == stamp);
        let state = match unchanged.map(|file| file.state) {
            None => FileState::Changed,
            Some(FileState::Handled) => return,
            Some(FileState::Changed) => match self.load(path, arrivals) {
                Ok(()) => FileState::Handled,
                Err(_) => FileState::Unloadable { polls: 1 },
            },
            Some(FileState::Unloadable { polls }) if polls < POLLS_BEFORE_RETRY => {
                FileState::Unloadable { polls: polls + 1 }
            }
            Some(FileState::Unloadable { .. }) => {
                if let Err(error) = self.load(path, arrivals) {
                    tracing::warn!("{error}; it can join once the file changes");
                }
                FileState::Handled
            }
        };
        self.files
            .insert(path.to_owned(), WatchedFile { stamp, state });
    }

    /// Adds the file's policy to `arrivals`, once for each spec that names it.
    fn load(&mut self, path: &Path, arrivals: &mut Vec<Policy>) -> Result<()> {
        let factory = self.loader.load(path).map_err(Error::from)?;
        let info = factory.info();
        let shown = path.display();
        if info.looks_ahead {
            refuse!("{shown} looks ahead, and a live stream has no future to look at");
        }
        let mut policies = Vec::new();
        for spec in &self.specs {
            let has_name = spec.target.eq_ignore_ascii_case(&info.name) && !is_reserved(&info.name);
            if spec.path().as_deref() == Some(path) || has_name {
                policies.push(spec.bind(Arc::clone(&factory))?);
            }
        }
        if policies.is_empty() {
            policies.push(Policy::with_defaults(Arc::clone(&factory)));
        }
        let name = self.labels.add_late(path, &info.name);
        for policy in &mut policies {
            policy.name = name.clone();
        }
        let checksum = info.checksum().unwrap_or_default();
        let previous = self
            .running_checksums
            .insert(path.to_owned(), checksum.clone());
        if previous != Some(checksum) {
            arrivals.extend(policies);
        }
        Ok(())
    }
}
