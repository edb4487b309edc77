//! What the engine does so that others can use its file: the journal, backups, and a second view.

use std::{ops::Deref, path::Path};

use metric_core::{Error, Journal, Result};

use super::engine::{Engine, EngineConfig, Transaction};
use crate::{
    block::{Pager, Pinned},
    store::{manifest::Manifest, operation::Operation},
};

/// How an index holds its engine.
///
/// Nothing with a destructor or a lock is generic over the metric. Otherwise whatever a closure
/// borrows would stay borrowed until the index is dropped.
// The large variant is the usual one, and a box would cost each of its calls a load.
#[allow(clippy::large_enum_variant)]
pub(super) enum HeldEngine {
    /// That of a writer, or of a reader whose lock keeps writers out.
    Own(Engine),
    /// That of one commit of a reader beside which a writer may commit.
    Pinned(Pinned<Engine>),
}

impl Deref for HeldEngine {
    type Target = Engine;

    #[inline]
    fn deref(&self) -> &Engine {
        match self {
            Self::Own(engine) => engine,
            Self::Pinned(engine) => engine,
        }
    }
}

impl Engine {
    pub(super) fn set_journal(
        &mut self,
        journal: Journal,
        operation: &Operation<'_>,
    ) -> Result<()> {
        self.writable(operation)?;
        self.commit(operation)?;
        self.store.pager.set_journal(journal, &operation.tally)
    }

    pub(super) fn backup(&self, path: &Path, operation: &Operation<'_>) -> Result<()> {
        self.store.pager.check_usable()?;
        match self.transaction {
            Transaction::Clean => self.store.pager.backup(path, &operation.tally),
            Transaction::Changed => Err(Error::Uncommitted),
            Transaction::Interrupted => Err(Error::NeedsRollback),
        }
    }

    /// An engine for another pager of the same file, which may be at a later commit.
    pub(super) fn on_pager(&self, pager: Pager, operation: &Operation<'_>) -> Result<Self> {
        let config = EngineConfig {
            manifest: Manifest::read(&pager, &operation.tally)?,
            options: self.store.options.clone(),
            loader: self.loader,
            cache: self.cache,
            repeats: self.repeats,
        };
        Self::open(pager, config, operation)
    }
}
