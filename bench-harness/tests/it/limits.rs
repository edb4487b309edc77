//! The documented limits: what is at one is taken, and what is past one is refused early.

use std::io::Write;

use bench_harness::input::{MAX_DIMENSION, MAX_LINE_BYTES, MAX_OBJECT_BYTES};

use crate::binary::Folder;

/// Memory follows the bytes that were read, so a stream without an end must be left at the limit.
#[test]
fn an_endless_record_is_refused_at_its_limit() {
    let sequence = format!("{}\n", "ACGT".repeat(1000));
    let huge_dimension = (MAX_DIMENSION as u32 + 1).to_le_bytes();
    for (flags, start, repeated, limit, cause) in [
        ("levenshtein", &b"ok\n"[..], "a", MAX_LINE_BYTES, "line 2: the line is longer than"),
        ("levenshtein", b">gene\n", &sequence, MAX_OBJECT_BYTES, "limit of 16 MiB"),
        ("damerau --format csv", b"word\n\"", &sequence, MAX_LINE_BYTES, "quote is not closed"),
        ("l2 --format fvecs", &huge_dimension, "\0", 0, "above the limit of 1048576"),
    ] {
        let folder = Folder::new();
        let mut build = folder.start(&format!("build - x --metric {flags}"));
        let mut pipe = build.stdin.take().unwrap();
        let piece = repeated.repeat((1 << 20) / repeated.len());
        pipe.write_all(start).unwrap();
        let mut sent = 0;
        while pipe.write_all(piece.as_bytes()).is_ok() {
            sent += piece.len();
            assert!(sent <= limit + (2 << 20), "{flags}: still reading after {sent} bytes");
        }
        let output = build.wait_with_output().unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.code() == Some(1) && message.contains(cause), "{flags}: {message}");
        assert!(folder.files().is_empty());
    }
}

#[test]
fn the_largest_object_is_taken_and_a_larger_one_is_not() {
    let digits = "5a".repeat(MAX_OBJECT_BYTES);
    let folder = Folder::with_index(&digits, "--metric hamming");
    assert_eq!(folder.ok("query x --from data --k 1"), "0\t0\t0\n");
    folder.write("more", digits + "5a");
    folder.fails("build more y --metric hamming", 1, "more: line 1: the object is larger than");
}

#[test]
fn the_highest_dimension_is_taken_and_a_higher_one_is_not() {
    let row = |dimension: usize| [&(dimension as u32).to_le_bytes(), &*vec![7; dimension]].concat();
    let folder = Folder::with_index(row(MAX_DIMENSION), "--metric l1 --format bvecs");
    assert_eq!(folder.ok("query x --from data --format bvecs --k 1"), "0\t0\t0\n");
    let json = format!("[{}7]", "7,".repeat(MAX_DIMENSION));
    for line in [json, "7,".repeat(2 * MAX_DIMENSION), "7 ".repeat(3 * MAX_DIMENSION)] {
        folder.write("more", line);
        folder.fails("build more y --metric l1", 1, "line 1: the dimension is above the limit");
    }
}

/// The cells or words of a line take many times the room of its text, so they must not all be held.
#[cfg(target_os = "linux")]
#[test]
fn a_long_line_of_short_cells_is_refused_in_bounded_memory() {
    let folder = Folder::new();
    folder.write("long.csv", "a,".repeat(30 << 20));
    let script = "ulimit -d 1000000 && exec \"$0\" build \"$1\" \"$1.index\" --metric levenshtein";
    let mut build = std::process::Command::new("sh");
    build.args(["-c", script, env!("CARGO_BIN_EXE_metric-index")]).arg(folder.path("long.csv"));
    let output = build.output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.code() == Some(1) && message.contains("the limit of"), "{message}");
}
