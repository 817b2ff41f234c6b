//! A format that is named, or known by its magic number, is still checked, and no option is
//! dropped.

use pagemata_base::{Flow, References, Source};

use crate::harness::memory_reader;
use crate::paging::Trace;
use crate::tests::support::{npy_header, options, read, read_named};

#[test]
fn an_option_that_does_nothing_is_warned_of() {
    read("I  00001000,1\n", "radix=10").assert_warns("--radix has no effect");
    read("x\ny\n", "radix=10").assert_warns("--radix has no effect");
    read("0x1000\n0x2000\n", "radix=10").assert_warns("--radix has no effect");
    read("page\n1\n2\n", "radix=10").assert_warns("in spite of --radix");
    read("5000\n9001\n", "page-size=4096").assert_warns("--radix 10");
    read("1a000\n2b000\n", "radix=10").assert_fails(&["line 1", "in decimal"]);
    read([0, 16, 0, 0, 0, 32, 0, 0], "format=u32le radix=10").assert_reads_quietly("u32le", "1 2");
}

#[test]
fn a_named_format_that_is_surely_wrong_is_warned_of() {
    read("I  00001000,1\n", "format=lines").assert_warns("looks like lackey");
    read("I  00001000,1\n", "format=pages").assert_fails(&["looks like lackey"]);
    read("t,page\n0,5\n", "format=lines").assert_warns("looks like csv");
    read("0 4096\n1 8192\n", "format=din").assert_warns("--radix 10");
    read("0,R,4096,1,9\n", "format=meta").assert_warns("operations are unusual");
    read("0x15\n0x16\n", "format=pages").assert_reads_quietly("pages", "21 22");

    let cloudsuite = [0x401000_u64, 0, 0, 0, 0, 0, 0, 0x803000, 0, 0, 0, 0];
    let bytes = cloudsuite.map(u64::to_le_bytes).concat().repeat(4);
    read(&bytes, "format=champsim").assert_warns("looks like champsim-cloudsuite");
}

#[test]
fn keys_of_the_wrong_width_are_warned_of() {
    let keys = [1_u32, 2, 1, 3, 4, 1, 2, 5, 1, 3, 2, 1];
    let short = keys.map(u32::to_be_bytes).concat();
    let long = keys.map(|key| u64::from(key).to_be_bytes()).concat();
    read(&short, "format=u64be").assert_warns("u32be");
    read(&long, "format=u32be").assert_warns("u64be");
    assert_eq!(read(&short, "format=u32be").warnings, [""; 0]);
    assert_eq!(read(&long, "format=u64be").warnings, [""; 0]);
}

#[test]
fn an_lcs_file_is_checked_against_its_header() {
    let magic = 0x1234_5678_9abc_def0_u64;
    let lcs = |header_words: usize, count: u64| {
        let mut words = vec![magic, 1, 1, count];
        words.resize(header_words - 1, 0);
        words.push(magic);
        // Each record has a time of 0, an id, a size of 1 and no next access.
        words.extend([5 << 32, 1 << 32, u64::MAX, 6 << 32, 1 << 32, u64::MAX]);
        Vec::from_iter(words.into_iter().flat_map(u64::to_le_bytes))
    };
    read(lcs(1024, 2), "").assert_reads_quietly("lcs", "5 6");
    read(lcs(1024, 0), "").assert_reads_quietly("lcs", "5 6");
    read(lcs(1024, 3), "").assert_fails(&["2 of the 3 records"]);
    read(lcs(1024, 1), "").assert_warns("more records than the 1");
    read(lcs(128, 2), "").assert_fails(&["older header of 1,024 bytes"]);
}

