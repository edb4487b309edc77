//! Faults in a node whose page has a valid checksum.

use egnat::{Egnat, Error, OpenOptions, prelude::*};
use pager::block::{MemoryVolume, testing::reseal};
use rstest::rstest;

use crate::{DIMENSION, Points, point};

const PAGE: usize = 1024;
const ARITY: usize = 3;

/// Offsets in a node's page.
const HEAD: usize = 8;
const PARENT: usize = HEAD + 3;
const LINK: usize = HEAD + 15;
const TOLERANCE: usize = LINK + 4;
const RANGES: usize = LINK + 9 * ARITY;
const END: usize = RANGES + 8 * ARITY * ARITY;

/// An index after `damage` to its root, which is given with its page's number.
fn with_damaged_root(damage: impl FnOnce(&mut [u8], u32)) -> Points {
    let (volume, metric) = (MemoryVolume::default(), L2::new(DIMENSION));
    let options = format!("paper,page-size={PAGE},arity={ARITY}").parse().unwrap();
    let mut index =
        Points::create_on(Box::new(volume.clone()), metric, options, OpenOptions::default())
            .unwrap();
    index.load((0..600).map(|id| (id, point(id)))).unwrap();
    index.commit().unwrap();
    index.check().unwrap();
    drop(index);

    let mut image = volume.to_bytes();
    let is_root = |page: &[u8]| {
        page[0] == 1 && usize::from(page[4]) == END - HEAD && page[PARENT..][..4] == [0; 4]
    };
    let root = image.chunks(PAGE).position(is_root).unwrap();
    damage(&mut image[root * PAGE..][..PAGE], root as u32);
    reseal(&mut image, PAGE, root as u32);
    let volume = Box::new(MemoryVolume::from_bytes(image));
    Egnat::open_on(volume, L2::new(DIMENSION), OpenOptions::default()).unwrap()
}

#[rstest]
#[case::covering_radius(RANGES + 4, 0.01, "outside a range")]
#[case::lower_end(RANGES + 8, 1.9, "outside a range")]
#[case::not_a_number(RANGES + 12, f32::NAN, "outside a range")]
#[case::tolerance(TOLERANCE, -1.0, "wrong tolerance")]
fn check_finds_a_wrong_bound(#[case] at: usize, #[case] value: f32, #[case] expected: &str) {
    let index = with_damaged_root(|page, _| page[at..][..4].copy_from_slice(&value.to_le_bytes()));
    let fault = index.check().unwrap_err().to_string();
    assert!(fault.contains(expected), "{fault}");
}

#[rstest]
#[case::circle(|root| root)]
#[case::past_the_end(|_| u32::MAX)]
fn a_wild_link_is_damage(#[case] target: fn(u32) -> u32) {
    let mut index = with_damaged_root(|page, root| {
        page[LINK..][..4].copy_from_slice(&target(root).to_le_bytes());
    });
    let faults = [
        index.check().err(),
        index.range(&point(0), 2.0).err(),
        (600..700).find_map(|id| index.insert(id, &point(id)).err()),
    ];
    assert!(faults.iter().all(|fault| matches!(fault, Some(Error::Damaged { .. }))), "{faults:?}");
}
