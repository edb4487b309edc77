//! The [`MetricIndex`] trait.

use std::{borrow::Borrow, collections::BTreeMap, path::Path};

use crate::{
    cost::Cost,
    error::{Error, Result},
    info::{Info, Shape},
    join::{groups::Groups, nearest::nearest_others, pairs::pairs},
    journal::Journal,
    object::{Object, Owned},
    parallel,
    query::{Answer, Neighbor, Pair, Search},
    record::{
        condition::Condition,
        schema::{Schema, key_text},
        value::Fields,
    },
    results::{self, Results, filter_map},
};

/// Exact similarity search over a changing set of objects, each under a `u64` id.
///
/// Every answer is that of a linear scan, ordered by distance and then id. Queries take `&self` and
/// may run in parallel. Changes are seen at once and last from the next [`commit`](Self::commit).
/// An id, its object and its optional [`Fields`] make a record.
/// The trait works as `dyn MetricIndex<Object = O>`, to choose the kind of index at run time.
pub trait MetricIndex: Send + Sync {
    /// What the index holds.
    type Object: Object + ?Sized;

    /// Adds an object. An id that is present, or an object that the metric refuses, is an error
    /// that changes nothing.
    fn insert(&mut self, id: u64, object: &Self::Object) -> Result<()>;

    /// Adds an object or replaces the one under `id`, and says whether there was one. The record
    /// keeps its fields.
    fn upsert(&mut self, id: u64, object: &Self::Object) -> Result<bool>;

    /// Inserts all of `objects`, and returns how many. For many objects this is faster than
    /// [`insert`](Self::insert). At a refused object it stops with that error and keeps those before.
    ///
    /// [`MetricIndexExt::load`] takes any iterator.
    fn extend(
        &mut self,
        objects: &mut dyn Iterator<Item = (u64, Owned<Self::Object>)>,
    ) -> Result<u64> {
        let mut count = 0;
        for (id, object) in objects {
            self.insert(id, object.borrow())?;
            count += 1;
        }
        Ok(count)
    }

    /// Removes the record under `id`, and says whether there was one. Its key becomes free.
    fn remove(&mut self, id: u64) -> Result<bool>;

    /// Makes all changes since the last commit durable, atomically.
    fn commit(&mut self) -> Result<()>;

    /// Returns to the last commit. This also revives an index after a change that failed half-way.
    fn rollback(&mut self) -> Result<()>;

    /// Rebuilds the index from its objects and commits, atomically. The file shrinks to the size of
    /// a fresh build, and keeps no byte of a removed object.
    fn compact(&mut self) -> Result<()>;

    /// [`compact`](Self::compact), and give a file of an earlier release the structures of this one.
    /// That release may then refuse the file.
    fn upgrade(&mut self) -> Result<()> {
        self.compact()
    }

    /// The object under `id`.
    fn get(&self, id: u64) -> Result<Option<Owned<Self::Object>>>;

    /// Whether there is an object under `id`.
    fn contains(&self, id: u64) -> Result<bool>;

    /// The number of objects.
    fn len(&self) -> u64;

    /// Whether there are no objects.
    fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The highest id in the index.
    fn last_id(&self) -> Result<Option<u64>>;

    /// Every object, by rising id.
    fn iter(&self) -> Results<'_, (u64, Owned<Self::Object>)>;

