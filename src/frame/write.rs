//! Writing out a plan.

use super::header::{Header, field_width};
use super::packed::{Alphabet, write_context_trees};
use super::plan::{Coding, Plan};
use crate::bits::{BitWriter, put_leb128};
use crate::huffman::Tree;
use crate::kernel::{ContextEncoder, Cpu, LaneEncoder, lane_count, lane_len};

/// Writes frames, reusing its tables.
pub(super) struct PlanWriter {
    cpu: Cpu,
    huffman: LaneEncoder,
    contexts: ContextEncoder,
    /// Of the counts and sizes in the frame being written.
    width: usize,
}

impl PlanWriter {
    pub fn new(cpu: Cpu) -> Self {
        Self { cpu, huffman: LaneEncoder::new(cpu), contexts: ContextEncoder::default(), width: 0 }
    }

    /// Appends a frame's header and body.
    ///
    /// If they are larger than those of a stored frame, sizes may have overflowed their fields.
    pub fn write(&mut self, plan: &Plan, is_last: bool, out: &mut Vec<u8>) {
        let count = plan.data.len();
        self.width = field_width(count);
        let tree = plan.first_tree().cloned().unwrap_or_else(Tree::placeholder);
        Header { kind: plan.kind(), is_last, tree, count, size: 0 }.write(out);
        self.sized_body(plan, true, out);
    }

    fn child(&mut self, plan: &Plan, is_first: bool, out: &mut Vec<u8>) {
        out.push(plan.kind() as u8);
        out.extend(&plan.data.len().to_le_bytes()[..self.width]);
        out.resize(out.len() + self.width, 0);
        self.sized_body(plan, is_first, out);
    }

    /// Appends a body, and puts its size in the field that `out` ends with.
    ///
    /// The frame's first block has its tree in the header.
    fn sized_body(&mut self, plan: &Plan, is_first: bool, out: &mut Vec<u8>) {
        let start = out.len();
        if let Some(tree) = plan.tree().filter(|_| !is_first) {
            write_bits(out, |bits| Alphabet::all_bytes().write_tree(tree, bits));
        }
        match &plan.coding {
            Coding::Stored => out.extend(plan.data),
            Coding::Run(tree) => write_exceptions(plan.data, tree.leaves()[0].byte, out),
            Coding::Huffman(tree) => {
                self.huffman.load(tree, plan.data.len());
                self.lanes(plan.data, out, |symbols, out| self.huffman.write(symbols, out));
            }
            Coding::Contexts(trees) => {
                write_bits(out, |bits| write_context_trees(trees, bits));
                self.contexts.load(trees);
                self.lanes(plan.data, out, |symbols, out| {
                    self.contexts.write(self.cpu, symbols, out)
                });
            }
            Coding::Planes { layout, lead, tail, planes } => {
                out.extend(layout.to_bytes().iter().chain(*lead).chain(*tail));
                planes.iter().for_each(|plane| self.child(plane, false, out));
            }
            Coding::Series(blocks) => {
                for (index, block) in blocks.iter().enumerate() {
                    self.child(block, is_first && index == 0, out);
                }
            }
        }
        self.set_size(start - self.width, start, out);
    }

    fn lanes(&self, data: &[u8], out: &mut Vec<u8>, write_lane: impl Fn(&[u8], &mut Vec<u8>)) {
        let sizes = out.len()..out.len() + (lane_count(data.len()) - 1) * self.width;
        out.resize(sizes.end, 0);
        let mut fields = sizes.step_by(self.width);
        for symbols in data.chunks(lane_len(data.len())) {
            let start = out.len();
            write_lane(symbols, out);
            if let Some(field) = fields.next() {
                self.set_size(field, start, out);
            }
        }
    }

    /// Sets the field at `field` to the number of bytes from `start` on.
    fn set_size(&self, field: usize, start: usize, out: &mut [u8]) {
        let size = (out.len() - start).to_le_bytes();
        out[field..][..self.width].copy_from_slice(&size[..self.width]);
    }
}

fn write_bits(out: &mut Vec<u8>, write: impl FnOnce(&mut BitWriter)) {
    let mut bits = BitWriter::default();
    write(&mut bits);
    bits.pad();
    bits.drain_into(out);
}

/// Lists the bytes of `data` other than `common`, each after the number of `common` before it.
fn write_exceptions(data: &[u8], common: u8, out: &mut Vec<u8>) {
    const STRETCH: usize = 64;
    let mut next = 0;
    for (start, stretch) in (0..).step_by(STRETCH).zip(data.chunks(STRETCH)) {
        if stretch.iter().fold(0, |differences, byte| differences | byte ^ common) == 0 {
            continue;
        }
        for (at, &byte) in (start..).zip(stretch).filter(|&(_, &byte)| byte != common) {
            put_leb128(at - next, out);
            out.push(byte);
            next = at + 1;
        }
    }
}
