//! One query against the letter counts.

use std::ops::Range;

use metric_core::{
    Result,
    internal::{
        Alignment, Level,
        counts::{self, CLASSES, CountBounds, LANES, MAX_COLUMNS},
    },
};

use super::table;
use crate::filter::{
    probe::Probe,
    segments::{Rows, Segment},
};

/// The rows whose deficits are added up together. Their lengths are close, and they are tested as
/// if all had the least.
const BAND: usize = 1024;
const BLOCKS: usize = BAND / LANES;

/// A search for the nearest first takes the rows whose bounds reach these similarities. They are
/// few, and a good match among them rules out nearly all the others.
fn first_passes(alignment: Alignment) -> &'static [f64] {
    match alignment {
        Alignment::Subsequence => &[0.85],
        Alignment::JaroWinkler => &[0.94],
    }
}

/// A segment, with the query's counts in its classes.
struct Opened<'s> {
    rows: Rows<'s>,
    wanted: [u8; MAX_COLUMNS],
}

struct Band {
    segment: usize,
    rows: Range<usize>,
    lengths: [usize; 2],
    /// The greatest similarity that its lengths allow.
    at_most: f64,
}

pub(super) fn search(
    alignment: Alignment,
    segments: &[Segment],
    query: &[u8],
    probe: &mut Probe<'_, '_>,
) -> Result<()> {
    let reader = probe.read();
    let bounds = CountBounds::new(alignment, query);
    let least = bounds.least_similarity(probe.radius());
    let mut opened = Vec::new();
    let mut bands = Vec::new();
    for segment in segments {
        let [shortest, longest] = segment.sizes();
        if bounds.at_most_between(shortest as usize, longest as usize) < least {
            continue;
        }
        let rows = Rows::new(segment, reader);
        for start in (0..rows.len()).step_by(BAND) {
            let end = rows.len().min(start + BAND);
            let lengths = [rows.size(start)? as usize, rows.size(end - 1)? as usize];
            let at_most = bounds.at_most_between(lengths[0], lengths[1]);
            if at_most >= least {
                bands.push(Band { segment: opened.len(), rows: start..end, lengths, at_most });
            }
        }
        opened.push(Opened { rows, wanted: counts::columns(&table::classes(&rows)?, query) });
    }
    let mut floors = &[][..];
    if probe.collector.shrinks() {
        bands.sort_by(|a, b| b.at_most.total_cmp(&a.at_most));
        floors = first_passes(alignment);
    }
    let prefix = (counts::column_count(alignment) - CLASSES).min(bounds.length());
    let mut ceiling = f64::INFINITY;
    for &floor in floors.iter().chain(&[f64::NEG_INFINITY]) {
        for band in &bands {
            let least = bounds.least_similarity(probe.radius());
            if least >= ceiling || band.at_most < least.max(floor) {
                break;
            }
            let pass = Pass { bounds, prefix, takes: floor..ceiling };
            Level::best().run(
                #[inline(always)]
                || pass.run(band, &opened[band.segment], probe),
            )?;
        }
        ceiling = floor;
    }
    Ok(())
}

struct Pass {
    bounds: CountBounds,
    /// How many of the query's first letters are compared.
    prefix: usize,
    /// The bounds of the rows that it measures. No two passes take the same row.
    takes: Range<f64>,
}

impl Pass {
    #[inline(always)]
    fn run(&self, band: &Band, segment: &Opened<'_>, probe: &mut Probe<'_, '_>) -> Result<()> {
        let Opened { rows, wanted } = segment;
        let blocks = band.rows.len().div_ceil(LANES);
        let column = |column: usize| {
            let start = rows.table() + table::column_start(column, rows.len()) + band.rows.start;
            start..start + blocks * LANES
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
        for (place, &code) in wanted[CLASSES..][..self.prefix].iter().enumerate() {
            rows.bytes.for_each_part(
                column(CLASSES + place),
                #[inline(always)]
                |at, part| {
                    let prefixes = &mut prefixes[at / LANES..];
                    counts::extend_prefixes(prefixes, part.as_chunks().0, place as u8, code);
                },
            )?;
        }
        probe.read().operation.count_sketches(band.rows.len());

        let [shortest, longest] = band.lengths;
        let mut radius = probe.radius();
        let mut least = self.bounds.least_similarity(radius).max(self.takes.start);
        let mut allowance = self.bounds.allowance(least, shortest);
        for block in 0..blocks {
            let mut passing = allowance.passing(&deficits[block], &prefixes[block]);
            while passing != 0 {
                let lane = passing.trailing_zeros() as usize;
                passing &= passing - 1;
                let row = band.rows.start + block * LANES + lane;
                if row >= band.rows.end {
                    break;
                }
                let length = if shortest == longest { shortest } else { rows.size(row)? as usize };
                let bound =
                    self.bounds.at_most(length, deficits[block][lane], prefixes[block][lane]);
                if (least..self.takes.end).contains(&bound) {
                    rows.offer(row, probe, |_| {})?;
                }
                if probe.radius() < radius {
                    radius = probe.radius();
                    least = self.bounds.least_similarity(radius).max(least);
                    allowance = self.bounds.allowance(least, shortest);
                }
            }
        }
        Ok(())
    }
}
