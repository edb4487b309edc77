//! The filter of parts under the planner, on the inputs that are hard for it.

use std::borrow::Borrow;

use boldsc::{Boldsc, Error, OpenOptions, Owned, Result, Scan, prelude::*};
use metric_core::internal::Random;

/// An index with these settings and a scan, both with the objects under their places as ids.
fn pair<M: Metric<Object: boldsc::Object<Owned: Clone>> + Copy>(
    metric: M,
    settings: &str,
    objects: &[Owned<M::Object>],
) -> Result<(Boldsc<M>, Scan<M>)> {
    let mut index = Boldsc::in_memory_with(metric, settings.parse()?)?;
    let mut scan = Scan::new(metric);
    index.extend(&mut (0..).zip(objects.iter().cloned()))?;
    scan.extend(&mut (0..).zip(objects.iter().cloned()))?;
    Ok((index, scan))
}

/// Compares an answer with the scan's, and gives the filter that found it.
fn filter_of<M: Metric>(
    (index, scan): &(Boldsc<M>, Scan<M>),
    query: impl Borrow<M::Object>,
    search: Search<'_>,
) -> Result<&'static str> {
    let answer = index.search(query.borrow(), search)?;
    assert_eq!(answer.neighbors, scan.search(query.borrow(), search)?.neighbors, "{search:?}");
    Ok(answer.found_by)
}

fn hash(bits: u64) -> Vec<u8> {
    bits.to_le_bytes().into()
}

fn dna(random: &mut Random, length: usize) -> String {
    (0..length).map(|_| ['A', 'C', 'G', 'T'][random.below(4)]).collect()
}

#[test]
fn the_planner_takes_parts_for_a_small_radius_and_the_sweep_for_a_wide_one() -> Result<()> {
    let random = &mut Random::new(1);
    let hashes: Vec<_> = (0..12_000).map(|_| hash(random.bits())).collect();
    let both = pair(Hamming::new(64), "", &hashes)?;
    let even = |id: u64| id.is_multiple_of(2);
    for query in hashes[..40].iter().step_by(2).map(Vec::as_slice) {
        assert_eq!(filter_of(&both, query, Search::range(4.0))?, "parts");
        assert_eq!(filter_of(&both, query, Search::knn(1).filter(&even))?, "parts");
        assert_eq!(filter_of(&both, query, Search::range(24.0))?, "sweep");
        assert_ne!(filter_of(&both, query, Search::knn(10))?, "parts");
    }
    Ok(())
}

#[test]
fn the_list_of_pages_counts_as_resident() -> Result<()> {
    let random = &mut Random::new(1);
    let hashes: Vec<_> = (0..8000).map(|_| hash(random.bits())).collect();
    let info = |filter| pair(Hamming::new(64), &format!("page-size=512,filter={filter}"), &hashes);
    let [with, without] = [info("parts")?, info("boxes")?].map(|both| both.0.info());
    let pages = (with.file_bytes - without.file_bytes) / 512;
    assert!(pages > 100 && with.resident_bytes - without.resident_bytes >= 16 * pages);
    Ok(())
}

#[test]
fn constant_bits_and_many_copies_cost_little() -> Result<()> {
    let random = &mut Random::new(2);
    let mut hashes: Vec<_> = (0..8000).map(|_| hash(random.bits() >> 32 | 7 << 40)).collect();
    hashes.extend(vec![hash(7 << 40 | 5); 8000]);
    let mut both = pair(Hamming::new(64), "page-size=1024", &hashes)?;
    let answer = both.0.search(&hashes[0], Search::range(2.0))?;
    assert_eq!(answer.found_by, "parts");
    assert!(answer.cost.sketch_rows < 400, "{:?}", answer.cost);
    assert_ne!(filter_of(&both, &*hashes[8000], Search::range(2.0))?, "parts");

    // The copies fill hundreds of pages of the table, and a change writes one for each part.
    both.0.commit()?;
    for id in [8000, 12_345, 15_999] {
        let before = both.0.cost();
        both.0.remove(id)?;
        both.0.insert(id + 10_000, &hashes[8000])?;
        both.0.commit()?;
        assert!((both.0.cost() - before).upkeep_writes < 60);
        both.1.remove(id)?;
        both.1.insert(id + 10_000, &hashes[8000])?;
    }
    filter_of(&both, &*hashes[8000], Search::knn(9000))?;
    both.0.check().map(drop)
}

