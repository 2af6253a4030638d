//! The textbook algorithm: count the bytes, build the tree with a heap, read off the codes.
//!
//! [`Counts`] → [`Tree::optimal`] → [`Tree::codes`] is the whole of it. [`Tree::limited`] and
//! [`DecodeTable`] exist so that decoding can be a table lookup.

mod counts;
mod heap;
mod limit;
mod shape;
mod table;
mod tree;

pub(crate) use counts::{Counts, present};
pub(crate) use shape::shape_len;
pub(crate) use table::{DecodeTable, Entry};
pub(crate) use tree::{Code, CodeLengthStats, Leaf, Node, Tree};
