//! Finding the pattern in a text's lines, from a few of them.

use super::{Level, cost};
use crate::block::MAX_RECORD_LEN;
use crate::kernel::{Cpu, Histogram, MAX_CLASSES, Spread, find_byte};

/// The lines that are looked at, the fewest that will do, and how much of each is counted.
const LINES: usize = 24;
const MIN_LINES: usize = 8;
const COUNTED_LEN: usize = 64;

const SEPARATORS: [u8; 4] = *b"\t,;|";
pub(super) const QUOTE: u8 = b'"';

/// The most lines that take turns, and the bits a byte that sorting them must seem to save.
const MAX_TURNS: usize = 6;
const MIN_GAIN_FOR_TURNS: f32 = 0.4;

/// Shorter lines are more likely numbers of one size than one long text, wrapped.
const MIN_WRAPPED_LEN: usize = 32;

/// Runs of one case, or of `N`, pay for being cut out if they are this long on average.
const MIN_RUN_LEN: usize = 48;

/// A column is steady if it differs from the line before in at most one line in so many.
const STEADINESS: usize = 4;

/// Cells that are longer than this on average are more than a number.
const MIN_WORDY_LEN: usize = 16;

pub(super) enum Pattern {
    /// For each column but the last, which takes the rest of its line, `cuts` says whether a piece
    /// ends with it. Within quotes, a separator ends no column.
    Table { separator: u8, cuts: Vec<bool>, has_quotes: bool },
    /// So many lines take turns. The first of them begins with `marker`.
    Turns { lines: usize, marker: u8 },
    /// Long runs of letters in lines of one length, among other lines. If it `has_runs`, they are
    /// sorted into upper case, lower case and `N`.
    Wrapped { has_runs: bool },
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
    let mut rest = &data[data.len().saturating_sub(4096) / 3..];
    let lines = std::iter::from_fn(|| rest.split_off(..find_byte(cpu, rest, b'\n')? + 1));
    let lines = Vec::from_iter(lines.skip(1).take(LINES));
    let with_returns = lines.iter().filter(|line| line.ends_with(b"\r\n")).count();
    let ending: &[u8] = if 2 * with_returns > lines.len() { b"\r\n" } else { b"\n" };
    let pattern = if lines.len() < MIN_LINES {
        let has_both_cases = |&letter: &u8| {
            counts[usize::from(letter)] > 0 && counts[usize::from(letter ^ 0x20)] > 0
        };
        let text = &data[data.len() / 3..];
        ((b'A'..=b'Z').any(|letter| has_both_cases(&letter))
            && has_runs(&[&text[..text.len().min(2048)]]))
        .then_some(Pattern::Wrapped { has_runs: true })
    } else if level != Level::Best && is_wordy(&lines) {
        None
    } else {
        turns(cpu, &lines)
            .or_else(|| table(&lines, counts))
            .or_else(|| wrapped(&lines))
            .or_else(|| fixed(&lines, rest))
    };
    Some((pattern?, ending))
}

/// Whether the lines are nested in brackets or very long, and made of words and labels. Repeats do
/// about as well on those as fields do, and are much faster.
fn is_wordy(lines: &[&[u8]]) -> bool {
    let opens_bracket =
        |line: &&&[u8]| line.trim_ascii_start().first().is_some_and(|byte| b"{[<(".contains(byte));
    let has_long_cells = |line: &&&[u8]| {
        let cells = || {
            SEPARATORS
                .into_iter()
                .map(|separator| separators_in(line, separator, false))
                .find(|&cells| cells > MAX_CLASSES)
        };
        line.len() > MIN_WORDY_LEN * MAX_CLASSES
            && cells().is_some_and(|cells| line.len() > MIN_WORDY_LEN * cells)
    };
    2 * lines.iter().filter(opens_bracket).count() > lines.len()
        || lines.iter().take(2).filter(has_long_cells).count() == 2
}

fn table(lines: &[&[u8]], counts: &Histogram) -> Option<Pattern> {
    let count = |byte: u8| counts[usize::from(byte)];
    let mut separators =
        SEPARATORS.into_iter().filter(|&separator| count(separator) > count(b'\n') / 2);
    separators.find_map(|separator| {
        [false, true].into_iter().take(1 + usize::from(count(QUOTE) > count(b'\n') / 8)).find_map(
            |has_quotes| {
                let mut columns = Vec::with_capacity(lines.len());
                for line in lines {
                    columns.push(1 + separators_in(line, separator, has_quotes));
                    // Prose ends here.
                    if columns.len() == MIN_LINES && !is_regular(&mut columns, separator, 2) {
                        return None;
                    }
                }
                is_regular(&mut columns, separator, 1).then(|| {
                    let cuts = cuts(lines, separator, columns[columns.len() / 4], has_quotes);
                    Pattern::Table { separator, cuts, has_quotes }
                })
            },
        )
    })
}

/// Steady neighbours stay together: they tend to change together, and few pieces are quick.
fn cuts(lines: &[&[u8]], separator: u8, columns: usize, has_quotes: bool) -> Vec<bool> {
    let (mut changes, mut before) = (vec![0; columns], vec![&[][..]; columns]);
    for line in lines {
        let mut is_quoted = false;
        let cells = line.splitn(columns, |&byte| {
            is_quoted ^= has_quotes && byte == QUOTE;
            byte == separator && !is_quoted
        });
        for ((cell, before), changes) in cells.zip(&mut before).zip(&mut changes) {
            *changes += usize::from(std::mem::replace(before, cell) != cell);
        }
    }
    let is_steady = |changes: usize| changes * STEADINESS <= lines.len();
    changes.array_windows().map(|&[a, b]| !is_steady(a) || !is_steady(b)).collect()
}

/// Whether lines with so many `columns` are a table's, if so many eighths at each end are strays.
fn is_regular(columns: &mut [usize], separator: u8, eighths: usize) -> bool {
    columns.sort_unstable();
    let strays = columns.len() * eighths / 8;
    let (few, many) = (columns[strays], columns[columns.len() - 1 - strays]);
    // Tabs are rare but in tables, so with those a few more columns in some rows are no harm.
    few > 1 && (few == many || separator == b'\t' && few > 5 && 2 * many <= 3 * few)
}

fn separators_in(line: &[u8], separator: u8, has_quotes: bool) -> usize {
    let count = |text: &[u8]| {
        let sums = text
            .chunks(128)
            .map(|chunk| chunk.iter().map(|&byte| u8::from(byte == separator)).sum::<u8>());
        sums.map(usize::from).sum::<usize>()
    };
    if has_quotes {
        line.split(|&byte| byte == QUOTE).step_by(2).map(count).sum()
    } else {
        count(line)
    }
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

/// Whether the `lines`, and those in the `rest` of the text, have one length.
fn fixed(lines: &[&[u8]], rest: &[u8]) -> Option<Pattern> {
    let len = lines[0].len();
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
