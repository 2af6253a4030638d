//! An archive's format and sizes, found as cheaply as the format allows.

use std::io::{Read, Seek};

use crate::error::Result;
use crate::format::Format;
use crate::io::{Archive, Input};
use crate::summary::Summary;

/// Finds the sizes of an archive in `format`, or else in the format that its magic number says.
///
/// It goes by the headers and seeks past the rest, so it does not notice most damage. Only `hz`
/// and `compact`, whose headers do not tell, are decoded. A reader that fails to seek is read.
///
/// # Errors
///
/// If reading fails, or a header is not valid.
pub fn summarize(reader: impl Read + Seek, format: Option<Format>) -> Result<Summary> {
    let mut input = Input::new(reader);
    let (format, archive) = Archive::open(&mut input, format, u64::MAX)?;
    let (original_size, archive_size) = match archive {
        Archive::Frames(mut frames) => {
            while frames.peek(&mut input)?.is_some() {
                frames.skip(&mut input)?;
            }
            (frames.limit.used(), input.offset())
        }
        Archive::Codes(mut codes) => match codes.decoder.symbols() {
            Some(original) => {
                let archive = input.skip_to_end()?;
                codes.decoder.check_room(archive)?;
                (original, archive)
            }
            None => (codes.for_each_chunk(&mut input, |_| Ok(()))?, input.offset()),
        },
    };
    Ok(Summary { format, archive_size, original_size })
}
