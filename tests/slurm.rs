//! `sweep --on slurm`, against a real Slurm. `.ci/slurm` starts one.

use std::fs;

use crate::support::{Folder, wait_until};
use crate::sweeps::{STUDY, stored, study};

/// Runs a command in a folder whose name a shell, and Slurm's patterns for logs, would both take apart.
fn in_odd_folder(folder: &Folder, command: &str) -> crate::support::Outcome {
    folder.shell(&format!("cd ./it* && {command}"))
}

#[test]
#[ignore = "needs Slurm"]
fn a_sweep_through_slurm_equals_a_local_one_even_after_a_task_is_cancelled() {
    // With another configuration, this would submit jobs to somebody's real cluster.
    let config = std::env::var("SLURM_CONF").expect("run this test under .ci/slurm");
    assert!(
        fs::read_to_string(config)
            .unwrap()
            .contains("ClusterName=pagemata-test")
    );
    let folder = study(5);
    let slurm =
        "[slurm]\npartition = \"p\"\ntime = \"5:00\"\nmemory = \"300MiB\"\nmax_running = 2\n";
    folder.write(
        "study.toml",
        format!("{STUDY}{slurm}options = [\"--hold\"]"),
    );
    folder.run("sweep study.toml -o local").ok();
    let odd = "it's \"odd\" $(touch x) %j";
    fs::create_dir(folder.path(odd)).unwrap();
    folder.shell("mv study.toml traces it*").ok();
    let sweep = "pagemata sweep study.toml -o \"o 'ut\" --on slurm";

    // The cluster allows 4 tasks in an array, so the first has two of the 5 traces.
    let submitted = in_odd_folder(&folder, &format!("{sweep} --detach"))
        .ok()
        .says(&["4 tasks for 5 traces"])
        .stderr;
    let job = submitted
        .split(['b', ','])
        .nth(2)
        .unwrap()
        .trim()
        .to_owned();
    folder
        .shell(&format!("scontrol show job {job}"))
        .ok()
        .prints(&[
            "ArrayTaskThrottle=2",
            "TimeLimit=00:05:00",
            "MinMemoryNode=300M",
            "Partition=p",
        ]);
    in_odd_folder(&folder, &format!("{sweep} --detach"))
        .ok()
        .says(&["still has 4 tasks"]);
    folder
        .shell(&format!(
            "scancel {job}_2 && (scontrol release {job} || true)"
        ))
        .ok();
    wait_until("the job to end", || {
        folder.shell("sleep 0.3; squeue -h").ok().stdout.is_empty()
    });
    let partial = in_odd_folder(
        &folder,
        "pagemata sweep study.toml -o \"o 'ut\" --collect --json",
    )
    .exits(1)
    .results();
    assert!(
        partial
            .iter()
            .all(|result| (result["status"] == "missing") == (result["trace"] == "traces/02.addr"))
    );

    folder.write(&format!("{odd}/study.toml"), format!("{STUDY}{slurm}"));
    in_odd_folder(&folder, sweep)
        .ok()
        .says(&["1 task for 1 trace"]);
    assert_eq!(
        stored(&folder, &format!("{odd}/o 'ut")),
        stored(&folder, "local")
    );
    assert!(
        !in_odd_folder(&folder, sweep)
            .ok()
            .stderr
            .contains("submitted")
    );
    assert_eq!(
        folder
            .list(&format!("{odd}/o 'ut/slurm"))
            .iter()
            .filter(|name| name.ends_with(".log"))
            .count(),
        4
    );
    in_odd_folder(
        &folder,
        "pagemata sweep study.toml -o '../back\\slash %j' --on slurm",
    )
    .ok();
    assert_eq!(stored(&folder, "back\\slash %j"), stored(&folder, "local"));
    assert_eq!(folder.list(odd), ["o 'ut", "study.toml", "traces"]);
}
