//! Puts pairs in the order of their ids.

use std::{iter, sync::Arc};

use metric_core::{Pair, Result, Results};

use crate::store::{
    layout::get_u64,
    sort::{Scratch, Sorted, Sorter},
};

/// A record has the bits of its pair's distance. Its key has both ids where they fit, and otherwise
/// the second comes before those bits.
pub(super) struct PairSorter {
    sorter: Sorter,
    has_short_ids: bool,
}

impl PairSorter {
    pub(super) fn new(scratch: &Arc<Scratch>, highest_id: u64) -> Self {
        let has_short_ids = u32::try_from(highest_id).is_ok();
        let highest_key = if has_short_ids { highest_id << 32 | highest_id } else { highest_id };
        Self { sorter: Sorter::new(scratch, 0..=highest_key), has_short_ids }
    }

    pub(super) fn push(&mut self, pair: Pair) -> Result<()> {
        let distance = pair.distance.to_bits().to_be_bytes();
        if self.has_short_ids {
            self.sorter.push(pair.first << 32 | pair.second, &[&distance])
        } else {
            self.sorter.push(pair.first, &[&pair.second.to_be_bytes(), &distance])
        }
    }

    pub(super) fn absorb(&mut self, other: Self) -> Result<()> {
        self.sorter.absorb(other.sorter)
    }

    /// Every pair, once.
    pub(super) fn finish(self) -> Results<'static, Pair> {
        let mut sorted = Some(self.sorter.finish());
        let mut last = None;
        Box::new(iter::from_fn(move || {
            loop {
                match next_pair(sorted.as_mut()?, self.has_short_ids) {
                    Ok(Some(pair)) if last == Some((pair.first, pair.second)) => {}
                    Ok(Some(pair)) => {
                        last = Some((pair.first, pair.second));
                        return Some(Ok(pair));
                    }
                    ended => {
                        sorted = None;
                        return ended.transpose();
                    }
                }
            }
        }))
    }
}

fn next_pair(sorted: &mut Sorted, has_short_ids: bool) -> Result<Option<Pair>> {
    let Some((key, bytes)) = sorted.next()? else { return Ok(None) };
    let word = |at| get_u64(bytes, at).swap_bytes();
    Ok(Some(if has_short_ids {
        Pair { first: key >> 32, second: key & 0xffff_ffff, distance: f64::from_bits(word(0)) }
    } else {
        Pair { first: key, second: word(0), distance: f64::from_bits(word(8)) }
    }))
}
