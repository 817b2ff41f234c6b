//! This crate's own files, which `pagemata new` writes out beside a new policy.

/// The header for C and C++.
pub const HEADER: &str = include_str!("../include/pagemata.h");

macro_rules! files {
    ($($path:literal,)*) => {
        &[$(($path, include_str!(concat!("../", $path)))),*]
    };
}

/// Every file of the crate, by its path.
pub const CRATE: &[(&str, &str)] = files![
    "Cargo.toml",
    "include/pagemata.h",
    "src/abi.rs",
    "src/collections/deque.rs",
    "src/collections/frame_set.rs",
    "src/collections/ghosts.rs",
    "src/collections/links.rs",
    "src/collections/list.rs",
    "src/collections/lists.rs",
    "src/collections/log.rs",
    "src/collections/map.rs",
    "src/collections/mod.rs",
    "src/collections/prefetch.rs",
    "src/collections/queue.rs",
    "src/collections/recency.rs",
    "src/collections/recency_stretch.rs",
    "src/collections/ring.rs",
    "src/collections/spaces.rs",
    "src/glue.rs",
    "src/lib.rs",
    "src/model.rs",
    "src/policy.rs",
    "src/setup.rs",
    "src/sources.rs",
    "src/stepping.rs",
    "src/stretch.rs",
];
