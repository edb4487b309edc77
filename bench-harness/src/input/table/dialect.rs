//! Finding a table's separator from its first lines.

use std::collections::BTreeMap;

use anyhow::Result;

use super::cells::{Cells, NONE, SPACES};
use crate::input::{
    Format, Kind, MAX_DIMENSION, Position, hex,
    lines::{is_comment, trim},
    number,
    record::check_fields,
};

/// A row of the sample that is not empty.
pub(super) struct Row {
    pub(super) position: Position,
    /// How many lines of the sample come before it.
    pub(super) offset: usize,
    pub(super) cells: Cells,
    pub(super) is_comment: bool,
}

/// Refuses a line with too many values under any separator, before each is tried on it in earnest.
pub(super) fn check_width(line: &str) -> Result<()> {
    for separator in *b",;\t|" {
        check_fields(memchr::memchr_iter(separator, line.as_bytes()).count())?;
    }
    // Spaces may stand on both sides of a separator.
    check_fields(line.split_ascii_whitespace().take(4 * MAX_DIMENSION).count() / 2)
}

/// Splits the sample. Rows that cannot be split are passed over; reading them will say why.
pub(super) fn rows(sample: &[(Position, String)], separator: u8) -> Vec<Row> {
    let mut rows = Vec::new();
    let mut open: Option<Row> = None;
    for (offset, (position, line)) in sample.iter().enumerate() {
        let is_comment = open.is_none() && is_comment(trim(line));
        let cells = Cells::new(separator);
        let mut row = open.take().unwrap_or(Row { position: *position, offset, cells, is_comment });
        // NumPy writes the column names as a comment.
        let line = if is_comment { trim(line).trim_start_matches(['#', '/']) } else { line };
        match row.cells.feed(line) {
            Ok(true) if row.cells.width() > 0 => rows.push(row),
            Ok(false) if !is_comment => open = Some(row),
            _ => {}
        }
    }
    rows
}

/// The commonest number of cells, and the share of rows that have it.
pub(super) fn usual_length(rows: &[Row]) -> (usize, f64) {
    let mut counts = BTreeMap::new();
    for row in rows.iter().filter(|row| !row.is_comment) {
        *counts.entry(row.cells.len()).or_insert(0) += 1;
    }
    let total: u32 = counts.values().sum();
    let commonest = counts.into_iter().max_by_key(|&(_, count)| count);
    commonest.map_or((0, 0.0), |(length, count)| (length, f64::from(count) / f64::from(total)))
}

/// Excel's `sep=;` line.
pub(super) fn declared_separator(line: &str) -> Option<u8> {
    match line.trim_matches('"').as_bytes() {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator] => Some(*separator),
        _ => None,
    }
}

pub(super) fn separator(sample: &[(Position, String)], format: Format, kind: Kind) -> u8 {
    let is_value = |cell: &str| match kind {
        Kind::Text => true,
        Kind::Bits => hex::is_hex(cell),
        Kind::Vector | Kind::Place => number::is_numeric(cell),
    };
    // The share of cells that are values, if the separator splits most rows.
    let score = |separator| {
        let rows = rows(sample, separator);
        let rows = || rows.iter().filter(|row| !row.is_comment);
        let split = rows().filter(|row| row.cells.len() > 1).count();
        let cells = || rows().flat_map(|row| row.cells.iter().take(256)).filter(|c| !c.is_empty());
        let values = cells()
            .filter(|cell| is_value(cell) && !cell.ends_with(',') && cell.matches(',').count() < 2)
            .count();
        if split * 2 < rows().count() { 0.0 } else { values as f64 / cells().count().max(1) as f64 }
    };
    if kind == Kind::Text {
        // Any of these may be part of the text, so the most regular one wins.
        let regularity = |separator| match usual_length(&rows(sample, separator)) {
            (2.., share) if share > 0.5 => share,
            _ => 0.0,
        };
        let candidates: &[u8] = if format == Format::Tsv { b"\t" } else { b"|,;\t" };
        let scored = candidates.iter().map(|&separator| (regularity(separator), separator));
        let best = scored.filter(|&(share, _)| share > 0.0).max_by(|a, b| a.0.total_cmp(&b.0));
        return best.map_or(NONE, |(_, separator)| separator);
    }
    if score(SPACES) == 1.0 && score(b'\t') < 1.0 {
        return SPACES;
    }
    // Commas and spaces also occur inside numbers and labels; these three hardly do.
    let strong = b"\t;|".iter().copied().find(|&separator| score(separator) > 0.0);
    strong.unwrap_or_else(|| if score(SPACES) > score(b',') { SPACES } else { b',' })
}
