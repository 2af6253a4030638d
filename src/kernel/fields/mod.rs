//! Cutting data into pieces, dealing them out to their classes, and joining them again.

mod class;
mod cut;
mod deal;
mod join;

pub(crate) use class::{Class, ClassStreams, MAX_CLASSES, Suffix};
pub(crate) use cut::{Cut, Pieces, cut_at_marks};
pub(crate) use deal::split_fields;
pub(crate) use join::{find_byte, join_fields};
