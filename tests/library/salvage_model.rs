//! Salvage against a model, on random joined, flushed and nested archives with random faults.

use std::ops::Range;

use fastrand::Rng;
use huff::Decompressor;

use crate::support::{MIB, data, flushed, frames};

/// An outer frame. Its data is like no other's.
struct Part {
    data: Vec<u8>,
    frame: Vec<u8>,
    stream: usize,
    index: usize,
}

/// Each byte of an archive, and the number of the part that it is from.
type Traced = Vec<(u8, Option<usize>)>;

/// Unlike `Rng::usize`, it gives the same rounds on every platform.
fn within(rng: &mut Rng, range: Range<usize>) -> usize {
    rng.u32(range.start as u32..range.end as u32) as usize
}

fn parts(rng: &mut Rng, noise: &[u8]) -> Vec<Part> {
    let mut parts = Vec::new();
    let bytes =
        |rng: &mut Rng| noise[within(rng, 0..noise.len() / 2)..][..within(rng, 16..900)].to_vec();
    for stream in 0..within(rng, 1..5) {
        let (len, is_flushed) = (within(rng, 1..6), rng.bool());
        let datas = Vec::from_iter((0..len).map(|index| {
            let mut data = [&rng.u64(1..).to_le_bytes()[..], &bytes(rng)].concat();
            if rng.u8(..3) == 0 {
                let inner = bytes(rng);
                data.extend(flushed(&inner, &vec![inner.len() / 6; within(rng, 0..5)]));
            }
            if index + 1 < len && (!is_flushed || rng.u8(..4) == 0) {
                data.resize(MIB, 1);
            }
            data
        }));
        let lens = Vec::from_iter(datas[..len - 1].iter().map(Vec::len));
        let frames = frames(&flushed(&datas.concat(), &lens));
        parts.extend(
            datas.into_iter().zip(frames).enumerate().map(|(index, (data, frame))| Part {
                data,
                frame,
                stream,
                index,
            }),
        );
    }
    parts
}

fn damage(rng: &mut Rng, bytes: &mut Traced) {
    let at = within(rng, 0..bytes.len());
    let at = [at, bytes.iter().position(|byte| byte.1 == bytes[at].1).unwrap()]
        [usize::from(rng.u8(..4) == 0)];
    let end = bytes.len().min(at + 1 + (within(rng, 0..2048) >> rng.u32(..11)));
    match rng.u8(..8) {
        0 => bytes.truncate(at.max(1)),
        1 if end - at < bytes.len() => drop(bytes.drain(at..end)),
        2 => drop(bytes.splice(at..at, (at..end).map(|_| (rng.u8(..), None)))),
        3 | 4 => bytes[at..end].iter_mut().for_each(|byte| byte.0 = 0),
        _ => bytes[at].0 ^= 1 << rng.u8(..8),
    }
}

#[test]
fn no_untouched_frame_is_missing_and_an_exact_loss_is_exact() {
    let (mut rng, noise, mut exact_losses) = (Rng::with_seed(65), data::noise(100_000), 0);
    for round in 0..1000 {
        let parts = parts(&mut rng, &noise);
        let traced = parts
            .iter()
            .enumerate()
            .flat_map(|(number, part)| part.frame.iter().map(move |&byte| (byte, Some(number))));
        let mut bytes = Traced::from_iter(traced);
        (0..within(&mut rng, 1..4)).for_each(|_| damage(&mut rng, &mut bytes));
        let archive = Vec::from_iter(bytes.iter().map(|byte| byte.0));
        let start_of = |number: usize| bytes.iter().position(|byte| byte.1 == Some(number));
        let has_first = |number: usize, len: usize| {
            start_of(number)
                .is_some_and(|start| archive[start..].starts_with(&parts[number].frame[..len]))
        };
        let untouched = Vec::from_iter(
            (0..parts.len()).filter(|&number| has_first(number, parts[number].frame.len())),
        );
        let header_len =
            |frame: &[u8]| 12 + usize::from(frame[3]) + (usize::from(frame[3]) + 4) / 4;
        let has_all_headers =
            (0..parts.len()).all(|number| has_first(number, 1 + header_len(&parts[number].frame)));

        let (mut out, mut losses) = (Vec::new(), Vec::new());
        let result = Decompressor::new().salvage(&archive[..], &mut out, |loss| losses.push(loss));
        assert!(result.is_ok() || untouched.is_empty(), "round {round}");

        // Where each untouched frame ends in the output, and where in the data.
        let (mut out_end, mut data_end) = (0, 0);
        for (rank, &number) in untouched.iter().enumerate() {
            let data = &parts[number].data;
            let Some(at) =
                (out_end..out.len()).find(|&at| out[at] == data[0] && out[at..].starts_with(data))
            else {
                // With a header gone, frames of two streams can pass for one's.
                let misleads = |&before: &usize, &after: &usize| {
                    let [before, after] = [&parts[before], &parts[after]];
                    before.stream != after.stream && after.index > before.index + 1
                };
                let is_excused = untouched[..rank]
                    .iter()
                    .any(|a| untouched[rank + 1..].iter().any(|b| misleads(a, b)));
                assert!(
                    is_excused && !has_all_headers,
                    "round {round}: frame {number} is missing: {losses:?}"
                );
                break;
            };
            let start: usize = parts[..number].iter().map(|part| part.data.len()).sum();
            let gaps =
                losses.iter().filter(|loss| (out_end..=at).contains(&(loss.offset as usize)));
            if has_all_headers && gaps.clone().all(|loss| loss.is_exact) {
                assert_eq!(
                    at - out_end,
                    start - data_end,
                    "round {round}, frame {number}: {losses:?}"
                );
                exact_losses += gaps.count();
            }
            (out_end, data_end) = (at + data.len(), start + data.len());
        }
    }
    assert!(exact_losses > 100, "only {exact_losses}");
}
