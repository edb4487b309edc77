//! Strings: one to a line, or FASTA.

use anyhow::{Context, Result, ensure};

use super::{
    Notes, Parser, Position, Record, Shape,
    lines::{Lines, trim},
    record::check_size,
};

pub(super) struct TextLines {
    lines: Lines,
    /// Taken by the first line that needs trimming.
    notes: Option<Notes>,
}

impl TextLines {
    pub(super) fn new(lines: Lines, notes: Notes) -> Self {
        Self { lines, notes: Some(notes) }
    }
}

impl Parser for TextLines {
    fn read(&mut self, record: &mut Record) -> Result<bool> {
        let Some((position, line)) = self.lines.filled()? else { return Ok(false) };
        record.position = position;
        record.set_text(trim(line));
        if record.text.len() < line.len()
            && let Some(notes) = self.notes.take()
        {
            notes.say(format!("left out spaces at the ends of lines, first on {position}"));
        }
        Ok(true)
    }
}

pub(super) struct Fasta {
    lines: Lines,
    /// The description line that ended the previous sequence.
    next: Option<Position>,
}

impl Fasta {
    pub(super) fn new(lines: Lines) -> Self {
        Self { lines, next: None }
    }
}

impl Parser for Fasta {
    fn read(&mut self, record: &mut Record) -> Result<bool> {
        let mut start = self.next.take();
        record.text.clear();
        record.shape = Shape::Text;
        while let Some((position, line)) = self.lines.filled()? {
            let line = trim(line);
            if line.starts_with('>') {
                if start.is_some() {
                    self.next = Some(position);
                    break;
                }
                start = Some(position);
            } else if !line.starts_with(';') {
                ensure!(start.is_some(), "{position}: a FASTA sequence needs a '>' line above it");
                record.text.extend(line.split_whitespace());
                check_size(record.text.len()).context(position)?;
            }
        }
        record.position = start.unwrap_or(record.position);
        Ok(start.is_some())
    }
}
