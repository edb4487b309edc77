//! Rebuilding an index in place.

use std::mem;

use metric_core::{Error, Result, internal::ensure_sound};

use super::{
    bulk::load::Repeats,
    engine::{Engine, EngineConfig, Transaction},
    incoming::Incoming,
};
use crate::{
    block::Pager,
    store::{
        cursor::{Cursor, PageCursor},
        field_index,
        header::Generation,
        operation::Operation,
    },
};

impl Engine {
    /// Builds the index anew in a scratch file, with the structures of `generation`, and then copies
    /// that over this one in a single transaction. Unlike a rename, this keeps the file's locks,
    /// links and permissions.
    pub(super) fn compact(
        &mut self,
        generation: Generation,
        operation: &Operation<'_>,
    ) -> Result<()> {
        self.writable(operation)?;
        self.store.pager.wait_for_readers(&operation.tally)?;
        self.store.pager.set_cache(self.cache / 2, &operation.tally)?;
        let fresh = self.rebuilt(generation, operation);
        if fresh.is_err() {
            // The cause of the failure says more than any error that follows from it.
            let _ = self.store.pager.set_cache(self.cache, &operation.tally);
        }
        let fresh = fresh?;
        let before = mem::replace(&mut self.transaction, Transaction::Interrupted);
        match self.store.pager.replace_with(fresh, &operation.tally) {
            // Readers were in the way, and nothing has changed.
            Err(locked @ Error::Locked(_)) => {
                self.transaction = before;
                self.store.pager.set_cache(self.cache, &operation.tally).and(Err(locked))
            }
            replaced => replaced.and_then(|()| self.reload(operation)),
        }
    }

    fn rebuilt(&self, generation: Generation, operation: &Operation<'_>) -> Result<Pager> {
        let config = EngineConfig {
            manifest: self.manifest.clone(),
            options: self.store.options.clone(),
            loader: self.loader,
            cache: self.cache / 2,
            repeats: Repeats::AtTheEnd,
        };
        let scratch = self.store.pager.scratch(config.cache)?;
        let mut fresh = Self::create(scratch, config, generation, operation)?;
        let reader = self.reader(operation)?;
        let mut by_id = Cursor::default();
        let mut by_page =
            self.algorithm.loads_in_any_order().then(|| PageCursor::new(reader)).transpose()?;
        let mut next = |record: &mut Incoming| {
            let id = match &mut by_page {
                Some(cursor) => cursor.next(reader, &mut record.object)?,
                None => by_id.next(reader)?.map(|(id, object)| {
                    record.object = object;
                    id
                }),
            };
            Ok(id.map(|id| record.id = id).is_some())
        };
        let copied =
            fresh.extend(&mut next, self.len(), operation).map_err(|error| match error {
                Error::DuplicateId(id) => Error::damaged(format!("it has object {id} twice")),
                other => other,
            })?;
        ensure_sound!(
            copied == self.len(),
            "it has {copied} objects, and should have {}",
            self.len()
        );
        fresh.store.fields =
            self.store.fields.copy(&self.store.pager, &mut fresh.store.pager, &operation.tally)?;
        field_index::set_names(
            &mut fresh.store,
            self.store.field_indexes.names.clone(),
            operation,
        )?;
        fresh.save(operation)?;
        Ok(fresh.store.pager)
    }
}