    /// Answers any kind of query, and says what it cost. An implementation of your own must apply
    /// or refuse [`Search::conditions`].
    fn search(&self, query: &Self::Object, search: Search<'_>) -> Result<Answer>;

    /// Every object at `radius` or nearer.
    fn range(&self, query: &Self::Object, radius: f64) -> Result<Vec<Neighbor>> {
        Ok(self.search(query, Search::range(radius))?.neighbors)
    }

    /// The `k` nearest objects.
    fn knn(&self, query: &Self::Object, k: usize) -> Result<Vec<Neighbor>> {
        Ok(self.search(query, Search::knn(k))?.neighbors)
    }

    /// The neighbors of a query, each with its object.
    fn search_objects(
        &self,
        query: &Self::Object,
        search: Search<'_>,
    ) -> Result<Vec<(Neighbor, Owned<Self::Object>)>> {
        let with_object = |neighbor: Neighbor| match self.get(neighbor.id)? {
            Some(object) => Ok((neighbor, object)),
            None => Err(Error::damaged(format!("object {} is not in the directory", neighbor.id))),
        };
        self.search(query, search)?.neighbors.into_iter().map(with_object).collect()
    }

    /// Answers many queries, in order, on the threads of the current `rayon` pool.
    fn search_batch(&self, queries: &[&Self::Object], search: Search<'_>) -> Result<Vec<Answer>> {
        parallel::answers(queries.len(), &|at| self.search(queries[at], search))
    }

    /// Every object, nearest first, found only as far as the iterator is advanced.
    fn nearest<'a>(&'a self, query: &'a Self::Object) -> Results<'a, Neighbor> {
        results::nearest(move |k| self.knn(query, k))
    }

    /// Every pair of objects within `radius` of each other, once, ordered by their ids. The work
    /// starts when the iterator is first advanced, on the threads of the current `rayon` pool. An
    /// index may find all pairs before it gives the first, and sort them in the temporary folder.
    fn self_join(&self, radius: f64) -> Results<'_, Pair> {
        self.self_join_with(Search::range(radius))
    }

    /// [`self_join`](Self::self_join) at the radius of `search`, among the records that pass its
    /// filter and its conditions. A search with a `k` is an error.
    fn self_join_with<'a>(&'a self, search: Search<'a>) -> Results<'a, Pair> {
        pairs_by_queries(self, search)
    }

    /// Each record's id with its nearest other records, by rising id. The filter and the conditions
    /// of `search` restrict both sides.
    fn knn_join<'a>(&'a self, search: Search<'a>) -> Results<'a, (u64, Vec<Neighbor>)> {
        nearest_by_ids(self, search)
    }

    /// The groups of two or more records that are connected by steps of at most `radius`, ordered
    /// by their smallest ids, each by rising id. Memory follows the records, not the pairs.
    fn groups(&self, radius: f64) -> Result<Vec<Vec<u64>>> {
        self.groups_with(Search::range(radius))
    }

    /// [`groups`](Self::groups) among the records that pass the filter and the conditions of
    /// `search`. If it has a `k`, each record is connected to its `k` nearest others only.
    fn groups_with(&self, search: Search<'_>) -> Result<Vec<Vec<u64>>> {
        search.check_radius()?;
        let records = allowed(self, search);
        if search.k() != usize::MAX {
            let mut groups = Groups::of_single_records(records.map(|record| Ok(record?.0)))?;
            for row in self.knn_join(search) {
                let (id, others) = row?;
                others.iter().try_for_each(|other| groups.connect(id, other.id))?;
            }
            return Ok(groups.finish());
        }
        let get = |id| self.get(id)?.ok_or(Error::UnknownId(id));
        let (mut groups, copies) = Groups::of_equal_objects::<Self::Object>(records, get)?;
        let no_copy = |id| copies.binary_search(&id).is_err() && search.admits(id);
        let search = if copies.is_empty() { search } else { search.filter(&no_copy) };
        for pair in self.self_join_with(search) {
            let pair = pair?;
            groups.connect(pair.first, pair.second)?;
        }
        Ok(groups.finish())
    }

    /// Searches from the object under `id`, and leaves that record out of the answer.
    fn search_by_id(&self, id: u64, search: Search<'_>) -> Result<Answer> {
        let query = self.get(id)?.ok_or(Error::UnknownId(id))?;
        let is_other = |other| other != id && search.admits(other);
        self.search(query.borrow(), search.filter(&is_other))
    }

    /// [`insert`](Self::insert) with fields. A key that another record has, or fields past the
    /// limits, is an error that changes nothing.
    fn insert_with(&mut self, id: u64, object: &Self::Object, fields: &Fields) -> Result<()> {
        refuse_any(fields)?;
        self.insert(id, object)
    }

    /// Adds a record or replaces both the object and the fields of the one under `id`, and says
    /// whether there was one.
    fn upsert_with(&mut self, id: u64, object: &Self::Object, fields: &Fields) -> Result<bool> {
        refuse_any(fields)?;
        self.upsert(id, object)
    }

    /// [`extend`](Self::extend) with fields. [`MetricIndexExt::load_with`] takes any iterator.
    fn extend_with(
        &mut self,
        records: &mut dyn Iterator<Item = (u64, Owned<Self::Object>, Fields)>,
    ) -> Result<u64> {
        let mut count = 0;
        for (id, object, fields) in records {
            self.insert_with(id, object.borrow(), &fields)?;
            count += 1;
        }
        Ok(count)
    }

