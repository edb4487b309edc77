//! The memory of one job: half of the cache for its tapes, and half for its indexes.

use std::{ops::Range, sync::Arc};

use anyhow::Result;
use pager::internal::{Scratch, Sorter};
use tempfile::TempDir;

use super::tape::{Room, failure};
use crate::library::{
    collection::Collection,
    encoded::{AnyMetric, Encoded},
    indexes::{Cache, Home, Spec},
    observer::Observer,
};

const USUAL_CACHE: usize = 256 << 20;
/// An index in memory holds its pages twice, and its filters may take several times the objects.
const INDEX_BYTES_PER_BYTE: u64 = 8;
const INDEX_BYTES_PER_OBJECT: u64 = 200;

pub(super) struct Workspace<'a> {
    pub(super) room: Room,
    pub(super) observer: &'a (dyn Observer + Sync),
    pub(super) index_bytes: usize,
    scratch: Arc<Scratch>,
}

/// An index that goes when it is dropped.
pub(super) struct Temporary {
    pub(super) collection: Collection,
    _folder: Option<TempDir>,
}

impl<'a> Workspace<'a> {
    pub(super) fn new(cache: Cache, observer: &'a (dyn Observer + Sync)) -> Self {
        let bytes = cache.bytes.unwrap_or(USUAL_CACHE);
        let scratch = Scratch::in_temporary_folder(bytes.max(64 << 10));
        Self { room: Arc::new((bytes / 2).into()), observer, index_bytes: bytes / 2, scratch }
    }

    /// It is fastest if the keys are spread up to `greatest`.
    pub(super) fn sorter(&self, greatest: u64) -> Sorter {
        Sorter::new(&self.scratch, 0..=greatest)
    }

    /// One of `sharing` indexes, of the objects with these ids, which take `bytes` in all. `object`
    /// gives the stored form of each that has one.
    pub(super) fn index(
        &self,
        metric: &AnyMetric,
        (ids, bytes): (Range<u64>, u64),
        sharing: usize,
        object: &dyn Fn(u64) -> Result<Option<Encoded>>,
    ) -> Result<Temporary> {
        let share = self.index_bytes / sharing;
        let size = bytes * INDEX_BYTES_PER_BYTE + (ids.end - ids.start) * INDEX_BYTES_PER_OBJECT;
        let folder = (size > share as u64).then(tempfile::tempdir).transpose();
        let folder = folder.map_err(|cause| failure("create", cause))?;
        let path = folder.as_ref().map(|folder| folder.path().join("index"));
        let home = path.as_deref().map_or(Home::Memory, Home::File);
        let cache = Cache { bytes: Some(share) };
        let mut collection = Collection::create(home, &Spec::default(), metric.clone(), cache)?;
        let mut reading = Ok(());
        let objects = ids.map_while(|id| match self.check_in(id).and_then(|()| object(id)) {
            Ok(object) => Some(object.map(|object| (id, object))),
            Err(error) => {
                reading = Err(error);
                None
            }
        });
        collection.change(|index| index.extend(&mut objects.fuse().flatten()))?;
        reading?;
        collection.commit()?;
        Ok(Temporary { collection, _folder: folder })
    }

    /// Lets the observer end a long loop, at one of its steps in many.
    pub(super) fn check_in(&self, step: u64) -> Result<()> {
        if step % 4096 == 4095 { self.observer.advance(None) } else { Ok(()) }
    }
}
