//! The names of the formats, and how each is recognised.

use std::fmt;
use std::path::Path;

use crate::bits::Cursor;
use crate::error::{Error, Result};
use crate::frame::{CLASSIC_MODE, MAGIC};

/// The most bytes that a frame of the default format decodes to: 1 MiB.
pub const FRAME_LEN: usize = 1 << 20;

/// The frames in a *group*. A long match reaches back at most to the start of its group.
pub(crate) const GROUP_FRAMES: u64 = 128;

pub(crate) const HZ_MAGIC: &[u8; 2] = b"HZ";

/// The first bytes of other programs' archives.
const FOREIGN: [(&[u8], &str); 8] = [
    (b"\x1f\x8b", "gzip"),
    (b"\x28\xb5\x2f\xfd", "zstd"),
    (b"\xfd7zXZ\0", "xz"),
    (b"BZh", "bzip2"),
    (b"PK\x03\x04", "zip"),
    (b"PK\x05\x06", "zip"),
    (b"\x04\x22\x4d\x18", "lz4"),
    (b"7z\xbc\xaf\x27\x1c", "7z"),
];

/// An archive format.
///
/// All but [`Format::Huf`] are *single-tree* formats: one optimal tree for the whole input, two
/// passes to write, one thread, and no checksum.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// The default: independent, checksummed frames.
    #[default]
    Huf,
    /// The textbook form of the `HUF` header, for inputs under 4 GiB.
    Classic,
    /// The format of ItayGet/huffman-zip.
    Hz,
    /// The format of RolandoAndrade/compressor. It has no magic number.
    Rol,
    /// Stores frequencies in place of a tree. It has no magic number.
    Freq,
    /// The smallest header, for inputs of a few bytes. It has no magic number.
    Compact,
}

impl Format {
    /// Every format, the default first.
    pub const ALL: &[Self] =
        &[Self::Huf, Self::Classic, Self::Hz, Self::Rol, Self::Freq, Self::Compact];

    /// Its name, as `--format` takes it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Huf => "huf",
            Self::Classic => "classic",
            Self::Hz => "hz",
            Self::Rol => "rol",
            Self::Freq => "freq",
            Self::Compact => "compact",
        }
    }

    /// The extension of its files, without the dot.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Huf | Self::Classic => "huf",
            Self::Hz => "hz",
            Self::Rol => "rol",
            Self::Freq => "hfq",
            Self::Compact => "hfc",
        }
    }

    /// The first format with the extension of `path`, in any case.
    pub fn from_path(path: &Path) -> Option<Self> {
        let extension = path.extension()?;
        Self::ALL.iter().copied().find(|format| extension.eq_ignore_ascii_case(format.extension()))
    }

    /// Whether its files can be recognised by their first bytes.
    pub fn has_magic(self) -> bool {
        matches!(self, Self::Huf | Self::Classic | Self::Hz)
    }

    /// Whether damage to its files is sure to be noticed.
    pub fn has_checksum(self) -> bool {
        self == Self::Huf
    }

    /// The format whose magic `input` begins with. The input is truncated until that is decided.
    pub(crate) fn detect(input: &Cursor) -> Result<Self> {
        let start = input.rest();
        match *start {
            [_, _, _, _, CLASSIC_MODE, ..] if start.starts_with(MAGIC) => Ok(Self::Classic),
            [_, _, _, _, _, ..] if start.starts_with(MAGIC) => Ok(Self::Huf),
            _ if start.starts_with(HZ_MAGIC) => Ok(Self::Hz),
            _ if start.starts_with(MAGIC) || MAGIC.starts_with(start) => Err(input.truncated()),
            _ => Err(not_an_archive(start)),
        }
    }
}

/// The error for input that begins with `start`.
pub(crate) fn not_an_archive(start: &[u8]) -> Error {
    Error::NotAnArchive {
        looks_like: FOREIGN
            .iter()
            .find(|(magic, _)| start.starts_with(magic))
            .map(|&(_, name)| name),
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