    /// The fields of the record under `id`, which may be empty; `None` if there is no such record.
    fn fields(&self, id: u64) -> Result<Option<Fields>> {
        Ok(self.contains(id)?.then(Fields::new))
    }

    /// Replaces all the fields of a record, and touches no search structure.
    fn set_fields(&mut self, id: u64, fields: &Fields) -> Result<()> {
        refuse_any(fields)?;
        if self.contains(id)? { Ok(()) } else { Err(Error::UnknownId(id)) }
    }

    /// The name of every field that a record has had, in the order that they first came.
    fn field_names(&self) -> Result<Vec<String>> {
        Ok(Vec::new())
    }

    /// Every record, by rising id.
    fn iter_with_fields(&self) -> Results<'_, (u64, Owned<Self::Object>, Fields)> {
        filter_map(Ok(self.iter()), |(id, object)| {
            Ok(Some((id, object, self.fields(id)?.unwrap_or_default())))
        })
    }

    /// The objects of the records that pass all of `conditions`, by rising id.
    fn iter_matching<'a>(
        &'a self,
        conditions: &'a [Condition],
    ) -> Results<'a, (u64, Owned<Self::Object>)> {
        if conditions.is_empty() {
            return self.iter();
        }
        filter_map(Ok(self.iter_from(0, conditions)), |(id, object, _)| Ok(Some((id, object))))
    }

    /// The records that pass all of `conditions`, by rising id, from the id `first` on. To page,
    /// `take` some, and start the next page after the last id.
    fn iter_from<'a>(
        &'a self,
        first: u64,
        conditions: &'a [Condition],
    ) -> Results<'a, (u64, Owned<Self::Object>, Fields)> {
        let records = self.check_conditions(conditions).map(|()| self.iter_with_fields());
        filter_map(records, move |record| {
            Ok((record.0 >= first && pass(conditions, &record.2)).then_some(record))
        })
    }

    /// The ids of [`iter_from`](Self::iter_from), for which no object has to be read.
    fn ids_from<'a>(&'a self, first: u64, conditions: &'a [Condition]) -> Results<'a, u64> {
        filter_map(Ok(self.iter_from(first, conditions)), |(id, ..)| Ok(Some(id)))
    }

    /// The number of records that pass all of `conditions`.
    fn count_matching(&self, conditions: &[Condition]) -> Result<u64> {
        if conditions.is_empty() {
            return Ok(self.len());
        }
        self.ids_from(0, conditions).try_fold(0, |count, id| id.map(|_| count + 1))
    }

    /// Removes the records that pass all of `conditions`, and returns how many. An empty list, which
    /// every record would pass, is an error. A refused condition changes nothing.
    fn remove_matching(&mut self, conditions: &[Condition]) -> Result<u64> {
        const IDS_AT_A_TIME: usize = 1 << 20;
        if conditions.iter().all(Condition::is_empty) {
            return Err(Error::InvalidCondition(
                "it is empty, and would remove every record".into(),
            ));
        }
        let mut removed = 0;
        let mut next = Some(0);
        while let Some(first) = next {
            let ids = self.ids_from(first, conditions).take(IDS_AT_A_TIME);
            let ids = ids.collect::<Result<Vec<_>>>()?;
            next = ids.get(IDS_AT_A_TIME - 1).and_then(|last| last.checked_add(1));
            for id in ids {
                removed += u64::from(self.remove(id)?);
            }
        }
        Ok(removed)
    }

    /// Makes these the fields that have an index, and drops the index of any other. That makes
    /// conditions on them fast, and changes no answer. A field that the index has never had is an
    /// error, unless it has had no record yet.
    fn set_indexed_fields(&mut self, names: &[&str]) -> Result<()> {
        let refuse =
            |name| Error::InvalidOption(format!("`{name}`: this index cannot index fields"));
        names.first().map_or(Ok(()), |name| Err(refuse(name)))
    }

    /// The names of the fields that have an index.
    fn indexed_fields(&self) -> Result<Vec<String>> {
        Ok(Vec::new())
    }

    /// Makes one field the key: a name that at most one record has. Its values must be text or
    /// integers; a record where it is missing or null has no key. If the records already in the
    /// index break these rules, that is an error that changes nothing.
    fn set_key_field(&mut self, name: &str) -> Result<()> {
        Err(keeps_no_fields(name))
    }

    /// The name of the key field.
    fn key_field(&self) -> Result<Option<String>> {
        Ok(None)
    }

    /// The id of the record with this key. It is an error if the index has no key field.
    fn id_of(&self, key: &str) -> Result<Option<u64>> {
        let _ = key;
        Err(Error::NoKeyField)
    }

    /// Removes the record with this key, and says whether there was one.
    fn remove_by_key(&mut self, key: &str) -> Result<bool> {
        self.id_of(key)?.map_or(Ok(false), |id| self.remove(id))
    }

    /// Replaces the record that has the key of `fields`, keeping its id, or else adds a record
    /// under `new_id`. Gives the id that the record has.
    fn upsert_by_key(
        &mut self,
        new_id: u64,
        object: &Self::Object,
        fields: &Fields,
    ) -> Result<u64> {
        let name = self.key_field()?.ok_or(Error::NoKeyField)?;
        let missing = || Error::InvalidFields(format!("`{name}` is the key, and it is missing"));
        match self.id_of(&key_text(&name, &fields[&name])?.ok_or_else(missing)?)? {
            Some(id) => self.upsert_with(id, object, fields).map(|_| id),
            None => self.insert_with(new_id, object, fields).map(|()| new_id),
        }
    }

    /// The named texts that describe the index as a whole, such as how its input was read.
    fn properties(&self) -> Result<BTreeMap<String, String>> {
        Ok(BTreeMap::new())
    }

    /// One of the [`properties`](Self::properties).
    fn property(&self, name: &str) -> Result<Option<String>> {
        Ok(self.properties()?.remove(name))
    }

    /// Sets a property, or removes it with `None`. Like any change, it lasts from the next commit.
    fn set_property(&mut self, name: &str, value: Option<&str>) -> Result<()> {
        let refuse =
            |_| Err(Error::InvalidOption(format!("`{name}`: this index keeps no properties")));
        value.map_or(Ok(()), refuse)
    }

    /// How the index's file makes its commits atomic.
    fn journal(&self) -> Journal {
        Journal::Rollback
    }

    /// Commits, and then changes the journal, which is kept in the file. Leaving [`Journal::Wal`]
    /// needs a moment in which no reader is in a call or holds a snapshot.
    fn set_journal(&mut self, journal: Journal) -> Result<()> {
        if journal != self.journal() {
            return Err(Error::InvalidOption(format!("this index cannot use `journal={journal}`")));
        }
        self.commit()
    }

    /// Copies the last commit to a new file, and never overwrites one. Under [`Journal::Wal`] a
    /// reader can do so while a writer goes on. A handle that has changes must commit them first.
    fn backup(&self, path: &Path) -> Result<()> {
        let cause = "this kind of index has no file";
        Err(Error::InvalidOption(format!("cannot back up to {}: {cause}", path.display())))
    }

    /// A snapshot that borrows nothing: a read-only index that stays at the latest commit until it
    /// is dropped. It is `None` where others cannot change what this handle sees, so that the
    /// handle itself will do. `snapshot()`, on an index or a `dyn MetricIndex`, covers both cases.
    fn pinned<'s>(&self) -> Result<Option<Box<dyn MetricIndex<Object = Self::Object> + 's>>>
    where
        Self: 's,
    {
        Ok(None)
    }

    /// Reads the whole index and verifies its checksums and every rule of its structure.
    fn check(&self) -> Result<Shape>;

    /// What the index is, and how large.
    fn info(&self) -> Info;

    /// The cost of everything since the index was opened.
    fn cost(&self) -> Cost;
}

