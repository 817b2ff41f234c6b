//! Does a sweep's work in the way that its mode asks, and publishes the results.

use std::path::Path;

use pagemata_base::os::refuse_overwrite;
use pagemata_base::{Context, Error, Result};

use super::request::{
    BacklogRequest, SlurmJob, SweepEvent, SweepListener, SweepMode, SweepRequest,
};
use super::results::{BacklogResults, SweepOutcome, SweepResults};
use super::shard::Shard;
use super::slurm::Slurm;
use super::store::{Folder, OpenMode, ResultFiles};
use super::study::Study;
use crate::request::Experiment;
use crate::results::rank;

pub fn sweep_backlog(request: &BacklogRequest, context: &Context) -> Result<BacklogResults> {
    let folder = open_folder(
        &request.folder,
        &request.experiment,
        OpenMode::Read,
        context,
    )?;
    let study = Study::open(&request.experiment, &folder, request.shard, context)?;
    Ok(BacklogResults {
        results: study.backlog()?,
    })
}

/// Unless it runs a shard, a sweep that is cancelled still publishes what has been stored.
pub fn sweep(request: &SweepRequest, context: &Context) -> Result<SweepOutcome> {
    let listener = request.listener;
    let folder = open_folder(
        &request.folder,
        &request.experiment,
        OpenMode::Write,
        context,
    )?;
    let open_study = |shard| Study::open(&request.experiment, &folder, shard, context);
    let mut outcome = SweepOutcome::default();
    match &request.mode {
        SweepMode::Collect => {
            outcome.published = Some(publish(&mut open_study(Shard::WHOLE)?, listener)?);
        }
        SweepMode::Local => {
            let mut study = open_study(Shard::WHOLE)?;
            allow_cancellation(run_here(&mut study, listener))?;
            outcome.published = Some(publish(&mut study, listener)?);
        }
        SweepMode::Slurm(job) => {
            let mut study = open_study(Shard::WHOLE)?;
            allow_cancellation(run_on_slurm(job, &mut study, listener, context))?;
            let is_left_to_slurm = job.detach && !study.traces_with_work()?.is_empty();
            if !is_left_to_slurm {
                outcome.published = Some(publish(&mut study, listener)?);
            }
        }
        SweepMode::Shard(shard) | SweepMode::Task(shard) => {
            let mut study = open_study(*shard)?;
            run_here(&mut study, listener)?;
            if matches!(request.mode, SweepMode::Shard(_)) {
                outcome.published = Some(publish(&mut open_study(Shard::WHOLE)?, listener)?);
            }
            outcome.shard_rows = Some(study.rows()?.current);
        }
    }
    Ok(outcome)
}

fn open_folder(
    path: &Path,
    experiment: &Experiment,
    mode: OpenMode,
    context: &Context,
) -> Result<Folder> {
    let inputs = experiment.input_files();
    for file in ResultFiles::in_folder(path).all() {
        refuse_overwrite(file, &inputs)?;
    }
    Folder::open(path, mode, context.cancellation.clone())
}

fn allow_cancellation(worked: Result<()>) -> Result<()> {
    match worked {
        Err(Error::Cancelled) => Ok(()),
        other => other,
    }
}

fn run_here(study: &mut Study, listener: &dyn SweepListener) -> Result<()> {
    let runs = study.run()?;
    listener.event(SweepEvent::Ran { runs });
    Ok(())
}

fn run_on_slurm(
    job: &SlurmJob,
    study: &mut Study,
    listener: &dyn SweepListener,
    context: &Context,
) -> Result<()> {
    let slurm = Slurm::new(job, study.folder(), context)?;
    let job_name = slurm.job_name();
    let wait = || {
        slurm
            .wait()
            .inspect_err(|_| listener.event(SweepEvent::StoppedWaiting { job_name }))
    };

    let queued = slurm.active_tasks()?;
    if queued > 0 {
        listener.event(SweepEvent::EarlierJobQueued { tasks: queued });
        if job.detach {
            return Ok(());
        }
        wait()?;
    }
    study.refresh();
    let wanted = study.traces_with_work()?;
    if wanted.is_empty() {
        return Ok(());
    }
    let submitted = slurm.submit(&wanted, study.trace_count())?;
    listener.event(SweepEvent::Submitted {
        job_id: &submitted.id,
        tasks: submitted.tasks,
        traces: wanted.len(),
    });
    if job.detach {
        listener.event(SweepEvent::Detached { job_name });
        return Ok(());
    }
    wait()?;
    slurm.warn_of_unfinished_tasks(&submitted.id);
    Ok(())
}

fn publish(study: &mut Study, listener: &dyn SweepListener) -> Result<SweepResults> {
    let _lock = study.folder().lock_results()?;
    study.refresh();
    let rows = study.rows()?;
    let against_lru = rows
        .current
        .iter()
        .filter_map(|row| Some((&row.run, row.lru_misses?)));
    let results = SweepResults {
        ranking: rank(against_lru),
        complete: rows
            .current
            .iter()
            .all(|row| !row.is_missing() && !row.outdated),
        results: rows.current,
        superseded: rows.superseded,
    };
    listener.publish(&results)?;
    Ok(results)
}
