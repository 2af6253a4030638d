//! Writing out a plan.

use std::ops::Range;
use std::ptr;

use super::packed::{Alphabet, write_bits};
use super::{Coding, LENT, Plan, contexts, field_width, huffman, run};
use crate::kernel::{ContextEncoder, Cpu, LaneEncoder};

/// Writes blocks, reusing its tables.
#[derive(Default)]
pub(crate) struct BlockWriter {
    cpu: Cpu,
    huffman: LaneEncoder,
    contexts: ContextEncoder,
    /// Of the frame being written: the width of its counts and sizes, and whether it lends its
    /// tree.
    width: usize,
    is_lent: bool,
}

impl BlockWriter {
    /// Appends a frame's body, and puts its size in the field that `out` ends with. The header has
    /// the tree of the block that it is `lent` to, or else of the first.
    ///
    /// If it is larger than the frame's count, sizes may have overflowed their fields.
    pub fn write(&mut self, plan: &Plan, lent: Option<&Plan>, out: &mut Vec<u8>) {
        (self.width, self.is_lent) = (field_width(plan.data.len()), lent.is_some());
        self.sized_body(plan, lent.unwrap_or(plan.first()), out);
    }

    /// The bytes that `plan` takes as a block within another, in a frame of `frame_len` bytes.
    pub fn measure(&mut self, plan: &Plan, frame_len: usize) -> usize {
        (self.width, self.is_lent) = (field_width(frame_len), false);
        let mut bytes = Vec::new();
        self.child(plan, &Plan::stored(&[]), &mut bytes);
        bytes.len()
    }

    fn child(&mut self, plan: &Plan, owner: &Plan, out: &mut Vec<u8>) {
        out.push(plan.kind() as u8 + if self.is_lent && ptr::eq(plan, owner) { LENT } else { 0 });
        out.extend(&plan.data.len().to_le_bytes()[..self.width]);
        out.resize(out.len() + self.width, 0);
        self.sized_body(plan, owner, out);
    }

    /// The `owner` has its tree in the header.
    fn sized_body(&mut self, plan: &Plan, owner: &Plan, out: &mut Vec<u8>) {
        let (start, width, data) = (out.len(), self.width, plan.data);
        if let Some(tree) = plan.tree().filter(|_| !ptr::eq(plan, owner)) {
            write_bits(out, |bits| Alphabet::ALL_BYTES.write_tree(tree, bits));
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
            Coding::Series(blocks) => blocks.iter().for_each(|block| self.child(block, owner, out)),
            Coding::Split(split, streams) => {
                split.write(width, out);
                streams.iter().for_each(|stream| self.child(stream, owner, out));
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
