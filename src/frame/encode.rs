//! Encoding a frame: make the plans that the level asks for, and keep the smallest result.

use super::{CHECKSUM_LEN, Header, Position, stored_size};
use crate::block::{BlockWriter, Plan};
use crate::huffman::Tree;
use crate::plan::{Effort, Level, Planner};

/// A frame that misses its estimate by this share of its bytes had a misleading sample.
const SURPRISE: f32 = 1.0 / 32.0;

/// Encodes frames, reusing its tables and buffers.
#[derive(Default)]
pub(crate) struct FrameEncoder {
    planner: Planner,
    writer: BlockWriter,
    streams: Vec<u8>,
}

impl FrameEncoder {
    /// Appends the frame for `data`, of at most [`FRAME_LEN`](super::FRAME_LEN) bytes.
    pub fn encode(&mut self, data: &[u8], level: Level, position: Position, out: &mut Vec<u8>) {
        // First, because it streams the data into the cache faster than sampling would.
        let checksum = position.checksum(data);
        let start = out.len();
        // Writes a plan after the smallest so far, and keeps the smaller.
        let mut offer = |plan: &Plan, out: &mut Vec<u8>| {
            if !plan.is_within_limits() {
                return;
            }
            let end = out.len();
            let tree = plan.first_tree().cloned().unwrap_or_else(Tree::placeholder);
            let (kind, is_last, count) = (plan.kind(), position.is_last, data.len());
            Header { kind, is_last, tree, count, size: 0 }.write(out);
            self.writer.write(plan, out);
            if end == start || out.len() - end < end - start {
                out.drain(start..end);
            } else {
                out.truncate(end);
            }
        };

        let effort = Effort::quick(
            data.len(),
            if level == Level::Fast { Level::Fast } else { Level::Default },
        );
        let plan = self.planner.plan(data, effort, &mut self.streams);
        let estimate = plan.estimate;
        offer(&plan, out);
        let excess = (out.len() - start) as f32 - estimate;
        // The fast level is content with a pleasant surprise.
        let miss = if level == Level::Fast { excess } else { excess.abs() };
        if effort.is_sampled() && miss > SURPRISE * data.len() as f32 {
            offer(&self.planner.plan(data, effort.unsampled(), &mut self.streams), out);
        }
        if level == Level::Best && !data.is_empty() {
            offer(&self.planner.plan(data, Effort::thorough(data.len()), &mut self.streams), out);
        }
        if out.len() == start || out.len() - start + CHECKSUM_LEN > stored_size(data.len()) {
            offer(&Plan::stored(data), out);
        }
        out.extend(checksum.to_le_bytes());
    }
}
