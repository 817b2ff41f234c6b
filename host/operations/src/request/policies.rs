//! Which policies an operation runs, and how their plugins are hosted.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use pagemata_base::{Context, Result, refuse};
use pagemata_engine::IoModel;
use pagemata_plugin::{
    Catalog, Choice, Containment, Interpreter, Loader, PolicySpec, WorkerLimits,
    refuse_unless_confinable,
};

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(10);
const DEFAULT_POLICIES: [&str; 2] = ["lru", "ws"];

#[derive(Clone, Debug, Default)]
pub struct PluginOptions {
    /// Each `.so` directly in one of these can be named like a built-in policy.
    pub folders: Vec<PathBuf>,
    /// Load plugins into this process, with no containment.
    pub in_process: bool,
    /// Workers can only compute.
    pub confine: bool,
    /// How long a plugin may take over one batch: 10 s by default, and no limit if it is zero.
    pub timeout: Option<Duration>,
    /// The bytes that one worker may take: by default, half of what is available.
    pub memory: Option<u64>,
    /// Without one, a policy in Python is refused.
    pub interpreter: Option<Arc<dyn Interpreter>>,
}

impl PluginOptions {
    pub(crate) fn catalog(&self, context: &Context) -> Result<Catalog> {
        if self.confine && self.in_process {
            refuse!("--confine cannot go with --in-process, since only a worker can be confined");
        }
        if self.confine {
            refuse_unless_confinable()?;
        }
        let loader = Loader::new(self.containment(context), self.interpreter.clone(), context);
        Catalog::discover(&self.folders, loader)
    }

    fn containment(&self, context: &Context) -> Containment {
        if self.in_process {
            return Containment::InProcess;
        }
        let timeout = self.timeout.unwrap_or(DEFAULT_TIMEOUT);
        Containment::Workers(WorkerLimits {
            timeout: (!timeout.is_zero()).then_some(timeout),
            memory: self
                .memory
                .unwrap_or_else(|| context.budget.memory.available() / 2),
            is_confined: self.confine,
        })
    }
}

#[derive(Clone, Debug, Default)]
pub struct PolicySelection {
    /// As the user wrote them. With none, LRU and the working set are run, or LRU alone if
    /// `io` rules the working set out.
    pub specs: Vec<PolicySpec>,
    pub plugins: PluginOptions,
    pub io: IoModel,
}

impl PolicySelection {
    /// One spec for each policy to run.
    pub fn each_spec(&self) -> Vec<PolicySpec> {
        if self.specs.is_empty() && !self.io.is_plain() {
            return vec![PolicySpec::named("lru")];
        }
        if self.specs.is_empty() {
            return DEFAULT_POLICIES.map(PolicySpec::named).into();
        }
        self.specs.iter().flat_map(PolicySpec::split).collect()
    }

    /// The policies, in the order given.
    pub(crate) fn choose(&self, context: &Context) -> Result<Vec<Choice>> {
        self.choose_from(&mut self.plugins.catalog(context)?)
    }

    /// The same, but even a file that is no plugin fails only its own results.
    pub(crate) fn choose_leniently(&self, context: &Context) -> Result<Vec<Choice>> {
        let mut catalog = self.plugins.catalog(context)?;
        let choose = |spec| choose_with_io(&mut catalog, spec, self.io);
        self.each_spec().iter().map(choose).collect()
    }

    /// A file that is no plugin is an error. A plugin that crashes or hangs as it is loaded is not,
    /// since it fails only its own results.
    pub(crate) fn choose_from(&self, catalog: &mut Catalog) -> Result<Vec<Choice>> {
        let mut choices = Vec::new();
        for spec in self.each_spec() {
            match choose_with_io(catalog, &spec, self.io)? {
                Err(broken) if broken.is_refused() => return Err(broken.into()),
                choice => choices.push(choice),
            }
        }
        Ok(choices)
    }
}

/// The policy that a spec names. It is an error if it cannot be run with this I/O.
pub(crate) fn choose_with_io(
    catalog: &mut Catalog,
    spec: &PolicySpec,
    io: IoModel,
) -> Result<Choice> {
    let choice = catalog.choose(spec)?;
    if let Ok(policy) = &choice
        && io.prefetcher.is_some()
        && let Some(why) = policy.why_no_prefetcher()
    {
        refuse!("{} cannot go with --prefetch: {why}", policy.label());
    }
    Ok(choice.map(|policy| policy.with_io(io)))
}