/// The records that pass both the filter and the conditions of a search.
fn allowed<'a, I: MetricIndex + ?Sized>(
    index: &'a I,
    search: Search<'a>,
) -> Results<'a, (u64, Owned<I::Object>)> {
    filter_map(Ok(selected(index, search)), move |record| {
        Ok(search.admits(record.0).then_some(record))
    })
}

/// The records that pass the conditions of a search, and are among its ids if those are few.
fn selected<'a, I: MetricIndex + ?Sized>(
    index: &'a I,
    search: Search<'a>,
) -> Results<'a, (u64, Owned<I::Object>)> {
    let conditions = search.conditions();
    let few = search.among.filter(|ids| ids.as_slice().len() as u64 <= index.len() / 8);
    let Some(ids) = few else { return index.iter_matching(conditions) };
    let ids = Box::new(ids.as_slice().iter().copied().map(Ok));
    filter_map(index.check_conditions(conditions).map(|()| ids as _), move |id| {
        let passes = index.fields(id)?.is_some_and(|fields| pass(conditions, &fields));
        Ok(if passes { index.get(id)?.map(|object| (id, object)) } else { None })
    })
}

fn pass(conditions: &[Condition], fields: &Fields) -> bool {
    conditions.iter().all(|condition| condition.passes(fields))
}

