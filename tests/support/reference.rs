//! A slow and obvious decoder of the default format, written from `docs/format.md`.
//!
//! It shares no code with the library. `None` means that the input is not a sound archive.

use std::collections::HashMap;

/// Each leaf's byte and code, from left to right.
type Tree = Vec<(u8, Vec<bool>)>;

pub fn decode(archive: &[u8]) -> Option<Vec<u8>> {
    let mut repaired = archive.to_vec();
    decode_and_repair(&mut repaired, usize::MAX).filter(|_| repaired == archive)
}

/// Decodes up to `limit` bytes, and sets each checksum on the way to what it should be.
pub fn decode_and_repair(archive: &mut [u8], limit: usize) -> Option<Vec<u8>> {
    let (mut out, mut at, mut index) = (Vec::new(), 0, 0);
    loop {
        let mut input = &archive[at..];
        let (bytes, is_last) = frame(&mut input, limit - out.len())?;
        at = archive.len() - input.len() + 4;
        archive.get_mut(at - 4..at)?.copy_from_slice(&checksum(index, is_last, &bytes));
        out.extend(bytes);
        index = if is_last { 0 } else { index + 1 };
        if is_last && at == archive.len() {
            return Some(out);
        }
    }
}

pub fn checksum(index: u64, is_last: bool, bytes: &[u8]) -> [u8; 4] {
    let mut crc = u32::MAX;
    for &byte in index.to_le_bytes().iter().chain(&[is_last.into()]).chain(bytes) {
        crc ^= u32::from(byte);
        for _ in 0..8 {
            crc = crc >> 1 ^ if crc & 1 == 1 { 0xedb8_8320 } else { 0 };
        }
    }
    (!crc).to_le_bytes()
}

pub fn field_width(count: usize) -> usize {
    [0, 255, 65_535].iter().filter(|&&most| count > most).count()
}

fn must(condition: bool) -> Option<()> {
    condition.then_some(())
}

fn take<'a>(input: &mut &'a [u8], len: usize) -> Option<&'a [u8]> {
    input.split_off(..len)
}

fn integer(input: &mut &[u8], len: usize) -> Option<usize> {
    Some(take(input, len)?.iter().rev().fold(0, |value, &byte| value * 256 + usize::from(byte)))
}

/// All of a frame but its checksum.
fn frame(input: &mut &[u8], limit: usize) -> Option<(Vec<u8>, bool)> {
    must(take(input, 3)? == b"HUF")?;
    let leaves = integer(input, 1)? + 1;
    let mode = integer(input, 1)?;
    let (is_last, kind) = (mode & 32 != 0, mode % 32);
    must(mode >> 6 == 3)?;

    let mut shape = Bits { bytes: take(input, (2 * leaves - 1).div_ceil(8))?, at: 0 };
    let mut codes = Vec::new();
    read_shape(&mut shape, Vec::new(), &mut codes)?;
    let bytes = take(input, leaves)?;
    must(codes.len() == leaves && shape.finish()?.is_empty())?;
    must((0..leaves).all(|leaf| !bytes[..leaf].contains(&bytes[leaf])))?;

    let count = integer(input, 4)?;
    must(count <= limit.min(1 << 20) && (count > 0 || (kind == 0 && is_last)))?;
    let size = integer(input, field_width(count))?;
    must(size <= count)?;
    let header_tree = Some(bytes.iter().copied().zip(codes).collect());
    let mut frame = Frame { width: field_width(count), header_tree, blocks: 0, trees: 0 };
    let bytes = frame.block(kind, count, take(input, size)?, false)?;
    must(frame.blocks <= 4096 && frame.trees <= 4096)?;
    Some((bytes, is_last))
}

fn read_shape(shape: &mut Bits, path: Vec<bool>, codes: &mut Vec<Vec<bool>>) -> Option<()> {
    must(path.len() <= 12)?;
    if shape.bit()? {
        read_shape(shape, [&path[..], &[false]].concat(), codes)?;
        read_shape(shape, [&path[..], &[true]].concat(), codes)
    } else {
        codes.push(path);
        Some(())
    }
}

