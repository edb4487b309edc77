//! `compare`

use std::fs;

use rstest::rstest;
use serde_json::{Value, json};

use crate::binary::{Folder, hashes, hex_lines};

const BASELINES: &str = "--index pivots --index lc";

fn compare(folder: &Folder, flags: &str) -> Value {
    serde_json::from_str(&folder.ok(&format!("compare --json {flags}"))).unwrap()
}

/// One field of each element of an array.
fn each(array: &Value, field: &str) -> Value {
    array.as_array().unwrap().iter().map(|element| element[field].clone()).collect()
}

/// Everything that does not depend on the clock.
fn counts(mut value: Value) -> Value {
    match &mut value {
        Value::Object(fields) => {
            fields.retain(|key, _| {
                !["seconds", "speedup", "recommendation", "seed"].contains(&&**key)
            });
            fields.values_mut().for_each(|field| *field = counts(field.take()));
        }
        Value::Array(items) => items.iter_mut().for_each(|item| *item = counts(item.take())),
        _ => {}
    }
    value
}

#[test]
fn every_index_runs_and_the_seed_fixes_the_counts() {
    let run = |seed| compare(&Folder::new(), &format!("--objects 1500 --queries 10 --seed {seed}"));
    let first = run(1);
    let all = [vec!["scan"], bench_harness::library::indexes::names()].concat();
    assert_eq!(each(&first["indexes"], "index"), json!(all));
    assert_eq!(each(&first["indexes"], "verified"), json!(vec![true; all.len()]));
    assert_eq!(counts(first.clone()), counts(run(1)));
    assert_ne!(counts(first), counts(run(2)));
}

#[rstest]
fn the_baselines_are_exact_and_save_distances(
    #[values("damerau", "l1", "jensen-shannon", "hamming", "jaccard", "haversine")] metric: &str,
) {
    let flags = format!("--metric {metric} --objects 1000 --queries 20 {BASELINES}");
    let found = compare(&Folder::new(), &flags);
    assert_eq!(each(&found["indexes"], "verified"), json!([true, true, true]));
    let distances = |at: usize| found["indexes"][at]["searches"][0]["distances"].as_f64().unwrap();
    assert_eq!(distances(0), 980.0);
    assert!(distances(1) < distances(0) && distances(2) < distances(0), "{found}");
}

#[test]
fn radii_are_found_unless_given() {
    let searches = |flags| {
        compare(&Folder::new(), &format!("--objects 2020 --queries 20 --index scan{flags}"))["indexes"]
            [0]["searches"]
            .take()
    };
    let results = each(&searches(""), "results");
    for (at, wanted) in [0.2, 2.0, 20.0, 10.0].into_iter().enumerate() {
        assert!((wanted..wanted * 1.3).contains(&results[at].as_f64().unwrap()), "{results}");
    }
    assert_eq!(each(&searches(" --metric levenshtein"), "radius"), json!([1.0, 2.0, 3.0, null]));
    assert_eq!(each(&searches(" --radius 0.5,0.5"), "radius"), json!([0.5]));
    assert_eq!(each(&searches(" --radius 0 --k 1,7"), "k"), json!([null, 1, 7]));
}

#[test]
fn the_report_fits_a_terminal_and_needs_no_other_file() {
    let folder = Folder::new();
    folder.write("a&b.hex", hex_lines(&hashes(600, 1)));
    let long = "egnat:paper,arity=8,centers=spread,prune=all,replace=nearest-leaf,page-size=8192";
    let text =
        folder.ok(&format!("compare a&b.hex --metric hamming --index {long} --index lc --out out"));
    assert!(text.lines().all(|line| line.chars().count() <= 100), "{text}");
    assert!(text.split("\n\n").nth(1).unwrap().starts_with("Recommendation"), "{text}");

    let read = |name| fs::read_to_string(folder.path("out").join(name)).unwrap();
    let page = read("index.html");
    assert!(page.contains("a&amp;b.hex") && page.contains(&read("building-time.svg")));
    assert!(!page.contains("href=") && !page.contains("src="));
    assert!(read("searching-10-nearest.csv").contains("\nscan,540,0,0,"));
}

#[test]
fn the_page_is_titled_by_the_files_name_and_explains_itself() {
    let folder = Folder::new();
    folder.write("few.hex", hex_lines(&hashes(300, 1)));
    let path = folder.path("few.hex");
    folder
        .ok(&format!("compare {} --metric hamming --index boldsc:paper --out out", path.display()));
    let page = fs::read_to_string(folder.path("out/index.html")).unwrap();
    assert!(page.contains("<h1>Indexes for few.hex under hamming</h1>") && !page.contains('`'));
    assert!(page.contains("<dt>boldsc</dt>") && page.contains("All of this data fits the buffer"));
    assert!(!page.contains(">seeks</th>"), "a column of zeros is shown");
    let csv = fs::read_to_string(folder.path("out/building.csv")).unwrap();
    assert!(csv.starts_with("index,distances,sketches,pages,reads,writes,seeks,upkeep,time"));
}

