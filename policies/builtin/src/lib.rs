//! The policies that come with pagemata. Each is one module, written against the SDK like any
//! plugin. What several of them share is in `common`.

#![warn(missing_docs)]

mod common;

use std::sync::LazyLock;

use pagemata_sdk::abi::{self, Table};

/// The host moves the runs of built-in policies from thread to thread.
const fn is_send<P: Send>() {}

/// Declares each policy's module, exports its type and lists it in `TABLES`.
macro_rules! policies {
    ($($file:ident::$policy:ident,)*) => {
        $(
            mod $file;
            pub use $file::$policy;
            const _: () = is_send::<$policy>();
        )*

        /// The table of every built-in policy, in the order in which they are listed to users.
        pub static TABLES: LazyLock<Vec<Table>> =
            LazyLock::new(|| vec![$(abi::table::<$policy>()),*]);
    };
}

policies! {
    lru::Lru,
    fifo::Fifo,
    filo::Filo,
    rand::Rand,
    opt::Opt,
    mru::Mru,
    lfu::Lfu,
    clock::Clock,
    esc::EnhancedSecondChance,
    nru::NotRecentlyUsed,
    nfu::NotFrequentlyUsed,
    aging::Aging,
    lru_k::LruK,
    slru::SegmentedLru,
    two_q::TwoQ,
    mq::MultiQueue,
    arc::AdaptiveReplacement,
    car::AdaptiveClock,
    lirs::Lirs,
    clock_pro::ClockPro,
    two_list::TwoList,
    linux_lru::LinuxLru,
    mglru::MultiGenLru,
    postgres::ClockSweep,
    innodb::MidpointLru,
    cflru::CleanFirstLru,
    w_tinylfu::WindowTinyLfu,
    lecar::LeCaR,
    lhd::LeastHitDensity,
    s3_fifo::S3Fifo,
    sieve::Sieve,
    clock2q_plus::Clock2QPlus,
    ws::WorkingSet,
    ptr::PageTurningRate,
    vmin::Vmin,
    pff::PageFaultFrequency,
    wsclock::WsClock,
}

/// Other names that a policy is known by, each with the policy's own.
pub const ALIASES: &[(&str, &str)] = &[
    ("lifo", "filo"),
    ("random", "rand"),
    ("belady", "opt"),
    ("min", "opt"),
    ("optimal", "opt"),
    ("second-chance", "clock"),
    ("clockpro", "clock-pro"),
    ("s3fifo", "s3-fifo"),
    ("clock2q+", "clock2q-plus"),
    ("working-set", "ws"),
];
