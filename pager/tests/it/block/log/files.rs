//! The log among real files.

use std::{fs, path::Path, time::Duration};

use metric_core::{Error, Journal};
use pager::block::{FileVolume, Hold, Mode, Tally, WritersExcluded};
use rstest::rstest;
use tempfile::tempdir;

use super::helpers::{commit, follower, latest, pin, version, writer};
use crate::block::{
    TINY,
    damage::assert_damaged,
    files::{names, open},
    numbered,
};

fn stored_version(path: &Path) -> u8 {
    version(&open(path, Mode::ReadOnly).unwrap()).unwrap()
}

#[test]
fn the_last_clean_close_leaves_one_file() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("a");
    let mut pager = writer(FileVolume::new(&path));
    let reader = follower(FileVolume::new(&path), TINY);
    commit(&mut pager, 1).unwrap();
    assert_eq!(latest(&reader).unwrap(), 1);
    assert_eq!(names(folder.path()), ["a", "a-lock", "a-wal"]);
    drop(pager);
    assert_eq!(names(folder.path()), ["a"]);

    // A snapshot keeps the writer from copying the log back, so its reader does that.
    let snapshot = pin(&reader, Hold::Long).unwrap();
    commit(&mut open(&path, Mode::ReadWrite).unwrap(), 2).unwrap();
    assert_eq!(names(folder.path()), ["a", "a-wal"]);
    assert_eq!(version(&snapshot).unwrap(), 1);
    drop((snapshot, reader));
    assert_eq!(names(folder.path()), ["a"]);
    assert_eq!(stored_version(&path), 2);
}

#[rstest]
fn a_writer_whose_side_files_are_deleted_fails_and_keeps_its_commits(
    #[values(&["a-wal"], &["a-lock"], &["a-wal", "a-lock"])] deleted: &[&str],
) {
    let folder = tempdir().unwrap();
    let path = folder.path().join("a");
    let mut pager = writer(FileVolume::new(&path));
    commit(&mut pager, 1).unwrap();
    deleted.iter().for_each(|name| fs::remove_file(folder.path().join(name)).unwrap());
    let error = commit(&mut pager, 2).unwrap_err().to_string();
    assert!(error.contains(deleted[0]) && error.contains("deleted"), "{error}");
    if deleted[0] == "a-wal" {
        assert_damaged(open(&path, Mode::ReadOnly), "which is missing");
        let second = open(&path, Mode::ReadWrite);
        assert!(matches!(second, Err(Error::Locked(_) | Error::Damaged(_))), "{second:?}");
    }
    drop(pager);
    assert_eq!(stored_version(&path), 1);
}

#[rstest]
fn a_displaced_writer_leaves_later_commits_alone(
    #[values(false, true)] is_moved: bool,
    #[values(false, true)] successor_is_open: bool,
) {
    let folder = tempdir().unwrap();
    let at = |name: &str| folder.path().join(name);
    let mut first = writer(FileVolume::new(at("a")));
    commit(&mut first, 1).unwrap();
    let path = if is_moved {
        fs::rename(at("a"), at("b")).and_then(|()| fs::rename(at("a-wal"), at("b-wal"))).unwrap();
        at("b")
    } else {
        fs::remove_file(at("a-lock")).unwrap();
        at("a")
    };
    let mut second = open(&path, Mode::ReadWrite).unwrap();
    commit(&mut second, 2).unwrap();
    let second = successor_is_open.then_some(second);
    drop(first);
    assert_eq!(stored_version(&path), 2);
    drop(second);
    assert_eq!(stored_version(&path), 2);
}

#[test]
fn a_reader_of_a_replaced_file_fails_and_its_snapshot_goes_on() {
    let folder = tempdir().unwrap();
    let [path, old, new] = ["a", "old", "new"].map(|name| folder.path().join(name));
    commit(&mut writer(FileVolume::new(&path)), 1).unwrap();
    commit(&mut writer(FileVolume::new(&new)), 5).unwrap();
    let reader = follower(FileVolume::new(&path), TINY);
    let snapshot = pin(&reader, Hold::Long).unwrap();
    fs::rename(&path, old).unwrap();
    assert_eq!(latest(&reader).unwrap(), 1);
    fs::rename(&new, &path).unwrap();
    let error = latest(&reader).unwrap_err().to_string();
    assert!(error.contains("was replaced"), "{error}");
    assert_eq!(version(&snapshot.again().unwrap()).unwrap(), 1);
}

#[test]
fn a_reader_of_a_moved_folder_says_so() {
    let root = tempdir().unwrap();
    let [folder, moved] = ["folder", "moved"].map(|name| root.path().join(name));
    fs::create_dir(&folder).unwrap();
    let path = folder.join("a");
    commit(&mut writer(FileVolume::new(&path)), 1).unwrap();
    let reader = follower(FileVolume::new(&path), TINY);
    let mut pager = open(&path, Mode::ReadWrite).unwrap();
    commit(&mut pager, 2).unwrap();
    fs::rename(&folder, &moved).unwrap();
    let error = latest(&reader).unwrap_err();
    assert!(
        !matches!(error, Error::Damaged(_)) && error.to_string().contains("was moved"),
        "{error}"
    );
    assert_eq!(stored_version(&moved.join("a")), 2);
}

