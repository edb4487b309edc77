//! Each command, through the binary.

use std::{f64::consts, fs};

use crate::{
    binary::{Folder, expected, hashes, hex_lines},
    reading::fvecs,
};

#[test]
fn every_index_prints_the_answers_of_brute_force() {
    let (data, queries) = (hashes(3000, 1), hashes(300, 2));
    let mut pairs = String::new();
    for (a, x) in data.iter().enumerate() {
        let later = data.iter().map(|y| (x ^ y).count_ones()).enumerate().skip(a + 1);
        pairs.extend(later.filter(|&(_, d)| d <= 1).map(|(b, d)| format!("{a}\t{b}\t{d}\n")));
    }
    for index in bench_harness::library::indexes::names() {
        let folder = Folder::with_index(
            hex_lines(&data[..2500]),
            &format!("--metric hamming --index {index}:page-size=1024 --seed 3"),
        );
        folder.write("more", hex_lines(&data[2500..]));
        folder.write("q", hex_lines(&queries));
        assert_eq!(
            folder.ok("insert x more --commit-every 200"),
            "committed 200\ncommitted 400\ncommitted 500\n"
        );
        assert_eq!(
            folder.ok("query x --from q --radius 2"),
            expected(&data, &queries, 2, usize::MAX)
        );
        assert_eq!(
            folder.ok("query x --from q --k 5 --threads 3"),
            expected(&data, &queries, 16, 5)
        );
        assert_eq!(
            folder.ok("query x --from q --k 5 --radius 2 --cache 64KiB"),
            expected(&data, &queries, 2, 5)
        );
        assert_eq!(folder.ok("join x --radius 1"), pairs);
        assert!(folder.ok("check x").starts_with("ok: 3000 objects"));
        let info = folder.info();
        assert_eq!((info["index"].as_str(), info["page_size"].as_u64()), (Some(index), Some(1024)));
        assert_eq!(info["file_bytes"], fs::metadata(folder.path("x")).unwrap().len());
    }
}

#[test]
fn every_metric_gives_its_distance() {
    for (flags, data, query, distance) in [
        ("levenshtein", "an\u{303}o", "ano", 1.0),
        ("levenshtein", "ab", "", 2.0),
        ("damerau", "xy", "yzx", 2.0),
        ("l1 --dtype u8", "1,2", "4,6", 7.0),
        ("l2 --dtype f32", "1,2", "-2,6", 5.0),
        ("linf", "1,2", "[4,6]", 4.0),
        ("mismatches", "abcd", "bcd", 4.0),
        ("cosine", "0,2", "3,4", 0.2),
        ("cosine --dtype f32", "0 3:1", "9:2", 1.0),
        ("tanimoto", "0f", "07", 0.25),
        ("angle", "1,0", "1,1", consts::FRAC_PI_4),
        ("angle --dtype f32", "0 3:1", "9:2", consts::FRAC_PI_2),
        ("jensen-shannon", "2,0", "0,5", consts::LN_2.sqrt()),
        ("hamming", "0f", "0x1e", 2.0),
        ("jaccard", "#FPS1\n#num_bits=6\n0f\ta", "07", 0.25),
        ("haversine", "lon,lat\n0,8", "-8,180", consts::PI * 6_371_008.8),
    ] {
        let out = Folder::with_index(data, &format!("--metric {flags}"))
            .ok(&format!("query x {query} --k 1 --ids-only"));
        let found: f64 = out.strip_prefix("0\t0\t").unwrap().trim_end().parse().unwrap();
        assert!((found / distance - 1.0).abs() < 1e-7, "{flags}: {found}");
    }
}

