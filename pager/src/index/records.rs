//! The engine's operations on fields, keys and properties.

use std::sync::Arc;

use metric_core::{Condition, Error, Fields, Result, Search, internal::set_property};

use super::engine::Engine;
use crate::{
    block::Class,
    query::restriction::Restriction,
    store::{field_index, operation::Operation, state::Store},
};

impl Engine {
    /// The store, unless a change stopped half-way.
    pub(super) fn store(&self, operation: &Operation<'_>) -> Result<&Store> {
        Ok(self.reader(operation)?.store)
    }

    /// The fields under `id`, which are empty if there is no such record.
    pub(super) fn fields(&self, id: u64, operation: &Operation<'_>) -> Result<Fields> {
        let store = self.store(operation)?;
        store.fields.fields(id, &store.pager, &operation.tally)
    }

    pub(super) fn spelling(&self, id: u64, operation: &Operation<'_>) -> Result<Option<Vec<u8>>> {
        let store = self.store(operation)?;
        store.fields.spelling(id, &store.pager, &operation.tally)
    }

    pub(super) fn id_of(&self, key: &str, operation: &Operation<'_>) -> Result<Option<u64>> {
        let store = self.store(operation)?;
        store.fields.id_of(key, &store.pager, &operation.tally)
    }

    pub(super) fn restriction(
        &self,
        conditions: &[Condition],
        operation: &Operation<'_>,
    ) -> Result<Arc<Restriction>> {
        self.searcher(operation)?
            .restrictions
            .get(Search::range(0.0).matching(conditions), self.reader(operation)?)
    }

    pub(super) fn set_fields(
        &mut self,
        id: u64,
        fields: &Fields,
        operation: &Operation<'_>,
    ) -> Result<()> {
        let tally = &operation.tally;
        self.writable(operation)?.page_of(id)?.ok_or(Error::UnknownId(id))?;
        let spelling = self.spelling(id, operation)?;
        let row = self.store.fields.check_row(
            id,
            fields,
            spelling.as_deref(),
            &self.store.pager,
            tally,
        )?;
        let is_indexed = !self.store.field_indexes.names.is_empty();
        let object = if is_indexed { self.get(id, operation)? } else { None }.unwrap_or_default();
        self.change(operation, |writer, _| {
            field_index::removing(writer.store, id, &object, tally)?;
            let Store { fields, pager, .. } = writer.store;
            fields.remove(id, pager, tally)?;
            fields.insert(id, row, pager, tally)?;
            field_index::inserted(writer.store, id, &object, tally)
        })
    }

    pub(super) fn set_indexed_fields(
        &mut self,
        names: &[&str],
        operation: &Operation<'_>,
    ) -> Result<()> {
        let Store { fields, field_indexes, .. } = self.writable(operation)?.store;
        let names = fields.schema.to_index(names, &field_indexes.names, self.len())?;
        if names == field_indexes.names {
            return Ok(());
        }
        self.change(operation, |writer, _| field_index::set_names(writer.store, names, operation))
    }

    pub(super) fn set_key_field(&mut self, name: &str, operation: &Operation<'_>) -> Result<()> {
        if self.writable(operation)?.store.fields.schema.key_field() == Some(name) {
            return Ok(());
        }
        self.change(operation, |writer, _| {
            let scratch = writer.store.scratch();
            writer.store.fields.set_key_field(
                name,
                &scratch,
                &mut writer.store.pager,
                &operation.tally,
            )
        })?
    }

    pub(super) fn set_property(
        &mut self,
        name: &str,
        value: Option<&str>,
        operation: &Operation<'_>,
    ) -> Result<()> {
        self.writable(operation)?;
        set_property(&mut self.manifest.properties, name, value)?;
        let manifest = self.manifest.to_bytes();
        self.change(operation, |writer, _| {
            let Store { header, pager, .. } = writer.store;
            header.manifest.write(&manifest?, pager, Class::Upkeep, &operation.tally)
        })
    }
}
