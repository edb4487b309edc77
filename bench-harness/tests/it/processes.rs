//! Killed processes, processes that meet, and pipes.

use std::{
    io::{BufRead, BufReader, Write},
    process::Child,
    thread,
    time::Duration,
};

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::binary::{Folder, expected, hashes, hex_lines};

pub(crate) fn lines_of(child: &mut Child) -> impl Iterator<Item = String> + use<> {
    BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap)
}

#[test]
fn a_killed_insert_leaves_an_acknowledged_commit_or_the_one_in_flight() {
    const BATCH: usize = 150;
    let (data, queries) = (hashes(40_000, 5), hashes(20, 6));
    let mut random = Xoshiro256PlusPlus::seed_from_u64(7);
    for index in bench_harness::library::indexes::names() {
        let mut held = 100;
        let folder = Folder::with_index(
            hex_lines(&data[..held]),
            &format!("--metric hamming --index {index}:page-size=512"),
        );
        folder.write("q", hex_lines(&queries));
        for _ in 0..6 {
            folder.write("rest", hex_lines(&data[held..]));
            let mut child =
                folder.start(&format!("insert x rest --commit-every {BATCH} --cache 16KiB"));
            let mut lines = lines_of(&mut child);
            let mut batches = lines.by_ref().take(random.random_range(0..4)).count();
            thread::sleep(Duration::from_micros(random.random_range(0..8000)));
            child.kill().unwrap();
            child.wait().unwrap();
            batches += lines.count();

            let answers = folder.ok("query x --from q --k 8");
            let now = folder.info()["objects"].as_u64().unwrap() as usize;
            let acknowledged = held + batches * BATCH;
            assert!(
                [acknowledged, acknowledged + BATCH].map(|n| n.min(data.len())).contains(&now),
                "{index}: {now} after {acknowledged}"
            );
            assert_eq!(answers, expected(&data[..now], &queries, 16, 8), "{index}");
            folder.ok("check x");
            held = now;
        }
    }
}

#[test]
fn a_writer_keeps_everyone_else_out() {
    let folder = Folder::with_index("one\n", "--metric levenshtein");
    let mut writer = folder.start("insert x - --commit-every 1");
    writer.stdin.as_mut().unwrap().write_all(b"two\n").unwrap();
    assert_eq!(lines_of(&mut writer).next().unwrap(), "committed 1");
    for line in ["insert x data", "query x one --k 1", "build data x --metric damerau --force"] {
        folder.fails(line, 1, "x is in use");
    }
    // Its output is closed by now, which must not stop it.
    writer.stdin.take().unwrap().write_all(b"three\nfour\n").unwrap();
    assert!(writer.wait().unwrap().success());
    assert_eq!(folder.info()["objects"], 4);
}

#[test]
fn the_next_build_clears_away_a_killed_one() {
    let folder = Folder::with_index("one\n", "--metric levenshtein");
    let mut build = folder.start("build - x --metric damerau --force");
    // Far more than a pipe holds, so the build is under way when this returns.
    build
        .stdin
        .as_mut()
        .unwrap()
        .write_all(format!("{}\n", "word".repeat(100)).repeat(3000).as_bytes())
        .unwrap();
    folder.fails("build data x --metric damerau --force", 1, "in use");
    build.kill().unwrap();
    build.wait().unwrap();
    assert_eq!(folder.ok("query x one --k 5"), "0\t0\t0\tone\n");
    folder.ok("build data x --metric damerau --force");
    assert_eq!(folder.files(), ["data", "x"]);
}

#[test]
fn queries_on_a_pipe_are_answered_as_they_come() {
    let folder = Folder::with_index("a\nbb\n", "--metric levenshtein");
    for threads in [1, 2] {
        let mut child = folder.start(&format!("query x --from - --k 1 --threads {threads}"));
        let mut answers = lines_of(&mut child);
        for (query, answer) in [("a\n", "0\t0\t0\ta"), ("bbñ\n", "1\t1\t1\tbb")] {
            child.stdin.as_mut().unwrap().write_all(query.as_bytes()).unwrap();
            assert_eq!(answers.next().unwrap(), answer);
        }
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::with_index(hex_lines(&hashes(2000, 8)), "--metric hamming");
    for line in [
        "query x --from data --k 999",
        "query x --from data --k 999 --threads 2",
        "join x --radius 16",
    ] {
        let mut child = folder.start(line);
        assert!(lines_of(&mut child).next().unwrap().starts_with("0\t"));
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]), "{line}");
    }
}
