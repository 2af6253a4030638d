//! Transforming words, and dealing their bytes out to one plane for each position.

use std::mem::MaybeUninit;

use super::columns::interleave;
use super::word::{Lane, TILE, Width, WordForm, Words, for_width};
use crate::kernel::vectors::{HALF, NOWHERE, VECTOR, Vectors, with_vectors};
use crate::kernel::{Cpu, Room};

#[repr(align(64))]
struct Tile([u8; TILE]);

/// The planes of `bytes`, one after another, the lowest byte's first.
///
/// `bytes` must be a whole number of words, and `room` as long.
pub(super) fn split_words<'a>(
    cpu: Cpu,
    words: Words,
    bytes: &[u8],
    mut room: Room<'a>,
) -> &'a [u8] {
    assert!(bytes.len() == room.spare().len() && bytes.len().is_multiple_of(words.width.bytes()));
    for_width!(words.width, split(cpu, words, bytes, room.spare()));
    // SAFETY: `split` writes a byte of each plane for each word, which is all of the room.
    unsafe { room.advance(bytes.len()) };
    room.filled()
}

/// The planes of the `len` words from each of `starts` on, one after another, as a split of all the
/// `bytes` would have them.
///
/// The starts are counted in words, and none may be less than the sum of the lags.
pub(crate) fn sample_words(
    cpu: Cpu,
    words: Words,
    bytes: &[u8],
    starts: &[usize],
    len: usize,
) -> Vec<u8> {
    let mut planes = Vec::new();
    let size = starts.len() * len * words.width.bytes();
    Room::at_end_of(&mut planes, size, |room| {
        for_width!(words.width, sample(cpu, words, bytes, starts, len, room.spare()));
        // SAFETY: `sample` writes a byte of each plane for each word.
        unsafe { room.advance(size) };
    });
    planes
}

fn sample<const W: usize, const L: usize>(
    cpu: Cpu,
    words: Words,
    bytes: &[u8],
    starts: &[usize],
    len: usize,
    mut planes: &mut [MaybeUninit<u8>],
) where
    [u8; L]: Lane,
{
    let (mut lanes, terms) = (vec![[0; L]; starts.len() * len], terms(words));
    let mut planes: [&mut [_]; W] =
        std::array::from_fn(|_| planes.split_off_mut(..lanes.len()).unwrap_or_default());
    with_vectors!(cpu, |vectors| {
        for (&start, lanes) in starts.iter().zip(lanes.chunks_mut(len.max(1))) {
            transform::<W, L>(vectors, words.form, &terms, bytes, start, lanes);
        }
        deal(vectors, &lanes, |lane| lane, &mut planes, 0);
    })
}

fn split<const W: usize, const L: usize>(
    cpu: Cpu,
    words: Words,
    bytes: &[u8],
    mut planes: &mut [MaybeUninit<u8>],
) where
    [u8; L]: Lane,
{
    let (len, terms) = (bytes.len() / W, terms(words));
    let mut planes: [&mut [_]; W] =
        std::array::from_fn(|_| planes.split_off_mut(..len).unwrap_or_default());
    // The first words, after the zeros that stand for what came before them.
    let reach: usize = words.lags.iter().sum();
    let opening =
        [&vec![0; reach * W], &bytes[..reach.next_multiple_of(TILE / L).min(len) * W]].concat();
    let mut tile = Tile([0; TILE]);
    with_vectors!(cpu, |vectors| {
        for at in (0..len).step_by(TILE / L) {
            let lanes = &mut tile.0.as_chunks_mut().0[..(len - at).min(TILE / L)];
            if terms.is_empty() && W == L && words.form != WordForm::BigEndian {
                // Floats are dealt straight from where they lie.
                let lanes = &bytes.as_chunks().0[at..at + lanes.len()];
                match words.form {
                    WordForm::Rotated => deal(vectors, lanes, Lane::rotate, &mut planes, at),
                    _ => deal(vectors, lanes, |lane| lane, &mut planes, at),
                }
                continue;
            }
            let (bytes, start) = if at < reach { (&opening[..], reach + at) } else { (bytes, at) };
            transform::<W, L>(vectors, words.form, &terms, bytes, start, lanes);
            deal(vectors, lanes, |lane| lane, &mut planes, at);
        }
    })
}

/// Differencing at each lag in turn comes to adding the word so far back, and taking away the word
/// so far back, for each of these pairs.
fn terms(words: Words) -> Vec<[usize; 2]> {
    let mut terms = Vec::from_iter(words.lags.first().map(|&lag| [0, lag]));
    for lag in words.lags.iter().skip(1) {
        for at in 0..terms.len() {
            let [plus, minus] = terms[at];
            terms.push([minus + lag, plus + lag]);
        }
    }
    terms
}

/// Fills `lanes` with the values of the words from `start` on.
#[inline(always)]
fn transform<const W: usize, const L: usize>(
    vectors: impl Vectors,
    form: WordForm,
    terms: &[[usize; 2]],
    bytes: &[u8],
    start: usize,
    lanes: &mut [[u8; L]],
) where
    [u8; L]: Lane,
{
    match form {
        WordForm::LittleEndian => combine::<W, L>(vectors, terms, bytes, start, lanes, |lane| lane),
        WordForm::BigEndian => {
            combine::<W, L>(vectors, terms, bytes, start, lanes, |lane| lane.swap(W))
        }
        WordForm::Rotated => combine::<W, L>(vectors, terms, bytes, start, lanes, Lane::rotate),
    }
}

