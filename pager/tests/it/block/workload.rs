//! A seeded run of changes, and a model of what the file must then hold.

use std::collections::BTreeMap;

use metric_core::{Journal, Result, internal::Random};
use pager::block::{Class, Limits, Mode, PageId, Pager, Part, Tally, testing::FaultVolume};

use super::{PAGE, ROOMY, TINY, id, open};

/// The first byte of the root, the byte that fills each page in use, and the free pages.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct State {
    root: u8,
    pages: BTreeMap<PageId, u8>,
    free: Vec<PageId>,
}

impl State {
    pub(super) fn of(pager: &Pager) -> Result<Self> {
        let tally = Tally::default();
        pager.verify(&tally)?;
        let (free, mut pages) = (pager.free_pages(&tally)?, BTreeMap::new());
        for id in (1..pager.page_count()).map(id).filter(|id| !free.contains(id)) {
            let page = pager.read(id, Class::Data, &tally)?;
            assert_eq!(*page, [page[0]; PAGE - 4]);
            pages.insert(id, page[0]);
        }
        Ok(Self { root: pager.root()[0], pages, free })
    }

    pub(super) fn change(
        &mut self,
        pager: &mut Pager,
        count: usize,
        random: &mut Random,
    ) -> Result<()> {
        let tally = Tally::default();
        self.root = random.bits() as u8;
        pager.root_mut()?[0] = self.root;
        for _ in 0..count {
            let pick = random.below(self.pages.len().max(1));
            let id = match (self.pages.keys().nth(pick).copied(), random.below(6)) {
                (Some(id), 0) => {
                    pager.free(id, &tally)?;
                    self.pages.remove(&id);
                    self.free.insert(0, id);
                    continue;
                }
                (Some(id), 1..=3) => id,
                _ => {
                    let id = pager.allocate(Class::Data, &tally)?;
                    self.free.retain(|&free| free != id);
                    assert_eq!(self.pages.insert(id, 0), None);
                    id
                }
            };
            let page = pager.write(id, Class::Data, &tally)?;
            assert_eq!(*page, [self.pages[&id]; PAGE - 4]);
            page.fill(random.bits() as u8);
            self.pages.insert(id, page[0]);
        }
        Ok(())
    }
}

/// The states that a file may be found in. `None` is no index at all.
#[derive(Debug, Default)]
pub(super) struct Outcome {
    acknowledged: Option<State>,
    in_flight: Option<State>,
}

impl Outcome {
    fn commit(&mut self, state: &State, commit: impl FnOnce(&Tally) -> Result<()>) -> Result<()> {
        self.in_flight = Some(state.clone());
        commit(&Tally::default())?;
        self.acknowledged = self.in_flight.take();
        Ok(())
    }

    /// What a new writer does: it opens the file, and commits a few changes to what it finds.
    pub(super) fn go_on(&mut self, volume: &FaultVolume) -> Result<()> {
        let mut pager = open(volume, Mode::ReadWrite, TINY)?;
        let mut state = State::of(&pager)?;
        assert!([&self.acknowledged, &self.in_flight].contains(&&Some(state.clone())));
        self.acknowledged = Some(state.clone());
        state.change(&mut pager, 12, &mut Random::new(9))?;
        self.commit(&state, |tally| pager.commit(tally))
    }

    pub(super) fn has_index(&self) -> bool {
        self.acknowledged.is_some()
    }

    /// Opens the volume to read and then to write, and returns what both found if it is allowed.
    pub(super) fn verify(&self, volume: &FaultVolume) -> Result<Option<State>, String> {
        let steps = volume.steps();
        let found = find(volume, Mode::ReadOnly)?;
        assert_eq!(volume.steps(), steps, "a reader wrote");
        if found != find(volume, Mode::ReadWrite)? {
            return Err("a reader and a writer disagree".into());
        }
        if found == self.acknowledged || (found.is_some() && found == self.in_flight) {
            Ok(found)
        } else {
            Err(format!("found {found:?}, but expected {self:?}"))
        }
    }
}

