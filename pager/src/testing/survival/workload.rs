//! Several transactions with splits, removals, evictions, a rollback and a compaction.

use metric_core::{MetricIndex, Result, internal::Random};

use super::kit::{Contents, Kit, agree, contents, cramped};
use crate::block::{Part, testing::FaultVolume};

type Index = dyn MetricIndex<Object = str>;

/// What a file may hold after the workload has stopped.
#[derive(Default)]
pub(super) struct Ledger {
    acknowledged: Contents<str>,
    in_flight: Option<Contents<str>>,
    working: Contents<str>,
    /// Whether the workload stopped in a commit, where a crash has the most ways to go.
    pub(super) stopped_in_commit: bool,
}

/// A volume that holds an empty index.
pub(super) fn blank(kit: &Kit<str>) -> FaultVolume {
    let volume = FaultVolume::default();
    drop(kit.create(volume.clone()).unwrap());
    FaultVolume::from_parts(volume.bytes(Part::Main), None)
}

impl Ledger {
    /// Runs the workload up to its first error, after which nothing more may be committed.
    pub(super) fn run(&mut self, kit: &Kit<str>, volume: &FaultVolume) -> Result<()> {
        let mut index = kit.open(volume.clone(), cramped())?;
        let outcome = self.transactions(kit, &mut *index);
        // A change that failed before it began leaves the transaction open, and whole.
        if outcome.is_err() {
            self.stopped_in_commit = self.in_flight.is_some();
            let _ = self.commit(&mut *index, Index::commit);
        }
        outcome
    }

    fn transactions(&mut self, kit: &Kit<str>, index: &mut Index) -> Result<()> {
        let random = &mut Random::new(2);
        let mut word = || (kit.object)(random);
        // The sketch is learnt in the second transaction.
        for ids in [0..50, 50..110] {
            ids.into_iter().try_for_each(|id| self.insert(index, id, word()))?;
            self.commit(index, Index::commit)?;
        }
        (200..210).try_for_each(|id| self.insert(index, id, word()))?;
        self.working = self.acknowledged.clone();
        index.rollback()?;

        for id in (0..110).step_by(3) {
            index.remove(id)?;
            self.working.remove(&id);
        }
        self.commit(index, Index::commit)?;
        for id in [1, 2, 300] {
            let word = word();
            index.upsert(id, &word)?;
            self.working.insert(id, word);
        }
        self.commit(index, Index::compact)?;
        (400..405).try_for_each(|id| {
            self.insert(index, id, word())?;
            self.commit(index, Index::commit)
        })
    }

    fn insert(&mut self, index: &mut Index, id: u64, word: String) -> Result<()> {
        index.insert(id, &word)?;
        self.working.insert(id, word);
        Ok(())
    }

    fn commit(&mut self, index: &mut Index, commit: fn(&mut Index) -> Result<()>) -> Result<()> {
        self.in_flight.get_or_insert_with(|| self.working.clone());
        commit(index)?;
        (self.acknowledged, self.in_flight) = (self.working.clone(), None);
        Ok(())
    }

    /// Says what is wrong unless the index is sound and holds the last acknowledged commit or the
    /// one in flight.
    pub(super) fn judge(&self, kit: &Kit<str>, index: &Index) -> Result<(), String> {
        index.check().map_err(|error| error.to_string())?;
        let found = contents(index).map_err(|error| error.to_string())?;
        if found != self.acknowledged && Some(&found) != self.in_flight.as_ref() {
            return Err(format!("its {} objects are those of no commit", found.len()));
        }
        let scan = kit.scan(&found).unwrap();
        let right = agree(&kit.answers(index, 1), &kit.answers(&scan, 1));
        right.then_some(()).ok_or_else(|| "its answers are not the scan's".to_owned())
    }
}
