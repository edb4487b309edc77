//! Files that use the log, and readers that follow them.

use std::time::Duration;

use metric_core::{Journal, Result};
use pager::block::{Class, Follower, Hold, Limits, Mode, Pager, Pinned, Tally, Volume};

use crate::block::{PAGE, TINY, id, numbered, overwrite};

pub(super) const PAGES: u32 = 12;

/// A checkpoint is due after two commits of all pages, and the log is full after six.
pub(super) const IMPATIENT: Limits =
    Limits { wait: Some(Duration::from_millis(20)), log_cap: 72 * PAGE as u64 };

/// The writer of a file that has no log yet, and whose pages are all full of zeros.
pub(super) fn writer(volume: impl Volume + 'static) -> Pager {
    let mut pager = numbered(volume, PAGES, TINY);
    overwrite(&mut pager, 1..=PAGES, 0, &Tally::default());
    pager.set_journal(Journal::Wal, &Tally::default()).unwrap();
    pager
}

/// Commits every page full of `version`.
pub(super) fn commit(pager: &mut Pager, version: u8) -> Result<()> {
    let tally = Tally::default();
    for page in 1..=PAGES {
        pager.write(id(page), Class::Data, &tally)?.fill(version);
    }
    pager.commit(&tally)
}

/// The byte that all pages are full of.
pub(super) fn version(pager: &Pager) -> Result<u8> {
    let tally = Tally::default();
    let version = pager.read(id(1), Class::Data, &tally)?[0];
    for page in 1..=PAGES {
        assert_eq!(*pager.read(id(page), Class::Data, &tally)?, [version; PAGE - 4]);
    }
    Ok(version)
}

pub(super) fn follower(volume: impl Volume + 'static, cache: usize) -> Follower<Pager> {
    let pager = Pager::open(Box::new(volume), Mode::ReadOnly, cache).unwrap();
    assert!(pager.can_follow());
    Follower::new(pager)
}

pub(super) fn pin(follower: &Follower<Pager>, hold: Hold) -> Result<Pinned<Pager>> {
    follower.pin(hold, |_| Ok(()), |_, pager| Ok(pager))
}

/// The version that one call sees.
pub(super) fn latest(follower: &Follower<Pager>) -> Result<u8> {
    version(&*pin(follower, Hold::Call)?)
}
