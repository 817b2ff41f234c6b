//! What is done about policies that cannot be told of a trace's frees.

use pagemata_engine::Policy;
use pagemata_replay::Input;

/// For an operation that sets policies against each other: if one of them has no `forget`, none is
/// told of frees. Nothing of the input may have been read.
pub fn ignore_frees_unless_all_forget(input: &mut Input, policies: &[Policy]) {
    if !policies.iter().all(Policy::forgets) {
        input.ignore_frees();
    }
}

/// Once the input has been read: names the policies for whose sake frees were ignored.
pub fn warn_of_ignored_frees(input: &Input, policies: &[Policy]) {
    if !input.has_frees() || input.excerpt().ignore_frees {
        return;
    }
    let consequence = if input.has_ignored_frees() {
        "so the trace's frees are ignored for every policy, to treat all alike"
    } else {
        "so it is given the trace's references without its frees"
    };
    for policy in policies.iter().filter(|policy| !policy.forgets()) {
        let label = policy.label();
        tracing::warn!("{}: {label} has no `forget`, {consequence}", input.name());
    }
}
