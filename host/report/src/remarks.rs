//! The warnings and errors of runs, as lines for a log.

use pagemata_operations::results::RunResult;

pub enum Remark {
    Warning(String),
    Error(String),
}

/// Each remark names its trace. A bad trace gives all of its results one error, which is given
/// once.
pub fn remarks<'a>(runs: impl IntoIterator<Item = &'a RunResult>) -> Vec<Remark> {
    let mut remarks = Vec::new();
    let mut last_error = None;
    for run in runs {
        let RunResult { trace, label, .. } = run;
        for warning in &run.warnings {
            let size = run.size_label();
            remarks.push(Remark::Warning(format!(
                "{trace}: {label} at {size}: {warning}"
            )));
        }
        let Some(error) = &run.error else { continue };
        if last_error != Some(error) {
            remarks.push(Remark::Error(if run.error_names_trace {
                error.clone()
            } else {
                format!("{trace}: {error}")
            }));
        }
        last_error = Some(error);
    }
    remarks
}
