//! The syntax that OBJ and MTL share.

use crate::error::{Error, Place, Result};
use crate::text::{first_word, lower};

/// Calls `statement` with the line, the keyword in lower case and the rest of each statement.
pub(super) fn each(
    text: &str,
    mut statement: impl FnMut(usize, &str, &str) -> Result<()>,
) -> Result<()> {
    let (mut lines, mut joined) = ((1..).zip(text.lines()), String::new());
    while let Some((number, mut line)) = lines.next() {
        let place = |error: Error| error.at(Place::Line(number));
        joined.clear();
        while let Some(start) = continued(line) {
            joined.extend([start, " "]);
            let cut = || place(Error::broken("the file is cut short in a continued line"));
            line = lines.next().ok_or_else(cut)?.1;
        }
        if !joined.is_empty() {
            joined.push_str(line);
            line = &joined;
        }
        let (keyword, rest) = first_word(line);
        if !keyword.is_empty() && !keyword.starts_with('#') {
            statement(number, &lower(keyword), rest).map_err(place)?;
        }
    }
    Ok(())
}

/// `line` without the backslash that continues it. One in a comment ends a Windows path, and one
/// after a byte above 127 is half of a character in Shift JIS, Big5 or GBK.
fn continued(line: &str) -> Option<&str> {
    let start = line.trim_end().strip_suffix('\\')?;
    (!start.contains('#') && !start.ends_with(|it: char| !it.is_ascii())).then_some(start)
}

/// Numbers without the comment after them. Names keep theirs, as in `Material #25`.
pub(super) fn without_comment(text: &str) -> &str {
    text.split_once('#').map_or(text, |(start, _)| {
        // Microsoft's C library prints NaN as `1.#QNAN`, which must not be read as 1.
        if start.ends_with('.') { text } else { start }
    })
}
