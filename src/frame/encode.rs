//! Encoding a frame: make the plans that the level asks for, and keep the smallest result.

use super::header::{Header, Position};
use crate::block::{BlockWriter, Plan, field_width};
use crate::huffman::Tree;
use crate::kernel::Cpu;
use crate::plan::{Effort, Level, Planner};

/// A frame that misses its estimate by this share of its bytes had a misleading sample.
const SURPRISE: f32 = 1.0 / 32.0;

/// If contexts take plain bytes below this share of their default size, finer blocks are not tried:
/// they would seldom win.
const CLEAR_WIN: f32 = 0.85;

/// The classic header with a lone leaf: what a stored frame has before its size field.
const STORED_HEADER_LEN: usize = 11;

/// Encodes frames, reusing its tables and buffers.
pub(crate) struct FrameEncoder {
    level: Level,
    planner: Planner,
    writer: BlockWriter,
    planes: Vec<u8>,
}

impl FrameEncoder {
    pub fn new(level: Level) -> Self {
        let cpu = Cpu::default();
        Self {
            level,
            planner: Planner::new(cpu),
            writer: BlockWriter::new(cpu),
            planes: Vec::new(),
        }
    }

    /// Appends the frame for `data`, of at most [`FRAME_LEN`](super::FRAME_LEN) bytes.
    pub fn encode(&mut self, data: &[u8], position: Position, out: &mut Vec<u8>) {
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

        let effort = Effort::quick(data.len());
        let plan = self.planner.plan(data, effort, &mut self.planes);
        let (estimate, has_planes) = (plan.estimate, plan.has_planes());
        offer(&plan, out);
        if effort.is_sampled()
            && ((out.len() - start) as f32 - estimate).abs() > SURPRISE * data.len() as f32
        {
            offer(&self.planner.plan(data, effort.unsampled(), &mut self.planes), out);
        }
        if self.level == Level::Best && !data.is_empty() {
            let (effort, default_size) = (Effort::thorough(data.len()), out.len() - start);
            if let Some(plan) = self.planner.plan_contexts(data, effort) {
                offer(&plan, out);
            }
            if has_planes || (out.len() - start) as f32 > CLEAR_WIN * default_size as f32 {
                offer(&self.planner.plan(data, effort, &mut self.planes), out);
            }
        }
        if out.len() == start
            || out.len() - start > STORED_HEADER_LEN + field_width(data.len()) + data.len()
        {
            offer(&Plan::stored(data), out);
        }
        out.extend(checksum.to_le_bytes());
    }
}
