//! The warnings and errors of runs, as lines for a log.

use pagemata_base::Result;
use pagemata_operations::results::{RunResult, RunSet};

pub enum Remark {
    Warning(String),
    /// Every run that failed has one, or shares the one before.
    Error(String),
}

/// Each remark names its trace. A bad trace gives all of its results one error, which is given
/// once.
pub fn remarks(runs: &dyn RunSet, emit: &mut dyn FnMut(Remark)) -> Result<()> {
    let mut last_error = None;
    runs.visit_runs(&mut |run| {
        let RunResult { trace, label, .. } = run;
        for warning in &run.warnings {
            let size = run.size_label();
            emit(Remark::Warning(format!(
                "{trace}: {label} at {size}: {warning}"
            )));
        }
        let Some(error) = &run.error else { return };
        if last_error.as_ref() != Some(error) {
            emit(Remark::Error(if run.error_names_trace {
                error.clone()
            } else {
                format!("{trace}: {error}")
            }));
            last_error = Some(error.clone());
        }
    })
}