struct Bits<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl<'a> Bits<'a> {
    fn bit(&mut self) -> Option<bool> {
        self.at += 1;
        Some(self.bytes.get((self.at - 1) / 8)? << ((self.at - 1) % 8) >= 128)
    }

    fn golomb(&mut self, order: usize) -> Option<usize> {
        let mut zeros = 0;
        while !self.bit()? {
            zeros += 1;
        }
        must(zeros < 20)?;
        let value = (0..zeros + order)
            .try_fold(1, |value, _| Some(2 * value + usize::from(self.bit()?)))?;
        Some(value - (1 << order))
    }

    /// Checks the padding, and returns the bytes after it.
    fn finish(mut self) -> Option<&'a [u8]> {
        while !self.at.is_multiple_of(8) {
            must(!self.bit()?)?;
        }
        Some(&self.bytes[self.at / 8..])
    }

    fn packed_tree(&mut self, alphabet: &[u8]) -> Option<Tree> {
        let (mut alphabet, mut leaves, mut depth, mut filled) = (alphabet.iter(), Vec::new(), 0, 0);
        while filled < 4096 {
            let byte = *alphabet.nth(self.golomb(0)?)?;
            depth += difference(self.golomb(1)? as u64);
            must((0..=12).contains(&depth))?;
            filled += 4096 >> depth;
            leaves.push((depth, byte));
        }
        must(filled == 4096)?;
        leaves.sort_unstable();
        let mut left_of = 0;
        let leaves = leaves.into_iter().map(|(depth, byte)| {
            let code = (0..depth).map(|step| left_of >> (11 - step) & 1 == 1).collect();
            left_of += 4096 >> depth;
            (byte, code)
        });
        Some(leaves.collect())
    }
}

fn difference(zigzag: u64) -> i128 {
    let zigzag = i128::from(zigzag);
    if zigzag % 2 == 0 { zigzag / 2 } else { -(zigzag + 1) / 2 }
}

struct Frame {
    width: usize,
    header_tree: Option<Tree>,
    blocks: usize,
    trees: usize,
}

impl Frame {
    fn block(
        &mut self,
        kind: usize,
        count: usize,
        mut body: &[u8],
        in_planes: bool,
    ) -> Option<Vec<u8>> {
        self.blocks += 1;
        if kind == 0 || kind == 4 {
            must(self.header_tree.take().is_none_or(|tree| tree == [(0, Vec::new())]))?;
        }
        let bytes = match kind {
            0 => body.to_vec(),
            1 => run(&self.tree(&mut body)?, count, body)?,
            2 => {
                let tree = self.tree(&mut body).filter(|tree| tree.len() >= 2)?;
                self.lanes(count, body, 0, |_, _| &tree)?
            }
            3 => self.contexts(count, body)?,
            4 if !in_planes => self.planes(count, body)?,
            5 => {
                let mut bytes = Vec::new();
                while !body.is_empty() {
                    must(body[0] != 5)?;
                    bytes.extend(self.inner_block(&mut body, count - bytes.len(), in_planes)?);
                }
                bytes
            }
            _ => return None,
        };
        must(bytes.len() == count).map(|()| bytes)
    }

    fn inner_block(&mut self, input: &mut &[u8], most: usize, in_planes: bool) -> Option<Vec<u8>> {
        let (kind, count, size) =
            (integer(input, 1)?, integer(input, self.width)?, integer(input, self.width)?);
        must((1..=most).contains(&count))?;
        self.block(kind, count, take(input, size)?, in_planes)
    }

    fn tree(&mut self, body: &mut &[u8]) -> Option<Tree> {
        self.trees += 1;
        self.header_tree.take().or_else(|| {
            let mut bits = Bits { bytes: body, at: 0 };
            let tree = bits.packed_tree(&Vec::from_iter(0..=255))?;
            *body = bits.finish()?;
            Some(tree)
        })
    }

