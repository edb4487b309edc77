//! The block file, and its cache beside `quick_cache`.

use std::{hint::black_box, path::Path, sync::Arc, thread, time::Instant};

use criterion::{Bencher, Criterion, Throughput};
use pager::block::{Class, FileVolume, PageId, Pager, Tally};

use crate::common::data;

const PAGE: usize = 4096;
const PAGES: usize = 4096;

/// A committed file, with a cache of so many pages, and its pages in a random order.
fn filled(path: &Path, cached: usize) -> (Pager, Vec<PageId>) {
    let mut pager = Pager::create(Box::new(FileVolume::new(path)), PAGE, cached * PAGE).unwrap();
    let tally = Tally::default();
    let ids = data::shuffled((0..PAGES).map(|_| pager.allocate(Class::Data, &tally).unwrap()));
    pager.commit(&tally).unwrap();
    (pager, ids)
}

/// Touches the first byte of each page, and gives the number that came from the file.
fn read(pager: &Pager, ids: &[PageId]) -> u64 {
    let tally = Tally::default();
    for &id in ids {
        black_box(pager.read(id, Class::Data, &tally).unwrap()[0]);
    }
    tally.io().reads
}

/// Every thread does all the work, so with no contention the time stays that of one.
fn together(bencher: &mut Bencher, threads: usize, work: impl Fn() + Sync) {
    bencher.iter_custom(|times| {
        let start = Instant::now();
        thread::scope(|scope| {
            for _ in 0..threads {
                scope.spawn(|| (0..times).for_each(|_| work()));
            }
        });
        start.elapsed()
    });
}

/// The cache has one form for a file that fits it, and another for a larger file.
pub(crate) fn hits(criterion: &mut Criterion) {
    const HOT: usize = 256;
    let folder = tempfile::tempdir().unwrap();
    let pagers = [("file-fits", 2 * PAGES), ("file-is-larger", PAGES / 2)]
        .map(|(name, cached)| (name, filled(&folder.path().join(name), cached)));
    let theirs = quick_cache::sync::Cache::<PageId, Arc<[u8]>>::new(PAGES / 2);
    let hot = &pagers[0].1.1[..HOT];
    hot.iter().for_each(|&id| theirs.insert(id, vec![0; PAGE].into()));

    let mut group = criterion.benchmark_group("cache-hit");
    group.throughput(Throughput::Elements(HOT as u64));
    for threads in [1, 2] {
        for (name, (pager, _)) in &pagers {
            // In a full cache, loading one hot page may evict another.
            assert!((0..20).any(|_| read(pager, hot) == 0), "the hot pages do not stay cached");
            group.bench_function(format!("{threads}-threads/ours/{name}"), |b| {
                together(b, threads, || assert_eq!(read(pager, hot), 0));
            });
        }
        group.bench_function(format!("{threads}-threads/quick_cache"), |b| {
            together(b, threads, || {
                for id in hot {
                    black_box(theirs.get(id).unwrap()[0]);
                }
            });
        });
    }
}

pub(crate) fn transfers(criterion: &mut Criterion) {
    let (folder, tally) = (tempfile::tempdir().unwrap(), Tally::default());
    let (mut pager, ids) = filled(&folder.path().join("pages"), 128);
    let mut group = criterion.benchmark_group("pager");
    group.throughput(Throughput::Elements(PAGES as u64));
    group.bench_function("read-misses", |b| b.iter(|| read(&pager, &ids)));
    for (name, pages) in [("commit-1", 1), ("commit-100", 100), ("commit-past-cache", 1000)] {
        group.throughput(Throughput::Elements(pages as u64)).bench_function(name, |b| {
            b.iter(|| {
                for &id in &ids[..pages] {
                    pager.write(id, Class::Data, &tally).unwrap()[0] ^= 1;
                }
                pager.commit(&tally).unwrap();
            });
        });
    }
}
