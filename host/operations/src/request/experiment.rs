//! What every operation that runs policies on traces is asked.

use std::path::PathBuf;

use pagemata_base::{Context, Result};
use pagemata_plugin::{Choice, PolicySpec};
use pagemata_sdk::Model;

use super::policies::PolicySelection;
use super::sizes::SizeSelection;
use super::traces::TraceSelection;

#[derive(Clone, Default)]
pub struct Experiment {
    pub traces: TraceSelection,
    pub policies: PolicySelection,
    pub sizes: SizeSelection,
    /// The file that the settings came from, if there is one.
    pub config_file: Option<PathBuf>,
}

impl Experiment {
    /// The files that it reads, none of which an operation may write over.
    pub fn input_files(&self) -> Vec<PathBuf> {
        let mut files = self.traces.files();
        files.extend(self.policies.specs.iter().filter_map(PolicySpec::path));
        files.extend(self.config_file.clone());
        files
    }

    /// The policies to run. It warns of sizes that none of them takes.
    pub(crate) fn choose_policies(&self, context: &Context) -> Result<Vec<Choice>> {
        let choices = self.policies.choose(context)?;
        self.warn_of_unused_sizes(&choices);
        Ok(choices)
    }

    pub(crate) fn warn_of_unused_sizes(&self, choices: &[Choice]) {
        // A config file may hold more than one command needs.
        if self.config_file.is_some() {
            return;
        }
        let may_be_of = |choice: &Choice, model| match choice {
            Ok(policy) => policy.model() == model,
            Err(_) => true,
        };
        for (flag, is_given, model) in [
            ("-n", !self.sizes.frames.is_empty(), Model::A),
            ("-T", !self.sizes.windows.is_empty(), Model::B),
            ("--memory", self.sizes.memory.is_some(), Model::B),
        ] {
            if is_given && !choices.iter().any(|choice| may_be_of(choice, model)) {
                tracing::warn!(
                    "{flag} has no effect, since it is for policies of Model {model:?} and none \
                     was chosen"
                );
            }
        }
    }
}
