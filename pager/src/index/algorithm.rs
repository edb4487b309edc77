//! What an index supplies to the store.

use std::fmt::Debug;

use metric_core::{Error, Result, Shape, internal::codec};
use serde::{Serialize, de::DeserializeOwned};

use super::{audit::Audit, bulk::load::Load, writer::Writer};
use crate::{
    block::PageId,
    filter::probe::Probe,
    query::single::TreeSearch,
    store::{entry::Entry, reader::Reader, record::RECORD_OVERHEAD, settings::Settings},
};

/// A way of arranging objects in buckets and of finding them again.
///
/// Any method may fail or panic half-way: the store then blocks the index until a rollback, which
/// loads the algorithm anew.
pub trait Algorithm: Debug + Send + Sync {
    /// Puts a new object into a bucket.
    fn insert(&mut self, writer: &mut Writer<'_, '_>, entry: Entry) -> Result<()>;

    /// Starts a load: only [`insert`](Self::insert) and [`bulk_load`](Self::bulk_load) are called
    /// until [`finish_load`](Self::finish_load), so objects may wait in buffer pages until then.
    fn begin_load(&mut self) {}

    /// Places the rest of a load that has turned out large. There are no sketches meanwhile, and
    /// [`Reader::page_of`] tells only whether an id was there before.
    fn bulk_load(&mut self, writer: &mut Writer<'_, '_>, load: &mut Load<'_>) -> Result<()> {
        insert_each(self, writer, load)
    }

    /// Whether a large load gives as good an index in any order as in that of the ids.
    fn loads_in_any_order(&self) -> bool {
        false
    }

    /// Ends a load.
    fn finish_load(&mut self, _writer: &mut Writer<'_, '_>) -> Result<()> {
        Ok(())
    }

    /// Takes the object in this slot out, and discards it.
    fn remove(&mut self, writer: &mut Writer<'_, '_>, page: PageId, slot: usize) -> Result<()>;

    /// Offers the probe every object that may lie within its radius, each at most once.
    fn search(&self, probe: &mut Probe<'_, '_>) -> Result<()>;

    /// Verifies the structure, and claims each of its buckets.
    fn check(&self, audit: &mut Audit<'_, '_>) -> Result<Shape>;

    /// What [`Family::load`] needs, at each commit. See [`save_state`].
    fn save(&self) -> Result<Vec<u8>>;

    /// The size above which an object goes to an overflow chain, given a bucket's capacity. By
    /// default four objects fit a bucket, with 32 bytes beside each and a head of 64.
    fn inline_limit(&self, capacity: usize) -> usize {
        (capacity - 64) / 4 - 32 - RECORD_OVERHEAD
    }

    /// Called when a sketcher has been learned and no bucket has sketches yet. Every object must
    /// pass through [`Writer::drain`] and [`Writer::fill`], or [`Writer::cluster_all`], and nothing
    /// else may change a bucket of objects. By default each goes back to the bucket that it came from.
    fn regroup(&mut self, writer: &mut Writer<'_, '_>) -> Result<()> {
        refill_buckets(writer)
    }

    /// Called now and then with some neighboring buckets, whose sketches are to be packed again. An
    /// algorithm may instead [`drain`](Writer::drain) them all, and then [`fill`](Writer::fill) empty
    /// buckets with their objects. By default no object moves.
    fn repack(&mut self, writer: &mut Writer<'_, '_>, buckets: &[PageId]) -> Result<()> {
        writer.repack_sketches(buckets)
    }

    /// The memory that the algorithm holds.
    fn resident_bytes(&self) -> u64 {
        0
    }
}

impl TreeSearch for Box<dyn Algorithm> {
    fn search_tree(&self, probe: &mut Probe<'_, '_>) -> Result<()> {
        self.search(probe)
    }
}

/// A kind of index: its name, its options, and the [`Algorithm`] that they choose.
pub trait Family: 'static {
    /// The kind of index, as files record it.
    const NAME: &'static str;

    /// Its parameters and policies.
    type Options: Settings;

    /// The algorithm of an index that saved `state`, which is empty for a new index.
    fn load(
        options: Self::Options,
        state: &[u8],
        reader: Reader<'_, '_>,
    ) -> Result<Box<dyn Algorithm>>;
}

/// The default of [`Algorithm::bulk_load`].
pub fn insert_each(
    algorithm: &mut (impl Algorithm + ?Sized),
    writer: &mut Writer<'_, '_>,
    load: &mut Load<'_>,
) -> Result<()> {
    while let Some(entry) = load.next_entry(writer)? {
        algorithm.insert(writer, entry)?;
    }
    Ok(())
}

/// The default of [`Algorithm::regroup`].
pub fn refill_buckets(writer: &mut Writer<'_, '_>) -> Result<()> {
    for page in writer.all_buckets()? {
        let entries = writer.drain(page)?;
        writer.fill(page, entries)?;
    }
    Ok(())
}

/// A serde value as an algorithm's state.
pub fn save_state<T: Serialize>(state: &T) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    codec::encode(state, &mut bytes).map_err(Error::Limit)?;
    Ok(bytes)
}

/// Reads what [`save_state`] wrote. A new index gets the default.
pub fn load_state<T: DeserializeOwned + Default>(state: &[u8]) -> Result<T> {
    if state.is_empty() {
        return Ok(T::default());
    }
    codec::decode(state)
        .map_err(|cause| Error::damaged(format!("the index's state cannot be read: {cause}")))
}