#[test]
fn text_follows_escaped_and_totals_end_standard_error() {
    let folder = Folder::with_index(
        "{\"w\":\"a\\tb\\u001b\"}\n{\"w\":\"far away\"}",
        "--metric levenshtein",
    );
    let (out, err) = folder.run("query x ab --radius 2 --stats", 0);
    assert_eq!(out, "0\t0\t2\ta\\tb\\u{1b}\n");
    let totals: serde_json::Value = serde_json::from_str(err.lines().last().unwrap()).unwrap();
    assert_eq!(totals["queries"], 1);
    for key in ["distances", "sketch_rows", "pages", "reads", "seeks", "seconds"] {
        assert!(totals[key].is_number(), "{key}");
    }
}

#[test]
fn ids_come_from_a_column_or_go_on_after_the_highest() {
    let folder = Folder::with_index("id,x\n7,1\n3,2\n", "--metric l1 --id-column id");
    folder.write("more", "3\n4\n");
    folder.ok("insert x more");
    folder.fails("insert x more --first-id 2", 1, "more: line 2: id 3 is already in the index");
    folder.fails(
        "insert x more --first-id 18446744073709551615",
        1,
        "line 2: the ids have run out",
    );
    assert_eq!(folder.ok("query x 0 --radius inf"), "0\t7\t1\n0\t3\t2\n0\t8\t3\n0\t9\t4\n");

    folder.write("ids", "8\nseven\n");
    folder.fails("remove x 3 --ids-from ids", 1, "ids: line 2");
    folder.write("ids", "8\r\n\r\n55\r\n");
    folder.fails("remove x 3 --ids-from ids", 0, "1 id not found, starting with 55");
    folder.ok("compact x");
    assert_eq!(folder.ok("query x 0 --k 9"), "0\t7\t1\n0\t9\t4\n");
}

#[test]
fn a_value_that_does_not_fit_the_index_is_an_error() {
    let folder = Folder::with_index(fvecs(&[&[0.1, 0.0]]), "--metric l2");
    assert_eq!(folder.ok("query x 0.1,0 --radius 0"), "0\t0\t0\n");
    folder.fails("query x 1e39,0 --k 1", 1, "1e39 does not fit the element type f32");
    folder.fails(
        "query x 1,2,3 --k 1",
        1,
        "dimension 3, but the index takes a vector of dimension 2",
    );
    folder.fails("build data y --metric l2 --dtype u8", 1, "data: record 0: 0.1");
    folder.write("q", "0.1,0\n0.1,0\n1e39,0\n0.1,0\n");
    for threads in [1, 2] {
        let (out, err) = folder.run(&format!("query x --from q --k 1 --threads {threads}"), 1);
        assert_eq!(out, "0\t0\t0\n1\t0\t0\n");
        assert!(err.contains("q: line 3"), "{err}");
    }
}

#[test]
fn a_failed_build_leaves_nothing_and_loses_nothing() {
    let folder = Folder::with_index("1,2\n", "--metric haversine");
    let before = fs::read(folder.path("x")).unwrap();
    folder.write("bad", "1,2\n-105,4\n");
    folder.fails("build bad y --metric haversine", 1, "bad: line 2: invalid object");
    folder.fails("build bad x --metric haversine --force", 1, "bad: line 2");
    folder.fails("build data x --metric l2", 1, "--force");
    folder.fails("build data data --metric l2 --force", 1, "the data itself");
    folder.fails("build - y --metric l2", 1, "standard input: there are no records");
    assert_eq!(folder.files(), ["bad", "data", "x"]);
    assert_eq!(fs::read(folder.path("x")).unwrap(), before);
    folder.ok("build bad x --metric l2 --force");
    assert_eq!(folder.info()["metric"], "l2");
    assert_eq!(folder.files(), ["bad", "data", "x"]);
}

