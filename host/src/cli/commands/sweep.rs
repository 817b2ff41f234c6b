//! `pagemata sweep`.

use std::env;
use std::path::PathBuf;

use pagemata_base::text::counted;
use pagemata_base::{Error, Result, refuse};
use pagemata_config::{Config, Count, PLUGIN_PATH, load_config};
use pagemata_operations::sweep::{
    BacklogRequest, ResultFiles, Shard, SlurmJob, SweepEvent, SweepListener, SweepMode,
    SweepRequest, SweepResults, SweepRow, Task, TaskProgram, sweep, sweep_backlog,
};
use pagemata_report::sweep_files::{self, PublishedSweep};

use crate::cli::exit::Exit;
use crate::cli::options::{Flags, JudgingFlags, MachineFlags, OutputFlags, PluginFlags};
use crate::cli::process::{Invocation, OWN_EXECUTABLE};
use crate::cli::session::Session;
use crate::cli::terminal::note;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pagemata sweep study.toml -o results
  pagemata sweep study.toml -o results --on slurm --detach")]
pub struct Args {
    /// The study: a config file
    #[arg(value_name = "FILE.toml")]
    file: PathBuf,
    /// The folder for its results. Running again with the same one does only what is missing
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Say what would be run, and change nothing
    #[arg(long)]
    dry_run: bool,
    /// Run nothing, and write the results that are stored so far
    #[arg(long, conflicts_with_all = ["dry_run", "detach", "shard"])]
    collect: bool,
    /// Do only the I-th of N shares of the traces. I may count from 0 or from 1
    #[arg(long, value_name = "I/N", conflicts_with = "on")]
    shard: Option<Shard>,
    /// Where to run it [default: local]
    #[arg(long, value_name = "WHERE", value_enum)]
    on: Option<Backend>,
    /// With --on slurm: submit the job, and do not wait for it
    #[arg(long, requires = "on")]
    detach: bool,
    /// What a Slurm task is given: a shard, whose results it only stores.
    #[arg(long, hide = true)]
    task: Option<Shard>,
    /// Which of the runs on that shard's traces are the task's.
    #[arg(long, hide = true, requires = "task")]
    task_runs: Option<Shard>,
    #[command(flatten)]
    judging: JudgingFlags,
    #[command(flatten)]
    plugins: PluginFlags,
    #[command(flatten)]
    machine: MachineFlags,
    #[command(flatten)]
    printed: OutputFlags,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Backend {
    Local,
    Slurm,
}

impl Args {
    pub fn execute(self, invocation: &Invocation) -> Result<Exit> {
        let session = Session::start(self.config()?, invocation)?;
        if self.dry_run {
            return self.dry_run(&session);
        }
        let files = session.config.result_files(&self.output);
        let request = SweepRequest {
            experiment: session.config.experiment(),
            mode: self.mode(&session.config, invocation)?,
            folder: self.output,
            listener: &Publisher {
                config: &session.config,
                files: &files,
                command_line: invocation.command_line(),
            },
        };
        let outcome = sweep(&request, &session.context)?;
        if let Some(results) = &outcome.published {
            session.print(&PublishedSweep {
                results,
                files: &files,
            })?;
        }
        let rows = outcome.own_rows();
        let is_incomplete = rows.iter().any(SweepRow::is_missing);
        let exit = Exit::report_runs(&outcome)?;
        Ok(exit.max(Exit::failure_if(is_incomplete)))
    }

    fn dry_run(self, session: &Session) -> Result<Exit> {
        let request = BacklogRequest {
            experiment: session.config.experiment(),
            folder: self.output,
            shard: self.task.or(self.shard).unwrap_or(Shard::WHOLE),
        };
        let backlog = sweep_backlog(&request, &session.context)?;
        session.print(&backlog)?;
        for error in backlog
            .results
            .iter()
            .filter_map(|trace| trace.error.as_ref())
        {
            tracing::warn!("{error}");
        }
        Ok(Exit::Success)
    }

