//! Runs a policy that is defined here beside two built-in ones:
//! `cargo run --release --example own_policy`.

use pagemata::Simulator;
use pagemata::sdk::{Error, Info, Output, PageId, PageList, Policy, Reference, Setup};

/// LRU in which a loaded page starts at the back, so that a loop cannot flush memory.
struct InsertLast {
    n: usize,
    state: PageList,
}

impl Policy for InsertLast {
    const INFO: Info = Info::model_a(
        "insert-last",
        "LRU in which a loaded page starts at the back",
    );

    fn new(setup: &Setup) -> Result<Self, Error> {
        Ok(Self {
            n: setup.frames().get(),
            state: PageList::new(),
        })
    }

    fn h(&self, p: Reference) -> Output {
        Output::model_a(self.state.contains(p.id), self.state.len() == self.n)
    }

    fn g(&mut self, p: Reference, q: Output) -> Option<PageId> {
        let replaced = if q == Output::Q2 {
            self.state.pop_back()
        } else {
            None
        };
        if q.is_hit() {
            self.state.push_front(p.id);
        } else {
            self.state.push_back(p.id);
        }
        replaced
    }

    fn state(&self) -> impl Iterator<Item = PageId> {
        self.state.iter()
    }
}

fn main() -> Result<(), pagemata::Error> {
    // Ten times round a loop of 100 pages, with 50 frames.
    let pages = || (0..1000).map(|t| t % 100);
    let own = Simulator::new::<InsertLast>("")?.run(50, pages())?;
    let lru = Simulator::builtin("lru")?.run(50, pages())?;
    let opt = Simulator::builtin("opt")?.run(50, pages())?;
    println!(
        "misses: {} for ours, {} for LRU, {} at the least",
        own.misses(),
        lru.misses(),
        opt.misses()
    );
    assert_eq!((own.misses(), lru.misses()), (100 + 9 * 51, 1000));
    Ok(())
}
