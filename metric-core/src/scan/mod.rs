//! The linear scan.

mod objects;
mod records;
#[cfg(test)]
mod tests;

use std::{collections::BTreeMap, fmt};

use self::{objects::Objects, records::Records};
use crate::{
    collector::Collector,
    cost::Cost,
    error::{Error, Result},
    index::MetricIndex,
    info::{Info, Shape},
    metric::{Metric, spelling},
    object::{Object, Owned},
    parallel,
    query::{Answer, Search},
    record::value::Fields,
    results::{Results, filter_map},
    space::{Space, encode},
    totals::Totals,
};

/// An index in memory that measures the query against every object. It needs no triangle
/// inequality, and is what the other indexes are tested and timed against.
///
/// ```
/// use metric_core::{Scan, prelude::*};
///
/// let mut scan = Scan::new(Levenshtein);
/// scan.load([(1, "kitten"), (2, "sitting")])?;
/// assert_eq!(scan.knn("sitten", 1)?, [Neighbor { id: 1, distance: 1.0 }]);
/// # Ok::<(), metric_core::Error>(())
/// ```
pub struct Scan<M> {
    metric: M,
    objects: Objects,
    records: Records,
    totals: Totals,
}

impl<M: Metric> Scan<M> {
    /// An empty scan.
    pub fn new(metric: M) -> Self {
        Self {
            metric,
            objects: Objects::default(),
            records: Records::default(),
            totals: Totals::default(),
        }
    }

    /// Runs `run` with the conditions of `search` turned into a filter.
    fn with_conditions_resolved<T>(
        &self,
        search: Search<'_>,
        run: impl FnOnce(Search<'_>) -> Result<T>,
    ) -> Result<T> {
        if search.conditions().is_empty() {
            return run(search);
        }
        let matches = self.records.matching(search.conditions(), self.len())?;
        let passes = |id| matches(id) && search.admits(id);
        run(search.matching(&[]).filter(&passes))
    }
}

impl<M: Metric> MetricIndex for Scan<M> {
    type Object = M::Object;

    fn insert(&mut self, id: u64, object: &M::Object) -> Result<()> {
        self.insert_with(id, object, &Fields::new())
    }

    fn insert_with(&mut self, id: u64, object: &M::Object, fields: &Fields) -> Result<()> {
        if self.contains(id)? {
            return Err(Error::DuplicateId(id));
        }
        self.upsert_with(id, object, fields).map(drop)
    }

    fn upsert(&mut self, id: u64, object: &M::Object) -> Result<bool> {
        self.upsert_with(id, object, &self.records.fields(id))
    }

    fn upsert_with(&mut self, id: u64, object: &M::Object, fields: &Fields) -> Result<bool> {
        let bytes = encode(&self.metric, object)?;
        let space = Space::new(&self.metric);
        space.check_measurable(&bytes)?;
        self.totals.add(Cost { distances: space.distances(), ..Cost::default() });
        self.records.set(id, fields, spelling(&self.metric, object, &bytes)?)?;
        Ok(self.objects.set(id, Some(&bytes)))
    }

    fn remove(&mut self, id: u64) -> Result<bool> {
        self.records.set(id, &Fields::new(), None)?;
        Ok(self.objects.set(id, None))
    }

    fn commit(&mut self) -> Result<()> {
        self.objects.commit();
        self.records.commit();
        Ok(())
    }

    fn rollback(&mut self) -> Result<()> {
        self.objects.rollback();
        self.records.rollback()
    }

    fn compact(&mut self) -> Result<()> {
        self.objects.shrink();
        self.commit()
    }

    fn get(&self, id: u64) -> Result<Option<Owned<M::Object>>> {
        self.records.spelling(id).or(self.objects.get(id)).map(M::Object::decode).transpose()
    }

    fn contains(&self, id: u64) -> Result<bool> {
        Ok(self.objects.get(id).is_some())
    }

    fn len(&self) -> u64 {
        self.objects.len()
    }

    fn last_id(&self) -> Result<Option<u64>> {
        Ok(self.objects.ids().next_back())
    }

    fn iter(&self) -> Results<'_, (u64, Owned<M::Object>)> {
        let ids = Box::new(self.objects.ids().map(Ok));
        filter_map(Ok(ids), |id| Ok(self.get(id)?.map(|object| (id, object))))
    }

    fn search(&self, query: &M::Object, search: Search<'_>) -> Result<Answer> {
        self.with_conditions_resolved(search, |search| {
            let mut found = Collector::new(search.on_scale(self.metric.distance_scale()))?;
            let query = encode(&self.metric, query)?;
            let space = Space::new(&self.metric);
            self.objects.search(query.len(), &mut space.prepare(&query)?, &mut found)?;
            let cost = Cost { distances: space.distances(), ..Cost::default() };
            self.totals.add(cost);
            Ok(Answer::new(found.finish(), cost))
        })
    }

    fn search_batch(&self, queries: &[&M::Object], search: Search<'_>) -> Result<Vec<Answer>> {
        self.with_conditions_resolved(search, |search| {
            parallel::answers(queries.len(), &|at| self.search(queries[at], search))
        })
    }

    fn fields(&self, id: u64) -> Result<Option<Fields>> {
        Ok(self.contains(id)?.then(|| self.records.fields(id)))
    }

    fn set_fields(&mut self, id: u64, fields: &Fields) -> Result<()> {
        if !self.contains(id)? {
            return Err(Error::UnknownId(id));
        }
        self.records.set(id, fields, self.records.spelling(id).map(Vec::from))
    }

    fn field_names(&self) -> Result<Vec<String>> {
        Ok(self.records.schema().names())
    }

    fn set_indexed_fields(&mut self, names: &[&str]) -> Result<()> {
        self.records.set_indexed(names, self.len())
    }

    fn indexed_fields(&self) -> Result<Vec<String>> {
        Ok(self.records.indexed().to_vec())
    }

    fn set_key_field(&mut self, name: &str) -> Result<()> {
        self.records.set_key_field(name)
    }

    fn key_field(&self) -> Result<Option<String>> {
        Ok(self.records.schema().key_field().map(str::to_owned))
    }

    fn id_of(&self, key: &str) -> Result<Option<u64>> {
        self.records.id_of(key)
    }

    fn properties(&self) -> Result<BTreeMap<String, String>> {
        Ok(self.records.properties().clone())
    }

    fn set_property(&mut self, name: &str, value: Option<&str>) -> Result<()> {
        self.records.set_property(name, value)
    }

    fn check(&self) -> Result<Shape> {
        self.objects.check()?;
        Ok(Shape { height: 1, leaves: 1, ..Shape::default() })
    }

    fn info(&self) -> Info {
        Info {
            index: "scan".to_owned(),
            metric: self.metric.name().to_owned(),
            metric_parameters: self.metric.parameters(),
            object_type: self.metric.object_type(),
            objects: self.len(),
            resident_bytes: self.objects.resident_bytes(),
            ..Info::default()
        }
    }

    fn cost(&self) -> Cost {
        self.totals.get()
    }
}

impl<M: Metric> fmt::Debug for Scan<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut scan = f.debug_struct("Scan");
        scan.field("metric", &self.metric.name()).field("objects", &self.len()).finish()
    }
}
