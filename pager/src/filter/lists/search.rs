//! One query against the lists.

use std::{cell::Cell, ops::Range};

use metric_core::{
    Result,
    internal::lists::{ListMeasure, ListQuery},
};
use rustc_hash::FxHashSet;

use super::{list::List, table::Dictionary};
use crate::{
    filter::{
        interface::{Outcome, Rivals},
        probe::Probe,
        segments::{Rows, Segment},
        work::{self, Work},
    },
    store::record::Body,
};

/// The rows whose sums are added up together. The sums fit in the processor's first cache, and the
/// rows' sizes are close, so each band needs only the lists that its own sizes call for.
const BAND: usize = 8192;

/// Lists are read until the unread ones have at most this share of the mass that a match must have
/// in common with the query. Any share below 1 is exact, and a smaller one leaves fewer candidates.
const UNREAD_SHARE: [f64; 2] = [0.75, 0.5];

/// Looking a row up in a list takes as long as reading this many entries.
const LOOK_UP: usize = 24;

/// A search for the nearest that asks for less than this first looks for leaders: it reads this
/// share of as many entries as there are rows, and measures so many more rows than it wants.
const LEADERS_BELOW: f64 = 0.6;
const LEADERS_SHARE: usize = 32;
const SPARE_LEADERS: usize = 2;

/// A search whose work comes to this much for each row asks whether another filter needs less.
const HEAVY: Work = 8.0;

thread_local! {
    /// A sum for each row of a segment, all zero. A search that fails does not give them back.
    static SUMS: Cell<Vec<f32>> = const { Cell::new(Vec::new()) };
}

pub(super) fn search(
    measure: ListMeasure,
    segments: &[Segment],
    tail: &[(u64, Vec<u8>)],
    query: &[u8],
    probe: &mut Probe<'_, '_>,
    rivals: Rivals<'_>,
) -> Result<Outcome> {
    let reader = probe.read();
    let least = measure.least_similarity(probe.radius());
    if least <= 0.0 && probe.collector.k() as u64 > reader.objects() / 8 {
        return Ok(Outcome::GaveUp);
    }
    let mut search = Search {
        measure,
        query: ListQuery::new(measure, &reader.operation.space, query)?,
        radius: probe.radius(),
        least,
        probe,
        sums: SUMS.take(),
        candidates: Vec::new(),
        ranked: Vec::new(),
        leaders: Vec::new(),
        offered: Vec::new(),
        work: 0.0,
    };
    search.sums.resize(1 << u16::BITS, 0.0);
    let outcome = if measure.has_values() {
        search.run::<3>(segments, rivals)?
    } else {
        search.run::<2>(segments, rivals)?
    };
    if outcome == Outcome::Complete && search.least <= 0.0 {
        search.offered.extend(tail.iter().map(|(id, _)| id));
        search.offer_unrelated()?;
    }
    SUMS.set(search.sums);
    Ok(outcome)
}

struct Search<'p, 's, 'm> {
    measure: ListMeasure,
    query: ListQuery,
    probe: &'p mut Probe<'s, 'm>,
    /// The probe's radius, and the least similarity that it stands for.
    radius: f64,
    least: f64,
    sums: Vec<f32>,
    candidates: Vec<u16>,
    /// Rows to measure, each with its bound.
    ranked: Vec<(f64, usize)>,
    /// The segment and the row of each leader that has been measured, in order.
    leaders: Vec<(usize, usize)>,
    /// The ids that were offered while objects with no common token could still be wanted.
    offered: Vec<u64>,
    work: Work,
}

/// A segment, with the lists that it has for the query. Those that rule out most for their length
/// come first.
struct Opened<'s, const WIDTH: usize> {
    number: usize,
    rows: Rows<'s>,
    lists: Vec<List<WIDTH>>,
    /// The mass of the lists from each place on, and a zero.
    unread: Vec<f64>,
}

