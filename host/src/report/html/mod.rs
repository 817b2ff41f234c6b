//! The report: one page that holds its own data, styles and scripts, and draws its plots when it is opened.

mod section;

use std::collections::BTreeSet;

use serde::Serialize;
use serde_json::{Value, json};

use self::section::clipped;
pub use self::section::{Section, Series};
use crate::analysis::ranking::Rank;
use crate::experiment::{RunResult, Status};

/// The bytes for the traces' sections. With the bounded parts below, the file stays under 2 MB.
const ROOM: usize = 1_500_000;
/// The bytes for each of the command, the settings, the ranking, the plugins and the remarks.
const PART: usize = 80_000;

#[derive(Default)]
pub struct Page {
    /// As JSON.
    sections: Vec<String>,
    used: usize,
    left_out: u64,
}

impl Page {
    pub fn has_room(&self) -> bool {
        self.left_out == 0
    }

    /// The first trace is cut down until it fits. A later one that does not fit is left out, with all after it.
    pub fn add(&mut self, mut section: Section) {
        let mut text = if self.has_room() {
            embedded(&section)
        } else {
            String::new()
        };
        while self.sections.is_empty() && text.len() > ROOM && section.shrink() {
            text = embedded(&section);
        }
        if self.has_room() && self.used + text.len() <= ROOM {
            self.used += text.len();
            self.sections.push(text);
        } else {
            self.left_out += 1;
        }
    }

    pub fn render<'a>(
        &self,
        command: &str,
        settings: &Value,
        ranking: &[Rank],
        runs: impl Iterator<Item = &'a RunResult>,
    ) -> String {
        let (mut plugins, mut remarks) = (BTreeSet::new(), BTreeSet::new());
        for run in runs {
            plugins.extend(run.plugin.iter().map(|file| (&file.path, &file.sha256)));
            let stopped = match run.status {
                Status::Interrupted => Some("interrupted; the figures are those so far".to_owned()),
                Status::Missing => Some("some runs are missing".to_owned()),
                _ => None,
            };
            let warnings = run
                .warnings
                .iter()
                .map(|warning| format!("{} at {}: {warning}", run.label, run.size()));
            let said = run.error.clone().into_iter().chain(stopped).chain(warnings);
            remarks.extend(said.map(|text| clipped(&format!("{}: {text}", run.trace), 1000)));
        }
        let about = json!({
            "version": env!("CARGO_PKG_VERSION"),
            "command": clipped(command, PART / 6),
            "settings": clipped(&settings.to_string(), PART / 12),
            "ranking": fitting(ranking),
            "plugins": fitting(plugins),
            "remarks": fitting(remarks),
            "left_out": self.left_out,
        });
        let data = format!(
            "{{\"about\":{},\"traces\":[{}]}}",
            embedded(&about),
            self.sections.join(",")
        );
        let scripts = [
            include_str!("plot.js"),
            include_str!("figures.js"),
            include_str!("page.js"),
        ]
        .concat();
        // The data goes in last, so that nothing in it is taken for a placeholder.
        include_str!("page.html")
            .replace("@STYLE@", include_str!("page.css"))
            .replace("@SCRIPT@", &scripts)
            .replace("@DATA@", &data)
    }
}

/// As many of the first items as fit in one part.
fn fitting<T: Serialize>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut used = 0;
    let fits = |item: &T| {
        used += embedded(item).len() + 1;
        used <= PART
    };
    items.into_iter().take_while(fits).collect()
}

/// JSON that cannot end the script element that it stands in.
fn embedded(value: &impl Serialize) -> String {
    serde_json::to_string(value)
        .expect("the page's data has only strings for keys")
        .replace('<', "\\u003c")
}
