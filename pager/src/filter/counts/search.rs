//! Queries against the letter counts. A group of them takes each band while it is in the
//! processor's cache.

use std::{cell::OnceCell, ops::Range};

use metric_core::{
    Result,
    internal::{
        Alignment, Level,
        counts::{self, CLASSES, CountBounds, LANES, MAX_COLUMNS, SCREENED, Screen},
    },
};

use super::table::{self, BAND};
use crate::filter::{
    interface::Query,
    probe::Probe,
    segments::{Rows, Segment},
};

const BLOCKS: usize = BAND / LANES;

/// A search for the nearest first takes the rows whose bounds reach this similarity. They are few,
/// and a good match among them rules out nearly all the others.
fn first_floor(alignment: Alignment) -> f64 {
    match alignment {
        Alignment::Subsequence => 0.8,
        Alignment::JaroWinkler => 0.9,
    }
}

/// Rows of about one length. They are tested as if all had the least.
struct Band {
    rows: Range<usize>,
    shortest: usize,
    longest: usize,
}

pub(super) fn search(
    alignment: Alignment,
    segments: &[&Segment],
    group: &mut [(&Query<'_>, &mut Probe<'_, '_>)],
) -> Result<()> {
    let bounds: Vec<_> =
        group.iter().map(|(it, _)| CountBounds::new(alignment, it.bytes)).collect();
    let floor = first_floor(alignment);
    let is_open_below = |((_, probe), bounds): (&(_, &mut Probe<'_, '_>), &CountBounds)| {
        probe.collector.shrinks() && bounds.least_similarity(probe.radius()) < floor - 0.05
    };
    let passes = if group.iter().zip(&bounds).any(is_open_below) {
        &[floor..f64::INFINITY, f64::NEG_INFINITY..floor][..]
    } else {
        &[f64::NEG_INFINITY..f64::INFINITY]
    };
    let mut candidates = Vec::new();
    let screens = vec![OnceCell::new(); group.len()];
    for takes in passes {
        let mut pass = Pass {
            alignment,
            takes: takes.clone(),
            candidates: &mut candidates,
            screens: &screens,
        };
        segments.iter().try_for_each(|segment| pass.search_segment(segment, group, &bounds))?;
    }
    Ok(())
}

struct Pass<'c> {
    alignment: Alignment,
    /// The bounds of the rows that it measures. No two passes take the same row.
    takes: Range<f64>,
    /// Rows to measure, each with its bound.
    candidates: &'c mut Vec<(f64, usize)>,
    /// For each query, made when it first has many candidates.
    screens: &'c [OnceCell<Option<Box<Screen>>>],
}

impl Pass<'_> {
    /// The least bound that a row needs, unless none of these lengths can have it.
    #[inline]
    fn least(
        &self,
        bounds: CountBounds,
        radius: f64,
        [shortest, longest]: [usize; 2],
    ) -> Option<f64> {
        let least = bounds.least_similarity(radius).max(self.takes.start);
        (least < self.takes.end && least <= bounds.at_most_between(shortest, longest))
            .then_some(least)
    }

    fn search_segment(
        &mut self,
        segment: &Segment,
        group: &mut [(&Query<'_>, &mut Probe<'_, '_>)],
        bounds: &[CountBounds],
    ) -> Result<()> {
        let lengths = segment.sizes().map(|size| size as usize);
        let may_match =
            |&at: &usize| self.least(bounds[at], group[at].1.radius(), lengths).is_some();
        let members: Vec<usize> = (0..group.len()).filter(may_match).collect();
        let Some(&middle) = members.get(members.len() / 2) else { return Ok(()) };

        let rows = Rows::new(segment, group[middle].1.read());
        let classes = table::classes(&rows)?;
        let wanted: Vec<_> =
            members.iter().map(|&at| counts::columns(&classes, group[at].0.bytes)).collect();
        let mut bands = Vec::with_capacity(rows.len().div_ceil(BAND));
        for start in (0..rows.len()).step_by(BAND) {
            let end = rows.len().min(start + BAND);
            let [shortest, longest] =
                [rows.size(start)?, rows.size(end - 1)?].map(|it| it as usize);
            bands.push(Band { rows: start..end, shortest, longest });
        }
        if group[middle].1.collector.shrinks() {
            bands.sort_by_key(|band| band.shortest.abs_diff(bounds[middle].length()));
        }
        for band in &bands {
            for (&at, wanted) in members.iter().zip(&wanted) {
                let (query, probe) = &mut group[at];
                let lengths = [band.shortest, band.longest];
                let Some(least) = self.least(bounds[at], probe.radius(), lengths) else { continue };
                let rows = Rows::new(segment, probe.read());
                Level::best().run(
                    #[inline(always)]
                    || self.find_candidates(&rows, band, (bounds[at], wanted), least),
                )?;
                probe.read().operation.count_sketches(band.rows.len());
                // From here on the floor does not count, since no later pass takes these rows.
                let least = |radius| bounds[at].least_similarity(radius);
                if self.candidates.len() >= SCREENED
                    && let Some(screen) =
                        self.screens[at].get_or_init(|| Screen::new(self.alignment, query.bytes))
                {
                    screen_candidates(self.candidates, &rows, screen, band.shortest)?;
                }
                rows.offer_all(self.candidates, probe, least, |_| {})?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn find_candidates(
        &mut self,
        rows: &Rows<'_>,
        band: &Band,
        (bounds, wanted): (CountBounds, &[u8; MAX_COLUMNS]),
        least: f64,
    ) -> Result<()> {
        let column_count = counts::column_count(self.alignment);
        let column = |column: usize| {
            let place = table::column(column_count, band.rows.clone(), column);
            rows.table() + place.start..rows.table() + place.end
        };
        let mut deficits = [[0; LANES]; BLOCKS];
        for (class, &count) in wanted[..CLASSES].iter().enumerate().filter(|it| *it.1 > 0) {
            rows.bytes.for_each_part(
                column(class),
                #[inline(always)]
                |at, part| {
                    counts::add_deficits(&mut deficits[at / LANES..], part.as_chunks().0, count)
                },
            )?;
        }
        let mut prefixes = [[0; LANES]; BLOCKS];
        for (place, &code) in wanted[CLASSES..column_count].iter().enumerate().take(bounds.length())
        {
            rows.bytes.for_each_part(
                column(CLASSES + place),
                #[inline(always)]
                |at, part| {
                    let prefixes = &mut prefixes[at / LANES..];
                    counts::extend_prefixes(prefixes, part.as_chunks().0, place as u8, code);
                },
            )?;
        }

        self.candidates.clear();
        let allowance = bounds.allowance(least, band.shortest);
        for (block, first) in band.rows.clone().step_by(LANES).enumerate() {
            let mut passing = allowance.passing(&deficits[block], &prefixes[block]);
            passing &= u64::MAX >> LANES.saturating_sub(band.rows.end - first);
            while passing != 0 {
                let lane = passing.trailing_zeros() as usize;
                passing &= passing - 1;
                let is_uniform = band.shortest == band.longest;
                let length =
                    if is_uniform { band.shortest } else { rows.size(first + lane)? as usize };
                let bound = bounds.at_most(length, deficits[block][lane], prefixes[block][lane]);
                if (least..self.takes.end).contains(&bound) {
                    self.candidates.push((bound, first + lane));
                }
            }
        }
        Ok(())
    }
}

/// Lowers the bounds of the candidates that have copies, several at a time.
fn screen_candidates(
    candidates: &mut [(f64, usize)],
    rows: &Rows<'_>,
    screen: &Screen,
    shortest: usize,
) -> Result<()> {
    for together in candidates.as_chunks_mut::<SCREENED>().0 {
        let [a, b, c, d] = together.map(|(_, row)| row);
        if let [Some(a), Some(b), Some(c), Some(d)] =
            [rows.copy(a)?, rows.copy(b)?, rows.copy(c)?, rows.copy(d)?]
        {
            for (candidate, bound) in
                together.iter_mut().zip(screen.at_most([&a, &b, &c, &d], shortest))
            {
                candidate.0 = candidate.0.min(bound);
            }
        }
    }
    Ok(())
}
