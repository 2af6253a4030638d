//! Finding the frame that holds a given byte, and remembering the way there.

use std::io::{Read, Seek};

use super::frames::Mark;
use super::{FrameReader, Input};
use crate::error::Result;
use crate::frame::FrameDecoder;

/// The least data between two marks, so that tiny frames take no more memory than large ones.
const SPACING: u64 = 64 << 10;

/// What walks through an archive have learnt.
#[derive(Default)]
pub(super) struct Landmarks {
    /// Ascending. The archive's start is not among them.
    marks: Vec<Mark>,
    /// The frames before this place in the archive need no checking again.
    checked: u64,
}

impl Landmarks {
    /// Makes the frame that holds byte `target` the next that `frames` reads, or else the end.
    /// Returns where that is in the data.
    pub fn walk(
        &mut self,
        frames: &mut FrameReader,
        input: &mut Input<impl Read + Seek>,
        decoder: &mut FrameDecoder,
        target: u64,
    ) -> Result<u64> {
        let passed = &self.marks[..self.marks.partition_point(|mark| mark.position <= target)];
        frames.go_to(input, passed.last().copied().unwrap_or_default())?;
        let (mut rest, mut decoded) = (Vec::new(), Vec::new());
        loop {
            let mark = frames.mark(input);
            if mark.position >= self.marks.last().map_or(0, |last| last.position) + SPACING {
                self.marks.try_reserve(1)?;
                self.marks.push(mark);
            }
            let Some(frame) = frames.peek(input)? else { return Ok(mark.position) };
            if target - mark.position < frame.header.count as u64 {
                return Ok(mark.position);
            }
            if frame.may_be_passed_unchecked() || frame.offset < self.checked {
                frames.skip(input)?;
            } else if let Some(frame) = frames.read(input, &mut rest)? {
                decoded.clear();
                decoder.decode(&frame, &rest, &mut decoded)?;
            }
            self.checked = self.checked.max(input.offset());
        }
    }
}
