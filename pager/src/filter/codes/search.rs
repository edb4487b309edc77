//! One pass over the codes, for one query or a group of them.
//!
//! Measuring a candidate costs as much as testing a hundred rows, so candidates wait. Each time that
//! their number has doubled, only the most promising are measured. That narrows the radius, which
//! then rules out most of the others unmeasured.

use metric_core::{
    Error, Result,
    internal::{
        Level,
        codes::{self, CodedQuery, Coder, Hit},
        prefetch,
    },
};

use super::{cost, rows::Rows};
use crate::{
    block::{Class, PageId},
    filter::{
        interface::{GroupRivals, Outcome, Query, Rivals},
        probe::Probe,
    },
    store::{bucket::Bucket, reader::Reader, record::Body},
};

/// The candidates that gather before the first are measured.
const FIRST_ROUND: usize = 96;

/// No more candidates wait than this, and [`WAITING_PER_NEIGHBOR`] for each neighbor wanted.
const MOST_WAITING: usize = 1024;
const WAITING_PER_NEIGHBOR: usize = 16;

/// A search does not give up before its candidates cost this share of its rival's work. Early on,
/// the radius of a search for the nearest says little about how many will pass later.
const PATIENCE: f64 = 0.25;

/// The objects whose bytes are asked for together, before any of them is measured.
const FETCHED_TOGETHER: usize = 8;

/// The bucket and the slot of an object.
pub(super) fn locate<'s>(reader: Reader<'s, '_>, id: u64) -> Result<(Bucket<'s>, usize)> {
    let bucket = reader.bucket(page_of(reader, id)?)?;
    let slot = bucket.slot_of(id)?;
    Ok((bucket, slot))
}

fn page_of(reader: Reader<'_, '_>, id: u64) -> Result<PageId> {
    let missing = || Error::damaged(format!("object {id} has a code, but is not in the directory"));
    reader.page_of(id)?.ok_or_else(missing)
}

/// What one query has gathered.
struct Candidates {
    waiting: Vec<Hit>,
    /// The number of those at which the next round is due.
    due_at: usize,
    measured: usize,
}

/// One query with all that belongs to it.
struct Round<'a, 's, 'm> {
    coder: &'a Coder,
    coded: &'a mut CodedQuery,
    candidates: &'a mut Candidates,
    probe: &'a mut Probe<'s, 'm>,
}

