//! The detectors for numbers.
//!
//! | file | finds |
//! |---|---|
//! | `signature` | the cells that may hold numbers, and which of them are alike |
//! | `period` | the length of a pixel or a record, and of a row |
//! | `layout` | an array's words, and the lags to difference them at |
//! | `sections` | the runs of cells that have one layout, or none |
//! | `columns` | records, and differences within their columns |

mod columns;
mod layout;
mod period;
mod sections;
mod signature;

pub(super) use columns::columns;
pub(in crate::plan) use layout::planes_at;
pub(in crate::plan) use sections::{Section, sections};
pub(in crate::plan) use signature::Signature;
pub(crate) use signature::is_text;
