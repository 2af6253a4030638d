//! Proposing a column for each byte of a record, and delta coding within a column.

use super::period;
use crate::block::{Kind, Layout};
use crate::kernel::{Cpu, Items, Lags, Width, WordForm, Words};
use crate::plan::params::Params;
use crate::plan::survey::Segment;

/// The layout for `data`, which `segments` cover, if it seems to be records or is a column of some.
pub(in crate::plan) fn columns(
    cpu: Cpu,
    data: &[u8],
    segments: &[Segment],
    params: Params,
) -> Option<Layout> {
    if params.nesting.parent == Some(Kind::Columns) {
        // A column may be a counter or a slowly changing value.
        let words =
            Words { width: Width::One, form: WordForm::LittleEndian, lags: Lags::NONE.and(1)? };
        return Some(Layout { items: Items::Words(words), lead: 0 });
    }
    if !params.allows(Kind::Columns) || segments.iter().all(|segment| segment.signature.is_none()) {
        return None;
    }
    match period::period(cpu, data, params.settings.layout_strips.max) {
        0 | 1 => None,
        record_len => Some(Layout { items: Items::Records(record_len), lead: 0 }),
    }
}
