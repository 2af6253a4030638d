//! What the planner learns from counting bytes.

mod alphabet;
mod statistics;

pub(crate) use alphabet::{ByteSet, complete_alphabet, for_each_other};
pub(crate) use statistics::{Histogram, PLACES, PlaceCounts, Spread, histogram};
