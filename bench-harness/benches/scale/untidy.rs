//! Stray values, far clusters and drift, beside one tidy cloud; and the longest single insert.

use std::{borrow::Borrow, f64::consts::TAU, sync::Arc, time::Instant};

use anyhow::{Result, ensure};
use bench_harness::library::indexes::AnyIndex;
use metric_core::{Cost, Haversine, Place, internal::Random};

use crate::{
    Scale,
    common::{
        data,
        report::{Figure, Goal, Report, Table},
        set::{Reach, Set, TEN_NEAREST, Written},
        timed,
    },
    each,
};

const UNTIDY: Table = Table {
    title: "Untidy data, 5-NN",
    columns: "Input (objects) | Index | Distances per query | Sketches per query \
              | µs / in one cloud | Ratio | Target | Verdict",
};

const FIVE_NEAREST: Reach = Reach::Nearest(5);
const THREE_TIMES: Goal = Goal::AtMost(3.0, "×");
const QUERIES: usize = 500;

/// Later objects are committed this many at a time.
const BATCH: usize = 1000;

fn normal(random: &mut Random) -> f64 {
    (-2.0 * (1.0 - random.unit()).ln()).sqrt() * (TAU * random.unit()).cos()
}

/// Normally distributed, with a deviation in degrees.
fn around((north, east): (f64, f64), deviation: f64, count: usize, seed: u64) -> Vec<Place> {
    let mut random = Random::new(seed);
    let mut near = |middle: f64| middle + deviation * normal(&mut random);
    (0..count).map(|_| Place::new(near(north).clamp(-90.0, 90.0), near(east))).collect()
}

fn places(name: &str, objects: Vec<Place>, queries: Vec<Place>) -> Set<Place> {
    Set { name: name.to_owned(), metric: Arc::new(Haversine), objects, queries }
}

pub(crate) fn of_places(scale: &Scale, report: &Report) -> Result<()> {
    const PARIS: (f64, f64) = (48.0, 2.0);
    const SYDNEY: (f64, f64) = (-34.0, 151.0);
    let count = 40_000 / scale.common.shrink();
    let near = |middle, deviation| around(middle, deviation, QUERIES, 2);
    let compare = |name, objects: Vec<Place>, queries, first| {
        let tidy = places("one cloud", around(PARIS, 0.1, objects.len(), 1), near(PARIS, 0.1));
        measure(scale, report, (&places(name, objects, queries), first), &tidy);
    };

    let mut site = around(PARIS, 0.001, count, 1);
    site.iter_mut().step_by(100).for_each(|place| *place = Place::new(0.0, 0.0));
    compare("one site, 1% at (0, 0)", site, near(PARIS, 0.001), count);
    let towns = [PARIS, SYDNEY].map(|town| around(town, 0.02, count * 3 / 8, 1)).concat();
    compare("two far towns", towns, [near(PARIS, 0.02), near(SYDNEY, 0.02)].concat(), count);
    let region = around(PARIS, 0.1, count, 1);
    compare("asked from another continent", region.clone(), near((41.0, -74.0), 0.1), count);
    let both = [region, around(SYDNEY, 0.1, count, 3)].concat();
    compare("a second region, later", both, near(SYDNEY, 0.1), count);
    Ok(())
}

pub(crate) fn heavy_tails(scale: &Scale, report: &Report) -> Result<()> {
    let count = 30_000 / scale.common.shrink();
    let set = |name, shape: fn(f64) -> f64| {
        let mut random = Random::new(1);
        let mut draw = |count| {
            let vector = |_| (0..3).map(|_| shape(normal(&mut random)) as f32).collect();
            (0..count).map(vector).collect()
        };
        data::vectors(name, draw(count), draw(QUERIES))
    };
    let skewed = set("log-normal 3-d, σ = 3", |value| (3.0 * value).exp());
    measure(scale, report, (&skewed, count), &set("one cloud", |value| value));
    Ok(())
}

/// In memory: the `first` objects in bulk, and the others in batches.
fn build<O: Written + ?Sized>(set: &Set<O>, first: usize, spec: &str) -> Result<AnyIndex<O>> {
    let mut index = set.create(spec, None)?;
    let ids: Vec<u64> = set.ids().collect();
    let (first, later) = ids.split_at(first.min(ids.len()));
    for batch in [first].into_iter().chain(later.chunks(BATCH)) {
        set.load(&mut *index, batch.iter().copied())?;
    }
    Ok(index)
}

/// The least of three times.
fn best_time(mut work: impl FnMut() -> Result<()>) -> Result<f64> {
    (0..3).try_fold(f64::INFINITY, |best, _| Ok(best.min(timed(&mut work)?)))
}

