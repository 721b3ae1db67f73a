//! Text as people save it, and the numbers in it.

use std::borrow::Cow;

use crate::error::{Error, Result};

/// Bytes 0x80 to 0x9f of Windows-1252. Its other bytes are their own code points.
const WINDOWS_1252: [char; 32] = [
    '€', '\u{81}', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\u{8d}', 'Ž', '\u{8f}',
    '\u{90}', '‘', '’', '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\u{9d}', 'ž', 'Ÿ',
];

/// Turns a text file into a string whose lines end in `\n`.
///
/// It reads UTF-8, UTF-16 and UTF-32, with or without a byte-order mark. Bytes that are not UTF-8
/// are taken as Windows-1252, so a name in any legacy code page at least equals itself. The NULs
/// and Ctrl-Z that old programs put at the end are dropped.
///
/// ```
/// assert_eq!(occulter_formats::decode_text(b"\xff\xfea\0\r\0\n\0"), "a\n");
/// assert_eq!(occulter_formats::decode_text(b"caf\xe9\r"), "café\n");
/// ```
pub fn decode_text(bytes: &[u8]) -> Cow<'_, str> {
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=255, 0, 0, 0, 1..=255, 0, 0, 0, ..] => {
            utf32(bytes, u32::from_le_bytes)
        }
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=255, 0, 0, 0, 1..=255, ..] => {
            utf32(bytes, u32::from_be_bytes)
        }
        [0xff, 0xfe, ..] | [1..=255, 0, 1..=255, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, 0, 1..=255, ..] => utf16(bytes, u16::from_be_bytes),
        _ => match str::from_utf8(bytes) {
            Ok(text) if !text.contains('\r') => return trim(text).into(),
            _ => utf8_or_legacy(bytes),
        },
    };
    let mut lines = trim(&text).split('\r');
    let mut unix = String::with_capacity(text.len());
    unix.extend(lines.next());
    lines.for_each(|line| unix.extend(["\n", line.strip_prefix('\n').unwrap_or(line)]));
    unix.into()
}

fn trim(text: &str) -> &str {
    text.trim_start_matches('\u{feff}').trim_end_matches(['\0', '\u{1a}'])
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    bytes.as_chunks().0.iter().map(|&it| char::from_u32(unit(it)).unwrap_or('\u{fffd}')).collect()
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let units = bytes.as_chunks().0.iter().map(|&it| unit(it));
    char::decode_utf16(units).map(|it| it.unwrap_or('\u{fffd}')).collect()
}

fn utf8_or_legacy(bytes: &[u8]) -> String {
    let legacy = |&byte: &u8| match byte {
        0x80..0xa0 => WINDOWS_1252[usize::from(byte - 0x80)],
        _ => byte.into(),
    };
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(legacy));
    }
    text
}

/// Whether the start of a file reads as text.
pub(crate) fn is_text(head: &[u8]) -> bool {
    !decode_text(head).chars().any(|it| it.is_ascii_control() && !it.is_ascii_whitespace())
}

/// The first word of a line, and the rest. A byte-order mark may lead, where files were joined.
pub(crate) fn first_word(line: &str) -> (&str, &str) {
    let line = line.trim_start_matches('\u{feff}').trim();
    let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
    (word, rest.trim_start())
}

/// `word` in lower case, which it nearly always is already.
pub(crate) fn lower(word: &str) -> Cow<'_, str> {
    match word.bytes().any(|it| it.is_ascii_uppercase()) {
        true => word.to_ascii_lowercase().into(),
        false => word.into(),
    }
}

/// A piece of a file, short and escaped, for a message.
pub(crate) fn quote(text: &str) -> String {
    match text.char_indices().nth(100) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// A number, which may be infinite or NaN.
pub(crate) fn any_number(word: &str) -> Result<f64> {
    // Fortran writes the exponent of a double with a D.
    word.parse().or_else(|_| word.replace(['d', 'D'], "e").parse()).map_err(|_| {
        let cause = match word.replace(',', "").parse::<f64>() {
            Ok(_) if word.ends_with(',') => "ends in a comma; spaces alone must separate numbers",
            Ok(_) => "has a decimal comma; save the file with decimal points",
            Err(_) if word.contains(',') => "is not a number, or has commas between numbers",
            Err(_) => "is not a number",
        };
        Error::broken(format!("{} {cause}", quote(word)))
    })
}

/// A number that an `f32` can hold.
pub(crate) fn number(word: &str) -> Result<f64> {
    any_number(word).and_then(finite)
}

/// `value`, if an `f32` can hold it.
pub(crate) fn finite(value: f64) -> Result<f64> {
    match (value as f32).is_finite() {
        true => Ok(value),
        false => Err(Error::broken(format!("{value:e} is not a finite 32-bit number"))),
    }
}

/// Fills the start of `values` from the words of `text`, and returns how many words there are.
pub(crate) fn numbers(text: &str, values: &mut [f64]) -> Result<usize> {
    let mut count = 0;
    for word in text.split_whitespace() {
        let value = number(word)?;
        if let Some(slot) = values.get_mut(count) {
            *slot = value;
        }
        count += 1;
    }
    Ok(count)
}
