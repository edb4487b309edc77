//! The native side of `metric_index.Index`, whose methods document these.

use std::path::PathBuf;

use anyhow::{Result, bail};
use bench_harness::library::collection::{Collection, READING};
use metric_core::{Error, Journal};
use pyo3::prelude::*;

use crate::{
    add::{self, Added},
    change::{self, Failure},
    columns::{Column, Rows, read_ids},
    conditions::{for_each_id, ids_to_remove, read_conditions},
    errors::{note_rollback, to_python},
    hit::Hit,
    incoming::{Incoming, Skipped},
    limits::{Arguments, Limits},
    lock::Shared,
    objects::{Batch, Form},
    search::{self, Origin},
    threads::Workers,
    values::{read_fields, write_fields},
};

#[pyclass(frozen, module = "metric_index._native")]
pub(crate) struct Handle {
    shared: Shared,
    form: Form,
}

impl Handle {
    pub(crate) fn new(collection: Collection, form: Form) -> Self {
        Self { shared: Shared::new(collection), form }
    }

    fn workers(&self, threads: i64) -> PyResult<Workers> {
        Workers::new(threads, self.form == Form::Value)
    }

    /// Makes a change that alters nothing if it is refused.
    fn change(
        &self,
        py: Python<'_>,
        change: impl FnOnce(&mut Collection) -> Result<()> + Send,
    ) -> PyResult<()> {
        self.shared.write(py, |c, writers| {
            change(c).inspect(|()| writers.changed()).inspect_err(|_| writers.failed())
        })
    }

    /// Does something that commits.
    fn committing(
        &self,
        py: Python<'_>,
        commit: impl FnOnce(&mut Collection) -> Result<()> + Send,
    ) -> PyResult<()> {
        self.shared.write(py, |c, writers| {
            writers.allow_commit()?;
            commit(c).inspect(|()| writers.committed()).inspect_err(|_| writers.failed())
        })
    }

    /// Finds ids and removes them in one step, so that no other thread comes between.
    fn remove_found(
        &self,
        py: Python<'_>,
        find: impl FnOnce(&Collection) -> Result<Vec<u64>> + Send,
    ) -> PyResult<u64> {
        let removed = self.shared.write(py, |c, writers| {
            let ids = find(c)?;
            let removed = change::remove(c, &ids).inspect(|_| writers.changed());
            Ok(removed.map_err(|error| {
                change::take_back(c, writers, error, |_| bail!("the records are gone"))
            }))
        })?;
        unless_failed(py, removed)
    }

