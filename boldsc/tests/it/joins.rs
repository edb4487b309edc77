use std::{
    ops::ControlFlow,
    sync::{Arc, Mutex},
    thread::{self, ThreadId},
};

use boldsc::{Boldsc, Error, Pair, Result, Scan, prelude::*};
use metric_core::internal::Random;

#[test]
fn batches_and_joins_conform_under_the_planner() {
    pager::testing::conform_in_joins::<boldsc::BoldscFamily>("page-size=4096");
}

/// Short strings over few letters, so that many share their parts and only their variants tell them apart.
#[test]
fn strings_within_one_edit_are_joined_by_their_variants() -> Result<()> {
    let mut random = Random::new(3);
    let mut string = |_| {
        let letters = (0..random.below(9)).map(|_| ['a', 'b', 'c', 'é', '水'][random.below(5)]);
        letters.collect::<String>()
    };
    let mut strings: Vec<String> = (0..1500).map(&mut string).collect();
    strings.extend(["", "a", "b"].map(|end| "a".repeat(300) + end));
    let metrics: [Arc<dyn Metric<Object = str>>; 3] =
        [Arc::new(Levenshtein), Arc::new(Damerau), Arc::new(Mismatches)];
    for metric in metrics {
        let mut index = Boldsc::in_memory_with(metric.clone(), "page-size=512".parse()?)?;
        let mut scan = Scan::new(metric);
        index.extend(&mut (0..).zip(strings.clone()))?;
        scan.extend(&mut (0..).zip(strings.clone()))?;
        let odd = |id| id % 2 == 1;
        for (threads, search) in
            [(1, Search::range(1.0)), (3, Search::range(1.5).filter(&odd)), (2, Search::range(0.0))]
        {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let before = index.cost();
            let pairs =
                pool.install(|| index.self_join_with(search).collect::<Result<Vec<_>>>())?;
            assert_eq!(pairs, scan.self_join_with(search).collect::<Result<Vec<_>>>()?);
            // Only the sample's queries test sketches.
            assert!(search.radius() == 0.0 || (index.cost() - before).sketch_rows < 40 * 1500);
        }
    }
    Ok(())
}

#[test]
fn copies_of_a_long_string_are_not_measured_at_each_of_their_variants() -> Result<()> {
    let mut random = Random::new(4);
    let mut string = |length| -> String {
        (0..length).map(|_| ['a', 'b', 'c', 'd', 'e', '水'][random.below(6)]).collect()
    };
    let words: Vec<_> = (0..20_000).map(|_| string(8)).collect();
    let [short, long] = [200, 2000].map(&mut string).map(|text| {
        let near =
            [text.clone(), text.clone(), text.clone(), text.replacen('a', "b", 1), text + "a"];
        let mut index = Boldsc::in_memory(Levenshtein)?;
        index.extend(&mut (0..).zip(words.iter().cloned().chain(near)))?;
        let before = index.cost();
        let pairs = index.self_join(1.0).collect::<Result<Vec<_>>>()?;
        let of_long = pairs.iter().filter(|pair| pair.first >= 20_000);
        let distances: Vec<_> = of_long.map(|pair| pair.distance).collect();
        assert_eq!(distances, [0.0, 0.0, 1.0, 1.0, 0.0, 1.0, 1.0, 1.0, 1.0]);
        Ok::<_, Error>((index.cost() - before).distances)
    });
    let (short, long) = (short?, long?);
    assert!(long < short + 1000, "{long} distances against {short}");
    Ok(())
}

#[test]
fn a_swept_batch_counts_the_pages_of_each_query() -> Result<()> {
    let mut index = Boldsc::in_memory_with(L2::<f32>::new(64), "filter=sweep".parse()?)?;
    index.load((0..2000).map(|id| (id, vec![id as f32; 64])))?;
    let query = &[0.5; 64][..];
    let alone = index.search(query, Search::knn(1))?.cost.pages;
    let answers = index.search_batch(&[query; 8], Search::knn(1))?;
    assert!(alone > 16 && answers.iter().all(|answer| answer.cost.pages == alone));
    Ok(())
}

/// The numbers below `count`, each under its own id.
fn line(count: u64) -> Result<Boldsc<L1<f32>>> {
    let mut index = Boldsc::in_memory(L1::new(1))?;
    index.load((0..count).map(|id| (id, vec![id as f32])))?;
    Ok(index)
}

#[test]
fn more_pairs_than_memory_holds_come_in_order() -> Result<()> {
    let pairs_of = |first: u64| {
        let pair = move |second| Pair { first, second, distance: (second - first) as f64 };
        (first + 1..30_000.min(first + 41)).map(pair)
    };
    assert!(line(30_000)?.self_join(40.0).map(Result::unwrap).eq((0..30_000).flat_map(pairs_of)));
    Ok(())
}

#[test]
fn a_dense_join_gives_its_first_pairs_at_once() -> Result<()> {
    let index = line(20_000)?;
    let before = index.cost();
    let first = index.self_join(f64::INFINITY).next().transpose()?;
    assert_eq!(first, Some(Pair { first: 0, second: 1, distance: 1.0 }));
    assert!((index.cost() - before).distances < 1_000_000);
    Ok(())
}

#[test]
fn a_join_reports_on_the_calling_thread_from_0_to_1() -> Result<()> {
    let reports = Mutex::<Vec<(f64, ThreadId)>>::default();
    let report = |done| {
        reports.lock().unwrap().push((done, thread::current().id()));
        ControlFlow::Continue(())
    };
    assert_eq!(line(5000)?.self_join_with(Search::range(1.0).on_progress(&report)).count(), 4999);
    let (done, threads): (Vec<_>, Vec<_>) = reports.into_inner().unwrap().into_iter().unzip();
    assert!(done.is_sorted() && done[0] == 0.0 && done[done.len() - 1] == 1.0, "{done:?}");
    assert!(threads.iter().all(|&id| id == thread::current().id()));
    Ok(())
}

#[test]
fn every_kind_of_join_can_be_stopped() -> Result<()> {
    let index = line(5000)?;
    let stop = |done| if done > 0.0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
    for radius in [1.0, f64::INFINITY] {
        let search = Search::range(radius).on_progress(&stop);
        assert!(matches!(index.self_join_with(search).last(), Some(Err(Error::Stopped))));
        assert!(matches!(index.groups_with(search), Err(Error::Stopped)));
    }
    let nearest = Search::knn(1).on_progress(&stop);
    assert!(matches!(index.knn_join(nearest).last(), Some(Err(Error::Stopped))));
    Ok(())
}

/// The file is large enough for the queries to be run in another order.
#[test]
fn a_reordered_batch_answers_in_the_order_asked() -> Result<()> {
    for (dimension, objects) in [(3, 30_000), (40, 6000)] {
        let mut random = Random::new(1);
        let mut vector = || (0..dimension).map(|_| random.unit() as f32).collect::<Vec<_>>();
        let mut index = Boldsc::in_memory(L2::new(dimension))?;
        index.load((0..objects).map(|id| (id, vector())))?;
        assert!(index.info().file_bytes > 1 << 20);
        let queries: Vec<_> = (0..100).map(|_| vector()).collect();
        let queries: Vec<&[f32]> = queries.iter().map(Vec::as_slice).collect();
        for (query, answer) in queries.iter().zip(index.search_batch(&queries, Search::knn(3))?) {
            assert_eq!(answer.neighbors, index.knn(query, 3)?);
        }
    }
    Ok(())
}
