//! The blocks of a frame, as plain data.

use super::{Leaf, leaves};
pub use crate::block::Transform;
use crate::block::{self, Array, BlockDecoder, Body, Split};
use crate::huffman::Tree;
use crate::kernel::{Items, WordForm};

/// A part of an archive that is coded in one way.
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
    /// Whether that is the tree in its frame's header.
    pub has_header_tree: bool,
    /// What it holds, if it is a stream of a repeats, fields or labels block.
    pub role: Option<Role>,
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
    /// Literals, and matches that copy earlier bytes.
    #[non_exhaustive]
    Repeats {
        /// How many matches there are.
        matches: usize,
    },
    /// The differences between words, with a block for each byte position.
    #[non_exhaustive]
    Differences {
        /// The bytes in a word.
        width: usize,
        /// The bytes before the first whole word.
        lead: usize,
        /// Whether a word's highest byte comes first.
        is_big_endian: bool,
        /// The distances in words, ascending, at each of which differences were taken; then zeros.
        lags: [usize; 3],
    },
    /// Records, with a block for each byte position.
    #[non_exhaustive]
    Columns {
        /// The bytes in a record.
        width: usize,
    },
    /// Pieces, with blocks for each class of them.
    #[non_exhaustive]
    Fields {
        /// How many pieces there are.
        pieces: usize,
    },
    /// Labels, and the values that follow them, with a block for the values of each name.
    #[non_exhaustive]
    Labels {
        /// How many values there are.
        pieces: usize,
    },
    /// Literals, and long matches that copy from earlier frames.
    #[non_exhaustive]
    Long {
        /// How many matches there are, or 0 if their lengths are damaged.
        matches: usize,
    },
}

/// What a stream holds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// The bytes that are in no match.
    Literals,
    /// How many of those come before each match.
    LiteralLengths,
    /// How long each match is.
    MatchLengths,
    /// How far back each match begins.
    Offsets,
    /// The class of each piece.
    Order,
    /// The pieces of a class.
    #[non_exhaustive]
    Pieces {
        /// The class's number.
        class: usize,
        /// The bytes that each of its pieces ends with.
        ending: Vec<u8>,
    },
    /// The lengths of the pieces of a class.
    #[non_exhaustive]
    PieceLengths {
        /// The class's number.
        class: usize,
    },
    /// The values that follow some labels.
    #[non_exhaustive]
    Values {
        /// Those labels. None are listed if the block's table of them is damaged.
        labels: Vec<Vec<u8>>,
    },
    /// The table of a block's labels.
    Labels,
}

impl Role {
    /// Its name in the format's specification.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Literals => "literals",
            Self::LiteralLengths => "literal lengths",
            Self::MatchLengths => "match lengths",
            Self::Offsets => "offsets",
            Self::Order => "order",
            Self::Pieces { .. } => "pieces",
            Self::PieceLengths { .. } => "lengths",
            Self::Values { .. } => "values",
            Self::Labels => "labels",
        }
    }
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
            Self::Repeats { .. } => "repeats",
            Self::Differences { .. } => "differences",
            Self::Columns { .. } => "columns",
            Self::Fields { .. } => "fields",
            Self::Labels { .. } => "labels",
            Self::Long { .. } => "long",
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
        Body::Split(Split::Array(array), streams) => (kind_of(array), Vec::new(), streams),
        Body::Split(Split::Repeats(_), streams) => {
            (Kind::Repeats { matches: streams[1].count }, Vec::new(), streams)
        }
        Body::Split(Split::Fields(_), streams) => {
            (Kind::Fields { pieces: streams[0].count }, Vec::new(), streams)
        }
        Body::Split(Split::Labels(_), streams) => {
            (Kind::Labels { pieces: streams[0].count }, Vec::new(), streams)
        }
        Body::Split(Split::Long(_), streams) => {
            // The last byte of each length is below 128.
            let matches = contents(&streams[2]).iter().filter(|byte| byte.is_ascii()).count();
            (Kind::Long { matches }, Vec::new(), streams)
        }
        Body::Series(blocks) => (Kind::Series, Vec::new(), blocks),
    };
    let mut roles = roles(&block.body).into_iter();
    let children =
        children.iter().map(|child| Block { role: roles.next(), ..describe(child) }).collect();
    Block {
        kind,
        offset: block.offset,
        size: block.size as u64,
        original: block.count as u64,
        tree,
        has_header_tree: block.has_header_tree,
        role: None,
        children,
    }
}

/// What a stream decodes to, or nothing if it is damaged.
fn contents(stream: &block::Block) -> Vec<u8> {
    let mut bytes = Vec::new();
    BlockDecoder::default().decode(stream, &mut bytes).map_or(Vec::new(), |()| bytes)
}

fn kind_of(array: &Array) -> Kind {
    let (width, lead) = (array.layout.items.size(), array.layout.lead);
    let Items::Words(words) = array.layout.items else { return Kind::Columns { width } };
    match Transform::of(words).filter(|_| array.kind == block::Kind::Planes) {
        Some(transform) => Kind::Planes { width, lead, transform },
        None => Kind::Differences {
            width,
            lead,
            is_big_endian: words.form == WordForm::BigEndian,
            lags: std::array::from_fn(|at| words.lags.get(at).copied().unwrap_or(0)),
        },
    }
}

fn roles(body: &Body) -> Vec<Role> {
    match body {
        Body::Split(Split::Repeats(_) | Split::Long(_), _) => {
            vec![Role::Literals, Role::LiteralLengths, Role::MatchLengths, Role::Offsets]
        }
        Body::Split(Split::Fields(fields), _) => {
            let of_classes = fields.0.iter().enumerate().flat_map(|(class, field)| {
                let ending =
                    field.class.terminator.iter().chain(&*field.class.suffix).copied().collect();
                let pieces = field.has_bytes.then_some(Role::Pieces { class, ending });
                pieces.into_iter().chain(field.has_lengths.then_some(Role::PieceLengths { class }))
            });
            [Role::Order].into_iter().chain(of_classes).collect()
        }
        Body::Split(Split::Labels(labels), streams) => {
            let table = contents(&streams[streams.len() - 1]);
            let mut of_streams = vec![Vec::new(); labels.value_streams];
            for class in labels.classes(&table).unwrap_or_default() {
                of_streams[usize::from(class.stream)].push(class.label.to_vec());
            }
            let values = of_streams.into_iter().map(|labels| Role::Values { labels });
            [Role::Order].into_iter().chain(values).chain([Role::Labels]).collect()
        }
        Body::Split(Split::Array(_), _)
        | Body::Stored(_)
        | Body::Run { .. }
        | Body::Huffman { .. }
        | Body::Contexts { .. }
        | Body::Series(_) => Vec::new(),
    }
}
