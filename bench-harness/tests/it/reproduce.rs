//! `reproduce`, at a tiny scale.

use std::fs;

use rstest::rstest;

use crate::binary::Folder;

fn read(folder: &Folder, name: &str) -> String {
    fs::read_to_string(folder.path(name)).unwrap()
}

#[rstest]
fn each_paper_gets_verdicts_and_plots(
    #[values("egnat", "boldsc", "dsat-deletion", "dsat-pivots", "sm-tree")] paper: &str,
) {
    let folder = Folder::new();
    let text = folder.ok(&format!("reproduce {paper} --objects 200 --out out"));
    assert!(text.lines().all(|line| line.chars().count() <= 100), "{text}");
    assert!(read(&folder, "out/index.html").contains(&format!("{paper}/index.html")));
    assert!(read(&folder, &format!("out/{paper}/index.html")).matches("<svg").count() >= 4);
    let claims = read(&folder, &format!("out/{paper}/claims.csv"));
    assert!(claims.lines().count() > 5 && claims.contains(",holds\n"), "{claims}");
}

#[test]
fn the_seed_fixes_the_counts() {
    let run = |seed| {
        let folder = Folder::new();
        folder.ok(&format!("reproduce boldsc --objects 600 --seed {seed} --out out"));
        read(&folder, "out/boldsc/measurements.csv")
    };
    assert_eq!(run(1), run(1));
    assert_ne!(run(1), run(2));
}

#[test]
fn stand_ins_and_skipped_sets_are_named() {
    let folder = Folder::new();
    let page = |flags: &str| {
        folder.ok(&format!("reproduce boldsc --objects 100 --data . --out out{flags}"));
        read(&folder, "out/boldsc/index.html")
    };
    let without = page("");
    assert!(without.contains("generated words (stand-in for English): 100 objects"));
    assert!(without.contains("colors: skipped") && without.contains("each index: 1."));

    let rows: String = (0..150).map(|n| format!("{} {} {}\n", n % 7, n % 11, n % 13)).collect();
    folder.write("colors.ascii", format!("3 150 2\n{rows}"));
    let with = page(" --full");
    assert!(with.contains("colors: 100 of 150 objects") && with.contains("each index: 10."));
}

#[rstest]
#[case("egnat", 2, "--out")]
#[case("gnat --out out", 2, "dsat-deletion")]
#[case("--objects 5 --out out", 2, "--objects")]
#[case("--data absent --out out", 1, "absent: it is not a folder")]
#[case("boldsc --data . --out out", 1, "English.dic: 2 objects are too few")]
fn mistakes_are_named(#[case] flags: &str, #[case] status: i32, #[case] cause: &str) {
    let folder = Folder::new();
    folder.write("English.dic", "one\ntwo\n");
    folder.fails(&format!("reproduce {flags}"), status, cause);
}
