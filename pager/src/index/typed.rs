//! The index as of one commit: it encodes the objects, and hands them to the engine.

use std::{borrow::Borrow, collections::BTreeMap, iter, path::Path, sync::Arc};

use metric_core::{
    Answer, Condition, Cost, Error, Fields, Info, Journal, Metric, MetricIndex, Neighbor, Object,
    Owned, Pair, Result, Results, Search, Shape,
    internal::{
        Space, Totals, batches, encode, ensure_sound, filter_map, nearest_by_ids, pairs_by_queries,
    },
};

use super::{engine::Engine, incoming::Incoming, sharing::HeldEngine};
use crate::{
    query::{batch, join::plan::sorted_pairs, threads::Counting},
    store::{cursor::Cursor, header::Generation, operation::Operation, reader::Reader},
};

/// An index under the metric `M` that nothing changes but its own methods.
pub(super) struct TypedIndex<M> {
    pub(super) engine: HeldEngine,
    pub(super) metric: Arc<M>,
    pub(super) totals: Arc<Totals>,
}

impl<M: Metric> TypedIndex<M> {
    pub(super) fn reading<T>(
        &self,
        read: impl FnOnce(&Engine, &Operation<'_>) -> Result<T>,
    ) -> Result<T> {
        let operation = Operation::new(Space::new(&*self.metric));
        let result = read(&self.engine, &operation);
        self.totals.add(operation.cost());
        result
    }

    fn writing<T>(
        &mut self,
        write: impl FnOnce(&mut Engine, &M, &Operation<'_>) -> Result<T>,
    ) -> Result<T> {
        let HeldEngine::Own(engine) = &mut self.engine else { return Err(Error::ReadOnly) };
        let operation = Operation::new(Space::new(&*self.metric));
        let result = write(engine, &self.metric, &operation);
        self.totals.add(operation.cost());
        result
    }

    /// A stored object as the user gave it.
    pub(super) fn as_given(&self, id: u64, stored: Vec<u8>) -> Result<Owned<M::Object>> {
        let spelling = if self.metric.keeps_spelling() {
            self.reading(|engine, operation| engine.spelling(id, operation))?
        } else {
            None
        };
        M::Object::decode(&spelling.unwrap_or(stored))
    }

    /// Every encoded object, by rising id.
    fn stored_objects(&self) -> Results<'_, (u64, Vec<u8>)> {
        let mut cursor = Some(Cursor::default());
        Box::new(iter::from_fn(move || {
            let mut place = cursor.take()?;
            let next =
                self.reading(|engine, operation| engine.next(&mut place, operation)).transpose()?;
            cursor = next.is_ok().then_some(place);
            Some(next)
        }))
    }

    /// Verifies that each spelling folds to the object that is stored for it.
    fn check_spellings(&self) -> Result<()> {
        for object in self.stored_objects() {
            let (id, stored) = object?;
            let folded = encode(&*self.metric, self.as_given(id, stored.clone())?.borrow());
            ensure_sound!(
                folded.is_ok_and(|it| it == stored),
                "the spelling of record {id} is not its object's"
            );
        }
        Ok(())
    }
}

impl<M: Metric> MetricIndex for TypedIndex<M> {
    type Object = M::Object;

    fn insert(&mut self, id: u64, object: &M::Object) -> Result<()> {
        self.insert_with(id, object, &Fields::new())
    }

    fn insert_with(&mut self, id: u64, object: &M::Object, fields: &Fields) -> Result<()> {
        self.writing(|engine, metric, operation| {
            engine.insert(Incoming::new(metric, id, object, fields)?, operation)
        })
    }

    fn upsert(&mut self, id: u64, object: &M::Object) -> Result<bool> {
        let fields = self.reading(|engine, operation| engine.fields(id, operation))?;
        self.upsert_with(id, object, &fields)
    }

    fn upsert_with(&mut self, id: u64, object: &M::Object, fields: &Fields) -> Result<bool> {
        self.writing(|engine, metric, operation| {
            engine.upsert(Incoming::new(metric, id, object, fields)?, operation)
        })
    }

    fn extend(
        &mut self,
        objects: &mut dyn Iterator<Item = (u64, Owned<M::Object>)>,
    ) -> Result<u64> {
        self.extend_with(&mut objects.map(|(id, object)| (id, object, Fields::new())))
    }

