//! What the planner learns from counting bytes.

mod alphabet;
mod statistics;

pub(crate) use alphabet::{complete_alphabet, for_each_other, span_of_rare};
pub(crate) use statistics::{
    Histogram, HistogramStats, PARTIAL_SUMS, PositionCounts, WORD_POSITIONS, histogram,
};
