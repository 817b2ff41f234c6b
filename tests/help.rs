//! `-h` is short and names every flag, and `--help` and the man page describe them all.

use crate::support::run;

/// The lines of a help text that are indented under its headings, without the indent.
fn entries(help: &str) -> impl Iterator<Item = &str> {
    let is_entry = |line: &&str| line.starts_with("  ") && !line.starts_with("       ");
    help.lines().filter(is_entry).map(str::trim_start)
}

fn commands() -> Vec<String> {
    let help = run("--help").ok().stdout;
    let (_, list) = help.split_once("Commands:\n").unwrap();
    let (list, _) = list.split_once("  help ").unwrap();
    let names = entries(list).filter_map(|entry| entry.split(' ').next());
    names.map(str::to_owned).collect()
}

fn described_flags(help: &str) -> Vec<&str> {
    let options = entries(help).filter(|entry| entry.starts_with('-'));
    options
        .filter_map(|entry| entry.split(' ').find(|word| word.starts_with("--")))
        .map(|flag| flag.trim_end_matches('.'))
        .collect()
}

#[test]
fn the_short_help_is_short_and_names_every_flag() {
    let commands = commands();
    assert!(commands.len() > 15, "{commands:?}");
    for command in commands {
        let short = run(&format!("{command} -h")).ok().stdout;
        let long = run(&format!("{command} --help")).ok().stdout;
        assert!(short.lines().count() <= 50, "{short}");
        let named: Vec<&str> = short.split([' ', ',', '.', '\n']).collect();
        for flag in described_flags(&long) {
            assert!(named.contains(&flag), "{command} -h lacks {flag}");
        }
    }
}

#[test]
fn a_rare_flag_is_described_in_the_long_help_and_the_man_page() {
    let description = "The column that says how many times its row repeats";
    let short = run("run -p lru -h").ok().stdout;
    assert!(described_flags(&short).contains(&"--frames"), "{short}");
    assert!(!short.contains(description), "{short}");
    for command in ["run --help", "help run", "info -h", "manual"] {
        run(command).ok().prints(&[description]);
    }
}
