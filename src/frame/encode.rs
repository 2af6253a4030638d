//! Writing a frame: each plan that the planner asks for is written, and the smallest is kept.

use super::{Header, Position};
use crate::block::{BlockWriter, Plan};
use crate::huffman::Tree;
use crate::plan::{Attempt, Attempts, Level, Planner};

/// Encodes frames, reusing its tables and buffers.
#[derive(Default)]
pub(crate) struct FrameEncoder {
    planner: Planner,
    writer: BlockWriter,
    /// The memory for the streams of a plan.
    streams: Vec<u8>,
}

/// How one attempt at a frame turned out.
pub(crate) struct Outcome {
    pub attempt: Attempt,
    /// The bytes that the plan was expected to take.
    pub estimate: f32,
    /// The bytes that the header and the body took. `None` if the plan broke the format's limits.
    pub size: Option<usize>,
    /// Whether it was the smallest so far.
    pub is_kept: bool,
}

impl FrameEncoder {
    /// Appends the frame for `data`, of at most [`FRAME_LEN`](super::FRAME_LEN) bytes.
    pub fn encode(&mut self, data: &[u8], level: Level, position: Position, out: &mut Vec<u8>) {
        self.encode_and_report(data, level, position, out, &mut |_| ());
    }

    /// The same, and it tells `report` of each attempt.
    pub fn encode_and_report(
        &mut self,
        data: &[u8],
        level: Level,
        position: Position,
        out: &mut Vec<u8>,
        report: &mut dyn FnMut(Outcome),
    ) {
        // First, because one pass in order brings the data into the cache faster than sampling
        // would.
        let checksum = position.checksum(data);
        let (start, mut attempts) = (out.len(), Attempts::new(level, data.len()));
        while let Some(attempt) = attempts.current() {
            let plan = self.planner.plan(data, attempt, &mut self.streams);
            // The new frame is written after the smallest so far, and one of the two is then
            // dropped.
            let (end, mut size) = (out.len(), None);
            if plan.is_within_limits() {
                let borrower = attempt.header_tree_borrower(&plan);
                write_header_and_body(&mut self.writer, &plan, borrower, position.is_last, out);
                size = Some(out.len() - end);
            }
            let is_kept = attempts.finish(plan.estimate, size);
            if is_kept {
                out.drain(start..end);
            } else {
                out.truncate(end);
            }
            report(Outcome { attempt, estimate: plan.estimate, size, is_kept });
        }
        out.extend(checksum.to_le_bytes());
    }
}

/// The header has the tree of the `borrower`, if there is one, and otherwise that of the first
/// block.
pub(crate) fn write_header_and_body(
    writer: &mut BlockWriter,
    plan: &Plan,
    borrower: Option<&Plan>,
    is_last: bool,
    out: &mut Vec<u8>,
) {
    let tree = borrower.unwrap_or(plan.first()).tree().cloned().unwrap_or_else(Tree::placeholder);
    let (kind, count, is_lent) = (plan.kind(), plan.data.len(), borrower.is_some());
    // The block writer fills in the size.
    Header { kind, is_last, tree, is_lent, count, size: 0 }.write(out);
    writer.write(plan, borrower, out);
}