#[test]
fn an_array_must_be_whole_numbers_in_one_dimension() {
    let npy = |dtype, shape, data: &[u8]| [&npy_header(dtype, shape), data].concat();
    read(npy("|i1", "(2, 1)", &[5, 6]), "").assert_reads_quietly("npy", "5 6");
    read(npy("|u1", "(2, 2)", &[5; 4]), "").assert_fails(&["shape is [2, 2]"]);
    read(npy("<U1", "(1,)", &[5; 4]), "").assert_fails(&["dtype", "<U1"]);
    read(npy("|u1", "(3,)", &[5, 6]), "").assert_fails(&["2 of the 3"]);
    read(npy("|u1", "(1,)", &[5, 6]), "").assert_fails(&["more follows"]);
    for float in [1.5, f32::NAN, 16_777_216.0] {
        let array = npy("<f4", "(1,)", &float.to_le_bytes());
        read(array, "").assert_fails(&["no whole number"]);
    }
}

#[test]
fn perf_output_with_other_fields_is_refused_or_warned_of() {
    let faults = |id: &str, addresses: &[&str]| -> String {
        let line = |address| format!("job {id} 1.5: page-faults: {address}\n");
        addresses.iter().map(line).collect()
    };
    let right = read(faults("5/6", &["1000", "2000"]), "");
    assert_eq!(right.warnings.len(), 1, "{right:?}");
    read(faults("6", &["1000", "2000"]), "").assert_warns("often a thread's");
    read(faults("5/6", &["401136"; 4]), "").assert_warns("`ip`");
    read(faults("5/6", &["1000 401136"]), "").assert_fails(&["more fields"]);
    let in_kernel = faults("5/6", &["401136", "ffffffff823d8e20"]);
    read(&in_kernel, "").assert_fails(&["kernel addresses", "event,addr"]);
    read(&in_kernel, "format=perf").assert_warns("kernel addresses");
}

#[test]
fn a_page_cache_trace_says_what_it_lacks() {
    let event = |text: &str| format!("job-1 [000] 5.0: mm_filemap_{text}\n");
    let addition = event("add_to_page_cache: dev 8:1 ino 2 pfn=0x9 ofs=8192 order=1");
    let fault = event("fault: dev=8:1 ino=2 ofs=4096");
    let misses = read(&addition, "");
    misses.assert_reads_as("ftrace", "8:1/2:2 8:1/2:3");
    misses.assert_warns("trace of misses");
    read(addition.repeat(2000) + &fault, "").assert_fails(&["grep -v add_to_page_cache"]);

    read(format!("{fault}CPU:0 [LOST 9 EVENTS]\n"), "").assert_warns("lost events");
    let header = |counts| format!("# entries-in-buffer/entries-written: {counts}   #P:2\n{fault}");
    read(header("1/9"), "").assert_warns("lost events");
    read(header("1/1"), "").assert_reads_quietly("ftrace", "8:1/2:1");
}

#[test]
fn a_discard_or_a_trim_frees_its_whole_pages() {
    for (trace, flags) in [
        (
            "8,0 0 1 0.0 9 Q R 8 + 8 [a]\n8,0 0 2 0.0 9 Q DS 4 + 24 [a]\n",
            "",
        ),
        (
            "fio version 2 iolog\na read 4096 1\na trim 2048 12288\n",
            "",
        ),
        (
            "offset,size,op\n4096,1,R\n2048,12288,trim\n",
            "column=1 size-column=2 op-column=3",
        ),
    ] {
        let mut trace = Trace::from(memory_reader("t", trace.as_bytes(), &[], &options(flags)));
        let mut read = References::default();
        while trace.read(&mut read, 100).unwrap() != Flow::End {}
        let frees = read
            .frees
            .iter()
            .map(|free| (free.before, free.pages.clone()));
        assert_eq!(Vec::from_iter(frees), [(1, 1..=2)], "{flags}");
    }
}

#[test]
fn a_summary_may_follow_blkparses_events() {
    let trace =
        "8,0 0 1 0.0 9 Q W 8 + 8 [a]\nCPU0 (sda):\n Reads Queued: 0, 0KiB\nSkips: 0 forward\n";
    read_named("sda.txt", trace, "").assert_reads_quietly("blkparse", "8,0:1w");
}
