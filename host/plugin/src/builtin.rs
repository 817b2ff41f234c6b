//! The policies that come with pagemata, and their other names.

use std::sync::{Arc, LazyLock};

use pagemata_builtin::ALIASES;
use pagemata_engine::{Factory, Policy};

use crate::abi::InProcess;

pub(crate) static BUILTINS: LazyLock<Vec<Arc<dyn Factory>>> = LazyLock::new(|| {
    let shared = |policy| Arc::new(policy) as Arc<dyn Factory>;
    InProcess::builtins().map(shared).collect()
});

/// A built-in policy with its default parameters.
pub fn builtin(name: &str) -> Option<Policy> {
    find_by_name(&BUILTINS, name).map(Policy::with_defaults)
}

/// The other names of a policy.
pub fn aliases(name: &str) -> Vec<&'static str> {
    let of_policy = ALIASES.iter().filter(|(_, own_name)| *own_name == name);
    of_policy.map(|(alias, _)| *alias).collect()
}

/// The policy with this name or alias, in any case.
pub(crate) fn find_by_name(factories: &[Arc<dyn Factory>], name: &str) -> Option<Arc<dyn Factory>> {
    let aliased = ALIASES
        .iter()
        .find(|(alias, _)| alias.eq_ignore_ascii_case(name));
    let name = aliased.map_or(name, |(_, own_name)| own_name);
    let has_name = |factory: &&Arc<dyn Factory>| factory.info().name.eq_ignore_ascii_case(name);
    factories.iter().find(has_name).cloned()
}
