//! The blocks of a frame, as plain data.

use super::{Leaf, leaves};
use crate::block::{self, Body, Planes, Split};
use crate::huffman::Tree;
pub use crate::kernel::Transform;

/// A stretch of an archive that is coded in one way.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Block {
    /// How it is coded.
    pub kind: Kind,
    /// Where its body begins in the archive.
    pub offset: u64,
    /// The size of its body.
    pub size: u64,
    /// The size of what it decodes to.
    pub original: u64,
    /// Its tree, or its root tree if it has many. No leaves if it has none.
    pub tree: Vec<Leaf>,
    /// The blocks within it.
    pub children: Vec<Block>,
}

/// The ways to code a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// The bytes as they are.
    Stored,
    /// One byte repeated, with a list of exceptions.
    Run,
    /// Codes from one tree.
    Huffman,
    /// Codes from the tree that the two bytes before choose.
    #[non_exhaustive]
    Contexts {
        /// How many trees there are.
        trees: usize,
    },
    /// Words, with a block for each byte position.
    #[non_exhaustive]
    Planes {
        /// The bytes in a word.
        width: usize,
        /// The bytes before the first whole word.
        lead: usize,
        /// What was done to each word.
        transform: Transform,
    },
    /// Blocks, one after another.
    Series,
}

impl Kind {
    /// Its name in the format's specification.
    pub fn name(self) -> &'static str {
        match self {
            Self::Stored => "stored",
            Self::Run => "run",
            Self::Huffman => "huffman",
            Self::Contexts { .. } => "contexts",
            Self::Planes { .. } => "planes",
            Self::Series => "series",
        }
    }
}

pub(super) fn describe(block: &block::Block) -> Block {
    let (kind, tree, children): (Kind, Vec<Leaf>, &[block::Block]) = match &block.body {
        Body::Stored(_) => (Kind::Stored, Vec::new(), &[]),
        Body::Run { byte, .. } => (Kind::Run, leaves(&Tree::lone(*byte)), &[]),
        Body::Huffman { tree, .. } => (Kind::Huffman, leaves(tree), &[]),
        Body::Contexts { trees, .. } => {
            (Kind::Contexts { trees: trees.all().count() }, leaves(&trees.root), &[])
        }
        Body::Split(Split::Planes(Planes { layout, .. }), planes) => (
            Kind::Planes {
                width: layout.width.bytes(),
                lead: layout.lead,
                transform: layout.transform,
            },
            Vec::new(),
            planes,
        ),
        Body::Series(blocks) => (Kind::Series, Vec::new(), blocks),
    };
    let children = children.iter().map(describe).collect();
    Block {
        kind,
        offset: block.offset,
        size: block.size as u64,
        original: block.count as u64,
        tree,
        children,
    }
}
