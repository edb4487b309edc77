//! Batches and joins against the scan's, on indexes large enough to have many pages and tasks.

use std::{borrow::Borrow, sync::Arc};

use metric_core::{
    Condition, Cosine, Fields, Metric, MetricIndex, Neighbor, Object, Owned, Pair, Result, Scan,
    Search,
    conformance::{
        Subject,
        generate::{self, Region},
    },
    internal::Random,
    prelude::*,
};

const OBJECTS: u64 = 400;
const QUERIES: usize = 70;

pub(super) fn all(subject: &mut impl Subject) {
    fn run<O: Object + ?Sized>(
        subject: &mut impl Subject,
        metric: Arc<dyn Metric<Object = O>>,
        object: &dyn Fn(&mut Random) -> Owned<O>,
    ) {
        if !subject.takes(metric.geometry()) {
            return;
        }
        let mut index = subject.create(metric.clone()).unwrap();
        compare(&mut *index, &mut Scan::new(metric), object);
    }
    let vector = |random: &mut Random| -> Vec<f32> {
        generate::vector(random, Region::Usual, 72).into_iter().map(|x| x as f32).collect()
    };
    let at = Region::Usual;
    run::<str>(subject, Arc::new(Levenshtein), &|random| generate::word(random, at));
    run::<str>(subject, Arc::new(Ratio), &|random| generate::word(random, at));
    run::<str>(subject, Arc::new(Trigram), &|random| generate::phrase(random, at));
    run::<[u8]>(subject, Arc::new(Hamming::new(64)), &|it| generate::bit_string(it, at, 8));
    run::<[f32]>(subject, Arc::new(L2::new(3)), &|it| generate::grid_point(it, at, 3));
    run::<[f32]>(subject, Arc::new(L2::new(72)), &vector);
    run::<[f32]>(subject, Arc::new(Cosine::new(72)), &vector);

    // Its last bits depend on the direction, as those of a user's sum may.
    let uneven = |a: &(i32, i32), b: &(i32, i32)| {
        f64::from(a.0.abs_diff(b.0) + a.1.abs_diff(b.1)) * if a < b { 1.0 + 1e-9 } else { 1.0 }
    };
    run::<(i32, i32)>(subject, Arc::new(FnMetric::new("uneven", uneven)), &|random| {
        (random.below(40) as i32, random.below(40) as i32)
    });
}

fn compare<O: Object + ?Sized>(
    index: &mut dyn MetricIndex<Object = O>,
    scan: &mut dyn MetricIndex<Object = O>,
    object: &dyn Fn(&mut Random) -> Owned<O>,
) {
    fill(index, object);
    fill(scan, object);
    let random = &mut Random::new(2);
    let queries: Vec<_> = (0..QUERIES).map(|_| object(random)).collect();
    let queries: Vec<&O> = queries.iter().map(Borrow::borrow).collect();
    let radius = scan.knn(queries[0], 4).unwrap()[3].distance;

    let odd = |id| id % 2 == 1;
    let common = [Condition::greater("group", 0)];
    let rare = [Condition::equal("group", 0)];
    for (threads, range) in [
        (1, Search::range(radius)),
        (3, Search::range(radius)),
        (2, Search::range(radius).filter(&odd).matching(&common)),
        (1, Search::range(radius).matching(&rare)),
    ] {
        let nearest = Search::knn(5).matching(range.conditions());
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let case = format!("{range:?} under {} on {threads} threads", scan.info().metric);
        let (index, scan) = (&*index, &*scan);
        pool.install(|| {
            assert_eq!(pairs(index, range), pairs(scan, range), "join: {case}");
            for search in [range, nearest] {
                let found = batch(index, &queries, search);
                assert_eq!(found, batch(scan, &queries, search), "{search:?}: {case}");
            }
        });
    }
}

/// A bulk load, then single inserts and removals.
fn fill<O: Object + ?Sized>(
    index: &mut dyn MetricIndex<Object = O>,
    object: &dyn Fn(&mut Random) -> Owned<O>,
) {
    let random = &mut Random::new(1);
    let fields = |id: u64| Fields::from([("group", id % 50)]);
    index.extend_with(&mut (0..OBJECTS).map(|id| (id, object(random), fields(id)))).unwrap();
    for id in (0..OBJECTS).step_by(9) {
        index.insert_with(u64::MAX - id, object(random).borrow(), &fields(id)).unwrap();
        assert!(index.remove(id).unwrap());
    }
}

fn pairs<O: Object + ?Sized>(index: &dyn MetricIndex<Object = O>, search: Search<'_>) -> Vec<Pair> {
    index.self_join_with(search).collect::<Result<_>>().unwrap()
}

fn batch<O: Object + ?Sized>(
    index: &dyn MetricIndex<Object = O>,
    queries: &[&O],
    search: Search<'_>,
) -> Vec<Vec<Neighbor>> {
    index.search_batch(queries, search).unwrap().into_iter().map(|it| it.neighbors).collect()
}
