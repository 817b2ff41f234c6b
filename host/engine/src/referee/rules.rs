//! The rules of the model that a step can break, and their words.

use pagemata_sdk::abi::{NO_OUTPUT, NO_PAGE};
use pagemata_sdk::{Output, PageId, Standing};

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum BrokenRule {
    #[error("it gave no output")]
    NoOutput,
    #[error("{0} is not an output")]
    UnknownOutput(u8),
    #[error("{0} is not an output of Model A")]
    NotOfModelA(Output),
    #[error("q2 is not an output of Model B, where a load that tags a page is q2'")]
    NotOfModelB,
    #[error("it claimed a hit ({0}) on a page that is not resident")]
    FalseHit(Output),
    #[error("it claimed a miss ({0}) on a page that is resident")]
    FalseMiss(Output),
    #[error(
        "it overfilled memory: it loaded a page (q1) with no frame free of the {frames}, and must \
         replace one (q2)"
    )]
    Overfilled { frames: u64 },
    #[error(
        "it replaced a page (q2) before memory was full, with {resident} of {frames} frames in use"
    )]
    ReplacedEarly { resident: u64, frames: u64 },
    #[error(
        "it claimed a first load ({0}) of a page that is tagged, which is a reutilisation (q4 or \
         q5)"
    )]
    FalseFirstLoad(Output),
    #[error(
        "it claimed a reutilisation ({0}) of a page never seen before, which is a first load (q1 \
         or q2')"
    )]
    FalseReutilisation(Output),
    #[error("its output {0} releases a page, but it released none")]
    MissingRelease(Output),
    #[error("it released page id {id}, but its output {output} releases none")]
    UnclaimedRelease { id: u32, output: Output },
    #[error("it released the page that is being referenced")]
    ReleasedReferencedPage,
    #[error("it released page id {0}, which is not resident")]
    ReleasedAbsentPage(u32),
    #[error(
        "it claimed {0} on a page that was freed, whose next reference is a first load; its \
         `forget` must drop the page from its state and its history"
    )]
    RememberedFreedPage(Output),
    #[error(
        "it released page id {0}, which was freed; its `forget` must drop the page from its state"
    )]
    ReleasedFreedPage(u32),
    #[error("it made a further release in a step whose output releases nothing")]
    FurtherReleaseWithoutFirst,
    #[error("its further releases are not in the order of their steps")]
    FurtherReleasesOutOfOrder,
}

/// A broken rule, and where.
#[derive(Debug, PartialEq, Eq)]
pub struct Violation {
    /// The step's index in its batch.
    pub index: usize,
    pub rule: BrokenRule,
}

/// A step that the referee has rejected, with the true state before it.
pub struct UnlawfulStep {
    /// Model A's n. None in Model B.
    pub frames: Option<u64>,
    pub resident: u64,
    pub page: PageId,
    pub standing: Standing,
    pub output_code: u8,
    pub released: u32,
    /// True if the page that is referenced has been freed since its last reference.
    pub page_is_freed: bool,
    /// The same of the page that is released.
    pub released_is_freed: bool,
}

impl UnlawfulStep {
    /// The first rule that it breaks.
    #[cold]
    pub fn broken_rule(&self) -> BrokenRule {
        let Some(output) = Output::from_code(self.output_code) else {
            return match self.output_code {
                NO_OUTPUT => BrokenRule::NoOutput,
                code => BrokenRule::UnknownOutput(code),
            };
        };
        let is_first_load = matches!(output, Output::Q1 | Output::Q2 | Output::Q2p);
        if self.page_is_freed && !is_first_load {
            BrokenRule::RememberedFreedPage(output)
        } else if self.released_is_freed {
            BrokenRule::ReleasedFreedPage(self.released)
        } else if let Some(rule) = self.rule_broken_by_output(output) {
            rule
        } else if !output.releases() {
            BrokenRule::UnclaimedRelease {
                id: self.released,
                output,
            }
        } else if self.released == NO_PAGE {
            BrokenRule::MissingRelease(output)
        } else if self.released == self.page.0 {
            BrokenRule::ReleasedReferencedPage
        } else {
            BrokenRule::ReleasedAbsentPage(self.released)
        }
    }

    fn rule_broken_by_output(&self, output: Output) -> Option<BrokenRule> {
        use Output::{Q1, Q2, Q2p, Q3, Q4, Q5};
        let resident = self.resident;
        let is_resident = self.standing == Standing::Resident;
        Some(match (self.frames, output, self.standing) {
            (Some(_), Q2p | Q3 | Q4 | Q5, _) => BrokenRule::NotOfModelA(output),
            (None, Q2, _) => BrokenRule::NotOfModelB,
            _ if output.is_hit() && !is_resident => BrokenRule::FalseHit(output),
            _ if !output.is_hit() && is_resident => BrokenRule::FalseMiss(output),
            (Some(frames), Q1, _) if resident == frames => BrokenRule::Overfilled { frames },
            (Some(frames), Q2, _) if resident < frames => {
                BrokenRule::ReplacedEarly { resident, frames }
            }
            (None, Q1 | Q2p, Standing::Tagged) => BrokenRule::FalseFirstLoad(output),
            (None, Q4 | Q5, Standing::New) => BrokenRule::FalseReutilisation(output),
            _ => return None,
        })
    }
}
