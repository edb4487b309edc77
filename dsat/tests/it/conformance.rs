use dsat::DsatFamily;
use pager::testing::{conform, conform_widely};
use rstest::rstest;

#[rstest]
fn every_removal_conforms(
    #[values("gh1", "gh2", "gh3", "gh4")] substitute: &str,
    #[values("0", "0.1", "1")] alpha: &str,
    #[values("none", "ancestors", "siblings")] pivots: &str,
) {
    conform::<DsatFamily>(&format!(
        "paper,arity=4,substitute={substitute},alpha={alpha},pivots={pivots}"
    ));
}

#[rstest]
fn every_search_with_pivots_conforms(
    #[values("ancestors", "siblings")] pivots: &str,
    #[values(
        "search=basic,alpha=1",
        "search=d,substitute=gh3,alpha=0.3",
        "pivot-limit=2,substitute=gh2,alpha=0.3",
        "keep=nearest,pivot-bytes=20,search=d,balance=on,alpha=0.1",
        "keep=random,pivot-limit=3,rebuild=subtree,alpha=0.3"
    )]
    variant: &str,
) {
    conform::<DsatFamily>(&format!("paper,arity=6,pivots={pivots},{variant}"));
}

#[rstest]
fn the_tuned_form_conforms(
    #[values("", "route=tree", "sketch=off", "page-size=4096", "rebuild=younger,sketch=off")]
    settings: &str,
) {
    conform::<DsatFamily>(settings);
}

#[rstest]
fn conforms_under_every_metric(#[values("", "paper")] settings: &str) {
    conform_widely::<DsatFamily>(settings);
}
