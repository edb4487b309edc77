use boldsc::{Boldsc, BoldscFamily, prelude::*};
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

#[test]
fn an_emptied_index_learns_from_what_refills_it() -> boldsc::Result<()> {
    let mut index = Boldsc::in_memory(L2::<f32>::new(1))?;
    index.load((0..3000).map(|id| (id, vec![id as f32])))?;
    (0..3000).try_for_each(|id| index.remove(id).map(drop))?;
    (0..1000).try_for_each(|id| index.insert(id, &[1e6 + id as f32]))?;
    assert!(index.search(&[1e6 + 500.0], Search::knn(1))?.cost.distances < 20);
    Ok(())
}
