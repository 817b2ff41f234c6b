//! How a command ended, and assertions about it that can be chained.

use std::process::Command;
use std::time::Duration;

use serde_json::Value;

use super::results::{column, count, results_in};

/// A command that takes this long has hung, and is killed.
const TIME_LIMIT: Duration = Duration::from_secs(300);

/// Runs any command to its end, with `input` on its standard input.
pub fn finish(command: Command, input: &[u8]) -> Outcome {
    let mut command = assert_cmd::Command::from_std(command);
    command.write_stdin(input);
    command.timeout(TIME_LIMIT);
    let output = command.output().unwrap();
    Outcome {
        code: output.status.code(),
        stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
        stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
    }
}

#[derive(Debug)]
pub struct Outcome {
    /// The exit status, or `None` if a signal ended the command.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    /// Asserts that the command exited with the status `code`.
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(
            self.code,
            Some(code),
            "stdout:\n{}\nstderr:\n{}",
            self.stdout,
            self.stderr
        );
        self
    }

    /// Asserts that the command exited with the status 0.
    #[track_caller]
    pub fn ok(self) -> Self {
        self.exits(0)
    }

    /// Asserts that standard output contains each of `parts`.
    #[track_caller]
    pub fn prints(self, parts: &[&str]) -> Self {
        assert_contains(&self.stdout, parts);
        self
    }

    /// Asserts that standard error contains each of `parts`.
    #[track_caller]
    pub fn says(self, parts: &[&str]) -> Self {
        assert_contains(&self.stderr, parts);
        self
    }

    /// Asserts that the command printed no results, exited with the status 2, and gave a message
    /// that contains each of `parts`.
    #[track_caller]
    pub fn refuses(self, parts: &[&str]) -> Self {
        assert_eq!(self.stdout, "", "stderr:\n{}", self.stderr);
        self.exits(2).says(parts)
    }

    /// Standard output, parsed as one JSON document.
    #[track_caller]
    pub fn json(&self) -> Value {
        match serde_json::from_str(&self.stdout) {
            Ok(document) => document,
            Err(error) => panic!("{error} in {self:#?}"),
        }
    }

    /// The `results` of the JSON document. There has to be at least one.
    #[track_caller]
    pub fn results(&self) -> Vec<Value> {
        assert_ne!(self.stdout, "", "stderr:\n{}", self.stderr);
        results_in(&self.stdout)
    }

    /// The `results` of the JSON document. There have to be exactly `N`.
    #[track_caller]
    pub fn exact_results<const N: usize>(&self) -> [Value; N] {
        let results = self.results();
        assert_eq!(results.len(), N, "the results of {}", self.stdout);
        results.try_into().unwrap()
    }

    /// The result of a command that has to give exactly one.
    #[track_caller]
    pub fn only_result(&self) -> Value {
        let [result] = self.exact_results();
        result
    }

    /// The `results` of the last line, for a command that prints one JSON document a line.
    #[track_caller]
    pub fn final_results(&self) -> Vec<Value> {
        results_in(self.stdout.lines().last().unwrap())
    }

    /// One field of each result, where that field is a whole number.
    #[track_caller]
    pub fn counts(&self, field: &str) -> Vec<u64> {
        column(&self.results(), field).iter().map(count).collect()
    }
}

#[track_caller]
fn assert_contains(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no `{part}` in:\n{text}");
    }
}
