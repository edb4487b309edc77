//! Rows at the end of a table that are no records: totals, and remarks such as `(3 rows)`.

use super::content::{Column, Content, is_value, loosely};
use crate::input::{
    cell::row::Row,
    record::{Kind, Record},
};

const TOTALS: [&str; 6] = ["total", "totals", "grand total", "sum", "summe", "gesamt"];

/// No footer has more rows.
pub(super) const MAX_ROWS: usize = 8;

pub(super) struct FooterTest {
    kind: Kind,
    object: Vec<usize>,
    width: usize,
    has_header: bool,
    /// A column of numbers and its sum so far, where the word alone does not prove a total: among
    /// names it may be one, and places have no totals as a rule.
    sum: Option<(usize, f64)>,
}

impl FooterTest {
    pub(super) fn new(object: &[usize], columns: &[Column], has_header: bool, kind: Kind) -> Self {
        let summed = match kind {
            Kind::Text if object == [0] => {
                columns.iter().rposition(|column| column.content == Content::Number)
            }
            Kind::Place => object.first().copied(),
            _ => None,
        };
        let sum = summed.map(|at| (at, 0.0));
        Self { kind, object: object.to_vec(), width: columns.len(), has_header, sum }
    }

    /// Takes note of a row that was a record.
    pub(super) fn add(&mut self, row: &Row, record: &Record) {
        if let Some((at, sum)) = &mut self.sum {
            *sum +=
                record.numbers.first().copied().or_else(|| loosely(row.get(*at))).unwrap_or(0.0);
        }
    }

    /// Whether a row says that it is a total, whatever it holds.
    #[inline]
    pub(super) fn is_named_total(row: &Row) -> bool {
        let label = row.text(0);
        let label = label.strip_suffix(':').unwrap_or(label);
        matches!(label.as_bytes(), [b'T' | b't' | b'S' | b's' | b'G' | b'g', ..])
            && TOTALS.iter().any(|word| label.eq_ignore_ascii_case(word))
    }

    /// A quick test that nearly all records fail: only such a row can be a total or a remark.
    #[inline]
    pub(super) fn stands_out(&self, row: &Row) -> bool {
        row.follows_a_gap
            || row.len() != self.width
            || row.get(self.width - 1).is_empty()
            || self.width == 1 && self.kind != Kind::Text
            || Self::is_named_total(row)
    }

    /// Whether a footer may start with this row, if it is near the end.
    pub(super) fn may_start(&self, row: &Row) -> bool {
        if Self::is_named_total(row) {
            return self.is_total(row);
        }
        // A last line that was cut short must stay an error, so a remark has to stand apart.
        let first = row.text(0);
        let counts_rows =
            row.len() != self.width && row.texts().take(3).any(|cell| cell.contains("row"));
        (row.follows_a_gap || first.as_bytes().contains(&b':') || counts_rows)
            && self.is_remark(row)
    }

    fn is_total(&self, row: &Row) -> bool {
        match self.sum.and_then(|(at, sum)| Some((loosely(row.get(at))?, sum))) {
            // The total of rounded numbers is only near the rounded total.
            Some((own, sum)) => (own - sum).abs() <= sum.abs() * 1e-3,
            None if self.object == [0] => {
                self.kind != Kind::Text || row.width() < self.width || row.has_unsaved()
            }
            None => self.has_header,
        }
    }

    /// Whether a row has nothing of a record.
    pub(super) fn is_remark(&self, row: &Row) -> bool {
        let has_no_object = match self.kind {
            Kind::Text => row.len() < self.width || self.object != [0],
            _ => !self.object.iter().all(|&at| is_value(row.text(at), self.kind)),
        };
        let is_prose = !is_value(row.text(0), self.kind);
        let is_ragged = row.len() != self.width && self.kind != Kind::Text;
        let has_only_words = !row.texts().skip(1).any(|cell| is_value(cell, self.kind));
        row.is_comment
            || !row.texts().any(|cell| cell.contains(char::is_alphanumeric))
            || has_no_object && is_prose && (row.width() == 1 || is_ragged && has_only_words)
    }
}
