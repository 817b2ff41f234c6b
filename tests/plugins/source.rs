//! `-p mine.c`: plugins that are compiled on demand.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use serde_json::json;

use super::libraries::RUN;
use crate::support::{Folder, Outcome, finish, project};

/// A folder with `my work/mine.c`, which is FIFO until its `choice.h` says otherwise.
fn folder_with_source() -> Folder {
    let folder = Folder::new();
    let plugin = fs::read_to_string(project("tests/fixtures/plugins/helped.c")).unwrap();
    folder.write("my work/mine.c", plugin + "#include \"choice.h\"\n");
    choose(&folder, "0");
    folder
}

fn choose(folder: &Folder, value: &str) {
    let header = format!("int helper(void) {{ return {value}; }}\n");
    folder.write("my work/choice.h", header);
}

/// Writes a compiler `./cc` that notes each link in the file `links`. It does not optimise, which
/// would take longer.
fn write_compiler(folder: &Folder, comment: &str) {
    let script = format!(
        "#!/bin/sh\n# {comment}\ncase $* in *-shared*) echo >> links;; esac\nexec cc \"$@\" -O0 -g0\n"
    );
    // A file that this process has had open for writing cannot be run while another test forks.
    let draft = folder.write("draft", script);
    fs::set_permissions(draft, fs::Permissions::from_mode(0o755)).unwrap();
    folder.shell("cp draft cc").ok();
}

fn run_source(folder: &Folder, environment: &[(&str, &str)]) -> Outcome {
    let mut command = folder.command(RUN);
    command.args(["-p", "my work/mine.c"]);
    command.env("XDG_CACHE_HOME", folder.path("cache"));
    command.env("CC", "./cc").envs(environment.iter().copied());
    finish(command, b"")
}

#[test]
fn a_source_is_compiled_again_only_when_what_it_is_made_from_changes() {
    let folder = folder_with_source();
    write_compiler(&folder, "");
    let misses_and_links = |environment: &[(&str, &str)]| {
        let misses = run_source(&folder, environment).ok().counts("misses");
        (misses[0], folder.read("links").len())
    };
    assert_eq!(misses_and_links(&[]), (9, 1));
    choose(&folder, "0");
    assert_eq!(misses_and_links(&[]), (9, 1));
    choose(&folder, "1");
    assert_eq!(misses_and_links(&[]), (10, 2));
    write_compiler(&folder, "a newer version");
    assert_eq!(misses_and_links(&[]), (10, 3));

    let entry = format!(
        "cache/pagemata/plugins/{}",
        folder.list("cache/pagemata/plugins")[0]
    );
    let whole = fs::read(folder.path(&entry)).unwrap();
    folder.write(&entry, &whole[..whole.len() - 1]);
    assert_eq!(misses_and_links(&[]), (10, 4));
    assert_eq!(
        misses_and_links(&[("XDG_CACHE_HOME", "/dev/null")]),
        (10, 5)
    );

    // A cluster's node may have the cache, and no compiler.
    fs::remove_file(folder.path("cc")).unwrap();
    let expected = json!({
        "path": "my work/mine.c",
        "sha256": folder.sha256("my work/mine.c"),
        "dependencies": [{"path": "my work/choice.h", "sha256": folder.sha256("my work/choice.h")}],
        "compiler": "./cc",
    });
    assert_eq!(
        run_source(&folder, &[]).ok().only_result()["plugin"],
        expected
    );
    choose(&folder, "0");
    run_source(&folder, &[]).refuses(&["`./cc` was not found", "CC"]);
}

#[test]
fn a_source_that_does_not_compile_is_refused_with_the_compilers_messages() {
    let folder = folder_with_source();
    choose(&folder, "first_typo + second_typo");
    let outcome = run_source(&folder, &[("CC", "cc")]);
    let summary = "mine.c is refused: it does not compile: my work/choice.h:1:";
    outcome.refuses(&[summary, "second_typo"]);
    let outcome = folder.run("run -s abc -p absent.c");
    outcome.refuses(&["absent.c cannot be read"]);
}

#[test]
fn a_sweep_runs_a_source_again_when_a_file_that_it_includes_changes() {
    let folder = folder_with_source();
    write_compiler(&folder, "");
    folder.write("trace", "1\n2\n3\n4\n1\n2\n5\n1\n2\n3\n4\n5\n");
    let study = "traces = [\"trace\"]\npolicies = [\"my work/mine.c\"]\nframes = [3]";
    folder.write("study.toml", study);
    for (value, misses) in [("0", 9), ("1", 10)] {
        choose(&folder, value);
        let line = "XDG_CACHE_HOME=$PWD/cache CC=./cc pagemata sweep study.toml -o out --json";
        assert_eq!(folder.shell(line).ok().counts("misses"), [misses]);
    }
}

#[test]
#[ignore = "it optimises C and C++, which takes a second"]
fn sources_in_c_and_cpp_take_parameters_and_load_in_process() {
    let folder = Folder::new();
    for mode in ["", "--in-process"] {
        let mut command = folder.command(&format!("{RUN} {mode}"));
        for spec in ["faulty.c:fault=lie", "initialisers.cpp"] {
            command.arg("-p");
            command.arg(project("tests/fixtures/plugins").join(spec));
        }
        command.env("XDG_CACHE_HOME", folder.path("cache"));
        let outcome = finish(command, b"");
        let [liar, honest] = outcome.exits(1).says(&["claimed a hit"]).exact_results();
        assert_eq!(liar["label"], "faulty:fault=lie");
        assert_eq!(honest["misses"], 9);
    }
}

#[test]
fn a_policy_in_python_is_refused_with_the_way_to_get_the_package() {
    let folder = Folder::new();
    folder.write("mine.py", "import pagemata");
    let outcome = folder.run("run -s abc -p mine.py:k=3");
    outcome.refuses(&["plugin mine.py is refused: it is Python", "`pip install .`"]);
}

#[test]
fn a_baseline_in_a_config_file_is_found_beside_that_file() {
    let folder = folder_with_source();
    let settings = "strings = [\"abcabd\"]\npolicies = [\"lru\"]\nbaselines = [\"mine.c\"]";
    folder.write("my work/study.toml", settings);
    let mut command = folder.command("compare -n 2 --json");
    command.args(["--config", "my work/study.toml"]);
    command.env("XDG_CACHE_HOME", folder.path("cache"));
    let document = finish(command, b"").ok().json();
    assert_eq!(document["settings"]["baselines"][0], "my work/mine.c");
}