#[inline(always)]
fn combine<const W: usize, const L: usize>(
    vectors: impl Vectors,
    terms: &[[usize; 2]],
    bytes: &[u8],
    start: usize,
    lanes: &mut [[u8; L]],
    value: impl Fn([u8; L]) -> [u8; L],
) where
    [u8; L]: Lane,
{
    let back = |distance: usize| &bytes[(start - distance) * W..];
    let Some((&[plus, minus], others)) = terms.split_first() else {
        return update::<W, L, _>(vectors, lanes, back(0), back(0), |_, word, _| value(word));
    };
    update::<W, L, _>(vectors, lanes, back(plus), back(minus), |_, a, b| value(a).minus(value(b)));
    for &[plus, minus] in others {
        update::<W, L, _>(vectors, lanes, back(plus), back(minus), |sum, a, b| {
            sum.plus(value(a)).minus(value(b))
        });
    }
    lanes.iter_mut().for_each(|lane| *lane = lane.zigzag(W));
}

/// Sets each lane from itself and from the words at its place in `a` and in `b`.
#[inline(always)]
fn update<const W: usize, const L: usize, V: Vectors>(
    vectors: V,
    lanes: &mut [[u8; L]],
    a: &[u8],
    b: &[u8],
    new: impl Fn([u8; L], [u8; L], [u8; L]) -> [u8; L],
) {
    let mut done = 0;
    if W < L && V::CAN_SHUFFLE {
        let spread = const { spreading(W, L) };
        let (spread, half) = (vectors.load(&spread), HALF / L * W);
        let batches =
            (a.len().min(b.len()).saturating_sub(HALF) / (2 * half)).min(lanes.len() * L / VECTOR);
        for (batch, lanes) in lanes.chunks_exact_mut(VECTOR / L).take(batches).enumerate() {
            let mut widened = [[0; VECTOR]; 2];
            for (widened, words) in widened.iter_mut().zip([a, b]) {
                let words = &words[2 * half * batch..][..half + HALF];
                let halves =
                    vectors.load_halves(&words.as_chunks().0[0], &words[half..].as_chunks().0[0]);
                *widened = vectors.bytes(vectors.shuffle(halves, spread));
            }
            for at in 0..VECTOR / L {
                lanes[at] =
                    new(lanes[at], widened[0].as_chunks().0[at], widened[1].as_chunks().0[at]);
            }
        }
        done = batches * VECTOR / L;
    }
    let widen = |word: &[u8; W]| {
        let mut lane = [0; L];
        lane[..W].copy_from_slice(word);
        lane
    };
    let (a, b) = (&a.as_chunks().0[done..lanes.len()], &b.as_chunks().0[done..lanes.len()]);
    for ((lane, a), b) in lanes[done..].iter_mut().zip(a).zip(b) {
        *lane = new(*lane, widen(a), widen(b));
    }
}

/// The shuffle that puts words of `width` bytes in lanes of `lane` bytes.
const fn spreading(width: usize, lane: usize) -> [u8; VECTOR] {
    let (mut places, mut at) = ([NOWHERE; VECTOR], 0);
    while at < VECTOR {
        if at % lane < width {
            places[at] = (at % HALF / lane * width + at % lane) as u8;
        }
        at += 1;
    }
    places
}

/// Writes the first `W` bytes of each lane's `value` to the planes, from `at` on.
#[inline(always)]
fn deal<const W: usize, const L: usize, V: Vectors>(
    vectors: V,
    lanes: &[[u8; L]],
    value: impl Fn([u8; L]) -> [u8; L],
    planes: &mut [&mut [MaybeUninit<u8>]; W],
    at: usize,
) {
    let batches = if V::CAN_SHUFFLE { lanes.as_chunks::<VECTOR>().0 } else { &[] };
    for (index, batch) in batches.iter().enumerate() {
        // The low halves take the first 16 words and the high halves the others.
        let halves = batch.as_flattened().as_chunks::<HALF>().0;
        let mut rows = [vectors.splat(0); L];
        for row in 0..L {
            let mut both = vectors.bytes(vectors.load_halves(&halves[row], &halves[L + row]));
            both.as_chunks_mut().0.iter_mut().for_each(|lane| *lane = value(*lane));
            rows[row] = vectors.load(&both);
        }
        let rows = interleave(vectors, rows, if L == 1 { 1 } else { HALF });
        for place in 0..W {
            planes[place][at + index * VECTOR..][..VECTOR]
                .write_copy_of_slice(&vectors.bytes(rows[place]));
        }
    }
    let dealt = batches.len() * VECTOR;
    for (place, plane) in planes.iter_mut().enumerate() {
        plane[at + dealt..]
            .iter_mut()
            .zip(&lanes[dealt..])
            .for_each(|(byte, lane)| _ = byte.write(value(*lane)[place]));
    }
}
