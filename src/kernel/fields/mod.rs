//! The fields block: cutting data into pieces, sorting those into their classes' streams, and
//! joining them again.

mod class;
mod cut;
mod join;
mod split;

pub(crate) use class::{Class, ClassStreams, MAX_CLASSES, Suffix};
pub(crate) use cut::{BytePattern, Cut, Pieces, cut_at_marks};
pub(super) use join::position;
pub(crate) use join::{find_byte, join_fields};
pub(crate) use split::split_fields;
