//! The methods of [`Index`]: each goes, whole, to the typed index of one commit.

use std::{collections::BTreeMap, iter, path::Path};

use metric_core::{
    Answer, Condition, Cost, Error, Fields, Info, Journal, Metric, MetricIndex, Neighbor, Owned,
    Pair, Result, Results, Search, Shape,
};

use super::{engine::Engine, handle::Index, owning_iterator::owning_iterator};
use crate::block::Hold;

/// Methods that change the index.
macro_rules! changes {
    ($(fn $name:ident($($argument:ident: $type:ty),*) -> $output:ty;)*) => {$(
        fn $name(&mut self, $($argument: $type),*) -> Result<$output> {
            self.own().ok_or(Error::ReadOnly)?.$name($($argument),*)
        }
    )*};
}

/// Methods that read, and are done when they return.
macro_rules! reads {
    ($hold:expr; $(fn $name:ident($($argument:ident: $type:ty),*) -> $output:ty;)*) => {$(
        #[inline]
        fn $name(&self, $($argument: $type),*) -> Result<$output> {
            self.view($hold)?.$name($($argument),*)
        }
    )*};
}

/// Methods that return an iterator, which keeps its commit until it ends or is dropped.
macro_rules! iterates {
    ($(fn $name:ident($($argument:ident: $type:ty),*) -> $item:ty;)*) => {$(
        fn $name<'a>(&'a self, $($argument: $type),*) -> Results<'a, $item> {
            if let Some(typed) = self.unchanging() {
                return typed.$name($($argument),*);
            }
            match self.view(Hold::Long) {
                Ok(view) => Box::new(owning_iterator(move |outlet| async move {
                    outlet.yield_all(view.$name($($argument),*)).await;
                })),
                Err(error) => Box::new(iter::once(Err(error))),
            }
        }
    )*};
}

// A method left to its default would be made of several calls, which may see different commits.
#[deny(clippy::missing_trait_methods)]
impl<F, M: Metric> MetricIndex for Index<F, M> {
    type Object = M::Object;

    changes! {
        fn insert(id: u64, object: &M::Object) -> ();
        fn insert_with(id: u64, object: &M::Object, fields: &Fields) -> ();
        fn upsert(id: u64, object: &M::Object) -> bool;
        fn upsert_with(id: u64, object: &M::Object, fields: &Fields) -> bool;
        fn upsert_by_key(new_id: u64, object: &M::Object, fields: &Fields) -> u64;
        fn extend(objects: &mut dyn Iterator<Item = (u64, Owned<M::Object>)>) -> u64;
        fn extend_with(records: &mut dyn Iterator<Item = (u64, Owned<M::Object>, Fields)>) -> u64;
        fn remove(id: u64) -> bool;
        fn remove_matching(conditions: &[Condition]) -> u64;
        fn remove_by_key(key: &str) -> bool;
        fn set_fields(id: u64, fields: &Fields) -> ();
        fn set_indexed_fields(names: &[&str]) -> ();
        fn set_key_field(name: &str) -> ();
        fn set_property(name: &str, value: Option<&str>) -> ();
        fn set_journal(journal: Journal) -> ();
        fn compact() -> ();
        fn upgrade() -> ();
    }

    reads! { Hold::Call;
        fn get(id: u64) -> Option<Owned<M::Object>>;
        fn contains(id: u64) -> bool;
        fn last_id() -> Option<u64>;
        fn fields(id: u64) -> Option<Fields>;
        fn field_names() -> Vec<String>;
        fn indexed_fields() -> Vec<String>;
        fn key_field() -> Option<String>;
        fn id_of(key: &str) -> Option<u64>;
        fn properties() -> BTreeMap<String, String>;
        fn property(name: &str) -> Option<String>;
        fn search(query: &M::Object, search: Search<'_>) -> Answer;
        fn search_by_id(id: u64, search: Search<'_>) -> Answer;
        fn search_objects(query: &M::Object, search: Search<'_>) -> Vec<(Neighbor, Owned<M::Object>)>;
        fn range(query: &M::Object, radius: f64) -> Vec<Neighbor>;
        fn knn(query: &M::Object, k: usize) -> Vec<Neighbor>;
    }

    reads! { Hold::Long;
        fn search_batch(queries: &[&M::Object], search: Search<'_>) -> Vec<Answer>;
        fn groups(radius: f64) -> Vec<Vec<u64>>;
        fn groups_with(search: Search<'_>) -> Vec<Vec<u64>>;
        fn count_matching(conditions: &[Condition]) -> u64;
        fn check() -> Shape;
        fn backup(path: &Path) -> ();
    }

    iterates! {
        fn iter() -> (u64, Owned<M::Object>);
        fn iter_with_fields() -> (u64, Owned<M::Object>, Fields);
        fn iter_matching(conditions: &'a [Condition]) -> (u64, Owned<M::Object>);
        fn iter_from(first: u64, conditions: &'a [Condition]) -> (u64, Owned<M::Object>, Fields);
        fn ids_from(first: u64, conditions: &'a [Condition]) -> u64;
        fn nearest(query: &'a M::Object) -> Neighbor;
        fn self_join(radius: f64) -> Pair;
        fn self_join_with(search: Search<'a>) -> Pair;
        fn knn_join(search: Search<'a>) -> (u64, Vec<Neighbor>);
    }

    fn commit(&mut self) -> Result<()> {
        self.own().map_or(Ok(()), MetricIndex::commit)
    }

    fn rollback(&mut self) -> Result<()> {
        self.own().map_or(Ok(()), MetricIndex::rollback)
    }

    fn len(&self) -> u64 {
        self.latest_known(Engine::len)
    }

    fn is_empty(&self) -> bool {
        self.len() == 0
    }

    fn info(&self) -> Info {
        self.latest_known(Engine::info)
    }

    fn journal(&self) -> Journal {
        self.latest_known(|engine| engine.store.pager.journal())
    }

    fn cost(&self) -> Cost {
        self.totals.get()
    }

    fn pinned<'s>(&self) -> Result<Option<Box<dyn MetricIndex<Object = M::Object> + 's>>>
    where
        Self: 's,
    {
        Ok(self.pin()?.map(|index| Box::new(index) as _))
    }
}
