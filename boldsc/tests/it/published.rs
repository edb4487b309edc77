use boldsc::{
    Boldsc, BoldscFamily, OpenOptions,
    metric_core::{
        conformance::generate::{Region, word},
        internal::Random,
    },
    prelude::*,
};
use pager::testing::{conform, conform_widely};
use rstest::rstest;

#[rstest]
fn conforms(
    #[values(
        "paper,buffer=1",
        "paper,buffer=3,arity=2",
        "paper,buffer=4,new-pivot=random,arity=4",
        "sketch=off,buffer=8",
        "route=tree,buffer=3,arity=3",
        "clustering=pivots,buffer=3"
    )]
    settings: &str,
) {
    conform::<BoldscFamily>(settings);
}

#[rstest]
fn conforms_under_every_metric(#[values("paper,buffer=3")] settings: &str) {
    conform_widely::<BoldscFamily>(settings);
}

#[test]
fn commits_leave_the_buffer_alone_and_each_full_cluster_is_written_once() {
    let folder = tempfile::tempdir().unwrap();
    let (path, options) = (folder.path().join("index"), "paper,buffer=4".parse().unwrap());
    let mut index =
        Boldsc::create_with(&path, Levenshtein, options, OpenOptions::default()).unwrap();
    let random = &mut Random::new(1);
    for id in 0..5000 {
        index.insert(id, &word(random, Region::Usual)).unwrap();
        if id % 500 == 499 {
            index.commit().unwrap();
        }
        if id == 499 {
            assert_eq!((index.cost().writes, index.check().unwrap().leaves), (0, 0));
        }
    }
    let (cost, shape) = (index.cost(), index.check().unwrap());
    let clusters = shape.inner_nodes + shape.leaves;
    assert!(clusters > 20, "{shape:?}");
    assert_eq!((cost.writes, cost.pages_changed), (clusters, clusters));
    assert!(index.info().page_fill > 0.95, "{:?}", index.info());

    let answer = index.search("abc", Search::range(1.0)).unwrap();
    drop(index);
    let again =
        Boldsc::open(&path, Levenshtein).unwrap().search("abc", Search::range(1.0)).unwrap();
    assert_eq!((again.neighbors, again.cost.distances), (answer.neighbors, answer.cost.distances));
}

/// Half of the numbers lie close together, and the rest far from them and from each other.
#[test]
fn the_tightest_cluster_leaves_the_buffer() {
    let options = "paper,buffer=4,page-size=512".parse().unwrap();
    let mut index = Boldsc::in_memory_with(L1::<f64>::new(1), options).unwrap();
    let number = |id: u32| f64::from(if id % 2 == 1 { id } else { 1000 * (id + 1) });
    let mut ids = 0..;
    while index.cost().pages_changed == 0 {
        let id = ids.next().unwrap();
        index.insert(id.into(), &[number(id)]).unwrap();
    }
    let pages = |query| index.search(&[query], Search::range(0.0)).unwrap().cost.pages;
    assert!((0..ids.start).step_by(2).all(|id| pages(number(id)) == 0));
    assert!((1..ids.start).step_by(2).any(|id| pages(number(id)) == 1));
}

#[test]
fn removals_leave_no_cluster_under_half_full() {
    let options = "paper,buffer=2,page-size=512".parse().unwrap();
    let mut index = Boldsc::in_memory_with(L1::<f64>::new(1), options).unwrap();
    index.extend(&mut (0..3000u32).map(|id| (id.into(), vec![f64::from(id)]))).unwrap();
    assert!((0..3000).filter(|id| id % 4 != 0).all(|id| index.remove(id).unwrap()));
    assert!(index.info().page_fill > 0.5, "{:?}", index.info());
}
