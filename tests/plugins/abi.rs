//! The binary interface is frozen.

use std::fs;
use std::mem::offset_of;

use abi_stable::StableAbi;
use pagemata::sdk::{Kind, Output, abi};
use serde_json::json;

use crate::support::{Folder, array, count, example_plugin, naive, project};

/// A folder with the frozen C plugin `libfrozen.so`, which is VMIN with a stretched window. The
/// file `trace` holds what that plugin expects: pages from 1000 up, with writes to the odd ones.
fn folder_with_frozen_c_plugin() -> Folder {
    let folder = Folder::new();
    // The compiler finds the frozen header, which is beside the source, before the current one.
    let flags = ["-std=c99", "-pedantic"];
    folder.compile("tests/fixtures/abi-1/frozen.c", "libfrozen.so", &flags);

    let mut trace = String::new();
    for t in 0..40_000u64 {
        let page = 1000 + t * t / 5 % 97;
        let kind = if page % 2 == 1 { 'W' } else { 'R' };
        trace.push_str(&format!("{:#x} {kind}\n", page * 4096));
    }
    folder.write("trace", trace);
    folder
}

#[test]
fn a_plugin_built_against_the_first_header_still_runs() {
    let folder = folder_with_frozen_c_plugin();
    let line = "run trace --json -p ./libfrozen.so:stretch=3 -p vmin -T 20,60";
    let [plugin_at_20, _, vmin_at_20, vmin_at_60] = folder.run(line).ok().exact_results();
    assert_eq!(plugin_at_20["references"], 40_000);
    assert_eq!(plugin_at_20["counts"], vmin_at_60["counts"]);
    assert_eq!(plugin_at_20["mean_resident"], vmin_at_60["mean_resident"]);
    assert_ne!(plugin_at_20["counts"], vmin_at_20["counts"]);
}

#[test]
fn a_plugin_built_against_the_first_header_still_shows_its_states() {
    let folder = folder_with_frozen_c_plugin();
    let line = "steps trace --limit 50 --json -p ./libfrozen.so -p vmin -T 9";
    let [plugin, vmin] = folder.run(line).ok().exact_results();
    assert_eq!(array(&plugin["steps"]).len(), 50);
    assert_eq!(plugin["steps"], vmin["steps"]);
}

#[test]
fn a_plugin_built_against_the_first_header_still_refuses_a_bad_parameter() {
    folder_with_frozen_c_plugin()
        .run("run trace -p ./libfrozen.so:stretch=0")
        .refuses(&["stretch is from 1 to 9"]);
}

/// Holds the frozen Rust plugin `libfrozen.so` to the built-in working set, which it equals when
/// its parameter `period` is 1.
fn assert_frozen_rust_plugin_runs(folder: &Folder) {
    folder.zipf("trace", 1);
    let line = "run trace --json -T 40 -p ./libfrozen.so:period=1 -p ws -p ./libfrozen.so";
    let [every_step, working_set, periodic] = folder.run(line).ok().exact_results();

    let misses = naive::working_set_misses(&folder.zipf_pages("trace"), 40, 0);
    assert_eq!(every_step["misses"], misses);
    assert_eq!(every_step["counts"], working_set["counts"]);
    assert_eq!(every_step["mean_resident"], working_set["mean_resident"]);
    assert_eq!(periodic["params"]["period"], 20);
    assert!(count(&periodic["misses"]) < count(&working_set["misses"]));
}

/// Asserts that the further releases, the gauge and the warning of the frozen Rust plugin
/// `libfrozen.so` reach the results.
fn assert_frozen_rust_plugins_extensions_are_read(folder: &Folder) {
    let line = "steps -s abc --json -T 1,9 -p ./libfrozen.so:period=3";
    let [short_window, long_window] = folder.run(line).ok().exact_results();

    // With a period of 3 and a window of 1, a and b have both expired when step 3 comes.
    let third_step = &short_window["steps"][2];
    assert_eq!(third_step["released"], json!(["a", "b"]));
    assert_eq!(third_step["gauge"], "2");
    assert_eq!(long_window["warnings"][0], "it never tagged a page");
}

