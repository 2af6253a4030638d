//! Splitting little-endian words into one plane for each byte position, and merging them again.

use std::mem::MaybeUninit;

use crate::kernel::Cpu;

/// The bytes that are transformed and shuffled in one go, while they are in the nearest cache.
const CHUNK: usize = 4096;

#[repr(align(64))]
struct Buffer([u8; CHUNK]);

/// The size of a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Width {
    Two = 2,
    Four = 4,
    Eight = 8,
}

impl Width {
    pub const ALL: [Self; 3] = [Self::Two, Self::Four, Self::Eight];

    pub fn bytes(self) -> usize {
        self as usize
    }
}

/// What is done to each word before it is split into planes.
// The numbers are the format's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Transform {
    /// Nothing.
    None = 0,
    /// Left by one bit, which moves a float's sign away and its exponent into the top byte.
    Rotate = 1,
    /// The difference from the word before, zigzagged so that small ones of either sign are small.
    Delta = 2,
    /// The same from two words before, for two interleaved channels.
    StereoDelta = 3,
}

impl Transform {
    pub(crate) const ALL: [Self; 4] = [Self::None, Self::Rotate, Self::Delta, Self::StereoDelta];

    /// Its name in the format's specification.
    pub fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Rotate => "rotate",
            Self::Delta => "delta",
            Self::StereoDelta => "stereo-delta",
        }
    }
}

/// The arithmetic of the transforms, on a word's bytes.
trait Word: Copy {
    const ZERO: Self;
    fn rotate(self) -> Self;
    fn unrotate(self) -> Self;
    fn zigzag_delta(self, earlier: Self) -> Self;
    fn unzigzag(self) -> Self;
    fn plus(self, other: Self) -> Self;
}

macro_rules! word {
    ($int:ty) => {
        impl Word for [u8; size_of::<$int>()] {
            const ZERO: Self = [0; size_of::<$int>()];

            #[inline(always)]
            fn rotate(self) -> Self {
                <$int>::from_le_bytes(self).rotate_left(1).to_le_bytes()
            }

            #[inline(always)]
            fn unrotate(self) -> Self {
                <$int>::from_le_bytes(self).rotate_right(1).to_le_bytes()
            }

            #[inline(always)]
            fn zigzag_delta(self, earlier: Self) -> Self {
                let delta =
                    <$int>::from_le_bytes(self).wrapping_sub(<$int>::from_le_bytes(earlier));
                (delta << 1 ^ (delta >> (<$int>::BITS - 1)).wrapping_neg()).to_le_bytes()
            }

            #[inline(always)]
            fn unzigzag(self) -> Self {
                let zigzag = <$int>::from_le_bytes(self);
                (zigzag >> 1 ^ (zigzag & 1).wrapping_neg()).to_le_bytes()
            }

            #[inline(always)]
            fn plus(self, other: Self) -> Self {
                <$int>::from_le_bytes(self).wrapping_add(<$int>::from_le_bytes(other)).to_le_bytes()
            }
        }
    };
}

word!(u16);
word!(u32);
word!(u64);

/// Transforms `words`, and returns their planes one after another, the lowest byte's first.
///
/// `words` must be a whole number of words, and `room` as long.
pub(crate) fn split_planes<'a>(
    cpu: Cpu,
    width: Width,
    transform: Transform,
    words: &[u8],
    room: &'a mut [MaybeUninit<u8>],
) -> &'a [u8] {
    assert!(words.len() == room.len() && words.len().is_multiple_of(width.bytes()));
    match width {
        Width::Two => split::<2>(cpu, transform, words.as_chunks().0, room),
        Width::Four => split::<4>(cpu, transform, words.as_chunks().0, room),
        Width::Eight => split::<8>(cpu, transform, words.as_chunks().0, room),
    }
    // SAFETY: `split` writes a byte of each plane for each word, which is all of `room`.
    unsafe { room.assume_init_ref() }
}

/// Undoes [`split_planes`], from planes of equal length that may lie anywhere, and appends the words.
pub(crate) fn merge_planes(
    cpu: Cpu,
    width: Width,
    transform: Transform,
    planes: &[&[u8]],
    out: &mut Vec<u8>,
) {
    assert!(
        planes.len() == width.bytes() && planes.iter().all(|plane| plane.len() == planes[0].len())
    );
    match width {
        Width::Two => merge::<2>(cpu, transform, planes, out),
        Width::Four => merge::<4>(cpu, transform, planes, out),
        Width::Eight => merge::<8>(cpu, transform, planes, out),
    }
}

