//! Reading the rows of a segment.

use std::ops::Range;

use metric_core::{Error, Result, internal::ensure_sound};

use super::{
    bytes::{Bytes, Part},
    segment::{ID, Layout, ROW, Segment, size_of_key},
};
use crate::{
    filter::probe::Probe,
    store::{
        layout::{get_u32, get_u64},
        reader::Reader,
        record::Body,
    },
};

/// A segment during one operation.
#[derive(Clone, Copy)]
pub(in crate::filter) struct Rows<'s> {
    pub(in crate::filter) bytes: Bytes<'s>,
    reader: Reader<'s, 's>,
    segment: &'s Segment,
    layout: Layout,
}

/// Where a row's ids are among the segment's, and where its object is among the bytes. A row that
/// has no bytes there leaves its object to the buckets.
#[derive(Clone, Debug, Default)]
pub(super) struct Extent {
    pub(super) ids: Range<usize>,
    pub(super) object: Range<usize>,
}

impl<'s> Rows<'s> {
    #[inline]
    pub(in crate::filter) fn new(segment: &'s Segment, reader: Reader<'s, 's>) -> Self {
        Self {
            bytes: Bytes::new(&segment.pages, reader),
            reader,
            segment,
            layout: segment.layout(),
        }
    }

    #[inline]
    pub(in crate::filter) fn len(&self) -> usize {
        self.segment.rows as usize
    }

    /// Where the filter's table starts.
    #[inline]
    pub(in crate::filter) fn table(&self) -> usize {
        self.layout.table
    }

    #[inline(always)]
    pub(super) fn key(&self, row: usize) -> Result<u64> {
        Ok(get_u64(&self.bytes.entry::<ROW>(row * ROW)?, 0))
    }

    #[inline(always)]
    pub(in crate::filter) fn size(&self, row: usize) -> Result<f32> {
        self.key(row).map(size_of_key)
    }

    /// Where a row's ids end, and where its object does.
    #[inline(always)]
    fn ends(&self, row: usize) -> Result<[usize; 2]> {
        let entry = self.bytes.entry::<ROW>(row * ROW)?;
        Ok([get_u32(&entry, 8) as usize, get_u32(&entry, 12) as usize])
    }

    #[inline(always)]
    pub(super) fn extent(&self, row: usize) -> Result<Extent> {
        let [first_id, start] = if row == 0 { [0, 0] } else { self.ends(row - 1)? };
        let [end_id, end] = self.ends(row)?;
        let segment = self.segment;
        ensure_sound!(
            row < self.len()
                && (first_id + 1..=segment.ids as usize).contains(&end_id)
                && (start..=segment.object_bytes as usize).contains(&end),
            "a row of a segment is malformed"
        );
        let objects = self.layout.objects;
        Ok(Extent { ids: first_id..end_id, object: objects + start..objects + end })
    }

    #[inline]
    pub(super) fn id(&self, place: usize) -> Result<u64> {
        Ok(u64::from_le_bytes(self.bytes.entry(self.layout.ids + place * ID)?))
    }

    /// The id at a place, unless it is marked as removed.
    #[inline]
    pub(super) fn live_id(&self, place: usize) -> Result<Option<u64>> {
        if self.segment.live < self.segment.ids {
            let [marks] = self.bytes.entry(self.layout.marks + place / 8)?;
            if marks >> (place % 8) & 1 == 1 {
                return Ok(None);
            }
        }
        self.id(place).map(Some)
    }

