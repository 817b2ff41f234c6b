//! What a task runs: a script, and a copy of the program.

use std::ffi::{OsStr, OsString};
use std::fs::{self, Permissions};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use pagemata_base::os::AtomicFile;
use pagemata_base::{Error, OutputError, Result, refuse};

use crate::sweep::request::{SlurmJob, TaskProgram};
use crate::sweep::shard::Task;

/// The words with which a task starts the program. Any copy of it is made in `home`.
pub fn program_words(program: &TaskProgram, home: &Path) -> Result<Vec<OsString>> {
    Ok(match program {
        TaskProgram::CopyOf(file) => vec![copy_program(file, home)?.into()],
        TaskProgram::Installed(words) => words.clone(),
    })
}

/// Gives the path that tasks are to run.
fn copy_program(program: &Path, home: &Path) -> Result<PathBuf> {
    let unreadable = |cause| Error::System(format!("cannot read pagemata's own file: {cause}"));
    let copy = home.join("pagemata");
    AtomicFile::write(&copy, &fs::read(program).map_err(unreadable)?)?;
    // Whoever may read it may run it.
    let mode = fs::metadata(&copy)?.mode();
    let runnable = Permissions::from_mode(mode | (mode & 0o444) >> 2);
    fs::set_permissions(&copy, runnable).map_err(|cause| OutputError::at(&copy, cause))?;

    let mut trial = Command::new(&copy);
    trial.arg("--version").stdin(Stdio::null());
    if trial.output().is_ok_and(|output| output.status.success()) {
        return Ok(copy);
    }
    let original = program.canonicalize().map_err(unreadable)?;
    tracing::warn!(
        "programs cannot be run from {}, so the tasks run {}; leave that as it is until they end",
        home.display(),
        original.display()
    );
    Ok(original)
}

/// The task with an index in the array is the one with that index in `tasks`.
pub fn job_script(job: &SlurmJob, program: &[OsString], tasks: &[Task]) -> Result<Vec<u8>> {
    let mut script = b"#!/bin/sh\ncd ".to_vec();
    script.extend(quoted(job.working_folder.as_os_str())?);
    script.extend(b" || exit 2\n");
    for (name, value) in &job.environment {
        match value {
            Some(value) => {
                script.extend(format!("export {name}=").bytes());
                script.extend(quoted(value)?);
            }
            None => script.extend(format!("unset {name}").bytes()),
        }
        script.push(b'\n');
    }

    script.extend(b"case $SLURM_ARRAY_TASK_ID in\n");
    for (index, Task { traces, runs }) in tasks.iter().enumerate() {
        script.extend(format!("{index}) set -- --task {traces} --task-runs {runs} ;;\n").bytes());
    }
    script.extend(b"*) exit 0 ;;\nesac\nexec");
    for argument in program.iter().chain(&job.arguments) {
        script.push(b' ');
        script.extend(quoted(argument)?);
    }
    script.extend(b" \"$@\"\n");
    Ok(script)
}

fn quoted(word: &OsStr) -> Result<Vec<u8>> {
    match shlex::bytes::try_quote(word.as_bytes()) {
        Ok(quoted) => Ok(quoted.into_owned()),
        Err(_) => refuse!("a task's command holds a NUL character, which no script can"),
    }
}

#[cfg(test)]
mod tests {
    use std::os::unix::ffi::OsStringExt;

    use super::*;
    use crate::sweep::shard::Shard;

    #[test]
    fn a_task_gets_its_variables_and_its_words_unchanged_and_then_its_shards() {
        const ODD_VALUE: &[u8] = b"a 'b':$(exit 1)\n\xe9";
        let words: [&[u8]; 7] = [
            b"-c",
            b"printf '%s|' \"$SET\" \"${UNSET-unset}\" \"$@\"",
            b"sh",
            b"",
            b"it's \"a\"",
            b"$(exit 1) `x` \\ ^ *\n",
            b"caf\xe9",
        ];
        let to_os = |word: &[u8]| OsString::from_vec(word.into());
        let job = SlurmJob {
            resources: Default::default(),
            detach: false,
            program: TaskProgram::CopyOf("sh".into()),
            arguments: words.map(to_os).into(),
            environment: vec![("SET", Some(to_os(ODD_VALUE))), ("UNSET", None)],
            working_folder: "/".into(),
        };
        let second = Task {
            traces: Shard::new(3, 8),
            runs: Shard::new(1, 2),
        };
        let script = job_script(&job, &["sh".into()], &[Task::WHOLE, second]).unwrap();
        let mut shell = Command::new("sh");
        shell.arg("-c").arg(to_os(&script));
        shell.env("SLURM_ARRAY_TASK_ID", "1").env("UNSET", "set");
        let arguments = words[3..].join(&b'|');
        let shards = b"|--task|3/8|--task-runs|1/2|";
        let expected = [ODD_VALUE, b"|unset|", &arguments, shards].concat();
        assert_eq!(shell.output().unwrap().stdout, expected);
    }
}
