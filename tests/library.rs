//! The Rust API.

use pagemata::Simulator;
use pagemata::sdk::{Error, Info, Output, PageId, Param, Policy, Reference, Setup};

use crate::support::{Folder, lines};

#[test]
fn it_gives_what_the_program_gives() {
    let pages = || (0..50_000u64).map(|t| (t * t / 11 % 997) << 40);
    for policy in ["opt", "2q:kin_percent=10", "vmin", "pff"] {
        let measures = Simulator::builtin(policy)
            .unwrap()
            .run(90, pages())
            .unwrap();
        let result = Folder::new()
            .pipe(
                &format!("run - --json -p {policy} -n 90 -T 90"),
                lines(pages()),
            )
            .ok()
            .results()
            .remove(0);
        let ours = [
            measures.references(),
            measures.distinct_pages(),
            measures.faults(),
            measures.misses(),
            measures.max_resident(),
        ];
        assert_eq!(
            ours,
            [
                "references",
                "distinct_pages",
                "faults",
                "misses",
                "max_resident"
            ]
            .map(|field| result[field].as_u64().unwrap())
        );
        assert_eq!(
            [measures.miss_rate(), measures.mean_resident()],
            ["miss_rate", "mean_resident"].map(|field| result[field].as_f64().unwrap())
        );
        assert_eq!(result["counts"]["q0"], measures.count(Output::Q0));
    }
}

/// Loads pages until the step `lies_at`, where it claims a hit.
struct Liar(u64);

impl Policy for Liar {
    const INFO: Info =
        Info::model_a("liar", "Lies once").params(&[Param::new("lies_at", "2", "the step")]);

    fn new(setup: &Setup) -> Result<Self, Error> {
        setup.param("lies_at").map(Self)
    }

    fn h(&self, p: Reference) -> Output {
        Output::model_a(p.t == self.0, false)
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
