//! The kinds of block, and which may be within which.

/// How a block is coded. The numbers are the format's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Stored = 0,
    Run = 1,
    Huffman = 2,
    Contexts = 3,
    Planes = 4,
    Series = 5,
    Repeats = 6,
    Differences = 7,
    Columns = 8,
    Fields = 9,
}

/// Added to a frame's kind, it lends the header's tree to the block whose kind has it added too.
pub(crate) const LENT: u8 = 16;

impl Kind {
    /// Whether its body begins with a tree, unless that is in the header.
    pub fn has_tree(self) -> bool {
        matches!(self, Self::Run | Self::Huffman | Self::Contexts)
    }

    pub fn has_blocks(self) -> bool {
        self != Self::Stored && !self.has_tree()
    }

    pub fn from_number(number: u8) -> Option<Self> {
        use Kind::*;
        [Stored, Run, Huffman, Contexts, Planes, Series, Repeats, Differences, Columns, Fields]
            .get(usize::from(number))
            .copied()
    }
}

/// A set of kinds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Kinds(u32);

impl Kinds {
    pub fn has(self, kind: Kind) -> bool {
        self.0 >> kind as u8 & 1 == 1
    }

    /// The kinds that are barred within a block of `kind`, if these are barred in its own place.
    ///
    /// A series must not be directly within a series, and no other kind within itself at any depth.
    pub fn within(self, kind: Kind) -> Self {
        Self(self.0 & !(1 << Kind::Series as u8) | 1 << kind as u8)
    }
}
