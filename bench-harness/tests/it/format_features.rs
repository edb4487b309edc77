//! The files in `tests/format-1-features` were written by 0.2.0, and every later release must open
//! them. They hold each structure that format 1 gained then, in each of its states. Beside each is
//! what `export` printed for it. None of them may change. The state of `codes-being-cleared` was set
//! in its header, since only a far larger index comes to it.

use std::{
    fs,
    path::{Path, PathBuf},
};

use rstest::rstest;

use crate::{binary::Folder, format::features};

const LOG: u32 = 1;
const RECORDS: u32 = 2;
const BOXES: u32 = 4;
const PARTS: u32 = 8;
const CODES: u32 = 16;

pub(crate) fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/format-1-features")
}

/// A folder with a sample as the index `x`, and its export as `data`.
fn copy_of(name: &str) -> Folder {
    let copy = Folder::new();
    for (ending, to) in [("index", "x"), ("jsonl", "data"), ("index-wal", "x-wal")] {
        let from = folder().join(format!("{name}.{ending}"));
        if ending != "index-wal" || from.exists() {
            copy.write(to, fs::read(from).unwrap());
        }
    }
    copy
}

fn records(export: &str) -> Vec<&str> {
    export.lines().skip(1).collect()
}

#[rstest]
#[case("parts-64-bits", "hamming", PARTS)]
#[case("parts-128-bits", "hamming", PARTS)]
#[case("parts-256-bits", "hamming", PARTS)]
#[case("parts-being-filled", "hamming", PARTS)]
#[case("parts-text", "damerau", PARTS)]
#[case("parts-without-strings", "mismatches", PARTS)]
#[case("codes", "l2", CODES)]
#[case("codes-over-two-pages", "cosine", CODES)]
#[case("codes-being-built", "l2", CODES)]
#[case("codes-being-cleared", "l2", CODES)]
#[case("boxes-of-exact-floats", "linf", BOXES)]
#[case("boxes-of-scaled-floats", "l1", BOXES)]
#[case("boxes-in-zones-of-floats", "haversine", BOXES)]
#[case("boxes-in-zones-of-grids", "linf", BOXES)]
#[case("boxes-on-axes", "l2", BOXES)]
#[case("boxes-of-few-pivots", "cosine", BOXES)]
#[case("boxes-of-many-pivots", "cosine", BOXES)]
#[case("boxes-being-replaced", "l1", BOXES)]
#[case("records", "levenshtein --fold case,accents", RECORDS)]
#[case("log", "levenshtein", LOG)]
#[case("egnat-bucket", "levenshtein", 0)]
#[case("smtree-depth-first", "levenshtein", 0)]
fn a_sample_opens_whole_and_can_be_changed(
    #[case] name: &str,
    #[case] metric: &str,
    #[case] feature: u32,
) {
    let copy = copy_of(name);
    assert_eq!(features(&copy.path("x")) & feature, feature);
    copy.ok(&format!("build data swept --metric {metric} --index boldsc:filter=sweep"));
    let frozen = fs::read_to_string(copy.path("data")).unwrap();
    let nearest = copy.ok("join swept --k 2");
    let least = nearest.lines().map(|row| row.split('\t').nth(2).unwrap().parse().unwrap());
    let pairs = format!("--radius {}", least.fold(f64::INFINITY, f64::min));
    let verify = || {
        copy.ok("check x");
        assert_eq!(records(&copy.ok("export x")), records(&frozen));
        assert_eq!(copy.ok("join x --k 2"), nearest);
        assert_eq!(copy.ok(&format!("join x {pairs}")), copy.ok(&format!("join swept {pairs}")));
    };
    verify();
    // This must find each stored entry to remove it, and ends whatever was under way.
    copy.ok("insert x data --replace --commit-every 200");
    verify();
}

#[test]
fn keys_and_fields_are_found() {
    let copy = copy_of("records");
    assert_eq!(copy.ok("query x jose8 --k 1 --where k=k6 --show k"), "0\t6\t1\tk6\n");
    assert_eq!(copy.ok("query x --key 7 --k 1 --where k=k8 --ids-only"), "0\t8\t1\n");
}

/// Each index remembers how its first file was written, and reads a query to match.
#[rstest]
#[case("reading-decimal", "1234567890123456")]
#[case("reading-binary", "0000000100100011")]
#[case("reading-padded", "abc")]
#[case("reading-fps", "1,0,0,0,0,0,0,0,0,1,0,0,0,0,0,0")]
#[case("reading-columns", "--from reordered")]
fn a_query_is_read_as_the_data_was(#[case] name: &str, #[case] query: &str) {
    let copy = copy_of(name);
    copy.write("reordered", "b,a\n4,3\n");
    assert_eq!(copy.ok(&format!("query x {query} --radius 0 --ids-only")), "0\t1\t0\n");
}
