//! What an algorithm reads the store through.

use std::borrow::Cow;

use metric_core::{
    Error, MAX_OBJECT_BYTES, Result, Slack,
    internal::{DistanceFrom, ensure_sound, sketch::Sketcher},
};

use super::{
    bucket::{self, Bucket, Role, View},
    chain::Chain,
    operation::Operation,
    record::{Body, RecordKind},
    state::Store,
};
use crate::block::{Class, PageId};

/// The store and the metric during one operation. Whatever is read or measured through it is counted.
///
/// `'s` borrows the pages and `'m` the metric, so a [`DistanceFrom`] stays usable while pages change.
#[derive(Clone, Copy, Debug)]
pub struct Reader<'s, 'm> {
    pub(crate) store: &'s Store,
    pub(crate) operation: &'m Operation<'m>,
}

impl<'s, 'm> Reader<'s, 'm> {
    /// The bucket on a page.
    #[inline]
    pub fn bucket(self, id: PageId) -> Result<Bucket<'s>> {
        self.bucket_as(id, Class::Data)
    }

    /// The same for a page that is known to be a [`Role::Buffer`], so that reading it is upkeep.
    pub fn buffer(self, id: PageId) -> Result<Bucket<'s>> {
        self.bucket_as(id, Class::Upkeep)
    }

    /// The same for work that no paper has, which touches no page and reads as upkeep.
    pub(crate) fn bucket_for_upkeep(self, id: PageId) -> Result<Bucket<'s>> {
        let page = self.store.pager.read(id, Class::Upkeep, &self.operation.tally)?;
        Ok(Bucket(View::new(id, page)?))
    }

    #[inline]
    fn bucket_as(self, id: PageId, class: Class) -> Result<Bucket<'s>> {
        let view = View::new(id, self.store.pager.read(id, class, &self.operation.tally)?)?;
        if view.role() != Role::Buffer {
            self.operation.touch(id);
        }
        Ok(Bucket(view))
    }

    /// The page that holds the object with this id.
    pub fn page_of(self, id: u64) -> Result<Option<PageId>> {
        if id > self.store.header.id_ceiling {
            return Ok(None);
        }
        self.store.directory.get(id, &self.store.pager, &self.operation.tally)
    }

    /// An object's bytes.
    #[inline]
    pub fn load<'b>(self, body: Body<'b>) -> Result<Cow<'b, [u8]>> {
        match body {
            Body::Inline(bytes) => Ok(Cow::Borrowed(bytes)),
            Body::Overflow(chain) => self.load_chain(chain).map(Cow::Owned),
        }
    }

    fn load_chain(self, chain: Chain) -> Result<Vec<u8>> {
        ensure_sound!(
            chain.len as usize <= MAX_OBJECT_BYTES,
            "an object is larger than any can be"
        );
        let mut bytes = Vec::with_capacity(chain.len as usize);
        chain.walk(&self.store.pager, Class::Data, &self.operation.tally, |id, part| {
            self.operation.touch(id);
            bytes.extend_from_slice(part);
        })?;
        Ok(bytes)
    }

    /// The bytes of an object that the directory puts on `page`.
    pub(crate) fn object(self, id: u64, page: PageId) -> Result<Vec<u8>> {
        let bucket = self.bucket(page)?;
        Ok(self.load(bucket.record(bucket.slot_of(id)?)?.body)?.into_owned())
    }

    /// Calls `visit` with the id and the bytes of each object of a bucket.
    #[inline]
    pub(crate) fn for_each_object(
        self,
        page: PageId,
        mut visit: impl FnMut(u64, &[u8]) -> Result<()>,
    ) -> Result<()> {
        for record in self.bucket(page)?.records() {
            let record = record?;
            if record.kind == RecordKind::Object {
                visit(record.id, &self.load(record.body)?)?;
            }
        }
        Ok(())
    }

    /// Readies an object for measuring against others.
    pub fn prepare(self, body: Body<'_>) -> Result<DistanceFrom<'m>> {
        self.operation.space.prepare(&self.load(body)?)
    }

    /// The distance from an origin's object to another.
    #[inline]
    pub fn distance(self, origin: &mut DistanceFrom<'_>, body: Body<'_>) -> Result<f64> {
        self.within(origin, body, f64::INFINITY)
    }

    /// That distance if it is at most `bound`; otherwise some value above `bound`.
    #[inline]
    pub fn within(self, origin: &mut DistanceFrom<'_>, body: Body<'_>, bound: f64) -> Result<f64> {
        match body {
            Body::Inline(bytes) => origin.within(bytes, bound),
            Body::Overflow(chain) => origin.within(&self.load_chain(chain)?, bound),
        }
    }

    /// The metric's error, for pruning tests.
    #[inline]
    pub fn slack(self) -> Slack {
        self.operation.space.slack()
    }

    /// The bytes that a bucket has for its head and its records.
    #[inline]
    pub fn capacity(self) -> usize {
        bucket::capacity(self.store.pager.payload_size())
    }

    /// The number of objects, with the one being inserted and without the one being removed.
    pub fn objects(self) -> u64 {
        self.store.header.objects
    }

    /// The sketcher, once one has been learned.
    #[inline]
    pub fn sketcher(self) -> Option<&'s Sketcher> {
        self.store.sketcher.as_deref()
    }

    /// The mean size of a record, with what the algorithm keeps beside it.
    pub(crate) fn mean_record_bytes(self) -> u64 {
        self.store.header.used_bytes / self.objects().max(1)
    }

    /// Counts further accesses to a page that is read only once. See `Cost::page_accesses`.
    #[inline]
    pub fn count_repeated_accesses(self, count: usize) {
        self.operation.count_repeated_accesses(count);
    }

    /// A limit for one walk over the structure.
    pub fn guard(self) -> Guard {
        Guard(4 * (self.objects() + u64::from(self.store.pager.page_count())) + 64)
    }
}

/// Ends a walk that has taken several times more steps than there are objects and pages, which
/// only a cycle in a damaged file makes it do.
#[derive(Debug)]
pub struct Guard(u64);

impl Guard {
    /// Takes one step.
    #[inline]
    pub fn step(&mut self) -> Result<()> {
        self.0 = self
            .0
            .checked_sub(1)
            .ok_or_else(|| Error::damaged("its pages refer to each other in a circle"))?;
        Ok(())
    }
}
