//! The cache's bound, its alignment and its threads.

use pager::block::{Class, MemoryVolume, Mode, Pager, Tally};
use rstest::rstest;

use super::{PAGE, ROOMY, TINY, id, numbered, open, overwrite, read_numbered};

#[rstest]
fn clean_and_dirty_pages_stay_within_the_cache(#[values(0, 9, 130, 700)] pages: usize) {
    let (mut pager, tally) = (numbered(MemoryVolume::default(), 5, pages * PAGE), Tally::default());
    let (budget, mut peak) = (pages.max(8) * PAGE, 0);
    for step in 0..2000 {
        let count = pager.allocate(Class::Data, &tally).unwrap().get();
        pager.read(id(1 + step * 31 % count), Class::Data, &tally).unwrap();
        overwrite(&mut pager, [1 + step * 17 % count], 0, &tally);
        peak = peak.max(pager.cached_bytes());
    }
    assert_eq!(peak, budget);
    pager.set_cache(TINY, &tally).unwrap();
    assert!(pager.cached_bytes() <= 8 * PAGE);
    pager.rollback(&tally).unwrap();
    read_numbered(&pager, 5).unwrap();
}

#[test]
fn a_held_page_outlives_its_eviction_and_a_busy_one_is_not_evicted() {
    let (pager, tally) = (numbered(MemoryVolume::default(), 200, TINY), Tally::default());
    let held = pager.read(id(1), Class::Data, &tally).unwrap();
    let busy = Tally::default();
    for page in 3..150 {
        pager.read(id(2), Class::Data, &busy).unwrap();
        pager.read(id(page), Class::Data, &tally).unwrap();
    }
    assert_eq!(*held, [1; PAGE - 4]);
    assert_eq!(busy.io().reads, 1);
}

#[rstest]
fn threads_read_the_same_pages(#[values(TINY, 130 * PAGE, ROOMY)] cache: usize) {
    let volume = MemoryVolume::default();
    drop(numbered(volume.clone(), 600, cache));
    let pager = open(&volume, Mode::ReadOnly, cache).unwrap();
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| (0..5).for_each(|_| read_numbered(&pager, 600).unwrap()));
        }
    });
    assert!(pager.cached_bytes() <= cache.clamp(8 * PAGE, 600 * PAGE));
}

#[rstest]
fn payloads_are_aligned_at_every_page_size(#[values(512, 4096, 1 << 16, 1 << 20)] size: usize) {
    let (volume, tally) = (MemoryVolume::default(), Tally::default());
    let mut pager = Pager::create(Box::new(volume.clone()), size, TINY).unwrap();
    for _ in 0..10 {
        pager.allocate(Class::Data, &tally).unwrap();
    }
    pager.commit(&tally).unwrap();
    overwrite(&mut pager, 1..=10, 7, &tally);
    pager.commit(&tally).unwrap();
    drop(pager);
    assert_eq!(volume.to_bytes().len(), 11 * size);
    let pager = open(&volume, Mode::ReadOnly, TINY).unwrap();
    for n in 1..=10 {
        let page = pager.read(id(n), Class::Data, &tally).unwrap();
        assert_eq!((page.as_ptr().addr() % 64, page.len(), page[size - 5]), (0, size - 4, 7));
    }
}
