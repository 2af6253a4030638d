//! The prices by which the matcher chooses among matches.
//!
//! A match's *saving* is its length times the price of a literal, less the price of its codes and
//! its offset. The choice is greedy, with a small penalty for starting later.

use super::MatchSettings;

/// Prices are integers, in quarters of a bit.
const UNITS_PER_BIT: i32 = 4;

/// The price of a match's three codes, with a recent offset and with a new one. A new offset's
/// extra bits come on top. Higher prices give fewer, longer matches.
pub(super) const RECENT_PRICE: i32 = 6 * UNITS_PER_BIT;
const NEW_PRICE: i32 = 9 * UNITS_PER_BIT;

/// A short match at a recent offset is often chance and splits a run of literals, so it must save
/// more than this.
pub(super) const MIN_RECENT_SAVING: i32 = 3 * UNITS_PER_BIT;

/// The penalty for each position that a match begins later.
pub(super) const DELAY_PRICE: i32 = UNITS_PER_BIT;

/// A bonus that is larger than any saving, and so settles the choice.
pub(super) const DECISIVE_BONUS: i32 = 1 << 16;

#[inline(always)]
pub(super) fn of_literal(settings: MatchSettings) -> i32 {
    (settings.literal_bits * UNITS_PER_BIT as f32) as i32
}

/// The price of a match whose offset is not a recent one, and has this binary logarithm.
#[inline(always)]
pub(super) fn of_new_offset(log2: i32) -> i32 {
    NEW_PRICE + UNITS_PER_BIT * log2
}
