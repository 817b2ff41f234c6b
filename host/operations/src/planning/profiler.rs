//! Gathers what a report shows of one trace.

use std::path::Path;

use pagemata_analysis::over_time::TimelineRecorder;
use pagemata_base::Context;
use pagemata_base::os::sha256_of_file;
use pagemata_replay::Input;

use super::run_list::IndexedResult;
use crate::results::{ProfileSink, RunProfile, Series, TraceProfile};

pub struct Profiler {
    /// The hook for the simulation. None if there is no report, or it has no room for another
    /// trace.
    pub recorder: Option<TimelineRecorder>,
}

impl Profiler {
    pub fn new(sink: Option<&dyn ProfileSink>) -> Self {
        let is_wanted = sink.is_some_and(|sink| sink.has_room());
        Self {
            recorder: is_wanted.then(TimelineRecorder::default),
        }
    }

    /// `file` is the trace's, if it can be read again for its checksum.
    pub fn finish<'a>(
        self,
        input: &'a Input,
        file: Option<&Path>,
        results: &'a [IndexedResult],
        series: Vec<Series>,
        context: &Context,
    ) -> TraceProfile<'a> {
        let mut profile = TraceProfile::new(input.name(), series);
        profile.runs = results
            .iter()
            .map(|run| RunProfile::new(&run.result))
            .collect();
        let Some(mut recorder) = self.recorder else {
            return profile;
        };
        for (run, indexed) in profile.runs.iter_mut().zip(results) {
            run.timeline = indexed
                .index
                .and_then(|index| recorder.take_timeline(index));
        }
        profile.map = Some(recorder.map(input));
        profile.sha256 = file.and_then(|file| sha256_of_file(file, &context.cancellation).ok());
        profile
    }
}
