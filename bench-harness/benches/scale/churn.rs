//! What queries cost after many removals and inserts, beside a fresh build of the same objects.

use anyhow::{Result, ensure};
use bench_harness::library::indexes;
use metric_core::{MetricIndex, Scan, internal::Random};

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

const CHURN: Table = Table {
    title: "Churn: afterwards / fresh from the bulk path",
    columns: "Churn | Index | Seconds | File, KiB | Distances per query | Pages per query \
              | Worse of the two | Target | Verdict",
};

/// Five times over, every object gives way to a new one, in a random order.
pub(crate) fn replace(scale: &Scale, report: &Report) -> Result<()> {
    const TIMES: usize = 5;
    let count = 50_000 / scale.common.shrink();
    let set = data::uniform(8, count * (TIMES + 1));
    let what = format!("{} ({count}), replaced {TIMES} times", set.name);
    measure(scale, report, &what, (&set, TEN_NEAREST), count, |index, held| {
        let (mut random, mut unused) = (Random::new(5), count as u64..);
        for _ in 0..TIMES {
            random.shuffle(held);
            for (old, new) in held.iter_mut().zip(&mut unused) {
                index.remove(std::mem::replace(old, new))?;
                index.insert(new, set.object(new))?;
            }
            index.commit()?;
        }
        Ok(())
    });
    Ok(())
}

pub(crate) fn spanish(scale: &Scale, report: &Report) -> Result<()> {
    let set = data::language(&scale.common.data, "Spanish")?.shrunk(scale.common.shrink());
    let (what, count) = (format!("{}, 40% out and in", set.title()), set.objects.len());
    let chosen = &data::shuffled(set.ids())[..count * 2 / 5];
    measure(scale, report, &what, (&set, Reach::Radius(2)), count, |index, _| {
        chosen.iter().try_for_each(|&id| index.remove(id).map(drop))?;
        index.commit()?;
        chosen.iter().try_for_each(|&id| index.insert(id, set.object(id)))?;
        Ok(index.commit()?)
    });
    Ok(())
}

/// `churn` gets an index of the first `count` objects, and keeps the list of its ids up to date.
fn measure<O: Written + ?Sized>(
    scale: &Scale,
    report: &Report,
    what: &str,
    (set, reach): (&Set<O>, Reach),
    count: usize,
    churn: impl Fn(&mut dyn MetricIndex<Object = O>, &mut [u64]) -> Result<()>,
) {
    let routes = |kind: &str| [kind.to_owned(), format!("{kind}:route=tree")];
    each(&scale.specs_or(indexes::names().into_iter().flat_map(routes)), what, report, |spec| {
        let folder = tempfile::tempdir()?;
        let build = |name, ids: &[u64]| {
            let mut index = set.create(spec, Some(&folder.path().join(name)))?;
            set.load(&mut *index, ids.iter().copied())?;
            anyhow::Ok(index)
        };
        let mut held: Vec<_> = set.ids().take(count).collect();
        let mut worn = build("worn", &held)?;
        let seconds = Figure(timed(|| churn(&mut *worn, &mut held))?);
        worn.check()?;
        held.sort_unstable();
        let fresh = build("fresh", &held)?;

        let (answers, after) = set.ask(&*worn, reach)?;
        let (fresh_answers, anew) = set.ask(&*fresh, reach)?;
        let mut scan = Scan::new(set.metric.clone());
        set.load(&mut scan, held.into_iter())?;
        let (truth, _) = set.ask(&scan, reach)?;
        ensure!(answers == truth, "after the churn the answers are not the scan's");
        ensure!(fresh_answers == truth, "a fresh build's answers are not the scan's");
        let [file, fresh_file] = [worn, fresh].map(|index| index.info().file_bytes >> 10);
        let [distances, pages] =
            [0, 1].map(|at| format!("{} / {}", Figure(after[at]), Figure(anew[at])));
        let verdict = Goal::AtMost(1.4, "×").judge((after[0] / anew[0]).max(after[1] / anew[1]));
        let figures = format!("{seconds} | {file} / {fresh_file} | {distances} | {pages}");
        report.row(&CHURN, format!("{what}, {reach} | {spec} | {figures} | {verdict}"));
        Ok(())
    });
}
