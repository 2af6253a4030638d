//! Writing out a plan.

use std::ops::Range;

use super::packed::{Alphabet, write_bits};
use super::{Coding, Plan, contexts, field_width, huffman, run};
use crate::kernel::{ContextEncoder, Cpu, LaneEncoder};

/// Writes blocks, reusing its tables.
#[derive(Default)]
pub(crate) struct BlockWriter {
    cpu: Cpu,
    huffman: LaneEncoder,
    contexts: ContextEncoder,
    /// Of the counts and sizes in the frame being written.
    width: usize,
}

impl BlockWriter {
    /// Appends a frame's body, and puts its size in the field that `out` ends with.
    ///
    /// If it is larger than the frame's count, sizes may have overflowed their fields.
    pub fn write(&mut self, plan: &Plan, out: &mut Vec<u8>) {
        self.width = field_width(plan.data.len());
        self.sized_body(plan, true, out);
    }

    fn child(&mut self, plan: &Plan, is_first: bool, out: &mut Vec<u8>) {
        out.push(plan.kind() as u8);
        out.extend(&plan.data.len().to_le_bytes()[..self.width]);
        out.resize(out.len() + self.width, 0);
        self.sized_body(plan, is_first, out);
    }

    /// The frame's first block has its tree in the header.
    fn sized_body(&mut self, plan: &Plan, is_first: bool, out: &mut Vec<u8>) {
        let (start, width, data) = (out.len(), self.width, plan.data);
        if let Some(tree) = plan.tree().filter(|_| !is_first) {
            write_bits(out, |bits| Alphabet::all_bytes().write_tree(tree, bits));
        }
        match &plan.coding {
            Coding::Stored => out.extend(data),
            Coding::Run(tree) => run::write(self.cpu, data, tree.leaves()[0].byte, out),
            Coding::Huffman(tree) => {
                huffman::write(self.cpu, &mut self.huffman, tree, data, width, out)
            }
            Coding::Contexts(trees) => {
                contexts::write(self.cpu, &mut self.contexts, trees, data, width, out)
            }
            Coding::Series(blocks) => {
                for (index, block) in blocks.iter().enumerate() {
                    self.child(block, is_first && index == 0, out);
                }
            }
            Coding::Split(split, streams) => {
                split.write(width, out);
                streams.iter().for_each(|stream| self.child(stream, false, out));
            }
        }
        set_size(start - width..start, start, out);
    }
}

/// Sets `field` to the number of bytes from `start` on.
pub(super) fn set_size(field: Range<usize>, start: usize, out: &mut [u8]) {
    let size = (out.len() - start).to_le_bytes();
    out[field.clone()].copy_from_slice(&size[..field.len()]);
}
