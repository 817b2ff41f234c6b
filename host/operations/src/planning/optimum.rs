//! Whether the figures of `opt` come from its curve or from runs. They are the same either way.

use pagemata_engine::Policy;
use pagemata_sdk::Model;

use crate::request::Experiment;

pub const BELADY: &str = "opt";
/// At fewer sizes, runs take less time than the whole curve.
const LEAST_SIZES_FOR_CURVE: usize = 3;

/// True for the built-in `opt`, with nothing that its curve leaves out.
pub fn is_plain_optimum(policy: &Policy) -> bool {
    let info = policy.info();
    info.plugin.is_none() && info.name == BELADY && policy.io.is_plain()
}

/// Whether the curve takes less time than a run at each of the experiment's sizes.
pub fn optimum_curve_pays(experiment: &Experiment) -> bool {
    let given = experiment.sizes.count(Model::A);
    // The default sizes are many.
    given == 0 || given >= LEAST_SIZES_FOR_CURVE
}