    /// A row's object, if the segment has it in one piece.
    #[inline(always)]
    pub(in crate::filter) fn copy(&self, row: usize) -> Result<Option<Part<'s>>> {
        let object = self.extent(row)?.object;
        let part = self.bytes.part(object.clone())?;
        Ok((!object.is_empty() && part.len() == object.len()).then_some(part))
    }

    /// A row's object, which has this id.
    pub(super) fn object(&self, extent: &Extent, id: u64) -> Result<Vec<u8>> {
        if !extent.object.is_empty() {
            return self.bytes.to_vec(extent.object.clone());
        }
        let missing =
            || Error::damaged(format!("a segment has object {id}, and the index has not"));
        self.reader.object(id, self.reader.page_of(id)?.ok_or_else(missing)?)
    }

    /// The extent of the row that has this id unmarked under this key, and the id's place.
    pub(super) fn find(&self, key: u64, id: u64) -> Result<Option<(Extent, usize)>> {
        let first = first_where(0..self.len(), |row| Ok(self.key(row)? >= key))?;
        for row in first..self.len() {
            if self.key(row)? != key {
                break;
            }
            let extent = self.extent(row)?;
            let place = first_where(extent.ids.clone(), |place| Ok(self.id(place)? >= id))?;
            if place < extent.ids.end && self.live_id(place)? == Some(id) {
                return Ok(Some((extent, place)));
            }
        }
        Ok(None)
    }

    /// Measures each candidate, a bound and a row, whose bound is still at least what `least` gives
    /// for the radius. Offers its ids, and tells `offered` of each.
    #[inline]
    pub(in crate::filter) fn offer_all(
        &self,
        candidates: &[(f64, usize)],
        probe: &mut Probe<'_, '_>,
        least: impl Fn(f64) -> f64,
        mut offered: impl FnMut(u64),
    ) -> Result<()> {
        // So many at a time, so that the processor waits for their memory at once.
        const TOGETHER: usize = 8;
        let mut radius = probe.radius();
        let mut least_bound = least(radius);
        let is_restricted = probe.collector.unrestricted_k().is_none();
        for together in candidates.chunks(TOGETHER) {
            let mut extents: [Extent; TOGETHER] = Default::default();
            for (extent, &(bound, row)) in extents.iter_mut().zip(together) {
                if bound >= least_bound {
                    *extent = self.extent(row)?;
                    self.bytes.prefetch(extent.object.clone())?;
                }
            }
            for (extent, _) in extents.iter().zip(together).filter(|(it, _)| !it.ids.is_empty()) {
                // Most rows are too far, and their ids are then never read.
                let mut distance = None;
                if !is_restricted && !extent.object.is_empty() {
                    distance = Some(self.measure_copy(extent, probe)?);
                }
                if distance.is_none_or(|distance| distance <= radius) {
                    self.offer_ids(extent, distance, probe, &mut offered)?;
                }
            }
            if probe.radius() < radius {
                radius = probe.radius();
                least_bound = least(radius);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn measure_copy(&self, extent: &Extent, probe: &mut Probe<'_, '_>) -> Result<f64> {
        self.bytes.with(
            extent.object.clone(),
            #[inline(always)]
            |object| probe.within(Body::Inline(object), probe.radius()),
        )
    }

    /// Offers a row's ids, and measures it for the first of them if the distance is not known.
    fn offer_ids(
        &self,
        extent: &Extent,
        mut distance: Option<f64>,
        probe: &mut Probe<'_, '_>,
        offered: &mut dyn FnMut(u64),
    ) -> Result<()> {
        // The ids rise, so only the first k can win their ties.
        let mut left = probe.collector.k();
        for place in extent.ids.clone() {
            let Some(id) = self.live_id(place)?.filter(|&id| probe.collector.admits(id)) else {
                continue;
            };
            let measured = match distance {
                Some(known) => known,
                None if !extent.object.is_empty() => self.measure_copy(extent, probe)?,
                None => probe.within(Body::Inline(&self.object(extent, id)?), probe.radius())?,
            };
            if left == 0 || measured > probe.radius() {
                break;
            }
            distance = Some(measured);
            probe.collector.offer(id, measured);
            offered(id);
            left -= 1;
        }
        Ok(())
    }

    /// Verifies the order of the rows and what the segment counts of them. Gives each row's object,
    /// unless all its ids are removed.
    pub(super) fn check(&self) -> Result<Vec<Option<Vec<u8>>>> {
        self.bytes.check()?;
        let mut objects = Vec::new();
        let [mut live, mut live_bytes] = [0; 2];
        let mut is_sound = self.segment.keys == [self.key(0)?, self.key(self.len() - 1)?];
        for row in 0..self.len() {
            let extent = self.extent(row)?;
            is_sound &= row == 0 || self.key(row - 1)? <= self.key(row)?;
            let mut object: Option<Vec<u8>> = None;
            for place in extent.ids.clone() {
                is_sound &= place == extent.ids.start || self.id(place - 1)? < self.id(place)?;
                if let Some(id) = self.live_id(place)? {
                    let own = self.object(&extent, id)?;
                    live += 1;
                    live_bytes += own.len();
                    is_sound &= object.as_ref().is_none_or(|first| *first == own);
                    object = Some(own);
                }
            }
            objects.push(object);
        }
        let Segment { ids, .. } = *self.segment;
        let marks = self.bytes.to_vec(self.layout.marks..self.layout.objects)?;
        let marked: u32 = marks.iter().map(|byte| byte.count_ones()).sum();
        let counts = [self.segment.live, self.segment.live_bytes, ids.saturating_sub(marked)];
        is_sound &= counts.map(|count| count as usize) == [live, live_bytes, live];
        ensure_sound!(is_sound, "the rows of a segment contradict each other");
        Ok(objects)
    }
}

/// The first place of a range from which on `holds` is true, or the range's end.
fn first_where(mut range: Range<usize>, holds: impl Fn(usize) -> Result<bool>) -> Result<usize> {
    while !range.is_empty() {
        let middle = range.start.midpoint(range.end);
        if holds(middle)? { range.end = middle } else { range.start = middle + 1 }
    }
    Ok(range.start)
}
