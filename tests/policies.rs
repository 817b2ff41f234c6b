//! The built-in policies against the referee, their own theory and the manual.

use std::fs;

use serde_json::Value;

use crate::support::{Folder, project, run};

fn listed() -> Vec<Value> {
    run("policies --json").ok().results()
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

#[test]
fn the_referee_accepts_every_policy_from_one_frame_up() {
    let folder = Folder::new();
    let pages: String = (0..3000u32)
        .map(|i| format!("{}\n", (i * i / 7 % 61) >> (i % 3)))
        .collect();
    folder.write("pages.txt", pages);
    let policies = listed();
    let flags: String = policies
        .iter()
        .map(|policy| format!(" -p {}", text(&policy["policy"])))
        .collect();
    let results = folder
        .run(&format!("run pages.txt --json -n 1..24 -T 1..24{flags}"))
        .ok()
        .results();
    assert_eq!(results.len(), 24 * policies.len());
    for result in results {
        assert_eq!(
            (text(&result["status"]), result["references"].as_u64()),
            ("ok", Some(3000)),
            "{result}"
        );
    }
}

#[test]
fn the_manual_describes_every_policy_as_it_is() {
    let manual = fs::read_to_string(project("docs/policies.md")).unwrap();
    let table = manual
        .lines()
        .skip_while(|line| !line.starts_with("| policy | model |"))
        .skip(2);
    let rows: Vec<Vec<_>> = table
        .take_while(|line| !line.is_empty())
        .map(|line| line.split('|').map(str::trim).collect())
        .collect();
    let promises = manual
        .split("\n\n")
        .find(|paragraph| paragraph.contains("promise inclusion"))
        .unwrap();
    let policies = listed();
    assert_eq!(rows.len(), policies.len());
    for (row, policy) in rows.iter().zip(&policies) {
        let name = format!("`{}`", text(&policy["policy"]));
        let param =
            |param: &Value| format!("`{}={}`", text(&param["name"]), text(&param["default"]));
        let params: Vec<_> = policy["params"]
            .as_array()
            .unwrap()
            .iter()
            .map(param)
            .collect();
        assert_eq!(
            row[1..4],
            [&name, text(&policy["model"]), &params.join(" ")]
        );
        let variant = row[5];
        assert_eq!(
            policy["looks_ahead"],
            variant.contains("Looks ahead"),
            "{name}"
        );
        assert_eq!(policy["has_inclusion"], promises.contains(&name), "{name}");
        for alias in policy["aliases"].as_array().unwrap() {
            assert!(variant.contains(&format!("`{}`", text(alias))), "{name}");
        }
    }
}

#[test]
fn every_policy_passes_the_check() {
    let names: Vec<_> = listed()
        .iter()
        .map(|policy| text(&policy["policy"]).to_owned())
        .collect();
    let results = run(&format!("check --json --length 9 {}", names.join(" ")))
        .ok()
        .results();
    assert_eq!(
        results
            .iter()
            .filter(|result| result["conforms"] == true)
            .count(),
        names.len()
    );
}

#[test]
fn a_main_memory_that_holds_every_page_takes_only_first_loads() {
    let folder = Folder::new();
    for seed in 0..3 {
        folder.zipf("trace", seed);
        for memory in ["100%", "5000"] {
            let ran = folder
                .run(&format!(
                    "run trace --json -p ws,ptr,vmin,pff,wsclock -T 1,30,2000 --memory {memory}"
                ))
                .ok();
            assert_eq!(ran.counts("hard_faults"), ran.counts("first_loads"));
            assert_eq!(ran.counts("soft_faults"), ran.counts("reutilisations"));
            assert_eq!(
                (ran.counts("writebacks"), ran.counts("overcommitted_steps")),
                (vec![0; 15], vec![0; 15])
            );
        }
    }
}

/// The working set tags pages in LRU order, so with room for its state the memory as a whole is LRU.
#[test]
fn the_working_set_over_a_finite_memory_is_lru() {
    let folder = Folder::new();
    folder.zipf("trace", 1);
    let (ws, lru) = (
        folder.run("run trace --json -p ws -T 50 --memory 80").ok(),
        folder.run("run trace --json -p lru -n 80").ok(),
    );
    assert_eq!(
        (ws.counts("hard_faults"), ws.counts("writebacks")),
        (lru.counts("misses"), lru.counts("writebacks"))
    );
    assert_eq!(
        run("run -s abcdaa --json -p ws -T 4 --memory 2")
            .ok()
            .counts("overcommitted_steps"),
        [4]
    );
    assert_eq!(
        run("run -s abcdaa --json -p ws -T 4").ok().results()[0]["writebacks"],
        Value::Null
    );
}
