//! `record`, and `run -- COMMAND`.

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::support::{Folder, finish, is_alive, lacks, wait_until, without};

/// A folder with the program `subject` in it, or None without valgrind.
fn prepared() -> Option<Folder> {
    let folder = Some(Folder::new()).filter(|_| !lacks("valgrind"))?;
    // Bound at once, so that no first call looks a function up in the middle of a measurement.
    folder.compile(
        "tests/fixtures/programs/subject.c",
        "subject",
        &["-Wl,-z,now"],
    );
    Some(folder)
}

fn info(folder: &Folder) -> Value {
    folder.run("info out.pgt --json").ok().results().remove(0)
}

#[test]
fn without_valgrind_it_says_how_to_install_it() {
    let folder = Folder::new();
    let mut command = folder.command("record -o out.pgt -- /bin/true");
    command.env("PATH", folder.path(""));
    finish(command, b"").refuses(&["apt install valgrind"]);
    assert!(folder.list("").is_empty());
}

#[test]
fn fresh_pages_are_first_loads_as_many_as_the_kernels_minor_faults() {
    let Some(folder) = prepared() else { return };
    let numbers = |text: String| {
        text.split_whitespace()
            .map(|word| word.parse().unwrap())
            .collect::<Vec<u64>>()
    };
    let minor_faults = numbers(folder.shell("./subject touch 700").ok().stdout)[1];
    let first = numbers(
        folder
            .run("record -o out.pgt -- ./subject touch 700")
            .ok()
            .stdout,
    )[0];
    folder
        .run("run out.pgt -p lru -n 100% --outputs strings")
        .ok();
    let loads = numbers(folder.read(&format!("strings/{}", folder.list("strings")[0])));
    assert_eq!(
        (
            loads
                .iter()
                .filter(|page| (first..first + 700).contains(page))
                .count(),
            minor_faults
        ),
        (700, 700)
    );
}

#[test]
fn a_recording_a_live_run_and_lackeys_text_give_identical_results() {
    let Some(folder) = prepared() else { return };
    let (policies, program) = (
        "--json -p lru -p esc -p opt -p ws -n 8 -T 1000",
        "./subject touch 50",
    );
    // The environment is on the program's stack, so it has to be the same each time.
    let shell = |command: String| {
        folder
            .shell(&format!("env -i PATH=\"$PATH\" {command}"))
            .ok()
    };
    shell(format!("pagemata record -o out.pgt -- {program}"));
    shell(format!(
        "valgrind --tool=lackey --trace-mem=yes --log-file=out.log {program}"
    ));
    let live = shell(format!("pagemata run {policies} -- {program}")).results();
    for file in ["out.pgt", "out.log"] {
        let replayed = folder.run(&format!("run {file} {policies}")).ok().results();
        assert_eq!(
            without(replayed, &["trace", "format"]),
            without(live.clone(), &["trace", "format"]),
            "{file}"
        );
    }
}

#[test]
fn the_program_keeps_its_streams_and_its_exit_status_is_stored() {
    let Some(folder) = prepared() else { return };
    let ran = folder
        .pipe("record -o out.pgt --only data -- ./subject echo", "x")
        .ok()
        .says(&["to standard error", "exited with status 3"]);
    let info = info(&folder);
    assert_eq!(
        (
            &*ran.stdout,
            &info["command"],
            &info["exit_status"],
            &info["fetches"]
        ),
        ("x", &json!("./subject echo"), &json!(3), &json!(0))
    );
    assert_eq!(
        folder
            .pipe("run --json -p lru -n 4 -- ./subject echo", "§")
            .ok()
            .says(&["to standard error"])
            .counts("exit_status"),
        [3]
    );
    folder
        .run("record -o other.pgt -- ./nowhere")
        .refuses(&["cannot run ./nowhere"]);
    folder
        .run("run -- ./nowhere")
        .refuses(&["cannot run ./nowhere"]);
}

#[test]
fn a_crash_an_exec_and_a_fork() {
    let Some(folder) = prepared() else { return };
    let ending = || json!([info(&folder)["exit_status"], info(&folder)["partial"]]);
    folder
        .shell("ulimit -c 0; pagemata record -o out.pgt -- ./subject crash")
        .ok()
        .says(&["SIGSEGV"]);
    assert_eq!(ending(), json!([139, false]));
    folder
        .run("record -o out.pgt -- ./subject exec")
        .ok()
        .says(&["partial", "wrapper script"]);
    assert_eq!(ending(), json!([4, true]));
    // The recording ends with the parent, while the child is still waiting for its file.
    folder
        .shell("pagemata record -o out.pgt -- ./subject fork >/dev/null 2>&1")
        .ok();
    assert!(
        ending() == json!([0, false]) && info(&folder)["distinct_pages"].as_u64().unwrap() < 1000
    );
    let done = folder.write("done", "");
    wait_until("the child to end", || (!done.exists()));
}

#[test]
fn a_limit_or_an_interrupt_stops_the_program_and_leaves_a_valid_trace() {
    let Some(folder) = prepared() else { return };
    let pid = folder
        .run("record -o out.pgt --limit 1M -- ./subject forever")
        .ok()
        .stdout
        .trim()
        .parse()
        .unwrap();
    assert!(
        info(&folder)["references"] == 1_000_000
            && info(&folder)["partial"] == true
            && !is_alive(pid)
    );
    assert_eq!(
        folder
            .run("run --json -p lru -n 4 --limit 1M -- ./subject forever")
            .ok()
            .counts("references"),
        [1_000_000]
    );

    std::fs::remove_file(folder.path("out.pgt")).unwrap();
    let session = folder.start("record -o out.pgt -- ./subject forever");
    let pid = session.next_line().parse().unwrap();
    session.stop(Signal::TERM).exits(130);
    assert!(
        info(&folder)["references"].as_u64().unwrap() > 1000
            && info(&folder)["partial"] == true
            && !is_alive(pid)
    );
    assert_eq!(folder.list(""), ["out.pgt", "subject"]);
}
