//! `--outputs`: each run's output string and loading string, streamed to files.

use std::collections::{BTreeMap, HashSet};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::Result;
use pagemata_sdk::Model;

use super::{Config, Hooks, Input, RunResult};
use crate::engine::{Batch, Observer, Plan, Steps};
use crate::model::PageNames;
use crate::model::text::printable;
use crate::os::{AtomicFile, OutputError, refuse_overwrite};

/// The stems in use, so that two runs whose names differ only in what a file's name cannot hold get two files.
static STEMS: Mutex<Option<HashSet<PathBuf>>> = Mutex::new(None);

struct Files {
    outputs: AtomicFile,
    loads: AtomicFile,
}

/// Written on a thread of the pool, and taken from it when the run has ended.
type SharedFiles = Arc<Mutex<Option<Files>>>;

/// The files of the runs on one trace. Those that are not committed are removed.
pub struct OutputFiles {
    folder: PathBuf,
    inputs: Vec<PathBuf>,
    /// Each run's stem and files, by its index.
    runs: BTreeMap<usize, (PathBuf, SharedFiles)>,
}

impl OutputFiles {
    /// None unless the settings ask for them.
    pub fn new(config: &Config) -> Result<Option<Self>> {
        let Some(folder) = config.outputs.clone() else {
            return Ok(None);
        };
        std::fs::create_dir_all(&folder).map_err(|cause| OutputError {
            place: folder.display().to_string(),
            cause,
        })?;
        crate::os::allow_many_files();
        Ok(Some(Self {
            folder,
            inputs: config.input_files(),
            runs: BTreeMap::new(),
        }))
    }

    /// Starts a run's files, or starts them again.
    fn observer(&mut self, index: usize, plan: &Plan, input: &Input) -> Result<Box<dyn Observer>> {
        let stem = self
            .runs
            .remove(&index)
            .map_or_else(|| self.new_stem(plan, input), |(stem, _)| stem);
        let create = |suffix| -> Result<AtomicFile> {
            let path = stem.with_added_extension(suffix);
            refuse_overwrite(&path, &self.inputs)?;
            Ok(AtomicFile::create(&path)?)
        };
        let files = Arc::new(Mutex::new(Some(Files {
            outputs: create("outputs.txt")?,
            loads: create("loading.txt")?,
        })));
        self.runs.insert(index, (stem, Arc::clone(&files)));
        Ok(Box::new(Writer {
            files,
            names: input.names(),
        }))
    }

    /// Gives their names to the files of the runs that have figures.
    pub fn commit(mut self, results: &[(Option<usize>, RunResult)]) -> io::Result<()> {
        for index in results
            .iter()
            .filter(|(_, result)| result.figures.is_some())
            .filter_map(|(index, _)| *index)
        {
            let shared = self.runs.remove(&index).map(|(_, files)| files);
            let files = shared
                .and_then(|files| files.lock().unwrap_or_else(PoisonError::into_inner).take());
            files.map_or(Ok(()), |Files { outputs, loads }| {
                outputs.commit().and_then(|()| loads.commit())
            })?;
        }
        Ok(())
    }

    fn new_stem(&self, plan: &Plan, input: &Input) -> PathBuf {
        let safe = |text: &str| -> String {
            let keep = |c: char| {
                if c.is_ascii_alphanumeric() || "-.=".contains(c) {
                    c
                } else {
                    '_'
                }
            };
            text.trim_start_matches(['-', '.'])
                .chars()
                .take(80)
                .map(keep)
                .collect()
        };
        let trace = Some(safe(
            &Path::new(input.name())
                .file_name()
                .unwrap_or_default()
                .to_string_lossy(),
        ));
        let trace = trace
            .filter(|name| !name.is_empty())
            .unwrap_or_else(|| "stdin".to_owned());
        let unit = if plan.policy.info().model == Model::A {
            'n'
        } else {
            'T'
        };
        let stem = format!("{trace}.{}.{unit}{}", safe(&plan.policy.label()), plan.size);
        let mut taken = STEMS.lock().unwrap_or_else(PoisonError::into_inner);
        let mut candidates = (1..).map(|copy| {
            self.folder.join(if copy == 1 {
                stem.clone()
            } else {
                format!("{stem}.{copy}")
            })
        });
        candidates
            .find(|path| taken.get_or_insert_default().insert(path.clone()))
            .expect("there are endless candidates")
    }
}

impl Hooks for OutputFiles {
    fn observers(
        &mut self,
        index: usize,
        plan: &Plan,
        input: &Input,
    ) -> Result<Vec<Box<dyn Observer>>> {
        Ok(vec![self.observer(index, plan, input)?])
    }
}

/// Writes an output a line, and a loaded page a line.
struct Writer {
    files: SharedFiles,
    names: Arc<dyn PageNames>,
}

impl Observer for Writer {
    fn observe(&mut self, batch: Batch, steps: &Steps) -> io::Result<()> {
        let mut files = self.files.lock().unwrap_or_else(PoisonError::into_inner);
        let Some(Files { outputs, loads }) = files.as_mut().filter(|_| batch.counted) else {
            return Ok(());
        };
        let mut lines = Vec::with_capacity(batch.len() * 4);
        for ((output, _), (&space, &page)) in steps.iter().zip(batch.spaces.iter().zip(batch.pages))
        {
            lines.extend_from_slice(output.name().as_bytes());
            lines.push(b'\n');
            if output.is_fault() {
                writeln!(loads, "{}", printable(&self.names.name(space, page)))?;
            }
        }
        outputs.write_all(&lines)
    }
}
