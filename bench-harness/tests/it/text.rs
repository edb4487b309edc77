//! The measures of text and of sets, through the command.

use std::io::Write;

use rstest::rstest;

use crate::{binary::Folder, format::features};

const NAMES: &str = "Acme Tools Ltd\nApex Foods Ltd\nZénith Optics\nTools Acme Ltd\n";

#[rstest]
#[case("ratio", "ACME TOOLS", "0\t0\t0.16666666666667\n")]
#[case("token-sort", "optics zenith", "0\t2\t0\n")]
#[case("jaro-winkler", "apex foods lt", "0\t1\t0.01428571428571\n0\t0\t0.18494505494505\n")]
#[case("trigram", "zenith, optics!", "0\t2\t0\n")]
#[case("tfidf", "LTD tools acme", "0\t0\t0\n0\t3\t0\n")]
#[case("shingles", "acme tools ltd.", "0\t0\t0\n")]
#[case("shingles:1", "acme ltd tools", "0\t0\t0\n0\t3\t0\n")]
fn each_measure_builds_answers_and_compares(
    #[case] metric: &str,
    #[case] query: &str,
    #[case] found: &str,
) {
    let folder = Folder::with_index(NAMES, &format!("--metric {metric} --fold case,accents"));
    folder.write("query", query);
    assert_eq!(folder.ok("query x --from query --min-similarity 0.8 --ids-only"), found);
    assert!(folder.ok("export x").contains("Zénith Optics"));
    folder.fails("join x --min-similarity=-0.5", 1, "from 0 to 1");
    folder.ok(&format!("compare --metric {metric} --objects 200 --queries 5 --k 3"));
}

#[test]
fn tfidf_is_fitted_to_a_pipe_as_to_a_file_and_says_when_it_is_outgrown() {
    let folder = Folder::with_index(NAMES, "--metric tfidf");
    let mut piped = folder.start("build - piped --metric tfidf");
    piped.stdin.take().unwrap().write_all(NAMES.as_bytes()).unwrap();
    assert!(piped.wait().unwrap().success());
    let answer = folder.ok("query x Acme --k 2");
    assert_eq!(folder.ok("query piped Acme --k 2"), answer);
    assert!(folder.info().get("advice").is_none());

    folder.write("more", "Bolt\n".repeat(36));
    folder.ok("insert x more");
    assert_eq!(folder.ok("query x Acme --k 2"), answer);
    assert!(folder.ok("info x").contains("4 texts, and there are now 40"));
}

#[test]
fn what_a_measure_cannot_do_is_refused() {
    let folder = Folder::new();
    folder.write("data", NAMES);
    folder.fails("build data x --metric shingles:0", 2, "from 1 to 64 words");
    folder.fails("build data x --metric jaro-winkler --index egnat:paper", 1, "triangle");
    folder.fails("build data x --metric ratio --sets", 1, "--sets is for jaccard");
    for (data, cause) in [("[1]\n[2.5]\n", "line 2: a set has"), ("[1]\nnull\n", "is not a set")] {
        folder.write("data", data);
        folder.fails("build data x --metric jaccard --sets", 1, cause);
    }
    assert_eq!(folder.files(), ["data"]);
}

#[rstest]
#[case("data", "[]\n[7,\"tea\"]\n[9,7,7]\n")]
#[case("data.txt", "[\"a\",\"b\"]\n[7]\n[7,9]\n")]
#[case("data.json", "[[1],[2,3],[7,9]]")]
#[case(
    "data.jsonl",
    "{\"n\":\"a\",\"tags\":[]}\n{\"n\":\"b\",\"tags\":[\"7\"]}\n{\"n\":\"c\",\"tags\":[7,9]}"
)]
#[case("data.csv", "name,tags\na,[1]\nb,\"[\"\"x\"\"]\"\nc,\"[7,9]\"\n")]
#[case("data.svm", "1 3:0.5\n0 4:1\n1 7:2 8:0 9:1\n")]
fn sets_are_read_from_arrays_and_sparse_rows(#[case] name: &str, #[case] data: &str) {
    let folder = Folder::new();
    folder.write(name, data);
    folder.ok(&format!("build {name} x --metric jaccard --sets"));
    folder.write("export", folder.ok("export x"));
    folder.ok("build export copy --metric jaccard --sets");
    for index in ["x", "copy"] {
        let found =
            folder.ok(&format!("query {index} [9,\"jam\"] --min-similarity 0.3 --show object"));
        assert_eq!(found, "0\t2\t0.66666666666667\t[7,9]\n");
    }
}

#[test]
fn only_an_upgrade_gives_an_old_file_of_sparse_vectors_its_lists() {
    const CATALOG: u32 = 32;
    let folder = Folder::new();
    let old = crate::format_features::folder().join("boxes-of-many-pivots.index");
    folder.write("x", std::fs::read(old).unwrap());
    let nearest = folder.ok("join x --k 2");
    folder.ok("compact x");
    assert_eq!(features(&folder.path("x")) & CATALOG, 0);
    folder.ok("compact x --upgrade");
    assert_eq!(features(&folder.path("x")) & CATALOG, CATALOG);
    assert_eq!(folder.ok("join x --k 2"), nearest);
}
