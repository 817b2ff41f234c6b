//! Compiles the plugins and programs that the tests need, from C and C++.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use super::environment::project;
use super::folder::Folder;
use super::outcome::finish;

const WARNINGS: [&str; 4] = ["-Wall", "-Wextra", "-Werror", "-Wno-unused-function"];

impl Folder {
    /// Compiles a source file of the checkout to the file `name`. The result is a plugin if `name`
    /// ends in `.so`, and otherwise a program.
    #[track_caller]
    pub fn compile(&self, source: &str, name: &str, flags: &[&str]) -> PathBuf {
        let output = self.path(name);
        fs::create_dir_all(output.parent().unwrap()).unwrap();

        let is_cpp = source.ends_with(".cpp");
        let mut command = Command::new(if is_cpp { "c++" } else { "cc" });
        command.arg("-O1").args(WARNINGS);
        command.arg("-I").arg(project("policies/sdk/include"));
        if name.ends_with(".so") {
            command.args(["-shared", "-fPIC"]);
        }
        command.args(flags);
        command.arg("-o").arg(&output).arg(project(source));
        finish(command, b"").ok();
        output
    }

    /// Compiles the plugin `faulty.c`. It is FIFO, unless `flags` or its parameter `fault` give it
    /// a defect.
    #[track_caller]
    pub fn faulty(&self, name: &str, flags: &[&str]) -> PathBuf {
        self.compile("tests/fixtures/plugins/faulty.c", name, flags)
    }
}
