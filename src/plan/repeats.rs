//! Deciding whether repeats are worth looking for, and finding them.

use super::contexts::ContextPlanner;
use super::period::lowest;
use super::survey::{Cell, price, starts};
use super::{Effort, cost};
use crate::kernel::{Cpu, Match, Matcher};

/// About what a match takes, in bits.
const MATCH_BITS: f32 = 20.0;

/// At the default level, the share of the size that repeats must save within a window, and in all.
/// The first keeps prose plain, and so is set high. By the second the time is spent.
const OUTERMOST_SHARES: [f32; 2] = [0.25, 0.3];
const STREAM_SHARES: [f32; 2] = [0.12, 0.2];

/// At the best level, long matches must save this share, of a price of at least so many bytes.
const MIN_SAVING: f32 = 0.004;
const MIN_PRICE: f32 = 48.0;

/// With contexts and shorter matches, the size may yet fall to this share of what long ones leave.
const HOPE: f32 = 0.7;

/// The slow search pays if long matches cover the first share and a literal takes more than so many
/// bits even with contexts, or if they cover the second.
const SHARES_FOR_LAZY: [f32; 2] = [0.06, 0.7];
const DEAR_LITERAL_BITS: f32 = 3.9;

/// The look goes through windows of this length: at most so many.
const WINDOW: usize = 2048;
const MAX_WINDOWS: usize = 16;

/// More makes the look slower and surer.
const DOUBT: f32 = 1.4;

/// Literals in longer runs than this are of another nature than what repeats, such as a JPEG.
const MAX_RUN_AMONG_MATCHES: u32 = 2048;

/// Runs are taken out of a plane of more than so many bits a byte, if they are this share of it.
const MIN_BITS_FOR_SILENCES: f32 = 6.0;
const MIN_SILENCE: f32 = 0.05;

/// The length of a key that is `worth` so many bits, in data of so many `bits` a byte.
fn key_len(bits: f32, worth: f32) -> usize {
    ((worth / bits) as usize).clamp(6, 16)
}

/// Whether repeats seem to save the `wanted` share of the size of `data`, which `cells` cover and
/// which takes so many `bits` a byte.
///
/// Windows are looked at until that is clear. They show only near repeats, which save about half
/// as much as all do.
fn look(
    cpu: Cpu,
    matcher: &mut Matcher,
    data: &[u8],
    cells: &[Cell],
    bits: f32,
    wanted: f32,
) -> bool {
    // First the most orderly cell, in case the others are noise. Then all over.
    let ends = cells.iter().scan(0, |end, cell| {
        *end += cell.len;
        Some((*end - cell.len / 2, cost::codes(&cell.spread, cell.len) / cell.len as f32))
    });
    let spread = (0..MAX_WINDOWS)
        .map(|index| data.len() / (2 * MAX_WINDOWS) * (index * 14 % (2 * MAX_WINDOWS) + 1));
    let middles = lowest(ends).map(|(middle, _)| middle).into_iter().chain(spread);

    let (mut sum, mut weight) = (0.0, 0.0);
    for (seen, middle) in (1..).zip(middles).take(data.len().div_ceil(8 * WINDOW)) {
        let window =
            &data[middle.saturating_sub(WINDOW / 2).min(data.len().saturating_sub(WINDOW))..];
        let window = &window[..window.len().min(WINDOW)];
        let matches = matcher.greedy(cpu, window, key_len(bits, 40.0).max(8), 11, 5);
        sum += saving(matches, bits) / (bits * window.len() as f32);
        // Noise is quick to pass over, so it counts less against repeats elsewhere.
        weight += if matches.is_empty() { 0.25 } else { 1.0 };
        // The fewer the windows, the further their mean must be from what is wanted.
        let ratio = sum / weight / wanted;
        if seen > 1 && ratio.max(1.0 / ratio) > 1.0 + DOUBT / seen as f32 {
            break;
        }
    }
    sum >= wanted * weight
}

/// Whether near repeats alone save much of `data`, which `cells` cover.
pub(super) fn are_common(cpu: Cpu, matcher: &mut Matcher, data: &[u8], cells: &[Cell]) -> bool {
    look(cpu, matcher, data, cells, bits(price(cells), data), OUTERMOST_SHARES[0])
}

