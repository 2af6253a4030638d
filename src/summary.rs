//! What a finished call reports.

use crate::format::Format;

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
