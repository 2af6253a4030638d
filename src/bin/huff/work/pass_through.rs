//! `--pass-through`: telling plain input from an archive, even a damaged one, and copying it.

use std::io::{ErrorKind, Read, Write};

use huff::inspect::Inspector;
use huff::{Error, Result};

/// More than any magic number takes.
const START_LEN: u64 = 8;

/// The first bytes of `reader`.
pub fn start(reader: impl Read) -> Result<Vec<u8>> {
    let mut start = Vec::new();
    reader.take(START_LEN).read_to_end(&mut start).map_err(Error::Read)?;
    Ok(start)
}

/// Whether data that begins so is nobody's archive, and would not be one with a byte mended.
pub fn is_plain(start: &[u8]) -> bool {
    let wrong_bytes = start.iter().zip(b"HUF").filter(|(byte, magic)| byte != magic).count();
    let is_nearly_a_frame = wrong_bytes == 1 && start.get(4).is_some_and(|&mode| mode >= 0xc0);
    let is_unknown =
        matches!(Inspector::new(start, None), Err(Error::NotAnArchive { looks_like: None }));
    start.is_empty() || is_unknown && !is_nearly_a_frame
}

pub fn copy(mut reader: impl Read, mut writer: impl Write) -> Result<()> {
    let mut buffer = vec![0; 128 << 10];
    loop {
        match reader.read(&mut buffer) {
            Ok(0) => return writer.flush().map_err(Error::Write),
            Ok(len) => writer.write_all(&buffer[..len]).map_err(Error::Write)?,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(Error::Read(error)),
        }
    }
}
