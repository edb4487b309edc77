//! Reading one list, from its first row to its last.

use std::ops::Range;

use metric_core::{Result, internal::lists::Term};

use crate::filter::segments::Bytes;

/// What is left of the list of one of the query's terms. Its entries have `WIDTH` bytes.
#[derive(Clone, Debug)]
pub(super) struct List<const WIDTH: usize> {
    pub(super) term: Term,
    pub(super) mass: f64,
    /// The entries that it had at first.
    pub(super) len: usize,
    left: Range<usize>,
}

#[inline(always)]
fn row_of<const WIDTH: usize>(entry: &[u8; WIDTH]) -> usize {
    u16::from_le_bytes([entry[0], entry[1]]).into()
}

/// How many entries have rows below `row`. It looks near the start first.
#[inline(always)]
fn count_below<const WIDTH: usize>(entries: &[[u8; WIDTH]], row: usize) -> usize {
    let mut end = 32;
    while entries.get(end).is_some_and(|entry| row_of(entry) < row) {
        end *= 8;
    }
    entries[..end.min(entries.len())].partition_point(|entry| row_of(entry) < row)
}

impl<const WIDTH: usize> List<WIDTH> {
    pub(super) fn new(term: Term, mass: f64, bytes: Range<usize>) -> Self {
        Self { term, mass, len: bytes.len() / WIDTH, left: bytes }
    }

    /// What gives the amount that an entry adds to its row's sum.
    #[inline(always)]
    fn amount(&self) -> impl Fn(&[u8; WIDTH]) -> f32 + use<WIDTH> {
        let weight = self.term.weight.abs();
        let factors = self.term.factors();
        #[inline(always)]
        move |entry| entry.get(2).map_or(weight, |&value| weight * factors[usize::from(value)])
    }

    /// Passes the entries below `rows`, and gives `visit` those within them: each row, and the
    /// amount to add. Says how many there were.
    #[inline(always)]
    pub(super) fn read(
        &mut self,
        bytes: Bytes<'_>,
        rows: Range<usize>,
        mut visit: impl FnMut(usize, f32),
    ) -> Result<usize> {
        let amount = self.amount();
        let mut count = 0;
        while !self.left.is_empty() {
            let part = bytes.part(self.left.clone())?;
            let entries = part.as_chunks::<WIDTH>().0;
            let is_behind = entries.first().is_some_and(|entry| row_of(entry) < rows.start);
            let first = if is_behind { count_below(entries, rows.start) } else { 0 };
            let mut end = first;
            for entry in &entries[first..] {
                if row_of(entry) >= rows.end {
                    break;
                }
                visit(row_of(entry), amount(entry));
                end += 1;
            }
            count += end - first;
            if end < entries.len() {
                self.left.start += end * WIDTH;
                break;
            }
            self.left.start += part.len();
        }
        Ok(count)
    }

    /// Looks up rows in rising order, and gives `visit` each that the list has, with the amount.
    #[inline(always)]
    pub(super) fn look_up(
        &mut self,
        bytes: Bytes<'_>,
        mut rows: &[u16],
        mut visit: impl FnMut(usize, f32),
    ) -> Result<()> {
        let amount = self.amount();
        while !self.left.is_empty() && !rows.is_empty() {
            let part = bytes.part(self.left.clone())?;
            let mut entries = part.as_chunks::<WIDTH>().0;
            while let Some(&row) = rows.first() {
                entries = &entries[count_below(entries, row.into())..];
                let Some(entry) = entries.first() else { break };
                visit(row.into(), if row_of(entry) == row.into() { amount(entry) } else { 0.0 });
                rows = &rows[1..];
            }
            self.left.start += part.len() - entries.len() * WIDTH;
        }
        Ok(())
    }
}
