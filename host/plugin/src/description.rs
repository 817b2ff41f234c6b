//! What a policy says of itself, before the host has accepted any of that.

use std::ffi::OsString;

use pagemata_engine::{Failure, ParamInfo, PluginFile, PolicyInfo};
use pagemata_sdk::{Model, abi};
use serde::{Deserialize, Serialize};

pub const MAX_PARAMS: usize = 256;
const MAX_NAME_BYTES: usize = 64;
const KNOWN_FLAGS: u32 =
    abi::LOOKS_AHEAD | abi::HAS_INCLUSION | abi::RELEASES_MANY | abi::RECLAIMS_IN_BATCHES;

/// A worker sends this, and a plugin can make it send anything. Only [`validate`](Self::validate)
/// turns it into a [`PolicyInfo`].
#[derive(Clone, Serialize, Deserialize)]
pub struct Description {
    pub name: String,
    pub summary: String,
    pub model: u32,
    pub flags: u32,
    /// True if it has the extension [`abi::FORGET`].
    pub forgets: bool,
    /// True if it has the extension [`abi::INSERT`].
    pub inserts: bool,
    pub params: Vec<ParamInfo>,
    pub bytes_per_page: u32,
    pub bytes_per_frame: u32,
    pub python: Option<PythonEnvironment>,
}

/// What decides a Python policy's steps, besides its own code.
#[derive(Clone, Serialize, Deserialize)]
pub struct PythonEnvironment {
    /// The interpreter's name and version.
    pub interpreter: String,
    /// The files of the user's own modules that it has imported.
    pub imports: Vec<OsString>,
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum InvalidDescription {
    #[error("its table lacks one of `create`, `run`, `state` and `destroy`")]
    MissingFunction,
    #[error("its model is {0}, which is neither A nor B")]
    UnknownModel(u32),
    #[error("it has unknown flags {0:#x}; it may need a newer pagemata")]
    UnknownFlags(u32),
    #[error(
        "it declares several releases a step, which only Model B allows; in Model A, declare that \
         it reclaims in batches"
    )]
    ManyReleasesInModelA,
    #[error(
        "it declares that it reclaims in batches, which only Model A allows; in Model B, declare \
         that it releases many"
    )]
    BatchesInModelB,
    #[error("its list of {0} parameters is missing, or longer than {MAX_PARAMS}")]
    ParamList(u64),
    #[error("its parameter {number} lacks a name or a default")]
    IncompleteParam { number: usize },
    #[error("its name is missing, or longer than {MAX_NAME_BYTES} bytes")]
    Name,
}

impl From<InvalidDescription> for Failure {
    fn from(invalid: InvalidDescription) -> Self {
        Self::refused(invalid.to_string())
    }
}

impl Description {
    pub fn has_flag(&self, flag: u32) -> bool {
        self.flags & flag != 0
    }

    /// `plugin` is the file as the host itself read it.
    pub fn validate(&self, plugin: Option<PluginFile>) -> Result<PolicyInfo, InvalidDescription> {
        let model = match self.model {
            abi::MODEL_A => Model::A,
            abi::MODEL_B => Model::B,
            other => return Err(InvalidDescription::UnknownModel(other)),
        };
        if self.has_flag(!KNOWN_FLAGS) {
            return Err(InvalidDescription::UnknownFlags(self.flags & !KNOWN_FLAGS));
        }
        if model == Model::A && self.has_flag(abi::RELEASES_MANY) {
            return Err(InvalidDescription::ManyReleasesInModelA);
        }
        if model == Model::B && self.has_flag(abi::RECLAIMS_IN_BATCHES) {
            return Err(InvalidDescription::BatchesInModelB);
        }
        if self.params.len() > MAX_PARAMS {
            return Err(InvalidDescription::ParamList(self.params.len() as u64));
        }
        if !(1..=MAX_NAME_BYTES).contains(&self.name.len()) {
            return Err(InvalidDescription::Name);
        }
        Ok(PolicyInfo {
            name: self.name.clone(),
            summary: self.summary.clone(),
            model,
            looks_ahead: self.has_flag(abi::LOOKS_AHEAD),
            has_inclusion: self.has_flag(abi::HAS_INCLUSION),
            releases_many: self.has_flag(abi::RELEASES_MANY | abi::RECLAIMS_IN_BATCHES),
            forgets: self.forgets,
            inserts: self.inserts,
            params: self.params.clone(),
            bytes_per_page: self.bytes_per_page,
            bytes_per_frame: self.bytes_per_frame,
            plugin,
            is_confined: false,
        })
    }
}
