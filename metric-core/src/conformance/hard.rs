//! Inputs that have broken other indexes and distance libraries.

use std::{f64::consts::PI, sync::Arc};

use super::{
    faults,
    generate::{self, Region},
    sequence::Generator,
    subject::{AnyOpener, Opener, Sample, Shared},
    trial::{Trial, copy},
};
use crate::{Error, Result, prelude::*, random::Random};

pub(super) fn all(any: &mut dyn AnyOpener) {
    boundaries(any);
    if Opener::takes(any, &Levenshtein) {
        duplicates(any);
        equidistant(any);
        edges(any);
        emptying(any);
        reopening(any);
        space(any);
    }
    if Opener::takes(any, &L2::<f32>::new(17)) {
        wrong_file(any);
        bad_vectors(any);
    }
    // Only what takes every metric takes this one.
    if Opener::takes(any, &Haversine) {
        sorted(any);
        bad_place(any);
        unmeasurable(any);
        faults::all(any);
    }
}

fn words(seed: u64, count: usize) -> Vec<String> {
    let random = &mut Random::new(seed);
    (0..count).map(|_| generate::word(random, Region::Usual)).collect()
}

fn shuffled(count: u64) -> Vec<u64> {
    let mut ids: Vec<_> = (0..count).collect();
    Random::new(count).shuffle(&mut ids);
    ids
}

fn duplicates(opener: &mut dyn Opener<str>) {
    let mut trial = Trial::new(opener, "duplicates", Levenshtein);
    trial.append(["tick", "tock"].repeat(1000));
    assert_eq!(trial.range("tick", 0.0).len(), 1000);
    assert_eq!(trial.knn("tock", 2)[1], Neighbor { id: 3, distance: 0.0 });
    for ids in shuffled(2000).chunks(500) {
        assert!(ids.iter().all(|&id| trial.remove(id)));
        trial.range("tock", 0.0);
        trial.check();
    }
}

fn equidistant(opener: &mut dyn Opener<str>) {
    let mut trial = Trial::new(opener, "equidistant", Levenshtein);
    trial.append(('一'..).take(2000).map(String::from));
    assert_eq!(trial.range("x", 1.0).len(), 2000);
    assert_eq!(trial.range("丁", 0.5).len(), 1);
    trial.knn("丁", 5);
}

fn sorted(opener: &mut dyn Opener<[f64]>) {
    let mut trial = Trial::new(opener, "sorted", L1::new(1));
    trial.append((0..=2000).map(|number| [f64::from(number)]));
    for query in [2.0, 777.0, 1998.0] {
        assert_eq!(trial.range(&[query], 2.0).len(), 5);
        trial.knn(&[query + 0.5], 3);
    }
}

/// The last of `stored` is at `distance` from `query`, and is found at just that radius: alone, and
/// before and after enough other objects for splits and sketches.
fn boundary<O: Sample + ?Sized>(
    opener: &mut dyn Opener<O>,
    metric: Shared<O>,
    others: Generator<'_, O>,
    rows: &[(&[&O], &O, f64)],
) {
    if !opener.takes(&*metric) {
        return;
    }
    for (before, after) in [(0, 0), (0, 200), (200, 0)] {
        let mut trial = Trial::shared(opener, "boundary", metric.clone());
        let random = &mut Random::new(1);
        trial.append((0..before).map(|_| others(random, Region::Usual)));
        let mut ids = Vec::new();
        for (stored, ..) in rows {
            trial.append(stored.iter().copied());
            ids.push(trial.oracle.len() - 1);
        }
        trial.append((0..after).map(|_| others(random, Region::Usual)));
        for (&(_, query, distance), id) in rows.iter().zip(ids) {
            let found = trial.range(query, distance);
            assert!(found.contains(&Neighbor { id, distance }), "{query:?} found {found:?}");
            trial.knn(query, found.len());
        }
    }
}

