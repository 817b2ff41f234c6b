//! A sweep knows references in memory by their content.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering};

use pagemata_base::Result;
use pagemata_operations::request::TraceInput;
use pagemata_operations::sweep::{
    SweepEvent, SweepListener, SweepMode, SweepRequest, SweepResults, sweep,
};
use pagemata_trace::{BadValue, Column, Columns, Origin};
use serde_json::Value;

use super::support::{NAN, Vectors, experiment_on, in_memory, new_context, results};
use crate::support::{Folder, naive, text};

#[derive(Default)]
struct RunCounter(Cell<usize>);

impl SweepListener for RunCounter {
    fn event(&self, event: SweepEvent) {
        if let SweepEvent::Ran { runs } = event {
            self.0.set(runs);
        }
    }

    fn publish(&self, _: &SweepResults) -> Result<()> {
        Ok(())
    }
}

/// How many runs were done, and LRU's row.
fn sweep_in(folder: &Folder, origin: Origin) -> (usize, Value) {
    let counter = RunCounter::default();
    let request = SweepRequest {
        experiment: experiment_on(TraceInput::Encoded(origin)),
        folder: folder.path("out"),
        mode: SweepMode::Local,
        listener: &counter,
    };
    let mut rows = results(sweep(&request, &new_context()));
    (counter.0.get(), rows.remove(0))
}

#[test]
fn a_sweep_resumes_on_the_same_content_and_on_no_other() {
    let folder = Folder::new();
    // It is longer than the pieces in which its checksum is taken.
    const LENGTH: usize = 70_000;
    let original = Vectors::of_pages((0..LENGTH as u64).map(|t| t * t % 23));
    let (runs, row) = sweep_in(&folder, in_memory("mine", original.clone()));
    assert_eq!(runs, 2);
    assert_eq!(row["misses"], naive::lru_misses(&original.pages, 5, 0));

    let (runs, resumed) = sweep_in(&folder, in_memory("renamed", original.clone()));
    assert_eq!(runs, 0);
    assert_eq!(resumed["trace"], "renamed");
    assert_eq!(resumed["misses"], row["misses"]);

    let mut other_page = original.clone();
    other_page.pages[LENGTH - 1] = 99;
    let with_kinds = Vectors {
        kinds: Some(vec![1; LENGTH]),
        ..original.clone()
    };
    let with_spaces = Vectors {
        spaces: Some(vec![1; LENGTH]),
        ..original
    };
    for changed in [other_page, with_kinds, with_spaces] {
        let (runs, _) = sweep_in(&folder, in_memory("mine", changed));
        assert_eq!(runs, 2);
    }
}

#[test]
fn a_bad_value_fails_the_rows_of_its_array() {
    let array = in_memory("mine", Vectors::of_pages([1, 2, NAN]));
    let (_, row) = sweep_in(&Folder::new(), array);
    assert_eq!(row["status"], "failed");
    assert!(text(&row["error"]).ends_with("pages[2] is NaN"), "{row}");
}

/// The pages 0 to 9 for so many reads, and only the page 0 after that.
#[derive(Debug)]
struct ChangingArray {
    reads: AtomicUsize,
    unchanged_reads: usize,
}

impl Columns for ChangingArray {
    fn length(&self) -> usize {
        10
    }

    fn has(&self, column: Column) -> bool {
        column == Column::Pages
    }

    fn read(&self, _: Column, start: usize, into: &mut [u64]) -> Result<(), BadValue> {
        let has_changed = self.reads.fetch_add(1, Ordering::Relaxed) >= self.unchanged_reads;
        for (page, value) in (start as u64..).zip(into) {
            *value = if has_changed { 0 } else { page };
        }
        Ok(())
    }
}

#[test]
fn nothing_is_stored_of_an_array_that_changes_after_its_checksum_is_taken() {
    let folder = Folder::new();
    let changing = ChangingArray {
        reads: AtomicUsize::new(0),
        unchanged_reads: 1,
    };
    let (runs, row) = sweep_in(&folder, in_memory("mine", changing));
    assert_eq!(runs, 0);
    assert!(text(&row["error"]).contains("it changed"), "{row}");

    let (runs, row) = sweep_in(&folder, in_memory("mine", Vectors::of_pages(0..10)));
    assert_eq!(runs, 2);
    assert_eq!(row["misses"], 10);
}
