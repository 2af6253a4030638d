//! The buffered bit writer.

/// Gathers bits in a register and moves them to a byte buffer 32 at a time.
#[derive(Default)]
pub(crate) struct BitWriter {
    bytes: Vec<u8>,
    /// Its low `pending` bits are still to be moved.
    register: u64,
    /// Below 32 between calls.
    pending: u32,
}

impl BitWriter {
    /// A writer that appends to these `bytes`.
    pub fn after(bytes: Vec<u8>) -> Self {
        Self { bytes, ..Self::default() }
    }

    /// All the bytes, with the last one padded.
    pub fn into_bytes(mut self) -> Vec<u8> {
        self.pad();
        self.bytes.extend(&self.register.to_be_bytes()[8 - self.pending as usize / 8..]);
        self.bytes
    }

    /// Appends `value` as `len` bits. It must fit in them, and `len` is at most 64.
    #[inline(always)]
    pub fn put(&mut self, value: u64, len: u32) {
        if len > 32 {
            self.put_short(value >> 32, len - 32);
            self.put_short(value & u64::from(u32::MAX), 32);
        } else {
            self.put_short(value, len);
        }
    }

    #[inline(always)]
    fn put_short(&mut self, value: u64, len: u32) {
        self.register = self.register << len | value;
        self.pending += len;
        if self.pending >= 32 {
            self.pending -= 32;
            self.bytes.extend(((self.register >> self.pending) as u32).to_be_bytes());
        }
    }

    /// Appends each value as its number of bits.
    pub fn put_all(&mut self, fields: impl Iterator<Item = (u64, u32)>) {
        // As a local, the writer's state stays in registers.
        let mut writer = std::mem::take(self);
        fields.for_each(|(value, len)| writer.put(value, len));
        *self = writer;
    }

    /// Appends whole bytes.
    pub fn put_bytes(&mut self, bytes: impl IntoIterator<Item = u8>) {
        bytes.into_iter().for_each(|byte| self.put(byte.into(), 8));
    }

    /// Appends `value` in the Exp-Golomb code of the given order, which is short for small values.
    #[inline(always)]
    pub fn put_golomb(&mut self, value: u32, order: u32) {
        let raised = u64::from(value) + (1 << order);
        self.put(raised, 2 * raised.ilog2() + 1 - order);
    }

    /// The number of bits appended and not yet drained.
    pub fn bit_len(&self) -> u64 {
        8 * self.bytes.len() as u64 + u64::from(self.pending)
    }

    /// Fills the last byte with zeros, so that everything can be drained.
    pub fn pad(&mut self) {
        self.put(0, self.pending.wrapping_neg() % 8);
    }

    /// Moves the whole bytes written so far to the end of `out`.
    pub fn drain_into(&mut self, out: &mut Vec<u8>) {
        out.append(&mut self.bytes);
        while self.pending >= 8 {
            self.pending -= 8;
            out.push((self.register >> self.pending) as u8);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bits::BitReader;

    #[test]
    fn fields_of_every_length_come_back() {
        let mut rng = fastrand::Rng::with_seed(2);
        let fields: Vec<(u64, u32)> =
            (0..=64).map(|len| (rng.u64(..).unbounded_shr(64 - len), len)).collect();
        let mut writer = BitWriter::default();
        let mut bytes = Vec::new();
        for &(value, len) in &fields {
            writer.put(value, len);
            writer.put_golomb(len, 1);
            writer.drain_into(&mut bytes);
        }
        writer.pad();
        writer.drain_into(&mut bytes);

        let mut reader = BitReader::new(&bytes);
        for (value, len) in fields {
            assert_eq!(
                (0..len).fold(0, |bits, _| bits << 1 | u64::from(reader.read(1).unwrap())),
                value
            );
            assert_eq!(reader.read_golomb(1), Some(len));
        }
        assert!(reader.remaining() < 8);
    }
}
