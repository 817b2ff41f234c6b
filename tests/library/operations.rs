//! The operations, called as a second front would call them: with no command line.

use std::path::Path;
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Duration;
use std::{fs, thread};

use crossbeam_channel::{Receiver, Sender, unbounded};
use pagemata_base::{Context, Error, Launcher};
use pagemata_operations::compare::{CompareRequest, CompareResults, compare};
use pagemata_operations::request::{Experiment, FrameAmount, TraceInput};
use pagemata_operations::run::{RunRequest, run};
use pagemata_trace::{BadValue, Column, Columns};
use serde_json::Value;
use signal_hook::consts::{SIGHUP, SIGINT, SIGPIPE, SIGQUIT, SIGTERM};

use super::support::{Vectors, in_memory, new_context};
use crate::support::{BINARY, Folder, array, example_plugin, lines, naive, without};

const FRAMES: u64 = 90;
const WINDOW: u64 = 200;

/// How long a test waits for another thread before it fails.
const PATIENCE: Duration = Duration::from_secs(60);

/// Enough references for several batches.
fn pages() -> Vec<u64> {
    (0..100_000u64)
        .map(|t| t * t / 11 % 997 % (t % 300 + 1))
        .collect()
}

fn experiment(trace: TraceInput, policies: &[&str]) -> Experiment {
    let mut experiment = Experiment::default();
    experiment.traces.traces = vec![trace];
    experiment.policies.specs = policies.iter().map(|spec| spec.parse().unwrap()).collect();
    experiment.sizes.frames = vec![FrameAmount::Frames(FRAMES)];
    experiment.sizes.windows = vec![WINDOW];
    experiment
}

fn on_array(policies: &[&str]) -> Experiment {
    let array = in_memory("pages", Vectors::of_pages(pages()));
    experiment(TraceInput::Encoded(array), policies)
}

fn compare_in(context: &Context, experiment: Experiment) -> Result<CompareResults, Error> {
    let request = CompareRequest {
        experiment,
        profiles: None,
    };
    compare(&request, context)
}

fn to_json(results: &CompareResults) -> Value {
    serde_json::to_value(results).unwrap()
}

/// An array that waits for its [`Gate`] once, when half of it has been read.
#[derive(Debug)]
struct PausingArray {
    array: Vectors,
    has_paused: AtomicBool,
    arrive: Sender<()>,
    resumed: Receiver<()>,
}

impl Columns for PausingArray {
    fn length(&self) -> usize {
        self.array.length()
    }

    fn has(&self, column: Column) -> bool {
        self.array.has(column)
    }

    fn read(&self, column: Column, start: usize, into: &mut [u64]) -> Result<(), BadValue> {
        if 2 * start >= self.length() && !self.has_paused.swap(true, Ordering::Relaxed) {
            self.arrive.send(()).unwrap();
            self.resumed.recv_timeout(PATIENCE).unwrap();
        }
        self.array.read(column, start, into)
    }
}

/// The test's side of a trace that stops halfway.
struct Gate {
    arrived: Receiver<()>,
    resume: Sender<()>,
}

impl Gate {
    fn wait_for_arrival(&self) {
        self.arrived.recv_timeout(PATIENCE).unwrap();
    }

    fn open(&self) {
        self.resume.send(()).unwrap();
    }
}

fn gated_trace() -> (TraceInput, Gate) {
    let (arrive, arrived) = unbounded();
    let (resume, resumed) = unbounded();
    let array = PausingArray {
        array: Vectors::of_pages(pages()),
        has_paused: AtomicBool::new(false),
        arrive,
        resumed,
    };
    let trace = TraceInput::Encoded(in_memory("pages", array));
    (trace, Gate { arrived, resume })
}

/// Which of the signals that can stop a program this process catches, and which it ignores.
/// SIGCHLD is left out, because other tests in this process wait for children with it.
fn signal_dispositions() -> [u64; 2] {
    let stopping_signals: u64 = [SIGHUP, SIGINT, SIGQUIT, SIGPIPE, SIGTERM]
        .map(|signal| 1 << (signal - 1))
        .iter()
        .sum();
    let status = fs::read_to_string("/proc/self/status").unwrap();
    ["SigCgt:", "SigIgn:"].map(|label| {
        let mask = status.lines().find_map(|line| line.strip_prefix(label));
        u64::from_str_radix(mask.unwrap().trim(), 16).unwrap() & stopping_signals
    })
}

