//! What a sample of pages cannot stand for.

use pagemata_base::{Result, refuse};
use pagemata_engine::Policy;
use pagemata_sdk::Model;

use super::request::CurveRequest;

/// The default of a built-in policy's parameter that counts frames or references. The policy works
/// it out from its frames, so it shrinks with the miniature.
const FOLLOWS_FRAMES: &str = "auto";

pub(super) fn refuse_options(request: &CurveRequest) -> Result<()> {
    if request.experiment.policies.io.prefetcher.is_some() {
        refuse!(
            "--sample cannot go with --prefetch: a prefetcher follows neighbouring pages, and a \
             sample leaves most of them out"
        );
    }
    if request.profiles.is_some() {
        refuse!(
            "--sample cannot go with --report: its runs over time and its map of pages would be \
             the sample's, and not the trace's"
        );
    }
    Ok(())
}

/// Refuses a policy that a miniature is sure to get wrong, and warns of one that it may.
pub(super) fn check_policy(policy: &Policy) -> Result<()> {
    let label = policy.label();
    if policy.model() == Model::B {
        refuse!(
            "{label} cannot go with --sample: it is of Model B, whose window counts every \
             reference, and a sample leaves most of them out"
        );
    }
    let is_plugin = policy.info().plugin.is_some();
    for (param, value) in policy.params() {
        if !is_plugin && param.default == FOLLOWS_FRAMES && value != FOLLOWS_FRAMES {
            refuse!(
                "{label} cannot go with --sample: a fixed `{}` does not shrink with the sample, \
                 as `{FOLLOWS_FRAMES}` does",
                param.name
            );
        }
    }
    if is_plugin && !policy.info().params.is_empty() {
        tracing::warn!(
            "{label}: --sample does not scale a plugin's parameters; if one counts frames or \
             references, multiply it by the rate"
        );
    }
    if policy.info().reclaims_in_batches() {
        tracing::warn!(
            "{label} reclaims in batches, which may not shrink with --sample, so its estimates \
             may be far off at small sizes"
        );
    }
    Ok(())
}
