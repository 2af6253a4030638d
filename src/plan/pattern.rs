//! Finding the pattern in a text's lines, from a few of them.

use super::lines::{LINES, MIN_LINES, lines_from};
use super::table::{Table, is_wide_and_wordy};
use super::{Level, cost};
use crate::block::MAX_RECORD_LEN;
use crate::kernel::{Cpu, Histogram, Spread, find_byte};

/// How much of each line is counted.
const COUNTED_LEN: usize = 64;

/// The most lines that take turns, and the bits a byte that sorting them must seem to save.
const MAX_TURNS: usize = 6;
const MIN_GAIN_FOR_TURNS: f32 = 0.4;

/// Shorter lines are more likely numbers of one size than one long text, wrapped.
const MIN_WRAPPED_LEN: usize = 32;

/// Runs of one case, or of `N`, pay for being cut out if they are this long on average.
const MIN_RUN_LEN: usize = 48;

pub(super) enum Pattern {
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
    /// All lines have this length, and so are records.
    Fixed(usize),
}

/// The pattern of a text with these `counts`, and what its lines end with.
pub(super) fn pattern(
    cpu: Cpu,
    data: &[u8],
    counts: &Histogram,
    level: Level,
) -> Option<(Pattern, &'static [u8])> {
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
    } else if level != Level::Best && is_wordy(&lines) {
        None
    } else {
        turns(cpu, &lines)
            .or_else(|| Table::of(cpu, data, &lines, counts).map(Pattern::Table))
            .or_else(|| wrapped(&lines))
            .or_else(|| fixed(cpu, &lines, text))
    };
    Some((pattern?, ending))
}

/// Whether the lines are nested in brackets or very long, and made of words and labels. Repeats do
/// about as well on those as fields do, and are much faster.
fn is_wordy(lines: &[&[u8]]) -> bool {
    let opens_bracket =
        |line: &&&[u8]| line.trim_ascii_start().first().is_some_and(|byte| b"{[<(".contains(byte));
    2 * lines.iter().filter(opens_bracket).count() > lines.len()
        || lines.iter().take(2).all(|line| is_wide_and_wordy(line))
}

fn turns(cpu: Cpu, lines: &[&[u8]]) -> Option<Pattern> {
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

    let bits = |lines: &mut dyn Iterator<Item = &&[u8]>| {
        let mut counts = [0; 256];
        lines
            .flat_map(|line| line.iter().take(COUNTED_LEN))
            .for_each(|&byte| counts[usize::from(byte)] += 1);
        cost::code_bits(&Spread::of(cpu, &counts))
    };
    let apart: f32 = (0..turns).map(|turn| bits(&mut lines[turn..].iter().step_by(turns))).sum();
    let counted: usize = lines.iter().map(|line| line.len().min(COUNTED_LEN)).sum();
    (bits(&mut lines.iter()) - apart > MIN_GAIN_FOR_TURNS * counted as f32)
        .then_some(Pattern::Turns { lines: turns, marker: lines[first][0] })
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
fn fixed(cpu: Cpu, lines: &[&[u8]], text: &[u8]) -> Option<Pattern> {
    let (len, rest) = (lines[0].len(), &text[find_byte(cpu, text, b'\n')? + 1..]);
    let mut later_ends =
        rest.chunks_exact(len).step_by(rest.len() / len / LINES + 1).map(|line| line[len - 1]);
    let is_fixed = lines.iter().all(|line| line.len() == len) && later_ends.all(|end| end == b'\n');
    (is_fixed && (2..=MAX_RECORD_LEN).contains(&len)).then_some(Pattern::Fixed(len))
}

/// Which of upper case, lower case and `N` a letter is.
#[inline(always)]
pub(super) fn sort_of(letter: u8) -> u8 {
    if letter | 0x20 == b'n' { 2 } else { letter >> 5 & 1 }
}

fn has_runs(texts: &[&[u8]]) -> bool {
    let pairs = || texts.iter().flat_map(|text| text.array_windows());
    pairs().filter(|&&[a, b]| sort_of(a) != sort_of(b)).count() * MIN_RUN_LEN < pairs().count()
}
