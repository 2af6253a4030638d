//! Finding the pattern in a text's lines, from a few of them. `cut` then cuts it by that.

mod cut;
mod table;

use self::table::Table;
use super::Proposal;
use crate::block::{Layout, MAX_RECORD_LEN};
use crate::kernel::{Cpu, Items, find_byte};
use crate::plan::codes::{Cell, total};

/// The lines that are looked at, and the fewest that will do.
const LINES: usize = 24;
const MIN_LINES: usize = 8;

/// The most lines that take turns.
const MAX_TURNS: usize = 6;

/// Shorter lines are more likely numbers of one size than one long text, wrapped.
const MIN_WRAPPED_LEN: usize = 32;

/// Runs of one case, or of `N`, pay for being cut out if they are this long on average.
const MIN_RUN_LEN: usize = 48;

/// The pattern of a text's lines, and what they end with.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::plan) struct Lines {
    pattern: Pattern,
    ending: &'static [u8],
}

#[derive(Clone, Debug, PartialEq)]
enum Pattern {
    Table(Table),
    /// So many lines take turns. The first of them begins with `marker`.
    Turns {
        lines: usize,
        marker: u8,
    },
    /// Long runs of letters in lines of one length, among other lines. If it `has_runs`, they are
    /// sorted into upper case, lower case and `N`.
    Wrapped {
        has_runs: bool,
    },
}

impl Lines {
    /// A field has a stream, and needs as many bytes as several columns to show its repeats.
    pub fn streams(&self) -> usize {
        8 * match &self.pattern {
            Pattern::Table(table) => table.classes.iter().flatten().count() + 1,
            Pattern::Turns { lines, .. } => *lines,
            Pattern::Wrapped { .. } => 1,
        }
    }
}

/// The lines of `text` with their ends, but for the first and the last, which may be parts.
fn lines_from(cpu: Cpu, mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || text.split_off(..find_byte(cpu, text, b'\n')? + 1)).skip(1)
}

/// The pattern of `data`, which `cells` cover, if it is text. Lines of one length are records.
pub(super) fn propose(cpu: Cpu, data: &[u8], cells: &[Cell]) -> Option<Proposal> {
    let is_text = 2 * cells.iter().filter(|cell| cell.signature.is_some()).count() < cells.len();
    let counts = &is_text.then(|| total(cells))?;
    let text = &data[data.len().saturating_sub(4096) / 3..];
    let lines = Vec::from_iter(lines_from(cpu, text).take(LINES));
    let with_returns = lines.iter().filter(|line| line.ends_with(b"\r\n")).count();
    let ending: &[u8] = if 2 * with_returns > lines.len() { b"\r\n" } else { b"\n" };
    let pattern = if lines.len() < MIN_LINES {
        let has_both_cases = |&letter: &u8| {
            counts[usize::from(letter)] > 0 && counts[usize::from(letter ^ 0x20)] > 0
        };
        ((b'A'..=b'Z').any(|letter| has_both_cases(&letter))
            && has_runs(&[&text[..text.len().min(2048)]]))
        .then_some(Pattern::Wrapped { has_runs: true })
    } else {
        turns(&lines)
            .or_else(|| Table::of(cpu, data, &lines, counts).map(Pattern::Table))
            .or_else(|| wrapped(&lines))
    };
    let records = || Some(Layout { items: Items::Records(fixed(cpu, &lines, text)?), lead: 0 });
    let is_fixed = lines.len() >= MIN_LINES && !matches!(pattern, Some(Pattern::Wrapped { .. }));
    is_fixed
        .then(records)
        .flatten()
        .map(Proposal::Array)
        .or(pattern.map(|pattern| Proposal::Lines(Lines { pattern, ending })))
}

fn turns(lines: &[&[u8]]) -> Option<Pattern> {
    let is_marked = |turns: usize, first: usize| {
        let mut marks = lines[first..].iter().step_by(turns).map(|line| line[0]);
        let marker = lines[first][0];
        marker.is_ascii_punctuation()
            && marks.all(|mark| mark == marker)
            && lines.iter().any(|line| line[0] != marker)
    };
    let mut options = (2..=MAX_TURNS.min(lines.len() / 2))
        .flat_map(|turns| (0..turns).map(move |first| (turns, first)));
    let (turns, first) = options.find(|&(turns, first)| is_marked(turns, first))?;
    Some(Pattern::Turns { lines: turns, marker: lines[first][0] })
}

fn wrapped(lines: &[&[u8]]) -> Option<Pattern> {
    let is_solid =
        |line: &&[u8]| line.len() > MIN_WRAPPED_LEN && !line[..MIN_WRAPPED_LEN].contains(&b' ');
    let solid = Vec::from_iter(lines.iter().copied().filter(is_solid));
    let width = solid.iter().map(|line| line.len()).max()?;
    let full = Vec::from_iter(
        solid.into_iter().filter(|line| line.len() == width).map(<[u8]>::trim_ascii_end),
    );
    let is_letters = full.iter().all(|line| line.iter().all(u8::is_ascii_alphabetic));
    (3 * full.len() > lines.len() && is_letters)
        .then(|| Pattern::Wrapped { has_runs: has_runs(&full) })
}

/// Whether the `lines` of `text` have one length, and those further on too.
fn fixed(cpu: Cpu, lines: &[&[u8]], text: &[u8]) -> Option<usize> {
    let (len, rest) = (lines[0].len(), &text[find_byte(cpu, text, b'\n')? + 1..]);
    let mut later_ends =
        rest.chunks_exact(len).step_by(rest.len() / len / LINES + 1).map(|line| line[len - 1]);
    let is_fixed = lines.iter().all(|line| line.len() == len) && later_ends.all(|end| end == b'\n');
    (is_fixed && (2..=MAX_RECORD_LEN).contains(&len)).then_some(len)
}

/// Which of upper case, lower case and `N` a letter is.
#[inline(always)]
fn sort_of(letter: u8) -> u8 {
    if letter | 0x20 == b'n' { 2 } else { letter >> 5 & 1 }
}

fn has_runs(texts: &[&[u8]]) -> bool {
    let pairs = || texts.iter().flat_map(|text| text.array_windows());
    pairs().filter(|&&[a, b]| sort_of(a) != sort_of(b)).count() * MIN_RUN_LEN < pairs().count()
}
