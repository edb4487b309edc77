use std::sync::Arc;

use metric_core::internal::Random;
use rstest::rstest;

use super::{Scratch, Sorter, batch::Batch};
use crate::block::MemoryVolume;

type Record = (u64, Vec<u8>);

fn small_scratch() -> Arc<Scratch> {
    Scratch::new(Arc::new(MemoryVolume::default()), 4096)
}

fn noise(random: &mut Random, most: usize) -> Vec<u8> {
    (0..random.below(most + 1)).map(|_| random.below(3) as u8).collect()
}

/// Sorts the records as two threads would, and gives the pieces.
fn pieces(records: &[Record], for_first: usize) -> Vec<Vec<Record>> {
    let scratch = small_scratch();
    let mut sorters = [0; 2].map(|_| Sorter::new(&scratch, 1000..=u64::MAX / 2));
    for (at, (key, bytes)) in records.iter().enumerate() {
        sorters[usize::from(at >= for_first)].push(*key, &[bytes]).unwrap();
    }
    let [mut first, second] = sorters;
    first.absorb(second).unwrap();
    let mut sorted = first.finish();
    let mut batch = Batch::default();
    let mut pieces = Vec::new();
    while let Some(piece) = sorted.next_piece().unwrap() {
        batch.sort(piece).unwrap();
        if pieces.len() % 2 == 1 {
            batch.put_in_order();
        }
        pieces.push(batch.iter().map(|(key, bytes)| (key, bytes.to_vec())).collect());
    }
    pieces
}

#[rstest]
#[case::none(0, |_: &mut Random| (0, Vec::new()))]
#[case::few(20, |it: &mut Random| (it.bits(), noise(it, 5)))]
#[case::hashes(9000, |it: &mut Random| (it.bits(), noise(it, 5)))]
#[case::keys_of_every_size(9000, |it: &mut Random| (it.bits() >> it.below(64), noise(it, 5)))]
#[case::one_key(5000, |it: &mut Random| (7, [vec![9; 30], noise(it, 12)].concat()))]
#[case::only_zeros(5000, |it: &mut Random| (7, vec![0; it.below(20)]))]
#[case::all_equal(5000, |_: &mut Random| (u64::MAX, vec![1, 2]))]
#[case::longer_than_a_piece(60, |it: &mut Random| (it.below(9) as u64, noise(it, 5000)))]
fn records_come_out_in_order_in_small_pieces(
    #[case] count: usize,
    #[case] record: fn(&mut Random) -> Record,
) {
    let mut random = Random::new(1);
    let mut records: Vec<_> = (0..count).map(|_| record(&mut random)).collect();
    let found = pieces(&records, count / 3);
    for piece in &found {
        let bytes: usize = piece.iter().skip(1).map(|record| record.1.len()).sum();
        assert!(bytes < 2 * small_scratch().piece_bytes(), "a piece has {bytes} bytes");
    }
    records.sort();
    assert_eq!(found.concat(), records);
    if !records.windows(2).any(|pair| pair[0] == pair[1]) {
        assert_eq!(pieces(&records, 5), found);
    }
}

#[test]
fn even_keys_go_to_the_file_and_back_once() {
    let scratch = small_scratch();
    let mut sorter = Sorter::new(&scratch, 0..=u64::MAX);
    let mut random = Random::new(1);
    (0..9000).for_each(|_| sorter.push(random.bits(), &[&[0; 7]]).unwrap());
    let mut sorted = sorter.finish();
    while sorted.next().unwrap().is_some() {}
    let written = scratch.cost(16).upkeep_writes;
    assert_eq!(scratch.cost(16).upkeep_reads, written);
    assert!((8000..9000).contains(&written), "{written} records were written");
}

#[test]
fn a_missing_folder_is_an_error_that_names_it() {
    let folder = tempfile::tempdir().unwrap();
    let volume = crate::block::FileVolume::new(folder.path().join("missing/index"));
    let mut sorter = Sorter::new(&Scratch::new(Arc::new(volume), 4096), 0..=9);
    let error = (0..9000).try_for_each(|key| sorter.push(key, &[])).unwrap_err();
    assert!(error.to_string().contains("missing"), "{error}");
}
