//! Classes of pieces.

use std::ops::Deref;

pub(crate) const MAX_CLASSES: usize = 256;

/// A length is the sum of its bytes, and this one means that another follows.
pub(super) const MORE: u8 = u8::MAX;

/// How the pieces of a class end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Class {
    /// The last byte of each piece, which is nowhere else in it. Without one, lengths are listed.
    pub terminator: Option<u8>,
    pub suffix: Suffix,
}

/// Up to two bytes that follow each piece of a class, and are in no stream.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Suffix {
    pub(super) bytes: [u8; Self::MAX_LEN],
    len: SuffixLen,
}

/// As an enum, its range is known, which spares the loops a test.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum SuffixLen {
    #[default]
    Zero,
    One,
    Two,
}

impl Suffix {
    pub const MAX_LEN: usize = 2;

    pub fn of(bytes: &[u8]) -> Option<Self> {
        let len = *[SuffixLen::Zero, SuffixLen::One, SuffixLen::Two].get(bytes.len())?;
        let mut suffix = Self { len, ..Self::default() };
        suffix.bytes[..bytes.len()].copy_from_slice(bytes);
        Some(suffix)
    }
}

impl Deref for Suffix {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        &self.bytes[..self.len as usize]
    }
}

/// A class, its pieces joined, and their lengths if it has no terminator.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ClassStreams<'a> {
    pub class: Class,
    pub bytes: &'a [u8],
    pub lengths: &'a [u8],
}
