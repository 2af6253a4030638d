//! How the bytes of a planes block are read as words.

use std::ops::Range;

use crate::kernel::{Transform, Width};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    pub width: Width,
    pub transform: Transform,
    /// The bytes before the first whole word: fewer than the width.
    pub lead: usize,
}

impl Layout {
    pub fn to_bytes(self) -> [u8; 3] {
        [self.width as u8, self.transform as u8, self.lead as u8]
    }

    pub fn from_bytes([width, transform, lead]: [u8; 3]) -> Option<Self> {
        Some(Self {
            width: Width::ALL.into_iter().find(|&known| known as u8 == width)?,
            transform: Transform::ALL.into_iter().find(|&known| known as u8 == transform)?,
            lead: (lead < width).then_some(lead.into())?,
        })
    }

    /// Where the whole words are in a block of `count` bytes, if there are any.
    pub fn words(self, count: usize) -> Option<Range<usize>> {
        let len = count.checked_sub(self.lead)? / self.width.bytes() * self.width.bytes();
        (len > 0).then_some(self.lead..self.lead + len)
    }
}
