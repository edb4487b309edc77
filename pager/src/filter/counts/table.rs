//! The letter counts of a segment: the class of each letter, and then the columns.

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
        interface::{Outcome, Rivals},
        probe::Probe,
        segments::{Root, Rows, Segment, Table},
        work::Work,
    },
    store::{catalog::Structure, options::FilterChoice, reader::Reader},
};

/// Testing one row's counts.
const ROW_WORK: Work = 0.5;

#[derive(Debug)]
pub(in crate::filter) struct Counts(Alignment);

/// Where a column starts in the table of so many rows.
#[inline]
pub(super) fn column_start(column: usize, rows: usize) -> usize {
    size_of::<Classes>() + column * rows.next_multiple_of(LANES)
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
        out.resize(start + column_start(column_count, texts.len()), 0);
        for (row, text) in texts.iter().enumerate() {
            for (column, &value) in
                counts::columns(&classes, text)[..column_count].iter().enumerate()
            {
                out[start + column_start(column, texts.len()) + row] = value;
            }
        }
        Ok(())
    }

    fn check(&self, _: &Space<'_>, rows: &Rows<'_>, texts: &[Option<Vec<u8>>]) -> Result<()> {
        let classes = classes(rows)?;
        let column_count = counts::column_count(self.0);
        let end = rows.table() + column_start(column_count, rows.len());
        let table = rows.bytes.to_vec(rows.table()..end)?;
        for (row, text) in texts.iter().enumerate() {
            let Some(text) = text else { continue };
            let stored =
                (0..column_count).map(|column| &table[column_start(column, rows.len()) + row]);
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
        segments: &[Segment],
        _: &[(u64, Vec<u8>)],
        query: &[u8],
        probe: &mut Probe<'_, '_>,
        _: Rivals<'_>,
    ) -> Result<Outcome> {
        search::search(self.0, segments, query, probe).map(|()| Outcome::Complete)
    }
}
