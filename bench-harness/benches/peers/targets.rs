//! The targets that are not a race with a peer's queries.

use std::sync::Arc;

use anyhow::{Result, ensure};
use bench_harness::library::indexes::{self, Access, Cache};
use metric_core::prelude::*;
use pager::OpenOptions;

use crate::{
    Peers,
    common::{
        FAMILIES, HEADROOM, data,
        program::Built,
        report::{Figure, Goal, Report, Table},
        set::{Reach, Set, TEN_NEAREST, Written},
        timed,
    },
    race::Runner,
    words,
};

/// The default cache, in MiB.
const CACHE: usize = 256;

const SCANS: Table = Table {
    title: "Each family beside the workspace's own scan, in µs per query",
    columns: "Workload (objects) | Index | Build, s | Ours | Scan | Speed-up | Target | Verdict",
};

const MEMORY: Table = Table {
    title: "Peak memory, in MiB",
    columns: "Workload (objects) | Build, s | File | Building | Querying | Peak | Target | Verdict",
};

impl Peers {
    pub(crate) fn memory<O: Written + ?Sized>(
        &self,
        report: &Report,
        built: &Built<O>,
        reach: Reach,
    ) -> Result<()> {
        let default = OpenOptions::default();
        ensure!(default == default.cache(CACHE << 20), "the default cache is not {CACHE} MiB");
        let Some([building, querying]) = built.peaks(report) else { return Ok(()) };
        let figures = [built.build.seconds, built.size()?, building, querying];
        let figures = figures.map(|figure| Figure(figure).to_string()).join(" | ");
        let verdict = Goal::AtMost(CACHE as f64 + HEADROOM, "").judge(building.max(querying));
        report.row(&MEMORY, format!("{}, {reach} | {figures} | {verdict}", built.set.title()));
        Ok(())
    }

    pub(crate) fn families<O: Written + ?Sized>(
        &self,
        report: &Report,
        set: &Set<O>,
        reaches: &[Reach],
    ) -> Result<()> {
        let build = |family| {
            let built = self.program().with_spec(family).build(set);
            Some((family, report.excuse(&format!("{family} on {}", set.name), built)?))
        };
        let files: Vec<_> = FAMILIES.into_iter().filter_map(build).collect();
        for &reach in reaches {
            let mut runners = vec![Runner::scan(set, reach)?];
            runners.extend(files.iter().map(|(name, built)| Runner::ours(name, built, reach, 1)));
            let times = self.race().run(&mut runners, |scan, ours| set.agree(reach, scan, ours))?;
            for ((family, built), &time) in files.iter().zip(&times[1..]) {
                let [build, ours, scan] = [built.build.seconds, time, times[0]].map(Figure);
                let (title, verdict) =
                    (set.title(), Goal::AtLeast(1.0, "×").judge(times[0] / time));
                let row = format!("{title}, {reach} | {family} | {build} | {ours} | {scan}");
                report.row(&SCANS, format!("{row} | {verdict}"));
            }
        }
        Ok(())
    }

    /// The binary has no closures, so this goes through the library.
    pub(crate) fn closure(&self, report: &Report) -> Result<()> {
        let opaque = FnMetric::new("edits", |a: &str, b: &str| Levenshtein.distance(a, b));
        let (plain, reach) = (self.english_words()?, Reach::Radius(1));
        let set = Set { metric: Arc::new(opaque), ..plain };
        let mut index = set.create(self.index.as_deref().unwrap_or(indexes::names()[0]), None)?;
        set.load(&mut *index, set.ids())?;
        let (answers, [distances, _]) = set.ask(&*index, reach)?;
        set.agree(reach, &answers, &set.truth(reach, 100))?;
        let what = format!("Edit distance as a closure: {}, {reach}", set.title());
        report.target(&what, "distances per query", distances, Goal::AtMost(200.0, ""));
        Ok(())
    }

    /// Reports the time of the first runner over that of the second.
    fn pair<O: Written + ?Sized>(
        &self,
        report: &Report,
        what: &str,
        (set, reach): (&Set<O>, Reach),
        mut runners: [Runner; 2],
        goal: Goal,
    ) -> Result<()> {
        let times = self.race().run(&mut runners, |a, b| set.agree(reach, a, b))?;
        let [a, b] = [0, 1].map(|at| format!("{} {} µs", runners[at].name, Figure(times[at])));
        let what = format!("{what}: {}, {reach}", set.title());
        report.target(&what, &format!("{a}; {b}"), times[0] / times[1], goal);
        Ok(())
    }

