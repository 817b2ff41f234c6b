//! Calls a Python policy that has been loaded into this process.

#![allow(unsafe_code)]

use std::process;
use std::time::SystemTime;

use pagemata_engine::{Automaton, Factory, Failure, PolicyInfo, Steps, Topic};
use pagemata_sdk::PageId;
use pagemata_sdk::abi::{self, Text};

use super::code::PythonCode;
use super::interpreter::{Interpreter, MakeInstance, PythonInstance, PythonPolicy};
use super::step_writer::StepWriter;
use crate::description::Description;
use crate::instance::{Calls, Code, Instance, Segment};

pub struct LoadedPython {
    description: Description,
    policy: Box<dyn PythonPolicy>,
}

impl LoadedPython {
    pub fn new(interpreter: &dyn Interpreter, code: &PythonCode) -> Result<Self, Failure> {
        let (description, policy) = interpreter.load(code)?;
        Ok(Self {
            description,
            policy,
        })
    }
}

impl Code for LoadedPython {
    type Calls = PythonCalls;

    fn description(&self) -> &Description {
        &self.description
    }

    fn with_settings(&self, size: u64, values: &[String]) -> Result<PythonCalls, Failure> {
        Ok(PythonCalls {
            make_instance: self.policy.with_settings(size, values)?,
            looks_ahead: self.description.has_flag(abi::LOOKS_AHEAD),
        })
    }
}

pub struct PythonCalls {
    make_instance: MakeInstance,
    looks_ahead: bool,
}

impl Calls for PythonCalls {
    type Handle = Box<dyn PythonInstance>;

    fn looks_ahead(&self) -> bool {
        self.looks_ahead
    }

    fn create(&self, _error: &mut Text) -> Result<Self::Handle, Failure> {
        (self.make_instance)()
    }

    unsafe fn take_steps(
        &self,
        handle: &mut Self::Handle,
        segment: Segment,
        steps: &mut Steps,
        _error: &mut Text,
    ) -> Result<(), Failure> {
        // SAFETY: the caller vouches for the arrays, and the writer ends with this call.
        let mut writer = unsafe { StepWriter::new(segment, self.looks_ahead, &mut steps.more) };
        handle.take_steps(&mut writer)
    }

    fn forget(
        &self,
        handle: &mut Self::Handle,
        pages: &[PageId],
        _error: &mut Text,
    ) -> Result<(), Failure> {
        handle.forget(pages)
    }

    fn state(&self, handle: &Self::Handle, capacity: u32) -> Result<Option<Vec<PageId>>, Failure> {
        let state = handle.state(capacity as usize + 1)?;
        Ok((state.len() <= capacity as usize).then_some(state))
    }

    /// A Python policy has nothing to say on any topic.
    fn describe(&self, _handle: &Self::Handle, _topic: Topic) -> Result<String, Failure> {
        Ok(String::new())
    }
}

/// A Python policy that runs in the host's own interpreter.
pub struct InProcessPython {
    code: LoadedPython,
    info: PolicyInfo,
}

impl InProcessPython {
    pub fn load(interpreter: &dyn Interpreter, code: &PythonCode) -> Result<Self, Failure> {
        let loaded = LoadedPython::new(interpreter, code)?;
        let mut info = loaded.description.validate(Some(code.file.clone()))?;
        // The host's modules may differ from their files, so no checksum can stand for this code.
        // One that is never repeated keeps a sweep from taking its results for another's.
        if let Some(file) = &mut info.plugin {
            let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
            let load = format!("in process {} at {} ns", process::id(), now.as_nanos());
            file.compiler = Some(load);
        }
        Ok(Self { code: loaded, info })
    }
}

impl Factory for InProcessPython {
    fn info(&self) -> &PolicyInfo {
        &self.info
    }

    fn create(&self, size: u64, values: &[String]) -> Result<Box<dyn Automaton>, Failure> {
        Ok(Box::new(Instance::new(&self.code, size, values)?))
    }
}