    fn config(&self) -> Result<Config> {
        let mut config = load_config(&self.file)?;
        self.judging.apply(&mut config);
        self.plugins.apply(&mut config);
        self.machine.apply(&mut config);
        self.printed.apply(&mut config);
        if self.task.is_some() && config.jobs.is_none() {
            // Not every cluster confines a task to its own cores.
            let allotted = env::var("SLURM_CPUS_PER_TASK").unwrap_or_default();
            config.jobs = Some(allotted.parse().unwrap_or(Count(1)));
        }
        config.validate()?;
        if self.detach && self.on != Some(Backend::Slurm) {
            refuse!("--detach is for --on slurm");
        }
        config.refuse_keys_of_run()?;
        Ok(config)
    }

    fn mode(&self, config: &Config, invocation: &Invocation) -> Result<SweepMode> {
        Ok(if self.collect {
            SweepMode::Collect
        } else if let Some(traces) = self.task {
            let runs = self.task_runs.unwrap_or(Shard::WHOLE);
            SweepMode::Task(Task { traces, runs })
        } else if let Some(shard) = self.shard {
            SweepMode::Shard(shard)
        } else if self.on == Some(Backend::Slurm) {
            SweepMode::Slurm(Box::new(slurm_job(config, self.detach, invocation)?))
        } else {
            SweepMode::Local
        })
    }
}

/// Each task runs this command again, in this folder, with `--task`.
fn slurm_job(config: &Config, detach: bool, invocation: &Invocation) -> Result<SlurmJob> {
    let working_folder = env::current_dir()
        .map_err(|cause| Error::System(format!("cannot find the working folder: {cause}")))?;
    // After a `--`, the flags that are added would be taken for files.
    let arguments = invocation.arguments.iter().filter(|&word| word != "--");
    let mut environment = vec![(PLUGIN_PATH, env::var_os(PLUGIN_PATH))];
    // A plugin may need all but the last. Where one is not set, the node's own value stands.
    for name in ["LD_LIBRARY_PATH", "CC", "CXX", "PYTHONPATH", "RUST_LOG"] {
        if let Some(value) = env::var_os(name) {
            environment.push((name, Some(value)));
        }
    }
    let program = match &invocation.embedding {
        Some(embedding) => TaskProgram::Installed(embedding.own_command.clone()),
        None => TaskProgram::CopyOf(OWN_EXECUTABLE.into()),
    };
    Ok(SlurmJob {
        resources: config.slurm.resources(),
        detach,
        program,
        arguments: arguments.cloned().collect(),
        environment,
        working_folder,
    })
}

struct Publisher<'a> {
    config: &'a Config,
    files: &'a ResultFiles,
    command_line: String,
}

impl SweepListener for Publisher<'_> {
    fn event(&self, event: SweepEvent) {
        let count = |count: usize, noun| counted(count as u64, noun);
        note(&match event {
            SweepEvent::Ran { runs } => format!("ran {}", count(runs, "run")),
            SweepEvent::EarlierJobQueued { tasks } => format!(
                "an earlier job still has {} in the queue",
                count(tasks, "task")
            ),
            SweepEvent::Submitted {
                job_id,
                tasks,
                traces,
            } => format!(
                "submitted job {job_id}, with {} for {}",
                count(tasks, "task"),
                count(traces, "trace")
            ),
            SweepEvent::Detached { cancel_command } => how_to_go_on(cancel_command),
            SweepEvent::StoppedWaiting { cancel_command } => {
                format!("the job goes on; {}", how_to_go_on(cancel_command))
            }
        });
    }

    fn publish(&self, results: &SweepResults) -> Result<()> {
        let settings = self.config.settings();
        let inputs = self.config.experiment().input_files();
        sweep_files::publish(results, self.files, &settings, &self.command_line, &inputs)
    }
}

fn how_to_go_on(cancel_command: &str) -> String {
    format!(
        "run this command again to collect the results, or stop the job with \
         `{cancel_command}`"
    )
}
