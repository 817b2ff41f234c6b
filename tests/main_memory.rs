//! A finite main memory under Model B: its hard faults are those that some real memory could have.

use serde_json::json;

use crate::support::{Folder, assert_fields, count, naive, run};

#[test]
fn a_state_that_does_not_fit_loses_its_least_recently_used_page() {
    // The window holds all three pages, and two frames do not: c pushes out b, and then b pushes
    // out c.
    let result = run("run -s abacabc -p ws -T 7 --memory 2 --json").only_result();
    let expected =
        json!({"misses": 3, "hard_faults": 5, "soft_faults": 0, "overcommitted_steps": 4});
    assert_fields(&result, expected);
}

#[test]
fn under_the_working_set_main_memory_is_lru() {
    let folder = Folder::new();
    folder.zipf("trace", 0);
    let pages = folder.zipf_pages("trace");
    for memory in [1, 5, 60] {
        let line = format!("run trace -p ws -T 1,20,500 --memory {memory} --json");
        let expected = naive::lru_misses(&pages, memory, 0);
        assert_eq!(folder.run(&line).counts("hard_faults"), [expected; 3]);
    }
}

#[test]
fn hard_faults_are_never_fewer_than_the_optimums_misses() {
    const POLICIES: &str = "-p opt,ws,vmin,pff,wsclock,ptr -p ptr:count=misses";
    let folder = Folder::new();
    let mut traces = String::new();
    for seed in 0..12 {
        for kind in ["zipf", "uniform", "phases --locality 3"] {
            let name = format!("{}{seed}.pgt", &kind[..4]);
            let options = format!("--length 1500 --pages {} --seed {seed}", 4 + 5 * seed);
            folder
                .run(&format!("generate {kind} {options} -o {name}"))
                .ok();
            traces += &format!(" {name}");
        }
    }
    folder.zipf_with_frees("frees");
    for traces in [&traces, "frees --format frees --limit 10k"] {
        for memory in [1, 2, 3, 7, 20, 50] {
            let sizes = format!("-n {memory} --memory {memory} -T 1,2,9,40,500");
            let line = format!("run {traces} {POLICIES} {sizes} --json");
            let results = folder.run(&line).ok().results();
            for of_trace in results.chunk_by(|a, b| a["trace"] == b["trace"]) {
                let (optimum, others) = of_trace.split_first().unwrap();
                assert_eq!(others.len(), 30);
                for result in others {
                    let is_possible = count(&result["hard_faults"]) >= count(&optimum["misses"]);
                    assert!(is_possible, "{result} beside {optimum}");
                }
            }
        }
    }
}