#[test]
fn a_moved_index_keeps_its_commits_and_spares_the_one_in_its_place() {
    let folder = tempdir().unwrap();
    let [path, moved, new] = ["a", "moved", "new"].map(|name| folder.path().join(name));
    let mut pager = writer(FileVolume::new(&path));
    commit(&mut pager, 1).unwrap();
    commit(&mut writer(FileVolume::new(&new)), 5).unwrap();
    fs::rename(&path, &moved).and_then(|()| fs::rename(&new, &path)).unwrap();
    assert_eq!(stored_version(&path), 5);
    assert!(commit(&mut pager, 2).unwrap_err().to_string().contains("replaced"));
    drop(pager);
    assert_eq!(names(folder.path()), ["a", "moved"]);
    assert_eq!((stored_version(&moved), stored_version(&path)), (1, 5));
}

#[rstest]
fn a_file_with_the_name_of_a_side_file_is_kept(#[values("a-wal", "a-lock")] name: &str) {
    let folder = tempdir().unwrap();
    let path = folder.path().join("a");
    fs::write(folder.path().join(name), "mine").unwrap();
    drop(numbered(FileVolume::new(&path), 3, TINY));
    let mut pager = open(&path, Mode::ReadWrite).unwrap();
    let error = pager.set_journal(Journal::Wal, &Tally::default()).unwrap_err();
    assert!(error.to_string().contains(name), "{error}");
    assert_eq!(pager.journal(), Journal::Rollback);
    assert_eq!(fs::read(folder.path().join(name)).unwrap(), b"mine");
}

#[test]
fn setting_the_journal_back_clears_every_field_that_format_1_lacks() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("a");
    let mut pager = writer(FileVolume::new(&path));
    commit(&mut pager, 1).unwrap();
    assert_eq!(fs::read(&path).unwrap()[12..16], [1, 0, 0, 0]);
    pager.set_journal(Journal::Rollback, &Tally::default()).unwrap();
    drop(pager);
    let file = fs::read(&path).unwrap();
    assert!(file[12..16].iter().chain(&file[48..128]).all(|&byte| byte == 0));
    assert_eq!(names(folder.path()), ["a"]);
}

#[rstest]
fn excluding_writers_works_under_either_journal(
    #[values(Journal::Rollback, Journal::Wal)] journal: Journal,
) {
    let folder = tempdir().unwrap();
    let path = folder.path().join("a");
    let exclude = || WritersExcluded::new(&path, Duration::ZERO);
    let mut pager = writer(FileVolume::new(&path));
    pager.set_journal(journal, &Tally::default()).unwrap();
    assert!(matches!(exclude(), Err(Error::Locked(_))));
    drop(pager);
    let side_file = if journal == Journal::Wal { "a-wal" } else { "a-journal" };
    fs::write(folder.path().join(side_file), "left by a crash").unwrap();
    let excluded = exclude().unwrap();
    assert!(matches!(open(&path, Mode::ReadWrite), Err(Error::Locked(_))));
    assert_eq!(stored_version(&path), 0);
    excluded.remove_side_files().unwrap();
    drop(excluded);
    assert_eq!(names(folder.path()), ["a"]);
}

#[cfg(unix)]
#[test]
fn a_read_only_folder_serves_readers_even_after_a_crash_and_refuses_a_writer() {
    use crate::block::{
        ownership::{UsersFolder, access, set_mode},
        process::folder_from_parent,
    };
    if let Some(folder) = folder_from_parent() {
        assert_eq!(latest(&follower(FileVolume::new(folder.join("a")), TINY)).unwrap(), 1);
        let error = open(&folder.join("a"), Mode::ReadWrite).unwrap_err().to_string();
        assert!(error.contains("a-lock"), "{error}");
        return;
    }
    let folder = UsersFolder::new();
    let at = |name| folder.path.join(name);
    drop(writer(FileVolume::new(at("live"))));
    folder.give(&at("live"));
    set_mode(&at("live"), 0o640);
    let mut pager = open(&at("live"), Mode::ReadWrite).unwrap();
    commit(&mut pager, 1).unwrap();
    assert_eq!([access(&at("live-wal")), access(&at("live-lock"))], [access(&at("live")); 2]);
    for (from, to) in [("live", "a"), ("live-wal", "a-wal")] {
        fs::copy(at(from), at(to)).unwrap();
        folder.give(&at(to));
    }
    drop(pager);
    set_mode(&folder.path, 0o500);
    folder.run_as_owner();
    assert_eq!(names(&folder.path), ["a", "a-wal", "live"]);
}

#[cfg(unix)]
#[test]
fn a_forked_child_follows_the_log_and_leaves_its_parents_locks_alone() {
    use crate::block::fork::{alone, fork};
    alone(|folder| {
        let path = folder.join("a");
        let mut pager = Some(writer(FileVolume::new(&path)));
        commit(pager.as_mut().unwrap(), 1).unwrap();
        let reader = follower(FileVolume::new(&path), TINY);
        let mut snapshot = Some(pin(&reader, Hold::Long).unwrap());
        let child = fork(|| {
            assert_eq!(latest(&reader).unwrap(), 2);
            assert!(version(snapshot.as_ref().unwrap()).is_err());
            assert!(commit(pager.as_mut().unwrap(), 9).is_err());
            drop((pager.take(), snapshot.take()));
        });
        let mut pager = pager.unwrap();
        commit(&mut pager, 2).unwrap();
        child();
        assert!(matches!(open(&path, Mode::ReadWrite), Err(Error::Locked(_))));
        pager.set_limits(super::helpers::IMPATIENT);
        let refusal = pager.set_journal(Journal::Rollback, &Tally::default());
        assert!(matches!(refusal, Err(Error::Locked(_))));
        assert_eq!(version(&snapshot.unwrap()).unwrap(), 1);
    });
}
