//! `--report`: gathers a section for each trace, and writes the page at the end.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::Result;

use crate::analysis::portrait::Portraitist;
use crate::analysis::ranking::Rank;
use crate::experiment::{Config, Input, RunResult};
use crate::model::text::shell_line;
use crate::os::{AtomicFile, refuse_overwrite, sha256_of_file};
use crate::report::html::{Page, Section, Series};

pub struct Report {
    path: PathBuf,
    page: Mutex<Page>,
}

impl Report {
    /// None unless the settings ask for one.
    pub fn new(config: &Config) -> Result<Option<Self>> {
        config
            .report
            .clone()
            .map(|path| Self::at(path, config))
            .transpose()
    }

    /// It fails now if the file cannot be written, and not after the work is done.
    pub fn at(path: PathBuf, config: &Config) -> Result<Self> {
        refuse_overwrite(&path, config.input_files())?;
        if path
            .metadata()
            .map_or(true, |it| it.is_file() || it.is_dir())
        {
            AtomicFile::create(&path)?;
        }
        Ok(Self {
            path,
            page: Mutex::default(),
        })
    }

    /// None if the page has no room for another trace.
    pub fn portraitist(&self) -> Option<Portraitist> {
        self.page().has_room().then(Portraitist::default)
    }

    /// A trace's section. Each result comes with its run's index, by which the portraitist knows it.
    pub fn section(
        &self,
        input: &Input,
        portraitist: Option<Portraitist>,
        results: &[(Option<usize>, RunResult)],
        series: Vec<Series>,
    ) -> Section {
        let timeline = |index: &Option<usize>| portraitist.as_ref()?.timeline((*index)?);
        let mut section = Section::new(
            input.name(),
            series,
            results.iter().map(|(index, run)| (run, timeline(index))),
        );
        section.map = portraitist
            .as_ref()
            .map(|portraitist| portraitist.map(input));
        section.sha256 = input
            .path()
            .filter(|_| portraitist.is_some())
            .and_then(|path| sha256_of_file(path).ok());
        section
    }

    pub fn add(&self, section: Section) {
        self.page().add(section);
    }

    /// `runs` are all the command's runs, whose plugins, warnings and errors it lists.
    pub fn write<'a>(
        &self,
        config: &Config,
        ranking: &[Rank],
        runs: impl Iterator<Item = &'a RunResult>,
    ) -> Result<()> {
        let command = shell_line(
            ["pagemata".into()]
                .into_iter()
                .chain(std::env::args_os().skip(1)),
        );
        let html = self
            .page()
            .render(&command, &config.settings(), ranking, runs);
        Ok(AtomicFile::write(&self.path, html.as_bytes())?)
    }

    fn page(&self) -> MutexGuard<'_, Page> {
        self.page.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
