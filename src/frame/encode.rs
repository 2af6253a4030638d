//! Encoding a frame: make the plans that the level asks for, and keep the smallest result.

use super::{CHECKSUM_LEN, Header, Position, stored_size};
use crate::block::{BlockWriter, Plan};
use crate::huffman::Tree;
use crate::plan::{Level, Planner, Scope, is_text};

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
        let mut offer = |plan: &Plan, may_lend: bool, out: &mut Vec<u8>| {
            if !plan.is_within_limits() {
                return;
            }
            let end = out.len();
            // A text's header shows the tree of its bytes, wherever they have gone.
            let lent = plan
                .of_text()
                .filter(|&block| may_lend && !std::ptr::eq(block, plan.first()) && is_text(data));
            let tree =
                lent.unwrap_or(plan.first()).tree().cloned().unwrap_or_else(Tree::placeholder);
            let (kind, is_last, count) = (plan.kind(), position.is_last, data.len());
            Header { kind, is_last, tree, is_lent: lent.is_some(), count, size: 0 }.write(out);
            self.writer.write(plan, lent, out);
            if end == start || out.len() - end < end - start {
                out.drain(start..end);
            } else {
                out.truncate(end);
            }
        };

        let is_fast = level == Level::Fast;
        let scope = Scope::of_frame(data.len(), if is_fast { level } else { Level::Default });
        let plan = self.planner.plan(data, scope, &mut self.streams);
        let estimate = plan.estimate;
        offer(&plan, !is_fast, out);
        let excess = (out.len() - start) as f32 - estimate;
        // The fast level is content with a pleasant surprise.
        let miss = if is_fast { excess } else { excess.abs() };
        if scope.is_sampled() && miss > SURPRISE * data.len() as f32 {
            offer(&self.planner.plan(data, scope.unsampled(), &mut self.streams), !is_fast, out);
        }
        if level == Level::Best {
            offer(
                &self.planner.plan(data, Scope::of_frame(data.len(), level), &mut self.streams),
                false,
                out,
            );
        }
        if out.len() == start || out.len() - start + CHECKSUM_LEN > stored_size(data.len()) {
            offer(&Plan::stored(data), false, out);
        }
        out.extend(checksum.to_le_bytes());
    }
}
