use boldsc::DscFamily;
use pager::testing::{conform, conform_widely};
use rstest::rstest;

#[rstest]
fn conforms(#[values("", "paper", "paper,arity=2", "route=tree,arity=4")] settings: &str) {
    conform::<DscFamily>(settings);
}

#[rstest]
fn conforms_under_every_metric(#[values("", "paper")] settings: &str) {
    conform_widely::<DscFamily>(settings);
}
