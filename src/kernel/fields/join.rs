//! Joining the pieces of several classes.

use std::hint::select_unpredictable as select;
use std::mem::MaybeUninit;

use super::class::MORE;
use super::{ClassStreams, MAX_CLASSES, Suffix};
use crate::error::Defect;
use crate::kernel::room::copy_wide;
use crate::kernel::vectors::{VECTOR, Vectors, with_vectors};
use crate::kernel::{Cpu, Room};

const MISFIT: Defect = Defect("the pieces do not use up their streams exactly");

/// Appends `count` bytes: for each of `order`, the next piece of that class and its suffix.
pub(crate) fn join_fields(
    cpu: Cpu,
    order: &[u8],
    classes: &[ClassStreams],
    count: usize,
    out: &mut Vec<u8>,
) -> Result<(), Defect> {
    let mut sources = [Source::of(&ClassStreams::default()); MAX_CLASSES];
    sources.iter_mut().zip(classes).for_each(|(source, class)| *source = Source::of(class));
    Room::at_end_of(out, count, |room| {
        let out = room.spare();
        let left =
            with_vectors!(cpu, |vectors| fill(vectors, order, &mut sources, out)).ok_or(MISFIT)?;
        if left > 0 || !sources.iter().all(Source::is_used_up) {
            return Err(MISFIT);
        }
        // SAFETY: `fill` has written all but the bytes that are left.
        unsafe { room.advance(count) };
        Ok(())
    })
}

/// What is left of a class, laid out so that both sorts take the same steps, with no branch.
#[derive(Clone, Copy)]
struct Source<'a> {
    terminators: [u8; VECTOR],
    bytes: &'a [u8],
    /// With a terminator, one that is never used up.
    lengths: &'a [u8],
    is_listed: bool,
    suffix: Suffix,
}

impl<'a> Source<'a> {
    fn of(streams: &ClassStreams<'a>) -> Self {
        let terminator = streams.class.terminator;
        Self {
            terminators: [terminator.unwrap_or(0); VECTOR],
            bytes: streams.bytes,
            lengths: if terminator.is_none() { streams.lengths } else { &[0] },
            is_listed: terminator.is_none(),
            suffix: streams.class.suffix,
        }
    }

    fn is_used_up(&self) -> bool {
        self.bytes.is_empty() && (self.lengths.is_empty() || !self.is_listed)
    }

    /// The length of the next piece, however long.
    #[inline(always)]
    fn next_len(&mut self, vectors: impl Vectors) -> Option<usize> {
        if !self.is_listed {
            return Some(position(vectors, self.bytes, self.terminators[0])? + 1);
        }
        let mut sum = 0;
        loop {
            let byte = *self.lengths.split_off_first()?;
            sum += usize::from(byte);
            if byte != MORE {
                return Some(sum);
            }
        }
    }
}

/// Returns how many bytes at the end of `out` are left.
#[inline(always)]
fn fill(
    vectors: impl Vectors,
    order: &[u8],
    sources: &mut [Source; MAX_CLASSES],
    mut out: &mut [MaybeUninit<u8>],
) -> Option<usize> {
    for &class in order {
        let source = &mut sources[usize::from(class)];
        let (bytes, suffix) = (source.bytes, source.suffix);
        if let (Some(chunk), Some(&listed)) =
            (bytes.first_chunk::<VECTOR>(), source.lengths.first())
            && out.len() >= VECTOR + Suffix::MAX_LEN
        {
            let ends = vectors.equal(vectors.load(chunk), vectors.load(&source.terminators));
            let len = select(source.is_listed, listed.into(), ends.trailing_zeros() as usize + 1);
            if len <= VECTOR {
                out[..VECTOR].write_copy_of_slice(chunk);
                out[len..][..Suffix::MAX_LEN].write_copy_of_slice(&suffix.bytes);
                source.bytes = &bytes[len..];
                source.lengths = &source.lengths[usize::from(source.is_listed)..];
                out = &mut out[len + suffix.len()..];
                continue;
            }
        }
        let len = source.next_len(vectors)?;
        if len + VECTOR <= bytes.len().min(out.len()) {
            // SAFETY: both have a vector more than `len` bytes.
            unsafe { copy_wide(bytes.as_ptr(), out.as_mut_ptr().cast(), len) };
            out[len..][..Suffix::MAX_LEN].write_copy_of_slice(&suffix.bytes);
        } else {
            std::hint::cold_path();
            out.get_mut(..len)?.write_copy_of_slice(bytes.get(..len)?);
            out.get_mut(len..len + suffix.len())?.write_copy_of_slice(&suffix);
        }
        (source.bytes, out) = (&bytes[len..], &mut out[len + suffix.len()..]);
    }
    Some(out.len())
}

/// Where `wanted` first is.
pub(crate) fn find_byte(cpu: Cpu, bytes: &[u8], wanted: u8) -> Option<usize> {
    with_vectors!(cpu, |vectors| position(vectors, bytes, wanted))
}

#[inline(always)]
fn position(vectors: impl Vectors, bytes: &[u8], wanted: u8) -> Option<usize> {
    let (pattern, mut at) = (vectors.splat(wanted), 0);
    while let Some(chunk) = bytes[at..].first_chunk() {
        match vectors.equal(vectors.load(chunk), pattern) {
            0 => at += VECTOR,
            same => return Some(at + same.trailing_zeros() as usize),
        }
    }
    Some(at + bytes[at..].iter().position(|&byte| byte == wanted)?)
}
