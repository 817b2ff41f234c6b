//! For a trace of addresses, frames are also given as an amount of memory.

use crate::support::{Folder, report_data};

/// It holds `addresses`, which is one reference to each of 7 pages of 1 MiB.
fn folder_with_addresses() -> Folder {
    let folder = Folder::new();
    let line = |page: u64| format!("{:#x} R\n", page << 20);
    folder.write("addresses", (1..=7).map(line).collect::<String>());
    folder
}

#[test]
fn tables_give_the_size_of_model_a_and_the_mean_of_model_b() {
    let folder = folder_with_addresses();
    for command in ["run", "compare", "curve"] {
        let line = format!("{command} addresses --page-size 1MiB -p lru,ws -n 3 -T 6");
        // The working set has 1, 2, 3, 4, 5, 6 and 6 pages.
        let shown = folder.run(&line).ok().prints(&["n=3 (3 MiB)", "3.9 MiB"]);
        if command != "curve" {
            shown.prints(&["max memory", " 6 MiB"]);
        }
        let outcome = folder.run(&format!("{line} --json --report r.html")).ok();
        assert_eq!(outcome.counts("page_bytes"), [1 << 20; 2]);
        let section = &report_data(&folder.read("r.html"))["traces"][0];
        assert_eq!(section["page_bytes"], 1 << 20);
    }
}

#[test]
fn a_trace_of_page_numbers_has_no_amounts() {
    for command in ["run", "compare", "curve"] {
        let line = format!("{command} -s 1,2,3,1 -p lru,ws -n 2 -T 2");
        let shown = Folder::new().run(&line).ok().stdout;
        assert!(shown.contains("n=2 ") && !shown.contains("iB"), "{shown}");
    }
}