/// Those of `total` records that the filter of a search admits, with a report of progress now and then.
pub fn reporting<'a, T: 'a>(
    records: Results<'a, (u64, T)>,
    total: u64,
    search: Search<'a>,
) -> Results<'a, (u64, T)> {
    const RECORDS_PER_REPORT: u64 = 64;
    let mut seen = 0u64;
    filter_map(Ok(records), move |record| {
        if seen.is_multiple_of(RECORDS_PER_REPORT) {
            search.report(seen as f64 / total.max(1) as f64)?;
        }
        seen += 1;
        Ok(search.admits(record.0).then_some(record))
    })
}

/// Each record's nearest others, as any index can find them: by batches of queries, by rising id.
pub fn nearest_by_ids<'a, I: MetricIndex + ?Sized>(
    index: &'a I,
    search: Search<'a>,
) -> Results<'a, (u64, Vec<Neighbor>)> {
    let objects = reporting(selected(index, search), index.len(), search);
    let ask = |queries: &[&I::Object], search: Search<'_>| index.search_batch(queries, search);
    nearest_others(objects, index.len(), search, ask)
}

/// The join that any index can make: a range query from each object, by rising id.
pub fn pairs_by_queries<'a, I: MetricIndex + ?Sized>(
    index: &'a I,
    search: Search<'a>,
) -> Results<'a, Pair> {
    let objects = reporting(selected(index, search), index.len(), search);
    pairs(objects, search, |query, search| index.search(query, search))
}

fn keeps_no_fields(name: &str) -> Error {
    Error::InvalidFields(format!("`{name}`: this index keeps no fields"))
}

fn refuse_any(fields: &Fields) -> Result<()> {
    fields.iter().next().map_or(Ok(()), |(name, _)| Err(keeps_no_fields(name)))
}

/// The methods of every [`MetricIndex`] that are generic, and so cannot be part of a `dyn` trait.
pub trait MetricIndexExt: MetricIndex {
    /// [`extend`](MetricIndex::extend) from any iterator whose items convert to the owned object,
    /// such as `(u64, &str)` or `(u64, Vec<f32>)`.
    fn load<T: Into<Owned<Self::Object>>>(
        &mut self,
        objects: impl IntoIterator<Item = (u64, T)>,
    ) -> Result<u64> {
        self.extend(&mut objects.into_iter().map(|(id, object)| (id, object.into())))
    }

    /// [`extend_with`](MetricIndex::extend_with) from any iterator of ids, objects and fields.
    fn load_with<T: Into<Owned<Self::Object>>>(
        &mut self,
        records: impl IntoIterator<Item = (u64, T, Fields)>,
    ) -> Result<u64> {
        let owned = |(id, object, fields): (u64, T, Fields)| (id, object.into(), fields);
        self.extend_with(&mut records.into_iter().map(owned))
    }

    /// [`search_batch`](MetricIndex::search_batch) for owned queries, such as a `Vec<String>` or a
    /// `Vec<Vec<f32>>`.
    fn search_each<T: Borrow<Self::Object>>(
        &self,
        queries: &[T],
        search: Search<'_>,
    ) -> Result<Vec<Answer>> {
        self.search_batch(&queries.iter().map(Borrow::borrow).collect::<Vec<_>>(), search)
    }

    /// Fails as a search under `conditions` would, without reading any record.
    fn check_conditions(&self, conditions: &[Condition]) -> Result<()> {
        let schema = Schema::of_names(self.field_names()?, self.key_field()?.as_deref());
        schema.check_conditions(conditions, self.len())
    }
}

impl<I: MetricIndex + ?Sized> MetricIndexExt for I {}
