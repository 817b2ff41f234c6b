//! The stable Rust API: `Simulator`.

use pagemata::Simulator;
use pagemata::sdk::{Error, Info, Output, PageId, Param, Policy, Reference, Setup};

use crate::support::{Folder, lines};

#[test]
fn it_gives_what_the_program_gives() {
    let pages = || (0..50_000u64).map(|t| (t * t / 11 % 997) << 40);
    for policy in ["opt", "2q:kin_percent=10", "vmin", "pff"] {
        let simulator = Simulator::builtin(policy).unwrap();
        let measures = simulator.run(90, pages()).unwrap();

        let line = format!("run - --json -p {policy} -n 90 -T 90");
        let results = Folder::new().pipe(&line, lines(pages())).ok().results();
        let result = &results[0];
        assert_eq!(result["references"], measures.references());
        assert_eq!(result["distinct_pages"], measures.distinct_pages());
        assert_eq!(result["faults"], measures.faults());
        assert_eq!(result["misses"], measures.misses());
        assert_eq!(result["max_resident"], measures.max_resident());
        assert_eq!(result["miss_rate"], measures.miss_rate());
        assert_eq!(result["mean_resident"], measures.mean_resident());
        assert_eq!(result["counts"]["q0"], measures.count(Output::Q0));
    }
}

/// Loads pages until the step `lies_at`, where it claims a hit.
struct Liar {
    lies_at: u64,
}

impl Policy for Liar {
    const INFO: Info =
        Info::model_a("liar", "Lies once").params(&[Param::new("lies_at", "2", "the step")]);

    fn new(setup: &Setup) -> Result<Self, Error> {
        let lies_at = setup.param("lies_at")?;
        Ok(Self { lies_at })
    }

    fn h(&self, p: Reference) -> Output {
        Output::model_a(p.t == self.lies_at, false)
    }

    fn g(&mut self, _: Reference, _: Output) -> Option<PageId> {
        None
    }

    fn state(&self) -> impl Iterator<Item = PageId> {
        std::iter::empty()
    }
}

#[test]
fn the_callers_own_policy_is_refereed_and_bad_settings_are_errors() {
    for (arguments, size, length, cause) in [
        ("", 9, 5, "at step 2: it claimed a hit"),
        ("lies_at=4", 9, 5, "at step 4: it claimed a hit"),
        ("lies_at=x", 9, 5, "lies_at=x is not valid"),
        ("lie_at=1", 9, 5, "did you mean `lies_at`"),
        ("", 0, 5, "the size 0"),
        ("", 9, 0, "no references"),
    ] {
        let error = Simulator::new::<Liar>(arguments)
            .and_then(|liar| liar.run(size, 0..length))
            .unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}
