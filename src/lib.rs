//! A fast Huffman compressor for text, genomes, model weights and samples.
//!
//! ```
//! let text = "the quick brown fox jumps over the lazy dog\n".repeat(100);
//! let archive = huff::compress(text.as_bytes());
//! assert!(archive.len() < text.len() * 6 / 10);
//! assert_eq!(huff::decompress(&archive)?, text.as_bytes());
//! # Ok::<(), huff::Error>(())
//! ```
//!
//! | to | use |
//! |---|---|
//! | code a slice | [`compress`], [`decompress`] |
//! | wrap a writer or a reader | [`Encoder`], [`Decoder`] |
//! | use all cores, or set a [`Level`], a [`Format`] or a limit | [`Compressor`], [`Decompressor`] |
//! | see how data is coded | [`inspect`] |
//!
//! The fastest instructions that the processor has are chosen at run time. Setting the environment
//! variable `HUFF_PORTABLE` turns that off; the archives are the same either way.

mod bits;
mod compressor;
mod decompressor;
mod error;
mod format;
mod formats;
mod frame;
mod huffman;
pub mod inspect;
mod kernel;
mod stream;

pub use compressor::Compressor;
pub use decompressor::Decompressor;
pub use error::{Error, Result};
pub use format::Format;
pub use frame::Level;
pub use stream::{Decoder, Encoder};

/// An archive's format, its size and the size of its contents.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// The archive's format.
    pub format: Format,
    /// The bytes in the archive.
    pub archive_size: u64,
    /// The bytes that it decodes to.
    pub original_size: u64,
}

/// The archive of `data`, in the default format and at the default level.
///
/// ```
/// assert!(huff::compress(b"hello").starts_with(b"HUF"));
/// ```
#[must_use]
pub fn compress(data: &[u8]) -> Vec<u8> {
    let mut archive = Vec::with_capacity(data.len() + data.len() / 4);
    compressor::append_frames(data, Level::Default, &mut archive);
    archive
}

/// The contents of `archive`, in any format that has a magic number.
///
/// A small archive can hold a great deal; see [`Decompressor::max_output`].
///
/// # Errors
///
/// If the archive is not whole and sound.
///
/// ```
/// let archive = huff::compress(b"hello");
/// let error = huff::decompress(&archive[..8]).unwrap_err();
/// assert!(matches!(error, huff::Error::Truncated { offset: 8 }));
/// ```
pub fn decompress(archive: &[u8]) -> Result<Vec<u8>> {
    let mut data = Vec::new();
    Decompressor::new().decompress_into(archive, &mut data)?;
    Ok(data)
}

/// Runs the example in the README.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
