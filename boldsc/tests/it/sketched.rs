use boldsc::BoldscFamily;
use pager::testing::{conform, conform_widely};
use rstest::rstest;

#[rstest]
fn conforms(
    #[values("", "seed=1", "page-size=1024", "page-size=4096", "page-size=auto,sketch=8")] settings: &str,
) {
    conform::<BoldscFamily>(settings);
}

#[rstest]
fn conforms_under_every_metric(#[values("", "page-size=4096")] settings: &str) {
    conform_widely::<BoldscFamily>(settings);
}
