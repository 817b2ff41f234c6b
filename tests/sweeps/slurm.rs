//! `sweep --on slurm`, against a real Slurm. `.ci/slurm` starts one.

use std::{env, fs};

use crate::support::study::{
    RUNS_PER_TRACE, STUDY, assert_complete, count_with_status, stored_results, study_folder,
};
use crate::support::{BINARY, Folder, Outcome, column, wait_until};

/// The cluster allows 4 tasks in an array, so the first task gets two of these traces.
const TRACES: u64 = 5;

/// A name that a shell, and Slurm's patterns for logs, would both take apart.
const ODD_FOLDER: &str = "it's \"odd\" $(touch x) %j";

const SWEEP: &str = "pagemata sweep study.toml -o \"o 'ut\"";

const SLURM_SETTINGS: &str = r#"
[slurm]
partition = "p"
time = "5:00"
memory = "300MiB"
max_running = 2
"#;

/// A folder that has the study and its traces in [`ODD_FOLDER`].
fn odd_study_folder() -> Folder {
    // With another configuration, the test would submit jobs to somebody's real cluster.
    let config_path = env::var("SLURM_CONF").expect("run this test under .ci/slurm");
    let config = fs::read_to_string(config_path).unwrap();
    assert!(config.contains("ClusterName=pagemata-test"));

    let folder = study_folder(TRACES);
    fs::create_dir(folder.path(ODD_FOLDER)).unwrap();
    folder.shell("mv study.toml traces it*").ok();
    write_study(&folder, "");
    folder
}

fn write_study(folder: &Folder, more_slurm_settings: &str) {
    let study = format!("{STUDY}{SLURM_SETTINGS}{more_slurm_settings}");
    folder.write(&format!("{ODD_FOLDER}/study.toml"), study);
}

fn shell_in_odd_folder(folder: &Folder, script: &str) -> Outcome {
    folder.shell(&format!("cd ./it* && {script}"))
}

/// Submits the sweep as a job that waits until it is released, and returns the job's id.
fn submit_held_job(folder: &Folder) -> u64 {
    write_study(folder, "options = [\"--hold\"]");
    let submitted = shell_in_odd_folder(folder, &format!("{SWEEP} --on slurm --detach"));
    job_of(&submitted.ok().says(&["4 tasks for 5 traces"]))
}

#[track_caller]
fn job_of(submitted: &Outcome) -> u64 {
    let (_, rest) = submitted.stderr.split_once("submitted job ").unwrap();
    let (job, _) = rest.split_once(',').unwrap();
    job.parse().unwrap()
}

fn release_and_wait(folder: &Folder, job: u64) {
    // `scontrol` may complain about a cancelled task, and still releases the others.
    folder.shell(&format!("scontrol release {job}"));
    wait_until("the job ends", || {
        let queue = folder.shell(&format!("sleep 0.3; squeue -h -j {job}")).ok();
        queue.stdout.is_empty()
    });
}

#[track_caller]
fn assert_equals_a_local_sweep(folder: &Folder, out: &str) {
    shell_in_odd_folder(folder, "pagemata sweep study.toml -o ../local").ok();
    assert_complete(folder, "local", TRACES);
    assert_eq!(stored_results(folder, out), stored_results(folder, "local"));
}

#[test]
#[ignore = "needs Slurm"]
fn the_studys_settings_reach_slurm() {
    let folder = odd_study_folder();
    let job = submit_held_job(&folder);
    let description = folder.shell(&format!("scontrol show job {job}"));
    folder.shell(&format!("scancel {job}")).ok();
    description.ok().prints(&[
        "ArrayTaskThrottle=2",
        "TimeLimit=00:05:00",
        "MinMemoryNode=300M",
        "Partition=p",
    ]);
}

#[test]
#[ignore = "needs Slurm"]
fn a_sweep_submits_only_the_work_that_is_neither_queued_nor_done() {
    let folder = odd_study_folder();
    let out = format!("{ODD_FOLDER}/o 'ut");
    let sweep_on_slurm = format!("{SWEEP} --on slurm");

    // While the job is in the queue, nothing more is submitted.
    let job = submit_held_job(&folder);
    shell_in_odd_folder(&folder, &format!("{sweep_on_slurm} --detach"))
        .ok()
        .says(&["still has 4 tasks"]);

    // Cancelling one task leaves out the results of its trace, and no others.
    folder.shell(&format!("scancel {job}_2")).ok();
    release_and_wait(&folder, job);
    let collected = shell_in_odd_folder(&folder, &format!("{SWEEP} --collect --json"));
    let results = collected.exits(1).results();
    assert_eq!(
        count_with_status(&results, "ok"),
        (TRACES - 1) * RUNS_PER_TRACE
    );
    assert_ne!(count_with_status(&results, "missing"), 0);
    for result in results {
        let was_cancelled = result["trace"] == "traces/02.addr";
        let expected = if was_cancelled { "missing" } else { "ok" };
        assert_eq!(result["status"], expected, "{result}");
    }

    // The next sweep submits that trace alone.
    write_study(&folder, "");
    shell_in_odd_folder(&folder, &sweep_on_slurm)
        .ok()
        .says(&["1 task for 1 trace"]);
    assert_equals_a_local_sweep(&folder, &out);

    // After that nothing is left to submit.
    let repeated = shell_in_odd_folder(&folder, &sweep_on_slurm).ok();
    assert!(!repeated.stderr.contains("submitted"), "{repeated:?}");

    // Each of the four tasks that ran has a log, and no shell has run the folder's name.
    let mut logs = folder.list(&format!("{out}/slurm"));
    logs.retain(|name| name.ends_with(".log"));
    assert_eq!(logs.len(), 4, "{logs:?}");
    assert_eq!(folder.list(ODD_FOLDER), ["o 'ut", "study.toml", "traces"]);
}