    pub(crate) fn worst(&self, report: &Report) -> Result<()> {
        let (set, reach) = (&self.uniform_vectors(64), TEN_NEAREST);
        let built = self.program().build(set)?;
        let runners = [Runner::ours("ours", &built, reach, 1), Runner::scan(set, reach)?];
        self.pair(report, "Worst case", (set, reach), runners, Goal::AtMost(1.5, "×"))?;
        self.memory(report, &built, reach)
    }

    pub(crate) fn threads<O: Written + ?Sized>(
        &self,
        report: &Report,
        set: &Set<O>,
        reach: Reach,
    ) -> Result<()> {
        let built = self.program().build(set)?;
        let runners = [("one", 1), ("two", 2)]
            .map(|(name, threads)| Runner::ours(name, &built, reach, threads));
        self.pair(report, "Two threads", (set, reach), runners, Goal::AtLeast(1.7, "×"))
    }

    /// `bk-tree` builds with its own edit distance and with `rapidfuzz`'s; the faster counts.
    pub(crate) fn build(&self, report: &Report) -> Result<()> {
        let set = &self.english_words()?;
        let stock = || {
            let mut tree = bk_tree::BKTree::<&str>::default();
            tree.extend(set.objects.iter().map(String::as_str));
            Ok(tree)
        };
        let times = self.race().best(|| {
            let ours = self.program().build(set)?.build.seconds;
            Ok([ours, timed(stock)?, timed(|| Ok(words::build_bk_tree(set)))?])
        })?;
        let [ours, stock, tuned] = times.map(|seconds| Figure(seconds * 1e3));
        let measured = format!("ours {ours} ms; bk-tree {stock} ms, with rapidfuzz {tuned} ms");
        let what = format!("Building and committing: {}", set.title());
        report.target(&what, &measured, times[0] / times[1].min(times[2]), Goal::AtMost(3.0, "×"));
        Ok(())
    }

    /// Compares a set with every tenth of its objects.
    pub(crate) fn tenfold<O: Written + ?Sized>(
        &self,
        report: &Report,
        large: &Set<O>,
        reach: Reach,
        target: f64,
    ) -> Result<()> {
        let small = &Set {
            name: large.name.clone(),
            metric: large.metric.clone(),
            objects: large.objects.iter().step_by(10).cloned().collect(),
            queries: large.queries.clone(),
        };
        let compare = |task: &str, unit: &str, [large_time, small_time]: [f64; 2], target| {
            let what = format!("Ten times the objects, {task}: {}", large.title());
            let measured =
                format!("{} {unit}; a tenth {} {unit}", Figure(large_time), Figure(small_time));
            report.target(&what, &measured, large_time / small_time, Goal::AtMost(target, "×"));
        };
        let mut files = Vec::new();
        let builds = self.race().best(|| {
            files = vec![self.program().build(large)?, self.program().build(small)?];
            Ok([files[0].build.seconds, files[1].build.seconds])
        })?;
        compare("building", "s", builds, 15.0);

        // The two have different answers, so each is checked on its own.
        for built in &files {
            built.set.agree(reach, &built.query(reach, 10, 1)?.1, &built.set.truth(reach, 10))?;
        }
        let mut runners = [0, 1].map(|at| Runner::ours("ours", &files[at], reach, 1));
        let times = self.race().run(&mut runners, |_, _| Ok(()))?;
        compare(&reach.to_string(), "µs", [times[0], times[1]], target);
        self.memory(report, &files[0], reach)
    }

    /// Removes a random tenth from a file, and inserts it again, one by one through the library:
    /// the binary's `insert` takes the bulk path. Each time includes its commit.
    pub(crate) fn remove<O: Written + ?Sized>(&self, report: &Report, set: &Set<O>) -> Result<()> {
        let built = self.program().build(set)?;
        let (path, metric) = (built.path(), set.metric.clone());
        let kind = pager::describe(&path)?.index;
        let mut index = indexes::open(&kind, &path, metric, Access::Write, Cache::default())?;
        let (ids, tenth) = (data::shuffled(set.ids()), set.objects.len() / 10);
        let mut tenths = ids.chunks_exact(tenth).cycle();
        let times = self.race().best(|| {
            let ids = tenths.next().unwrap_or_default();
            let removing = timed(|| {
                for &id in ids {
                    ensure!(index.remove(id)?, "object {id} was not found");
                }
                Ok(index.commit()?)
            })?;
            let inserting = timed(|| {
                ids.iter().try_for_each(|&id| index.insert(id, set.object(id)))?;
                Ok(index.commit()?)
            })?;
            Ok([removing, inserting])
        })?;
        let [removal, insert] = times.map(|seconds| Figure(seconds * 1e6 / tenth as f64));
        let what = format!("Removing by id: {}", set.title());
        let measured = format!("a removal {removal} µs; an insert {insert} µs");
        report.target(&what, &measured, times[0] / times[1], Goal::AtMost(5.0, "×"));
        Ok(())
    }
}
