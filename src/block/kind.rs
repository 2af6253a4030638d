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
    Labels = 10,
    Long = 11,
}

/// Added to a frame's kind, it lends the header's tree to the block whose kind has it added too.
pub(crate) const LENT: u8 = 16;

impl Kind {
    /// Whether its body begins with a tree, unless that is in the header.
    pub fn has_tree(self) -> bool {
        match self {
            Self::Run | Self::Huffman | Self::Contexts => true,
            Self::Stored
            | Self::Planes
            | Self::Series
            | Self::Repeats
            | Self::Differences
            | Self::Columns
            | Self::Fields
            | Self::Labels
            | Self::Long => false,
        }
    }

    pub fn has_blocks(self) -> bool {
        self != Self::Stored && !self.has_tree()
    }

    /// Its name in the format's specification.
    pub fn name(self) -> &'static str {
        match self {
            Self::Stored => "stored",
            Self::Run => "run",
            Self::Huffman => "huffman",
            Self::Contexts => "contexts",
            Self::Planes => "planes",
            Self::Series => "series",
            Self::Repeats => "repeats",
            Self::Differences => "differences",
            Self::Columns => "columns",
            Self::Fields => "fields",
            Self::Labels => "labels",
            Self::Long => "long",
        }
    }

    pub fn from_number(number: u8) -> Option<Self> {
        use Kind::*;
        [
            Stored,
            Run,
            Huffman,
            Contexts,
            Planes,
            Series,
            Repeats,
            Differences,
            Columns,
            Fields,
            Labels,
            Long,
        ]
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

    /// The kinds that are forbidden within a block of `kind`, if `self` is those that are forbidden
    /// around it.
    ///
    /// A series must not be directly within a series, and no other kind within itself at any depth.
    /// Fields and labels count as one kind.
    pub fn within(self, kind: Kind) -> Self {
        let added = match kind {
            Kind::Fields | Kind::Labels => 1 << Kind::Fields as u8 | 1 << Kind::Labels as u8,
            _ => 1 << kind as u8,
        };
        Self(self.0 & !(1 << Kind::Series as u8) | added)
    }
}
