//! `pagemata sweep`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use serde_json::json;

use crate::analysis::ranking::{Rank, rank};
use crate::cli::html::Report;
use crate::cli::options::{Flags, MachineFlags, OutputFlags, PluginFlags};
use crate::cli::{Exit, print};
use crate::experiment::{Config, Count, Status};
use crate::model::text::{counted, grouped, printable};
use crate::os::interrupt::Interrupted;
use crate::os::{AtomicFile, refuse_overwrite};
use crate::report::html::{Section, Series};
use crate::report::{Table, comparisons, csv, json};
use crate::sweep::slurm::Slurm;
use crate::sweep::{Folder, Shard, Study, SweepResult};

/// Run a resumable study, on this machine or a Slurm cluster
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  pagemata sweep study.toml -o results\n  pagemata sweep study.toml -o results --on slurm --detach"
)]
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
    on: Option<Place>,
    /// With --on slurm: submit the job, and do not wait for it
    #[arg(long, requires = "on")]
    detach: bool,
    /// What a Slurm task is given: a shard, whose results it only stores.
    #[arg(long, hide = true)]
    task: Option<Shard>,
    #[command(flatten)]
    plugins: PluginFlags,
    #[command(flatten)]
    machine: MachineFlags,
    #[command(flatten)]
    printed: OutputFlags,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Place {
    Local,
    Slurm,
}

impl Args {
    pub fn execute(self) -> Result<Exit> {
        let config = self.config()?;
        Folder::RESULTS
            .iter()
            .try_for_each(|name| refuse_overwrite(&self.output.join(name), config.input_files()))?;
        let folder = Folder::open(&self.output, !self.dry_run)?;
        let mut study = Study::open(
            &config,
            &folder,
            self.task.or(self.shard).unwrap_or(Shard::WHOLE),
        )?;
        if self.dry_run {
            return dry_run(&config, &study);
        }
        let worked = match self.on {
            _ if self.collect => Ok(()),
            Some(Place::Slurm) if self.task.is_none() => {
                self.on_slurm(&config, &folder, &mut study)
            }
            _ => study
                .run()
                .map(|done| print::note(&format!("ran {}", counted(done as u64, "run")))),
        };
        match worked {
            Err(error) if !error.is::<Interrupted>() || self.task.or(self.shard).is_some() => {
                return Err(error);
            }
            _ if self.detach
                && self.task.is_none()
                && study.backlog()?.iter().any(|it| it.has_work()) =>
            {
                return Ok(Exit::Success);
            }
            _ => {}
        }
        if self.task.or(self.shard).is_none() {
            return Ok(remarks(&publish(&config, &folder, &mut study)?));
        }
        // A shard answers for its own rows only.
        if self.task.is_none() {
            publish(
                &config,
                &folder,
                &mut Study::open(&config, &folder, Shard::WHOLE)?,
            )?;
        }
        Ok(remarks(&study.results()?.0))
    }

    fn config(&self) -> Result<Config> {
        let mut config = Config::load(&self.file)?;
        [&self.plugins as &dyn Flags, &self.machine, &self.printed]
            .iter()
            .for_each(|flags| flags.apply(&mut config));
        if self.task.is_some() {
            // Not every cluster confines a task to its own cores.
            let allotted = std::env::var("SLURM_CPUS_PER_TASK")
                .ok()
                .and_then(|cpus| cpus.parse().ok());
            config.jobs = config.jobs.or(allotted).or(Some(Count(1)));
        }
        config.validate()?;
        ensure!(
            !self.detach || self.on == Some(Place::Slurm),
            "--detach is for --on slurm"
        );
        let unfit = [
            ("outputs", config.outputs.is_some()),
            ("every", config.every.is_some()),
            ("listen", config.listen.is_some()),
            ("watch", config.watch),
        ];
        for (key, is_set) in unfit {
            ensure!(
                !is_set,
                "{}: `{key}` is for `run`, and has no meaning in a sweep",
                self.file.display()
            );
        }
        Ok(config)
    }

    fn on_slurm(&self, config: &Config, folder: &Folder, study: &mut Study) -> Result<()> {
        let slurm = Slurm::new(&config.slurm, folder)?;
        let hint = format!(
            "run this command again to collect the results, or stop the job with `scancel --name {}`",
            slurm.name()
        );
        let wait = || {
            slurm
                .wait()
                .inspect_err(|_| print::note(&format!("the job goes on; {hint}")))
        };
        let active = slurm.active_tasks()?;
        if active > 0 {
            print::note(&format!(
                "an earlier job still has {} in the queue",
                counted(active as u64, "task")
            ));
            if self.detach {
                return Ok(());
            }
            wait()?;
        }
        study.refresh();
        let backlog = study.backlog()?;
        let wanted: Vec<_> = backlog
            .iter()
            .filter(|it| it.has_work())
            .map(|it| it.index)
            .collect();
        if wanted.is_empty() {
            return Ok(());
        }
        let arguments: Vec<_> = std::env::args_os()
            .skip(1)
            .filter(|word| word != "--")
            .collect();
        let (job, tasks) = slurm.submit(&arguments, &wanted, backlog.len())?;
        print::note(&format!(
            "submitted job {job}, with {} for {}",
            counted(tasks as u64, "task"),
            counted(wanted.len() as u64, "trace")
        ));
        if self.detach {
            print::note(&hint);
            return Ok(());
        }
        wait()?;
        slurm
            .casualties(&job)
            .iter()
            .for_each(|casualty| tracing::warn!("{casualty}"));
        Ok(())
    }
}

