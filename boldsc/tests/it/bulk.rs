use std::path::Path;

use boldsc::{Boldsc, BoldscFamily, Cost, DscFamily, OpenOptions, Result, prelude::*};
use metric_core::internal::Random;
use pager::testing::{Suite, survive, survive_on_vectors};

#[test]
fn a_large_load_of_words_survives() {
    survive::<BoldscFamily>("filter=parts", Suite::Bulk);
}

#[test]
fn a_large_load_of_vectors_survives() {
    survive_on_vectors::<BoldscFamily>("filter=codes", Suite::Bulk);
}

#[test]
fn a_large_load_into_dsc_survives() {
    survive_on_vectors::<DscFamily>("", Suite::Bulk);
}

fn pages_moved(cost: Cost) -> f64 {
    (cost.reads + cost.writes + cost.upkeep_reads + cost.upkeep_writes) as f64
}

/// The pages that a load with keys, an iteration, a join and a compaction move for each record.
fn pages_for_each_record(records: u64, path: &Path) -> Result<[f64; 4]> {
    let open = OpenOptions::default().cache(64 << 10).draft();
    let mut index = Boldsc::create_with(path, Hamming::new(64), "page-size=1024".parse()?, open)?;
    index.set_key_field("name")?;
    let mut random = Random::new(1);
    let record = |id| (id, random.bits().to_le_bytes(), Fields::from([("name", id)]));
    let mut costs = vec![index.cost()];
    index.load_with((0..records).map(record))?;
    index.commit()?;
    costs.push(index.cost());
    assert_eq!(index.iter().count() as u64, records);
    costs.push(index.cost());
    assert_eq!(index.groups(0.0)?.len(), 0);
    costs.push(index.cost());
    index.compact()?;
    costs.push(index.cost());
    Ok([0, 1, 2, 3].map(|step| pages_moved(costs[step + 1] - costs[step]) / records as f64))
}

#[test]
fn bulk_work_under_a_small_cache_grows_with_the_records() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let small = pages_for_each_record(20_000, &folder.path().join("small"))?;
    let large = pages_for_each_record(160_000, &folder.path().join("large"))?;
    assert!(
        small.iter().zip(large).all(|(small, large)| large < 1.5 * small),
        "{small:?} {large:?}"
    );
    // A page for each lookup of the join would be 1.
    assert!(large[2] < 0.4, "{large:?}");
    Ok(())
}

#[test]
fn copies_among_places_do_not_make_their_groups_quadratic() -> Result<()> {
    let mut random = Random::new(1);
    let mut place = |id: u64| match id % 5 {
        0 => Place::new(0.0, 0.0),
        _ => Place::new(random.unit() * 80.0, random.unit() * 170.0),
    };
    let mut index = Boldsc::in_memory(Haversine)?;
    index.load((0..50_000).map(|id| (id, place(id))))?;
    let before = index.cost();
    assert_eq!(index.groups(1.0)?, [Vec::from_iter((0..50_000).step_by(5))]);
    let tested = (index.cost() - before).sketch_rows;
    assert!(tested < 20 * 50_000, "{tested} sketches");
    Ok(())
}

#[test]
fn the_nearest_others_in_an_index_larger_than_its_cache_are_found_page_by_page() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let open = OpenOptions::default().cache(32 << 10);
    let path = folder.path().join("index");
    let mut index = Boldsc::create_with(path, L2::<f32>::new(2), "page-size=1024".parse()?, open)?;
    let mut random = Random::new(1);
    let mut in_memory = Boldsc::in_memory(L2::<f32>::new(2))?;
    in_memory.load((0..30_000).map(|id| (id, vec![random.unit() as f32, random.unit() as f32])))?;
    index.load(in_memory.iter().map(Result::unwrap))?;
    let before = index.cost();
    let rows = index.knn_join(Search::knn(2)).collect::<Result<Vec<_>>>()?;
    let pages = pages_moved(index.cost() - before);
    assert!(pages < 30_000.0 / 3.0, "{pages} pages");
    assert_eq!(rows, in_memory.knn_join(Search::knn(2)).collect::<Result<Vec<_>>>()?);
    Ok(())
}
