//! The numbers by which the reports and `--block` name the blocks of an archive.

use huff::inspect::{Block, Leaf};

/// A block with its number, counted through the whole archive, and how deep it is in its frame.
pub struct Numbered<'a> {
    pub number: u64,
    pub depth: usize,
    pub block: &'a Block,
}

/// The block whose tree is shown.
pub struct Chosen {
    pub number: u64,
    pub tree: Vec<Leaf>,
}

/// Adds `block` and those within it to `all`, numbered from `next` on.
pub fn flatten<'a>(block: &'a Block, depth: usize, next: &mut u64, all: &mut Vec<Numbered<'a>>) {
    all.push(Numbered { number: *next, depth, block });
    *next += 1;
    block.children.iter().for_each(|child| flatten(child, depth + 1, next, all));
}
