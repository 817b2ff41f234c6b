//! `curve --sample`: estimates from a sample of the pages.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::support::{
    Folder, ZIPF_LENGTH, array, column, count, csv_rows, example_plugin, finish, lines, naive,
    number, project, run, without,
};

/// The first number that SplitMix64 gives from a seed.
fn split_mix(seed: u64) -> u64 {
    let mut z = seed.wrapping_add(0x9e3779b97f4a7c15);
    z = (z ^ (z >> 30)).wrapping_mul(0xbf58476d1ce4e5b9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94d049bb133111eb);
    z ^ (z >> 31)
}

/// The pages that a sample of 25% has, in address space 0. Their groups are listed as they are
/// first referenced, and one is taken from each four.
fn pages_in_quarter(references: &[u64]) -> BTreeSet<u64> {
    let group_of = |page: u64| split_mix(page) >> 41;
    let mut seen = BTreeSet::new();
    let mut groups: Vec<_> = references.iter().map(|&page| group_of(page)).collect();
    groups.retain(|&group| seen.insert(group));

    let mut chosen = BTreeSet::<u64>::new();
    for (number, four) in (0..).zip(groups.chunks(4)) {
        let place = [0, 3, 2, 1][(split_mix(number) >> 62) as usize];
        chosen.extend(four.get(place));
    }
    let all = references.iter().copied();
    all.filter(|&page| chosen.contains(&group_of(page)))
        .collect()
}

fn quarter_of(references: &[u64]) -> Vec<u64> {
    let sampled = pages_in_quarter(references);
    let all = references.iter().copied();
    all.filter(|page| sampled.contains(page)).collect()
}

#[track_caller]
fn first_point(curve: &Value) -> &Value {
    &array(&curve["points"])[0]
}

#[test]
fn estimates_are_the_misses_of_a_naive_miniature_over_the_rate() {
    let folder = Folder::new();
    folder.zipf("t.txt", 1);
    let pages = folder.zipf_pages("t.txt");
    let sample = quarter_of(&pages[1000..23_000]);
    let warmup = quarter_of(&pages[1000..4000]).len();
    let sampled_pages = BTreeSet::from_iter(&sample).len();

    let options = "-p lru,fifo -n 200 --sample 25% --skip 1000 --warmup 3000 --limit 19000 --json";
    let outcome = folder.run(&format!("curve t.txt {options}")).ok();
    let [lru, fifo] = outcome.exact_results();
    let lru_misses = naive::lru_misses(&sample, 50, warmup);
    let fifo_misses = naive::fifo_misses(&sample, 50, warmup);
    for (curve, misses) in [(&lru, 4 * lru_misses), (&fifo, 4 * fifo_misses)] {
        assert_eq!(curve["references"], 19_000);
        assert_eq!(curve["distinct_pages"], 4 * sampled_pages);
        let point = first_point(curve);
        assert_eq!(point["frames"], 200);
        assert_eq!(point["misses"], misses);
        assert!((number(&point["miss_rate"]) - misses as f64 / 19_000.0).abs() < 1e-12);
        assert_eq!(point["mean_resident"], 200.0);
    }

    let piped = folder.pipe(&format!("curve - {options}"), folder.read("t.txt"));
    let points = |results: &[Value]| column(results, "points");
    assert_eq!(points(&piped.ok().results()), points(&[lru, fifo]));
}

#[test]
fn frees_keep_their_place_among_the_sampled_references() {
    let folder = Folder::new();
    folder.zipf_with_frees("t.txt");
    let whole = folder.read("t.txt");
    let references: Vec<_> = whole.lines().flat_map(str::parse).collect();
    let sampled = pages_in_quarter(&references);
    let page_of = |line: &str| line.trim_start_matches("free:").parse().unwrap();
    let is_sampled = |line: &&str| sampled.contains(&page_of(line));
    let sample: Vec<_> = whole.lines().filter(is_sampled).collect();
    folder.write("sample.txt", sample.join("\n") + "\n");

    let options = "--format frees -p lru,arc,opt --json";
    let curves = folder.run(&format!("curve t.txt {options} -n 120 --sample 0.25"));
    let runs = folder.run(&format!("run sample.txt {options} -n 30"));
    let curves: [Value; 3] = curves.ok().exact_results();
    for (curve, miniature) in curves.iter().zip(runs.ok().results()) {
        assert_eq!(curve["references"], ZIPF_LENGTH);
        assert_eq!(curve["frees"], 4 * count(&miniature["frees"]));
        assert_eq!(
            first_point(curve)["misses"],
            4 * count(&miniature["misses"])
        );
    }
}

#[test]
fn a_sample_of_every_page_gives_the_exact_results() {
    let folder = Folder::new();
    folder.zipf("a.txt", 1);
    folder.zipf("b.txt", 2);
    folder.zipf_with_frees("frees.txt");
    let plugin = example_plugin("bip");
    for options in [
        "-s abcdabeabcde -p lru,fifo".to_owned(),
        "a.txt -p lru --all".to_owned(),
        format!("a.txt -p {} -n 9,30%", plugin.display()),
        "a.txt b.txt --mix 7 -p lru,opt -n 9,30% --skip 5 --warmup 17000".to_owned(),
        "frees.txt --format frees -p lru,opt -n 9,30% --skip 10 --warmup 8991".to_owned(),
        "frees.txt --format frees -p lru,arc -n 50 --ignore-frees --limit 20000".to_owned(),
    ] {
        let results = |sample: &str| {
            let outcome = folder.run(&format!("curve {options} --target 50% --json {sample}"));
            without(outcome.ok().results(), &["exact", "sample"])
        };
        assert_eq!(results("--sample 100%"), results(""), "{options}");
    }
}