    /// The hits have their records only if there is a `decode` for the objects.
    fn hits(
        &self,
        py: Python<'_>,
        origin: Origin<'_>,
        limits: Arguments<'_>,
        decode: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<Vec<Hit>> {
        let limits = Limits::read(limits)?;
        let with_records = decode.is_some();
        let found =
            self.shared.read(py, |c| search::one(c, origin, limits.reach(), with_records))?;
        Ok(found.into_iter().map(|found| Hit::of(found, self.form, decode)).collect())
    }
}

/// Raises the error of a change that failed, and says if the index was rolled back.
fn unless_failed<T>(py: Python<'_>, result: Result<T, Failure>) -> PyResult<T> {
    result.map_err(|failure| match failure {
        Failure::RolledBack(error) => note_rollback(py, to_python(py, error)),
        Failure::Undone(error) | Failure::Stuck(error) => to_python(py, error),
    })
}

#[pymethods]
impl Handle {
    fn search(
        &self,
        query: &Bound<'_, PyAny>,
        limits: Arguments<'_>,
        decode: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<Vec<Hit>> {
        self.hits(query.py(), Origin::Object(&self.form.read(query)?), limits, decode)
    }

    fn search_by_id(
        &self,
        py: Python<'_>,
        id: u64,
        limits: Arguments<'_>,
        decode: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<Vec<Hit>> {
        self.hits(py, Origin::Id(id), limits, decode)
    }

    fn search_batch(
        &self,
        queries: &Bound<'_, PyAny>,
        limits: Arguments<'_>,
        threads: i64,
    ) -> PyResult<Rows> {
        let limits = Limits::read(limits)?;
        let workers = self.workers(threads)?;
        let batch = Batch::read(self.form, queries, "query", 0, false)?;
        self.shared.read(queries.py(), |c| search::batch(c, &batch, limits.reach(), workers))
    }

    fn join(&self, py: Python<'_>, limits: Arguments<'_>, threads: i64) -> PyResult<Rows> {
        let limits = Limits::read(limits)?;
        let workers = self.workers(threads)?;
        self.shared.read(py, |c| search::join(c, limits.reach(), workers))
    }

    fn groups(
        &self,
        py: Python<'_>,
        limits: Arguments<'_>,
        threads: i64,
    ) -> PyResult<(Column, Column)> {
        let limits = Limits::read(limits)?;
        let workers = self.workers(threads)?;
        self.shared.read(py, |c| search::groups(c, limits.reach(), workers))
    }

    fn count(&self, py: Python<'_>) -> PyResult<u64> {
        self.shared.read(py, |c| Ok(c.index.len()))
    }

    fn contains(&self, py: Python<'_>, id: u64) -> PyResult<bool> {
        self.shared.read(py, |c| c.named(c.index.contains(id)))
    }

    fn ids(&self, py: Python<'_>, tests: Option<&Bound<'_, PyAny>>) -> PyResult<Column> {
        let conditions = read_conditions(tests)?;
        let mut ids = Column::default();
        self.shared.read(py, |c| for_each_id(c, &conditions, |id| ids.push(id)))?;
        Ok(ids)
    }

    fn has_none(&self, tests: &Bound<'_, PyAny>) -> PyResult<bool> {
        let conditions = read_conditions(Some(tests))?;
        self.shared.read(tests.py(), |c| c.has_none_that_pass(&conditions))
    }

    fn index_fields(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.shared.read(py, |c| c.named(c.index.indexed_fields()))
    }

    fn id_of(&self, py: Python<'_>, key: &str) -> PyResult<Option<u64>> {
        self.shared.read(py, |c| c.named(c.index.id_of(key)))
    }

    fn records<'py>(
        &self,
        py: Python<'py>,
        ids: &[u8],
        with_fields: bool,
    ) -> PyResult<Vec<(Bound<'py, PyAny>, Bound<'py, PyAny>)>> {
        let ids = read_ids(ids);
        let records = self.shared.read(py, |c| search::records(c, &ids, with_fields))?;
        let write = |(object, fields): search::Record| {
            Ok((self.form.write(py, &object)?, write_fields(py, &fields)?))
        };
        records.into_iter().map(write).collect()
    }

    fn fields<'py>(&self, py: Python<'py>, id: u64) -> PyResult<Bound<'py, PyAny>> {
        let fields = self
            .shared
            .read(py, |c| Ok(c.named(c.index.fields(id))?.ok_or(Error::UnknownId(id))?))?;
        write_fields(py, &fields)
    }

    /// The names of the fields, and that of the key.
    fn schema(&self, py: Python<'_>) -> PyResult<(Vec<String>, Option<String>)> {
        self.shared
            .read(py, |c| Ok((c.named(c.index.field_names())?, c.named(c.index.key_field())?)))
    }

    fn property(&self, py: Python<'_>, name: &str) -> PyResult<Option<String>> {
        self.shared.read(py, |c| c.named(c.index.property(name)))
    }

    /// Gives the description and any advice, as a JSON array.
    fn info(&self, py: Python<'_>) -> PyResult<String> {
        self.shared.read(py, |c| {
            let info = c.index.info();
            Ok(serde_json::to_string(&(&info, bench_harness::library::fitting::advice(&info)))?)
        })
    }

    /// Gives the index's shape as JSON.
    fn check(&self, py: Python<'_>) -> PyResult<String> {
        self.shared.read(py, |c| Ok(serde_json::to_string(&c.named(c.index.check())?)?))
    }

    fn journal(&self, py: Python<'_>) -> PyResult<String> {
        self.shared.read(py, |c| Ok(c.index.journal().to_string()))
    }

    fn backup(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        self.shared.read(py, |c| c.named(c.index.backup(&path)))
    }

