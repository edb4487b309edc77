//! Each kind of index in its default configuration, with its pages in memory.

use std::{
    cell::{LazyCell, RefCell},
    time::{Duration, Instant},
};

use bench_harness::library::indexes::{self, AnyIndex};
use criterion::{Bencher, Criterion, SamplingMode, Throughput};

use crate::common::{
    data,
    set::{Reach, Set, TEN_NEAREST, Written},
};

const OBJECTS: usize = 20_000;
/// The inserts or removals in one transaction.
const CHANGES: usize = 1000;

pub(crate) fn all(criterion: &mut Criterion) {
    let words = data::strings('a'..='z', 8, OBJECTS + CHANGES);
    let vectors = data::uniform(15, OBJECTS + CHANGES);
    for kind in indexes::names() {
        operations(criterion, &format!("{kind}/words"), kind, &words, Reach::Radius(2));
        operations(criterion, &format!("{kind}/vectors"), kind, &vectors, TEN_NEAREST);
    }
}

/// Times a transaction's changes, but not the rollback that lets each start from the same index.
fn changes<O: Written + ?Sized>(
    bencher: &mut Bencher,
    index: &mut AnyIndex<O>,
    ids: &[u64],
    change: impl Fn(&mut AnyIndex<O>, u64),
) {
    bencher.iter_custom(|times| {
        let transaction = |_| {
            let start = Instant::now();
            ids.iter().for_each(|&id| change(index, id));
            let time = start.elapsed();
            index.rollback().unwrap();
            time
        };
        (0..times).map(transaction).sum::<Duration>()
    });
}

fn operations<O: Written + ?Sized>(
    criterion: &mut Criterion,
    name: &str,
    kind: &str,
    set: &Set<O>,
    reach: Reach,
) {
    let ids = data::shuffled(set.ids());
    let (absent, present) = ids.split_at(CHANGES);
    // Built on first use, so that a filter skips the building too.
    let index = LazyCell::new(|| {
        let mut index = set.create(kind, None).unwrap();
        set.load(&mut *index, present.iter().copied()).unwrap();
        RefCell::new(index)
    });
    let mut group = criterion.benchmark_group(name);
    group.sampling_mode(SamplingMode::Flat).throughput(Throughput::Elements(CHANGES as u64));
    group.bench_function("insert", |b| {
        let insert = |index: &mut AnyIndex<O>, id| index.insert(id, set.object(id)).unwrap();
        changes(b, &mut index.borrow_mut(), absent, insert);
    });
    group.bench_function("remove", |b| {
        let remove = |index: &mut AnyIndex<O>, id| assert!(index.remove(id).unwrap());
        changes(b, &mut index.borrow_mut(), &present[..CHANGES], remove);
    });
    group.throughput(Throughput::Elements(1)).bench_function("search", |b| {
        let (index, mut queries) = (index.borrow(), set.asked());
        b.iter(|| index.search(queries.next().unwrap(), reach.search()).unwrap());
    });
}
