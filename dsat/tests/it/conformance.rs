//! Every policy against the linear scan.

use dsat::DsatFamily;
use pager::testing::{conform, conform_widely};
use rstest::rstest;

const SUBSTITUTES: [&str; 4] = ["gh1", "gh2", "gh3", "gh4"];
const ALPHAS: [&str; 3] = ["0", "0.1", "1"];
const PIVOTS: [&str; 9] = [
    "none",
    "ancestors",
    "siblings",
    "ancestors,search=basic,pivot-limit=2",
    "siblings,search=d,keep=nearest,pivot-bytes=20",
    "siblings,search=basic,keep=random,pivot-limit=3",
    "ancestors,search=d,keep=nearest,pivot-limit=2",
    "siblings,pivot-bytes=12",
    "ancestors,keep=random,pivot-limit=1",
];

fn conform_with(substitute: &str, alpha: &str, pivots: &str) {
    let settings = format!("paper,arity=4,substitute={substitute},alpha={alpha},pivots={pivots}");
    conform::<DsatFamily>(&settings);
}

/// The variants of pivots take turns.
#[rstest]
fn each_removal_conforms(#[values(0, 1, 2, 3)] substitute: usize, #[values(0, 1, 2)] alpha: usize) {
    let pivots = PIVOTS[(alpha * SUBSTITUTES.len() + substitute) % PIVOTS.len()];
    conform_with(SUBSTITUTES[substitute], ALPHAS[alpha], pivots);
}

/// In this sequence, ghosts that outlast a rebuild lose descendants in several branches at once.
#[test]
fn a_rebuild_leaves_no_ghost_overdue() {
    conform_with("gh1", "0.1", "siblings,search=basic,keep=random,pivot-limit=3");
}

#[rstest]
#[ignore = "108 configurations"]
fn each_removal_conforms_under_all_pivots(#[values(0, 1, 2, 3)] substitute: usize) {
    for alpha in ALPHAS {
        PIVOTS.iter().for_each(|pivots| conform_with(SUBSTITUTES[substitute], alpha, pivots));
    }
}

#[rstest]
fn the_tuned_form_conforms(
    #[values(
        "",
        "route=tree,page-size=2048",
        "sketch=off,renew=never,pivots=siblings,alpha=0.3",
        "sketch=off,reinsert=younger"
    )]
    settings: &str,
) {
    conform::<DsatFamily>(settings);
}

#[rstest]
fn conforms_under_every_metric(#[values("", "paper,page-size=4096")] settings: &str) {
    conform_widely::<DsatFamily>(settings);
}

pager::conforms_with_each_filter!(dsat::DsatFamily);

#[test]
fn stays_fast_on_untidy_data() {
    pager::testing::untidy_data::<DsatFamily>("");
}
