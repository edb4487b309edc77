//! A filter whose table lies in segments, and its upkeep.

use std::{fmt::Debug, mem};

use metric_core::{
    Error, Result,
    internal::{Geometry, Space, codec, ensure_sound},
};
use serde::{Deserialize, Serialize, de::DeserializeOwned};

use super::{
    bytes,
    rows::Rows,
    segment::{self, Segment},
    write::{self, Unsorted},
};
use crate::{
    block::{Class, PageId},
    filter::{
        interface::{
            Filter, FollowsIds, GroupRivals, Outcome, Query, Rivals, StoredFilter, Upkeep,
        },
        probe::Probe,
        work::Work,
    },
    store::{
        bucket::Bucket, catalog::Structure, chain::Chain, header::Generation,
        options::FilterChoice, page_set::PageSet, reader::Reader, record::Body,
    },
};

/// An index has the filter from this many objects on.
const LEAST_OBJECTS: u64 = 64;

/// The tail becomes a segment when it has this share of a full one.
const TAIL_LOAD: f64 = 1.0 / 1024.0;

/// So many segments of about one size are merged. An object is then written four times on its way
/// from the tail to a segment that is half full.
const FAN_IN: usize = 8;

/// What a filter keeps about the rows of each segment, and how it searches them.
pub(in crate::filter) trait Table: Debug + Send + Sync + Sized + 'static {
    const CHOICE: FilterChoice;
    const ROOT: Structure<Root>;

    /// The metrics that it serves, in words.
    const SERVES: &'static str;

    fn of(geometry: Geometry) -> Option<Self>;

    /// The fewest bytes that an object has for each entry that it adds to a table.
    fn bytes_per_token(&self) -> usize;

    /// Whether short objects are copied into the segments, where they are quicker to reach.
    fn copies_objects(&self) -> bool;

    /// What gives an object's size, by which the rows are ordered. It is never negative.
    fn sizer<'m>(&self, space: &Space<'m>) -> Result<impl FnMut(&[u8]) -> Result<f32> + 'm>;

    /// Appends the table of these rows.
    fn write(&self, space: &Space<'_>, objects: &[&[u8]], out: &mut Vec<u8>) -> Result<()>;

    /// Verifies the table against the objects. A row whose ids are all removed has none.
    fn check(&self, space: &Space<'_>, rows: &Rows<'_>, objects: &[Option<Vec<u8>>]) -> Result<()>;

    /// As [`Filter::estimate`].
    fn estimate(&self, reader: Reader<'_, '_>, radius: f64) -> Work;

    /// As [`Filter::search_many`], for the objects of the segments. Those of the tail have been offered.
    fn search(
        &self,
        segments: &[&Segment],
        tail: &[(u64, Vec<u8>)],
        group: &mut [(&Query<'_>, &mut Probe<'_, '_>)],
        rivals: GroupRivals<'_>,
    ) -> Result<Vec<Outcome>>;
}

/// The entry in the catalog: two chains, since the tail changes far more often than the segments.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(in crate::filter) struct Root {
    segments: Chain,
    tail: Chain,
}

#[derive(Debug)]
pub(in crate::filter) struct Segmented<T> {
    /// There if the index may have the filter.
    table: Option<T>,
    /// There if it has.
    root: Option<Root>,
    segments: Vec<Segment>,
    tail: Vec<(u64, Vec<u8>)>,
    tail_bytes: usize,
    segments_changed: bool,
}

impl<T: Table> Segmented<T> {
    pub(in crate::filter) fn load(reader: Reader<'_, '_>) -> Result<Self> {
        let store = reader.store;
        let table = T::of(reader.operation.space.geometry());
        if store.options.filter == T::CHOICE && table.is_none() {
            let cause = format!("`filter={}` needs {}", T::CHOICE.name(), T::SERVES);
            return Err(Error::InvalidOption(cause));
        }
        let is_allowed = store.generation >= Generation::Third
            && store.options.boxes_lead()
            && [FilterChoice::Auto, T::CHOICE].contains(&store.options.filter);
        let mut filter = Self {
            table: table.filter(|_| is_allowed),
            root: store.catalog.get(&T::ROOT)?,
            segments: Vec::new(),
            tail: Vec::new(),
            tail_bytes: 0,
            segments_changed: false,
        };
        if let Some(root) = filter.root {
            filter.segments = load_list(root.segments, reader)?;
            filter.tail = load_list(root.tail, reader)?;
            filter.tail_bytes = filter.tail.iter().map(|(_, object)| object.len()).sum();
            filter.segments.iter().try_for_each(|segment| segment.check_counts(&store.pager))?;
            ensure_sound!(
                filter.table.is_some() && filter.len() == reader.objects(),
                "its header contradicts itself about the {}",
                T::CHOICE.name()
            );
        }
        Ok(filter)
    }

    fn built(&self) -> Option<&T> {
        self.table.as_ref().filter(|_| self.root.is_some())
    }

    fn len(&self) -> u64 {
        let in_segments: u64 = self.segments.iter().map(|segment| u64::from(segment.live)).sum();
        in_segments + self.tail.len() as u64
    }

    /// Writes the objects that `gather` gives as new segments.
    fn add_segments(
        &mut self,
        upkeep: &mut Upkeep<'_, '_>,
        gather: impl FnOnce(&mut Upkeep<'_, '_>, &T, &mut Unsorted<'_, T>) -> Result<()>,
    ) -> Result<()> {
        let Some(table) = &self.table else { return Ok(()) };
        let mut unsorted = Unsorted::new(table, upkeep.store);
        gather(upkeep, table, &mut unsorted)?;
        self.segments.append(&mut unsorted.write(upkeep)?);
        self.segments_changed = true;
        Ok(())
    }

    fn build(&mut self, upkeep: &mut Upkeep<'_, '_>) -> Result<()> {
        self.root = Some(Root::default());
        self.add_segments(upkeep, |upkeep, table, unsorted| {
            let reader = upkeep.read();
            let mut size = table.sizer(&reader.operation.space)?;
            PageSet::of_objects(reader)?.iter().try_for_each(|page| {
                reader.for_each_object(page, |id, object| {
                    unsorted.push(segment::key(size(object)?, object), id, object)
                })
            })
        })
    }

    /// Makes segments of the tail, if it has this share of a full one.
    fn empty_tail_at(&mut self, load: f64, upkeep: &mut Upkeep<'_, '_>) -> Result<()> {
        let Some(table) = &self.table else { return Ok(()) };
        if write::load(table, &upkeep.store.pager, self.tail.len(), self.tail_bytes) < load {
            return Ok(());
        }
        let tail = mem::take(&mut self.tail);
        self.tail_bytes = 0;
        self.add_segments(upkeep, |upkeep, table, unsorted| {
            let mut size = table.sizer(&upkeep.operation.space)?;
            tail.iter().try_for_each(|(id, object)| {
                unsorted.push(segment::key(size(object)?, object), *id, object)
            })
        })
    }

    /// Writes the segments at these rising places again as one, without their removed ids.
    fn merge(&mut self, places: &[usize], upkeep: &mut Upkeep<'_, '_>) -> Result<()> {
        let old: Vec<_> = places.iter().rev().map(|&place| self.segments.remove(place)).collect();
        self.add_segments(upkeep, |upkeep, _, unsorted| {
            for segment in &old {
                let rows = Rows::new(segment, upkeep.read());
                for row in 0..rows.len() {
                    let extent = rows.extent(row)?;
                    for place in extent.ids.clone() {
                        if let Some(id) = rows.live_id(place)? {
                            unsorted.push(rows.key(row)?, id, &rows.object(&extent, id)?)?;
                        }
                    }
                }
            }
            free(&old, upkeep)
        })
    }

    /// The places of segments that are due to be merged. They are of one class, and each class is
    /// [`FAN_IN`] times as full as the next. Those of the first would not fit in one segment.
    fn due_for_merging(&self, upkeep: &Upkeep<'_, '_>) -> Option<Vec<usize>> {
        let table = self.table.as_ref()?;
        let mut classes: [Vec<usize>; 3] = Default::default();
        for (place, segment) in self.segments.iter().enumerate() {
            let [ids, bytes] = [segment.live, segment.live_bytes].map(|count| count as usize);
            let load = write::load(table, &upkeep.store.pager, ids, bytes);
            let fits = |class: &usize| load * FAN_IN.pow(*class as u32 + 1) as f64 <= 1.0;
            let Some(class) = (0..classes.len()).rfind(fits) else { continue };
            classes[class].push(place);
            if classes[class].len() == FAN_IN {
                return Some(mem::take(&mut classes[class]));
            }
        }
        None
    }

    /// The number of the segment that has an object, and the place of its id there.
    fn find(&self, reader: Reader<'_, '_>, id: u64, object: &[u8]) -> Result<(usize, usize)> {
        if let Some(table) = &self.table {
            let key = segment::key(table.sizer(&reader.operation.space)?(object)?, object);
            for (number, segment) in self.segments.iter().enumerate() {
                let rows = Rows::new(segment, reader);
                if segment.may_hold(key, id)
                    && let Some((extent, place)) = rows.find(key, id)?
                    && (extent.object.is_empty() || rows.object(&extent, id)? == object)
                {
                    return Ok((number, place));
                }
            }
        }
        Err(Error::damaged(format!("the {} lack object {id}", T::CHOICE.name())))
    }
}

fn free(segments: &[Segment], upkeep: &mut Upkeep<'_, '_>) -> Result<()> {
    let mut pages = segments.iter().flat_map(|segment| &segment.pages).rev();
    pages.try_for_each(|&page| upkeep.store.pager.free(page, &upkeep.operation.tally))
}

/// An empty list takes no page.
fn save_list(
    chain: &mut Chain,
    list: &[impl Serialize],
    upkeep: &mut Upkeep<'_, '_>,
) -> Result<()> {
    let mut bytes = Vec::new();
    if !list.is_empty() {
        codec::encode(&list, &mut bytes).map_err(Error::Limit)?;
    }
    chain.write(&bytes, &mut upkeep.store.pager, Class::Upkeep, &upkeep.operation.tally)
}

fn load_list<T: DeserializeOwned>(chain: Chain, reader: Reader<'_, '_>) -> Result<Vec<T>> {
    let bytes = chain.read(&reader.store.pager, Class::Upkeep, &reader.operation.tally)?;
    let malformed = |cause| Error::damaged(format!("its segments cannot be listed: {cause}"));
    if bytes.is_empty() { Ok(Vec::new()) } else { codec::decode(&bytes).map_err(malformed) }
}

impl<T: Table> Filter for Segmented<T> {
    fn choice(&self) -> FilterChoice {
        T::CHOICE
    }

    fn is_built(&self) -> bool {
        self.root.is_some()
    }

    fn estimate(&self, reader: Reader<'_, '_>, _: &Query<'_>, radius: f64) -> Result<Work> {
        Ok(self.built().map_or(Work::INFINITY, |table| table.estimate(reader, radius)))
    }

    fn search(
        &self,
        query: &Query<'_>,
        probe: &mut Probe<'_, '_>,
        rivals: Rivals<'_>,
    ) -> Result<Outcome> {
        Ok(self.search_many(&mut [(query, probe)], &|_, radius| rivals(radius))?[0])
    }

    fn shares_pages(&self, _: Reader<'_, '_>) -> bool {
        true
    }

    fn search_many(
        &self,
        group: &mut [(&Query<'_>, &mut Probe<'_, '_>)],
        rivals: GroupRivals<'_>,
    ) -> Result<Vec<Outcome>> {
        let (Some(table), Some((query, probe))) = (self.built(), group.get(group.len() / 2)) else {
            return Ok(vec![Outcome::GaveUp; group.len()]);
        };
        let mut segments: Vec<&Segment> = self.segments.iter().collect();
        // The best match is likely to have about the size of the query, and a group's sizes are close.
        if probe.collector.shrinks() && segments.len() > 1 {
            let size = table.sizer(&probe.read().operation.space)?(query.bytes)?;
            let gap = |[least, most]: [f32; 2]| (least - size).max(size - most).max(0.0).to_bits();
            segments.sort_by_key(|segment| gap(segment.sizes()));
        }
        for (_, probe) in group.iter_mut() {
            for (id, object) in &self.tail {
                if probe.collector.admits(*id) {
                    let distance = probe.within(Body::Inline(object), probe.radius())?;
                    probe.collector.offer(*id, distance);
                }
            }
        }
        table.search(&segments, &self.tail, group, rivals)
    }
}

impl<T: Table> FollowsIds for Segmented<T> {
    fn inserted(&mut self, upkeep: &mut Upkeep<'_, '_>, id: u64, object: &[u8]) -> Result<()> {
        if self.root.is_none() {
            return Ok(());
        }
        self.tail.push((id, object.to_vec()));
        self.tail_bytes += object.len();
        // Only a load brings it so far.
        self.empty_tail_at(0.5, upkeep)
    }

    fn removed(&mut self, upkeep: &mut Upkeep<'_, '_>, id: u64, object: &[u8]) -> Result<()> {
        if self.root.is_none() {
            return Ok(());
        }
        if let Some(place) = self.tail.iter().position(|waiting| waiting.0 == id) {
            self.tail_bytes -= self.tail.swap_remove(place).1.len();
            return Ok(());
        }
        let (number, place) = self.find(upkeep.read(), id, object)?;
        let segment = &mut self.segments[number];
        let at = segment.layout().marks + place / 8;
        *bytes::byte_mut(&segment.pages, at, &mut upkeep.store.pager, &upkeep.operation.tally)? |=
            1 << (place % 8);
        segment.live = segment.live.saturating_sub(1);
        segment.live_bytes = segment.live_bytes.saturating_sub(object.len() as u32);
        self.segments_changed = true;
        if 2 * segment.live < segment.ids { self.merge(&[number], upkeep) } else { Ok(()) }
    }
}

impl<T: Table> StoredFilter for Segmented<T> {
    fn resident_bytes(&self) -> u64 {
        let of = |segment: &Segment| size_of::<Segment>() + size_of_val(&segment.pages[..]);
        (self.segments.iter().map(of).sum::<usize>() + self.tail_bytes) as u64
    }

    fn forget(&mut self, upkeep: &mut Upkeep<'_, '_>) -> Result<()> {
        let Some(root) = self.root.take() else { return Ok(()) };
        self.tail.clear();
        self.tail_bytes = 0;
        free(&mem::take(&mut self.segments), upkeep)?;
        [root.segments, root.tail].into_iter().try_for_each(|mut chain| {
            chain.write(&[], &mut upkeep.store.pager, Class::Upkeep, &upkeep.operation.tally)
        })
    }

    fn learn_if_due(&mut self, upkeep: &mut Upkeep<'_, '_>) -> Result<()> {
        if self.root.is_none() {
            let is_due = self.table.is_some() && upkeep.read().objects() >= LEAST_OBJECTS;
            return if is_due { self.build(upkeep) } else { Ok(()) };
        }
        self.empty_tail_at(TAIL_LOAD, upkeep)?;
        while self.tail.is_empty()
            && let Some(places) = self.due_for_merging(upkeep)
        {
            self.merge(&places, upkeep)?;
        }
        Ok(())
    }

    fn save(&mut self, upkeep: &mut Upkeep<'_, '_>) -> Result<()> {
        if let Some(root) = &mut self.root {
            save_list(&mut root.tail, &self.tail, upkeep)?;
            if mem::take(&mut self.segments_changed) {
                save_list(&mut root.segments, &self.segments, upkeep)?;
            }
        }
        upkeep.store.catalog.set(&T::ROOT, self.root.as_ref())
    }

    fn check(
        &self,
        reader: Reader<'_, '_>,
        own: &mut dyn FnMut(PageId) -> Result<()>,
    ) -> Result<u64> {
        let (Some(root), Some(table)) = (self.root, &self.table) else { return Ok(0) };
        for chain in [root.segments, root.tail] {
            let pages = chain.pages(&reader.store.pager, Class::Upkeep, &reader.operation.tally)?;
            pages.into_iter().try_for_each(&mut *own)?;
        }
        for segment in &self.segments {
            segment.pages.iter().try_for_each(|&page| own(page))?;
            let rows = Rows::new(segment, reader);
            table.check(&reader.operation.space, &rows, &rows.check()?)?;
        }
        Ok(self.len())
    }

    fn check_bucket(&self, reader: Reader<'_, '_>, bucket: &Bucket<'_>) -> Result<u64> {
        let mut count = 0;
        if self.root.is_some() {
            reader.for_each_object(bucket.id(), |id, object| {
                count += 1;
                let is_in_tail = self.tail.iter().any(|it| it.0 == id && it.1 == object);
                if is_in_tail { Ok(()) } else { self.find(reader, id, object).map(drop) }
            })?;
        }
        Ok(count)
    }
}
