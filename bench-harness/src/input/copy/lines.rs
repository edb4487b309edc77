//! Copying the lines of some rows, byte for byte.

use std::io::Write;

use anyhow::{Result, ensure};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

use super::CHANGED;
use crate::input::stream::{source::Source, utf16};

/// What stands above the first row is kept. A row reaches to the start of the next.
pub(super) fn copy(
    mut source: Source,
    given: Option<&'static Encoding>,
    rows: u64,
    line_of: &dyn Fn(u64) -> Result<u64>,
    is_kept: &dyn Fn(u64) -> bool,
    out: &mut dyn Write,
) -> Result<()> {
    let head = source.peek(3)?;
    let marked = Encoding::for_bom(head);
    let encoding = marked.map(|it| it.0).or(given).or_else(|| utf16::without_mark(head));
    let mark = marked.map_or(0, |it| it.1);
    out.write_all(&head[..mark])?;
    source.consume(mark);
    let is_big = encoding == Some(UTF_16BE);
    let size = if is_big || encoding == Some(UTF_16LE) { 2 } else { 1 };
    let value = |unit: &[u8]| match *unit {
        [low] => u16::from(low),
        [high, low] if is_big => u16::from_be_bytes([high, low]),
        [low, high] => u16::from_le_bytes([low, high]),
        _ => 0,
    };
    let start_of = |row| if row < rows { line_of(row) } else { Ok(u64::MAX) };
    let [feed, carriage_return] = [b'\n', b'\r'].map(u16::from);

    let mut next_row = 0;
    let mut next_start = start_of(0)?;
    let mut is_copied = true;
    let mut line = 0;
    let mut before = feed;
    loop {
        let bytes = source.peek(size)?;
        let bytes = &bytes[..bytes.len() / size * size];
        if bytes.is_empty() {
            ensure!(next_row == rows, CHANGED);
            return Ok(());
        }
        let mut done = 0;
        for (at, unit) in bytes.chunks_exact(size).map(value).enumerate() {
            if before == feed || before == carriage_return && unit != feed {
                line += 1;
                if line == next_start {
                    if is_copied {
                        out.write_all(&bytes[done..at * size])?;
                    }
                    done = at * size;
                    is_copied = is_kept(next_row);
                    next_row += 1;
                    next_start = start_of(next_row)?;
                }
            }
            before = unit;
        }
        if is_copied {
            out.write_all(&bytes[done..])?;
        }
        let length = bytes.len();
        source.consume(length);
    }
}
