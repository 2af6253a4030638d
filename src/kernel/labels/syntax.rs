//! What counts as a label. This is no parser: it looks only at the bytes around one *mark*.
//!
//! | mark | label | as in |
//! |---|---|---|
//! | `:` | `"name": `, `'name': `; or `name: ` at the start of a line | JSON; YAML, mail headers |
//! | `=` | `name=`, `name = ` | logs, XML attributes, BibTeX |
//! | `<` | `<name>`, or `<name attribute=` | XML, HTML |
//!
//! A label takes in the spaces and the opening quote after it. It also takes in the punctuation
//! before it, which closes the value before: quotes, commas, brackets, white space and closing
//! tags. So `",⏎  "year": ` is one label, and the values are left with nothing but data.

use std::ops::Range;

/// The most bytes in a label: what one comparison covers. The format allows 255.
pub(super) const MAX_LABEL_LEN: usize = 64;

/// The most bytes that are looked at on one side of a mark to find a name. It bounds the time.
const MAX_NAME_LEN: usize = 48;

const NAME: u8 = 1;
const PUNCTUATION: u8 = 2;

static BYTE_TYPES: [u8; 256] = {
    let (mut types, mut byte) = ([0; 256], 0);
    while byte < 256 {
        types[byte] = match byte as u8 {
            b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_' | b'-' | b'.' | b':' => NAME,
            b'"' | b'\'' | b'\\' | b',' | b';' | b'[' | b']' | b'{' | b'}' | b'/' | b'>' => {
                PUNCTUATION
            }
            b' ' | b'\t' | b'\r' | b'\n' => PUNCTUATION,
            _ => 0,
        };
        byte += 1;
    }
    types
};

fn is_name(byte: u8) -> bool {
    BYTE_TYPES[usize::from(byte)] == NAME
}

#[inline(always)]
pub(super) fn is_punctuation(byte: u8) -> bool {
    BYTE_TYPES[usize::from(byte)] == PUNCTUATION
}

/// Where a label is in a text, and the name within it.
pub(super) struct Extent {
    pub label: Range<usize>,
    pub name: Range<usize>,
}

/// The label around the `mark` of `text`, if there is one that begins at `earliest` or later.
pub(super) fn label_at(text: &[u8], mark: usize, earliest: usize) -> Option<Extent> {
    let before = &text[earliest.max(mark.saturating_sub(MAX_NAME_LEN))..mark];
    let after = &text[mark + 1..text.len().min(mark + 1 + MAX_NAME_LEN)];
    let (start, name, end) = match text[mark] {
        b'<' => {
            let len = tag_len(after)?;
            (
                mark,
                mark + 1..mark + 1 + leading(&after[..len], |byte| is_name(byte) || byte == b' '),
                mark + 1 + len,
            )
        }
        separator => {
            let key = before.trim_ascii_end();
            let (len, quotes) = match (separator, key) {
                (b':', [rest @ .., quote @ (b'"' | b'\'')]) => {
                    (trailing(rest, |byte| byte != *quote && byte != b'\n'), 1)
                }
                _ => (trailing(key, is_name), 0),
            };
            let outside = &key[..key.len().checked_sub(len + 2 * quotes)?];
            let is_key = match (separator, quotes) {
                (b':', 0) => key.len() == before.len() && begins_line(outside),
                (b':', _) => key[outside.len()] == key[key.len() - 1],
                _ => true,
            };
            if len == 0 || !is_key {
                return None;
            }
            let start = mark - before.len() + outside.len();
            (start, start + quotes..start + quotes + len, mark + 1 + opening_len(after))
        }
    };
    let earliest = earliest.max(end.saturating_sub(MAX_LABEL_LEN));
    let closing = closing_len(text.get(earliest..start)?);
    Some(Extent { label: start - closing..end, name })
}

fn leading(bytes: &[u8], is_wanted: impl Fn(u8) -> bool) -> usize {
    bytes.iter().take_while(|&&byte| is_wanted(byte)).count()
}

fn trailing(bytes: &[u8], is_wanted: impl Fn(u8) -> bool) -> usize {
    bytes.iter().rev().take_while(|&&byte| is_wanted(byte)).count()
}

/// Whether only indentation and the dashes of a list follow the last line break in `before`.
fn begins_line(before: &[u8]) -> bool {
    before.iter().rfind(|byte| !b" \t-".contains(byte)) == Some(&b'\n')
}

/// The length of `name>` or of `name attribute="`, if `after` begins with either.
fn tag_len(after: &[u8]) -> Option<usize> {
    let name = leading(after, is_name);
    match after[name..] {
        _ if name == 0 => None,
        [b'>', ..] => Some(name + 1),
        [b' ', ref rest @ ..] => match rest.split_at(leading(rest, is_name)) {
            (attribute, [b'=', value @ ..]) => {
                Some(name + attribute.len() + 2 + opening_len(value))
            }
            _ => None,
        },
        _ => None,
    }
}

/// The spaces and the quote with which a `value` begins.
fn opening_len(value: &[u8]) -> usize {
    let spaces = leading(value, |byte| byte == b' ');
    spaces + usize::from(matches!(value.get(spaces), Some(b'"' | b'\'')))
}

/// The punctuation and the closing tags with which `before` ends.
fn closing_len(before: &[u8]) -> usize {
    let mut rest = before;
    while let [shorter @ .., last] = rest
        && is_punctuation(*last)
    {
        rest = shorter;
        if *last == b'>' {
            rest = rest[..rest.len() - trailing(rest, is_name)].strip_suffix(b"</").unwrap_or(rest);
        }
    }
    before.len() - rest.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The label and the name at the last mark of `text`.
    fn last_label(text: &str) -> Option<(&str, &str)> {
        let Extent { label, name } = label_at(text.as_bytes(), text.rfind([':', '=', '<'])?, 0)?;
        Some((&text[label], &text[name]))
    }

    #[test]
    fn each_notation_gives_a_label_with_its_punctuation() {
        for (text, label, name) in [
            ("a\",\r\n  \"first name\" : \"b", "\",\r\n  \"first name\" : \"", "first name"),
            ("1]},{'k': 2", "]},{'k': ", "k"),
            ("1</a></b>\n<c>2", "</a></b>\n<c>", "c"),
            ("1\" id=\"2", "\" id=\"", "id"),
            ("x},\n  title  = {y", "},\n  title  = ", "title"),
            ("x\n  - Some-Key: y", " Some-Key: ", "Some-Key"),
        ] {
            assert_eq!(last_label(text), Some((label, name)));
        }
    }

    #[test]
    fn prose_times_and_comparisons_have_none() {
        for text in ["he said: no", "at 12:30", "a <b c", "a </b>", "(=", "\":", ":", "<", "\nb\":"]
        {
            assert_eq!(last_label(text), None, "{text}");
        }
    }
}