#[test]
#[ignore = "needs Slurm"]
fn an_output_folder_may_have_a_backslash_and_a_percent_sign_in_its_name() {
    let folder = odd_study_folder();
    let script = "pagemata sweep study.toml -o '../back\\slash %j' --on slurm";
    shell_in_odd_folder(&folder, script).ok();
    assert_equals_a_local_sweep(&folder, "back\\slash %j");
    assert_eq!(folder.list(ODD_FOLDER), ["study.toml", "traces"]);
}

#[test]
#[ignore = "needs Slurm"]
fn a_job_that_the_user_has_named_is_not_lost() {
    let folder = odd_study_folder();
    write_study(&folder, "options = ['--hold', '--job-name=mine']");
    let detached = format!("{SWEEP} --on slurm --detach");
    let job = job_of(&shell_in_odd_folder(&folder, &detached).ok());
    let again = shell_in_odd_folder(&folder, &detached);
    let name = folder.shell(&format!("squeue -h -j {job} -o %j"));
    folder.shell(&format!("scancel {job}")).ok();
    again.ok().says(&["still has 4 tasks"]);
    name.prints(&["mine"]);
}

#[test]
#[ignore = "needs Slurm"]
fn a_job_that_slurm_has_forgotten_holds_nothing_up() {
    let folder = odd_study_folder();
    let job = submit_held_job(&folder);
    folder.shell(&format!("scancel {job}")).ok();
    let record = format!("{ODD_FOLDER}/o 'ut/slurm/job.json");
    folder.write(&record, r#"{"id": "999999", "cluster": null}"#);
    let job = submit_held_job(&folder);
    folder.shell(&format!("scancel {job}")).ok();
}

#[test]
#[ignore = "needs Slurm"]
fn a_sites_default_of_waiting_does_not_block_a_detached_sweep() {
    let folder = odd_study_folder();
    write_study(&folder, "options = ['--hold']");
    let script = format!("SBATCH_WAIT=1 timeout -s KILL 20 {SWEEP} --on slurm --detach");
    let job = job_of(&shell_in_odd_folder(&folder, &script).ok());
    folder.shell(&format!("scancel {job}")).ok();
}

#[test]
#[ignore = "needs Slurm"]
fn tasks_need_neither_the_environment_nor_the_original_program() {
    let folder = odd_study_folder();
    folder.faulty("plug ins/libfaulty.so", &[]);
    let study = "traces = ['*/traces/00.addr']\npolicies = ['faulty']\nframes = [8]\n\
                 [slurm]\noptions = ['--hold']";
    folder.write("study.toml", study);
    let sweep = "PAGEMATA_PLUGIN_PATH='plug ins' ./program sweep study.toml -o out";
    let script = format!("cp '{BINARY}' program; SBATCH_EXPORT=NONE {sweep} --on slurm --detach");
    let job = job_of(&folder.shell(&script).ok());

    folder.shell("mv program kept; cp /bin/false program").ok();
    release_and_wait(&folder, job);
    let collected = folder.shell(&format!("mv kept program; {sweep} --collect --json"));
    assert_eq!(column(&collected.ok().results(), "status"), ["ok"]);
}

#[test]
#[ignore = "needs Slurm"]
fn one_large_trace_spreads_over_several_tasks() {
    let folder = odd_study_folder();
    let line = "generate zipf --length 400k --to addresses -o large";
    folder.run(line).ok();
    let study = "traces = ['large']\npolicies = ['lru', 'fifo']\nframes = ['1..32']";
    folder.write("study.toml", study);
    let swept = folder.run("sweep study.toml -o out --on slurm").ok();
    assert!(!swept.stderr.contains("warning"), "{swept:?}");
    swept.says(&["4 tasks for 1 trace"]);
    folder.run("sweep study.toml -o local").ok();
    assert_eq!(
        stored_results(&folder, "out"),
        stored_results(&folder, "local")
    );
}
