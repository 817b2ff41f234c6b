//! What a trace is known by in the store, and whether it has changed since.

use std::path::PathBuf;
use std::sync::Arc;

use pagemata_base::os::{Stamp, sha256};
use pagemata_base::{Cancellation, Error, Flow, InputError, Result};
use pagemata_replay::named_pages_error;
use pagemata_trace::{AccessReader, Columns, Origin};

use super::array_checksum::array_checksum;
use super::folder::Folder;
use super::reading_key::ReadingKey;
use crate::request::{Experiment, TraceInput};

pub struct Identity {
    pub checksum: String,
    /// None for a mix, whose checksum covers the format of each of its traces.
    found_format: Option<&'static str>,
    pub(super) reading: ReadingKey,
    /// Each of its files when the checksum was taken. An inline string has none.
    stamps: Vec<(PathBuf, Stamp)>,
    /// Each of its arrays, with the checksum that it had.
    arrays: Vec<(Arc<dyn Columns>, String)>,
}

impl Identity {
    pub(super) fn of(
        trace: &TraceInput,
        experiment: &Experiment,
        folder: &Folder,
        cancellation: &Cancellation,
    ) -> Result<Self> {
        let Some(turn) = trace.turn() else {
            return Self::of_origin(trace.origin()?, experiment, folder, cancellation);
        };
        let mut description = format!("--mix {turn}");
        let mut stamps = Vec::new();
        let mut arrays = Vec::new();
        for origin in trace.origins() {
            let identity = Self::of_origin(origin, experiment, folder, cancellation)?;
            let format = identity.found_format.unwrap_or_default();
            description += &format!(" {format}:{}", identity.checksum);
            stamps.extend(identity.stamps);
            arrays.extend(identity.arrays);
        }
        Ok(Self {
            checksum: sha256(description.as_bytes()),
            found_format: None,
            reading: ReadingKey::new(experiment.traces.settings(), None),
            stamps,
            arrays,
        })
    }

    fn of_origin(
        origin: &Origin,
        experiment: &Experiment,
        folder: &Folder,
        cancellation: &Cancellation,
    ) -> Result<Self> {
        let selection = &experiment.traces;
        let mut reader = AccessReader::open(origin, &selection.reading)?;
        while reader.reading().is_none() && reader.advance()? != Flow::End {}
        // This is no error of the trace, to be stored: the trace is sound without a prefetcher.
        if reader.has_named_pages() && experiment.policies.io.prefetcher.is_some() {
            return Err(named_pages_error(&origin.name()).into());
        }
        let found_format = reader.reading().map(|reading| reading.format);
        let reading = ReadingKey::new(selection.settings(), found_format);

        let mut checksums = Vec::new();
        let mut stamps = Vec::new();
        let mut arrays = Vec::new();
        for part in origin.parts() {
            match part {
                Origin::File(path) => {
                    let stamp =
                        Stamp::of(path).map_err(|cause| InputError::new(part.name(), cause))?;
                    checksums.push(folder.checksum(path, stamp)?);
                    stamps.push((path.clone(), stamp));
                }
                Origin::Memory { name, columns } => {
                    let checksum = array_checksum(name, &**columns, cancellation)?;
                    checksums.push(checksum.clone());
                    arrays.push((Arc::clone(columns), checksum));
                }
                _ => checksums.push(sha256(format!("--string {}", part.name()).as_bytes())),
            }
        }
        let checksum = match &checksums[..] {
            [checksum] => checksum.clone(),
            several => sha256(format!("--join {}", several.join(" ")).as_bytes()),
        };
        Ok(Self {
            checksum,
            found_format,
            reading,
            stamps,
            arrays,
        })
    }

    pub(super) fn file_bytes(&self) -> u64 {
        self.stamps.iter().map(|(_, stamp)| stamp.bytes).sum()
    }

    /// `name` is the trace's.
    pub(super) fn has_changed(&self, name: &str, cancellation: &Cancellation) -> Result<bool> {
        // An array has no time of change, so only its content can tell.
        for (columns, earlier) in &self.arrays {
            match array_checksum(name, &**columns, cancellation) {
                Ok(checksum) if checksum == *earlier => {}
                Ok(_) | Err(Error::Input(_)) => return Ok(true),
                Err(other) => return Err(other),
            }
        }
        let mut stamps = self.stamps.iter();
        Ok(stamps.any(|(path, stamp)| Stamp::of(path).ok() != Some(*stamp)))
    }
}
