//! The library under the commands, as the Python package uses it.

use std::cell::RefCell;

use bench_harness::{
    input::InputOptions,
    library::{
        collection::{Build, Collection, Insertion},
        encoded::{Encoded, erase},
        errors,
        indexes::{Cache, Home},
        spaces::MetricName,
    },
};
use metric_core::{Error, FnMetric};
use pager::OpenOptions;

use crate::binary::Folder;

#[test]
fn notes_reach_the_caller_and_errors_keep_their_type() {
    let folder = Folder::new();
    folder.write("data.csv", "name,x,y\na,1,2\nb,3,4\n");
    let (data, path) = (&folder.path("data.csv"), &folder.path("x"));
    let input = &InputOptions::default();
    let build = Build::new(data, input, path, MetricName::L2);
    let notes = RefCell::new(String::new());
    let observer = |note: &str| notes.borrow_mut().push_str(note);
    assert_eq!(build.run(&observer).unwrap(), 2);
    assert!(notes.borrow().contains("data.csv"));

    let error = build.run(&observer).unwrap_err();
    assert!(matches!(error.downcast_ref(), Some(Error::AlreadyExists(_))));

    let insert = |path, first_id| {
        let insertion = Insertion { first_id, ..Insertion::new(data, input) };
        let (mut collection, space) = Collection::open_named(path, OpenOptions::default())?;
        insertion.run(&mut collection, space, &|_: &str| (), |_| Ok(()))
    };
    assert_eq!(insert(path, None).unwrap(), 2);
    let error = insert(path, Some(3)).unwrap_err();
    assert!(matches!(error.downcast_ref(), Some(Error::DuplicateId(3))));
    assert!(errors::message(&error).ends_with("id 3 is already in the index"));
    assert!(matches!(insert(data, None).unwrap_err().downcast_ref(), Some(Error::NotAnIndex)));
}

#[test]
fn any_kind_of_index_opens_under_a_metric_of_the_callers() {
    let gap = erase(FnMetric::new("gap", |a: &i64, b: &i64| a.abs_diff(*b) as f64));
    let folder = Folder::new();
    let path = folder.path("x");
    let spec = "sm-tree".parse().unwrap();
    let mut created =
        Collection::create(Home::File(&path), &spec, gap.clone(), Cache::default()).unwrap();
    created.index.insert(7, &Encoded::of(&30i64).unwrap()).unwrap();
    created.commit().unwrap();
    drop(created);
    assert_eq!(folder.ok("journal x wal"), "wal\n");
    folder.ok("backup x copy");
    let opened = Collection::open(&folder.path("copy"), gap, OpenOptions::default()).unwrap();
    assert_eq!(opened.index.info().index, "smtree");
    assert_eq!(opened.index.knn(&Encoded::of(&41i64).unwrap(), 1).unwrap()[0].distance, 11.0);
}

#[test]
fn the_command_runs_inside_a_process_and_gives_its_status() {
    let folder = Folder::new();
    folder.write("data", "one\n");
    let [data, path] = ["data", "x"].map(|name| folder.path(name).display().to_string());
    let build = ["metric-index", "build", &data, &path, "--metric", "damerau"];
    let statuses = [&build[..], &build, &build[..3]].map(bench_harness::run);
    assert_eq!(statuses, [0, 1, 2]);
    assert_eq!(folder.ok("query x --k 1 -- --one"), "0\t0\t2\tone\n");
}
