//! Seeded data that looks like what huff meets.

use fastrand::Rng;

fn generate(len: usize, seed: u64, mut append: impl FnMut(&mut Rng, &mut Vec<u8>)) -> Vec<u8> {
    let (mut rng, mut data) = (Rng::with_seed(seed), Vec::with_capacity(len + 16));
    while data.len() < len {
        append(&mut rng, &mut data);
    }
    data.truncate(len);
    data
}

/// Close to a standard normal variable.
fn normal(rng: &mut Rng) -> f32 {
    (rng.f32() + rng.f32() + rng.f32() - 1.5) * 2.0
}

/// English words, the earlier ones more often, in lines.
pub fn text(len: usize) -> Vec<u8> {
    let words = "the of and to a in that is was he for it with as his on be at by I this had not are but from or have \
        an they which one you were her all she there would their we him been has when who will more no if out so \
        said what up its about into than them can only other new some could time these two may then do first any \
        my now such like our over man me even most made after also did many before must through back years where \
        much your way well down should because each just those people Mr. how too little state good very make world \
        still own see men work long get here between both life being under never day same another know while London, \
        quite; Queen zeal exactly? Jacob Victoria! 1859 (again)";
    let words: Vec<&str> = words.split(' ').collect();
    generate(len, 1, |rng, data| {
        let known = rng.usize(1..=words.len());
        data.extend(words[rng.usize(..known)].bytes());
        data.push(if rng.u8(..12) == 0 { b'\n' } else { b' ' });
    })
}

pub fn genome(len: usize) -> Vec<u8> {
    generate(len, 2, |rng, data| data.push(b"ACGT"[rng.usize(..4)]))
}

pub fn noise(len: usize) -> Vec<u8> {
    generate(len, 3, |rng, data| data.extend(rng.u64(..).to_le_bytes()))
}

pub fn bfloat16(len: usize) -> Vec<u8> {
    generate(len, 4, |rng, data| data.extend(&(0.05 * normal(rng)).to_le_bytes()[2..]))
}

pub fn float32(len: usize) -> Vec<u8> {
    generate(len, 5, |rng, data| data.extend((0.05 * normal(rng)).to_le_bytes()))
}

pub fn float64(len: usize) -> Vec<u8> {
    generate(len, 6, |rng, data| {
        data.extend((f64::from(normal(rng)) + rng.f64() / 1e3).to_le_bytes())
    })
}

/// Smooth 16-bit sound, in `channels` interleaved channels that have nothing in common.
pub fn samples(len: usize, channels: usize) -> Vec<u8> {
    let mut levels = vec![0.0; channels];
    generate(len, 7, |rng, data| {
        for level in &mut levels {
            *level = 0.9999 * *level + 20.0 * normal(rng);
            data.extend((*level as i16).to_le_bytes());
        }
    })
}

/// 64-bit times that rise by a little each step.
pub fn timestamps(len: usize) -> Vec<u8> {
    let mut time = 1_700_000_000_000_000_000u64;
    generate(len, 8, |rng, data| {
        time += rng.u64(1000..1016);
        data.extend(time.to_le_bytes());
    })
}

/// Zeros, with another byte here and there.
pub fn sparse(len: usize) -> Vec<u8> {
    generate(len, 9, |rng, data| data.push(if rng.u8(..100) == 0 { rng.u8(..) } else { 0 }))
}

/// The bytes 0 to `distinct - 1`, as often as the Fibonacci numbers say but at most `cap` times,
/// shuffled. No counts make a deeper tree.
pub fn fibonacci(distinct: usize, cap: usize) -> Vec<u8> {
    let (mut data, mut counts) = (Vec::new(), (1, 1));
    for byte in (0..=u8::MAX).take(distinct) {
        data.extend(std::iter::repeat_n(byte, counts.0));
        counts = (counts.1, (counts.0 + counts.1).min(cap));
    }
    Rng::with_seed(10).shuffle(&mut data);
    data
}

/// A few stretches of the kinds above, of any length up to `max_len` in all.
pub fn mixture(rng: &mut Rng, max_len: usize) -> Vec<u8> {
    let parts = rng.usize(1..=4);
    let part = |_| {
        let len = rng.usize(..=max_len / parts) >> rng.u32(..4);
        match rng.u8(..11) {
            0 => text(len),
            1 => genome(len),
            2 => noise(len),
            3 => bfloat16(len),
            4 => float32(len),
            5 => float64(len),
            6 => samples(len, rng.usize(1..=2)),
            7 => timestamps(len),
            8 => sparse(len),
            9 => vec![rng.u8(..); len],
            _ => {
                let (distinct, skew) = (rng.u32(1..=256), rng.u32(1..8));
                (0..len).map(|_| (rng.u32(..distinct) >> rng.u32(..skew)) as u8).collect()
            }
        }
    };
    (0..parts).flat_map(part).collect()
}
