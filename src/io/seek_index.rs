//! Finding the frame that holds a given byte, and remembering the way there.

use std::io::{Read, Seek};

use super::frames::Checkpoint;
use super::{FrameReader, Input};
use crate::error::Result;
use crate::frame::{FrameDecoder, History};

/// The fewest bytes of data between two checkpoints, so that tiny frames take no more memory than
/// large ones.
const SPACING: u64 = 64 << 10;

/// The checkpoints that earlier seeks have passed.
#[derive(Default)]
pub(super) struct SeekIndex {
    /// Ascending. The archive's start is not among them.
    checkpoints: Vec<Checkpoint>,
    /// The frames before this place in the archive need no checking again.
    checked: u64,
}

impl SeekIndex {
    /// Makes the frame that holds byte `target` the next that `frames` reads, or else the end.
    /// Returns where that is in the data. If that frame is linked, `history` gets those before it
    /// in its group.
    pub fn walk(
        &mut self,
        frames: &mut FrameReader,
        input: &mut Input<impl Read + Seek>,
        decoder: &mut FrameDecoder,
        history: &mut History,
        target: u64,
    ) -> Result<u64> {
        let passed = &self.checkpoints
            [..self.checkpoints.partition_point(|checkpoint| checkpoint.position <= target)];
        frames.go_to(input, passed.last().copied().unwrap_or_default())?;
        let (mut rest, mut decoded) = (Vec::new(), Vec::new());
        loop {
            let checkpoint = frames.checkpoint(input);
            if checkpoint.needs_no_history()
                && checkpoint.position
                    >= self.checkpoints.last().map_or(0, |last| last.position) + SPACING
            {
                self.checkpoints.try_reserve(1)?;
                self.checkpoints.push(checkpoint);
            }
            let Some(frame) = frames.peek(input)? else { return Ok(checkpoint.position) };
            if target - checkpoint.position < frame.header.count as u64 {
                return Ok(checkpoint.position);
            }
            let is_source = frame.may_be_source_for(target - checkpoint.position);
            if !is_source && (frame.may_be_passed_unchecked() || frame.offset < self.checked) {
                frames.skip(input)?;
            } else if let Some(frame) = frames.read(input, &mut rest)? {
                decoded.clear();
                let unfinished = decoder.decode_blocks(&frame, &rest, &mut decoded)?;
                if is_source {
                    history.finish(&frame, &unfinished, &decoded)?;
                }
            }
            self.checked = self.checked.max(input.offset());
        }
    }
}