    fn extend_with(
        &mut self,
        records: &mut dyn Iterator<Item = (u64, Owned<M::Object>, Fields)>,
    ) -> Result<u64> {
        self.writing(|engine, metric, operation| {
            let expected = records.size_hint().0 as u64;
            let mut next = |record: &mut Incoming| match records.next() {
                Some((id, object, fields)) => {
                    record.replace(metric, id, object.borrow(), fields).map(|()| true)
                }
                None => Ok(false),
            };
            engine.extend(&mut next, expected, operation)
        })
    }

    fn remove(&mut self, id: u64) -> Result<bool> {
        self.writing(|engine, _, operation| engine.remove(id, operation))
    }

    fn commit(&mut self) -> Result<()> {
        self.writing(|engine, _, operation| engine.commit(operation))
    }

    fn rollback(&mut self) -> Result<()> {
        self.writing(|engine, _, operation| engine.rollback(operation))
    }

    fn compact(&mut self) -> Result<()> {
        self.writing(|engine, _, operation| engine.compact(engine.store.generation, operation))
    }

    fn upgrade(&mut self) -> Result<()> {
        self.writing(|engine, _, operation| engine.compact(Generation::LATEST, operation))
    }

    fn get(&self, id: u64) -> Result<Option<Owned<M::Object>>> {
        let bytes = self.reading(|engine, operation| engine.get(id, operation))?;
        bytes.map(|bytes| self.as_given(id, bytes)).transpose()
    }

    fn contains(&self, id: u64) -> Result<bool> {
        self.reading(|engine, operation| engine.contains(id, operation))
    }

    fn len(&self) -> u64 {
        self.engine.len()
    }

    fn last_id(&self) -> Result<Option<u64>> {
        self.reading(Engine::last_id)
    }

    fn iter(&self) -> Results<'_, (u64, Owned<M::Object>)> {
        filter_map(Ok(self.stored_objects()), |(id, bytes)| {
            Ok(Some((id, self.as_given(id, bytes)?)))
        })
    }

