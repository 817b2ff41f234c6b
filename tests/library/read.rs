//! A trace's columns, and what replaying them gives.

use std::fs::File;
use std::num::NonZero;

use pagemata_base::Error;
use pagemata_operations::read::{ReadRequest, ReadResult, read};
use pagemata_operations::request::{TraceInput, TraceSelection};
use pagemata_trace::{Only, Origin};

use super::support::{Vectors, experiment_on, in_memory, new_context, run_results};
use crate::support::{Folder, project, without};

/// The fields of a result that say what its columns do not hold.
const OF_THE_FILE: [&str; 8] = [
    "format",
    "page_bytes",
    "quantum",
    "frees",
    "command",
    "exit_status",
    "exit_signal",
    "partial",
];

fn selection_of(origin: Origin) -> TraceSelection {
    experiment_on(TraceInput::Encoded(origin)).traces
}

fn read_columns(traces: TraceSelection) -> Result<ReadResult, Error> {
    read(&ReadRequest { traces }, &new_context())
}

/// Whether a warning is of interest is settled on the thread that first gives it, so a test that
/// draws one of `read`'s own warnings has to listen for it.
fn read_with_warnings(traces: TraceSelection) -> (ReadResult, String) {
    let folder = Folder::new();
    let log = File::create(folder.path("log")).unwrap();
    let subscriber = tracing_subscriber::fmt().with_writer(log).finish();
    let columns = tracing::subscriber::with_default(subscriber, || read_columns(traces));
    (columns.unwrap(), folder.read("log"))
}

#[test]
fn names_are_numbered_across_a_join_and_the_excerpt_is_of_what_is_kept() {
    let folder = Folder::new();
    let header = "key,op,pid\n";
    let first = folder.write("a.csv", format!("{header}x,R,9\ny,W,9\nz,fetch,4\n"));
    let second = folder.write("b.csv", format!("{header}z,R,4\ny,W,4\nx,R,9\nw,R,9\n"));
    let parts = vec![Origin::File(first), Origin::File(second)];
    let mut traces = selection_of(Origin::Joined(parts));
    traces.reading.table.op_column = Some("op".to_owned());
    traces.reading.table.space_column = Some("pid".to_owned());
    traces.reading.only = Some(Only::Data);
    traces.excerpt.skip = 1;
    traces.excerpt.limit = Some(4);
    let columns = read_columns(traces).unwrap();
    assert_eq!(columns.pages, [1, 2, 1, 0]);
    assert_eq!(columns.kinds, [1, 0, 1, 0]);
    assert_eq!(columns.spaces, [0, 1, 1, 0]);
}

#[test]
fn replaying_the_columns_gives_the_files_own_results() {
    let folder = Folder::new();
    let request = |t: u64| {
        let operation = ["Read", "Write"][t as usize % 2];
        let disk = t % 3;
        let offset = t * t % 11 * 3072;
        format!("1281663720{t:08},host,{disk},{operation},{offset},8192,100\n")
    };
    let requests: String = (0..500).map(request).collect();
    for (path, format) in [
        (project("traces/gcc.pgt"), "native"),
        (project("traces/sort.lackey.zst"), "lackey"),
        (folder.write("disks.csv", requests), "msr"),
    ] {
        let mut on_file = experiment_on(TraceInput::Encoded(Origin::File(path)));
        on_file.traces.reading.page_size = Some(8192);
        on_file.traces.excerpt.skip = 100;
        on_file.traces.excerpt.limit = Some(30_000);
        on_file.traces.excerpt.ignore_frees = true;
        let (columns, _) = read_with_warnings(on_file.traces.clone());
        let vectors = Vectors {
            pages: columns.pages,
            kinds: Some(columns.kinds.into_iter().map(u64::from).collect()),
            spaces: Some(columns.spaces.into_iter().map(u64::from).collect()),
        };
        let on_array = experiment_on(TraceInput::Encoded(in_memory(&columns.trace, vectors)));

        let expected = run_results(on_file);
        assert_eq!(expected[0]["format"], format);
        assert_eq!(
            without(run_results(on_array), &OF_THE_FILE),
            without(expected, &OF_THE_FILE)
        );
    }
}

#[test]
fn it_warns_of_a_lost_quantum_and_of_frees_that_were_not_to_be_ignored() {
    let mut traces = selection_of(Origin::File(project("traces/gcc.pgt")));
    traces.excerpt.limit = Some(30_000);
    for ignore_frees in [false, true] {
        traces.excerpt.ignore_frees = ignore_frees;
        let (_, warnings) = read_with_warnings(traces.clone());
        assert!(warnings.contains("its quantum of 10000"), "{warnings}");
        assert_eq!(warnings.contains("--ignore-frees"), !ignore_frees);
    }
}

#[test]
fn a_mix_and_a_warm_up_are_refused_and_a_cancellation_is_heeded() {
    let origin = Origin::Inline("abc".to_owned());
    let mut warmed = selection_of(origin.clone());
    warmed.excerpt.warmup = 1;
    let mixed = experiment_on(TraceInput::Mixed {
        origins: vec![origin.clone(); 2],
        turn: NonZero::<u64>::MIN,
    });
    for (traces, cause) in [
        (warmed, "no --warmup"),
        (mixed.traces, "a mix cannot be read"),
    ] {
        let message = read_columns(traces).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }

    let context = new_context();
    context.cancellation.request();
    let traces = selection_of(origin);
    let outcome = read(&ReadRequest { traces }, &context);
    assert!(matches!(outcome, Err(Error::Cancelled)));
}
