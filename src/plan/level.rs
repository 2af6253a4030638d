//! The levels.

/// How hard to work for a small archive. Decompressing needs no level.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Level {
    /// One tree for each stretch of similar bytes, or for each byte position of numeric data.
    #[default]
    Default,
    /// Also lets the two bytes before each byte choose its tree. Several times slower, and never
    /// larger than the default.
    Best,
}
