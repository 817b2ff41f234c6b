//! The operations that examine policies, and need no trace.

use pagemata_base::{Result, refuse};
use pagemata_operations::graph::GraphRequest;
use pagemata_operations::policies::PoliciesRequest;
use pagemata_operations::request::SearchLimits;

use crate::outcome::Outcome;
use crate::request::Job;

fn search_limits(job: &Job) -> Result<SearchLimits> {
    let length = job.option("length")?;
    Ok(SearchLimits {
        length: length.unwrap_or(SearchLimits::DEFAULT_LENGTH),
        pages: job.option("pages")?,
    })
}

pub fn check(job: &Job) -> Result<Outcome> {
    let request = job.config.check_request(search_limits(job)?);
    let results = pagemata_operations::check::check(&request, &job.context)?;
    // Of several submissions, one that is no policy has a row like the others.
    if let ([refusal], [_]) = (&results.refusals[..], &results.results[..]) {
        refuse!("{refusal}");
    }
    for refusal in &results.refusals {
        tracing::warn!("{refusal}");
    }
    Outcome::of(&results, &job.config.settings())
}

pub fn diff(job: &Job) -> Result<Outcome> {
    let request = job.config.diff_request(search_limits(job)?)?;
    let results = pagemata_operations::diff::diff(&request, &job.context)?;
    Outcome::of(&results, &job.config.settings())
}

pub fn graph(job: &Job) -> Result<Outcome> {
    let max_states = job.option("max_states")?;
    let max_states = max_states.unwrap_or(GraphRequest::DEFAULT_MAX_STATES);
    let request = job.config.graph_request(job.option("pages")?, max_states)?;
    let results = pagemata_operations::graph::graph(&request, &job.context)?;
    Outcome::of(&results, &job.config.settings())
}

pub fn policies(job: &Job) -> Result<Outcome> {
    let request = PoliciesRequest {
        plugins: job.config.plugin_options(),
    };
    let results = pagemata_operations::policies::policies(&request, &job.context)?;
    Outcome::of(&results, &job.config.settings())
}