fn measure<O: Written + ?Sized>(
    scale: &Scale,
    report: &Report,
    (untidy, first): (&Set<O>, usize),
    tidy: &Set<O>,
) {
    let ask = |set: &Set<O>, first, spec: &str| -> Result<(f64, Cost)> {
        let index = build(set, first, spec)?;
        set.agree(FIVE_NEAREST, &set.ask(&*index, FIVE_NEAREST)?.0, &set.truth(FIVE_NEAREST, 10))?;
        let mut cost = Cost::default();
        let seconds = best_time(|| {
            cost = Cost::default();
            for query in &set.queries {
                cost += index.search(query.borrow(), FIVE_NEAREST.search())?.cost;
            }
            Ok(())
        })?;
        Ok((seconds * 1e6 / set.queries.len() as f64, cost))
    };
    each(&scale.every_kind(), &untidy.name, report, |spec| {
        let (time, cost) = ask(untidy, first, spec)?;
        let (tidy_time, _) = ask(tidy, usize::MAX, spec)?;
        let [distances, sketches] = [cost.distances, cost.sketch_rows]
            .map(|total| Figure(total as f64 / untidy.queries.len() as f64));
        let times = format!("{} / {}", Figure(time), Figure(tidy_time));
        let verdict = THREE_TIMES.judge(time / tidy_time);
        let title = untidy.title();
        report.row(
            &UNTIDY,
            format!("{title} | {spec} | {distances} | {sketches} | {times} | {verdict}"),
        );
        Ok(())
    });
}

/// Points of the unit square, of which 1% have x = −9999.
pub(crate) fn join(scale: &Scale, report: &Report) -> Result<()> {
    let tidy = data::uniform(2, 30_000 / scale.common.shrink());
    let mut untidy = data::uniform(2, tidy.objects.len());
    untidy.objects.iter_mut().step_by(100).for_each(|point| point[0] = -9999.0);
    each(&scale.every_kind(), "the join with stray values", report, |spec| {
        let time = |set: &Set<[f32]>| {
            let index = build(set, usize::MAX, spec)?;
            best_time(|| Ok(index.self_join(0.004).try_for_each(|pair| pair.map(drop))?))
        };
        let (with, without) = (time(&untidy)?, time(&tidy)?);
        let measured = format!("{} ms; tidy {} ms", Figure(with * 1e3), Figure(without * 1e3));
        let what = format!("A join with 1% stray values: {spec}");
        report.target(&what, &measured, with / without, THREE_TIMES);
        Ok(())
    });
    Ok(())
}

pub(crate) fn sift(scale: &Scale, report: &Report) -> Result<()> {
    let tidy = data::sift(&scale.common.data)?;
    let mut untidy = data::sift(&scale.common.data)?;
    untidy.objects.iter_mut().step_by(100).flatten().for_each(|value| *value *= 1000.0);
    each(&scale.every_kind(), "SIFT with long vectors", report, |spec| {
        let distances = |set: &Set<[f32]>| -> Result<f64> {
            let (answers, [distances, _]) =
                set.ask(&*build(set, usize::MAX, spec)?, TEN_NEAREST)?;
            set.agree(TEN_NEAREST, &answers, &set.truth(TEN_NEAREST, 10))?;
            Ok(distances)
        };
        let (with, without) = (distances(&untidy)?, distances(&tidy)?);
        let measured = format!("{} distances; tidy {}", Figure(with), Figure(without));
        let what = format!("SIFT with 1% a thousand times as long: {spec}");
        report.target(&what, &measured, with / without, THREE_TIMES);
        Ok(())
    });
    Ok(())
}

pub(crate) fn growth(scale: &Scale, report: &Report) -> Result<()> {
    let count = 1_000_000 / scale.common.shrink();
    longest_insert(scale, report, &data::strings('a'..='z', 8, count));
    longest_insert(
        scale,
        report,
        &places("places", around((0.0, 0.0), 20.0, count, 1), Vec::new()),
    );
    Ok(())
}

fn longest_insert<O: Written + ?Sized>(scale: &Scale, report: &Report, set: &Set<O>) {
    each(&scale.specs_or(["boldsc"]), &set.name, report, |spec| {
        let bulk = timed(|| build(set, usize::MAX, spec))?;
        let mut index = set.create(spec, None)?;
        let mut longest = 0f64;
        for id in set.ids() {
            let start = Instant::now();
            index.insert(id, set.object(id))?;
            longest = longest.max(start.elapsed().as_secs_f64());
        }
        ensure!(index.len() == set.objects.len() as u64, "objects are missing");
        let measured =
            format!("{} ms; a bulk build {} ms", Figure(longest * 1e3), Figure(bulk * 1e3));
        let what = format!("The longest single insert: {}, {spec}", set.title());
        report.target(&what, &measured, longest / bulk, Goal::AtMost(0.1, "×"));
        Ok(())
    });
}
