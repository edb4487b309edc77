//! What pivots cost and what they save.

use dsat::prelude::*;

use crate::fixture::{Points, build, query_cost, uniform};

fn with(settings: &str) -> Points {
    build(&format!("paper,arity=8,{settings}"), &uniform(3, 1000))
}

#[test]
fn pivots_are_free_to_insert_and_save_distances() {
    let indexes = ["pivots=none", "pivots=ancestors", "pivots=siblings"].map(with);
    let [plain, first, second] = indexes.each_ref().map(|index| index.cost().distances);
    assert_eq!((first, second), (plain, plain));
    let [plain, first, second] = indexes.each_ref().map(query_cost);
    assert!(plain > first && first > second, "{plain}, {first}, {second}");
}

#[test]
fn the_d_search_measures_fewer_infeasible_nodes_than_the_basic_one() {
    let cost = |search| query_cost(&with(&format!("pivots=ancestors,search={search}")));
    let [basic, d, f] = ["basic", "d", "f"].map(cost);
    assert!(basic > d && d != f, "{basic}, {d}, {f}");
}

#[test]
fn a_limit_in_bytes_is_a_limit_in_pivots() {
    for (keep, count) in [("latest", 3), ("nearest", 2), ("random", 2)] {
        let cost = |limit: &str| query_cost(&with(&format!("pivots=siblings,keep={keep},{limit}")));
        assert_eq!(cost("pivot-bytes=13"), cost(&format!("pivot-limit={count}")));
        assert!(cost("pivot-bytes=13") > cost("pivot-limit=none"));
    }
}
