//! Running out of something is an error with advice.

use crate::support::{Folder, Outcome};

const NOTHING: [&str; 0] = [];

#[test]
fn running_out_of_memory_is_an_error_and_leaves_no_file() {
    let folder = Folder::new();
    folder.run("generate scan --length 20M -o scan.pgt").ok();
    for limit in ["-v 90000", "-d 40000"] {
        let script = format!("ulimit {limit}; pagemata run scan.pgt -p arc -n 10 --outputs out");
        let outcome = folder.shell(&script).exits(1);
        outcome.says(&["error: out of memory", "ulimit -v", "--max-memory"]);
        assert_eq!(folder.list("out"), NOTHING);
    }
}

#[test]
fn the_default_budget_fits_in_the_address_space() {
    let folder = Folder::new();
    folder.run("generate scan --length 600k -o scan.pgt").ok();
    // Together these runs take more than either limit, and so would a heap for each thread.
    for kibibytes in [160_000, 260_000] {
        let line = "pagemata run scan.pgt -p arc -n 1..40 -j 8 --json";
        let outcome = folder.shell(&format!("ulimit -v {kibibytes}; {line}"));
        let misses = outcome.ok().says(&["waves"]).counts("misses");
        assert_eq!(misses, [600_000; 40]);
    }
}

#[test]
fn a_limit_on_the_size_of_files_is_an_error_and_keeps_the_old_file() {
    let folder = Folder::new();
    folder.run("generate uniform --length 2M -o t.pgt").ok();
    folder.write("old.txt", "1\n");
    for (line, target) in [
        ("convert t.pgt -o old.txt", "old.txt"),
        ("run t.pgt -p opt -n 10", "TMPDIR"),
        ("run t.pgt -p lru -n 10 --outputs out", "out/t.pgt.lru"),
        ("run t.pgt -p lru -n 10 --report page.html", "page.html"),
        ("steps t.pgt --limit 500 --json >printed", "standard output"),
    ] {
        let outcome = folder.shell(&format!("ulimit -f 16; pagemata {line}"));
        outcome.exits(1).says(&[target, "ulimit -f"]);
    }
    assert_eq!(folder.read("old.txt"), "1\n");
    assert_eq!(folder.list(""), ["old.txt", "out", "printed", "t.pgt"]);
    assert_eq!(folder.list("out"), NOTHING);
}

#[test]
fn a_limit_on_open_files_is_an_error_with_advice() {
    let script = "ulimit -n 40; pagemata run -s abc -p lru -n 1..50 --outputs out";
    Folder::new().shell(script).exits(1).says(&["ulimit -n"]);
}

fn run_without_threads(folder: &Folder, line: &str) -> Outcome {
    let library = folder.compile("tests/fixtures/programs/no_threads.c", "threads.so", &[]);
    let library = library.display();
    folder.shell(&format!("LD_PRELOAD='{library}' pagemata {line}"))
}

#[test]
fn a_worker_that_cannot_start_is_not_blamed_on_the_plugin() {
    let folder = Folder::new();
    folder.faulty("libfaulty.so", &[]);
    let outcome = run_without_threads(&folder, "run -s abc -p ./libfaulty.so -n 2");
    assert!(!outcome.stderr.contains("exit("), "{outcome:?}");
    let parts = ["its worker cannot be started", "ulimit -u"];
    outcome.exits(1).says(&parts);
}

#[test]
fn work_that_can_do_without_threads_does() {
    let folder = Folder::new();
    folder.write("study.toml", "strings = ['abcabd']");
    for line in [
        "run -s abcabd --json",
        "compare -s abcabd -p fifo --json",
        "check fifo --length 7 --json",
        "sweep study.toml -o out --csv",
    ] {
        let alone = run_without_threads(&folder, &format!("{line} -j 2")).ok();
        assert_eq!(alone.stdout, folder.run(line).ok().stdout, "{line}");
    }
    let watching = run_without_threads(&folder, "run - --watch --plugin-dir out");
    watching.exits(2).says(&["ulimit -u"]);
}