#[test]
fn of_two_comparisons_at_once_one_is_cancelled_and_the_other_is_whole() {
    let policies = ["lru", "fifo", "ws"];
    let signals_before = signal_dispositions();
    let [caught, _ignored] = signals_before;
    assert_eq!(
        caught, 0,
        "a handler from another test would hide a new one"
    );

    let (cancelled_trace, cancelled_gate) = gated_trace();
    let (whole_trace, whole_gate) = gated_trace();
    let cancelled_context = new_context();
    let whole_context = new_context();
    let whole = thread::scope(|scope| {
        let cancelled =
            scope.spawn(|| compare_in(&cancelled_context, experiment(cancelled_trace, &policies)));
        let whole = scope.spawn(|| compare_in(&whole_context, experiment(whole_trace, &policies)));

        // Both now stand in the middle of their traces.
        cancelled_gate.wait_for_arrival();
        whole_gate.wait_for_arrival();
        assert_eq!(signal_dispositions(), signals_before);

        cancelled_context.cancellation.request();
        cancelled_gate.open();
        assert!(matches!(cancelled.join().unwrap(), Err(Error::Cancelled)));

        whole_gate.open();
        whole.join().unwrap().unwrap()
    });
    assert_eq!(signal_dispositions(), signals_before);

    let whole = to_json(&whole);
    let pages = pages();
    let results = &whole["results"];
    assert_eq!(
        results[0]["misses"],
        naive::lru_misses(&pages, FRAMES as usize, 0)
    );
    assert_eq!(
        results[1]["misses"],
        naive::fifo_misses(&pages, FRAMES as usize, 0)
    );
    assert_eq!(
        results[2]["misses"],
        naive::working_set_misses(&pages, WINDOW as usize, 0)
    );

    let alone = to_json(&compare_in(&new_context(), on_array(&policies)).unwrap());
    assert_eq!(figures(&whole), figures(&alone));
    assert_eq!(whole["verdicts"], alone["verdicts"]);
}

/// A comparison's results, without the fields that say how the trace was read.
fn figures(comparison: &Value) -> Vec<Value> {
    let results = array(&comparison["results"]).to_vec();
    assert!(!results.is_empty());
    without(results, &["format"])
}

#[test]
fn an_array_gives_what_the_program_gives_on_a_file() {
    let folder = Folder::new();
    folder.write("pages", lines(pages()));
    let line = format!("compare pages --json -p arc,opt,pff -n {FRAMES} -T {WINDOW}");
    let printed = folder.run(&line).ok().results();

    let returned = compare_in(&new_context(), on_array(&["arc", "opt", "pff"])).unwrap();
    assert_eq!(figures(&to_json(&returned)), without(printed, &["format"]));
}

/// Starts the binary as a worker, and counts how often it is asked to.
#[derive(Default)]
struct CountingLauncher {
    launches: AtomicUsize,
}

impl Launcher for CountingLauncher {
    fn command(&self, plugin_path: &str) -> Command {
        self.launches.fetch_add(1, Ordering::Relaxed);
        let mut command = Command::new(BINARY);
        command.args(["__worker", plugin_path]);
        command
    }
}

fn on_array_with_plugin(plugin: &Path) -> Experiment {
    on_array(&[plugin.to_str().unwrap()])
}

#[test]
fn a_plugin_runs_in_a_worker_from_the_callers_launcher() {
    let request = RunRequest::new(on_array_with_plugin(&example_plugin("lru_so")));
    let launcher = Arc::new(CountingLauncher::default());
    let context = Context {
        launcher: Some(launcher.clone()),
        ..new_context()
    };
    let returned = serde_json::to_value(run(&request, &context).unwrap()).unwrap();
    let expected_misses = naive::lru_misses(&pages(), FRAMES as usize, 0);
    assert_eq!(returned["results"][0]["misses"], expected_misses);
    assert!(launcher.launches.load(Ordering::Relaxed) > 0);
}

#[track_caller]
fn assert_refused(experiment: Experiment, cause: &str) {
    match run(&RunRequest::new(experiment), &new_context()) {
        Err(Error::Request(message)) => assert!(message.contains(cause), "{message}"),
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_plugin_is_refused_where_there_is_no_launcher() {
    assert_refused(on_array_with_plugin(&example_plugin("lru_so")), "worker");
}

#[test]
fn sizes_of_zero_are_refused() {
    let mut no_frames = on_array(&["lru"]);
    no_frames.sizes.frames = vec![FrameAmount::Frames(0)];
    assert_refused(no_frames, "at least 1 frame");

    let mut no_window = on_array(&["ws"]);
    no_window.sizes.windows = vec![0];
    assert_refused(no_window, "the window 0");
}
