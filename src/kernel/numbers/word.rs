//! How bytes are read as words, and what is done to those before they are split into planes.

use std::ops::Deref;

/// The size of a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Width {
    One = 1,
    Two = 2,
    Three = 3,
    Four = 4,
    Eight = 8,
}

impl Width {
    pub const ALL: [Self; 5] = [Self::One, Self::Two, Self::Three, Self::Four, Self::Eight];

    pub fn of(bytes: usize) -> Option<Self> {
        Self::ALL.into_iter().find(|width| width.bytes() == bytes)
    }

    pub fn bytes(self) -> usize {
        self as usize
    }
}

/// Up to three distances, in words and ascending, at each of which differences are taken in turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Lags {
    lags: [usize; Self::MAX],
    len: usize,
}

impl Lags {
    pub const MAX: usize = 3;
    pub const NONE: Self = Self { lags: [0; Self::MAX], len: 0 };

    /// These and one more, unless that is 0 or one too many. Their order makes no difference.
    pub fn and(mut self, lag: usize) -> Option<Self> {
        *self.lags.get_mut(self.len).filter(|_| lag > 0)? = lag;
        self.len += 1;
        self.lags[..self.len].sort_unstable();
        Some(self)
    }

    pub fn of(lags: &[usize]) -> Option<Self> {
        let mut all = Self::NONE;
        for &lag in lags {
            all = all.and(lag)?;
        }
        Some(all)
    }
}

impl Deref for Lags {
    type Target = [usize];

    fn deref(&self) -> &[usize] {
        &self.lags[..self.len]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum WordForm {
    LittleEndian,
    BigEndian,
    /// Little-endian, and rotated left by a bit, which puts a float's exponent in the top byte.
    Rotated,
}

/// Words that are differenced at the `lags`, and then zigzagged, if there are any.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Words {
    pub width: Width,
    pub form: WordForm,
    pub lags: Lags,
}

/// What an array is made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Items {
    Words(Words),
    /// Records of this many bytes, which are not transformed.
    Records(usize),
}

impl Items {
    /// The bytes in each, and so the number of streams.
    pub fn size(self) -> usize {
        match self {
            Self::Words(words) => words.width.bytes(),
            Self::Records(len) => len,
        }
    }

    /// Records of a word's size are words that nothing is done to, for which there are faster
    /// loops.
    pub(super) fn as_words(self) -> Option<Words> {
        match self {
            Self::Words(words) => Some(words),
            Self::Records(len) => Some(Words {
                width: Width::of(len)?,
                form: WordForm::LittleEndian,
                lags: Lags::NONE,
            }),
        }
    }
}

/// The bytes that are transformed and shuffled in one go, while they are in the L1 cache.
pub(super) const TILE: usize = 4096;

/// A word, widened to a little-endian integer to calculate with. A word of three bytes takes four,
/// of which the highest is undefined.
pub(super) trait Element: Copy {
    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;
    fn rotate(self) -> Self;
    fn unrotate(self) -> Self;
    /// Reverses the first `width` bytes.
    fn swap(self, width: usize) -> Self;
    /// Makes small numbers of either sign small. The word has `width` bytes.
    fn zigzag(self, width: usize) -> Self;
    fn unzigzag(self, width: usize) -> Self;
}

macro_rules! element {
    ($($int:ty),*) => {$(
        impl Element for [u8; size_of::<$int>()] {
            #[inline(always)]
            fn plus(self, other: Self) -> Self {
                <$int>::from_le_bytes(self).wrapping_add(<$int>::from_le_bytes(other)).to_le_bytes()
            }

            #[inline(always)]
            fn minus(self, other: Self) -> Self {
                <$int>::from_le_bytes(self).wrapping_sub(<$int>::from_le_bytes(other)).to_le_bytes()
            }

            #[inline(always)]
            fn rotate(self) -> Self {
                <$int>::from_le_bytes(self).rotate_left(1).to_le_bytes()
            }

            #[inline(always)]
            fn unrotate(self) -> Self {
                <$int>::from_le_bytes(self).rotate_right(1).to_le_bytes()
            }

            #[inline(always)]
            fn swap(self, width: usize) -> Self {
                (<$int>::from_be_bytes(self) >> (8 * (self.len() - width))).to_le_bytes()
            }

            #[inline(always)]
            fn zigzag(self, width: usize) -> Self {
                let value = <$int>::from_le_bytes(self);
                (value << 1 ^ (value >> (8 * width - 1) & 1).wrapping_neg()).to_le_bytes()
            }

            #[inline(always)]
            fn unzigzag(self, width: usize) -> Self {
                let value = <$int>::from_le_bytes(self) & <$int>::MAX >> (8 * (self.len() - width));
                (value >> 1 ^ (value & 1).wrapping_neg()).to_le_bytes()
            }
        }
    )*};
}

element!(u8, u16, u32, u64);

/// Calls `$function` with the size of a word of `$width`, and that of its element.
macro_rules! for_width {
    ($width:expr, $function:ident $arguments:tt) => {
        match $width {
            Width::One => $function::<1, 1> $arguments,
            Width::Two => $function::<2, 2> $arguments,
            Width::Three => $function::<3, 4> $arguments,
            Width::Four => $function::<4, 4> $arguments,
            Width::Eight => $function::<8, 8> $arguments,
        }
    };
}
pub(super) use for_width;
