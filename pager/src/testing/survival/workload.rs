//! Several transactions with splits, removals, evictions, a rollback and a compaction, and with
//! the log a change of journal each way.

use std::borrow::Borrow;

use metric_core::{Journal, MetricIndex, Owned, Result, internal::Random};

use super::{
    fixture::{Contents, Fixture, Stored, agree, contents, small_cache},
    records::{self, KEY, NOTE, fields_of},
};
use crate::block::{Part, testing::FaultVolume};

type Index<O> = dyn MetricIndex<Object = O>;

/// What a file may hold after the workload has stopped.
pub(super) struct Expected<O: Stored + ?Sized> {
    acknowledged: Contents<O>,
    in_flight: Option<Contents<O>>,
    working: Contents<O>,
    /// Whether the workload stopped in a commit, where a crash has the most ways to go.
    pub(super) stopped_in_commit: bool,
}

/// A volume that holds an empty index.
pub(super) fn empty_index<O: Stored + ?Sized>(fixture: &Fixture<O>) -> FaultVolume {
    let volume = FaultVolume::default();
    drop(fixture.create(volume.clone()).unwrap());
    FaultVolume::from_parts(volume.bytes(Part::Main), None)
}

impl<O: Stored + ?Sized> Expected<O> {
    pub(super) fn new() -> Self {
        let empty = Contents::<O>::new;
        Self { acknowledged: empty(), in_flight: None, working: empty(), stopped_in_commit: false }
    }

    /// Runs the workload up to its first error, after which nothing more may be committed.
    pub(super) fn run(&mut self, fixture: &Fixture<O>, volume: &FaultVolume) -> Result<()> {
        let mut index = fixture.open(volume.clone(), small_cache())?;
        let outcome = self.transactions(fixture, &mut *index);
        // A change that failed before it began leaves the transaction open, and whole.
        if outcome.is_err() {
            self.stopped_in_commit = self.in_flight.is_some();
            let _ = self.commit(&mut *index, Index::<O>::commit);
        }
        outcome
    }

    fn transactions(&mut self, fixture: &Fixture<O>, index: &mut Index<O>) -> Result<()> {
        let random = &mut Random::new(2);
        let mut object = || (fixture.object)(random);
        index.set_key_field(KEY)?;
        // The sketch is learned in the second transaction. The first builds the index on a field.
        for ids in [0..50, 50..110] {
            ids.into_iter().try_for_each(|id| self.insert(index, id, object()))?;
            index.set_indexed_fields(&[NOTE])?;
            self.commit(index, Index::<O>::commit)?;
        }
        (200..210).try_for_each(|id| self.insert(index, id, object()))?;
        self.working = self.acknowledged.clone();
        index.rollback()?;

        for id in (0..110).step_by(3) {
            index.remove(id)?;
            self.working.remove(&id);
        }
        self.commit(index, Index::<O>::commit)?;
        for id in [1, 2, 300] {
            let object = object();
            index.upsert(id, object.borrow())?;
            self.working.insert(id, object);
        }
        self.commit(index, Index::<O>::compact)?;
        if fixture.uses_log() {
            self.insert(index, 301, object())?;
            self.commit(index, |index| index.set_journal(Journal::Rollback))?;
            self.insert(index, 302, object())?;
            self.commit(index, |index| index.set_journal(Journal::Wal))?;
        }
        (400..405).try_for_each(|id| {
            self.insert(index, id, object())?;
            self.commit(index, Index::<O>::commit)
        })
    }

    fn insert(&mut self, index: &mut Index<O>, id: u64, object: Owned<O>) -> Result<()> {
        index.insert_with(id, object.borrow(), &fields_of(id))?;
        self.working.insert(id, object);
        Ok(())
    }

    fn commit(
        &mut self,
        index: &mut Index<O>,
        commit: fn(&mut Index<O>) -> Result<()>,
    ) -> Result<()> {
        self.in_flight.get_or_insert_with(|| self.working.clone());
        commit(index)?;
        (self.acknowledged, self.in_flight) = (self.working.clone(), None);
        Ok(())
    }

    /// Says what is wrong unless the index is sound and holds the last acknowledged commit or the
    /// one in flight.
    pub(super) fn verify(&self, fixture: &Fixture<O>, index: &Index<O>) -> Result<(), String> {
        index.check().map_err(|error| error.to_string())?;
        if !records::are_intact(index).map_err(|error| error.to_string())? {
            return Err("its fields or keys are not those of its objects".to_owned());
        }
        let found = contents(index).map_err(|error| error.to_string())?;
        if found != self.acknowledged && Some(&found) != self.in_flight.as_ref() {
            return Err(format!("its {} objects are those of no commit", found.len()));
        }
        let scan = fixture.scan(&found).unwrap();
        let right = agree(&fixture.answers(index, 1), &fixture.answers(&scan, 1));
        right.then_some(()).ok_or_else(|| "its answers are not the scan's".to_owned())
    }
}
