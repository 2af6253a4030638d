//! A fast Huffman compressor for text, logs, tables, programs, genomes, model weights, sound and
//! images.
//!
//! ```
//! let text = "the quick brown fox jumps over the lazy dog\n".repeat(100);
//! let archive = huff::compress(text.as_bytes());
//! assert!(archive.len() < text.len() / 10);
//! assert_eq!(huff::decompress(&archive)?, text.as_bytes());
//! # Ok::<(), huff::Error>(())
//! ```
//!
//! | to | use |
//! |---|---|
//! | code a slice | [`compress`], [`decompress`] |
//! | wrap a writer or a reader | [`Encoder`], [`Decoder`] |
//! | use all cores, or set a [`Level`], a [`Format`] or a limit | [`Compressor`], [`Decompressor`] |
//! | read a part of an archive | [`Decompressor::copy_range`], or seek in a [`Decoder`] |
//! | rescue a damaged archive | [`Decompressor::salvage`] |
//! | see how data is coded | [`inspect`] |
//!
//! The fastest instructions that the processor has are chosen at run time. The environment variable
//! `HUFF_CPU` may name others: `portable`, `avx2`, `avx512` or `neon`. The archives are the same.

mod bits;
mod block;
mod compressor;
mod decompressor;
mod error;
mod format;
mod frame;
mod huffman;
pub mod inspect;
mod io;
mod kernel;
mod plan;
mod salvage;
mod single_tree;
mod summary;
#[doc(hidden)]
pub mod unstable;

pub use compressor::Compressor;
pub use decompressor::Decompressor;
pub use error::{Error, Result};
pub use format::Format;
pub use io::{Decoder, Encoder};
pub use plan::Level;
pub use salvage::Loss;
pub use summary::Summary;

/// The archive of `data`, in the default format and at the default level.
///
/// ```
/// assert!(huff::compress(b"hello").starts_with(b"HUF"));
/// ```
#[must_use]
pub fn compress(data: &[u8]) -> Vec<u8> {
    let mut archive = Vec::new();
    compressor::append_frames(
        &mut Default::default(),
        data,
        Level::Default,
        frame::Ends::Full,
        &mut archive,
    );
    archive.shrink_to_fit();
    archive
}

/// The contents of `archive`, in any format that has a magic number.
///
/// A small archive can hold a great deal; see [`Decompressor::max_output`].
///
/// # Errors
///
/// If the archive is not complete and valid.
///
/// ```
/// let archive = huff::compress(b"hello");
/// let error = huff::decompress(&archive[..8]).unwrap_err();
/// assert!(matches!(error, huff::Error::Truncated { offset: 8 }));
/// ```
pub fn decompress(archive: &[u8]) -> Result<Vec<u8>> {
    let mut data = Vec::new();
    Decompressor::new().decompress_into(archive, &mut data)?;
    data.shrink_to_fit();
    Ok(data)
}

/// Runs the example in the README.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
