//! Finding out whether an archive holds just what a file does.

use std::fs::File;
use std::io::{self, Read, Write};

use huff::Decompressor;

/// False too if either cannot be read. It stops at the first difference.
pub fn holds_the_same(decompressor: &Decompressor, archive: &File, mut plain: &File) -> bool {
    decompressor.copy(archive, Comparer { plain, expected: Vec::new() }).is_ok()
        && plain.read(&mut [0]).is_ok_and(|len| len == 0)
}

/// Takes only the bytes that come next in a file.
struct Comparer<'a> {
    plain: &'a File,
    expected: Vec<u8>,
}

impl Write for Comparer<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.expected.resize(bytes.len(), 0);
        self.plain.read_exact(&mut self.expected)?;
        if self.expected == bytes {
            Ok(bytes.len())
        } else {
            Err(io::ErrorKind::InvalidData.into())
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
