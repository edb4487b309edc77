//! Numbered lines of bounded length, with look-ahead.

use std::ops::Range;

use anyhow::{Context, Result, ensure};

use super::{MAX_LINE_BYTES, Notes, Position, decode::Decoded};

/// A sample stops growing at this size, once it has a few lines.
const SAMPLE_BYTES: usize = 1 << 20;

#[derive(Clone, Copy, Default)]
struct Cursor {
    at: usize,
    line: u64,
    /// The last line ended in CR, so an LF here belongs to it.
    after_return: bool,
    /// The text opened with a Markdown code fence.
    fenced: bool,
}

pub(super) struct Lines {
    decoded: Decoded,
    text: String,
    cursor: Cursor,
    /// Text already passed must be kept, because the cursor will go back.
    sampling: bool,
}

impl Lines {
    pub(super) fn new(decoded: Decoded, notes: &Notes) -> Result<Self> {
        let mut lines =
            Self { decoded, text: String::new(), cursor: Cursor::default(), sampling: false };
        // Blank lines at the top are dropped here, so that no sample consists of them.
        let mut first = lines.sample(1)?;
        while first.first().is_some_and(|(_, line)| trim(line).is_empty()) {
            lines.advance()?;
            first = lines.sample(1)?;
        }
        let language = first.first().and_then(|(_, line)| trim(line).strip_prefix("```"));
        if language.is_some_and(|language| language.chars().all(char::is_alphanumeric)) {
            notes.say("left out the code fence around the data");
            lines.advance()?;
            lines.cursor.fenced = true;
        }
        Ok(lines)
    }

    /// The next line as it stands.
    pub(super) fn raw(&mut self) -> Result<Option<(Position, &str)>> {
        Ok(self.advance()?.map(|range| (Position::Line(self.cursor.line), &self.text[range])))
    }

    /// The next line that is not blank, untrimmed.
    pub(super) fn filled(&mut self) -> Result<Option<(Position, &str)>> {
        while let Some(range) = self.advance()? {
            if !trim(&self.text[range.clone()]).is_empty() {
                return Ok(Some((Position::Line(self.cursor.line), &self.text[range])));
            }
        }
        Ok(None)
    }

    /// Up to `count` of the coming lines, which are not used up.
    pub(super) fn sample(&mut self, count: usize) -> Result<Vec<(Position, String)>> {
        self.drop_passed_text();
        let start = self.cursor;
        self.sampling = true;
        let mut sample = Vec::new();
        while sample.len() < count && (sample.len() < 3 || self.cursor.at - start.at < SAMPLE_BYTES)
        {
            let Some((position, line)) = self.raw()? else { break };
            sample.push((position, line.to_owned()));
        }
        (self.cursor, self.sampling) = (start, false);
        Ok(sample)
    }

    fn drop_passed_text(&mut self) {
        if !self.sampling && self.cursor.at * 2 >= self.text.len() {
            self.text.drain(..self.cursor.at);
            self.cursor.at = 0;
        }
    }

    fn advance(&mut self) -> Result<Option<Range<usize>>> {
        let mut line = self.split().with_context(|| Position::Line(self.cursor.line + 1))?;
        if let Some(range) = &mut line {
            self.cursor.line += 1;
            // Files that were joined with `cat` have a byte-order mark at each seam.
            if self.text[range.clone()].starts_with('\u{feff}') {
                range.start += '\u{feff}'.len_utf8();
            }
            if self.cursor.fenced && trim(&self.text[range.clone()]) == "```" {
                range.end = range.start;
            }
        }
        Ok(line)
    }

    fn split(&mut self) -> Result<Option<Range<usize>>> {
        let mut searched = 0;
        loop {
            let bytes = self.text.as_bytes();
            if self.cursor.after_return && self.cursor.at < bytes.len() {
                self.cursor.at += usize::from(bytes[self.cursor.at] == b'\n');
                self.cursor.after_return = false;
            }
            let start = self.cursor.at;
            let found = memchr::memchr2(b'\n', b'\r', &bytes[start + searched..]);
            let end = found.map_or(bytes.len(), |length| start + searched + length);
            searched = end - start;
            ensure!(searched <= MAX_LINE_BYTES, "the line is longer than the limit of 64 MiB");
            if found.is_some() {
                self.cursor.at = end + 1;
                self.cursor.after_return = bytes[end] == b'\r';
                return Ok(Some(start..end));
            }
            self.drop_passed_text();
            if !self.decoded.fill(&mut self.text)? {
                let start = std::mem::replace(&mut self.cursor.at, self.text.len());
                return Ok((searched > 0).then_some(start..self.text.len()));
            }
        }
    }
}

/// `str::trim`, quick when there is nothing to trim.
pub(super) fn trim(text: &str) -> &str {
    match text.as_bytes() {
        [b'!'..=b'~', .., b'!'..=b'~'] | [b'!'..=b'~'] => text,
        _ => text.trim(),
    }
}

/// A remark between records. A bare `#` does not do, since labels such as `#ff0000` start with it.
pub(super) fn is_comment(line: &str) -> bool {
    line == "#" || line.starts_with("# ") || line.starts_with("//")
}
