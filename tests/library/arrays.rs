//! References in memory, against the same references in a file.

use std::num::NonZero;

use pagemata_base::Error;
use pagemata_operations::check::{CheckRequest, check};
use pagemata_operations::curve::{CurveRequest, curve};
use pagemata_operations::diff::{DiffRequest, diff};
use pagemata_operations::explain::{ExplainRequest, explain};
use pagemata_operations::info::{InfoRequest, info};
use pagemata_operations::request::{Experiment, SearchLimits, TraceInput};
use pagemata_operations::steps::{StepsRequest, steps};
use pagemata_operations::verify::{VerifyRequest, verify};
use pagemata_operations::write_trace::{ConvertRequest, TraceOutput, convert};
use pagemata_trace::{AccessReader, Only, Origin};
use serde_json::Value;

use super::support::{NAN, Vectors, experiment_on, in_memory, new_context, results, run_results};
use crate::support::events::Random;
use crate::support::{Folder, lines, naive, without};

/// The fields that say where references came from.
const PROVENANCE: [&str; 3] = ["format", "reason", "first_records"];

/// Small and huge page numbers, of every kind, in three address spaces.
fn seeded(seed: u64, length: usize) -> Vectors {
    let mut random = Random(seed);
    let mut draw_from = |values: &[u64]| -> Vec<u64> {
        let draw = |_| values[random.below(values.len() as u64) as usize];
        (0..length).map(draw).collect()
    };
    Vectors {
        pages: draw_from(&[0, 1, 2, 1 << 40, u64::MAX]),
        kinds: Some(draw_from(&[0, 1, 2])),
        spaces: Some(draw_from(&[u64::MAX, 7, 0])),
    }
}

/// The same references in a table, and in memory under the table's name.
fn file_and_array(folder: &Folder, name: &str, vectors: Vectors) -> [Origin; 2] {
    let mut table = "page,op,pid\n".to_owned();
    for (index, page) in vectors.pages.iter().enumerate() {
        let kind = vectors.kinds.as_ref().unwrap()[index];
        let kind = ["read", "write", "fetch"][kind as usize];
        let space = vectors.spaces.as_ref().unwrap()[index];
        table += &format!("{page},{kind},{space}\n");
    }
    let file = Origin::File(folder.write(name, table));
    let array = in_memory(&file.name(), vectors);
    [file, array]
}

fn on(origin: Origin) -> Experiment {
    experiment_on(TraceInput::Encoded(origin))
}

/// Adds the options for [`file_and_array`]'s table, if the experiment has a file.
fn with_table_options(mut experiment: Experiment) -> Experiment {
    if !experiment.traces.files().is_empty() {
        let table = &mut experiment.traces.reading.table;
        table.op_column = Some("op".to_owned());
        table.space_column = Some("pid".to_owned());
    }
    experiment
}

fn results_of_each_operation(experiment: &Experiment) -> Vec<Value> {
    let context = &new_context();
    let limits = SearchLimits {
        length: 4,
        pages: None,
    };
    let steps_request = StepsRequest {
        experiment: experiment.clone(),
        frames_view: false,
    };
    let curve_request = CurveRequest {
        experiment: experiment.clone(),
        every_change: false,
        target_miss_rate: None,
        sample: None,
        profiles: None,
    };
    let explain_request = ExplainRequest {
        experiment: experiment.clone(),
        groupings: Vec::new(),
        profiles: None,
    };
    let verify_request = VerifyRequest {
        experiment: experiment.clone(),
    };
    let mut check_request = CheckRequest {
        experiment: experiment.clone(),
        limits,
        like: None,
    };
    // Checking takes long, whatever the trace, so one simple policy stands for all.
    check_request.experiment.policies.specs = vec!["fifo".parse().unwrap()];
    let diff_request = DiffRequest {
        policies: ["lru", "fifo"].map(|spec| spec.parse().unwrap()),
        plugins: experiment.policies.plugins.clone(),
        traces: experiment.traces.clone(),
        sizes: experiment.sizes.clone(),
        limits,
        prefetcher: None,
    };
    let info_request = InfoRequest {
        traces: experiment.traces.clone(),
    };
    let of_each = [
        run_results(experiment.clone()),
        results(steps(&steps_request, context)),
        results(curve(&curve_request, context)),
        results(explain(&explain_request, context)),
        results(verify(&verify_request, context)),
        results(check(&check_request, context)),
        results(diff(&diff_request, context)),
        results(info(&info_request, context)),
    ];
    without(of_each.concat(), &PROVENANCE)
}

#[test]
fn every_operation_gives_what_it_gives_on_a_table() {
    let folder = Folder::new();
    let [file, array] = file_and_array(&folder, "t.csv", seeded(1, 60)).map(on);
    assert_eq!(
        results_of_each_operation(&array),
        results_of_each_operation(&with_table_options(file))
    );
    assert_eq!(run_results(array)[0]["format"], "array");
}

