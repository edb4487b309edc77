//! The write-ahead log, through the public interface.

use std::{fs, path::Path, time::Duration};

use boldsc::{Boldsc, Error, Journal, OpenOptions, describe, prelude::*};
use tempfile::tempdir;

type Words = Boldsc<Levenshtein>;

fn create(path: &Path, open: OpenOptions) -> Words {
    let options = "journal=wal,page-size=512".parse().unwrap();
    let mut index = Boldsc::create_with(path, Levenshtein, options, open).unwrap();
    index.load([(1, "kitten"), (2, "mitten"), (3, "bitten")]).unwrap();
    index.commit().unwrap();
    index
}

fn ids(index: &(impl MetricIndex<Object = str> + ?Sized)) -> Vec<u64> {
    index.range("kitten", 9.0).unwrap().iter().map(|found| found.id).collect()
}

#[test]
fn the_journal_is_kept_in_the_header_and_not_in_the_manifest() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("words");
    drop(create(&path, OpenOptions::default()));
    assert!(describe(&path).unwrap().options.ends_with(",journal=wal"));

    let mut index = Words::open(&path, Levenshtein).unwrap();
    index.compact().unwrap();
    assert_eq!(index.journal(), Journal::Wal);
    assert!(index.info().options.ends_with(",journal=wal"));
    index.insert(4, "sitten").unwrap();
    index.set_journal(Journal::Rollback).unwrap();
    assert!(matches!(Words::open_read_only(&path, Levenshtein), Err(Error::Locked(_))));
    drop(index);
    assert_eq!(ids(&Words::open_read_only(&path, Levenshtein).unwrap()), [1, 2, 3, 4]);
    assert!(!fs::read(&path).unwrap().windows(7).any(|bytes| bytes == b"journal"));
}

#[test]
fn calls_see_the_latest_commit_while_snapshots_and_iterators_keep_theirs() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("words");
    let mut writer = create(&path, OpenOptions::default());
    let reader = Words::open_read_only(&path, Levenshtein).unwrap();
    let erased: &dyn MetricIndex<Object = str> = &reader;
    let typed_snapshot = reader.snapshot().unwrap();
    let erased_snapshot = erased.snapshot().unwrap();
    let owned = erased.pinned().unwrap().unwrap();
    let mut objects = reader.iter();
    let mut nearest = reader.nearest("kitten");
    let mut pairs = reader.self_join(1.0);
    assert_eq!(objects.next().unwrap().unwrap().0, 1);
    assert_eq!(nearest.next().unwrap().unwrap().id, 1);
    assert_eq!(pairs.next().unwrap().unwrap().second, 2);

    writer.remove(2).unwrap();
    writer.load((10..500).map(|id| (id, format!("a long word, number {id}")))).unwrap();
    assert_eq!((ids(&reader), ids(&*writer.snapshot().unwrap())), (vec![1, 2, 3], vec![1, 3]));
    writer.commit().unwrap();
    assert_eq!((ids(&reader), reader.len()), (vec![1, 3], 492));
    reader.check().unwrap();

    assert_eq!((objects.count(), nearest.count(), pairs.count()), (2, 2, 2));
    assert_eq!(ids(&*typed_snapshot), [1, 2, 3]);
    assert_eq!(ids(&*erased_snapshot.snapshot().unwrap()), [1, 2, 3]);
    drop((typed_snapshot, erased_snapshot));
    drop(reader);
    assert_eq!(owned.get(2).unwrap().as_deref(), Some("mitten"));
}

#[test]
fn readers_that_stand_in_the_way_cost_the_writer_no_change() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("words");
    let mut writer =
        create(&path, OpenOptions::default().log_cap(1).wait(Duration::from_millis(5)));
    let reader = Words::open_read_only(&path, Levenshtein).unwrap();
    let snapshot = reader.snapshot().unwrap();
    let before = writer.cost();
    let error = writer.compact().unwrap_err();
    assert!(matches!(error, Error::Locked(_)) && error.to_string().contains("snapshot"), "{error}");
    assert_eq!((writer.cost() - before).pages, 0, "the records were read in vain");
    writer.insert(4, "sitten").unwrap();
    assert!(matches!(writer.commit(), Err(Error::Limit(_))));
    drop(snapshot);
    writer.commit().unwrap();
    assert_eq!(ids(&reader), [1, 2, 3, 4]);
}

#[test]
fn after_compact_no_file_has_a_byte_of_a_removed_object() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("words");
    let is_stored = || {
        let files = fs::read_dir(folder.path()).unwrap();
        let mut contents = files.map(|file| fs::read(file.unwrap().path()).unwrap());
        contents.any(|bytes| bytes.windows(6).any(|bytes| bytes == b"mitten"))
    };
    let mut writer = create(&path, OpenOptions::default());
    let reader = Words::open_read_only(&path, Levenshtein).unwrap();
    writer.remove(2).unwrap();
    writer.commit().unwrap();
    assert!(is_stored());
    writer.compact().unwrap();
    assert!(!is_stored());
    assert_eq!(ids(&reader), [1, 3]);
}

#[test]
fn a_backup_has_the_last_commit() {
    let folder = tempdir().unwrap();
    let [path, copy, saved] = ["words", "copy", "saved"].map(|name| folder.path().join(name));
    let mut writer = create(&path, OpenOptions::default());
    writer.insert(4, "sitten").unwrap();
    assert!(matches!(writer.backup(&copy), Err(Error::Uncommitted)));
    Words::open_read_only(&path, Levenshtein).unwrap().backup(&copy).unwrap();
    let copy = Words::open(&copy, Levenshtein).unwrap();
    copy.check().unwrap();
    assert_eq!(ids(&copy), [1, 2, 3]);

    let mut in_memory = Words::in_memory(Levenshtein).unwrap();
    in_memory.insert(7, "kitten").and_then(|()| in_memory.commit()).unwrap();
    in_memory.backup(&saved).unwrap();
    assert_eq!(ids(&Words::open(&saved, Levenshtein).unwrap()), [7]);
}
