//! The progress bars of long tasks.

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use pagemata_base::text::{grouped, printable};
use pagemata_base::{Completion, Meter, Progress};

/// A pass that ends sooner shows no bar.
const DELAY: Duration = Duration::from_millis(400);

/// It draws only if standard error is a terminal.
pub struct ProgressBars;

impl Progress for ProgressBars {
    fn meter(&self, task: &str, unit: &'static str) -> Box<dyn Meter> {
        if !io::stderr().is_terminal() {
            return Box::new(());
        }
        Box::new(DelayedBar {
            task: printable(task).into_owned(),
            unit,
            started: Instant::now(),
            bar: None,
        })
    }
}

struct DelayedBar {
    task: String,
    unit: &'static str,
    started: Instant,
    /// It erases itself when it is dropped.
    bar: Option<ProgressBar>,
}

impl Meter for DelayedBar {
    fn update(&mut self, count: u64, completion: Completion) {
        if self.started.elapsed() < DELAY {
            return;
        }
        let bar = self
            .bar
            .get_or_insert_with(|| new_bar(&self.task, completion));
        bar.set_message(format!("{} {}", grouped(count), self.unit));
        bar.set_position(completion.done);
    }

    fn clear(&mut self) {
        self.bar = None;
        self.started = Instant::now();
    }
}

fn new_bar(task: &str, completion: Completion) -> ProgressBar {
    let template = match completion.total {
        Some(_) => "{prefix:.30!} [{wide_bar}] {percent}% {msg}, {eta} left",
        None => "{spinner} {prefix:.30!} {msg}",
    };
    let style = ProgressStyle::with_template(template).expect("the template is valid");
    ProgressBar::new(completion.total.unwrap_or(u64::MAX))
        .with_style(style.progress_chars("=> "))
        .with_prefix(task.to_owned())
        .with_position(completion.done)
        .with_finish(ProgressFinish::AndClear)
}
