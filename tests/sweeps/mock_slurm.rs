//! `sweep --on slurm`, against scripts that stand in for Slurm. They show what one local cluster
//! cannot, and need nothing installed.

use crate::support::study::{STUDY, stored_results, study_folder};
use crate::support::{Folder, Outcome};

/// Each script logs its name and its arguments to `calls`, and then does what it is given.
fn install(folder: &Folder, scripts: [(&str, &str); 3]) {
    let calls = folder.path("calls");
    for (name, body) in scripts {
        let log = format!("echo {name} \"$@\" >>'{}'", calls.display());
        folder.write(
            &format!("bin/{name}"),
            format!("#!/bin/bash\n{log}\n{body}\n"),
        );
    }
    folder.shell("chmod +x bin/*").ok();
}

fn sweep(folder: &Folder, options: &str) -> Outcome {
    let line = format!("pagemata sweep study.toml -o out --on slurm {options}");
    folder.shell(&format!("PATH=\"$PWD/bin:$PATH\" {line}"))
}

#[test]
fn a_job_on_another_cluster_is_not_lost() {
    let folder = study_folder(3);
    let options = "[slurm]\noptions = ['--clusters', 'far']";
    folder.write("study.toml", format!("{STUDY}{options}"));
    let on_far = "[[ $* = *--clusters=far* ]] &&";
    let squeue = format!("{on_far} printf 'CLUSTER: far\\n77_0\\n77_1\\n'; true");
    let scontrol = format!("{on_far} echo 'MaxArraySize = 2'; true");
    install(
        &folder,
        [
            ("sbatch", "echo '77;far'"),
            ("squeue", &squeue),
            ("scontrol", &scontrol),
        ],
    );
    let first = sweep(&folder, "--detach").ok();
    first.says(&["job 77, with 2 tasks", "scancel --clusters=far 77"]);
    sweep(&folder, "--detach").ok().says(&["still has 2 tasks"]);
    assert_eq!(folder.read("calls").matches("sbatch ").count(), 1);
}

/// It runs every task of the array at once, and waits for them all.
const EAGER_SBATCH: &str = r#"
last=$(echo "$*" | sed 's/.*--array=0-\([0-9]*\).*/\1/')
for task in $(seq 0 "$last"); do
  (SLURM_ARRAY_TASK_ID=$task sh job.sh; echo "exit $?") >"$task.log" 2>&1 &
done
wait
echo 5"#;

#[test]
fn the_runs_on_one_large_trace_are_shared_out_and_each_is_done_once() {
    const TASKS: usize = 4;
    // The default sizes depend on the trace, which some tasks find unread and others read.
    for sizes in ["", "frames = ['1..10', '10%']"] {
        let folder = Folder::new();
        let line = "generate zipf --length 40k --pages 900 --to addresses -o trace";
        folder.run(line).ok();
        // Comments make the file large, and leave the test quick.
        let padding = format!("#{}\n", "x".repeat(999)).repeat(5000);
        folder.write("trace", folder.read("trace") + &padding);
        let policies = "policies = ['lru', 'fifo', 'arc', 'ws']";
        folder.write(
            "study.toml",
            format!("traces = ['trace']\n{policies}\n{sizes}"),
        );
        let limit = format!("echo 'MaxArraySize = {TASKS}'");
        install(
            &folder,
            [
                ("sbatch", EAGER_SBATCH),
                ("squeue", ""),
                ("scontrol", &limit),
            ],
        );

        sweep(&folder, "").ok().says(&["4 tasks for 1 trace"]);
        folder.run("sweep study.toml -o local").ok();
        let results = stored_results(&folder, "local");
        assert_eq!(stored_results(&folder, "out"), results);
        let parts = folder.shell("cat out/store/*/*.json").ok().stdout;
        assert_eq!(parts.matches("\"key\"").count(), results.len());
        for task in 0..TASKS {
            let log = folder.read(&format!("out/slurm/{task}.log"));
            assert!(log.ends_with("exit 0\n") && !log.contains("ran 0"), "{log}");
        }
    }
}