/// Whether noisy `data` has runs of one byte here and there. They save too little for a look to
/// notice, but being long and few they cost no time.
fn has_silences(data: &[u8], bits: f32) -> bool {
    const PROBES: usize = 128;
    const RUN_LEN: usize = 16;
    let is_run = |&&at: &&usize| data[at..][..RUN_LEN] == data[at + 1..][..RUN_LEN];
    bits > MIN_BITS_FOR_SILENCES
        && starts(0..data.len(), RUN_LEN + 1, PROBES).iter().filter(is_run).count() as f32
            > MIN_SILENCE * PROBES as f32
}

/// The bits that `matches` save, at so many `bits` a byte.
fn saving(matches: &[Match], bits: f32) -> f32 {
    matches.iter().map(|each| (each.len as f32 * bits - MATCH_BITS).max(0.0)).sum()
}

/// Finds the matches that are quick to find, if a look promises enough of them.
///
/// `cells` cover `data`, which has this `price` in plain codes and that of a `rival` otherwise.
/// Returns the bytes that repeats must save to be taken.
pub(super) fn quick(
    cpu: Cpu,
    matcher: &mut Matcher,
    data: &[u8],
    cells: &[Cell],
    price: f32,
    rival: f32,
    effort: Effort,
) -> Option<f32> {
    let [wanted, share] = if effort.is_outermost() { OUTERMOST_SHARES } else { STREAM_SHARES };
    let toll = 3.0 * effort.toll(0);
    if price * (1.0 - share) < toll {
        return None;
    }
    let bits = bits(price, data);
    // Among numbers, what repeats is a blank.
    let has_blank = || cells.iter().any(|cell| 2 * cell.spread.largest > cell.spread.total);
    let has_silences = effort.is_numeric() && has_silences(data, bits);
    if effort.is_numeric() && !has_blank() && !has_silences {
        return None;
    }
    // A look overrates repeats where a rival does well, since both gain from the same order.
    let wanted = wanted.max(1.0 - (rival / price) * (rival / price));
    let has_far_copy = |matcher: &mut Matcher| {
        effort.is_outermost()
            && data.len() > WINDOW
            && matcher.has_far_copy(cpu, data, data.len() / 8 * 3)
    };
    if !has_silences && !look(cpu, matcher, data, cells, bits, wanted) && !has_far_copy(matcher) {
        return None;
    }
    let matches = match effort.is_numeric() {
        true => matcher.greedy(cpu, data, key_len(bits, 64.0), 12, 2),
        false => matcher.greedy(cpu, data, key_len(bits, 40.0), 15, 6),
    };
    // The share is of the part that has matches at all.
    let idle = |each: &Match| if each.literals > MAX_RUN_AMONG_MATCHES { 0 } else { each.literals };
    let idle = data.len() - matches.iter().map(|each| each.len + idle(each)).sum::<u32>() as usize;
    let dearest = cells
        .iter()
        .map(|cell| cost::codes(&cell.spread, cell.len) / cell.len as f32)
        .fold(0.0, f32::max);
    Some(share * (price - dearest * idle as f32).max(price / 16.0) + toll)
}

/// Finds the best matches that are worth the time, if they may save anything and beat a `rival`.
/// Returns the share of `data` that long ones cover.
///
/// Contexts code what is left, so only long matches pay where they do well, as on prose. The search
/// for those is also much the faster.
pub(super) fn thorough(
    cpu: Cpu,
    matcher: &mut Matcher,
    contexts: &mut ContextPlanner,
    data: &[u8],
    price: f32,
    rival: f32,
) -> Option<f32> {
    let bits = (price > MIN_PRICE).then(|| bits(price, data))?;
    let matches = matcher.greedy(cpu, data, key_len(bits, 48.0).max(12), 17, 7);
    let saving = saving(matches, bits) / 8.0;
    if saving < MIN_SAVING * price || (price - saving) * HOPE > rival {
        return None;
    }
    let share = matches.iter().map(|each| each.len).sum::<u32>() as f32 / data.len() as f32;
    if share > SHARES_FOR_LAZY[0] {
        let (mut literals, mut rest) = (Vec::new(), data);
        for each in matches {
            literals.extend(&rest[..each.literals as usize]);
            rest = &rest[(each.literals + each.len) as usize..];
        }
        literals.extend(rest);
        let bits = contexts.trial(cpu, &literals).max(1.0);
        if share > SHARES_FOR_LAZY[1] || bits > DEAR_LITERAL_BITS {
            matcher.lazy(cpu, data, ((28.0 / bits) as usize).clamp(4, 16), bits);
        }
    }
    Some(share)
}

fn bits(price: f32, data: &[u8]) -> f32 {
    (8.0 * price / data.len() as f32).max(1.0)
}