impl Search<'_, '_, '_> {
    fn run<const WIDTH: usize>(
        &mut self,
        segments: &[Segment],
        rivals: Rivals<'_>,
    ) -> Result<Outcome> {
        let reader = self.probe.read();
        let mut opened = Vec::new();
        for (number, segment) in segments.iter().enumerate() {
            opened.extend(self.open::<WIDTH>(
                number,
                Rows::new(segment, reader),
                segment.sizes(),
            )?);
        }
        if self.probe.collector.shrinks() && self.least < LEADERS_BELOW {
            self.measure_leaders(&opened)?;
        }
        let mut rows_left: usize = opened.iter().map(|segment| segment.rows.len()).sum();
        let mut rows_done = 0;
        for segment in &mut opened {
            for start in (0..segment.rows.len()).step_by(BAND) {
                let expected = self.work / rows_done.max(1) as f64 * rows_left as f64;
                if rows_done >= BAND
                    && self.work > HEAVY * rows_done as f64
                    && expected > rivals(self.radius)?
                {
                    return Ok(Outcome::GaveUp);
                }
                let band = start..segment.rows.len().min(start + BAND);
                rows_left -= band.len();
                rows_done += band.len();
                self.search_band(segment, band)?;
            }
        }
        Ok(Outcome::Complete)
    }

    /// Finds a segment's lists, unless it lacks so many that it can have no match.
    fn open<'s, const WIDTH: usize>(
        &self,
        number: usize,
        rows: Rows<'s>,
        [smallest, largest]: [f32; 2],
    ) -> Result<Option<Opened<'s, WIDTH>>> {
        let mut spare = self.query.size() - self.query.least_shared(self.least, smallest, largest);
        let dictionary = Dictionary::read(self.measure, &rows)?;
        let mut lists = Vec::with_capacity(self.query.terms().len().min(256));
        // In two steps, so that the processor waits for the memory of several terms at once.
        for terms in self.query.terms().chunks(16) {
            if spare < 0.0 {
                return Ok(None);
            }
            let mut places = [0; 16];
            for (place, term) in places.iter_mut().zip(terms) {
                *place = dictionary.first_place(rows.bytes, term.token)?;
            }
            for (place, &term) in places.into_iter().zip(terms) {
                let bytes = dictionary.list(rows.bytes, term.token, place)?;
                let mass = self.query.mass(term);
                if bytes.is_empty() {
                    spare -= mass
                } else {
                    lists.push(List::new(term, mass, bytes))
                }
            }
        }
        if spare < 0.0 || lists.is_empty() {
            return Ok(None);
        }
        lists.sort_unstable_by_key(|list| (list.len as f32 / list.mass as f32).to_bits());
        let mut unread = vec![0.0; lists.len() + 1];
        for (place, list) in lists.iter().enumerate().rev() {
            unread[place] = unread[place + 1] + list.mass;
        }
        Ok(Some(Opened { number, rows, lists, unread }))
    }

    /// Measures the rows that do best in the rarest lists, for a radius to start from.
    fn measure_leaders<const WIDTH: usize>(&mut self, opened: &[Opened<'_, WIDTH>]) -> Result<()> {
        let wanted = self.probe.collector.k().saturating_add(SPARE_LEADERS);
        let mut leaders: Vec<(f32, usize, usize)> = Vec::new();
        let keep_best = |leaders: &mut Vec<(f32, usize, usize)>| {
            leaders.sort_by(|a, b| b.0.total_cmp(&a.0));
            leaders.truncate(wanted);
            leaders.get(wanted - 1).map_or(0.0, |last| last.0)
        };
        let mut bar = 0.0;
        for (place, Opened { rows, lists, .. }) in opened.iter().enumerate() {
            let mut budget = rows.len() / LEADERS_SHARE + wanted;
            self.candidates.clear();
            for list in lists {
                let Some(left) = budget.checked_sub(list.len) else { break };
                budget = left;
                list.clone().read(rows.bytes, 0..rows.len(), |row, amount| {
                    self.sums[row] += amount;
                    self.candidates.push(row as u16);
                })?;
            }
            for &row in &self.candidates {
                let sum = std::mem::take(&mut self.sums[usize::from(row)]);
                if sum > bar {
                    leaders.push((sum, place, row.into()));
                    if leaders.len() >= wanted.saturating_mul(2) {
                        bar = keep_best(&mut leaders);
                    }
                }
            }
        }
        keep_best(&mut leaders);
        for (_, place, row) in leaders {
            self.offer(&opened[place].rows, row)?;
            self.leaders.push((opened[place].number, row));
        }
        self.leaders.sort_unstable();
        Ok(())
    }

    fn search_band<const WIDTH: usize>(
        &mut self,
        segment: &mut Opened<'_, WIDTH>,
        band: Range<usize>,
    ) -> Result<()> {
        let Opened { number, rows, lists, unread } = segment;
        let query = &self.query;
        let shared =
            query.least_shared(self.least, rows.size(band.start)?, rows.size(band.end - 1)?);
        let listed = unread[0];
        if shared > listed {
            return Ok(());
        }
        let least_sum = |read: usize| query.least_sum(shared, listed - unread[read], unread[read]);

        // A list beyond those that must be read is left to look-ups if it is longer than all before.
        let enough = shared * UNREAD_SHARE[usize::from(!self.measure.is_jaccard())];
        let mut read = 0;
        let mut entries = 0;
        while let Some(list) = lists.get(read) {
            if read > 0
                && (unread[read] <= enough || list.len > 2 * entries)
                && least_sum(read) > 0.0
            {
                break;
            }
            entries += list.len;
            read += 1;
        }

        let sums: &mut [f32] = &mut self.sums[..BAND];
        let candidates = &mut self.candidates;
        candidates.clear();
        let bar = (least_sum(read) as f32).next_down().max(f32::MIN_POSITIVE);
        let mut entries = 0;
        for list in &mut lists[..read] {
            entries += list.read(rows.bytes, band.clone(), |row, amount| {
                let before = sums[row % BAND];
                sums[row % BAND] = before + amount;
                if (before + amount >= bar) & (before < bar) {
                    candidates.push(row as u16);
                }
            })?;
        }
        if entries == 0 {
            return Ok(());
        }

        let mut is_sorted = false;
        while read < lists.len() && !candidates.is_empty() {
            let list = &mut lists[read];
            let add = |row: usize, amount| sums[row % BAND] += amount;
            if list.len * band.len() / rows.len() < LOOK_UP * candidates.len() {
                entries += list.read(rows.bytes, band.clone(), add)?;
            } else {
                if !std::mem::replace(&mut is_sorted, true) {
                    candidates.sort_unstable();
                }
                list.look_up(rows.bytes, candidates, add)?;
                entries += LOOK_UP * candidates.len();
            }
            read += 1;
            let bar = (least_sum(read) as f32).next_down();
            candidates.retain(|&row| sums[usize::from(row) % BAND] >= bar);
        }

        self.ranked.clear();
        for row in candidates.iter().map(|&row| usize::from(row)) {
            let bound = query.at_most(
                rows.size(row)?,
                sums[row % BAND],
                listed - unread[read],
                unread[read],
            );
            if bound >= self.least && self.leaders.binary_search(&(*number, row)).is_err() {
                self.ranked.push((bound, row));
            }
        }
        sums[..band.len()].fill(0.0);
        self.work += entries as f64;
        self.probe.read().operation.count_sketches(entries);
        if self.probe.collector.shrinks() {
            self.ranked.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        }
        for at in 0..self.ranked.len() {
            let (bound, row) = self.ranked[at];
            if bound >= self.least {
                self.offer(rows, row)?;
                self.work += work::distance(self.probe.read());
            }
        }
        Ok(())
    }

    fn offer(&mut self, rows: &Rows<'_>, row: usize) -> Result<()> {
        rows.offer(row, self.probe, |id| self.offered.extend((self.least <= 0.0).then_some(id)))?;
        if self.probe.radius() < self.radius {
            self.radius = self.probe.radius();
            self.least = self.measure.least_similarity(self.radius);
        }
        Ok(())
    }

    /// Offers the objects that no list named, by rising id. None of them has a similarity above 0,
    /// so once k have exactly that, the later ones lose their ties.
    fn offer_unrelated(&mut self) -> Result<()> {
        let reader = self.probe.read();
        let offered: FxHashSet<u64> = self.offered.iter().copied().collect();
        let mut left = self.probe.collector.k();
        let mut next = Some(0);
        while let Some(from) = next {
            let links;
            (links, next) =
                reader.store.directory.batch(from, &reader.store.pager, &reader.operation.tally)?;
            for (id, page) in links {
                if left == 0 {
                    return Ok(());
                }
                if !offered.contains(&id) && self.probe.collector.admits(id) {
                    let distance = self.probe.distance(Body::Inline(&reader.object(id, page)?))?;
                    self.probe.collector.offer(id, distance);
                    left -= usize::from(distance <= self.measure.unrelated());
                }
            }
        }
        Ok(())
    }
}
