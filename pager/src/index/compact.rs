//! Rebuilding an index in place.

use std::{iter, mem};

use metric_core::{Error, Result};

use super::{
    engine::{Engine, EngineConfig, Transaction},
    incoming::Incoming,
};
use crate::{
    block::Pager,
    store::{cursor::Cursor, field_index, header::Generation, operation::Operation},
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
        };
        let scratch = self.store.pager.scratch(config.cache)?;
        let mut fresh = Self::create(scratch, config, generation, operation)?;
        let mut cursor = Cursor::default();
        let objects = iter::from_fn(|| self.next(&mut cursor, operation).transpose());
        fresh.extend(
            &mut objects.map(|next| next.map(|(id, object)| Incoming::bare(id, object))),
            operation,
        )?;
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
