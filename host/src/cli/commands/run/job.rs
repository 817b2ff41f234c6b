//! What `run` does with each stream of references, wherever it comes from.

use anyhow::{Result, bail, ensure};

use super::board::Board;
use crate::cli::html::Report;
use crate::cli::options::warn_of_unused_sizes;
use crate::engine::Policy;
use crate::experiment::{
    Config, Follower, Following, FrameAmount, Hooks, Input, OutputFiles, Replay, RunResult,
};
use crate::plugin::{Choice, Watcher};
use crate::report::html::Series;

pub struct Job<'a> {
    pub config: &'a Config,
    pub board: Board<'a>,
    choices: Vec<Choice>,
    following: Following,
    report: Option<Report>,
}

impl<'a> Job<'a> {
    /// `is_live` says whether some stream can be read only once.
    pub fn new(config: &'a Config, is_live: bool) -> Result<Self> {
        let choices = config.choose_policies()?;
        let policies: Vec<_> = choices.iter().flatten().cloned().collect();
        if is_live {
            refuse_whole_trace_needs(config, &policies)?;
            config.try_out(&policies)?;
        }
        let watcher = config
            .watch
            .then(|| watch(config, &policies, is_live))
            .transpose()?;
        if watcher.is_none() {
            warn_of_unused_sizes(config, &choices);
        }
        let board = Board::new(config, is_live);
        let following = Following {
            every: config.every.map(|every| every.0),
            glimpses: board.is_in_place(),
            watcher,
        };
        Ok(Self {
            config,
            board,
            choices,
            following,
            report: Report::new(config)?,
        })
    }

    /// Takes every run through one stream, or as far as an interrupt.
    pub fn replay(&self, input: &mut Input, own: &mut dyn Hooks) -> Result<Vec<RunResult>> {
        let (replay, mut simulation) = Replay::prepare(self.config, &self.choices, input)?;
        if self.following.glimpses
            || (self.following.every.is_some() && self.board.is_on_terminal())
        {
            input.hide_progress();
        }
        let show = |occasion, results| Ok(self.board.running(occasion, results)?);
        let mut follower = Follower::new(&self.following, &replay, &show);
        let mut files = OutputFiles::new(self.config)?;
        let mut portraitist = self.report.as_ref().and_then(Report::portraitist);

        let mut hooks: Vec<&mut dyn Hooks> = vec![own, &mut follower];
        hooks.extend(files.as_mut().map(|it| it as &mut dyn Hooks));
        hooks.extend(portraitist.as_mut().map(|it| it as &mut dyn Hooks));
        let mut results = replay.run(&mut simulation, input, &mut hooks)?;

        follower.conclude(&mut simulation, input, &mut results);
        files.map_or(Ok(()), |files| files.commit(&results))?;
        if let Some(report) = &self.report {
            let series = Series::of_runs(results.iter().map(|(_, result)| result));
            report.add(report.section(input, portraitist, &results, series));
        }
        Ok(results.into_iter().map(|(_, result)| result).collect())
    }

    /// The results of a stream that could not be read.
    pub fn failures(&self, name: &str, error: &anyhow::Error) -> Vec<RunResult> {
        self.choices
            .iter()
            .map(|choice| RunResult::of_bad_trace(name, choice, error))
            .collect()
    }

    /// Prints whatever has not been printed, and writes the report.
    pub fn conclude(&self, results: &[RunResult]) -> Result<()> {
        let reported = self.report.as_ref().map_or(Ok(()), |report| {
            report.write(self.config, &[], results.iter())
        });
        self.board.conclude(results)?;
        reported
    }
}

fn refuse_whole_trace_needs(config: &Config, policies: &[Policy]) -> Result<()> {
    let mode = match (&config.listen, config.every, config.watch) {
        (Some(_), ..) => "--listen",
        (_, Some(_), _) => "--every on a live stream",
        (.., true) => "--watch",
        _ => return Ok(()),
    };
    let why =
        format!("needs the whole trace first, and {mode} simulates references as they arrive");
    if let Some(policy) = policies.iter().find(|policy| policy.info().looks_ahead) {
        bail!(
            "{} looks ahead, so it {why}; record the stream to a file, and replay that",
            policy.label()
        );
    }
    match config
        .frame_amounts()
        .chain(config.memory)
        .find(|amount| matches!(amount, FrameAmount::Percent(_)))
    {
        Some(amount) => bail!("the percent size {amount} {why}; give a number of frames"),
        None => Ok(()),
    }
}

fn watch(config: &Config, running: &[Policy], is_live: bool) -> Result<Watcher> {
    let (folders, specs) = (config.plugin_folders(), config.policy_specs());
    ensure!(
        is_live,
        "--watch is for a live stream: a pipe, --listen, or a program after `--`"
    );
    ensure!(
        !config.in_process,
        "--watch cannot go with --in-process, since a process cannot load a rebuilt plugin"
    );
    ensure!(
        !folders.is_empty() || specs.iter().any(|spec| spec.path().is_some()),
        "--watch has nothing to watch; name a folder with --plugin-dir, or a plugin's file with -p"
    );
    Ok(Watcher::start(
        folders,
        specs,
        running,
        config.containment(),
    ))
}
