//! Parsers for the values of flags.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use huff::Format;

pub fn formats() -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(Format::ALL.iter().map(|format| format.name())).try_map(|name| {
        Format::ALL.iter().copied().find(|format| format.name() == name).ok_or("unknown format")
    })
}

/// A number too large to hold is just a large number, which the library caps.
pub fn parse_threads(text: &str) -> Result<usize, std::num::ParseIntError> {
    match text.parse::<usize>() {
        Err(error) if *error.kind() == std::num::IntErrorKind::PosOverflow => Ok(usize::MAX),
        other => other,
    }
}

pub fn parse_suffix(text: &str) -> Result<String, &'static str> {
    let is_sound = !text.is_empty() && !text.contains(std::path::is_separator);
    is_sound.then(|| text.to_owned()).ok_or("expected the end of a file's name, such as .huf")
}

/// A number of bytes, with K, M, G or T for the powers of 1024, and then B or iB if one likes.
pub fn parse_size(text: &str) -> Result<u64, &'static str> {
    const EXPECTED: &str = "expected a whole number of bytes, such as 4096, 500M or 2GiB";
    let (number, unit) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    let power = match unit.to_ascii_uppercase().as_bytes() {
        [] | [b'B'] => 0,
        [prefix] | [prefix, b'B'] | [prefix, b'I', b'B'] => {
            1 + b"KMGT".iter().position(|known| known == prefix).ok_or(EXPECTED)?
        }
        _ => return Err(EXPECTED),
    };
    number.parse::<u64>().map_err(|_| EXPECTED)?.checked_mul(1 << (10 * power)).ok_or("too large")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_binary_units() {
        for (text, size) in [
            ("0", 0),
            ("17B", 17),
            ("2k", 2048),
            ("3MB", 3 << 20),
            ("1GiB", 1 << 30),
            ("5T", 5 << 40),
        ] {
            assert_eq!(parse_size(text), Ok(size));
        }
        for text in ["", "K", "-1", "1.5G", "1X", "1iB", "99999999999T"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }
}
