//! Gathering words from their planes, and undoing what was done to them.

use super::columns::interleave;
use super::sums::RunningSum;
use super::word::{Element, TILE, Width, WordForm, Words, for_width};
use crate::kernel::Cpu;
use crate::kernel::vectors::{HALF, VECTOR, Vectors, with_vectors};

/// A running sum may read and write a vector past the end.
#[repr(align(64))]
struct Tile([u8; TILE + VECTOR]);

/// Appends the words of `planes`, which are of equal length and may lie anywhere.
pub(super) fn merge_words(cpu: Cpu, words: Words, planes: &[&[u8]], out: &mut Vec<u8>) {
    for_width!(words.width, merge(cpu, words, planes, out));
}

fn merge<const W: usize, const L: usize>(
    cpu: Cpu,
    words: Words,
    planes: &[&[u8]],
    out: &mut Vec<u8>,
) where
    [u8; L]: Element,
{
    let planes: &[&[u8]; W] = planes.try_into().expect("there is one for each byte");
    let len = planes[0].len();
    let mut sums = Vec::from_iter(words.lags.iter().map(|&lag| RunningSum::<L>::new(lag)));
    let [tile, spare] = &mut [Tile([0; _]), Tile([0; _])];
    with_vectors!(cpu, |vectors| {
        let (mut tile, mut spare) = (&mut tile.0, &mut spare.0);
        for at in (0..len).step_by(TILE / L) {
            let len = (len - at).min(TILE / L);
            let elements = &mut tile.as_chunks_mut().0[..len];
            gather(vectors, planes, at, elements);
            if !sums.is_empty() {
                elements.iter_mut().for_each(|element| *element = element.unzigzag(W));
            }
            for sum in &mut sums {
                sum.add_up(vectors, &tile[..len * L + VECTOR], &mut spare[..len * L + VECTOR]);
                std::mem::swap(&mut tile, &mut spare);
            }
            let elements = &mut tile.as_chunks_mut::<L>().0[..len];
            match words.form {
                WordForm::LittleEndian => {}
                WordForm::BigEndian => {
                    elements.iter_mut().for_each(|element| *element = element.swap(W))
                }
                WordForm::Rotated => {
                    elements.iter_mut().for_each(|element| *element = element.unrotate())
                }
            }
            if W < L {
                narrow::<W, L, _>(vectors, &tile[..], len, &mut spare[..]);
                std::mem::swap(&mut tile, &mut spare);
            }
            out.extend(&tile[..len * W]);
        }
    })
}

/// Fills the first `W` bytes of each element from the planes, from `at` on.
#[inline(always)]
fn gather<const W: usize, const L: usize, V: Vectors>(
    vectors: V,
    planes: &[&[u8]; W],
    at: usize,
    elements: &mut [[u8; L]],
) {
    let batches = if V::CAN_SHUFFLE { elements.as_chunks_mut::<VECTOR>().0 } else { &mut [] };
    let gathered = batches.len() * VECTOR;
    let sources = planes.map(|plane| plane[at..at + gathered].as_chunks::<VECTOR>().0);
    for (index, batch) in batches.iter_mut().enumerate() {
        let mut rows = [vectors.splat(0); L];
        for place in 0..W {
            rows[place] = vectors.load(&sources[place][index]);
        }
        let rows = interleave(vectors, rows, L);
        let halves = batch.as_flattened_mut().as_chunks_mut::<HALF>().0;
        for row in 0..L {
            let both = vectors.bytes(rows[row]);
            halves[row].copy_from_slice(&both[..HALF]);
            halves[L + row].copy_from_slice(&both[HALF..]);
        }
    }
    let rest = planes.map(|plane| &plane[at + gathered..at + elements.len()]);
    for (index, element) in elements[gathered..].iter_mut().enumerate() {
        *element = std::array::from_fn(|place| if place < W { rest[place][index] } else { 0 });
    }
}

/// Packs the first `W` bytes of `len` elements. Both buffers have a vector to spare.
#[inline(always)]
fn narrow<const W: usize, const L: usize, V: Vectors>(
    vectors: V,
    elements: &[u8],
    len: usize,
    words: &mut [u8],
) {
    if !V::CAN_SHUFFLE {
        for (at, element) in elements.as_chunks::<L>().0[..len].iter().enumerate() {
            words[at * W..][..L].copy_from_slice(element);
        }
        return;
    }
    let half = HALF / L * W;
    let packing =
        vectors.load(&std::array::from_fn(|at| ((at % HALF / W * L + at % HALF % W) % HALF) as u8));
    for (index, batch) in elements.as_chunks().0[..(len * L).div_ceil(VECTOR)].iter().enumerate() {
        let both = vectors.bytes(vectors.shuffle(vectors.load(batch), packing));
        let words = &mut words[2 * half * index..][..half + HALF];
        words[..HALF].copy_from_slice(&both[..HALF]);
        words[half..].copy_from_slice(&both[HALF..]);
    }
}
