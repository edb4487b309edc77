//! One writer beside readers: what each sees, and who waits for whom.

use std::{
    sync::atomic::{AtomicBool, AtomicU8, Ordering},
    thread,
    time::Duration,
};

use metric_core::{Error, Journal, internal::Random};
use pager::block::{
    Class, Hold, Limits, MemoryVolume, Mode, Pager, Part, Tally,
    testing::{Fault, FaultVolume, Op},
};
use rstest::rstest;

use super::helpers::{IMPATIENT, PAGES, commit, follower, latest, pin, version, writer};
use crate::block::{
    PAGE, ROOMY, TINY, id, open, overwrite,
    workload::{SMALL_LOG, State},
};

fn log_len(volume: &FaultVolume) -> u64 {
    volume.bytes(Part::Log).map_or(0, |log| log.len() as u64)
}

#[rstest]
fn idle_followers_see_each_commit_and_nothing_else(#[values(1, 2, 3)] seed: u64) {
    let volume = FaultVolume::default();
    let tally = Tally::default();
    let random = &mut Random::new(seed);
    let mut pager = writer(volume.clone());
    let mut committed = State::of(&pager).unwrap();
    let followers = [TINY, 40 * PAGE, ROOMY].map(|cache| follower(volume.clone(), cache));
    for _ in 0..150 {
        pager.set_limits(SMALL_LOG);
        let mut state = committed.clone();
        state.change(&mut pager, [1, 3, 20][random.below(3)], random).unwrap();
        match random.below(12) {
            0 => pager.rollback(&tally).unwrap(),
            1 => {
                drop(pager);
                pager = open(&volume, Mode::ReadWrite, TINY).unwrap();
            }
            2 => {
                let mut other = pager.scratch(TINY).unwrap();
                committed = State::default();
                committed.change(&mut other, 60, random).unwrap();
                pager.replace_with(other, &tally).unwrap();
            }
            _ => {
                assert_eq!(State::of(&pin(&followers[0], Hold::Call).unwrap()).unwrap(), committed);
                pager.commit(&tally).unwrap();
                committed = state;
            }
        }
        for follower in followers.iter().filter(|_| random.below(3) > 0) {
            assert_eq!(State::of(&pin(follower, Hold::Call).unwrap()).unwrap(), committed);
        }
    }
}

#[test]
fn a_commit_takes_one_sync_and_counts_its_pages_by_their_positions() {
    let volume = FaultVolume::default();
    let mut pager = writer(volume.clone());
    commit(&mut pager, 1).unwrap();
    let reader = follower(volume.clone(), ROOMY);
    latest(&reader).unwrap();

    overwrite(&mut pager, [7, 3, 5, 4], 1, &Tally::default());
    let syncs = volume.count(Op::Sync);
    let tally = Tally::default();
    pager.commit(&tally).unwrap();
    assert_eq!(volume.count(Op::Sync) - syncs, 1);
    assert_eq!((tally.io().writes, tally.io().seeks, tally.io().upkeep_writes), (4, 2, 1));

    // The reader keeps the pages that did not change.
    let tally = Tally::default();
    let view = pin(&reader, Hold::Call).unwrap();
    (1..=PAGES).for_each(|page| drop(view.read(id(page), Class::Data, &tally).unwrap()));
    assert_eq!((tally.io().reads, tally.io().seeks), (4, 2));
}

#[test]
fn a_transaction_larger_than_the_cache_logs_each_page_once() {
    let volume = FaultVolume::default();
    let mut pager = writer(volume.clone());
    (1..=20).for_each(|byte| overwrite(&mut pager, 1..=PAGES, byte, &Tally::default()));
    pager.commit(&Tally::default()).unwrap();
    assert!(log_len(&volume) < u64::from(PAGES + 3) * PAGE as u64);
    assert_eq!(latest(&follower(volume, TINY)).unwrap(), 20);
}

#[test]
fn a_snapshot_that_is_never_dropped_fills_the_log_and_loses_nothing() {
    let volume = FaultVolume::default();
    let mut pager = writer(volume.clone());
    pager.set_limits(IMPATIENT);
    pager.set_cache(ROOMY, &Tally::default()).unwrap();
    let reader = follower(volume.clone(), TINY);
    let snapshot = pin(&reader, Hold::Long).unwrap();
    (1..=6).for_each(|next| commit(&mut pager, next).unwrap());
    let refusal = commit(&mut pager, 7).unwrap_err();
    assert!(matches!(&refusal, Error::Limit(cause) if cause.contains("snapshot")), "{refusal}");
    assert_eq!((version(&snapshot).unwrap(), latest(&reader).unwrap()), (0, 6));

    drop(snapshot);
    pager.commit(&Tally::default()).unwrap();
    assert_eq!(latest(&reader).unwrap(), 7);
    assert!(log_len(&volume) <= IMPATIENT.log_cap / 2);
}

#[test]
fn a_call_from_inside_another_sees_the_latest_commit() {
    let volume = MemoryVolume::default();
    let mut pager = writer(volume.clone());
    let reader = follower(volume, TINY);
    let outer = pin(&reader, Hold::Call).unwrap();
    commit(&mut pager, 1).unwrap();
    assert_eq!((latest(&reader).unwrap(), version(&outer).unwrap()), (1, 0));
}

