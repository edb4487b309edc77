use boldsc::{Boldsc, DscOptions, Error, Options, prelude::*};
use rstest::rstest;

#[rstest]
#[case("buffer=0", "buffer")]
#[case("buffer=1025", "buffer")]
#[case("arity=1", "arity")]
#[case("new-pivot=nearest", "farthest")]
#[case("clustering=sketch,sketch=off", "sketch=off")]
#[case("clustering=sketch,route=tree", "route=tree")]
fn bad_settings_are_refused(#[case] settings: &str, #[case] named: &str) {
    let error = settings.parse::<Options>().unwrap_err();
    assert!(matches!(&error, Error::InvalidOption(cause) if cause.contains(named)), "{error}");
}

#[rstest]
fn dsc_refuses_bad_settings(#[values("arity=1", "buffer=50")] settings: &str) {
    assert!(matches!(settings.parse::<DscOptions>(), Err(Error::InvalidOption(_))));
}

#[rstest]
fn every_form_rules_most_objects_out(
    #[values("", "sketch=off", "route=tree", "paper", "paper,sketch=on")] settings: &str,
) {
    let options = format!("page-size=512,buffer=8,{settings}").parse().unwrap();
    let mut index = Boldsc::in_memory_with(L1::<f64>::new(1), options).unwrap();
    index.extend(&mut (0..2000u32).map(|id| (id.into(), vec![f64::from(id)]))).unwrap();
    let answer = index.search(&[700.0], Search::range(2.0)).unwrap();
    assert_eq!(answer.neighbors.len(), 5);
    assert!(answer.cost.distances < 200, "{:?}", answer.cost);
}

#[test]
fn what_a_metric_borrows_is_free_after_the_last_use_of_the_index() {
    let weights = vec![2.0];
    let weighted = |a: &i32, b: &i32| weights[0] * f64::from(a.abs_diff(*b));
    let mut index = Boldsc::in_memory(FnMetric::new("weighted", weighted)).unwrap();
    index.insert(1, &3).unwrap();
    assert_eq!(index.knn(&0, 1).unwrap()[0].distance, 6.0);
    drop(weights);
}
