//! Bad usage, bad input, and output that cannot be written.

use crate::support::{Folder, lines, run};

#[test]
fn bad_usage_exits_2_and_says_what_to_do() {
    for (line, words) in [
        ("run nowhere.txt", &["nowhere.txt", "No such file"][..]),
        ("run .", &["folder"]),
        ("run", &["no trace"]),
        ("run -s ab -n 0", &["at least 1 frame"]),
        ("run -s ab -T 0", &["at least 1 reference"]),
        ("run -s ab -p lur", &["unknown policy `lur`", "`lru`"]),
        ("run -s ab -p rand:sed=1", &["no parameter `sed`", "`seed`"]),
        ("run -s ab -p rand:seed=x", &["seed=x is not valid"]),
        ("run -s ab --page-size 3000", &["power of two"]),
        ("run -s ab --format lacky", &["`lackey`"]),
        ("run -s ab --warmup 2", &["no references are left"]),
        ("run -s ab -n 1..200k", &["limit"]),
        ("run -s ab --watch", &["live stream"]),
        ("verify -s abab --warmup 1", &["--warmup"]),
        ("curve -s abab --target 5", &["percentage"]),
        ("generate scan --pages 5", &["--length"]),
        ("graph opt", &["looks ahead"]),
        ("check lru --length 30", &["limit"]),
        ("new lru", &["built-in"]),
        ("new ../x", &["cannot name a policy"]),
    ] {
        run(line).refuses(words);
    }
}

#[test]
fn a_bad_config_file_is_named_with_its_line() {
    let folder = Folder::new();
    for (text, words) in [
        (
            "strings = [\"ab\"]\nframe = [2]\n",
            &["bad.toml, line 2", "did you mean `frames`"][..],
        ),
        ("frames = [0]\n", &["line 1", "at least 1 frame"]),
        ("frames = [2\n", &["bad.toml, line"]),
        ("[slurm]\npartiton = \"p\"\n", &["line 2", "`partition`"]),
        (
            "traces = [\"none/*.txt\"]\n",
            &["bad.toml", "matches no file"],
        ),
        (
            "[[grids]]\npolicy = \"rand\"\nparams = { seed = [] }\n",
            &["no values for `seed`"],
        ),
    ] {
        folder.write("bad.toml", text);
        folder.run("run --config bad.toml").refuses(words);
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::new();
    for command in [
        "generate scan --length 10M",
        "run -s abc -p lru -n 1..5000 --json",
    ] {
        assert_eq!(
            folder
                .shell(&format!("pagemata {command} | head -c 1"))
                .ok()
                .stderr,
            ""
        );
    }
}

#[test]
fn a_full_disk_is_an_error() {
    let folder = Folder::new();
    for command in [
        "run -s abc > /dev/full",
        "generate scan -o /dev/full",
        "run -s abc --report /dev/full",
        "graph lru > /dev/full",
    ] {
        folder
            .shell(&format!("pagemata {command}"))
            .exits(1)
            .says(&["cannot write", "No space left"]);
    }
}

#[test]
fn no_input_is_overwritten() {
    let folder = Folder::new();
    folder.write("trace.txt", lines(0..9));
    std::os::unix::fs::symlink("trace.txt", folder.path("link.txt")).unwrap();
    for line in [
        "convert trace.txt -o link.txt",
        "run trace.txt --report trace.txt",
        "record -o trace.txt -- sort trace.txt",
    ] {
        folder.run(line).refuses(&["would overwrite the input"]);
    }
    assert_eq!(folder.read("trace.txt"), lines(0..9));
}

#[test]
fn absurd_input_is_refused_within_512_mib() {
    let folder = Folder::new();
    folder.write("huge.lis", format!("0 {} 0 0\n", 1u64 << 60));
    folder.write(
        "noise.bin",
        (0..3_000_000u64)
            .map(|i| (i.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 29) as u8)
            .collect::<Vec<_>>(),
    );
    for (script, words) in [
        (
            "head -c 1000000000 /dev/zero | tr '\\0' 7 | pagemata run -",
            &["limit"][..],
        ),
        (
            "(echo 0x10 R; head -c 1000000000 /dev/zero | tr '\\0' 7) | pagemata run - --format addresses",
            &["limit"],
        ),
        ("pagemata run huge.lis", &["huge.lis", "limit"]),
        ("pagemata run noise.bin", &["noise.bin"]),
    ] {
        folder
            .shell(&format!("ulimit -v 524288; {script}"))
            .refuses(words);
    }
}
