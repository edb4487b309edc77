//! Finding the candidates among some neighboring rows.

use std::ops::Range;

use metric_core::{
    Result,
    internal::{Level, lists::ListQuery},
};

use super::opened::Opened;

/// The rows whose sums are added up together. The sums fit in the processor's first cache, and the
/// rows' sizes are close, so each band needs only the lists that its own sizes call for.
pub(super) const BAND: usize = 8192;

/// Looking a row up in a list takes as long as reading this many entries.
const LOOK_UP: usize = 64;

/// Measuring a row takes as long as looking it up in this many lists. A vector must first be fetched
/// from its bucket.
const FEW_LISTS: usize = 3;
const FEW_LISTS_OF_VECTORS: usize = 8;

/// The buffers of a search.
#[derive(Debug)]
pub(super) struct Buffers {
    /// For each row of a band. They are zero between bands.
    pub(super) sums: Box<[f32; BAND]>,
    rows: Vec<u16>,
    /// Rows to measure, each with its bound.
    pub(super) candidates: Vec<(f64, usize)>,
}

impl Default for Buffers {
    fn default() -> Self {
        Self { sums: Box::new([0.0; BAND]), rows: Vec::new(), candidates: Vec::new() }
    }
}

impl Buffers {
    /// Replaces the candidates by the rows of a band that may have a similarity of `least`. Gives
    /// the work, as a number of entries.
    pub(super) fn find_candidates<const WIDTH: usize>(
        &mut self,
        segment: &mut Opened<'_, WIDTH>,
        band: Range<usize>,
        (query, least): (&ListQuery, f64),
    ) -> Result<usize> {
        self.candidates.clear();
        let Opened { rows, lists, unread } = segment;
        let shared = query.least_shared(least, rows.size(band.start)?, rows.size(band.end - 1)?);
        let listed = unread[0];
        if shared > listed {
            return Ok(0);
        }
        let least_sum = |read: usize| {
            (query.least_sum(shared, listed - unread[read], unread[read]) as f32).next_down()
        };

        // A list beyond those that must be read is left to look-ups if it dwarfs all before it.
        let enough = shared * query.unread_share();
        let mut read = 1;
        let mut length = lists[0].len;
        while let Some(list) = lists.get(read)
            && (unread[read] > enough && list.len <= 2 * length || least_sum(read) <= 0.0)
        {
            length += list.len;
            read += 1;
        }
        lists[..read].iter().try_for_each(|list| list.prefetch(rows.bytes))?;
        let mut entries = 0;
        for list in &mut lists[..read] {
            entries += list.add_up(rows.bytes, band.clone(), &mut self.sums)?;
        }
        if entries == 0 {
            return Ok(0);
        }
        self.find_rows(band.clone(), least_sum(read).max(f32::MIN_POSITIVE));

        // Rows that would pass even if the next few lists lacked them are measured for less.
        let few = if WIDTH == 2 { FEW_LISTS } else { FEW_LISTS_OF_VECTORS };
        while read < lists.len() {
            let safe = least_sum(lists.len().min(read + few));
            if self.rows.iter().all(|&row| self.sums[usize::from(row) % BAND] >= safe) {
                break;
            }
            let list = &mut lists[read];
            if list.len * band.len() < LOOK_UP * self.rows.len() * rows.len() {
                entries += list.add_up(rows.bytes, band.clone(), &mut self.sums)?;
            } else {
                list.look_up(rows.bytes, &self.rows, &mut self.sums)?;
                entries += LOOK_UP * self.rows.len();
            }
            read += 1;
            self.keep_rows(least_sum(read));
        }

        for row in self.rows.iter().map(|&row| usize::from(row)) {
            let masses = [listed - unread[read], unread[read]];
            let bound = query.at_most(rows.size(row)?, self.sums[row % BAND], masses[0], masses[1]);
            if bound >= least {
                self.candidates.push((bound, row));
            }
        }
        self.sums[..band.len()].fill(0.0);
        Ok(entries)
    }

    /// Lists the rows whose sums are `least` or more, which is above zero.
    fn find_rows(&mut self, band: Range<usize>, least: f32) {
        const STEP: usize = 32;
        self.rows.clear();
        Level::best().run(
            #[inline(always)]
            || {
                for (first, sums) in band.step_by(STEP).zip(self.sums.as_chunks::<STEP>().0) {
                    let mut passing = 0u32;
                    for (lane, &sum) in sums.iter().enumerate() {
                        passing |= u32::from(sum >= least) << lane;
                    }
                    while passing != 0 {
                        self.rows.push((first + passing.trailing_zeros() as usize) as u16);
                        passing &= passing - 1;
                    }
                }
            },
        );
    }

    /// As `retain`, without a branch that the processor cannot foresee.
    fn keep_rows(&mut self, least: f32) {
        let mut kept = 0;
        for at in 0..self.rows.len() {
            let row = self.rows[at];
            self.rows[kept] = row;
            kept += usize::from(self.sums[usize::from(row) % BAND] >= least);
        }
        self.rows.truncate(kept);
    }
}
