//! Reading one list, from its first row to its last.

use std::ops::Range;

use metric_core::{Result, internal::lists::Term};

use super::band::BAND;
use crate::filter::segments::Bytes;

/// The rows that are looked up side by side, so that the processor waits for their memory at once.
const TOGETHER: usize = 8;

/// What is left of the list of one of the query's terms. Its entries have `WIDTH` bytes.
#[derive(Clone, Debug)]
pub(super) struct List<const WIDTH: usize> {
    term: Term,
    pub(super) mass: f64,
    /// The entries that it had at first, and how many that is for its mass.
    pub(super) len: usize,
    cost: f32,
    left: Range<usize>,
}

#[inline(always)]
fn row_of<const WIDTH: usize>(entry: &[u8; WIDTH]) -> usize {
    u16::from_le_bytes([entry[0], entry[1]]).into()
}

/// What gives the amount that an entry adds to its row's sum.
#[inline(always)]
fn amount<const WIDTH: usize>(term: Term) -> impl Fn(&[u8; WIDTH]) -> f32 {
    let weight = term.weight.abs();
    let factors = term.factors();
    move |entry| entry.get(2).map_or(weight, |&value| weight * factors[usize::from(value)])
}

/// Adds the entries whose rows are below `end`, and says how many those are.
#[inline(never)]
fn add_below<const WIDTH: usize>(
    entries: &[[u8; WIDTH]],
    end: usize,
    term: Term,
    sums: &mut [f32; BAND],
) -> usize {
    let amount = amount(term);
    let mut count = 0;
    for eight in entries.as_chunks::<8>().0.iter().take_while(|eight| row_of(&eight[7]) < end) {
        eight.iter().for_each(|entry| sums[row_of(entry) % BAND] += amount(entry));
        count += 8;
    }
    for entry in entries[count..].iter().take_while(|entry| row_of(entry) < end) {
        sums[row_of(entry) % BAND] += amount(entry);
        count += 1;
    }
    count
}

impl<const WIDTH: usize> List<WIDTH> {
    pub(super) fn new(term: Term, mass: f64, bytes: Range<usize>) -> Self {
        let len = bytes.len() / WIDTH;
        Self { term, mass, len, cost: len as f32 / mass as f32, left: bytes }
    }

    /// The bits of a float that is not negative are in the order of its value.
    pub(super) fn order(&self) -> u32 {
        self.cost.to_bits()
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, bytes: Bytes<'_>) -> Result<()> {
        bytes.prefetch(self.left.start..self.left.end.min(self.left.start + 256))
    }

    /// Gives `visit` each row that is left, with its amount.
    pub(super) fn for_each(
        &self,
        bytes: Bytes<'_>,
        mut visit: impl FnMut(usize, f32),
    ) -> Result<()> {
        let amount = amount::<WIDTH>(self.term);
        bytes.for_each_part(self.left.clone(), |_, part| {
            part.as_chunks().0.iter().for_each(|entry| visit(row_of(entry), amount(entry)));
        })
    }

    /// Passes the entries below a band, adds up those within it, and says how many these are.
    #[inline(always)]
    pub(super) fn add_up(
        &mut self,
        bytes: Bytes<'_>,
        band: Range<usize>,
        sums: &mut [f32; BAND],
    ) -> Result<usize> {
        let mut count = 0;
        while !self.left.is_empty() {
            let part = bytes.part(self.left.clone())?;
            let entries = part.as_chunks::<WIDTH>().0;
            let is_below = |entry: &[u8; WIDTH]| row_of(entry) < band.start;
            let is_behind = entries.first().is_some_and(is_below);
            let first = if is_behind { entries.partition_point(is_below) } else { 0 };
            let added = add_below(&entries[first..], band.end, self.term, sums);
            count += added;
            if first + added < entries.len() {
                self.left.start += (first + added) * WIDTH;
                break;
            }
            self.left.start += part.len();
        }
        Ok(count)
    }

    /// Adds the entries of some rising rows.
    pub(super) fn look_up(
        &mut self,
        bytes: Bytes<'_>,
        mut rows: &[u16],
        sums: &mut [f32; BAND],
    ) -> Result<()> {
        let amount = amount(self.term);
        while !self.left.is_empty() && !rows.is_empty() {
            let part = bytes.part(self.left.clone())?;
            let entries = part.as_chunks::<WIDTH>().0;
            let last = entries.last().map(row_of);
            let here;
            (here, rows) = rows.split_at(rows.partition_point(|&row| Some(row.into()) <= last));
            for together in here.chunks(TOGETHER) {
                // Each ends at the last entry whose row is not above its own, or else at the first.
                let mut places = [0; TOGETHER];
                let mut span = entries.len();
                while span > 1 {
                    let half = span / 2;
                    for (place, &row) in places.iter_mut().zip(together) {
                        let is_further = row_of(&entries[*place + half]) <= row.into();
                        *place = std::hint::select_unpredictable(is_further, *place + half, *place);
                    }
                    span -= half;
                }
                for (place, &row) in places.into_iter().zip(together) {
                    let is_listed = row_of(&entries[place]) == row.into();
                    sums[usize::from(row) % BAND] += amount(&entries[place]) * f32::from(is_listed);
                }
            }
            if !rows.is_empty() {
                self.left.start += part.len();
            }
        }
        Ok(())
    }
}
