//! The letter counts of a segment: the class of each letter, and then the columns of each band.

use std::ops::Range;

use metric_core::{
    Result,
    internal::{
        Alignment, Geometry, Space,
        counts::{self, Classes, LANES},
        ensure_sound,
    },
};

use super::search;
use crate::{
    filter::{
        interface::{GroupRivals, Outcome, Query},
        probe::Probe,
        segments::{Root, Rows, Segment, Table},
        work::Work,
    },
    store::{catalog::Structure, options::FilterChoice, reader::Reader},
};

/// The rows whose columns lie together.
pub(super) const BAND: usize = 1024;

/// Testing one row's counts.
const ROW_WORK: Work = 0.5;

#[derive(Debug)]
pub(in crate::filter) struct Counts(Alignment);

/// Where in the table one of so many columns lies, for the band of these rows.
#[inline]
pub(super) fn column(column_count: usize, band: Range<usize>, column: usize) -> Range<usize> {
    let len = band.len().next_multiple_of(LANES);
    let start = size_of::<Classes>() + column_count * band.start + column * len;
    start..start + len
}

/// Where a row's value of each column lies, in the table of so many rows.
fn places(column_count: usize, row: usize, rows: usize) -> impl Iterator<Item = usize> {
    let first = row - row % BAND;
    let band = first..rows.min(first + BAND);
    (0..column_count).map(move |at| column(column_count, band.clone(), at).start + row % BAND)
}

fn table_bytes(column_count: usize, rows: usize) -> usize {
    size_of::<Classes>() + column_count * rows.next_multiple_of(LANES)
}

pub(super) fn classes(rows: &Rows<'_>) -> Result<Classes> {
    let mut classes = [0; _];
    let place = rows.table()..rows.table() + size_of::<Classes>();
    rows.bytes
        .for_each_part(place, |at, part| classes[at..][..part.len()].copy_from_slice(part))?;
    Ok(classes)
}

impl Table for Counts {
    const CHOICE: FilterChoice = FilterChoice::Counts;
    const ROOT: Structure<Root> = Structure::named("counts");
    const SERVES: &'static str = "`ratio`, `token-sort` or `jaro-winkler`";

    fn of(geometry: Geometry) -> Option<Self> {
        if let Geometry::Aligned(alignment) = geometry { Some(Self(alignment)) } else { None }
    }

    /// A letter adds nothing to the table, so this only keeps a segment's texts within a few MiB.
    fn bytes_per_token(&self) -> usize {
        2
    }

    fn copies_objects(&self) -> bool {
        true
    }

    fn sizer<'m>(&self, _: &Space<'m>) -> Result<impl FnMut(&[u8]) -> Result<f32> + 'm> {
        Ok(|text: &[u8]| Ok(counts::length(text) as f32))
    }

    fn write(&self, _: &Space<'_>, texts: &[&[u8]], out: &mut Vec<u8>) -> Result<()> {
        let classes = counts::learn(texts.iter().copied());
        let column_count = counts::column_count(self.0);
        let start = out.len();
        out.extend(classes);
        out.resize(start + table_bytes(column_count, texts.len()), 0);
        for (row, text) in texts.iter().enumerate() {
            let values = counts::columns(&classes, text);
            for (place, value) in places(column_count, row, texts.len()).zip(values) {
                out[start + place] = value;
            }
        }
        Ok(())
    }

    fn check(&self, _: &Space<'_>, rows: &Rows<'_>, texts: &[Option<Vec<u8>>]) -> Result<()> {
        let classes = classes(rows)?;
        let column_count = counts::column_count(self.0);
        let end = rows.table() + table_bytes(column_count, rows.len());
        let table = rows.bytes.to_vec(rows.table()..end)?;
        for (row, text) in texts.iter().enumerate() {
            let Some(text) = text else { continue };
            let stored = places(column_count, row, rows.len()).map(|place| &table[place]);
            let is_right = stored.eq(&counts::columns(&classes, text)[..column_count]);
            ensure_sound!(is_right, "the letter counts of a text are wrong");
        }
        Ok(())
    }

    /// It measures no object that the sweep would not, so it is never the worse of the two.
    fn estimate(&self, reader: Reader<'_, '_>, _: f64) -> Work {
        reader.objects() as f64 * ROW_WORK
    }

    fn search(
        &self,
        segments: &[&Segment],
        _: &[(u64, Vec<u8>)],
        group: &mut [(&Query<'_>, &mut Probe<'_, '_>)],
        _: GroupRivals<'_>,
    ) -> Result<Vec<Outcome>> {
        search::search(self.0, segments, group).map(|()| vec![Outcome::Complete; group.len()])
    }
}
