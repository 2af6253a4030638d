use super::*;

/// Data, and matches of every sort that make it.
fn matched(rng: &mut Rng) -> (Vec<u8>, Vec<Match>) {
    let (mut data, mut matches) = (Vec::new(), Vec::<Match>::new());
    for _ in 0..1 + (rng.usize(..1500) >> rng.u32(..10)) {
        let mut length = || (rng.u32(..700) >> rng.u32(..10)) >> rng.u32(..3);
        let (literals, len) = (length() + u32::from(data.is_empty()), length() + 3);
        data.extend((0..literals).map(|_| rng.u8(..)));
        let recent = matches.iter().rev().nth(rng.usize(..8)).map(|each| each.offset);
        let offset = recent
            .filter(|_| rng.bool())
            .unwrap_or_else(|| 1 + (rng.u32(..data.len() as u32) >> rng.u32(..14)));
        (0..len).for_each(|_| data.push(data[data.len() - offset as usize]));
        matches.push(Match { literals, len, offset });
    }
    data.extend(random_bytes(rng, [0, 5, 100][matches.len() % 3]));
    (data, matches)
}

/// Joins streams that each end at a guard page, into a vector that does too.
fn join(cpu: Cpu, streams: [&[u8]; 6], count: usize) -> Option<Vec<u8>> {
    let [literals, literal_lengths, match_lengths, offsets, excesses, extra_bits] =
        &streams.map(Guarded::ending);
    let streams =
        RepeatStreams { literals, literal_lengths, match_lengths, offsets, excesses, extra_bits };
    let mut out = Vec::with_capacity(count);
    join_repeats(cpu, streams, count, &mut out).ok().map(|()| out)
}

fn split(cpu: Cpu, data: &[u8], matches: &[Match]) -> [Vec<u8>; 6] {
    let mut buffers = vec![Vec::new(); 7];
    let streams =
        split_repeats(cpu, &Guarded::ending(data), matches, &mut guarded_arena(&mut buffers))
            .unwrap();
    let RepeatStreams { literals, literal_lengths, match_lengths, offsets, excesses, extra_bits } =
        streams;
    [literals, literal_lengths, match_lengths, offsets, excesses, extra_bits].map(<[u8]>::to_vec)
}

#[test]
fn matches_come_back_and_damaged_ones_stay_within_bounds() {
    let mut rng = Rng::with_seed(77);
    for _ in 0..200 {
        let (data, matches) = matched(&mut rng);
        let mut streams = agreed(cpus().into_iter().map(|cpu| split(cpu, &data, &matches)));
        for cpu in cpus() {
            assert!(
                join(cpu, streams.each_ref().map(Vec::as_slice), data.len())
                    .is_some_and(|out| out == data)
            );
            for wrong in [data.len() + 1, rng.usize(..data.len())] {
                assert_eq!(join(cpu, streams.each_ref().map(Vec::as_slice), wrong), None);
            }
        }
        for cpu in cpus() {
            let stream = &mut streams[rng.usize(..6)];
            match rng.usize(..=stream.len()) {
                at if at < stream.len() && rng.bool() => stream[at] = rng.u8(..),
                at => stream.truncate(at),
            }
            let out = join(cpu, streams.each_ref().map(Vec::as_slice), data.len());
            assert!(out.is_none_or(|out| out.len() == data.len()));
        }
    }
}

#[test]
fn a_match_may_end_anywhere_near_the_end_and_never_begins_before_the_start() {
    for (cpu, len, tail) in cpus().into_iter().flat_map(|cpu| {
        (3..100).step_by(2).flat_map(move |len| {
            [0, 1, 31, 32, 33, 60, 61, 62, 63, 64].into_iter().map(move |tail| (cpu, len, tail))
        })
    }) {
        let data = vec![7; 40 + len + tail];
        let streams =
            |offset| split(cpu, &data, &[Match { literals: 40, len: len as u32, offset }]);
        let (mut streams, too_far) = (streams(40), streams(41));
        assert_eq!(join(cpu, too_far.each_ref().map(Vec::as_slice), data.len()), None);
        assert!(
            join(cpu, streams.each_ref().map(Vec::as_slice), data.len())
                .is_some_and(|out| out == data)
        );
        // With literals to spare, only the room in the output keeps a match off the fast path.
        streams[0].extend([0; 100]);
        assert_eq!(join(cpu, streams.each_ref().map(Vec::as_slice), data.len()), None);
    }
}

#[test]
fn every_search_finds_true_matches_and_the_same_on_every_cpu() {
    let (mut rng, mut matcher, mut found) = (Rng::with_seed(78), Matcher::default(), 0);
    for round in 0..200 {
        let mut data = if round % 4 == 0 { symbols(&mut rng) } else { matched(&mut rng).0 };
        data.truncate(if round < 40 { round } else { 30_000 });
        let key_len = rng.usize(4..=16);
        let results = Guarded::both(&data).into_iter().zip(cpus()).map(|(data, cpu)| {
            let greedy = matcher.greedy(cpu, &data, key_len, 12, round as u32 % 8).to_vec();
            (
                [greedy, matcher.lazy(cpu, &data, key_len, 5.0).to_vec()],
                matcher.has_far_copy(cpu, &data, data.len() / 2),
            )
        });
        let [portable, detected] = <[_; 2]>::try_from(Vec::from_iter(results)).unwrap();
        assert!(portable == detected);
        for matches in portable.0 {
            let mut at = 0;
            for Match { literals, len, offset } in matches {
                let (start, len) = (at + literals as usize, len as usize);
                assert!(
                    len >= 3
                        && offset > 0
                        && data[start..][..len] == data[start - offset as usize..][..len]
                );
                (at, found) = (start + len, found + 1);
            }
        }
    }
    assert!(found > 5000, "only {found} matches");
}