fn find(volume: &FaultVolume, mode: Mode) -> Result<Option<State>, String> {
    if volume.bytes(Part::Main).is_none() {
        return Ok(None);
    }
    match open(volume, mode, TINY).and_then(|pager| State::of(&pager)) {
        Err(metric_core::Error::NotAnIndex) => Ok(None),
        found => found.map(Some).map_err(|error| error.to_string()),
    }
}

#[derive(Clone, Copy)]
pub(super) enum End {
    Commit,
    Rollback,
    Drop,
    /// Replace the file with one made by this many changes.
    Replace(usize),
    Resize(usize),
    Switch(Journal),
}

/// How many changes each round makes, and what follows them.
pub(super) type Rounds = &'static [(usize, End)];

pub(super) const WITH_JOURNAL: Rounds = &[
    (50, End::Rollback),
    (70, End::Commit),
    (3, End::Commit),
    (40, End::Rollback),
    (3, End::Rollback),
    (40, End::Commit),
    (0, End::Commit),
    (30, End::Drop),
    (20, End::Replace(25)),
    (20, End::Resize(ROOMY)),
    (30, End::Commit),
    (10, End::Resize(20 * PAGE)),
    (0, End::Replace(130)),
    (30, End::Drop),
    (20, End::Commit),
];

pub(super) const WITH_LOG: Rounds = &[
    (30, End::Switch(Journal::Wal)),
    (3, End::Commit),
    (40, End::Rollback),
    (3, End::Commit),
    (40, End::Commit),
    (2, End::Commit),
    (20, End::Commit),
    (0, End::Commit),
    (20, End::Drop),
    (20, End::Replace(25)),
    (20, End::Resize(ROOMY)),
    (10, End::Commit),
    (5, End::Switch(Journal::Rollback)),
    (10, End::Commit),
    (5, End::Switch(Journal::Wal)),
    (10, End::Commit),
    (0, End::Replace(70)),
    (20, End::Commit),
];

/// A few of each step of the log, for tests that multiply them.
pub(super) const BRIEFLY_WITH_LOG: Rounds = &[
    (6, End::Switch(Journal::Wal)),
    (3, End::Commit),
    (30, End::Commit),
    (3, End::Commit),
    (3, End::Switch(Journal::Rollback)),
];

/// A checkpoint is due at 16 pages.
pub(super) const SMALL_LOG: Limits = Limits { wait: None, log_cap: 64 * PAGE as u64 };

/// Runs until the first error.
pub(super) fn run(volume: &FaultVolume, plan: Rounds, seed: u64) -> (Outcome, Result<()>) {
    let mut outcome = Outcome::default();
    let result = rounds(volume, plan, &mut Random::new(seed), &mut outcome);
    (outcome, result)
}

fn rounds(
    volume: &FaultVolume,
    plan: Rounds,
    random: &mut Random,
    outcome: &mut Outcome,
) -> Result<()> {
    let (mut state, tally) = (State::default(), Tally::default());
    let mut pager = Pager::create(Box::new(volume.clone()), PAGE, TINY)?;
    for (changes, end) in plan.iter().copied() {
        pager.set_limits(SMALL_LOG);
        state.change(&mut pager, changes, random)?;
        match end {
            End::Commit => outcome.commit(&state, |tally| pager.commit(tally))?,
            End::Rollback => pager.rollback(&tally)?,
            End::Drop => {
                drop(pager);
                pager = open(volume, Mode::ReadWrite, TINY)?;
            }
            End::Replace(changes) => {
                let mut other = pager.scratch(TINY)?;
                state = State::default();
                state.change(&mut other, changes, random)?;
                outcome.commit(&state, |tally| pager.replace_with(other, tally))?;
            }
            End::Switch(journal) => {
                outcome.commit(&state, |tally| pager.set_journal(journal, tally))?;
                assert_eq!(pager.journal(), journal);
            }
            End::Resize(bytes) => pager.set_cache(bytes, &tally)?,
        }
        if matches!(end, End::Rollback | End::Drop) {
            state = outcome.acknowledged.clone().unwrap_or_default();
        }
        assert_eq!(State::of(&pager)?, state);
    }
    Ok(())
}
