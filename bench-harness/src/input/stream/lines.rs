//! Numbered lines of bounded length, with look-ahead.

use std::ops::Range;

use anyhow::{Context, Result, ensure};

use super::decode::Decoded;
use crate::input::{
    limits::{MAX_LINE_BYTES, MIN_SAMPLE_ROWS, SAMPLE_BYTES, SAMPLE_ROWS},
    note::Note,
    record::Position,
};

/// Lines with their positions.
pub(crate) type Sample = Vec<(Position, String)>;

#[derive(Clone, Copy, Default)]
struct Cursor {
    at: usize,
    line: u64,
    /// The last line ended in CR, so an LF here belongs to it.
    after_return: bool,
    /// The text opened with a Markdown code fence.
    fenced: bool,
}

pub(crate) struct Lines {
    decoded: Decoded,
    text: String,
    cursor: Cursor,
    /// Text already passed must be kept, because the cursor will go back.
    sampling: bool,
}

impl Lines {
    pub(crate) fn new(decoded: Decoded, note: &Note) -> Result<Self> {
        let mut lines =
            Self { decoded, text: String::new(), cursor: Cursor::default(), sampling: false };
        lines.skip_blank_lines()?;
        let language = trim(lines.head()?).strip_prefix("```");
        if language.is_some_and(|language| language.chars().all(char::is_alphanumeric)) {
            note.remark("left out the code fence around the data");
            lines.advance()?;
            lines.cursor.fenced = true;
            lines.skip_blank_lines()?;
        }
        Ok(lines)
    }

    /// Drops the blank lines at the top, so that no sample consists of them.
    fn skip_blank_lines(&mut self) -> Result<()> {
        loop {
            let head = self.head()?;
            let length = head.len();
            if !trim(head).is_empty() || self.pending().is_empty() {
                return Ok(());
            }
            let has_end = self.pending().len() > length;
            self.skip(length + usize::from(has_end));
        }
    }

    /// The next line as it stands.
    #[inline]
    pub(crate) fn raw(&mut self) -> Result<Option<(Position, &str)>> {
        if let Some(range) = self.plain_line() {
            return Ok(Some((Position::Line(self.cursor.line), &self.text[range])));
        }
        Ok(self.advance()?.map(|range| (Position::Line(self.cursor.line), &self.text[range])))
    }

    /// The next line that is not blank, untrimmed.
    #[inline]
    pub(crate) fn filled(&mut self) -> Result<Option<(Position, &str)>> {
        if let Some(range) = self.plain_line() {
            return Ok(Some((Position::Line(self.cursor.line), &self.text[range])));
        }
        while let Some(range) = self.advance()? {
            if !trim(&self.text[range.clone()]).is_empty() {
                return Ok(Some((Position::Line(self.cursor.line), &self.text[range])));
            }
        }
        Ok(None)
    }

    /// Up to `count` of the coming lines, which are not used up.
    pub(crate) fn sample(&mut self, count: usize) -> Result<Sample> {
        self.sample_while(count, |_| true)
    }

    /// The lines to judge a layout by. Without `wait`, only those that have already arrived.
    pub(crate) fn layout_sample(&mut self, wait: bool) -> Result<Sample> {
        self.sample_while(SAMPLE_ROWS, |lines| wait || lines.has_arrived())
    }

    fn sample_while(&mut self, count: usize, go_on: impl Fn(&Self) -> bool) -> Result<Sample> {
        self.drop_passed_text();
        let start = self.cursor;
        self.sampling = true;
        let mut sample = Vec::new();
        while sample.len() < count
            && (sample.len() < MIN_SAMPLE_ROWS || self.cursor.at - start.at < SAMPLE_BYTES)
        {
            let Some((position, line)) = self.raw()? else { break };
            sample.push((position, line.to_owned()));
            if !go_on(self) {
                break;
            }
        }
        (self.cursor, self.sampling) = (start, false);
        Ok(sample)
    }

    /// Whether another line that is not blank can be had without waiting for the stream.
    pub(crate) fn has_arrived(&self) -> bool {
        self.pending().trim_start().contains(['\n', '\r'])
    }

    /// The text that has been decoded and not used up, for formats that do not go by lines.
    pub(crate) fn pending(&self) -> &str {
        &self.text[self.cursor.at..]
    }

    /// Adds to the pending text, or returns false at the end.
    pub(crate) fn read_more(&mut self) -> Result<bool> {
        self.drop_passed_text();
        self.decoded.fill(&mut self.text).with_context(|| {
            let ends = memchr::memchr_iter(b'\n', self.pending().as_bytes()).count();
            Position::Line(self.cursor.line + 1 + ends as u64)
        })
    }

    /// The first line, or as much of a long one as it takes to tell its format.
    pub(crate) fn head(&mut self) -> Result<&str> {
        while self.pending().len() < SAMPLE_BYTES
            && !self.pending().contains(['\n', '\r'])
            && self.read_more()?
        {}
        Ok(self.pending().split(['\n', '\r']).next().unwrap_or_default())
    }

    /// Uses up `count` bytes of the pending text.
    pub(crate) fn skip(&mut self, count: usize) {
        let passed = &self.text.as_bytes()[self.cursor.at..][..count];
        for at in memchr::memchr2_iter(b'\n', b'\r', passed) {
            let after_return =
                if at == 0 { self.cursor.after_return } else { passed[at - 1] == b'\r' };
            self.cursor.line += u64::from(passed[at] == b'\r' || !after_return);
        }
        if let Some(&last) = passed.last() {
            self.cursor.after_return = last == b'\r';
        }
        self.cursor.at += count;
    }

    /// Uses up one line of the pending text, whose `length` includes the LF at its end.
    #[inline]
    pub(crate) fn skip_line(&mut self, length: usize) -> Position {
        self.cursor.at += length;
        self.cursor.line += 1;
        self.cursor.after_return = false;
        Position::Line(self.cursor.line)
    }

    /// The line on which the pending text starts.
    pub(crate) fn position(&self) -> Position {
        Position::Line(self.cursor.line + 1)
    }

    fn drop_passed_text(&mut self) {
        if !self.sampling && self.cursor.at * 2 >= self.text.len() {
            self.text.drain(..self.cursor.at);
            self.cursor.at = 0;
        }
    }

    /// The common case: a line that has been decoded, ends in LF or CRLF, and starts with a character
    /// that makes it neither blank nor a code fence.
    #[inline]
    fn plain_line(&mut self) -> Option<Range<usize>> {
        let start = self.cursor.at;
        let bytes = &self.text.as_bytes()[start..];
        if !matches!(bytes.first()?, b'!'..=b'_' | b'a'..=b'~') {
            return None;
        }
        let length = memchr::memchr2(b'\n', b'\r', bytes)?;
        let end = match bytes[length..] {
            _ if length > MAX_LINE_BYTES => return None,
            [b'\n', ..] => 1,
            [b'\r', b'\n', ..] => 2,
            _ => return None,
        };
        self.skip_line(length + end);
        Some(start..start + length)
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
#[inline]
pub(crate) fn trim(text: &str) -> &str {
    match text.as_bytes() {
        [b'!'..=b'~', .., b'!'..=b'~'] | [b'!'..=b'~'] => text,
        _ => text.trim(),
    }
}

/// A remark between records. A bare `#` does not do, since labels such as `#ff0000` start with it.
#[inline]
pub(crate) fn is_comment(line: &str) -> bool {
    line == "#" || line.starts_with("# ") || line.starts_with("//")
}