    fn lanes<'t>(
        &self,
        count: usize,
        mut body: &[u8],
        start: u8,
        tree_after: impl Fn(u8, u8) -> &'t Tree,
    ) -> Option<Vec<u8>> {
        let lanes = if count < 4096 { 1 } else { 6 };
        let sizes =
            (1..lanes).map(|_| integer(&mut body, self.width)).collect::<Option<Vec<_>>>()?;
        let mut out = Vec::new();
        for lane in 0..lanes {
            let size = sizes.get(lane).copied().unwrap_or(body.len());
            let bytes = take(&mut body, size)?;
            must(*bytes.last()? != 0)?;
            let bits: Vec<bool> = (0..8 * size)
                .rev()
                .map(|at| bytes[at / 8] >> (at % 8) & 1 == 1)
                .skip_while(|bit| !bit)
                .collect();
            let (mut bits, mut older, mut newer) = (&bits[1..], start, start);
            for _ in 0..count.div_ceil(lanes).min(count - out.len()) {
                let (byte, code) =
                    tree_after(older, newer).iter().find(|(_, code)| bits.starts_with(code))?;
                (bits, older, newer) = (&bits[code.len()..], newer, *byte);
                out.push(*byte);
            }
            must(bits.is_empty())?;
        }
        Some(out)
    }

    fn contexts(&mut self, count: usize, mut body: &[u8]) -> Option<Vec<u8>> {
        let root = self.tree(&mut body)?;
        let alphabet: Vec<u8> = root.iter().map(|leaf| leaf.0).collect();
        let mut bits = Bits { bytes: body, at: 0 };
        let mut trees = HashMap::new();
        for &newer in &alphabet {
            if bits.bit()? {
                trees.insert((None, newer), bits.packed_tree(&alphabet)?);
            }
            let mut older = alphabet.iter();
            for _ in 0..bits.golomb(0)? {
                trees.insert(
                    (Some(*older.nth(bits.golomb(0)?)?), newer),
                    bits.packed_tree(&alphabet)?,
                );
            }
        }
        self.trees += trees.len();
        let tree_after = |older, newer| {
            trees.get(&(Some(older), newer)).or(trees.get(&(None, newer))).unwrap_or(&root)
        };
        self.lanes(count, bits.finish()?, alphabet[0], tree_after)
    }

    fn planes(&mut self, count: usize, mut body: &[u8]) -> Option<Vec<u8>> {
        let (width, transform, lead) =
            (integer(&mut body, 1)?, integer(&mut body, 1)?, integer(&mut body, 1)?);
        must([2, 4, 8].contains(&width) && lead < width && count >= lead + width)?;
        let (mut out, tail) =
            (take(&mut body, lead)?.to_vec(), take(&mut body, (count - lead) % width)?);
        let len = (count - lead) / width;
        let planes = (0..width)
            .map(|_| self.inner_block(&mut body, len, true))
            .collect::<Option<Vec<_>>>()?;
        must(body.is_empty() && planes.iter().all(|plane| plane.len() == len))?;

        let mut words = vec![0, 0];
        for index in 0..len {
            let value =
                planes.iter().rev().fold(0, |value, plane| value << 8 | u64::from(plane[index]));
            let word = match transform {
                0 => value.into(),
                1 => (value >> 1 | (value & 1) << (8 * width - 1)).into(),
                2 => words[index + 1] + difference(value),
                3 => words[index] + difference(value),
                _ => return None,
            };
            words.push(word);
            out.extend(&i128::to_le_bytes(word)[..width]);
        }
        out.extend(tail);
        Some(out)
    }
}

fn run(tree: &Tree, count: usize, mut body: &[u8]) -> Option<Vec<u8>> {
    let [(common, _)] = tree[..] else { return None };
    let mut out = Vec::new();
    while !body.is_empty() {
        let len = body.iter().take(9).position(|&byte| byte < 128)? + 1;
        let gap = take(&mut body, len)?
            .iter()
            .rev()
            .fold(0, |gap, &byte| gap * 128 + u64::from(byte % 128));
        must(gap < (count - out.len()) as u64)?;
        out.resize(out.len() + gap as usize, common);
        out.push(Some(take(&mut body, 1)?[0]).filter(|&byte| byte != common)?);
    }
    out.resize(count, common);
    Some(out)
}