    fn iter_with_fields(&self) -> Results<'_, (u64, Owned<M::Object>, Fields)> {
        filter_map(Ok(self.iter()), |(id, object)| {
            Ok(Some((id, object, self.reading(|engine, operation| engine.fields(id, operation))?)))
        })
    }

    fn iter_matching<'a>(
        &'a self,
        conditions: &'a [Condition],
    ) -> Results<'a, (u64, Owned<M::Object>)> {
        if conditions.is_empty() {
            return self.iter();
        }
        let listed = self.reading(|engine, operation| {
            let restriction = engine.restriction(conditions, operation)?;
            Ok((restriction.are_few(engine.reader(operation)?)?, restriction))
        });
        let restriction = match listed {
            Ok((false, restriction)) => restriction,
            Ok((true, _)) => {
                let with_object = |id| Ok(self.get(id)?.map(|object| (id, object)));
                return filter_map(Ok(self.ids_from(0, conditions)), with_object);
            }
            Err(error) => return Box::new(iter::once(Err(error))),
        };
        filter_map(Ok(self.stored_objects()), move |(id, bytes)| {
            let passes = self.reading(|engine, operation| {
                restriction.contains(id, engine.store(operation)?, &operation.tally)
            })?;
            passes.then(|| Ok((id, self.as_given(id, bytes)?))).transpose()
        })
    }

    fn iter_from<'a>(
        &'a self,
        first: u64,
        conditions: &'a [Condition],
    ) -> Results<'a, (u64, Owned<M::Object>, Fields)> {
        filter_map(Ok(self.ids_from(first, conditions)), |id| {
            let missing = || Error::damaged(format!("id {id} has fields, but no object"));
            let fields = self.reading(|engine, operation| engine.fields(id, operation))?;
            Ok(Some((id, self.get(id)?.ok_or_else(missing)?, fields)))
        })
    }

    fn ids_from<'a>(&'a self, first: u64, conditions: &'a [Condition]) -> Results<'a, u64> {
        let restriction =
            match self.reading(|engine, operation| engine.restriction(conditions, operation)) {
                Ok(restriction) => restriction,
                Err(error) => return Box::new(iter::once(Err(error))),
            };
        let mut next = Some(first);
        batches(move || {
            let Some(from) = next else { return Ok(None) };
            let ids;
            (ids, next) = self.reading(|engine, operation| {
                restriction.ids_from(from, engine.reader(operation)?)
            })?;
            Ok(Some(ids))
        })
    }

    fn fields(&self, id: u64) -> Result<Option<Fields>> {
        self.reading(|engine, operation| {
            let fields = engine.fields(id, operation)?;
            Ok((!fields.is_empty() || engine.contains(id, operation)?).then_some(fields))
        })
    }

    fn set_fields(&mut self, id: u64, fields: &Fields) -> Result<()> {
        self.writing(|engine, _, operation| engine.set_fields(id, fields, operation))
    }

    fn field_names(&self) -> Result<Vec<String>> {
        self.reading(|engine, operation| Ok(engine.store(operation)?.fields.schema.names()))
    }

    fn set_indexed_fields(&mut self, names: &[&str]) -> Result<()> {
        self.writing(|engine, _, operation| engine.set_indexed_fields(names, operation))
    }

    fn indexed_fields(&self) -> Result<Vec<String>> {
        self.reading(|engine, operation| Ok(engine.store(operation)?.field_indexes.names.clone()))
    }

    fn set_key_field(&mut self, name: &str) -> Result<()> {
        self.writing(|engine, _, operation| engine.set_key_field(name, operation))
    }

    fn key_field(&self) -> Result<Option<String>> {
        self.reading(|engine, operation| {
            Ok(engine.store(operation)?.fields.schema.key_field().map(str::to_owned))
        })
    }

    fn id_of(&self, key: &str) -> Result<Option<u64>> {
        self.reading(|engine, operation| engine.id_of(key, operation))
    }

    fn properties(&self) -> Result<BTreeMap<String, String>> {
        self.reading(|engine, operation| {
            engine.store(operation).map(|_| engine.manifest.properties.clone())
        })
    }

    fn set_property(&mut self, name: &str, value: Option<&str>) -> Result<()> {
        self.writing(|engine, _, operation| engine.set_property(name, value, operation))
    }

    fn search(&self, query: &M::Object, search: Search<'_>) -> Result<Answer> {
        let operation = Operation::new(Space::new(&*self.metric));
        let query = encode(&*self.metric, query)?;
        let found = self.engine.searcher(&operation)?.search(&query, search, &operation);
        let cost = operation.cost();
        self.totals.add(cost);
        let (neighbors, filter) = found?;
        Ok(Answer::new(neighbors, cost).found_by(filter))
    }

    fn search_batch(&self, queries: &[&M::Object], search: Search<'_>) -> Result<Vec<Answer>> {
        self.reading(|engine, operation| {
            let searcher = engine.searcher(operation)?;
            let reader = Reader { store: searcher.store, operation };
            let operations = Counting { metric: &*self.metric, totals: &self.totals };
            let encoded = queries.iter().map(|query| encode(&self.metric, query));
            batch::search(searcher, &mut { encoded }, search, reader, &operations)
        })
    }

    fn self_join_with<'a>(&'a self, search: Search<'a>) -> Results<'a, Pair> {
        let start = move || {
            let sorted = self.reading(|engine, operation| {
                let searcher = engine.searcher(operation)?;
                let reader = Reader { store: searcher.store, operation };
                let operations = Counting { metric: &*self.metric, totals: &self.totals };
                sorted_pairs(searcher, search, reader, &operations)
            });
            match sorted {
                Ok(Some(pairs)) => pairs,
                Ok(None) => pairs_by_queries(self, search),
                Err(error) => Box::new(iter::once(Err(error))),
            }
        };
        Box::new(iter::once_with(start).flatten())
    }

    fn knn_join<'a>(&'a self, search: Search<'a>) -> Results<'a, (u64, Vec<Neighbor>)> {
        let start = move || match self.nearest_by_pages(search) {
            Ok(Some(rows)) => rows,
            Ok(None) => nearest_by_ids(self, search),
            Err(error) => Box::new(iter::once(Err(error))),
        };
        Box::new(iter::once_with(start).flatten())
    }

    fn check(&self) -> Result<Shape> {
        let shape = self.reading(Engine::check)?;
        if self.metric.keeps_spelling() {
            self.check_spellings()?;
        }
        Ok(shape)
    }

    fn journal(&self) -> Journal {
        self.engine.store.pager.journal()
    }

    fn set_journal(&mut self, journal: Journal) -> Result<()> {
        self.writing(|engine, _, operation| engine.set_journal(journal, operation))
    }

    fn backup(&self, path: &Path) -> Result<()> {
        self.reading(|engine, operation| engine.backup(path, operation))
    }

    fn info(&self) -> Info {
        self.engine.info()
    }

    fn cost(&self) -> Cost {
        self.totals.get()
    }
}