#[cfg(unix)]
#[test]
fn the_printed_command_builds_the_index_in_a_shell() {
    let folder = Folder::new();
    let rows: String = (0..200).map(|n| format!("{n},{},{}\n", n % 7, n % 11)).collect();
    let name = "it's&$a-name-that-is-long-enough-for-the-command-to-need-two-lines";
    folder.write(&format!("{name}.csv"), format!("a,b,c\n{rows}"));
    let flags = "--metric l1 --columns b,c --dtype=f32 --index dsat:arity=4 --k 1";
    let text = folder.ok(&format!("compare {name}.csv {flags}"));
    let command = text.split("\n\n").find(|it| it.starts_with("  metric-index build")).unwrap();
    assert!(
        command.ends_with("--columns b,c --dtype=f32") && command.lines().count() > 1,
        "{text}"
    );

    let command = command.replacen("metric-index", env!("CARGO_BIN_EXE_metric-index"), 1);
    let mut shell = std::process::Command::new("sh");
    let output = shell.args(["-c", &command]).current_dir(folder.path("")).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    assert_eq!(pager::describe(folder.path(&format!("{name}.index"))).unwrap().index, "dsat");
}

#[rstest]
#[case::two("a\nb\n".to_owned())]
#[case::all_equal("same\n".repeat(300))]
fn degenerate_data_gets_a_report(#[case] data: String) {
    let folder = Folder::new();
    folder.write("data", data);
    let flags = format!("--metric levenshtein --queries 500 --index boldsc {BASELINES} --out out");
    folder.ok(&format!("compare data {flags}"));
    let page = fs::read_to_string(folder.path("out/index.html")).unwrap();
    assert!(page.contains("Intrinsic dimension: none") && !page.contains("NaN"));
}

#[rstest]
#[case("data", 2, "--metric")]
#[case("data --metric levenshtein", 1, "data: one object is too few")]
#[case("absent --metric l2", 1, "cannot read absent")]
#[case("--queries 0", 2, "--queries")]
#[case("--radius -1", 2, "zero or more")]
#[case("--index pivots:count=0", 2, "from 1 to 1024")]
#[case("--index scan:paper", 2, "no settings")]
#[case("--objects 99999999999", 1, "can be generated")]
#[case("--objects 10 --out data", 1, "cannot create the folder data")]
fn mistakes_are_named(#[case] flags: &str, #[case] status: i32, #[case] cause: &str) {
    let folder = Folder::new();
    folder.write("data", "alone\n");
    folder.fails(&format!("compare {flags}"), status, cause);
}

#[test]
fn queries_may_come_from_a_file_and_the_papers_stand_beside_the_defaults() {
    let folder = Folder::new();
    let rows: String = (0..200).map(|x| format!("{x},0\n")).collect();
    folder.write("data.csv", format!("x,y\n{rows}"));
    // By position this would be far from every object.
    folder.write("asked.csv", "y,x\n0,100\n");
    let line = "compare data.csv --metric l2 --index egnat --paper --radius 2,1 --queries-from";
    let json = folder.ok(&format!("{line} asked.csv --json --out report"));
    let results: serde_json::Value = serde_json::from_str(&json).unwrap();
    assert_eq!([&results["objects"], &results["queries"]], [200, 1]);
    assert_eq!(results["version"], env!("CARGO_PKG_VERSION"));
    assert!(!results["processor"].as_str().unwrap().is_empty());
    let published = &results["indexes"][2];
    assert_eq!(published["index"], "egnat:paper");
    assert_eq!(published["searches"][0]["results"], 5.0);
    assert_eq!(published["searches"][0]["found_by"], "tree");
    let plotted =
        std::fs::read_to_string(folder.path("report/cost-against-radius-distances.csv")).unwrap();
    assert!(
        plotted.ends_with("scan,1,200\nscan,2,200\n") && plotted.contains("egnat:paper,2,"),
        "{plotted}"
    );

    folder.write("wider.csv", "1,2,3\n");
    folder.fails(&format!("{line} wider.csv"), 1, "wider.csv");
    folder.write("none.csv", "");
    folder.fails(&format!("{line} none.csv"), 1, "there are no queries");
}