    /// A handle that stays at the latest commit, or `None` if nobody else can change this one.
    fn pinned(&self, py: Python<'_>) -> PyResult<Option<Self>> {
        let pinned = self.shared.read(py, Collection::pinned)?;
        Ok(pinned.map(|pinned| Self::new(pinned, self.form)))
    }

    fn check_records(&self, chunks: &Bound<'_, PyAny>, replace: bool, skips: bool) -> PyResult<()> {
        let incoming = Incoming::new(self.form, chunks, skips)?;
        self.shared.read(chunks.py(), |c| add::check(c, incoming, replace))
    }

    /// `checked` are the same records once more, unless they are a stream. The check and the change
    /// are one step. `reading` is what the index is to remember with them.
    fn add(
        &self,
        chunks: &Bound<'_, PyAny>,
        checked: Option<&Bound<'_, PyAny>>,
        replace: bool,
        skips: bool,
        reading: Option<&str>,
    ) -> PyResult<(Column, Option<Skipped>)> {
        let checked = checked.map(|chunks| Incoming::new(self.form, chunks, skips)).transpose()?;
        let mut incoming = Incoming::new(self.form, chunks, skips)?;
        let ids = self.shared.write(chunks.py(), |c, writers| {
            let checked = checked.map_or(Ok(()), |checked| add::check(c, checked, replace));
            checked.inspect_err(|_| writers.failed())?;
            let mut added =
                if writers.others_are_pending() { Added::undoable() } else { Added::default() };
            let store = if replace { add::replace } else { add::add };
            let stored = store(c, &mut incoming, &mut added).and_then(|()| {
                reading.map_or(Ok(()), |_| c.change(|index| index.set_property(READING, reading)))
            });
            Ok(match stored.inspect(|()| writers.changed()) {
                Ok(()) => Ok(added.ids),
                Err(error) => Err(change::take_back(c, writers, error, |c| added.undo(c))),
            })
        })?;
        Ok((unless_failed(chunks.py(), ids)?, incoming.skipped))
    }

    fn remove(&self, py: Python<'_>, ids: &[u8]) -> PyResult<u64> {
        self.remove_found(py, |_| Ok(read_ids(ids)))
    }

    fn remove_keys(&self, py: Python<'_>, keys: Vec<String>) -> PyResult<u64> {
        self.remove_found(py, |c| {
            keys.iter().filter_map(|key| c.named(c.index.id_of(key)).transpose()).collect()
        })
    }

    fn remove_matching(&self, py: Python<'_>, tests: &Bound<'_, PyAny>) -> PyResult<u64> {
        let conditions = read_conditions(Some(tests))?;
        self.remove_found(py, |c| ids_to_remove(c, &conditions))
    }

    fn set_index_fields(&self, py: Python<'_>, names: Vec<String>) -> PyResult<()> {
        self.change(py, |c| c.index_fields(&names))
    }

    fn set_fields(&self, py: Python<'_>, id: u64, fields: &Bound<'_, PyAny>) -> PyResult<()> {
        let fields = read_fields(fields)?;
        self.change(py, |c| c.change(|index| index.set_fields(id, &fields)))
    }

    fn set_key(&self, py: Python<'_>, name: &str) -> PyResult<()> {
        self.change(py, |c| c.set_key(name))
    }

    fn set_journal(&self, py: Python<'_>, journal: &str) -> PyResult<()> {
        let journal = journal.parse::<Journal>().map_err(|error| to_python(py, error.into()))?;
        self.committing(py, |c| c.change(|index| index.set_journal(journal)))
    }

    fn commit(&self, py: Python<'_>) -> PyResult<()> {
        self.committing(py, Collection::commit)
    }

    fn rollback(&self, py: Python<'_>) -> PyResult<()> {
        self.shared.write(py, |c, writers| {
            writers.rolled_back();
            c.change(|index| index.rollback())
        })
    }

    fn compact(&self, py: Python<'_>, upgrade: bool) -> PyResult<()> {
        self.committing(py, |c| {
            c.change(|index| if upgrade { index.upgrade() } else { index.compact() })
        })
    }

    fn close(&self, py: Python<'_>) -> PyResult<()> {
        self.shared.close(py)
    }
}
