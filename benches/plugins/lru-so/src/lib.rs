//! The built-in LRU's own code as a plugin, so that any difference is the plugin mechanism's.

use pagemata_builtin::Lru;
use pagemata_sdk::{Error, Info, Output, PageId, Policy, Reference, Setup, Stretch};

struct Plugin(Lru);

impl Policy for Plugin {
    const INFO: Info = Info::model_a("lru-so", "The built-in LRU, as a plugin")
        .has_inclusion()
        .forgets()
        .footprint(4, 32);

    fn new(setup: &Setup) -> Result<Self, Error> {
        Lru::new(setup).map(Self)
    }

    fn h(&self, p: Reference) -> Output {
        self.0.h(p)
    }

    fn g(&mut self, p: Reference, q: Output) -> Option<PageId> {
        self.0.g(p, q)
    }

    fn take_stretch(&mut self, stretch: &mut Stretch) {
        self.0.take_stretch(stretch);
    }

    fn forget(&mut self, id: PageId) {
        self.0.forget(id);
    }

    fn state(&self) -> impl Iterator<Item = PageId> {
        self.0.state()
    }

    fn prefetch(&self, id: PageId) {
        self.0.prefetch(id);
    }
}

pagemata_sdk::export!(Plugin);