/// The calls overlap, so the shared lock would never be free without the gate.
#[test]
fn a_stream_of_calls_cannot_starve_a_checkpoint() {
    let volume = FaultVolume::default();
    let mut pager = writer(volume.clone());
    pager.set_limits(Limits { wait: Some(Duration::from_secs(60)), ..IMPATIENT });
    let readers = [(); 2].map(|()| follower(volume.clone(), TINY));
    let acknowledged = AtomicU8::new(0);
    let done = AtomicBool::new(false);
    thread::scope(|scope| {
        for reader in readers.iter().cycle().take(6) {
            scope.spawn(|| {
                while !done.load(Ordering::SeqCst) {
                    let least = acknowledged.load(Ordering::SeqCst);
                    let view = pin(reader, Hold::Call).unwrap();
                    thread::sleep(Duration::from_millis(2));
                    assert!(version(&view).unwrap() >= least);
                }
            });
        }
        let committed = (1..=100).try_for_each(|next| {
            commit(&mut pager, next).map(|()| acknowledged.store(next, Ordering::SeqCst))?;
            thread::sleep(Duration::from_millis(1));
            Ok::<(), Error>(())
        });
        done.store(true, Ordering::SeqCst);
        committed.unwrap();
    });
    assert!(log_len(&volume) < 2 * IMPATIENT.log_cap);
}

#[test]
fn a_writer_that_dies_with_the_gate_closed_blocks_nobody() {
    let volume = FaultVolume::default();
    let mut pager = writer(volume.clone());
    commit(&mut pager, 1).unwrap();
    let reader = follower(volume.clone(), TINY);
    let snapshot = pin(&reader, Hold::Long).unwrap();
    volume.lose_power(1);
    assert!(pager.set_journal(Journal::Rollback, &Tally::default()).is_err());
    drop((pager, snapshot));
    volume.heal();
    assert_ne!(volume.bytes(Part::Log).unwrap()[64..72], [0; 8]);
    assert_eq!(latest(&reader).unwrap(), 1);
    commit(&mut open(&volume, Mode::ReadWrite, TINY).unwrap(), 2).unwrap();
    assert_eq!(latest(&reader).unwrap(), 2);
}

#[test]
fn compacting_and_leaving_the_log_need_the_file_to_themselves() {
    let volume = FaultVolume::default();
    let tally = Tally::default();
    let mut pager = writer(volume.clone());
    pager.set_limits(IMPATIENT);
    let reader = follower(volume.clone(), ROOMY);
    let snapshot = pin(&reader, Hold::Long).unwrap();
    assert!(matches!(open(&volume, Mode::ReadWrite, TINY), Err(Error::Locked(_))));
    let other = pager.scratch(TINY).unwrap();
    assert!(matches!(pager.replace_with(other, &tally), Err(Error::Locked(_))));
    assert!(matches!(pager.set_journal(Journal::Rollback, &tally), Err(Error::Locked(_))));
    commit(&mut pager, 1).unwrap();
    drop(snapshot);

    // The reader outlives the log, and is refused only while the journal's writer is there.
    pager.set_journal(Journal::Rollback, &tally).unwrap();
    assert!(matches!(latest(&reader), Err(Error::Locked(_))));
    commit(&mut pager, 2).unwrap();
    overwrite(&mut pager, 1..=PAGES, 9, &tally);
    volume.lose_power(0);
    drop(pager);
    volume.heal();
    assert_eq!(latest(&reader).unwrap(), 2);
    let mut pager = open(&volume, Mode::ReadWrite, TINY).unwrap();
    pager.set_journal(Journal::Wal, &tally).unwrap();
    commit(&mut pager, 3).unwrap();
    assert_eq!(latest(&reader).unwrap(), 3);
}

#[test]
fn on_a_full_disk_the_commit_fails_and_readers_go_on() {
    let volume = FaultVolume::default();
    let mut pager = writer(volume.clone());
    commit(&mut pager, 1).unwrap();
    let reader = follower(volume.clone(), TINY);
    volume.fail(Op::Write, 0, Fault::DiskFull);
    assert!(matches!(commit(&mut pager, 2), Err(Error::Io { .. })));
    assert_eq!(latest(&reader).unwrap(), 1);
    assert_eq!(latest(&follower(volume.clone(), TINY)).unwrap(), 1);
    drop(pager);
    volume.heal();
    assert_eq!(version(&open(&volume, Mode::ReadWrite, TINY).unwrap()).unwrap(), 1);
}

#[test]
fn an_open_reader_does_not_see_a_commit_whose_sync_failed_until_a_writer_recovers_it() {
    let volume = FaultVolume::default();
    let mut pager = writer(volume.clone());
    commit(&mut pager, 1).unwrap();
    let reader = follower(volume.clone(), TINY);
    volume.fail(Op::Sync, 0, Fault::Once);
    assert!(commit(&mut pager, 2).is_err());
    assert_eq!(latest(&reader).unwrap(), 1);
    drop(pager);
    let _next = open(&volume, Mode::ReadWrite, TINY).unwrap();
    assert_eq!(latest(&reader).unwrap(), 2);
    (0..20).for_each(|loss| assert_eq!(latest(&follower(volume.survivor(loss), TINY)).unwrap(), 2));
}

#[rstest]
fn opening_waits_for_a_writer(#[values(Journal::Rollback, Journal::Wal)] journal: Journal) {
    let volume = MemoryVolume::default();
    let mut first = writer(volume.clone());
    first.set_journal(journal, &Tally::default()).unwrap();
    let open = |wait| {
        let limits = Limits { wait: Some(wait), ..Limits::default() };
        Pager::open_with(Box::new(volume.clone()), Mode::ReadWrite, TINY, limits)
    };
    assert!(matches!(open(Duration::from_millis(10)), Err(Error::Locked(_))));
    thread::scope(|scope| {
        let second = scope.spawn(|| open(Duration::MAX));
        thread::sleep(Duration::from_millis(20));
        commit(&mut first, 1).unwrap();
        drop(first);
        assert_eq!(version(&second.join().unwrap().unwrap()).unwrap(), 1);
    });
}