fn boundaries(any: &mut dyn AnyOpener) {
    let grid = |n| move |random: &mut Random, region| generate::grid_point(random, region, n);
    let wide = |n| move |random: &mut Random, region| generate::vector(random, region, n);
    let corner: (&[&[f32]], &[f32], _) = (&[&[1.0; 3]], &[0.0; 3], 3f64.sqrt());
    boundary::<[f32]>(any, Arc::new(L2::new(3)), &grid(3), &[corner]);
    boundary::<[f32]>(any, Arc::new(L2::new(1)), &grid(1), &[(&[&[10_000.0]], &[10_001.0], 1.0)]);

    let opaque = FnMetric::new("gap", |a: &[f64], b: &[f64]| (a[0] - b[0]).abs());
    for metric in [Arc::new(L1::new(1)) as Shared<[f64]>, Arc::new(L2::new(1)), Arc::new(opaque)] {
        boundary::<[f64]>(any, metric, &wide(1), &[(&[&[0.4], &[0.1]], &[0.2], 0.1)]);
    }
    boundary::<[f64]>(
        any,
        Arc::new(Angle::new(3)),
        &wide(3),
        &[(&[&[1.0, 0.0, 0.0]], &[1.0, 1e-9, 0.0], 1e-9), (&[&[1.0; 3]], &[1.0; 3], 0.0)],
    );
    // In `f32` the square of 2e-23 vanishes, and that of 4e-23 does not.
    let squared = |a: &[f32], b: &[f32]| f64::from(((a[0] - b[0]) * (a[0] - b[0])).sqrt());
    let tiny = |random: &mut Random, _| vec![(2 + random.below(4)) as f32 * 2e-23];
    let vanishing = Arc::new(FnMetric::new("vanishing", squared));
    boundary::<[f32]>(any, vanishing, &tiny, &[(&[&[4e-23], &[2e-23]], &[0.0], 0.0)]);
    let (place, antipode) = (Place::new(8.0, 0.0), Place::new(-8.0, 180.0));
    let opposite = (&[&place][..], &antipode, PI * 6_371_008.8);
    boundary::<Place>(any, Arc::new(Haversine), &generate::place, &[opposite]);
    boundary::<str>(any, Arc::new(Damerau), &generate::word, &[(&["xy"], "yzx", 2.0)]);

    // Dropping the first letter and adding one at the end is two edits, at any length.
    let cycle = |skip, length| "abcdefg".chars().cycle().skip(skip).take(length).collect();
    let long: [(String, String); 5] = [63, 64, 65, 129, 641].map(|n| (cycle(0, n), cycle(1, n)));
    let stored = long.each_ref().map(|pair| [pair.0.as_str()]);
    let mut rows: Vec<(&[&str], &str, f64)> = vec![(&["ano"], "año", 1.0), (&["水"], "x", 1.0)];
    rows.extend(stored.iter().zip(&long).map(|(stored, pair)| (&stored[..], &*pair.1, 2.0)));
    boundary::<str>(any, Arc::new(Levenshtein), &generate::word, &rows);
}

/// Each way in refuses each of `bad`, and leaves the index as it was and able to commit.
fn refuses<O: Sample + ?Sized>(mut trial: Trial<'_, O>, good: &O, bad: &[&O]) {
    let invalid = |outcome: Result<()>| assert!(matches!(outcome, Err(Error::InvalidObject(_))));
    for (id, &object) in (0..).zip(bad) {
        invalid(trial.search(object, Search::knn(1)).map(drop));
        invalid(trial.insert(id, object));
        invalid(trial.extend(&[(id, copy(good)), (98, copy(object)), (99, copy(good))]).map(drop));
        invalid(trial.upsert(id, object).map(drop));
        invalid(trial.search(object, Search::range(1.0)).map(drop));
        trial.commit();
    }
    trial.reopen();
    trial.check();
    assert_eq!(trial.range(good, 0.0).len(), bad.len());
}

fn bad_vectors(any: &mut dyn AnyOpener) {
    let bad: [&[f32]; 4] = [&[f32::NAN, 0.0], &[0.0, f32::INFINITY], &[1.0], &[1.0; 3]];
    refuses::<[f32]>(Trial::new(any, "bad object", L2::new(2)), &[1.0, 2.0], &bad);
    refuses::<[f64]>(Trial::new(any, "bad object", Angle::new(2)), &[1.0, 2.0], &[&[0.0, 0.0]]);
}

fn bad_place(any: &mut dyn AnyOpener) {
    let (good, bad) = (Place::new(40.0, -105.0), Place::new(-105.0, 40.0));
    refuses::<Place>(Trial::new(any, "bad object", Haversine), &good, &[&bad]);
}

