//! The levels.

/// How hard to work for a small archive. Decompressing needs no level.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Level {
    /// Finds arrays of numbers, records and the fields of text, and takes repeats where they about
    /// halve the size. Prose gets plain Huffman coding.
    #[default]
    Default,
    /// Takes repeats wherever they save anything, and lets the two bytes before each byte choose
    /// its tree. Several times slower, and never larger than the default.
    Best,
    /// Never looks for repeats or fields, and so is about as fast as copying whatever the data.
    Fast,
}
