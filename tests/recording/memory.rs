//! A recording holds what a process does to its memory, as lackey and the kernel see it.

use pagemata_sdk::Kind;
use pagemata_trace::Access;

use super::{
    folder_with_subject, mappings_in, numbers_in, read_trace, record, shell_in_fixed_environment,
};
use crate::support::count;

/// The subject touches fewer pages than this when it has nothing to do.
const IDLE_PAGES: u64 = 250;

#[test]
fn the_accesses_are_lackeys_and_the_kernels_copies() {
    let Some(folder) = folder_with_subject() else {
        return;
    };
    let program = "./subject assortment 40";
    let ours = format!("pagemata record -o out.pgt -- {program}");
    let lackey = format!("valgrind --tool=lackey --trace-mem=yes --log-file=out.log {program}");
    shell_in_fixed_environment(&folder, &ours).ok();
    shell_in_fixed_environment(&folder, &lackey).ok();

    let shape = |access: &Access| (access.pages(4096), access.size, access.kind);
    let (lackeys, _) = read_trace(&folder, "out.log");
    let mut expected = lackeys.iter().map(shape).peekable();
    let mut last_instruction_size = 0;
    let mut copies = 0;
    for access in read_trace(&folder, "out.pgt").0 {
        if expected.next_if_eq(&shape(&access)).is_none() {
            // `syscall` has two bytes, and in lackey's log a fetch follows it.
            assert_eq!(last_instruction_size, 2, "{access:x?}");
            assert_ne!(access.kind, Kind::Fetch, "{access:x?}");
            assert!(expected.peek().is_none_or(|next| next.2 == Kind::Fetch));
            copies += 1;
        }
        if access.kind == Kind::Fetch {
            last_instruction_size = access.size;
        }
    }
    assert_eq!(expected.next(), None);
    assert!(lackeys.len() > 100_000);
    assert!((1..200).contains(&copies), "{copies}");
}

#[test]
fn freed_pages_fault_again_as_in_the_kernel_and_are_not_written_back() {
    let Some(folder) = folder_with_subject() else {
        return;
    };
    for job in [
        "unmap",
        "advise",
        "overlay",
        "shrink-heap",
        "shrink-mapping",
    ] {
        let unrecorded = folder.shell(&format!("./subject faults {job} 40")).ok();
        let minor_faults = numbers_in(&unrecorded.stdout)[0];
        assert!(minor_faults.abs_diff(20_000) < 20, "{job}: {minor_faults}");

        let info = record(&folder, &format!("--quantum 1M -- ./subject {job} 40"));
        let peak = count(&info["peak_pages"]);
        assert!((500..500 + IDLE_PAGES).contains(&peak), "{job}: {info}");

        let line = format!("run out.pgt -p lru -n {peak} --json");
        let result = folder.run(&line).ok().only_result();
        let misses = count(&result["misses"]);
        let expected = minor_faults..minor_faults + IDLE_PAGES;
        assert!(expected.contains(&misses), "{job}: {result}");
        assert_eq!(result["writebacks"], 0, "{job}");
    }
}

#[test]
fn pages_count_whoever_touches_them() {
    let Some(folder) = folder_with_subject() else {
        return;
    };
    for job in [
        "read 2000",
        "write 2000",
        "populate 2000",
        "move 2000",
        "threads 4",
    ] {
        let info = record(&folder, &format!("-- ./subject {job}"));
        let peak = count(&info["peak_pages"]);
        assert!((2000..2000 + IDLE_PAGES).contains(&peak), "{job}: {info}");
        assert_eq!(info["address_spaces"], 1, "{job}");
    }
}

#[test]
fn pages_that_the_kernel_is_offered_and_does_not_read_do_not_count() {
    let Some(folder) = folder_with_subject() else {
        return;
    };
    let info = record(&folder, "-- ./subject offer 5000");
    assert_eq!(info["exit_status"], 0);
    assert!(count(&info["peak_pages"]) < IDLE_PAGES, "{info}");
}

#[test]
fn every_access_lies_in_a_named_mapping() {
    let Some(folder) = folder_with_subject() else {
        return;
    };
    record(&folder, "-- ./subject threads 1");
    let (accesses, events) = read_trace(&folder, "out.pgt");
    let mappings = mappings_in(events);

    let names_the_cache = |name: &String| name.contains("pagemata-amd64-linux");
    assert!(!mappings.iter().any(|(_, name)| names_the_cache(name)));

    let mut touched = Vec::new();
    for access in accesses {
        let mut latest_first = mappings.iter().rev();
        let found = latest_first.find(|(positions, _)| positions.contains(&access.at));
        touched.push(&found.unwrap_or_else(|| panic!("{access:x?}")).1);
    }
    touched.sort();
    touched.dedup();
    for part in [
        "/subject",
        "/libc",
        "[bss] /",
        "[stack]",
        "[heap]",
        "[thread stack]",
        "[anonymous] map_region (subject.c:",
    ] {
        let is_found = touched.iter().any(|name| name.contains(part));
        assert!(is_found, "{part} is not among {touched:#?}");
    }
}

#[test]
fn a_program_has_the_stack_that_it_would_have_had() {
    let Some(folder) = folder_with_subject() else {
        return;
    };
    // 8,000 pages are 31 MiB, and valgrind alone gives at most 16.
    let record = "pagemata record -o out.pgt --";
    let deep = "./subject recurse 8000";
    for (script, ending) in [
        (format!("ulimit -Ss 40000; {record} {deep}"), "status 0"),
        (format!("ulimit -Ss 20000; {record} {deep}"), "SIGSEGV"),
        (
            format!("ulimit -Ss 8192; {record} sh -c 'ulimit -Ss 40000; exec {deep}'"),
            "status 0",
        ),
    ] {
        let script = format!("ulimit -c 0; {script}");
        folder.shell(&script).ok().says(&[ending]);
    }
}
