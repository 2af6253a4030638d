//! Fitting the search for repeats to the bytes.

use super::is_text;
use crate::block::Kind;
use crate::kernel::{Cpu, Search, Spread};
use crate::plan::Scope;
use crate::plan::codes::{Cell, cost, starts, total};
use crate::plan::level::SHORT_LEN;

/// The bits that a key should tell besides a position's. Shorter keys find more matches, and fewer
/// good ones.
const KEY_BITS: f32 = 9.0;

/// Bytes that tell more bits than this are not text, and have shorter matches that pay.
const MAX_TEXT_BITS: f32 = 6.2;

/// The shortest key of a search that leaves most to contexts, and the share of its bits that a
/// literal then takes.
const LONG_KEY_LEN: usize = 12;
const CONTEXTS_SHARE: f32 = 0.6;

/// The searches that are worth a trial on `data`, which `cells` cover.
pub(super) fn searches(cpu: Cpu, data: &[u8], cells: &[Cell], scope: Scope) -> Vec<Search> {
    let has_contexts = scope.allows(Kind::Contexts);
    // Among numbers what repeats is a blank, as far as a level without time for more can tell.
    let is_numbers = matches!(scope.outer, Some(Kind::Differences | Kind::Columns))
        || scope.outer == Some(Kind::Planes) && !is_text(data);
    if is_numbers && !has_contexts && !has_blanks(data, cells) {
        return Vec::new();
    }
    let usual = search(cpu, cells, scope);
    // Where contexts do well on the literals, as on prose, only long matches pay.
    let long = Search {
        is_deep: false,
        key_len: usual.key_len.max(LONG_KEY_LEN),
        literal_bits: usual.literal_bits * CONTEXTS_SHARE,
    };
    [usual].into_iter().chain(has_contexts.then_some(long)).collect()
}

/// Whether one byte is most of a cell, or has long runs here and there.
fn has_blanks(data: &[u8], cells: &[Cell]) -> bool {
    const RUN_LEN: usize = 16;
    let is_run = |&&at: &&usize| data[at..][..RUN_LEN] == data[at + 1..][..RUN_LEN];
    cells.iter().any(|cell| 2 * cell.spread.largest > cell.spread.total)
        || starts(0..data.len(), RUN_LEN + 1, 64).iter().filter(is_run).count() > 2
}

/// The search for the data that `cells` cover. The more a byte tells, the shorter a key can be.
pub(in crate::plan) fn search(cpu: Cpu, cells: &[Cell], scope: Scope) -> Search {
    let mut counts = total(cells);
    let Spread { total, largest, distinct, .. } = Spread::of(cpu, &counts);
    // Matches take nearly all of a byte that is most of the data, and leave the others as literals.
    counts
        .iter_mut()
        .filter(|count| 2 * **count > total && **count == largest && distinct > 8)
        .for_each(|count| *count = 0);
    let spread = Spread::of(cpu, &counts);
    let bits = (cost::code_bits(&spread) / spread.total.max(1) as f32).max(1.0);
    // A short frame has fewer keys to tell apart, and cheaper offsets.
    let is_deep = scope.frame_len <= scope.level.deep_len;
    let key_bits = KEY_BITS + scope.frame_len.ilog2() as f32;
    let shortest = if scope.frame_len <= SHORT_LEN {
        4
    } else if bits > MAX_TEXT_BITS {
        5
    } else {
        6
    };
    Search {
        is_deep,
        key_len: ((key_bits / bits) as usize).clamp(shortest, 16),
        literal_bits: bits,
    }
}
