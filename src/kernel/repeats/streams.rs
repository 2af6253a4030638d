//! Turning matches into streams.

use super::codes::{Coded, LONG, MIN_LEN, Match, Recent, RepeatStreams};
use crate::bits::put_leb128;
use crate::kernel::{Arena, Cpu, Room};

/// The streams for `data` with these `matches`, if the arena has room.
pub(crate) fn split_repeats<'a>(
    cpu: Cpu,
    data: &[u8],
    matches: &[Match],
    arena: &mut Arena<'a>,
) -> Option<RepeatStreams<'a>> {
    let matched: u32 = matches.iter().map(|each| each.len).sum();
    let literals = literals(cpu, data, matches, arena.room(data.len() - matched as usize)?);

    let [mut literal_lengths, mut match_lengths] =
        [arena.room(matches.len())?, arena.room(matches.len())?];
    let mut excesses = Vec::new();
    cpu.run(
        #[inline(always)]
        || {
            literal_lengths
                .extend_with(matches.iter().map(|each| each.literals.min(LONG.into()) as u8));
            match_lengths.extend_with(
                matches.iter().map(|each| (each.len - MIN_LEN).min(LONG.into()) as u8),
            );
        },
    );
    let [literal_lengths, match_lengths] = [literal_lengths.filled(), match_lengths.filled()];
    const STRETCH: usize = 32;
    for (matches, (a, b)) in matches
        .chunks(STRETCH)
        .zip(literal_lengths.chunks(STRETCH).zip(match_lengths.chunks(STRETCH)))
    {
        if a.iter().zip(b).fold(0, |most, (&a, &b)| a.max(b).max(most)) == LONG {
            let lengths = matches.iter().flat_map(|each| [each.literals, each.len - MIN_LEN]);
            lengths
                .filter_map(|length| length.checked_sub(LONG.into()))
                .for_each(|excess| put_leb128(excess.into(), &mut excesses));
        }
    }
    let mut room = arena.room(excesses.len())?;
    room.extend(&excesses);

    // An offset has under three bytes of extra bits.
    let rooms = [arena.room(matches.len())?, arena.room(3 * matches.len() + size_of::<u64>())?];
    let [offsets, extra_bits] = offsets(cpu, matches, rooms);
    Some(RepeatStreams {
        literals,
        literal_lengths,
        match_lengths,
        offsets,
        excesses: room.filled(),
        extra_bits,
    })
}

fn literals<'a>(cpu: Cpu, data: &[u8], matches: &[Match], room: Room<'a>) -> &'a [u8] {
    cpu.run(
        #[inline(always)]
        move || {
            let (mut room, mut rest) = (room, data);
            for each in matches {
                room.extend_wide(rest, each.literals as usize);
                rest = &rest[(each.literals + each.len) as usize..];
            }
            room.extend(rest);
            room.filled()
        },
    )
}

/// The codes, and the extra bits from each byte's least significant up.
fn offsets<'a>(cpu: Cpu, matches: &[Match], rooms: [Room<'a>; 2]) -> [&'a [u8]; 2] {
    cpu.run(
        #[inline(always)]
        move || {
            let [mut codes, mut bits] = rooms;
            let (mut recent, mut register, mut pending) = (Recent::FIRST, 0u64, 0);
            codes.extend_with(matches.iter().map(
                #[inline(always)]
                |each| {
                    let Coded { code, extra, extra_len } = recent.code(each.offset);
                    register |= u64::from(extra) << pending;
                    pending += extra_len;
                    let whole = pending as usize / 8 % size_of::<u64>();
                    bits.extend_part(&register.to_le_bytes(), whole);
                    (register, pending) = (register >> (8 * whole), pending % 8);
                    code
                },
            ));
            if pending > 0 {
                bits.push(register as u8);
            }
            [codes.filled(), bits.filled()]
        },
    )
}