#[test]
fn estimates_of_a_large_enough_sample_are_close_and_bring_no_warning() {
    let folder = Folder::new();
    folder
        .run("generate zipf --length 300k --pages 50k -o t.pgt")
        .ok();
    let options = "curve t.pgt -p lru,s3-fifo -n 2000,20000 --json";
    let exact = folder.run(options).ok().results();
    let estimated = folder.run(&format!("{options} --sample 20%")).ok();
    assert_eq!(estimated.stderr, "");
    for (exact, estimate) in exact.iter().zip(estimated.results()) {
        let points = array(&exact["points"]).iter();
        for (exact, estimate) in points.zip(array(&estimate["points"])) {
            let ratio = |field: &str| number(&estimate[field]) / number(&exact[field]);
            assert!((ratio("misses") - 1.0).abs() < 0.05, "{estimate}");
            assert!((ratio("mean_resident") - 1.0).abs() < 0.05, "{estimate}");
        }
    }
}

#[test]
fn one_page_number_is_sampled_apart_in_each_address_space() {
    let rows = (0..2000).map(|space| format!("7,{space}\n"));
    let table = "page,pid\n".to_owned() + &rows.collect::<String>();
    let line = "curve - --column page --space-column pid --sample 25% --json";
    let curve = Folder::new().pipe(line, table).ok().only_result();
    assert!((1700..2300).contains(&count(&curve["distinct_pages"])));
}

#[test]
fn default_sizes_run_from_the_least_for_the_rate_to_the_estimated_pages() {
    let pages: Vec<_> = (0..8000).collect();
    let outcome = Folder::new().pipe("curve - --sample 25% --json", lines(pages.clone()));
    let curve = outcome.ok().only_result();
    let frames = column(array(&curve["points"]), "frames");
    assert_eq!(frames[0], 512);
    assert_eq!(*frames.last().unwrap(), 4 * quarter_of(&pages).len());
}

#[test]
fn every_output_says_that_it_is_an_estimate() {
    let folder = Folder::new();
    folder.zipf("t.txt", 1);
    let line = "curve t.txt --sample 25% -n 400";
    folder.run(line).ok().prints(&[
        "references to about ",
        "lru, estimated from a sample of 25.000% of the pages",
        "knee: not sought",
        "~",
    ]);

    let document = folder.run(&format!("{line} --json")).ok().json();
    assert_eq!(document["settings"]["sample"], 0.25);
    assert_eq!(document["settings"]["policies"], json!(["lru"]));
    assert_eq!(document["results"][0]["sample"], 0.25);
    assert_eq!(document["results"][0]["exact"], false);
    assert_eq!(document["results"][0]["knee"], Value::Null);

    let csv = folder.run(&format!("{line} --csv")).ok().stdout;
    assert!(csv.lines().next().unwrap().ends_with(",sample"));
    assert_eq!(csv_rows(&csv)[0]["sample"], "0.25");
    assert_eq!(csv_rows(&csv)[0]["exact"], "false");
}

#[test]
fn what_may_be_far_off_brings_a_warning() {
    let folder = Folder::new();
    folder.zipf("t.txt", 1);
    for (options, warning) in [
        ("-n 400", "with fewer than 1,000 every estimate"),
        ("-n 399,400", "sizes under 400 frames, such as n=399,"),
        ("-n 400 --target 90%", "sizes under 400 frames"),
        ("--all", "sizes under 400 frames"),
        ("-n 400 -p linux-lru", "reclaims in batches"),
    ] {
        let outcome = folder.run(&format!("curve t.txt --sample 25% {options}"));
        outcome.ok().says(&[warning]);
    }
}

#[test]
fn a_failure_says_that_it_was_in_a_miniature() {
    let folder = Folder::new();
    folder.zipf("t.txt", 1);
    let mut command = folder.command("curve t.txt --sample 25% -n 400 -p");
    let plugin = project("tests/fixtures/plugins/faulty.c");
    command.arg(format!("{}:fault=error,at=5", plugin.display()));
    finish(command, b"").exits(1).says(&[
        "does not scale a plugin's parameters",
        "in the miniature of n=400 on a sample of 25.000%",
        "with 100 frames",
    ]);
}

#[test]
fn what_a_sample_would_get_wrong_is_refused() {
    for (options, reason) in [
        ("--sample 50% -p ws", "Model B"),
        ("--sample 50% --prefetch next", "neighbouring pages"),
        ("--sample 50% --report r.html", "--report"),
        ("--sample 50% -p nru:tick=100", "a fixed `tick`"),
        ("--sample 0", "from 0.0001% to 100%"),
        ("--sample 5", "from 0.0001% to 100%"),
        ("--sample nan", "from 0.0001% to 100%"),
        ("--sample 0.001%", "has no reference to count"),
        ("--sample 50% --skip 9", "it has 6 references, --skip is 9"),
        ("--sample 100% --warmup 6", "it has 6 references"),
    ] {
        run(&format!("curve -s 1,2,3,1,2,4 {options}")).refuses(&[reason]);
    }
}

#[test]
fn a_config_files_sample_leaves_other_commands_exact() {
    let folder = Folder::new();
    folder.zipf("t.txt", 1);
    folder.write("c.toml", "traces = ['t.txt']\nframes = 400\nsample = '25%'");
    let curve = folder
        .run("curve --config c.toml --json")
        .ok()
        .only_result();
    assert_eq!(curve["sample"], 0.25);

    let document = folder.run("run --config c.toml -p lru --json").ok().json();
    let misses = naive::lru_misses(&folder.zipf_pages("t.txt"), 400, 0);
    assert_eq!(document["results"][0]["misses"], misses);
    assert_eq!(document["settings"]["sample"], Value::Null);
}
