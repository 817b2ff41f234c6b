//! The binary interface is frozen.

use std::mem::offset_of;

use abi_stable::StableAbi;
use pagemata::sdk::{Kind, Output, abi};

use crate::support::{Folder, example_plugin, project};

#[test]
fn a_plugin_built_against_the_first_header_still_runs() {
    let folder = Folder::new();
    // The compiler finds the header beside the source first.
    folder.compile(
        "tests/fixtures/abi-1/frozen.c",
        "libfrozen.so",
        &["-std=c99", "-pedantic"],
    );
    let record = |page: u64| {
        format!(
            "{:#x} {}\n",
            page * 4096,
            if page % 2 == 1 { 'W' } else { 'R' }
        )
    };
    folder.write(
        "trace",
        (0..40_000)
            .map(|i| record(1000 + i * i / 5 % 97))
            .collect::<String>(),
    );
    let results = folder
        .run("run trace --json -p ./libfrozen.so:stretch=3 -p vmin -T 20,60")
        .ok()
        .results();
    assert_eq!(
        (&results[0]["counts"], &results[0]["mean_resident"]),
        (&results[3]["counts"], &results[3]["mean_resident"])
    );
    assert_ne!(results[0]["counts"], results[2]["counts"]);
    let steps = folder
        .run("steps trace --limit 50 --json -p ./libfrozen.so -p vmin -T 9")
        .ok()
        .results();
    assert_eq!(steps[0]["steps"], steps[1]["steps"]);
    folder
        .run("run trace -p ./libfrozen.so:stretch=0")
        .refuses(&["stretch is from 1 to 9"]);
}

/// Holds the frozen Rust plugin in `file` to the built-in working set, and reads its extensions.
fn check_frozen_rust_plugin(folder: &Folder, file: &str) {
    folder.zipf("trace", 1);
    let line = format!("run trace --json -T 40 -p {file}:period=1 -p ws -p {file}");
    let results = folder.run(&line).ok().results();
    let [every_step, working_set, periodic] = &results[..] else {
        panic!("expected three results: {results:?}");
    };
    assert_eq!(every_step["counts"], working_set["counts"]);
    assert_eq!(every_step["mean_resident"], working_set["mean_resident"]);
    assert_eq!(periodic["params"]["period"], 20);
    assert!(periodic["misses"].as_u64().unwrap() < working_set["misses"].as_u64().unwrap());

    // With a period of 3, a and b have both expired when step 3 comes.
    let line = format!("steps -s abc --json -T 1,9 -p {file}:period=3");
    let results = folder.run(&line).ok().results();
    assert_eq!(
        results[0]["steps"][2]["released"],
        serde_json::json!(["a", "b"])
    );
    assert_eq!(results[0]["steps"][2]["gauge"], "2");
    assert_eq!(results[1]["warnings"][0], "it never tagged a page");
}

#[test]
#[cfg(target_arch = "x86_64")]
fn a_plugin_compiled_with_the_first_sdk_still_runs() {
    let folder = Folder::new();
    let packed =
        std::fs::File::open(project("tests/fixtures/abi-1/libfrozen_rust.so.zst")).unwrap();
    folder.write("libfrozen.so", zstd::decode_all(packed).unwrap());
    check_frozen_rust_plugin(&folder, "./libfrozen.so");
}

#[test]
fn a_plugin_written_for_the_first_sdk_still_builds_and_runs() {
    let folder = Folder::new();
    std::fs::copy(example_plugin("frozen_source"), folder.path("libfrozen.so")).unwrap();
    check_frozen_rust_plugin(&folder, "./libfrozen.so");
}

/// C assertions that a structure has the size and offsets of its Rust twin. `abi_stable` also checks the Rust names, so
/// none of those written here may change either.
macro_rules! twins {
    ($($rust:ident = $c:ident { $($field:ident),* })*) => {
        vec![$(
            format!("sizeof({}) == {}", stringify!($c), size_of::<abi::$rust>()),
            $(format!("offsetof({}, {}) == {}", stringify!($c), stringify!($field), offset_of!(abi::$rust, $field)),)*
        )*]
    };
}

#[test]
fn c_and_rust_have_one_layout() {
    let mut claims = twins! {
        Text = pm_text { bytes }
        Footprint = pm_footprint { bytes_per_page, bytes_per_frame }
        Param = pm_param { name, default_value, help }
        Setup = pm_setup { size, values, host_extension }
        Batch = pm_batch { first_time, len, id_bound, ids, pages, spaces, kinds, next_uses }
        Release = pm_release { index, id }
        Steps = pm_steps { outputs, released, more, more_capacity, more_len }
        Table = pm_table {
            abi_version, table_size, model, flags, name, summary, params, param_count, create, run, state, destroy, extension
        }
    };
    claims.extend(
        Output::ALL
            .map(|output| format!("PM_{} == {}", output.name().to_uppercase(), output as u8)),
    );
    claims.extend(
        [Kind::Read, Kind::Write, Kind::Fetch]
            .map(|kind| format!("PM_{kind:?} == {}", kind as u8).to_uppercase()),
    );
    let constants = [
        ("ABI_VERSION", abi::VERSION),
        ("MODEL_A", abi::MODEL_A),
        ("MODEL_B", abi::MODEL_B),
        ("LOOKS_AHEAD", abi::LOOKS_AHEAD),
        ("HAS_INCLUSION", abi::HAS_INCLUSION),
        ("RELEASES_MANY", abi::RELEASES_MANY),
        ("NO_PAGE", abi::NO_PAGE),
        ("OK", abi::OK as u32),
        ("REFUSED", abi::REFUSED as u32),
        ("FAILED", abi::FAILED as u32),
    ];
    claims.extend(constants.map(|(name, value)| format!("PM_{name} == {value}u")));
    let (folder, assertions) = (
        Folder::new(),
        claims
            .iter()
            .map(|claim| format!("_Static_assert({claim}, \"\");\n")),
    );
    folder.write("claims.c", assertions.collect::<String>());
    for header in [
        "policies/sdk/include/pagemata.h",
        "tests/fixtures/abi-1/pagemata.h",
    ] {
        folder
            .shell(&format!(
                "cc -fsyntax-only -include '{}' claims.c",
                project(header).display()
            ))
            .ok();
    }
    let (package, version) = abi::Table::LAYOUT.package_and_version();
    assert_eq!(
        (package.as_str(), version.parsed().unwrap().major),
        ("pagemata-sdk", 1)
    );
}