pub(super) fn search(
    coder: &Coder,
    rows: &Rows,
    group: &mut [(&Query<'_>, &mut Probe<'_, '_>)],
    rivals: GroupRivals<'_>,
) -> Result<Vec<Outcome>> {
    let Some((_, first)) = group.first() else { return Ok(Vec::new()) };
    let reader = first.read();
    let mut outcomes = vec![Outcome::Complete; group.len()];

    // The queries that have not given up: their places in the group, and their codes.
    let mut places: Vec<usize> = (0..group.len()).collect();
    let mut coded = Vec::with_capacity(group.len());
    for (query, probe) in group.iter() {
        let mut query = coder.query(query.bytes);
        coder.set_radius(&mut query, probe.radius(), probe.slack());
        coded.push(query);
    }
    let start = |_| Candidates { waiting: Vec::new(), due_at: FIRST_ROUND, measured: 0 };
    let mut candidates: Vec<_> = (0..group.len()).map(start).collect();

    let level = Level::best();
    let mut hits = Vec::new();
    let mut due = Vec::new();
    let mut tested = 0;
    for segment in 0..rows.segments() {
        let segment = rows.segment(segment, &reader.store.pager, &reader.operation.tally)?;
        for (tile, count) in segment.tiles() {
            codes::test(level, tile, count, &coded, &mut hits);
            tested += count as u64;
            for (at, hit) in hits.drain(..) {
                let candidates = &mut candidates[places[at]];
                if group[places[at]].1.collector.admits(hit.id) {
                    candidates.waiting.push(hit);
                    if candidates.waiting.len() == candidates.due_at {
                        due.push(at);
                    }
                }
            }
            let left = rows.len() - tested;
            if left == 0 {
                due = (0..places.len()).collect();
            }
            // From the last, so that one who gives up moves none of those still to come.
            while let Some(at) = due.pop() {
                let place = places[at];
                let probe = &mut *group[place].1;
                let operation = probe.read().operation;
                let candidates = &mut candidates[place];
                let mut round = Round { coder, coded: &mut coded[at], candidates, probe };
                outcomes[place] = round.run(tested, left, &|radius| rivals(place, radius))?;
                if left == 0 || outcomes[place] == Outcome::GaveUp {
                    operation.count_sketches(tested as usize);
                    places.swap_remove(at);
                    coded.swap_remove(at);
                }
            }
            if places.is_empty() {
                return Ok(outcomes);
            }
        }
    }
    Ok(outcomes)
}

impl Round<'_, '_, '_> {
    /// Narrows the radius, and measures all that still wait if they are too many or no row is left.
    fn run(&mut self, tested: u64, left: u64, rival: Rivals<'_>) -> Result<Outcome> {
        let mut waiting = std::mem::take(&mut self.candidates.waiting);
        let wanted = if self.probe.collector.shrinks() { self.probe.collector.k() } else { 0 };
        if wanted > 0 && waiting.len() > wanted {
            let rest = waiting.len() - wanted;
            waiting.select_nth_unstable_by(rest, |a, b| b.guess().total_cmp(&a.guess()));
            let best = waiting.split_off(rest);
            let (promising, others): (Vec<_>, Vec<_>) =
                best.into_iter().partition(|hit| self.coded.expects(hit));
            waiting.extend(others);
            self.measure(&promising)?;
            waiting.retain(|hit| self.coded.allows(hit));
        }

        let most = MOST_WAITING.saturating_add(wanted.saturating_mul(WAITING_PER_NEIGHBOR));
        if left == 0 || waiting.len() > most {
            let price = cost::candidate(self.probe.read());
            let so_far = (self.candidates.measured + waiting.len()) as f64 * price;
            let to_come = waiting.len() as f64 * price + so_far * left as f64 / tested as f64;
            let rival = rival(self.probe.radius())?;
            if so_far > PATIENCE * rival && to_come > rival {
                return Ok(Outcome::GaveUp);
            }
            self.measure(&waiting)?;
            waiting.clear();
        }
        self.candidates.due_at = 2 * waiting.len() + FIRST_ROUND;
        self.candidates.waiting = waiting;
        Ok(Outcome::Complete)
    }

    /// Measures those that the shrinking radius still allows.
    fn measure(&mut self, hits: &[Hit]) -> Result<()> {
        let reader = self.probe.read();
        let mut pages = Vec::with_capacity(FETCHED_TOGETHER);
        let mut fetched = Vec::with_capacity(FETCHED_TOGETHER);
        for hits in hits.chunks(FETCHED_TOGETHER) {
            // Each step waits for memory, so all take one step before any takes the next.
            for hit in hits.iter().filter(|hit| self.coded.allows(hit)) {
                let page = page_of(reader, hit.id)?;
                prefetch(
                    &reader.store.pager.read(page, Class::Data, &reader.operation.tally)?[..1],
                );
                pages.push((hit.id, page));
            }
            for (id, page) in pages.drain(..) {
                let bucket = reader.bucket(page)?;
                bucket.prefetch_ids();
                fetched.push((id, bucket, 0));
            }
            for (id, bucket, slot) in &mut fetched {
                *slot = bucket.slot_of(*id)?;
                if let Body::Inline(bytes) = bucket.record(*slot)?.body {
                    prefetch(bytes);
                }
            }
            self.candidates.measured += fetched.len();
            let radius = self.probe.radius();
            for (_, bucket, slot) in fetched.drain(..) {
                self.probe.consider(&bucket.record(slot)?)?;
            }
            if self.probe.radius() < radius {
                self.coder.set_radius(self.coded, self.probe.radius(), reader.slack());
            }
        }
        Ok(())
    }
}