/// Nothing else is there to measure the object against, and later queries would all fail on it.
fn unmeasurable(opener: &mut dyn Opener<[f64]>) {
    let gap = FnMetric::new("gap", |a: &[f64], b: &[f64]| (a[0] - b[0]).abs());
    let mut trial = Trial::new(opener, "unmeasurable", gap);
    trial.append([[1.0]]);
    let index = trial.index();
    let refusals = [
        index.insert(7, &[f64::NAN]),
        index.upsert(0, &[f64::NAN]).map(drop),
        index.extend(&mut [(7, vec![f64::NAN])].into_iter()).map(drop),
    ];
    assert!(refusals.iter().all(|is| matches!(is, Err(Error::InvalidDistance(_)))), "{refusals:?}");
    // Each was refused up front, so there is nothing to roll back.
    assert_eq!(trial.knn(&[0.0], 5).len(), 1);
}

fn edges(opener: &mut dyn Opener<str>) {
    let mut trial = Trial::new(opener, "edges", Levenshtein);
    let lengths = (1..=97).map(|length| "x".repeat(length + 3)).collect();
    for more in [Vec::new(), ["", "a", "abc"].map(String::from).to_vec(), lengths] {
        trial.append(more);
        let all = trial.oracle.len() as usize;
        for k in [0, 10, usize::MAX - 1, usize::MAX] {
            assert_eq!(trial.knn("", k).len(), k.min(all));
        }
        assert_eq!(trial.range("", 0.0).len(), all.min(1));
        assert_eq!(trial.range("b", f64::INFINITY).len(), all);
        for radius in [-1.0, f64::NAN] {
            let refused = trial.search("a", Search::range(radius));
            assert!(matches!(refused, Err(Error::InvalidRadius(_))));
        }
        trial.look_up(0);
    }
    let farthest = trial.search("", Search::knn(1).filter(&|id| id == 99));
    assert_eq!(farthest.unwrap(), [Neighbor { id: 99, distance: 100.0 }]);
}

fn each_finds_itself(trial: &mut Trial<'_, str>, words: &[String]) {
    for (id, word) in (0..).zip(words) {
        assert!(trial.range(word, 0.0).contains(&Neighbor { id, distance: 0.0 }));
    }
}

fn emptying(opener: &mut dyn Opener<str>) {
    let mut trial = Trial::new(opener, "emptying", Levenshtein);
    let words = words(1, 200);
    for order in [(0..200).collect(), (0..200).rev().collect(), shuffled(200)] {
        trial.append(words.iter().map(String::as_str));
        assert!(order.into_iter().all(|id| trial.remove(id)));
        trial.check();
        assert_eq!(trial.knn("a", 1), []);
    }
    trial.append(words.iter().map(String::as_str));
    each_finds_itself(&mut trial, &words);
}

fn reopening(opener: &mut dyn Opener<str>) {
    let mut trial = Trial::new(opener, "reopening", Levenshtein);
    let words = words(2, 1500);
    for part in words.chunks(500) {
        trial.append(part.iter().map(String::as_str));
        trial.commit();
        trial.reopen();
    }
    assert_eq!(trial.range("", f64::INFINITY).len(), words.len());
    each_finds_itself(&mut trial, &words[..100]);
}

fn wrong_file(opener: &mut dyn Opener<[f32]>) {
    Trial::new(opener, "wrong file", L2::new(17)).commit();
    let others: [(Shared<[f32]>, _); 2] =
        [(Arc::new(Linf::new(17)), ["l2", "linf"]), (Arc::new(L2::new(29)), ["17", "29"])];
    for (metric, names) in others {
        let error = opener.reopen(metric).err().expect("another metric opened the file");
        assert!(matches!(error, Error::Mismatch { .. }), "{error}");
        assert!(names.iter().all(|name| error.to_string().contains(name)), "{error}");
    }
}

fn space(opener: &mut dyn Opener<str>) {
    let mut trial = Trial::new(opener, "space", Levenshtein);
    trial.append(words(3, 1000));
    trial.commit();
    assert!(shuffled(1000)[100..].iter().all(|&id| trial.remove(id)));
    trial.compact();
    trial.check();
    let compacted = trial.index().info().file_bytes;
    let left: Vec<_> = trial.oracle.iter().map(Result::unwrap).collect();
    drop(trial);
    let mut fresh = Trial::new(opener, "space", Levenshtein);
    fresh.extend(&left).unwrap();
    fresh.commit();
    let built = fresh.index().info().file_bytes;
    assert!(compacted <= built, "{compacted} bytes after compacting, {built} in a fresh build");
}
