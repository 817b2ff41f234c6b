//! A recorded program keeps its streams and its exit status, and can be stopped.

use rustix::process::Signal;
use serde_json::json;

use super::{folder_with_subject, numbers_in, recording_info, shell_in_fixed_environment};
use crate::support::{Folder, assert_fields, column, count, finish, is_alive, lacks, without};

#[test]
fn without_valgrind_the_message_says_how_to_install_it() {
    let folder = Folder::new();
    let mut command = folder.command("record -o out.pgt -- /bin/true");
    command.env("PATH", folder.path(""));
    finish(command, b"").refuses(&["apt install valgrind"]);
    assert_eq!(folder.list(""), Vec::<String>::new());
}

#[test]
fn fresh_pages_give_as_many_first_loads_as_the_kernel_counts_minor_faults() {
    let Some(folder) = folder_with_subject() else {
        return;
    };
    // The program prints the first page of its region, and then the minor faults that it took.
    let unrecorded = folder.shell("./subject touch 700").ok();
    let minor_faults = numbers_in(&unrecorded.stdout)[1];
    assert_eq!(minor_faults, 700);

    let recorded = folder.run("record -o out.pgt -- ./subject touch 700").ok();
    let first_page = numbers_in(&recorded.stdout)[0];
    let region = first_page..first_page + 700;

    folder
        .run("run out.pgt -p lru -n 100% --outputs strings")
        .ok();
    let loading_file = &folder.list("strings")[0];
    let mut loaded_pages = numbers_in(&folder.read(&format!("strings/{loading_file}")));
    loaded_pages.retain(|page| region.contains(page));
    assert_eq!(loaded_pages, Vec::from_iter(region));
}

#[test]
fn a_recording_a_live_run_and_lackeys_text_give_identical_results() {
    let Some(folder) = folder_with_subject() else {
        return;
    };
    let program = "./subject touch 50";
    let lackey = format!("valgrind --tool=lackey --trace-mem=yes --log-file=out.log {program}");
    shell_in_fixed_environment(&folder, &lackey).ok();

    let options = "--json -p lru -p esc -p opt -p ws -n 8 -T 1000";
    for (recorder, files) in [
        ("lackey", &["out.pgt", "out.log"][..]),
        ("pagemata", &["out.pgt"]),
    ] {
        let recording = format!("--recorder {recorder} -- {program}");
        let record = format!("pagemata record -o out.pgt {recording}");
        shell_in_fixed_environment(&folder, &record).ok();
        let run_live = format!("pagemata run {options} {recording}");
        let live = shell_in_fixed_environment(&folder, &run_live)
            .ok()
            .results();
        assert_eq!(column(&live, "status"), ["ok"; 4]);
        assert!(count(&live[0]["distinct_pages"]) > 50, "{}", live[0]);

        for file in files {
            // Lackey's log holds no exit status.
            let unlike: &[_] = match *file {
                "out.log" => &["trace", "format", "exit_status"],
                _ => &["trace", "format"],
            };
            let replayed = folder.run(&format!("run {file} {options}")).ok().results();
            assert_eq!(
                without(replayed, unlike),
                without(live.clone(), unlike),
                "{file}"
            );
        }
    }
}

#[test]
fn a_recorded_program_keeps_its_streams_and_its_exit_status_is_stored() {
    let Some(folder) = folder_with_subject() else {
        return;
    };
    let outcome = folder
        .pipe("record -o out.pgt --only data -- ./subject echo 3", "x")
        .ok()
        .says(&["to standard error", "exited with status 3"]);
    assert_eq!(outcome.stdout, "x");

    let info = recording_info(&folder);
    let expected = json!({"command": "./subject echo 3", "exit_status": 3, "fetches": 0});
    assert_fields(&info, expected);
    assert!(count(&info["reads"]) > 1000, "{info}");
}

#[test]
fn a_program_that_is_run_live_leaves_standard_output_to_the_results() {
    let Some(folder) = folder_with_subject() else {
        return;
    };
    // The program echoes a byte of its input, which would spoil the JSON if it came out with it.
    let outcome = folder
        .pipe("run --json -p lru -n 4 -- ./subject echo 3", "§")
        .ok()
        .says(&["to standard error"]);
    assert_eq!(outcome.counts("exit_status"), [3]);
}

#[test]
fn a_program_that_does_not_exist_is_refused() {
    if lacks("valgrind") {
        return;
    }
    let folder = Folder::new();
    for line in ["record -o out.pgt -- ./nowhere", "run -- ./nowhere"] {
        folder.run(line).refuses(&["cannot run ./nowhere"]);
    }
}

#[test]
fn a_crash_leaves_a_whole_recording() {
    let Some(folder) = folder_with_subject() else {
        return;
    };
    folder
        .shell("ulimit -c 0; pagemata record -o out.pgt -- ./subject crash")
        .ok()
        .says(&["SIGSEGV"]);
    let info = recording_info(&folder);
    assert_fields(&info, json!({"exit_status": 139, "partial": false}));
}

#[test]
fn a_limit_stops_a_recorded_program_and_leaves_a_valid_trace() {
    let Some(folder) = folder_with_subject() else {
        return;
    };
    let outcome = folder.run("record -o out.pgt --limit 1M -- ./subject forever");
    let pid = outcome.ok().stdout.trim().parse().unwrap();
    assert!(!is_alive(pid));

    let info = recording_info(&folder);
    assert_fields(&info, json!({"references": 1_000_000, "partial": true}));
    assert_eq!(folder.list(""), ["out.pgt", "subject"]);
}

#[test]
fn a_limit_stops_a_program_that_is_run_live() {
    let Some(folder) = folder_with_subject() else {
        return;
    };
    let outcome = folder.run("run --json -p lru -n 4 --limit 1M -- ./subject forever");
    assert_eq!(outcome.ok().counts("references"), [1_000_000]);
    assert_eq!(folder.list(""), ["subject"]);
}

#[test]
fn an_interrupt_stops_a_recorded_program_and_leaves_a_valid_trace() {
    let Some(folder) = folder_with_subject() else {
        return;
    };
    let process = folder.start("record -o out.pgt -- ./subject forever 1");
    let sleeping_child = process.next_line().parse().unwrap();
    let pid = process.next_line().parse().unwrap();
    process.stop(Signal::TERM).exits(130);
    assert!(!is_alive(pid));
    assert!(!is_alive(sleeping_child));

    let info = recording_info(&folder);
    assert!(count(&info["references"]) > 1000, "{info}");
    assert_eq!(info["partial"], true);
    assert_eq!(folder.list(""), ["out.pgt", "subject"]);
}

#[test]
fn a_long_exact_recording_suggests_a_quantum() {
    let Some(folder) = folder_with_subject() else {
        return;
    };
    let record = "record -o out.pgt --limit 1 --skip";
    let long = folder.run(&format!("{record} 201M -- ./subject forever"));
    long.ok().says(&["--quantum"]);
    let short = folder.run(&format!("{record} 1M -- ./subject forever"));
    assert!(!short.ok().stderr.contains("--quantum"));
}