#[test]
#[cfg(target_arch = "x86_64")]
fn a_plugin_compiled_with_the_first_sdk_still_runs() {
    let compressed = fs::read(project("tests/fixtures/abi-1/libfrozen_rust.so.zst")).unwrap();
    let plugin = zstd::decode_all(compressed.as_slice()).unwrap();
    let folder = Folder::new();
    folder.write("libfrozen.so", plugin);
    assert_frozen_rust_plugin_runs(&folder);
    assert_frozen_rust_plugins_extensions_are_read(&folder);
}

#[test]
fn a_plugin_written_for_the_first_sdk_still_builds_and_runs() {
    let folder = Folder::new();
    fs::copy(example_plugin("frozen_source"), folder.path("libfrozen.so")).unwrap();
    assert_frozen_rust_plugin_runs(&folder);
    assert_frozen_rust_plugins_extensions_are_read(&folder);
}

/// Asserts that each of `conditions`, which are constant expressions in C, is true with the current
/// header and with the frozen one.
#[track_caller]
fn assert_true_in_c(conditions: &[String]) {
    let mut source = String::new();
    for condition in conditions {
        source.push_str(&format!("_Static_assert({condition}, \"\");\n"));
    }
    let folder = Folder::new();
    folder.write("conditions.c", source);

    for header in [
        "policies/sdk/include/pagemata.h",
        "tests/fixtures/abi-1/pagemata.h",
    ] {
        let header = project(header);
        let compile = format!(
            "cc -fsyntax-only -include '{}' conditions.c",
            header.display()
        );
        folder.shell(&compile).ok();
    }
}

/// Takes pairs of a Rust structure and a C structure, each with their fields. Gives the conditions
/// in C under which the two have the same size and the same offsets.
macro_rules! same_layout {
    ($($rust:ident = $c:ident { $($field:ident),* })*) => {{
        let mut conditions = Vec::new();
        $(
            let c_name = stringify!($c);
            let size = size_of::<abi::$rust>();
            conditions.push(format!("sizeof({c_name}) == {size}"));
            $(
                let field = stringify!($field);
                let offset = offset_of!(abi::$rust, $field);
                conditions.push(format!("offsetof({c_name}, {field}) == {offset}"));
            )*
        )*
        conditions
    }};
}

/// `abi_stable` compares the Rust names when a plugin is loaded, so none of these may change.
#[test]
fn c_and_rust_have_the_same_structures() {
    let conditions = same_layout! {
        Text = pm_text { bytes }
        Footprint = pm_footprint { bytes_per_page, bytes_per_frame }
        Param = pm_param { name, default_value, help }
        Setup = pm_setup { size, values, host_extension }
        Batch = pm_batch { first_time, len, id_bound, ids, pages, spaces, kinds, next_uses }
        Release = pm_release { index, id }
        Steps = pm_steps { outputs, released, more, more_capacity, more_len }
        Table = pm_table {
            abi_version, table_size, model, flags, name, summary, params, param_count,
            create, run, state, destroy, extension
        }
    };
    assert_true_in_c(&conditions);
}

#[test]
fn c_and_rust_have_the_same_constants() {
    let mut conditions = Vec::new();
    for output in Output::ALL {
        let name = output.name().to_uppercase();
        conditions.push(format!("PM_{name} == {}", output as u8));
    }
    for (name, value) in [
        ("READ", Kind::Read as u32),
        ("WRITE", Kind::Write as u32),
        ("FETCH", Kind::Fetch as u32),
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
    ] {
        conditions.push(format!("PM_{name} == {value}u"));
    }
    assert_true_in_c(&conditions);
}

/// `abi_stable` refuses a plugin whose types come from another package or another major version.
#[test]
fn the_rust_layout_belongs_to_version_1_of_the_sdk() {
    let (package, version) = abi::Table::LAYOUT.package_and_version();
    assert_eq!(package.as_str(), "pagemata-sdk");
    assert_eq!(version.parsed().unwrap().major, 1);
}
