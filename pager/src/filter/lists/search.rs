//! Queries against the lists. A group of them takes each segment while its pages are at hand.

use std::cell::Cell;

use metric_core::{
    Result,
    internal::lists::{ListMeasure, ListQuery},
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    band::{BAND, Buffers},
    opened::Opened,
};
use crate::{
    filter::{
        interface::{GroupRivals, Outcome, Query, Rivals},
        probe::Probe,
        segments::{Rows, Segment},
        work::{self, Work},
    },
    store::record::Body,
};

/// A search for the nearest that asks for less than this first looks for a segment's leaders. It reads
/// this share of as many entries as there are rows, and measures so many more rows than it wants.
const LEADERS_BELOW: f64 = 0.6;
const LEADERS_SHARE: usize = 64;
const SPARE_LEADERS: usize = 1;

/// A search whose work comes to this much for each row asks whether another filter needs less.
const HEAVY: Work = 8.0;

thread_local! {
    /// A search that fails does not give them back, since their sums may not be zero.
    static BUFFERS: Cell<Option<Buffers>> = const { Cell::new(None) };
}

pub(super) fn search(
    measure: ListMeasure,
    segments: &[&Segment],
    tail: &[(u64, Vec<u8>)],
    group: &mut [(&Query<'_>, &mut Probe<'_, '_>)],
    rivals: GroupRivals<'_>,
) -> Result<Vec<Outcome>> {
    let searches = group.iter().map(|(query, probe)| Search::new(measure, query.bytes, probe));
    let mut searches = searches.collect::<Result<Vec<_>>>()?;
    let mut buffers = BUFFERS.take().unwrap_or_default();
    for segment in segments {
        for (at, (search, (_, probe))) in searches.iter_mut().zip(&mut *group).enumerate() {
            let rivals = &|radius| rivals(at, radius);
            match search.outcome {
                Outcome::GaveUp => {}
                _ if measure.has_values() => {
                    search.run::<3>(segment, probe, &mut buffers, rivals)?
                }
                _ => search.run::<2>(segment, probe, &mut buffers, rivals)?,
            }
        }
    }
    BUFFERS.set(Some(buffers));
    for (search, (_, probe)) in searches.iter_mut().zip(group) {
        if search.outcome == Outcome::Complete && search.least <= 0.0 {
            search.offered.extend(tail.iter().map(|(id, _)| id));
            search.offer_unrelated(probe)?;
        }
    }
    Ok(searches.iter().map(|search| search.outcome).collect())
}

struct Search {
    measure: ListMeasure,
    query: ListQuery,
    /// The least similarity that is still wanted.
    least: f64,
    /// The ids that were offered while objects with no common token could still be wanted.
    offered: Vec<u64>,
    work: Work,
    rows_done: usize,
    outcome: Outcome,
}

impl Search {
    fn new(measure: ListMeasure, query: &[u8], probe: &Probe<'_, '_>) -> Result<Self> {
        let reader = probe.read();
        let least = measure.least_similarity(probe.radius());
        let wants_most = least <= 0.0 && probe.collector.k() as u64 > reader.objects() / 8;
        Ok(Self {
            measure,
            query: ListQuery::new(measure, &reader.operation.space, query)?,
            least,
            offered: Vec::new(),
            work: 0.0,
            rows_done: 0,
            outcome: if wants_most { Outcome::GaveUp } else { Outcome::Complete },
        })
    }

    fn run<const WIDTH: usize>(
        &mut self,
        segment: &Segment,
        probe: &mut Probe<'_, '_>,
        buffers: &mut Buffers,
        rivals: Rivals<'_>,
    ) -> Result<()> {
        let reader = probe.read();
        let rows = Rows::new(segment, reader);
        let [smallest, largest] = segment.sizes();
        let spare = self.query.size() - self.query.least_shared(self.least, smallest, largest);
        let Some(mut opened) = Opened::<WIDTH>::new(rows, self.measure, &self.query, spare)? else {
            return Ok(());
        };
        let mut leaders = Vec::new();
        if probe.collector.shrinks() && self.least < LEADERS_BELOW {
            leaders = find_leaders(&opened, probe.collector.k().saturating_add(SPARE_LEADERS))?;
            let unbounded: Vec<_> = leaders.iter().map(|&row| (f64::INFINITY, row)).collect();
            self.offer(&rows, &unbounded, probe)?;
        }
        for start in (0..rows.len()).step_by(BAND) {
            let row_work = self.work / self.rows_done.max(BAND) as f64;
            let rows_left = reader.objects().saturating_sub(self.rows_done as u64);
            if row_work > HEAVY && row_work * rows_left as f64 > rivals(probe.radius())? {
                self.outcome = Outcome::GaveUp;
                break;
            }
            let band = start..rows.len().min(start + BAND);
            self.rows_done += band.len();
            let entries = buffers.find_candidates(&mut opened, band, (&self.query, self.least))?;
            reader.operation.count_sketches(entries);
            let candidates = &mut buffers.candidates;
            candidates.retain(|(_, row)| leaders.binary_search(row).is_err());
            if probe.collector.shrinks() {
                candidates.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
            }
            self.work += entries as f64;
            self.offer(&rows, candidates, probe)?;
        }
        Ok(())
    }

    fn offer(
        &mut self,
        rows: &Rows<'_>,
        candidates: &[(f64, usize)],
        probe: &mut Probe<'_, '_>,
    ) -> Result<()> {
        if candidates.is_empty() {
            return Ok(());
        }
        let reader = probe.read();
        let distances = reader.operation.space.distances();
        let least = |radius| self.measure.least_similarity(radius);
        let may_want_unrelated = self.least <= 0.0;
        let offered = |id| self.offered.extend(may_want_unrelated.then_some(id));
        rows.offer_all(candidates, probe, least, offered)?;
        self.least = least(probe.radius());
        self.work +=
            (reader.operation.space.distances() - distances) as f64 * work::distance(reader);
        Ok(())
    }

    /// Offers the objects that no list named, by rising id. None of them has a similarity above 0,
    /// so once k have exactly that, the later ones lose their ties.
    fn offer_unrelated(&self, probe: &mut Probe<'_, '_>) -> Result<()> {
        let reader = probe.read();
        let offered: FxHashSet<u64> = self.offered.iter().copied().collect();
        let mut left = probe.collector.k();
        let mut next = Some(0);
        while let Some(from) = next {
            let links;
            (links, next) =
                reader.store.directory.batch(from, &reader.store.pager, &reader.operation.tally)?;
            for (id, page) in links {
                if left == 0 {
                    return Ok(());
                }
                if !offered.contains(&id) && probe.collector.admits(id) {
                    let distance = probe.distance(Body::Inline(&reader.object(id, page)?))?;
                    probe.collector.offer(id, distance);
                    left -= usize::from(distance <= self.measure.unrelated());
                }
            }
        }
        Ok(())
    }
}

/// Up to `wanted` rows that do best in the rarest lists, in rising order.
fn find_leaders<const WIDTH: usize>(
    segment: &Opened<'_, WIDTH>,
    wanted: usize,
) -> Result<Vec<usize>> {
    let budget = (segment.rows.len() / LEADERS_SHARE).saturating_add(wanted);
    let mut sums = FxHashMap::<u16, f32>::default();
    sums.reserve(budget.min(segment.rows.len()));
    let mut entries = 0;
    for list in &segment.lists {
        entries += list.len;
        if entries > budget {
            break;
        }
        list.for_each(segment.rows.bytes, |row, amount| {
            *sums.entry(row as u16).or_default() += amount
        })?;
    }
    let mut ranked: Vec<u64> = sums
        .into_iter()
        .map(|(row, sum)| u64::from(!sum.to_bits()) << 16 | u64::from(row))
        .collect();
    if wanted < ranked.len() {
        ranked.select_nth_unstable(wanted);
    }
    let mut leaders: Vec<usize> =
        ranked.iter().take(wanted).map(|&it| (it as u16).into()).collect();
    leaders.sort_unstable();
    Ok(leaders)
}
