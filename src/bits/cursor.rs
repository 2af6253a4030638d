//! Byte fields, read with their place in the archive at hand for errors.

use crate::error::{Defect, Error, Result};

/// The top bit of a LEB128 byte, set when another byte follows.
const MORE: u8 = 0x80;

/// The unread part of a slice of an archive.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cursor<'a> {
    rest: &'a [u8],
    offset: u64,
}

impl<'a> Cursor<'a> {
    /// A cursor on `bytes`, which begin `offset` bytes into the archive.
    pub fn new(bytes: &'a [u8], offset: u64) -> Self {
        Self { rest: bytes, offset }
    }

    pub fn offset(&self) -> u64 {
        self.offset
    }

    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    pub fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }

    /// The error for needing more bytes than there are.
    pub fn truncated(&self) -> Error {
        Error::Truncated { offset: self.offset + self.rest.len() as u64 }
    }

    /// Takes the next `len` bytes as a cursor of their own.
    pub fn split(&mut self, len: usize) -> Result<Self> {
        let offset = self.offset;
        Ok(Self::new(self.take(len)?, offset))
    }

    pub fn take(&mut self, len: usize) -> Result<&'a [u8]> {
        let taken = self.rest.split_off(..len).ok_or_else(|| self.truncated())?;
        self.offset += len as u64;
        Ok(taken)
    }

    pub fn byte(&mut self) -> Result<u8> {
        Ok(self.take(1)?[0])
    }

    /// A little-endian integer of `width` bytes, at most 8.
    pub fn uint(&mut self, width: usize) -> Result<u64> {
        Ok(self.take(width)?.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte)))
    }

    /// An unsigned LEB128 integer below 2^63.
    pub fn leb128(&mut self) -> Result<u64> {
        let start = self.offset;
        let mut value = 0;
        for shift in (0..63).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & !MORE) << shift;
            if byte & MORE == 0 {
                return Ok(value);
            }
        }
        Err(Defect("a number is too long").at(start))
    }
}

/// Appends `value` as unsigned LEB128: seven bits a byte, the lowest first.
pub(crate) fn put_leb128(mut value: u64, out: &mut Vec<u8>) {
    while value >= u64::from(MORE) {
        out.push(value as u8 | MORE);
        value >>= 7;
    }
    out.push(value as u8);
}
