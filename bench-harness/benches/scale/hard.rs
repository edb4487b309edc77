//! Inputs that make a careless tree a list.

use std::time::Instant;

use anyhow::{Result, ensure};

use crate::{
    Scale,
    common::{
        data,
        report::{Figure, Goal, Report, Table},
        set::{Answers, Reach, Set, TEN_NEAREST, Written},
        timed,
    },
    each,
};

const HARD: Table = Table {
    title: "Hard inputs",
    columns: "Input (objects) | Index | Built | Distances per query | Pages per query \
              | Removing all, s | Building | Target | Verdict",
};

/// The target is "seconds", taken as ten.
const BUILDING: Goal = Goal::AtMost(10.0, " s");

/// The seconds after which one-by-one changes are given up, since they may be quadratic.
const PATIENCE: u64 = 60;

pub(crate) fn equal(scale: &Scale, report: &Report) -> Result<()> {
    let word = || "same".to_owned();
    let set = data::words("equal words", vec![word(); 200_000], vec![word()]);
    measure(scale, report, set, Reach::Radius(0))
}

pub(crate) fn two_values(scale: &Scale, report: &Report) -> Result<()> {
    let values = vec![vec![0.0, 1.0], vec![3.0, 5.0]];
    let objects = values.iter().cycle().take(200_000).cloned().collect();
    measure(scale, report, data::vectors("two values", objects, values), Reach::Radius(0))
}

pub(crate) fn equidistant(scale: &Scale, report: &Report) -> Result<()> {
    let objects: Vec<_> = ('一'..).take(10_000).map(String::from).collect();
    let queries = objects[..10].to_vec();
    measure(scale, report, data::words("equidistant strings", objects, queries), Reach::Radius(1))
}

pub(crate) fn sorted(scale: &Scale, report: &Report) -> Result<()> {
    let objects = (0..200_000).map(|number| vec![number as f32]).collect();
    let step = (2_000 / scale.common.shrink()) as f32;
    let queries = (0..100).map(|number| vec![number as f32 * step + 0.25]).collect();
    measure(scale, report, data::vectors("sorted numbers", objects, queries), TEN_NEAREST)
}

/// Makes a change for each id.
fn one_by_one(
    ids: impl IntoIterator<Item = u64>,
    mut change: impl FnMut(u64) -> Result<()>,
) -> Result<()> {
    let start = Instant::now();
    for (done, id) in ids.into_iter().enumerate() {
        ensure!(start.elapsed().as_secs() < PATIENCE, "only {done} changes in {PATIENCE} s");
        change(id)?;
    }
    Ok(())
}

#[derive(Clone, Copy, Debug)]
enum Loading {
    Singly,
    InBulk,
}

fn measure<O: Written + ?Sized>(
    scale: &Scale,
    report: &Report,
    set: Set<O>,
    reach: Reach,
) -> Result<()> {
    let set = set.shrunk(scale.common.shrink());
    let truth = set.truth(reach, set.queries.len());
    for (loading, name) in [(Loading::Singly, "one by one"), (Loading::InBulk, "in bulk")] {
        each(&scale.every_kind(), &format!("{}, {name}", set.name), report, |spec| {
            let figures = life(&set, spec, loading, (reach, &truth))?;
            report.row(&HARD, format!("{}, {reach} | {spec} | {name} | {figures}", set.title()));
            Ok(())
        });
    }
    Ok(())
}

/// Builds, queries and empties an index, and gives the cells of its figures.
fn life<O: Written + ?Sized>(
    set: &Set<O>,
    spec: &str,
    loading: Loading,
    (reach, truth): (Reach, &Answers),
) -> Result<String> {
    let folder = tempfile::tempdir()?;
    let mut index = set.create(spec, Some(&folder.path().join("index")))?;
    let building = timed(|| match loading {
        Loading::InBulk => set.load(&mut *index, set.ids()),
        Loading::Singly => {
            one_by_one(set.ids(), |id| Ok(index.insert(id, set.object(id))?))?;
            Ok(index.commit()?)
        }
    })?;
    let (answers, cost) = set.ask(&*index, reach)?;
    set.agree(reach, &answers, truth)?;
    let ids = data::shuffled(set.ids());
    let removing = timed(|| {
        one_by_one(ids, |id| Ok(index.remove(id).map(drop)?))?;
        Ok(index.commit()?)
    })?;
    ensure!(index.is_empty(), "{} objects could not be removed", index.len());
    let [distances, pages] = cost.map(Figure);
    Ok(format!("{distances} | {pages} | {} | {}", Figure(removing), BUILDING.judge(building)))
}
