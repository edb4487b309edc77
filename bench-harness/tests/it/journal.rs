//! Readers beside a writer, backups, and waiting for a lock.

use std::{io::Write, process::Child, thread, time::Duration};

use crate::{binary::Folder, processes::lines_of};

/// An `insert` that has committed `two`, and holds the index until its input is closed.
fn writer(folder: &Folder) -> Child {
    let mut writer = folder.start("insert x - --commit-every 1 --wait 60");
    writer.stdin.as_mut().unwrap().write_all(b"two\n").unwrap();
    assert_eq!(lines_of(&mut writer).next().unwrap(), "committed 1");
    writer
}

#[test]
fn under_the_log_queries_and_backups_go_on_beside_a_writer() {
    let folder =
        Folder::with_index("one\n", "--metric damerau --index boldsc:journal=wal --seed 1");
    assert_eq!(folder.files(), ["data", "x"]);
    assert_eq!(folder.ok("journal x"), "wal\n");
    let mut service = folder.start("query x --from - --k 1");
    let mut answers = lines_of(&mut service);
    let mut ask = || {
        service.stdin.as_mut().unwrap().write_all(b"two\n").unwrap();
        answers.next().unwrap()
    };
    assert_eq!(ask(), "0\t0\t3\tone");
    let mut writer = writer(&folder);
    assert_eq!(ask(), "1\t1\t0\ttwo");
    folder.ok("backup x copy");
    folder.fails("backup x copy", 1, "copy already exists");
    for line in ["insert x data", "journal x rollback", "build data x --metric damerau --force"] {
        folder.fails(line, 1, "x is in use");
    }
    assert!(service.wait().unwrap().success());
    assert!(writer.wait().unwrap().success());

    assert_eq!(folder.ok("journal x rollback"), "rollback\n");
    assert_eq!(folder.files(), ["copy", "data", "x"]);
    assert!(folder.ok("check copy").starts_with("ok: 2 objects"));
    assert_eq!(folder.ok("export copy"), folder.ok("export x"));
}

#[test]
fn a_forced_build_clears_the_log_of_a_killed_writer() {
    let folder = Folder::with_index("one\n", "--metric damerau");
    assert_eq!(folder.ok("journal x wal"), "wal\n");
    let mut writer = writer(&folder);
    writer.kill().unwrap();
    writer.wait().unwrap();
    assert_eq!(folder.info()["objects"], 2);
    folder.ok("build data x --metric damerau --force --index boldsc:journal=wal");
    assert_eq!(folder.files(), ["data", "x"]);
    assert_eq!(folder.info()["objects"], 1);
}

#[test]
fn a_reader_under_the_log_stops_once_its_index_is_built_anew() {
    let flags = "--metric damerau --index boldsc:journal=wal";
    let folder = Folder::with_index("one\n", flags);
    let mut service = folder.start("query x --from - --k 1");
    let mut answers = lines_of(&mut service);
    service.stdin.as_mut().unwrap().write_all(b"two\n").unwrap();
    assert_eq!(answers.next().unwrap(), "0\t0\t3\tone");
    folder.write("data", "two\n");
    folder.ok(&format!("build data x {flags} --force"));
    service.stdin.take().unwrap().write_all(b"two\n").unwrap();
    assert_eq!(answers.next(), None);
    let message = String::from_utf8(service.wait_with_output().unwrap().stderr).unwrap();
    assert!(message.contains("was replaced"), "{message}");
}

#[test]
fn a_command_waits_for_the_lock_as_long_as_it_is_told() {
    let folder = Folder::with_index("one\n", "--metric damerau");
    for line in ["query x one --k 1", "remove x 0", "build data x --metric damerau --force"] {
        let mut writer = writer(&folder);
        folder.fails(&format!("{line} --wait 0.05"), 1, "x is in use");
        let mut waiting = folder.start(&format!("{line} --wait inf"));
        thread::sleep(Duration::from_millis(100));
        assert!(waiting.try_wait().unwrap().is_none(), "{line}");
        assert!(writer.wait().unwrap().success());
        assert!(waiting.wait().unwrap().success(), "{line}");
    }
    folder.fails("info x --wait -1", 2, "zero or more");
}
