//! `--watch`: notices plugins that are dropped in or rebuilt.

use std::collections::HashMap;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::thread;
use std::time::Duration;

use super::{Catalog, Containment, PolicySpec, builtin};
use crate::engine::Policy;

/// A file is loaded once it has stayed the same from one look to the next.
const PERIOD: Duration = Duration::from_millis(40);
/// A file that gives no plugin is taken to be half written, and warned of only after so many looks.
const QUIET_LOOKS: u32 = 75;

/// The policies that have arrived, in order. Its thread ends when the last copy is dropped.
#[derive(Clone, Default)]
pub struct Watcher(Arc<Mutex<Vec<Policy>>>);

impl Watcher {
    /// Watches the folders, and the files that `specs` name. What they hold now is no arrival. A policy that a spec
    /// names arrives with that spec's arguments.
    pub fn start(
        folders: Vec<PathBuf>,
        specs: Vec<PolicySpec>,
        running: &[Policy],
        limits: Containment,
    ) -> Self {
        let file_of = |policy: &Policy| {
            policy
                .info()
                .plugin
                .clone()
                .map(|file| (file.path.into(), file.sha256))
        };
        let checksums = running.iter().filter_map(file_of).collect();
        let mut rounds = Rounds {
            folders,
            specs,
            limits,
            files: HashMap::new(),
            checksums,
        };
        rounds.files = rounds
            .paths()
            .into_iter()
            .filter_map(|path| Some((path.clone(), Seen::settled(&path)?)))
            .collect();
        let watcher = Self::default();
        let arrivals = Arc::downgrade(&watcher.0);
        thread::spawn(move || rounds.go(&arrivals));
        watcher
    }

    /// The arrivals after the first `seen`, which it counts on. Of several versions of a file it gives the last.
    pub fn since(&self, seen: &mut usize) -> Vec<Policy> {
        let all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let new = &all[std::mem::replace(seen, all.len())..];
        let path = |policy: &Policy| policy.info().plugin.as_ref().map(|file| file.path.clone());
        let is_latest = |policy: &&Policy| {
            let last = new.iter().rfind(|other| path(other) == path(policy));
            last.is_some_and(|last| Arc::ptr_eq(&last.factory, &policy.factory))
        };
        new.iter().filter(is_latest).cloned().collect()
    }
}

/// What is known of one file.
struct Seen {
    stamp: (u64, u64, i64, i64),
    /// How many looks have found it unchanged. None once it has been dealt with.
    looks: Option<u32>,
    refusal: Option<String>,
}

impl Seen {
    fn settled(path: &Path) -> Option<Self> {
        let it = fs::metadata(path).ok()?;
        Some(Self {
            stamp: (it.ino(), it.len(), it.ctime(), it.ctime_nsec()),
            looks: None,
            refusal: None,
        })
    }
}

struct Rounds {
    folders: Vec<PathBuf>,
    specs: Vec<PolicySpec>,
    limits: Containment,
    files: HashMap<PathBuf, Seen>,
    /// Of the version of each file that is running.
    checksums: HashMap<PathBuf, String>,
}

impl Rounds {
    fn paths(&self) -> Vec<PathBuf> {
        let in_folders = self
            .folders
            .iter()
            .flat_map(|folder| Catalog::files_in(folder).unwrap_or_default());
        let mut paths: Vec<_> = self
            .specs
            .iter()
            .filter_map(PolicySpec::path)
            .chain(in_folders)
            .collect();
        let mut real = std::collections::HashSet::new();
        paths.retain(|path| path.canonicalize().is_ok_and(|path| real.insert(path)));
        paths
    }

    fn go(&mut self, arrivals: &Weak<Mutex<Vec<Policy>>>) {
        loop {
            thread::sleep(PERIOD);
            let new: Vec<_> = self
                .paths()
                .iter()
                .flat_map(|path| self.look(path))
                .collect();
            let Some(arrivals) = arrivals.upgrade() else {
                return;
            };
            arrivals
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .extend(new);
        }
    }

    fn look(&mut self, path: &Path) -> Vec<Policy> {
        let Some(now) = Seen::settled(path) else {
            return Vec::new();
        };
        let Some(mut seen) = self
            .files
            .remove(path)
            .filter(|seen| seen.stamp == now.stamp)
        else {
            self.files.insert(
                path.to_owned(),
                Seen {
                    looks: Some(0),
                    ..now
                },
            );
            return Vec::new();
        };
        let mut policies = Vec::new();
        seen.looks = seen.looks.map(|looks| looks + 1);
        // A linker that writes through a mapping may finish without changing the stamp, hence the second try.
        if matches!(seen.looks, Some(1 | QUIET_LOOKS)) {
            match self.load(path) {
                Ok(loaded) => (policies, seen.looks, seen.refusal) = (loaded, None, None),
                Err(error) => seen.refusal = Some(format!("{error:#}")),
            }
        }
        if let Some(refusal) = seen.refusal.take_if(|_| seen.looks == Some(QUIET_LOOKS)) {
            tracing::warn!("{refusal}; it can join once the file changes");
            seen.looks = None;
        }
        self.files.insert(path.to_owned(), seen);
        policies
    }

    fn load(&mut self, path: &Path) -> anyhow::Result<Vec<Policy>> {
        let factory = Catalog::load(path, self.limits)?;
        let (info, shown) = (factory.info(), path.display());
        anyhow::ensure!(
            builtin(&info.name).is_none(),
            "{shown} has the name of the built-in policy `{}`",
            info.name
        );
        anyhow::ensure!(
            !info.looks_ahead,
            "{shown} looks ahead, and a live stream has no future to look at"
        );
        let checksum = info
            .plugin
            .as_ref()
            .map(|file| file.sha256.clone())
            .unwrap_or_default();
        let names_it = |spec: &&PolicySpec| {
            spec.path().is_some_and(|own| own == path)
                || spec.target.eq_ignore_ascii_case(&info.name)
        };
        let mut policies = self
            .specs
            .iter()
            .filter(names_it)
            .map(|spec| spec.bind(Arc::clone(&factory)))
            .collect::<anyhow::Result<Vec<_>>>()?;
        if policies.is_empty() {
            policies.push(Policy::with_defaults(factory));
        }
        let is_running = self.checksums.insert(path.to_owned(), checksum.clone()) == Some(checksum);
        Ok(if is_running { Vec::new() } else { policies })
    }
}
