//! Streams each run's output string and loading string to files.

use std::collections::{BTreeMap, HashSet};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use pagemata_base::os::{AtomicFile, clear_leftovers, create_folder, refuse_overwrite};
use pagemata_base::{PageNames, Result, lock};
use pagemata_engine::{Observer, PassedSteps, Plan, Size};
use pagemata_replay::{Hooks, Input, StringFiles};

use crate::planning::IndexedResult;
use crate::results::Status;

/// The most characters that a trace's or a policy's name takes in a file's name.
const MAX_NAME_CHARS: usize = 80;

/// The folder that all of an operation's streams write to.
pub struct OutputFolder {
    path: PathBuf,
    /// The files that must not be overwritten.
    inputs: Vec<PathBuf>,
    /// Two runs whose names differ only in what a file's name cannot hold still get two stems.
    stems_in_use: Mutex<HashSet<String>>,
}

impl OutputFolder {
    pub fn new(path: PathBuf, inputs: Vec<PathBuf>) -> Self {
        clear_leftovers(&path);
        Self {
            path,
            inputs,
            stems_in_use: Mutex::default(),
        }
    }

    /// As in `sort.pgt.lru.n16`, with a number after it if that is taken.
    fn new_stem(&self, trace: &str, plan: &Plan) -> String {
        let file_name = Path::new(trace).file_name().unwrap_or_default();
        let mut trace = safe_name(&file_name.to_string_lossy());
        if trace.is_empty() {
            trace = "stdin".to_owned();
        }
        let size = match plan.size {
            Size::Frames(frames) => format!("n{frames}"),
            Size::Window(window) => format!("T{window}"),
        };
        let plain_stem = format!("{trace}.{}.{size}", safe_name(&plan.policy.label()));

        let mut in_use = lock(&self.stems_in_use);
        let mut stem = plain_stem.clone();
        let mut copies = 1;
        while !in_use.insert(stem.clone()) {
            copies += 1;
            stem = format!("{plain_stem}.{copies}");
        }
        stem
    }

    fn create(&self, stem: &str, suffix: &str) -> Result<AtomicFile> {
        let path = self.path.join(format!("{stem}.{suffix}"));
        refuse_overwrite(&path, &self.inputs)?;
        Ok(AtomicFile::create_among_many(&path)?)
    }
}

/// A name that is neither hidden nor taken for an option, and needs no quoting.
fn safe_name(name: &str) -> String {
    let make_safe = |character: char| {
        if character.is_ascii_alphanumeric() || "-.=".contains(character) {
            character
        } else {
            '_'
        }
    };
    let characters = name.trim_start_matches(['-', '.']).chars();
    characters.take(MAX_NAME_CHARS).map(make_safe).collect()
}

/// It is written on the run's thread, and taken from there when the run has ended.
type SharedFiles = Arc<Mutex<Option<StringFiles>>>;

struct RunFiles {
    stem: String,
    files: SharedFiles,
}

/// The files of the runs on one stream. Those that are not committed are removed.
pub struct OutputFiles<'a> {
    folder: &'a OutputFolder,
    /// By the index of their run.
    runs: BTreeMap<usize, RunFiles>,
    /// One of the files that have been committed under another name, because they are cut short.
    partial_file: Option<PathBuf>,
}

impl<'a> OutputFiles<'a> {
    pub fn new(folder: &'a OutputFolder) -> Result<Self> {
        create_folder(&folder.path)?;
        Ok(Self {
            folder,
            runs: BTreeMap::new(),
            partial_file: None,
        })
    }

    /// Gives a run's files their names, if it has figures. Those of an interrupted run get names of
    /// their own, so that they neither replace whole ones nor pass for them.
    pub fn commit(&mut self, IndexedResult { index, result }: &IndexedResult) -> Result<()> {
        let run = index.and_then(|index| self.runs.remove(&index));
        let files = run.and_then(|run| lock(&run.files).take());
        let Some(files) = files.filter(|_| result.figures.is_some()) else {
            return Ok(());
        };
        if result.status == Status::Ok {
            files.outputs.commit()?;
            files.loads.commit()?;
        } else {
            self.partial_file = Some(files.outputs.commit_as_partial()?);
            files.loads.commit_as_partial()?;
        }
        Ok(())
    }

    pub fn finish(self, trace: &str) {
        if let Some(path) = self.partial_file {
            tracing::warn!(
                "{trace}: the strings of interrupted runs are cut short, so they are in files such \
                 as {}",
                path.display()
            );
        }
    }
}

impl Hooks for OutputFiles<'_> {
    /// A run that starts again in a later wave keeps its stem, and starts its files afresh.
    fn observers(
        &mut self,
        index: usize,
        plan: &Plan,
        input: &Input,
    ) -> Result<Vec<Box<dyn Observer>>> {
        let stem = match self.runs.remove(&index) {
            Some(earlier) => earlier.stem,
            None => self.folder.new_stem(input.name(), plan),
        };
        let files = Arc::new(Mutex::new(Some(StringFiles {
            outputs: self.folder.create(&stem, "outputs.txt")?,
            loads: self.folder.create(&stem, "loading.txt")?,
        })));
        let writer = StringWriter {
            files: Arc::clone(&files),
            names: input.names(),
        };
        self.runs.insert(index, RunFiles { stem, files });
        Ok(vec![Box::new(writer)])
    }
}

struct StringWriter {
    files: SharedFiles,
    names: Arc<dyn PageNames>,
}

impl Observer for StringWriter {
    fn observe(&mut self, steps: PassedSteps) -> io::Result<()> {
        match lock(&self.files).as_mut() {
            Some(files) => files.append(steps, self.names.as_ref()),
            None => Ok(()),
        }
    }
}
