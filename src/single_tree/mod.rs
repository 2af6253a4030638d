//! The five single-tree formats: one tree and one run of codes for a whole file.
//!
//! Each format's file only says what comes before the codes and how they end. `encode` and `decode`
//! do the rest for all of them. `docs/single-tree.md` is the specification.

mod classic;
mod compact;
mod decode;
mod encode;
mod freq;
mod hz;
mod rol;

pub(crate) use decode::CodeDecoder;
pub(crate) use encode::{CodeEncoder, Tally};

use crate::bits::{BitWriter, Cursor};
use crate::error::{Defect, Result};
use crate::format::Format;
use crate::huffman::{Counts, Tree};

/// The most symbols in any of these formats: 16 TiB. It keeps every optimal code within 64 bits,
/// since a tree of depth d needs as many symbols as the (d + 2)th Fibonacci number.
const MAX_SYMBOLS: u64 = 1 << 44;

/// What is specific to one of these formats.
pub(crate) struct Dialect {
    pub format: Format,
    pub max_symbols: u64,
    /// Whether the codes fill each byte from its least significant bit.
    pub reversed: bool,
    /// Writes all that comes before the codes, and returns the tree to code with.
    pub write_header: fn(&Counts, &mut BitWriter) -> Tree,
    /// Reads the same from a file that is not empty. Stops at the byte in which the codes begin.
    pub read_header: fn(&mut Cursor) -> Result<Header>,
}

impl Dialect {
    /// `None` for the default format.
    pub fn of(format: Format) -> Option<&'static Self> {
        const ALL: &[Dialect] =
            &[classic::DIALECT, hz::DIALECT, rol::DIALECT, freq::DIALECT, compact::DIALECT];
        ALL.iter().find(|dialect| dialect.format == format)
    }
}

/// What a header says.
pub(crate) struct Header {
    pub tree: Tree,
    pub ending: Ending,
}

/// Where the codes end.
pub(crate) enum Ending {
    /// After this many symbols.
    Symbols(u64),
    /// After just these symbols.
    Counts(Box<Counts>),
    /// After `len` bytes, less some bits of the last.
    Bytes { len: u64, unused_bits: u8 },
    /// With the file. They begin some bits into their first byte. A lone leaf has the code 1.
    File { skipped_bits: u8 },
}

impl Ending {
    /// The number of symbols, if the header tells.
    pub fn symbols(&self) -> Option<u64> {
        match self {
            Self::Symbols(count) => Some(*count),
            Self::Counts(counts) => Some(counts.total()),
            Self::Bytes { .. } | Self::File { .. } => None,
        }
    }
}

/// Refuses a symbol count, read at `offset`, that no writer can have meant.
fn check_symbols(count: u64, offset: u64) -> Result<u64> {
    if count <= MAX_SYMBOLS {
        Ok(count)
    } else {
        Err(Defect("the header claims more than 16 TiB").at(offset))
    }
}
