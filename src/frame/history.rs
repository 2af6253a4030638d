//! The earlier frames of a group, which long matches copy from.

use super::decode::{Frame, Unfinished};
use super::{FRAME_LEN, Position};
use crate::error::{Defect, Error, Result};
use crate::format::GROUP_FRAMES;
use crate::kernel::{Cpu, LongMatch, LongMatcher};

/// The most bytes in a group.
const GROUP_LEN: usize = GROUP_FRAMES as usize * FRAME_LEN;

/// The memory that is set aside at first. Only a longer group gets all that it could need.
const FIRST_CAPACITY: usize = 16 << 20;

/// The bytes of a group so far.
#[derive(Default)]
pub(crate) struct History {
    /// The first `len` are the group's. Any others are left from an earlier group.
    bytes: Vec<u8>,
    len: usize,
}

impl History {
    pub fn len(&self) -> usize {
        self.len
    }

    /// Goes on from `len` bytes into the group. Bytes that this passes over are left as they are.
    pub fn move_to(&mut self, len: usize) -> Result<()> {
        if len > self.bytes.len() {
            let capacity = if len <= FIRST_CAPACITY { FIRST_CAPACITY } else { GROUP_LEN.max(len) };
            self.bytes.try_reserve_exact(capacity - self.bytes.len())?;
            self.bytes.resize(len, 0);
        }
        self.len = len;
        Ok(())
    }

    /// Makes room for the next frame, of `count` bytes. Returns the group's bytes before it, and
    /// its own.
    pub fn next_frame(&mut self, position: Position, count: usize) -> Result<(&[u8], &mut [u8])> {
        let start = if position.in_group() == 0 { 0 } else { self.len };
        self.move_to(start + count)?;
        let (earlier, own) = self.bytes[..self.len].split_at_mut(start);
        Ok((earlier, own))
    }

    /// Adds a linked `frame`, whose blocks were `decoded` to give `unfinished`, and returns its
    /// data once that has passed its checksum. After an error the frame's place holds wrong bytes.
    pub fn finish(
        &mut self,
        frame: &Frame,
        unfinished: &Unfinished,
        decoded: &[u8],
    ) -> Result<&[u8]> {
        let (earlier, out) = self.next_frame(frame.position(), frame.header.count)?;
        let Unfinished::Long { checksum, matches, literals_len, .. } = unfinished else {
            out.copy_from_slice(decoded);
            return Ok(out);
        };
        let (mut literals, mut at) = (&decoded[..*literals_len], 0);
        for &LongMatch { start, len, distance } in matches {
            let source = (earlier.len() + start)
                .checked_sub(distance)
                .and_then(|from| earlier.get(from..from + len));
            let outside = Defect("a long match is not within the earlier frames of its group");
            out[at..start].copy_from_slice(literals.split_off(..start - at).unwrap_or_default());
            out[start..start + len].copy_from_slice(source.ok_or(outside.at(frame.body_offset))?);
            at = start + len;
        }
        out[at..].copy_from_slice(literals);
        match frame.position().checksum(out) == *checksum {
            true => Ok(out),
            false => Err(Error::Checksum { offset: frame.offset }),
        }
    }
}

/// Finds the long matches of each frame of a member in turn.
#[derive(Default)]
pub(crate) struct LongSearch {
    history: History,
    matcher: LongMatcher,
}

impl LongSearch {
    /// A frame that is not linked has none, and takes no memory.
    pub fn matches(&mut self, data: &[u8], position: Position) -> Result<Vec<LongMatch>> {
        if !position.is_linked {
            return Ok(Vec::new());
        }
        if position.in_group() == 0 {
            self.matcher.clear()?;
        }
        self.history.next_frame(position, data.len())?.1.copy_from_slice(data);
        let group = &self.history.bytes[..self.history.len];
        Ok(self.matcher.find(Cpu::default(), group, group.len() - data.len()))
    }
}