fn split<const W: usize>(
    cpu: Cpu,
    transform: Transform,
    words: &[[u8; W]],
    mut planes: &mut [MaybeUninit<u8>],
) where
    [u8; W]: Word,
{
    let mut planes: [&mut [_]; W] =
        std::array::from_fn(|_| planes.split_off_mut(..words.len()).unwrap_or_default());
    let mut buffer = Buffer([0; CHUNK]);
    for (at, chunk) in (0..).step_by(CHUNK / W).zip(words.chunks(CHUNK / W)) {
        let buffer = &mut buffer.0.as_chunks_mut().0[..chunk.len()];
        let chunk = cpu.run(
            #[inline(always)]
            || match transform {
                Transform::None | Transform::Rotate => chunk,
                Transform::Delta => deltas(words, at, 1, buffer),
                Transform::StereoDelta => deltas(words, at, 2, buffer),
            },
        );
        let rotate = transform == Transform::Rotate;
        let dealt = match cpu {
            Cpu::Portable => 0,
            #[cfg(target_arch = "x86_64")]
            Cpu::Avx2(avx2) => avx2.deal(chunk, rotate, &mut planes, at),
        };
        for (place, plane) in planes.iter_mut().enumerate() {
            plane[at + dealt..].iter_mut().zip(&chunk[dealt..]).for_each(|(byte, word)| {
                _ = byte.write(if rotate { word.rotate() } else { *word }[place])
            });
        }
    }
}

/// Fills `out` with the zigzag deltas of the words from `at` on. Words before the first are 0.
#[inline(always)]
fn deltas<'a, T: Word>(words: &[T], at: usize, distance: usize, out: &'a mut [T]) -> &'a [T] {
    let first = distance.saturating_sub(at).min(out.len());
    for index in 0..first {
        out[index] = words[at + index].zigzag_delta(T::ZERO);
    }
    let earlier = &words[at.saturating_sub(distance)..];
    for ((out, word), &earlier) in out[first..].iter_mut().zip(&words[at + first..]).zip(earlier) {
        *out = word.zigzag_delta(earlier);
    }
    out
}

fn merge<const W: usize>(cpu: Cpu, transform: Transform, planes: &[&[u8]], out: &mut Vec<u8>)
where
    [u8; W]: Word,
{
    let planes: [&[u8]; W] = std::array::from_fn(|place| planes[place]);
    let mut sums = [Word::ZERO; 2];
    let mut buffer = Buffer([0; CHUNK]);
    for at in (0..planes[0].len()).step_by(CHUNK / W) {
        let chunk = &mut buffer.0.as_chunks_mut().0[..(planes[0].len() - at).min(CHUNK / W)];
        let gathered = match cpu {
            Cpu::Portable => 0,
            #[cfg(target_arch = "x86_64")]
            Cpu::Avx2(avx2) => avx2.gather(&planes, at, chunk),
        };
        let rest = planes.map(|plane| &plane[at + gathered..at + chunk.len()]);
        for (index, word) in chunk[gathered..].iter_mut().enumerate() {
            *word = std::array::from_fn(|place| rest[place][index]);
        }
        cpu.run(
            #[inline(always)]
            || match transform {
                Transform::None => {}
                Transform::Rotate => chunk.iter_mut().for_each(|word| *word = word.unrotate()),
                Transform::Delta => [sums[0]] = add_up([sums[0]], chunk),
                Transform::StereoDelta => sums = add_up(sums, chunk),
            },
        );
        out.extend(chunk.as_flattened());
    }
}

/// Turns the zigzag deltas of `N` interleaved channels into words, and returns the last of each.
#[inline(always)]
fn add_up<T: Word, const N: usize>(mut sums: [T; N], words: &mut [T]) -> [T; N] {
    words.iter_mut().for_each(|word| *word = word.unzigzag());
    let (groups, rest) = words.as_chunks_mut::<N>();
    for group in groups {
        sums = std::array::from_fn(|channel| sums[channel].plus(group[channel]));
        *group = sums;
    }
    rest.iter_mut().zip(sums).for_each(|(word, sum)| *word = sum.plus(*word));
    sums
}
