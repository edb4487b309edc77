//! Splitting lines into cells.
//!
//! The `csv` crate is not used: it accepts an unclosed quote in silence, and knows neither runs of
//! spaces as a separator nor a space before a quote.

use anyhow::{Result, ensure};

use crate::input::{MAX_LINE_BYTES, lines::trim, record::check_fields};

/// As a separator: any run of spaces and tabs.
pub(super) const SPACES: u8 = b' ';
/// As a separator: a line is one cell.
pub(super) const NONE: u8 = b'\n';

/// One row, which may span lines inside quotes.
pub(super) struct Cells {
    separator: u8,
    text: String,
    ends: Vec<usize>,
    in_quotes: bool,
}

impl Cells {
    pub(super) fn new(separator: u8) -> Self {
        Self { separator, text: String::new(), ends: Vec::new(), in_quotes: false }
    }

    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    /// A trimmed cell; empty past the last.
    pub(super) fn get(&self, at: usize) -> &str {
        let start = at.checked_sub(1).and_then(|before| self.ends.get(before)).unwrap_or(&0);
        self.ends.get(at).map_or("", |&end| trim(&self.text[*start..end]))
    }

    /// The number of cells up to the last that is not empty.
    pub(super) fn width(&self) -> usize {
        (0..self.len()).rfind(|&at| !self.get(at).is_empty()).map_or(0, |last| last + 1)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|at| self.get(at))
    }

    /// Takes a line, and says whether the row is complete.
    pub(super) fn feed(&mut self, line: &str) -> Result<bool> {
        if self.in_quotes {
            self.text.push('\n');
            ensure!(self.text.len() <= MAX_LINE_BYTES, "a quote is not closed within 64 MiB");
        } else {
            self.text.clear();
            self.ends.clear();
        }
        let separator = self.separator;
        let separates = |byte: u8| byte == separator || separator == SPACES && byte == b'\t';
        let mut rest = if separator == SPACES { line.trim_end() } else { line };
        loop {
            if !self.in_quotes {
                let padding = |byte: &u8| *byte == b' ' || *byte == b'\t' && separator != b'\t';
                rest = &rest[rest.bytes().take_while(padding).count()..];
                if let Some(quoted) = rest.strip_prefix('"') {
                    (rest, self.in_quotes) = (quoted, true);
                }
            }
            let was_quoted = self.in_quotes;
            while self.in_quotes {
                let Some((inside, after)) = rest.split_once('"') else {
                    self.text.push_str(rest);
                    return Ok(false);
                };
                self.text.push_str(inside);
                self.in_quotes = after.starts_with('"');
                self.text.push_str(&after[..usize::from(self.in_quotes)]);
                rest = &after[usize::from(self.in_quotes)..];
            }
            let end = rest.bytes().position(separates);
            let cell = &rest[..end.unwrap_or(rest.len())];
            ensure!(
                !was_quoted || trim(cell).is_empty(),
                "text follows a closing quote; inside quotes, write a quote twice"
            );
            self.text.push_str(cell);
            self.ends.push(self.text.len());
            check_fields(self.ends.len())?;
            let Some(end) = end else { return Ok(true) };
            rest = &rest[end + 1..];
        }
    }
}
