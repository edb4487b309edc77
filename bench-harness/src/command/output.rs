//! Standard output: quick formatting of results, and the closed pipe.

use std::{
    fmt,
    io::{self, IsTerminal, Write},
};

use anyhow::{Result, anyhow};

pub(crate) use crate::library::written::{push_integer, push_number};

/// Results are written in pieces of about this size.
pub(crate) const PIECE: usize = 64 << 10;

/// Whoever was reading standard output has had enough. It ends a command quietly.
#[derive(Debug)]
pub(crate) struct ClosedPipe;

impl fmt::Display for ClosedPipe {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("standard output is closed")
    }
}

pub(crate) fn is_terminal() -> bool {
    io::stdout().is_terminal()
}

/// Writes and flushes.
pub(crate) fn print(bytes: impl AsRef<[u8]>) -> Result<()> {
    let mut out = io::stdout().lock();
    out.write_all(bytes.as_ref()).and_then(|()| out.flush()).map_err(|error| match error.kind() {
        io::ErrorKind::BrokenPipe => anyhow!(ClosedPipe),
        _ => anyhow!("cannot write to standard output: {error}"),
    })
}

/// Prints the buffer and empties it.
pub(crate) fn drain(buffer: &mut Vec<u8>) -> Result<()> {
    let printed = print(&buffer);
    buffer.clear();
    printed
}

/// Whether a character would break a line, command a terminal or reorder the display.
pub(crate) fn is_unprintable(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Text with escapes for the [unprintable](is_unprintable) characters.
pub(crate) fn push_printable(out: &mut Vec<u8>, text: &str) {
    for c in text.chars() {
        if is_unprintable(c) {
            out.extend(c.escape_default().map(|escape| escape as u8));
        } else {
            out.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes());
        }
    }
}

/// [`push_printable`] with backslashes doubled, so that the text can be read back.
pub(crate) fn push_escaped(out: &mut Vec<u8>, text: &str) {
    if text.bytes().all(|byte| matches!(byte, b' '..=b'~') && byte != b'\\') {
        return out.extend_from_slice(text.as_bytes());
    }
    for (at, part) in text.split('\\').enumerate() {
        if at > 0 {
            out.extend_from_slice(br"\\");
        }
        push_printable(out, part);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn distances_are_plain_decimals_that_read_back() {
        for distance in [
            0.0,
            -0.0,
            -2.0,
            1e-4,
            1e15 - 0.5,
            2.0,
            0.25,
            0.1 + 0.2,
            1e-9,
            1.5e-5,
            5e9,
            1e16,
            1e30,
            2f64.sqrt(),
        ] {
            let mut out = Vec::new();
            push_number(&mut out, distance);
            assert_eq!(out, distance.to_string().as_bytes());
        }
    }

    #[test]
    fn text_stays_on_its_line_and_in_its_column() {
        let mut out = Vec::new();
        push_escaped(&mut out, "a\tñ\r\n\\t\u{1b}[0m\u{9b}\u{202e}");
        assert_eq!(str::from_utf8(&out), Ok(r"a\tñ\r\n\\t\u{1b}[0m\u{9b}\u{202e}"));
    }
}