#[test]
fn an_array_is_converted_as_a_table_is() {
    let folder = Folder::new();
    let origins = file_and_array(&folder, "t.csv", seeded(2, 5000));
    for (origin, output) in origins.into_iter().zip(["file.pgt", "array.pgt"]) {
        let request = ConvertRequest {
            traces: with_table_options(on(origin)).traces,
            output: TraceOutput::File(folder.path(output)),
            format: None,
            other_inputs: Vec::new(),
        };
        assert_eq!(convert(request, &new_context()).unwrap().references, 5000);
    }
    assert_eq!(folder.sha256("array.pgt"), folder.sha256("file.pgt"));
}

#[test]
fn arrays_are_joined_and_mixed_with_files_in_any_excerpt() {
    let folder = Folder::new();
    let [first_file, first_array] = file_and_array(&folder, "a.csv", seeded(3, 5000));
    let [second_file, second_array] = file_and_array(&folder, "b.csv", seeded(4, 3000));
    let join = |origins| TraceInput::Encoded(Origin::Joined(origins));
    let mix = |origins| TraceInput::Mixed {
        origins,
        turn: NonZero::new(7).unwrap(),
    };
    for combine in [join, mix] {
        let figures = |first: &Origin, second: &Origin| {
            let mut experiment = experiment_on(combine(vec![first.clone(), second.clone()]));
            experiment.traces.reading.only = Some(Only::Data);
            experiment.traces.excerpt.skip = 11;
            experiment.traces.excerpt.warmup = 300;
            experiment.traces.excerpt.limit = Some(4500);
            without(run_results(with_table_options(experiment)), &PROVENANCE)
        };
        let expected = figures(&first_file, &second_file);
        assert_eq!(figures(&first_array, &second_array), expected);
        assert_eq!(figures(&first_array, &second_file), expected);
        assert_eq!(figures(&first_file, &second_array), expected);
    }
}

#[test]
fn files_after_an_array_are_read_as_they_are_without_it() {
    let folder = Folder::new();
    let parts = vec![
        in_memory("first", Vectors::of_pages([1, 2, 3])),
        Origin::File(folder.write("with-header.csv", "time,page\n100,4\n101,1\n")),
        Origin::File(folder.write("without-header.csv", "102,2\n103,4\n")),
    ];
    let result = &run_results(on(Origin::Joined(parts)))[0];
    assert_eq!(result["references"], 7);
    assert_eq!(result["distinct_pages"], 4);
}

fn error_of(experiment: Experiment) -> Error {
    let request = InfoRequest {
        traces: experiment.traces,
    };
    info(&request, &new_context()).unwrap_err()
}

#[test]
fn the_first_bad_value_is_named_by_its_column_and_index() {
    let message = |vectors| error_of(on(in_memory("mine", vectors))).to_string();
    let mut vectors = seeded(5, 5000);
    vectors.pages[4017] = NAN;
    assert_eq!(message(vectors.clone()), "mine: pages[4017] is NaN");
    vectors.kinds.as_mut().unwrap()[4016] = 256;
    assert!(message(vectors.clone()).starts_with("mine: kinds[4016] is 256, and a kind is 0"));
    vectors.spaces.as_mut().unwrap()[4015] = NAN;
    assert_eq!(message(vectors.clone()), "mine: spaces[4015] is NaN");

    let mut up_to_there = on(in_memory("mine", vectors));
    up_to_there.traces.excerpt.limit = Some(4015);
    assert_eq!(run_results(up_to_there)[0]["references"], 4015);

    let too_many_spaces = Vectors {
        spaces: Some((10..70_010).collect()),
        ..Vectors::of_pages(0..70_000)
    };
    assert_eq!(
        message(too_many_spaces),
        "mine: spaces[65536] is 65546, which is past the limit of 65536 address spaces"
    );
    assert_eq!(
        message(Vectors::default()),
        "mine: no references; the trace is empty"
    );
}

#[test]
fn options_for_decoding_apply_to_files_alone_and_need_one() {
    let pages = [10, 11, 10];
    let mut experiment = on(in_memory("mine", Vectors::of_pages(pages)));
    experiment.traces.reading.radix = Some(16);
    let message = error_of(experiment.clone()).to_string();
    assert!(message.starts_with("--radix is for decoding a file, and mine is in memory"));

    let folder = Folder::new();
    let file = Origin::File(folder.write("addresses", lines([1000, 1001, 2000, 3000])));
    experiment.traces.traces.push(TraceInput::Encoded(file));
    let results = run_results(experiment);
    assert_eq!(results[0]["distinct_pages"], 2);
    assert_eq!(results[2]["distinct_pages"], 3);
}

#[test]
fn a_page_size_leaves_the_pages_as_they_are_and_warns_once() {
    let pages: Vec<_> = (0..100).map(|t| t * t % 17).collect();
    let origin = in_memory("mine", Vectors::of_pages(pages.clone()));
    let mut experiment = on(origin.clone());
    experiment.traces.reading.page_size = Some(4096);
    let reader = AccessReader::open(&origin, &experiment.traces.reading).unwrap();
    let warnings = reader.warnings();
    assert_eq!(warnings.len(), 1);
    assert!(warnings[0].ends_with("divide them by the page size first"));
    let expected_misses = naive::lru_misses(&pages, 5, 0);
    assert_eq!(run_results(experiment)[0]["misses"], expected_misses);
}
