//! One kind of index under one metric, with its types erased so that the suites are compiled once.

use std::{borrow::Borrow, collections::BTreeMap, fmt::Debug, sync::Arc};

use metric_core::{
    Metric, MetricIndex, Neighbor, Object, Owned, Result, Scan, Search, conformance::Boxed,
    internal::Random,
};

use super::records::{KEY, NOTE, fields_of};
use crate::{
    Index, OpenOptions,
    block::{MemoryVolume, Volume},
    index::any_family::AnyFamily,
};

pub(super) const PAGE: usize = 512;

type Shared<O> = Arc<dyn Metric<Object = O>>;

/// The objects of an index, by id.
pub(super) type Contents<O> = BTreeMap<u64, Owned<O>>;

/// An object whose copies can be kept and compared.
pub(super) trait Stored: Object<Owned: Clone + Debug + PartialEq> {}

impl<O: Object<Owned: Clone + Debug + PartialEq> + ?Sized> Stored for O {}

pub(super) struct Fixture<O: Object + ?Sized> {
    settings: String,
    metric: Shared<O>,
    pub(super) object: fn(&mut Random) -> Owned<O>,
    family: AnyFamily,
}

/// Small enough that every transaction of the suites spills to the file before it commits, and
/// that a log has a checkpoint every few commits.
pub(super) fn small_cache() -> OpenOptions {
    OpenOptions::default().cache(8 * PAGE).log_cap(400 * PAGE as u64)
}

impl<O: Object + ?Sized> Fixture<O> {
    pub(super) fn new(
        family: AnyFamily,
        settings: &str,
        metric: Shared<O>,
        object: fn(&mut Random) -> Owned<O>,
    ) -> Self {
        Self { settings: format!("page-size={PAGE},{settings}"), metric, object, family }
    }

    pub(super) fn uses_log(&self) -> bool {
        self.settings.contains("journal=wal")
    }

    pub(super) fn create(&self, volume: impl Volume + 'static) -> Result<Boxed<O>> {
        let options = (self.family.choose)(&self.settings)?;
        let metric = self.metric.clone();
        Ok(Box::new(Index::<(), _>::create_as(
            self.family,
            Box::new(volume),
            metric,
            options,
            small_cache(),
        )?))
    }

    pub(super) fn open(
        &self,
        volume: impl Volume + 'static,
        open: OpenOptions,
    ) -> Result<Boxed<O>> {
        Ok(Box::new(Index::<(), _>::open_as(
            self.family,
            Box::new(volume),
            self.metric.clone(),
            open,
        )?))
    }

    /// Commits an index that has seen a load, splits and removals, and has free pages.
    pub(super) fn fill(&self, volume: impl Volume + 'static) -> Contents<O> {
        let (mut index, random) = (self.create(volume).unwrap(), &mut Random::new(1));
        index.set_key_field(KEY).unwrap();
        index.set_indexed_fields(&[NOTE]).unwrap();
        let mut loaded = (0..100).map(|id| (id, (self.object)(random), fields_of(id)));
        index.extend_with(&mut loaded).unwrap();
        (100..220).for_each(|id| {
            index.insert_with(id, (self.object)(random).borrow(), &fields_of(id)).unwrap()
        });
        (0..220).step_by(3).for_each(|id| assert!(index.remove(id).unwrap()));
        index.commit().unwrap();
        contents(&*index).unwrap()
    }

    /// The same as the bytes of its file.
    pub(super) fn image(&self) -> (Vec<u8>, Contents<O>) {
        let volume = MemoryVolume::default();
        let contents = self.fill(volume.clone());
        (volume.to_bytes(), contents)
    }

    /// The oracle, unless the metric refuses one of the objects.
    pub(super) fn scan(&self, contents: &Contents<O>) -> Result<Scan<Shared<O>>> {
        let mut scan = Scan::new(self.metric.clone());
        contents.iter().try_for_each(|(&id, object)| scan.insert(id, object.borrow()))?;
        Ok(scan)
    }

    /// What an index says to a few queries, the same for each seed. The last finds every object.
    pub(super) fn answers(
        &self,
        index: &dyn MetricIndex<Object = O>,
        seed: u64,
    ) -> Vec<Result<Vec<Neighbor>>> {
        let random = &mut Random::new(seed);
        let searches = [Search::knn(1), Search::knn(7), Search::range(1.0), Search::range(1e9)];
        let answer = |search| Ok(index.search((self.object)(random).borrow(), search)?.neighbors);
        searches.map(answer).into()
    }
}

pub(super) fn contents<O: Object + ?Sized>(
    index: &dyn MetricIndex<Object = O>,
) -> Result<Contents<O>> {
    index.iter().collect()
}

/// Whether two indexes gave the same answers, and no errors.
pub(super) fn agree(first: &[Result<Vec<Neighbor>>], second: &[Result<Vec<Neighbor>>]) -> bool {
    first.iter().zip(second).all(|pair| matches!(pair, (Ok(first), Ok(second)) if first == second))
}
