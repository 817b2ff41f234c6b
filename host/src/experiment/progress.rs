//! The progress bar of a long job.

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::model::text::{grouped, printable};

/// A pass that ends sooner shows no bar.
const DELAY: Duration = Duration::from_millis(400);

/// It draws only if standard error is a terminal, and clears itself when dropped.
pub struct Progress {
    name: String,
    /// What is counted.
    unit: &'static str,
    started: Option<Instant>,
    bar: Option<ProgressBar>,
}

impl Progress {
    pub fn new(name: &str, wanted: bool) -> Self {
        let started = (wanted && io::stderr().is_terminal()).then(Instant::now);
        Self {
            name: printable(name).into_owned(),
            unit: "references",
            started,
            bar: None,
        }
    }

    /// A bar that counts something other than references.
    pub fn of(name: &str, unit: &'static str) -> Self {
        Self {
            unit,
            ..Self::new(name, true)
        }
    }

    /// Shows the count so far, and how far that is through the whole if its size is known.
    pub fn show(&mut self, count: u64, (done, whole): (u64, Option<u64>)) {
        if self.started.is_none_or(|started| started.elapsed() < DELAY) {
            return;
        }
        let bar = self.bar.get_or_insert_with(|| {
            let template = if whole.is_some() {
                "{prefix:.30!} [{wide_bar}] {percent}% {msg}, {eta} left"
            } else {
                "{spinner} {prefix:.30!} {msg}"
            };
            let style = ProgressStyle::with_template(template)
                .expect("the template is valid")
                .progress_chars("=> ");
            let bar = ProgressBar::new(whole.unwrap_or(u64::MAX))
                .with_style(style)
                .with_prefix(self.name.clone());
            bar.with_position(done)
                .with_finish(ProgressFinish::AndClear)
        });
        bar.set_message(format!("{} {}", grouped(count), self.unit));
        bar.set_position(done);
    }

    pub fn clear(&mut self) {
        (self.bar, self.started) = (None, self.started.map(|_| Instant::now()));
    }
}
