//! Spells calls of the Python package, for a class that no command can name.

use pagemata_engine::Policy;
use pagemata_plugin::python_class_name;
use pagemata_sdk::Model;

pub struct PythonCall<'a> {
    policy: &'a Policy,
    class: &'a str,
}

impl<'a> PythonCall<'a> {
    /// None unless the policy was given as a Python class.
    pub fn of(policy: &'a Policy) -> Option<Self> {
        let class = python_class_name(&policy.info().plugin.as_ref()?.path)?;
        Some(Self { policy, class })
    }

    pub fn check(&self) -> String {
        format!("pm.check({})", self.class_with_params())
    }

    /// `trace` is the arguments that give the references.
    pub fn steps(&self, sizes: &[u64], trace: &str) -> String {
        let keyword = match self.policy.model() {
            Model::A => "frames",
            Model::B => "windows",
        };
        let policies = self.class_with_params();
        let mut arguments = format!("{trace}, policies={policies}, {keyword}={sizes:?}");
        if let Some(prefetcher) = self.policy.io.prefetcher {
            arguments += &format!(", prefetch=\"{prefetcher}\"");
        }
        format!("pm.steps({arguments})")
    }

    fn class_with_params(&self) -> String {
        let mut changed = Vec::new();
        for (param, value) in self.policy.params() {
            if param.default != *value {
                changed.push(format!("{:?}: {value:?}", param.name));
            }
        }
        if changed.is_empty() {
            return self.class.to_owned();
        }
        format!("({}, {{{}}})", self.class, changed.join(", "))
    }
}