#[test]
fn short_strings_foreign_letters_and_swaps_across_the_cuts_are_found() -> Result<()> {
    let random = &mut Random::new(3);
    let mut words: Vec<String> = ["", "a", "ab", "abc", "abcdefgh"].map(String::from).into();
    words.extend(
        (0..200)
            .map(|_| (0..8).map(|_| char::from(b'a' + random.below(8) as u8)).collect::<String>()),
    );
    let both = pair(Damerau, "filter=parts", &words)?;
    for query in ["", "b", "ba", "語", "ab語", "abcedfgh", "acbdegfh", "bacdefhg", "abcd語fgh"] {
        for radius in [0.0, 1.0, 2.0] {
            assert_eq!(filter_of(&both, query, Search::range(radius))?, "parts");
        }
    }
    assert_eq!(both.0.range("abcedfgh", 1.0)?[0].id, 4);
    assert!(both.0.range("acbdegfh", 2.0)?.iter().any(|found| found.id == 4));
    Ok(())
}

#[test]
fn a_radius_around_the_number_of_parts_is_exact() -> Result<()> {
    let random = &mut Random::new(4);
    let reads: Vec<_> = (0..100).map(|_| dna(random, 100)).collect();
    let both = pair(Levenshtein, "filter=parts", &reads)?;
    // One edit in each of the eight parts, in all but one, and in one twice.
    for (edits, by_parts) in [(7, true), (8, false), (9, false)] {
        let mut query = reads[0].clone();
        (0..edits).for_each(|edit| {
            query.replace_range(edit * 100 / edits + 5..=edit * 100 / edits + 5, "N")
        });
        assert_eq!(filter_of(&both, &*query, Search::range(edits as f64))? == "parts", by_parts);
        assert_eq!(both.0.range(&query, edits as f64)?.len(), 1);
    }
    let hashes: Vec<_> = (0..100).map(|_| hash(random.bits())).collect();
    let both = pair(Hamming::new(64), "filter=parts", &hashes)?;
    for flips in 0..12 {
        let mut query = hashes[0].clone();
        (0..flips).for_each(|flip| query[flip * 5 / 8] ^= 1 << (flip * 5 % 8));
        assert_eq!(filter_of(&both, &*query, Search::range(flips as f64))?, "parts");
    }
    Ok(())
}

#[test]
fn single_inserts_fill_a_new_table_a_little_at_a_time() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("index");
    let random = &mut Random::new(5);
    let options = "page-size=512".parse()?;
    let index = Boldsc::create_with(&path, Levenshtein, options, OpenOptions::default())?;
    let mut both = (index, Scan::new(Levenshtein));
    let mut filters = Vec::new();
    for id in 0..2500 {
        let barcode = dna(random, 14);
        both.0.insert(id, &barcode)?;
        both.1.insert(id, &barcode)?;
        if id % 20 == 0 {
            let removed = random.below(id as usize + 1) as u64;
            assert_eq!(both.0.remove(removed)?, both.1.remove(removed)?);
        }
        if id > 2100 && id % 50 == 0 {
            both.0.commit()?;
            drop(both.0);
            both.0 = Boldsc::open(&path, Levenshtein)?;
            both.0.check()?;
            filters.push(filter_of(&both, &*barcode, Search::range(1.0))?);
        }
    }
    // The table is begun at 2,048 objects, near id 2,160, and takes 16 with each insert.
    assert!(filters[..3].iter().all(|&filter| filter != "parts"), "{filters:?}");
    assert_eq!(filters.last(), Some(&"parts"));
    Ok(())
}

#[test]
fn a_join_of_barcodes_takes_work_in_proportion_to_them() -> Result<()> {
    let random = &mut Random::new(6);
    let barcodes: Vec<_> = (0..4000).map(|_| dna(random, 12)).collect();
    let (index, _) = pair(Levenshtein, "", &barcodes)?;
    let before = index.cost();
    let pairs = index.self_join(1.0).collect::<Result<Vec<_>>>()?;
    let cost = index.cost() - before;
    assert!(cost.distances + cost.sketch_rows < 60 * 4000, "{cost:?}");
    let (boxes, _) = pair(Levenshtein, "filter=boxes", &barcodes)?;
    assert!(!pairs.is_empty() && boxes.self_join(1.0).map(Result::unwrap).eq(pairs));
    Ok(())
}

#[test]
fn parts_are_not_forced_on_a_metric_that_has_none() -> Result<()> {
    let refused = Boldsc::in_memory_with(L2::<f32>::new(2), "filter=parts".parse()?);
    assert!(matches!(refused, Err(Error::InvalidOption(cause)) if cause.contains("edit distance")));
    Ok(())
}
