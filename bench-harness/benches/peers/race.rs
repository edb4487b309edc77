//! Timing several ways to answer the same queries.

use std::time::Instant;

use anyhow::{Context, Result};
use metric_core::{MetricIndex, Scan};

use crate::common::{
    program::Built,
    set::{Answers, Reach, Set, Written},
};

/// A set with this many queries has enough for any lap, so none is asked twice in one.
const PLENTY: usize = 10_000;

/// Answers so many of the set's queries, going round as often as it takes. It gives the seconds,
/// and the answers of the first pass.
type Lap<'a> = Box<dyn FnMut(usize) -> Result<(f64, Answers)> + 'a>;

pub(crate) struct Runner<'a> {
    pub(crate) name: String,
    /// The fewest queries that do it justice.
    pub(crate) least: usize,
    /// The size of the set's queries.
    pub(crate) pass: usize,
    /// How many times longer than usual a lap must be, for its start not to count.
    pub(crate) stretch: f64,
    pub(crate) lap: Lap<'a>,
}

impl<'a> Runner<'a> {
    /// The binary, from the start of its process to the end.
    pub(crate) fn ours<O: Written + ?Sized>(
        name: &str,
        built: &'a Built<O>,
        reach: Reach,
        threads: u8,
    ) -> Self {
        let (pass, lap) =
            (built.set.queries.len(), move |count| built.query(reach, count, threads));
        Self {
            name: name.to_owned(),
            least: pass.min(2000),
            pass,
            stretch: 3.0,
            lap: Box::new(lap),
        }
    }

    /// The same on all the queries, for a file so large that reading it would be most of a short lap.
    pub(crate) fn ours_at_length<O: Written + ?Sized>(built: &'a Built<O>, reach: Reach) -> Self {
        let runner = Self::ours("ours", built, reach, 1);
        Self { least: runner.pass, ..runner }
    }

    /// Code in this process, which pushes the ids that it finds for a query.
    pub(crate) fn inline<O: Written + ?Sized>(
        name: &str,
        set: &'a Set<O>,
        mut find: impl FnMut(&O, &mut Vec<u64>) + 'a,
    ) -> Self {
        let pass = set.queries.len();
        let lap = move |count| {
            let (mut answers, start) = (vec![Vec::new(); pass.min(count)], Instant::now());
            for (number, query) in set.asked().take(count).enumerate() {
                let ids = &mut answers[number % pass];
                ids.clear();
                find(query, ids);
            }
            Ok((start.elapsed().as_secs_f64(), answers))
        };
        Self { name: name.to_owned(), least: 20, pass, stretch: 1.0, lap: Box::new(lap) }
    }

    /// The workspace's own linear scan, in this process.
    pub(crate) fn scan<O: Written + ?Sized>(set: &'a Set<O>, reach: Reach) -> Result<Self> {
        let mut scan = Scan::new(set.metric.clone());
        set.load(&mut scan, set.ids())?;
        Ok(Self::inline("scan", set, move |query, ids| {
            let answer = scan.search(query, reach.search()).expect("the index took this query");
            ids.extend(answer.neighbors.iter().map(|found| found.id));
        }))
    }

    /// Finds the number of queries that fills a lap. A slow runner gets only the first few.
    fn warm_up(&mut self, lap: f64) -> Result<(usize, f64, Answers)> {
        let (wanted, mut count) = (lap * self.stretch, self.least.min(self.pass));
        loop {
            let (seconds, answers) = (self.lap)(count)?;
            if seconds >= 0.6 * wanted || count >= self.pass && self.pass >= PLENTY {
                return Ok((count, seconds, answers));
            }
            count = (count as f64 * (wanted / seconds).min(100.0)).ceil() as usize;
            if count > self.pass / 2 {
                count =
                    if self.pass >= PLENTY { self.pass } else { count.next_multiple_of(self.pass) };
            }
        }
    }
}

/// How long to measure.
#[derive(Clone, Copy)]
pub(crate) struct Race {
    pub(crate) lap: f64,
    pub(crate) rounds: u8,
}

impl Race {
    /// Each runner's best microseconds per query. They take turns, so that a busy spell of the
    /// machine falls on all. `check` gets the first runner's answers and each other's.
    pub(crate) fn run(
        self,
        runners: &mut [Runner],
        check: impl Fn(&Answers, &Answers) -> Result<()>,
    ) -> Result<Vec<f64>> {
        let (mut laps, mut first) = (Vec::new(), None);
        for runner in &mut *runners {
            let (count, seconds, answers) =
                runner.warm_up(self.lap).with_context(|| runner.name.clone())?;
            match &first {
                Some(first) => check(first, &answers).with_context(|| runner.name.clone())?,
                None => first = Some(answers),
            }
            laps.push((count, seconds));
        }
        for _ in 1..self.rounds {
            for (runner, (count, best)) in runners.iter_mut().zip(&mut laps) {
                *best = best.min((runner.lap)(*count).with_context(|| runner.name.clone())?.0);
            }
        }
        Ok(laps.into_iter().map(|(count, best)| best * 1e6 / count as f64).collect())
    }

    /// The least of each of several times.
    pub(crate) fn best<const N: usize>(
        self,
        mut round: impl FnMut() -> Result<[f64; N]>,
    ) -> Result<[f64; N]> {
        (0..self.rounds).try_fold([f64::INFINITY; N], |best, _| {
            round().map(|times| std::array::from_fn(|at| best[at].min(times[at])))
        })
    }
}
