//! What the `huff` command and the benchmarks need from the library beyond its API.
//!
//! **Nothing here is part of the API.** It mirrors the planner, and changes whenever that does.
//! Programs that want this record can read `huff inspect --explain --json`.

use std::io::Read;

use crate::error::Result;
pub use crate::format::FRAME_LEN;
use crate::frame::{Ends, FrameEncoder, Position};
use crate::io::FrameCutter;
use crate::plan::explain::Explainer;
pub use crate::plan::explain::{
    AlternativeRecord, AlternativeStatus, PlanRecord, Predicted, ProposalRecord, SectionRecord,
    StreamRecord, TrialRecord,
};
use crate::plan::{Attempt, Level};

/// How one frame was planned.
#[derive(Clone, Debug)]
pub struct FrameRecord {
    /// Where it begins in the input.
    pub offset: u64,
    /// The bytes of input that it holds.
    pub len: usize,
    /// The bytes that it takes in the archive.
    pub size: usize,
    /// In the order in which they were made.
    pub attempts: Vec<AttemptRecord>,
}

/// One plan that was made for a frame.
#[derive(Clone, Debug)]
pub struct AttemptRecord {
    /// `sampled`, `recounted`, `best` or `stored`.
    pub name: &'static str,
    /// Why it was made.
    pub reason: &'static str,
    /// The bytes that the plan was expected to take once it was built.
    pub estimate: f32,
    /// The bytes that the frame took. `None` if the plan broke the format's limits.
    pub size: Option<usize>,
    /// Whether it is the one in the archive.
    pub is_kept: bool,
    /// `None` if there was nothing to decide.
    pub plan: Option<PlanRecord>,
}

/// The record of each frame of `reader`, as compressing it at this `level` makes them.
pub fn explain(reader: impl Read, level: Level) -> impl Iterator<Item = Result<FrameRecord>> {
    let mut cutter = FrameCutter::new(reader, Ends::Full, false);
    let (mut encoder, mut explainer) = (FrameEncoder::default(), Explainer::default());
    let (mut data, mut offset) = (Vec::new(), 0);
    std::iter::from_fn(move || {
        let position = cutter.cut(&mut data).transpose()?;
        Some(position.map(|position| {
            let record =
                explain_frame(&mut encoder, &mut explainer, &data, level, position, offset);
            offset += data.len() as u64;
            record
        }))
    })
}

fn explain_frame(
    encoder: &mut FrameEncoder,
    explainer: &mut Explainer,
    data: &[u8],
    level: Level,
    position: Position,
    offset: u64,
) -> FrameRecord {
    let mut attempts = Vec::<AttemptRecord>::new();
    let size = encoder.measure(data, level, position, &mut |outcome| {
        if outcome.is_kept {
            attempts.iter_mut().for_each(|earlier| earlier.is_kept = false);
        }
        let (name, reason) = match outcome.attempt {
            Attempt::Sampled(_) if level == Level::Best => {
                ("sampled", "--best plans at the default level first")
            }
            Attempt::Sampled(_) => ("sampled", "the usual plan"),
            Attempt::Recounted(_) => {
                ("recounted", "the first plan was far from its estimate, so every byte is counted")
            }
            Attempt::Best => ("best", "the plan with the settings of --best"),
            Attempt::Stored => ("stored", "no plan was smaller than the input"),
        };
        attempts.push(AttemptRecord {
            name,
            reason,
            estimate: outcome.estimate,
            size: outcome.size.map(|size| size + crate::frame::CHECKSUM_LEN),
            is_kept: outcome.is_kept,
            plan: explainer.explain_attempt(data, outcome.attempt),
        });
    });
    FrameRecord { offset, len: data.len(), size, attempts }
}

impl FrameRecord {
    /// The plan that is in the archive. `None` if the frame is empty or was stored as a last
    /// resort.
    pub fn kept_plan(&self) -> Option<&PlanRecord> {
        self.attempts.iter().find(|attempt| attempt.is_kept)?.plan.as_ref()
    }
}
