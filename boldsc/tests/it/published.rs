use boldsc::BoldscFamily;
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
