//! Proposing a column for each byte of a record, and differences within a column.

use super::period;
use crate::block::{Kind, Layout};
use crate::kernel::{Cpu, Items, Lags, Width, WordForm, Words};
use crate::plan::Scope;
use crate::plan::codes::Cell;

/// The layout for `data`, which `cells` cover, if it seems to be records or is a column of some.
pub(in crate::plan) fn columns(
    cpu: Cpu,
    data: &[u8],
    cells: &[Cell],
    scope: Scope,
) -> Option<Layout> {
    let items = if scope.outer == Some(Kind::Columns) {
        Items::Words(Words {
            width: Width::One,
            form: WordForm::LittleEndian,
            lags: Lags::NONE.and(1)?,
        })
    } else {
        let may_be_numbers =
            scope.allows(Kind::Columns) && cells.iter().any(|cell| cell.signature.is_some());
        let unit = may_be_numbers.then(|| period::unit(cpu, data, scope.level.strips[1]));
        Items::Records(unit.filter(|&unit| unit > 1)?)
    };
    Some(Layout { items, lead: 0 })
}