fn remarks(rows: &[SweepResult]) -> Exit {
    let is_incomplete = rows.iter().any(|row| row.run.status == Status::Missing);
    print::remarks(rows.iter().map(|row| &row.run)).max(Exit::failure_if(is_incomplete))
}

fn dry_run(config: &Config, study: &Study) -> Result<Exit> {
    let backlog = study.backlog()?;
    print::results(config, &backlog, &[], |out| {
        let mut table = Table::new(["trace", ">stored", ">to run"]);
        for it in &backlog {
            let to_run = it
                .to_run
                .map_or_else(|| "all".to_owned(), |runs| grouped(runs as u64));
            table.row([
                it.trace.clone(),
                grouped(it.stored as u64),
                if it.error.is_some() {
                    "bad trace".to_owned()
                } else {
                    to_run
                },
            ]);
        }
        let traces = counted(
            backlog.iter().filter(|it| it.has_work()).count() as u64,
            "trace",
        );
        match backlog.iter().map(|it| it.to_run).sum::<Option<usize>>() {
            Some(runs) => writeln!(
                out,
                "{table}\n{} to do, on {traces}.",
                counted(runs as u64, "run")
            ),
            None => writeln!(
                out,
                "{table}\nThere are runs to do on {traces}. Their number depends on the sizes that each trace calls for."
            ),
        }
    })?;
    backlog
        .iter()
        .flat_map(|it| &it.error)
        .for_each(|error| tracing::warn!("{error}"));
    Ok(Exit::Success)
}

/// Writes the folder's results and its report, and prints them.
fn publish(config: &Config, folder: &Folder, study: &mut Study) -> Result<Vec<SweepResult>> {
    let _lock = folder.lock_results()?;
    study.refresh();
    let (rows, superseded) = study.results()?;
    let ranking = rank(
        rows.iter()
            .filter_map(|row| Some((&row.run, row.lru_misses?))),
    );
    let is_complete = rows
        .iter()
        .all(|row| row.run.status != Status::Missing && !row.outdated);
    let more = json!({"complete": is_complete, "ranking": ranking, "superseded": superseded});
    let [json_path, csv_path, report_path] = Folder::RESULTS.map(|name| folder.path().join(name));

    let write_file = |path: &Path, write: &dyn Fn(&mut dyn Write) -> io::Result<()>| {
        let mut file = AtomicFile::create(path)?;
        write(&mut file).and_then(|()| file.commit())
    };
    std::thread::scope(|scope| {
        let table =
            scope.spawn(|| write_file(&csv_path, &|out| csv::write(out, csv::RUN_COLUMNS, &rows)));
        let settings = config.settings();
        write_file(&json_path, &|out| {
            json::write(
                out,
                &json::Document::new(&settings, &rows).with(more.clone()),
            )
        })?;
        table
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })?;
    let report_path = config.report.clone().unwrap_or(report_path);
    let report = Report::at(report_path.clone(), config)?;
    for rows in rows.chunk_by(|a, b| a.run.trace == b.run.trace) {
        let runs = || rows.iter().map(|row| &row.run);
        let mut section = Section::new(
            &rows[0].run.trace,
            Series::of_runs(runs()),
            runs().map(|run| (run, None)),
        );
        section.sha256.clone_from(&rows[0].trace_sha256);
        report.add(section);
    }
    report.write(config, &ranking, rows.iter().map(|row| &row.run))?;

    print::document(config, &rows, more, csv::RUN_COLUMNS, |out| {
        write_summary(out, &rows, &ranking, [json_path, csv_path, report_path])
    })?;
    Ok(rows)
}

fn write_summary(
    out: &mut dyn Write,
    rows: &[SweepResult],
    ranking: &[Rank],
    files: [PathBuf; 3],
) -> io::Result<()> {
    if !ranking.is_empty() {
        comparisons::write_ranking(out, ranking)?;
        writeln!(out)?;
    }
    let [json, csv, report] = files.map(|path| printable(&path.display().to_string()).into_owned());
    let count = |is_one: &dyn Fn(&SweepResult) -> bool| {
        rows.iter().filter(|row| is_one(row)).count() as u64
    };
    writeln!(
        out,
        "{} in {json} and {csv}. The report is {report}.",
        counted(count(&|row| row.run.status == Status::Ok), "result")
    )?;
    for (count, remark) in [
        (
            count(&|row| row.run.status == Status::Failed),
            "failed. Running the sweep again tries them again",
        ),
        (
            count(&|row| row.run.status == Status::Missing),
            "missing. Run the sweep again to finish it",
        ),
        (
            count(&|row| row.outdated),
            "from another version of pagemata, and marked `outdated`. Running the sweep redoes them",
        ),
    ] {
        if count > 0 {
            writeln!(out, "{}: {remark}.", counted(count, "row"))?;
        }
    }
    Ok(())
}
