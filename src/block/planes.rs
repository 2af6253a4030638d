//! Kind 4, *planes*: words, with a stream for each byte position.

use std::ops::Range;

use crate::bits::Cursor;
use crate::error::{Defect, Result};
use crate::kernel::{Cpu, Transform, Width, merge_planes};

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

#[derive(Debug)]
pub(crate) struct Planes<'a> {
    pub layout: Layout,
    /// The bytes before the first word, and after the last.
    pub lead: &'a [u8],
    pub tail: &'a [u8],
}

impl<'a> Planes<'a> {
    pub(super) fn parse(count: usize, input: &mut Cursor<'a>) -> Result<Self> {
        let offset = input.offset();
        let layout = Layout::from_bytes([input.byte()?, input.byte()?, input.byte()?]);
        let layout = layout.ok_or(Defect("unknown word layout").at(offset))?;
        let words =
            layout.words(count).ok_or(Defect("a planes block has no whole word").at(offset))?;
        Ok(Self { layout, lead: input.take(words.start)?, tail: input.take(count - words.end)? })
    }

    pub(super) fn fits(&self, count: usize, counts: &[usize]) -> bool {
        counts.iter().all(|&each| each == (count - self.lead.len()) / counts.len())
    }

    pub(super) fn join(&self, cpu: Cpu, planes: &[&[u8]], out: &mut Vec<u8>) {
        out.extend(self.lead);
        merge_planes(cpu, self.layout.width, self.layout.transform, planes, out);
        out.extend(self.tail);
    }

    pub(super) fn write(&self, out: &mut Vec<u8>) {
        out.extend(self.layout.to_bytes().iter().chain(self.lead).chain(self.tail));
    }
}