#[test]
fn wrong_usage_is_status_2_and_failure_is_status_1() {
    let folder = Folder::with_index("word", "--metric levenshtein");
    for (line, status, cause) in [
        ("build data y --metric sqeuclidean", 2, "sqrt"),
        ("build data y --metric l2 --index vp", 2, "boldsc, dsc, egnat, dsat, smtree, mtree"),
        ("build data y --metric l2 --index scan", 2, "compare"),
        ("build data y --metric l2 --index boldsc:colour=red", 2, "colour"),
        ("query x word", 2, "--radius"),
        ("query x --k 1", 2, "QUERY"),
        ("query x --wrod --k 1", 2, "no such flag"),
        ("query x word --radius -1", 2, "zero or more"),
        ("query x word --radius NaN", 2, "zero or more"),
        ("query x word --id 0 --k 1", 2, "cannot be used with"),
        ("query x word --k 1 --json --csv", 2, "cannot be used with"),
        ("query x word --k 1 --where cc", 2, "cc"),
        ("query x word --min-similarity 80", 2, "0.8"),
        ("query x word --min-similarity 0.8", 1, "has no similarity"),
        ("query x word --radius 2km", 1, "only under haversine"),
        ("query x --id 1 --k 1", 1, "id 1 is not in the index"),
        ("query x --key a --k 1", 1, "build --key"),
        ("join x", 2, "--radius"),
        ("insert x data --replace", 1, "which records to replace"),
        ("build data y --metric damerau --fold tone", 2, "case,accents"),
        ("info x --cache lots", 2, "64MiB"),
        ("remove x", 2, "ID"),
        ("info missing", 1, "missing"),
        ("check data", 1, "data: this is not an index file"),
        ("insert x missing", 1, "cannot read missing"),
    ] {
        folder.fails(line, status, cause);
    }
}

#[test]
fn check_finds_a_flipped_bit() {
    let folder = Folder::with_index(hex_lines(&hashes(3000, 4)), "--metric hamming");
    let mut bytes = fs::read(folder.path("x")).unwrap();
    let middle = bytes.len() / 2;
    bytes[middle] ^= 4;
    folder.write("x", bytes);
    folder.fails("check x", 1, "x: the index is damaged");
}

#[test]
fn data_with_the_name_of_the_journal_is_not_removed() {
    let folder = Folder::new();
    folder.write("travel-journal", "rome\noslo\n");
    folder.fails(
        "build travel-journal travel --metric levenshtein",
        1,
        "another file has that name",
    );
    assert_eq!(folder.files(), ["travel-journal"]);
}

#[test]
fn a_query_that_is_a_file_or_a_key_gets_the_flag_suggested() {
    let folder = Folder::with_index("1,2\n", "--metric l2");
    folder.fails("query x data --k 1", 1, "--from data");
    let folder = Folder::with_index("date\n", "--metric damerau");
    let (out, err) = folder.run("query x data --k 1", 0);
    assert_eq!(out, "0\t0\t1\tdate\n");
    assert!(err.contains("--from data"), "{err}");
    for flags in ["--metric tanimoto", "--metric tanimoto --key label"] {
        let folder = Folder::with_index("#FPS1\n#num_bits=8\n0f\tCHEBI:776\n", flags);
        folder.fails("query x CHEBI:776 --k 1", 1, "hexadecimal");
        folder.fails("query x CHEBI:776 --k 1", 1, "--key");
    }
}

#[test]
fn an_upgrade_keeps_the_answers_and_explain_names_the_filter() {
    let folder = Folder::new();
    let released = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/format-1/levenshtein.index");
    fs::copy(released, folder.path("x")).unwrap();
    let before = folder.ok("join x --k 3");
    folder.ok("compact x --upgrade");
    folder.ok("check x");
    assert_eq!(folder.ok("join x --k 3"), before);

    let data = hex_lines(&hashes(600, 9));
    let folder = Folder::with_index(data, "--metric hamming --index boldsc:filter=sweep");
    let (_, err) = folder.run("query x --from data --k 1 --explain --stats --threads 2", 0);
    let last_lines: Vec<_> = err.lines().rev().collect();
    assert!(last_lines[0].contains(r#""queries":600"#), "{err}");
    assert_eq!(last_lines[1], "sweep answered 600 queries");
}
