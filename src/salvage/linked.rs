//! Restoring linked frames, whose long matches may copy from frames that were lost.
//!
//! Each lost frame keeps its place in the group. A later frame is joined as usual, and its checksum
//! tells whether it needed any of the lost bytes.

use std::ops::Range;

use crate::error::{Error, Result};
use crate::format::GROUP_FRAMES;
use crate::frame::{FRAME_LEN, Frame, History, Unfinished};

/// What became of a frame whose blocks could be decoded.
pub(super) enum Restoration<'a> {
    Intact(&'a [u8]),
    /// It copies from a frame that was lost.
    Dependent,
    Damaged,
}

#[derive(Default)]
pub(super) struct LinkedFrames {
    history: History,
    /// The index of the frame after those in `history`.
    next_index: u64,
    /// The parts of `history` that hold wrong bytes.
    lost: Vec<Range<usize>>,
}

impl LinkedFrames {
    /// Takes the next linked `frame` that was found, whose blocks were `decoded` to give
    /// `unfinished`.
    pub fn restore(
        &mut self,
        frame: &Frame,
        unfinished: &Unfinished,
        decoded: &[u8],
    ) -> Result<Restoration<'_>> {
        let group_start = frame.index - frame.index % GROUP_FRAMES;
        if !(group_start + 1..=frame.index).contains(&self.next_index) {
            self.history.move_to(0)?;
            self.lost.clear();
            self.next_index = group_start;
        }
        // The frames that were not found are taken to be full.
        let known = self.history.len();
        let start = known + (frame.index - self.next_index) as usize * FRAME_LEN;
        self.history.move_to(start)?;
        self.lost.extend(Some(known..start).filter(|gap| !gap.is_empty()));
        self.next_index = frame.index + 1;

        let is_dependent = match unfinished {
            Unfinished::Whole { .. } => false,
            Unfinished::Long { matches, .. } => {
                !self.lost.is_empty()
                    && matches.iter().any(|each| {
                        let from = (start + each.start).saturating_sub(each.distance);
                        self.lost.iter().any(|lost| lost.start < from + each.len && from < lost.end)
                    })
            }
        };
        match self.history.finish(frame, unfinished, decoded) {
            Ok(data) => Ok(Restoration::Intact(data)),
            Err(Error::OutOfMemory) => Err(Error::OutOfMemory),
            Err(_) => {
                self.lost.push(start..start + frame.header.count);
                Ok(if is_dependent { Restoration::Dependent } else { Restoration::Damaged })
            }
        }
    }
}
