//! Chooses at run time between the base instruction set and wider vectors.

/// The vector instructions that a loop may use. Only what the processor has can be chosen.
#[derive(Clone, Copy, Debug)]
pub struct Vectors {
    has_avx2: bool,
}

impl Vectors {
    /// What every processor of this architecture has.
    pub const PORTABLE: Self = Self { has_avx2: false };

    /// The widest that this processor has.
    #[inline]
    pub fn widest() -> Self {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt")
        {
            return Self { has_avx2: true };
        }
        Self::PORTABLE
    }

    /// Calls `work`, which is compiled once for each choice. Only code that is inlined into it gains,
    /// so it and what it calls should be `#[inline(always)]`.
    #[inline(always)]
    pub fn run<T>(self, work: impl FnOnce() -> T) -> T {
        self.run_on(
            &mut (),
            #[inline(always)]
            |()| work(),
        )
    }

    /// As [`run`](Self::run). The state is an argument so that the compiler knows that nothing else
    /// points to it.
    #[inline(always)]
    pub fn run_on<S, T>(self, state: &mut S, work: impl FnOnce(&mut S) -> T) -> T {
        if self.has_avx2 {
            #[cfg(target_arch = "x86_64")]
            #[allow(unsafe_code)]
            // SAFETY: `has_avx2` is set only where the processor has been found to have all that the
            // function is compiled for.
            return unsafe { with_avx2(state, work) };
        }
        work(state)
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
fn with_avx2<S, T>(state: &mut S, work: impl FnOnce(&mut S) -> T) -> T {
    work(state)
}
