//! What an author writes: a description, and the functions g and h.

use crate::abi::{self, Footprint};
use crate::{Error, Model, Output, PageId, Reference, Setup, Stretch};

/// A page-replacement policy. One value is one run: a policy at one size on one trace.
///
/// The host checks every step, and keeps every count. A panic fails the run and nothing else.
pub trait Policy: Sized + 'static {
    /// The policy's name, model and parameters.
    const INFO: Info;

    /// The empty state. Allocate as pages arrive and not by the size, which may be far above the
    /// number of pages.
    ///
    /// # Errors
    ///
    /// An error refuses the user's settings, and is shown to them.
    fn new(setup: &Setup) -> Result<Self, Error>;

    /// The output function: what this reference does to the present state.
    fn h(&self, p: Reference) -> Output;

    /// The next-state function, where `q` is what [`h`](Self::h) gave for `p`. Afterwards `p` is in
    /// the state.
    ///
    /// Returns the page that leaves the state, which it must do exactly when
    /// [`q.releases()`](Output::releases).
    fn g(&mut self, p: Reference, q: Output) -> Option<PageId>;

    /// The state string: the resident pages, in an order of the policy's choosing.
    fn state(&self) -> impl Iterator<Item = PageId>;

    /// For a policy that [releases many](Info::releases_many) or
    /// [reclaims in batches](Info::reclaims_in_batches): one more page that leaves in this step.
    /// After a step that released a page, it is called until it returns `None`.
    fn release_another(&mut self) -> Option<PageId> {
        None
    }

    /// For a policy that [inserts](Info::inserts): takes the place of [`g`](Self::g) for a page
    /// that is prefetched. The page is loaded and not accessed, so `q` is q1 or q2.
    ///
    /// # Panics
    ///
    /// Unless the policy replaces this default.
    fn insert(&mut self, p: Reference, q: Output) -> Option<PageId> {
        let _ = (p, q);
        panic!("the policy declares `Info::inserts`, but does not implement `Policy::insert`");
    }

    /// For a policy that [forgets](Info::forgets): the trace has freed this page, as `munmap` does.
    /// Drop it from the state and from every history, such as a ghost list or a count, so that its
    /// next reference is a first load.
    ///
    /// The page has been referenced since it was last forgotten, and need not be resident. This is
    /// no step: time does not advance, and no other page may leave the state.
    ///
    /// # Panics
    ///
    /// Unless the policy replaces this default.
    fn forget(&mut self, id: PageId) {
        let _ = id;
        panic!("the policy declares `Info::forgets`, but does not implement `Policy::forget`");
    }

    /// A hint that `id` may be referenced a few steps from now, to pass on to the collections. It
    /// must change no result. It is for the processor's cache: prefetched pages go to
    /// [`insert`](Self::insert).
    #[inline]
    fn prefetch(&self, id: PageId) {
        let _ = id;
    }

    /// A shortcut for a policy that is finished and has to be fast: it may take steps from the
    /// front of `stretch` in a loop of its own, in place of [`h`](Self::h) and [`g`](Self::g). They
    /// must be the steps that those would take, and are refereed in the same way. What it leaves
    /// goes to `h` and `g`, and so does every short batch.
    #[inline]
    fn take_stretch(&mut self, stretch: &mut Stretch) {
        let _ = stretch;
    }

    /// The name and present value of a quantity that steers the policy. `pagemata steps` shows it
    /// as a row.
    fn gauge(&self) -> Option<(&'static str, String)> {
        None
    }

    /// The name and present value of what the policy keeps about a resident page, such as its use
    /// bit. `pagemata steps --frames-view` shows the value beside the page.
    ///
    /// The name is the same for every page, and has no `=`. The two are one line, of under 80 bytes
    /// together.
    fn page_mark(&self, id: PageId) -> Option<(&'static str, String)> {
        let _ = id;
        None
    }

    /// Where the hand is between steps, if the policy has one. `pagemata steps --frames-view` draws
    /// it as an arrow.
    fn clock_hand(&self) -> Option<Hand> {
        None
    }

    /// What the user should know about this run, asked for at its end.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }
}

