//! Strings, one to a line.

use anyhow::Result;

use crate::input::{
    cell::number,
    limits::SAMPLE_ROWS,
    note::Note,
    record::Record,
    request::{Parser, Request},
    stream::lines::{Lines, trim},
};

use super::labels::Labels;

/// The column of words, from 1, if the first lines of `text` each have a word beside numbers, as in
/// a list of words and their counts.
pub(crate) fn column_beside_numbers(text: &str) -> Option<usize> {
    let column = |line: &str| {
        let separator = [';', '|', ','].into_iter().find(|&separator| line.contains(separator));
        let cells = line.split(separator.unwrap_or(' ')).map(trim).filter(|cell| !cell.is_empty());
        let mut are_numbers = cells.map(|cell| number::plain(cell).is_some());
        match (are_numbers.next()?, are_numbers.next()?) {
            (false, true) if separator.is_some() || are_numbers.all(|is_number| is_number) => {
                Some(1)
            }
            (true, false) if are_numbers.next().is_none() => Some(2),
            _ => None,
        }
    };
    let lines = text.split(['\n', '\r']).filter(|line| !line.is_empty()).take(SAMPLE_ROWS);
    let columns: Vec<_> = lines.map(column).collect();
    // One line may be a header, and a few words may be numbers or commas.
    let is_usual = |column: &usize| {
        let count = columns.iter().filter(|&&own| own == Some(*column)).count();
        count * 2 > columns.len() && columns.len() - count <= 1 + columns.len() / 10
    };
    [1, 2].into_iter().find(is_usual)
}

pub(crate) struct TextLines {
    lines: Lines,
    labels: Labels,
    has_trimmed: bool,
    note: Note,
}

impl TextLines {
    pub(crate) fn new(lines: Lines, request: &Request) -> Result<Self> {
        let labels = Labels::new(&["text"], Some(0), request)?;
        Ok(Self { lines, labels, has_trimmed: false, note: request.note.clone() })
    }
}

impl Parser for TextLines {
    fn read(&mut self, record: &mut Record) -> Result<bool> {
        let Some((position, line)) = self.lines.filled()? else { return Ok(false) };
        let text = trim(line);
        record.position = position;
        record.set_text(text);
        if text.len() < line.len() && !std::mem::replace(&mut self.has_trimmed, true) {
            self.note.remark(format!("left out spaces at the ends of lines, first on {position}"));
        }
        self.labels.fill([text], record)?;
        Ok(true)
    }

    fn key(&self) -> Option<&str> {
        self.labels.key()
    }
}
