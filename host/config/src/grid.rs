//! `[[grids]]` in a config file: a policy with every combination of some values.

use std::collections::BTreeMap;

use pagemata_base::{Result, refuse};
use pagemata_operations::MAX_RUNS;
use pagemata_plugin::PolicySpec;
use serde::Deserialize;

use crate::values::{list, one};

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Grid {
    #[serde(deserialize_with = "one")]
    policy: Option<PolicySpec>,
    params: BTreeMap<String, Values>,
}

#[derive(Clone, Debug, Deserialize)]
struct Values(#[serde(deserialize_with = "list")] Vec<String>);

impl Grid {
    /// Parameters are taken in alphabetical order, and the last varies fastest.
    pub(crate) fn expand(&self) -> Result<Vec<PolicySpec>> {
        let policy = self.policy.clone().expect("the key has no default");
        let target = policy.target.clone();
        let mut specs = vec![policy];
        for (name, Values(values)) in &self.params {
            if values.is_empty() {
                refuse!("the grid of {target} has no values for `{name}`");
            }
            if specs[0].sets(name) {
                refuse!("the grid of {target} sets `{name}` twice");
            }
            if specs.len() * values.len() > MAX_RUNS {
                refuse!("the grid of {target} has more than the limit of {MAX_RUNS} combinations");
            }
            for spec in std::mem::take(&mut specs) {
                for value in values {
                    let mut combination = spec.clone();
                    combination.arguments.push((name.clone(), value.clone()));
                    specs.push(combination);
                }
            }
        }
        Ok(specs)
    }
}
