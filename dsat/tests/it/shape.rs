//! The height of the tree, its ghosts and the fill of its pages.

use dsat::{Dsat, Error, Options, prelude::*};
use rstest::rstest;

use crate::fixture::{build, query_cost, uniform};

#[rstest]
#[case::equal(0.0)]
#[case::sorted(1.0)]
fn only_the_published_form_makes_a_chain(#[case] step: f32) {
    let points: Vec<_> = (0..1500u16).map(|at| [f32::from(at) * step, 0.0]).collect();
    assert_eq!(build("paper", &points[..200]).check().unwrap().height, 200);
    let index = build("page-size=1024", &points);
    let height = index.check().unwrap().height;
    assert!(height < 70, "{height}");
    assert!(index.info().page_fill >= 0.5, "{}", index.info().page_fill);
}

#[rstest]
fn pages_stay_half_full(#[values("page-size=2048", "paper,alpha=1")] settings: &str) {
    let mut index = build(settings, &uniform(1, 2000));
    for id in 0..1500 {
        assert!(index.info().page_fill >= 0.5, "{} at {id}", index.info().page_fill);
        assert!(index.remove(id).unwrap());
    }
}

#[rstest]
fn alpha_bounds_the_ghosts(#[values("subtree", "younger")] rebuild: &str) {
    let [none, some, all] = [0.0, 0.1, 1.0].map(|alpha| {
        let mut index = build(&format!("paper,reinsert={rebuild},alpha={alpha}"), &uniform(2, 300));
        (0..100).for_each(|id| assert!(index.remove(id * 3).unwrap()));
        index.check().unwrap().ghosts
    });
    assert!(none == 0 && (1..=20).contains(&some) && all > 20, "{none}, {some}, {all}");
}

#[test]
fn renewing_keeps_queries_cheap_under_churn() {
    let points = uniform(5, 1500);
    let [renewed, worn] = ["auto", "never"].map(|renew| {
        let mut index = build(&format!("sketch=off,alpha=1,renew={renew}"), &points[..500]);
        for (id, point) in (0..).zip(&points).skip(500) {
            assert!(index.remove(id - 500).unwrap());
            index.insert(id, point).unwrap();
        }
        query_cost(&index)
    });
    assert!(renewed * 3 < worn * 2, "{renewed}, {worn}");
}

#[rstest]
#[case("arity=1", "arity")]
#[case("arity=1025", "arity")]
#[case("alpha=1.5", "alpha")]
#[case("alpha=NaN", "alpha")]
#[case("renew=-1", "renew")]
#[case("substitute=gh5", "gh4")]
#[case("pivot-limit=3", "pivots=ancestors")]
fn bad_settings_are_refused(#[case] settings: &str, #[case] named: &str) {
    let error = settings.parse::<Options>().unwrap_err();
    assert!(matches!(&error, Error::InvalidOption(text) if text.contains(named)), "{error}");
}

#[test]
fn a_sorted_load_costs_about_as_much_as_a_shuffled_one() {
    let [sorted, shuffled] = [1, 2719].map(|step| {
        let mut index =
            Dsat::in_memory_with(L2::new(1), "page-size=1024".parse().unwrap()).unwrap();
        index.load((0..5000).map(|id| (id, vec![(id * step % 5000) as f32]))).unwrap();
        let distances = index.cost().distances;
        index.check().unwrap();
        assert_eq!(index.range(&[2500.0], 1.0).unwrap().len(), 3);
        distances
    });
    assert!(sorted < 2 * shuffled, "{sorted} against {shuffled}");
}

#[test]
fn a_sorted_load_stops_at_a_repeated_id_and_keeps_what_came_before() {
    let mut index = Dsat::in_memory(L2::new(1)).unwrap();
    let mut objects = (0..500).chain([400, 501]).map(|id| (id, vec![id as f32]));
    assert!(matches!(index.extend(&mut objects), Err(Error::DuplicateId(400))));
    index.check().unwrap();
    assert_eq!((index.len(), index.knn(&[600.0], 1).unwrap()[0].id), (500, 499));
}

#[rstest]
fn sorted_inserts_cost_about_twice_as_much_as_shuffled_ones(
    #[values("sketch=off", "sketch=off,arity=2", "sketch=off,pivots=siblings")] settings: &str,
) {
    let [sorted, shuffled] = [1, 2719].map(|step| {
        let points: Vec<_> = (0..5000).map(|at| [(at * step % 5000) as f32, 0.0]).collect();
        let index = build(settings, &points);
        let distances = index.cost().distances;
        index.check().unwrap();
        for at in (1..4999).step_by(97) {
            assert_eq!(index.range(&[at as f32, 0.0], 1.0).unwrap().len(), 3);
        }
        distances
    });
    assert!(2 * sorted < 5 * shuffled, "{sorted} against {shuffled}");
}

#[test]
fn a_removal_in_sorted_order_does_not_cost_in_proportion_to_the_tree() {
    let [small, large] = [2000, 8000].map(|count| {
        let mut index = Dsat::in_memory(L2::<f32>::new(2)).unwrap();
        index.load((0..count).map(|id| (id, vec![id as f32, id as f32 / 2.0]))).unwrap();
        let before = index.cost().distances;
        (0..count / 2).for_each(|id| assert!(index.remove(id).unwrap()));
        let each = (index.cost().distances - before) / (count / 2);
        index.check().unwrap();
        each
    });
    assert!(large < small * 2, "{large} against {small}");
}