/// Where a clock's hand is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hand {
    /// At this resident page, which it will look at first.
    At(PageId),
    /// At the empty frame that is filled next.
    AtEmptyFrame,
}

/// A parameter, which users set as in `-p name:key=value`.
#[derive(Clone, Copy, Debug)]
pub struct Param {
    pub(crate) name: &'static str,
    pub(crate) default: &'static str,
    pub(crate) help: &'static str,
}

impl Param {
    /// A parameter with its default and a line of help. The default `auto` stands for a value that
    /// depends on the size: see [`Setup::param_or`].
    pub const fn new(name: &'static str, default: &'static str, help: &'static str) -> Self {
        Self {
            name,
            default,
            help,
        }
    }
}

/// A policy's description.
#[derive(Clone, Copy, Debug)]
pub struct Info {
    pub(crate) name: &'static str,
    pub(crate) summary: &'static str,
    pub(crate) model: Model,
    pub(crate) flags: u32,
    pub(crate) params: &'static [Param],
    pub(crate) footprint: Footprint,
    pub(crate) forgets: bool,
    pub(crate) inserts: bool,
}

impl Info {
    /// A policy with a constant number of frames. A name has letters, digits, `-` and `_`.
    pub const fn model_a(name: &'static str, summary: &'static str) -> Self {
        Self {
            name,
            summary,
            model: Model::A,
            flags: 0,
            params: &[],
            footprint: Footprint::ASSUMED,
            forgets: false,
            inserts: false,
        }
    }

    /// A policy with a window and a variable number of frames. A name has letters, digits, `-` and
    /// `_`.
    pub const fn model_b(name: &'static str, summary: &'static str) -> Self {
        Self {
            model: Model::B,
            ..Self::model_a(name, summary)
        }
    }

    /// Declares the parameters.
    #[must_use]
    pub const fn params(self, params: &'static [Param]) -> Self {
        Self { params, ..self }
    }

    /// Asks for [`Reference::next_use`]. The host then reads the whole trace before the first step.
    #[must_use]
    pub const fn looks_ahead(self) -> Self {
        Self {
            flags: self.flags | abi::LOOKS_AHEAD,
            ..self
        }
    }

    /// Promises the inclusion property: the state at one size is always within the state at the
    /// next.
    #[must_use]
    pub const fn has_inclusion(self) -> Self {
        Self {
            flags: self.flags | abi::HAS_INCLUSION,
            ..self
        }
    }

    /// Model B only: a step may tag more than one page, through [`Policy::release_another`].
    #[must_use]
    pub const fn releases_many(self) -> Self {
        Self {
            flags: self.flags | abi::RELEASES_MANY,
            ..self
        }
    }

    /// Model A only: a load into a full memory may release more than one page, through
    /// [`Policy::release_another`]. The loads that follow are q1 until memory is full again.
    #[must_use]
    pub const fn reclaims_in_batches(self) -> Self {
        Self {
            flags: self.flags | abi::RECLAIMS_IN_BATCHES,
            ..self
        }
    }

    /// Asks to be given prefetched pages through [`Policy::insert`]. Without it the policy takes
    /// each for a read that misses.
    #[must_use]
    pub const fn inserts(self) -> Self {
        Self {
            inserts: true,
            ..self
        }
    }

    /// Asks to be told of freed pages, through [`Policy::forget`]. Without it the policy is given a
    /// trace's references alone.
    #[must_use]
    pub const fn forgets(self) -> Self {
        Self {
            forgets: true,
            ..self
        }
    }

    /// Roughly how many bytes a run takes for each distinct page and for each resident one, so that
    /// the host can fit many runs in memory. Without it the host assumes 32 of each.
    #[must_use]
    pub const fn footprint(self, bytes_per_page: u32, bytes_per_frame: u32) -> Self {
        Self {
            footprint: Footprint {
                bytes_per_page,
                bytes_per_frame,
            },
            ..self
        }
    }

    /// The policy's name.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// What [`footprint`](Self::footprint) declared, for a test to hold the policy to.
    pub const fn declared_footprint(&self) -> Footprint {
        self.footprint
    }
}
