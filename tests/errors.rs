//! Bad usage, bad input, and output that cannot be written.

use std::os::unix::fs::symlink;

use crate::support::{Folder, Outcome, lines, run};

#[test]
fn a_trace_that_cannot_be_read_is_refused_with_the_reason() {
    run("run nowhere.txt").refuses(&["nowhere.txt", "No such file"]);
    run("run .").refuses(&["folder"]);
    run("run").refuses(&["no trace"]);
}

#[test]
fn a_string_in_the_place_of_a_file_is_pointed_to_its_option() {
    run("run 7,0,1,2").refuses(&["No such file", "give it as -s 7,0,1,2"]);
    run("steps 70120").refuses(&["No such file", "give it as -s 70120"]);
    let file = run("run a,b.txt").refuses(&["No such file"]);
    assert!(!file.stderr.contains("give it as"), "{}", file.stderr);
}

#[test]
fn a_bad_policy_or_parameter_is_refused_with_the_nearest_good_one() {
    run("run -s ab -p lur").refuses(&["unknown policy `lur`", "`lru`"]);
    run("run -s ab -p rand:sed=1").refuses(&["no parameter `sed`", "`seed`"]);
    run("run -s ab -p rand:seed=x").refuses(&["seed=x is not valid"]);
}

#[test]
fn a_bad_option_of_run_is_refused_with_what_to_do() {
    run("run -s ab -n 0").refuses(&["at least 1 frame"]);
    run("run -s ab -n 2,3-5").refuses(&["`3-5` as 3..5"]);
    run("run -s ab -T 1k-2k").refuses(&["`1k-2k` as 1k..2k"]);
    run("run -s ab -T 0").refuses(&["at least 1 reference"]);
    run("run -s ab --page-size 0").refuses(&["above 0"]);
    run("run -s ab --format lacky").refuses(&["`lackey`"]);
    run("run -s ab --warmup 2").refuses(&["no references are left"]);
    run("run -s ab -n 1..200k").refuses(&["limit"]);
    run("run -s ab --watch").refuses(&["live stream"]);
}

#[test]
fn bad_usage_of_another_command_is_refused_with_what_to_do() {
    run("verify -s abab --warmup 1").refuses(&["--warmup"]);
    run("curve -s abab --target 5").refuses(&["percentage"]);
    run("generate scan --pages 5").refuses(&["--length"]);
    run("graph opt").refuses(&["looks ahead"]);
    run("check lru --length 30").refuses(&["limit"]);
    run("new lru").refuses(&["built-in"]);
    run("new ../x").refuses(&["cannot name a policy"]);
}

fn run_with_config(text: &str) -> Outcome {
    let folder = Folder::new();
    folder.write("bad.toml", text);
    folder.run("run --config bad.toml")
}

#[test]
fn a_mistake_in_a_config_file_is_named_with_its_line() {
    run_with_config("strings = [\"ab\"]\nframe = [2]\n")
        .refuses(&["bad.toml, line 2", "did you mean `frames`"]);
    run_with_config("frames = [0]\n").refuses(&["line 1", "at least 1 frame"]);
    run_with_config("frames = [2\n").refuses(&["bad.toml, line"]);
    run_with_config("[slurm]\npartiton = \"p\"\n").refuses(&["line 2", "`partition`"]);
}

#[test]
fn a_pattern_or_a_grid_that_gives_nothing_is_refused() {
    run_with_config("traces = [\"none/*.txt\"]\n").refuses(&["bad.toml", "matches no file"]);
    run_with_config("[[grids]]\npolicy = \"rand\"\nparams = { seed = [] }\n")
        .refuses(&["no values for `seed`"]);
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let folder = Folder::new();
    for (command, first_byte) in [
        ("generate scan --length 10M", "0"),
        ("run -s abc -p lru -n 1..5000 --json", "{"),
    ] {
        let script = format!("pagemata {command} | head -c 1");
        let outcome = folder.shell(&script).ok();
        assert_eq!(outcome.stdout, first_byte, "{command}");
        assert_eq!(outcome.stderr, "", "{command}");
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
        let outcome = folder.shell(&format!("pagemata {command}"));
        outcome.exits(1).says(&["cannot write", "No space left"]);
    }
}

#[test]
fn no_input_is_overwritten() {
    let folder = Folder::new();
    folder.write("trace.txt", lines(0..9));
    symlink("trace.txt", folder.path("link.txt")).unwrap();
    for line in [
        "convert trace.txt -o link.txt",
        "run trace.txt --report trace.txt",
        "record -o trace.txt -- sort trace.txt",
    ] {
        folder.run(line).refuses(&["would overwrite the input"]);
    }
    assert_eq!(folder.read("trace.txt"), lines(0..9));
}

fn shell_within_512_mib(folder: &Folder, script: &str) -> Outcome {
    folder.shell(&format!("ulimit -v 524288; {script}"))
}

#[test]
fn a_line_of_a_gigabyte_is_refused_within_512_mib() {
    let folder = Folder::new();
    let print_digits = "head -c 1000000000 /dev/zero | tr '\\0' 7";
    let as_first_line = format!("{print_digits} | pagemata run -");
    let as_second_line =
        format!("(echo 0x10 R; {print_digits}) | pagemata run - --format addresses");
    shell_within_512_mib(&folder, &as_first_line).refuses(&["limit"]);
    shell_within_512_mib(&folder, &as_second_line).refuses(&["limit"]);
}

#[test]
fn a_request_for_an_absurd_number_of_blocks_is_refused_within_512_mib() {
    let folder = Folder::new();
    let blocks = 1u64 << 60;
    folder.write("huge.lis", format!("0 {blocks} 0 0\n"));
    shell_within_512_mib(&folder, "pagemata run huge.lis").refuses(&["huge.lis", "limit"]);
}

#[test]
fn binary_noise_is_refused_within_512_mib() {
    let mut noise = Vec::new();
    for index in 0..3_000_000u64 {
        let hash = index.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        noise.push((hash >> 29) as u8);
    }
    let folder = Folder::new();
    folder.write("noise.bin", noise);
    shell_within_512_mib(&folder, "pagemata run noise.bin").refuses(&["noise.bin"]);
}
