//! The records that the key map, the indexes on fields or a set of ids name.

use std::ops::ControlFlow;

use metric_core::{
    Condition, IdSet, Result,
    internal::{
        RowTest,
        field_index::{Entry, Findable, Lookup},
    },
};

use super::{
    few::{Few, MOST_IDS, Objects},
    prices::{ENTRY, Prices},
};
use crate::{block::Tally, filter::work::Work, store::state::Store};

/// What names records, among which are all that pass.
#[derive(Debug)]
pub(super) enum Source {
    Ids(IdSet),
    Lookup(Lookup),
}

/// What a source is expected to give and to cost.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Forecast {
    pub(super) records: f64,
    /// Naming the records and testing them.
    pub(super) listing: Work,
    /// Getting their objects.
    pub(super) fetching: Work,
}

impl Forecast {
    fn total(self) -> Work {
        self.listing + self.fetching
    }
}

#[derive(Clone, Copy)]
pub(super) struct Naming<'a> {
    pub(super) test: &'a RowTest,
    pub(super) among: Option<&'a IdSet>,
    pub(super) prices: Prices,
    pub(super) store: &'a Store,
    pub(super) tally: &'a Tally,
}

/// The records that have been named so far. One may be named several times.
#[derive(Default)]
struct Named {
    passing: Vec<u64>,
    /// Their rows have to decide.
    untested: Vec<u64>,
    carried: Objects,
}

impl Naming<'_> {
    /// The cheapest source, if there is one whose records fit in memory.
    pub(super) fn choose(self, conditions: &[Condition]) -> Result<Option<(Source, Forecast)>> {
        let key = self.store.fields.schema.key_field();
        let lookup = Findable { key, indexed: &self.store.field_indexes.names }.lookup(conditions);
        let by_lookup = lookup.map(|lookup| self.decide(lookup)).transpose()?;
        let by_lookup = by_lookup.map(|(lookup, forecast)| (Source::Lookup(lookup), forecast));
        let by_ids =
            self.among.map(|ids| (Source::Ids(ids.clone()), self.by_id(ids.as_slice().len())));
        let sources = by_lookup.into_iter().chain(by_ids);
        let fitting = sources.filter(|(_, forecast)| forecast.records <= MOST_IDS as f64 / 2.0);
        Ok(fitting.min_by(|a, b| a.1.total().total_cmp(&b.1.total())))
    }

    /// Records that are each found by one lookup, tested by another, and then fetched.
    fn by_id(self, count: usize) -> Forecast {
        let records = count as f64;
        let Prices { lookup, fetch, .. } = self.prices;
        Forecast { records, listing: records * 2.0 * lookup, fetching: records * fetch }
    }

    /// The lookup with each choice in it made.
    fn decide(self, lookup: Lookup) -> Result<(Lookup, Forecast)> {
        let each = |parts: Vec<Lookup>| -> Result<Vec<_>> {
            parts.into_iter().map(|part| self.decide(part)).collect()
        };
        let forecast = match lookup {
            Lookup::Keys(ref keys) => self.by_id(keys.len()),
            Lookup::Index { field, in_lists, ref stretches } => {
                let tree = self.store.field_indexes.trees[field];
                let mut records = 0.0;
                for stretch in stretches {
                    records += tree.estimate(stretch, &self.store.pager, self.tally)?;
                }
                let needs_rows = in_lists || self.number_if_alone(field).is_none();
                let testing = if needs_rows { self.prices.lookup } else { 0.0 };
                let fetch = if self.prices.are_objects_carried() { 0.0 } else { self.prices.fetch };
                let seeking = stretches.len() as f64 * self.prices.lookup;
                let listing = seeking + records * (ENTRY + testing);
                Forecast { records, listing, fetching: records * fetch }
            }
            Lookup::Union(parts) => {
                let (parts, forecasts): (_, Vec<_>) = each(parts)?.into_iter().unzip();
                let sum = |part: fn(&Forecast) -> f64| forecasts.iter().map(part).sum();
                let forecast = Forecast {
                    records: sum(|it| it.records),
                    listing: sum(|it| it.listing),
                    fetching: sum(|it| it.fetching),
                };
                return Ok((Lookup::Union(parts), forecast));
            }
            Lookup::Choice(parts) => {
                let cheapest =
                    each(parts)?.into_iter().min_by(|a, b| a.1.total().total_cmp(&b.1.total()));
                return Ok(cheapest.unwrap_or((Lookup::Union(Vec::new()), Forecast::default())));
            }
        };
        Ok((lookup, forecast))
    }

    /// The number of an indexed field in the rows, if the conditions test no other field.
    fn number_if_alone(self, field: usize) -> Option<u64> {
        let number = self.store.fields.schema.number(&self.store.field_indexes.names[field]);
        number.filter(|&number| self.test.tests_only(number))
    }

    /// The records that pass, unless the source names far more than was forecast.
    pub(super) fn list(self, source: &Source) -> Result<Option<Few>> {
        let Store { pager, directory, fields, .. } = self.store;
        let mut named = Named::default();
        match source {
            Source::Ids(ids) => {
                for &id in ids.as_slice() {
                    named.untested.extend(directory.get(id, pager, self.tally)?.map(|_| id));
                }
            }
            Source::Lookup(lookup) => {
                if self.gather(lookup, &mut named)?.is_break() {
                    return Ok(None);
                }
            }
        }
        let Named { mut passing, mut untested, carried } = named;
        untested.sort_unstable();
        untested.dedup();
        for id in untested {
            if self.test.is_empty()
                || fields.rows.with(id, pager, self.tally, |row| self.test.passes(row))?
            {
                passing.push(id);
            }
        }
        passing.retain(|&id| self.among.is_none_or(|ids| ids.contains(id)));
        passing.sort_unstable();
        passing.dedup();
        Ok(Some(Few::new(passing, carried)))
    }

    fn gather(self, lookup: &Lookup, named: &mut Named) -> Result<ControlFlow<()>> {
        let Store { pager, fields, field_indexes, .. } = self.store;
        match lookup {
            Lookup::Keys(keys) => {
                for key in keys {
                    named.untested.extend(fields.id_of(key, pager, self.tally)?);
                }
            }
            Lookup::Index { field, stretches, .. } => {
                let alone = self.number_if_alone(*field);
                let mut row = Vec::new();
                let mut take =
                    |entry: &[u8]| self.take(Entry::read(entry)?, alone, &mut row, named);
                let tree = field_indexes.trees[*field];
                for stretch in stretches {
                    if tree.walk(stretch, pager, self.tally, &mut take)?.is_break() {
                        return Ok(ControlFlow::Break(()));
                    }
                }
            }
            Lookup::Union(parts) | Lookup::Choice(parts) => {
                for part in parts {
                    if self.gather(part, named)?.is_break() {
                        return Ok(ControlFlow::Break(()));
                    }
                }
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// If the conditions test only the field of the number `alone`, its value in the entry decides.
    #[inline]
    fn take(
        self,
        entry: Entry<'_>,
        alone: Option<u64>,
        row: &mut Vec<u8>,
        named: &mut Named,
    ) -> Result<ControlFlow<()>> {
        if !alone.is_some_and(|number| entry.write_row(number, row)) {
            named.untested.push(entry.id);
        } else if self.test.passes(row)? {
            named.passing.push(entry.id);
        } else {
            return Ok(ControlFlow::Continue(()));
        }
        if !entry.object.is_empty() {
            named.carried.hold(entry.id, entry.object);
        }
        let fits = named.passing.len() + named.untested.len() <= MOST_IDS;
        Ok(if fits { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
    }
}
