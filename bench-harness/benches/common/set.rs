//! A set of objects with its queries, and what a right answer to them is.

use std::{
    borrow::Borrow,
    fmt,
    fs::File,
    io::{self, BufWriter, Write},
    path::Path,
};

use anyhow::{Result, ensure};
use bench_harness::library::{
    encoded::AnyMetric,
    indexes::{AnyIndex, Cache, Home, Spec},
};
use metric_core::{Cost, MetricIndex, Object, Owned, Place, Search};
use tempfile::{NamedTempFile, TempPath};

/// The ids that each query found, in any order.
pub(crate) type Answers = Vec<Vec<u64>>;

/// How far a query reaches.
#[derive(Clone, Copy)]
pub(crate) enum Reach {
    Radius(u8),
    Nearest(usize),
}

pub(crate) const TEN_NEAREST: Reach = Reach::Nearest(10);

impl Reach {
    pub(crate) fn search(self) -> Search<'static> {
        match self {
            Self::Radius(radius) => Search::range(radius.into()),
            Self::Nearest(k) => Search::knn(k),
        }
    }

    /// The radius or k.
    pub(crate) fn number(self) -> usize {
        match self {
            Self::Radius(radius) => radius.into(),
            Self::Nearest(k) => k,
        }
    }
}

impl fmt::Display for Reach {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Radius(radius) => write!(f, "r = {radius}"),
            Self::Nearest(k) => write!(f, "{k}-NN"),
        }
    }
}

/// An object that can be written in a format that `metric-index` reads.
pub(crate) trait Written: Object<Owned: Clone> {
    const SUFFIX: &str;

    fn write(&self, out: &mut impl Write) -> io::Result<()>;
}

impl Written for str {
    const SUFFIX: &str = ".txt";

    fn write(&self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "{self}")
    }
}

impl Written for [f32] {
    const SUFFIX: &str = ".fvecs";

    fn write(&self, out: &mut impl Write) -> io::Result<()> {
        out.write_all(&(self.len() as u32).to_le_bytes())?;
        self.iter().try_for_each(|value| out.write_all(&value.to_le_bytes()))
    }
}

impl Written for [u8] {
    const SUFFIX: &str = ".hex";

    fn write(&self, out: &mut impl Write) -> io::Result<()> {
        self.iter().try_for_each(|byte| write!(out, "{byte:02x}"))?;
        writeln!(out)
    }
}

impl Written for Place {
    const SUFFIX: &str = ".csv";

    fn write(&self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "{},{}", self.latitude, self.longitude)
    }
}

/// A temporary file of these objects.
fn write<'a, O: Written + ?Sized>(objects: impl Iterator<Item = &'a O>) -> Result<TempPath> {
    let (file, path) = NamedTempFile::with_suffix(O::SUFFIX)?.into_parts();
    let mut out = BufWriter::<File>::new(file);
    for object in objects {
        object.write(&mut out)?;
    }
    out.flush()?;
    Ok(path)
}

/// An object's id is its place in `objects`.
pub(crate) struct Set<O: Written + ?Sized> {
    pub(crate) name: String,
    pub(crate) metric: AnyMetric<O>,
    pub(crate) objects: Vec<Owned<O>>,
    pub(crate) queries: Vec<Owned<O>>,
}

impl<O: Written + ?Sized> Set<O> {
    /// The name and the size.
    pub(crate) fn title(&self) -> String {
        format!("{} ({})", self.name, self.objects.len())
    }

    /// Keeps the first objects, one in `factor`.
    pub(crate) fn shrunk(mut self, factor: usize) -> Self {
        self.objects.truncate(self.objects.len() / factor);
        self
    }

    pub(crate) fn object(&self, id: u64) -> &O {
        self.objects[id as usize].borrow()
    }

    pub(crate) fn ids(&self) -> std::ops::Range<u64> {
        0..self.objects.len() as u64
    }

    /// The queries, over and over.
    pub(crate) fn asked(&self) -> impl Iterator<Item = &O> {
        self.queries.iter().map(Borrow::borrow).cycle()
    }

    pub(crate) fn objects_file(&self) -> Result<TempPath> {
        write(self.ids().map(|id| self.object(id)))
    }

    pub(crate) fn queries_file(&self, count: usize) -> Result<TempPath> {
        write(self.asked().take(count))
    }

    /// An empty index for this set's metric: in a file, or else in memory.
    pub(crate) fn create(&self, spec: &str, path: Option<&Path>) -> Result<AnyIndex<O>> {
        let spec: Spec = spec.parse()?;
        let home = path.map_or(Home::Memory, Home::File);
        Ok(spec.create(home, self.metric.clone(), Cache::default())?)
    }

    /// Adds these objects through the bulk path, and commits.
    pub(crate) fn load(
        &self,
        index: &mut dyn MetricIndex<Object = O>,
        ids: impl Iterator<Item = u64>,
    ) -> Result<()> {
        index.extend(&mut ids.map(|id| (id, self.objects[id as usize].clone())))?;
        Ok(index.commit()?)
    }

    /// Asks every query once, and also gives the mean distances and pages.
    pub(crate) fn ask(
        &self,
        index: &dyn MetricIndex<Object = O>,
        reach: Reach,
    ) -> Result<(Answers, [f64; 2])> {
        let (mut answers, mut cost) = (Answers::new(), Cost::default());
        for query in &self.queries {
            let answer = index.search(query.borrow(), reach.search())?;
            answers.push(answer.neighbors.iter().map(|found| found.id).collect());
            cost += answer.cost;
        }
        let means = [cost.distances, cost.pages].map(|total| total as f64 / answers.len() as f64);
        Ok((answers, means))
    }

    /// The answers to the first `count` queries, from the distance to every object.
    pub(crate) fn truth(&self, reach: Reach, count: usize) -> Answers {
        let answer = |query| {
            let all = self.ids().map(|id| (self.metric.distance(query, self.object(id)), id));
            let found: Vec<_> = match reach {
                Reach::Radius(radius) => all.filter(|found| found.0 <= radius.into()).collect(),
                Reach::Nearest(k) => {
                    let mut all: Vec<_> = all.collect();
                    all.sort_by(|a, b| a.0.total_cmp(&b.0));
                    all[..k.min(all.len())].to_vec()
                }
            };
            found.into_iter().map(|(_, id)| id).collect()
        };
        self.asked().take(count).map(answer).collect()
    }

    /// Checks the queries that both sides answered. Range queries must find the same ids. Peers
    /// break ties and round `f32` in their own ways, so the nearest need only be as near.
    pub(crate) fn agree(&self, reach: Reach, these: &Answers, those: &Answers) -> Result<()> {
        const ROUNDING: f64 = 1e-4;
        ensure!(!these.is_empty() && !those.is_empty(), "there are no answers to compare");
        for (number, (query, (this, that))) in self.asked().zip(these.iter().zip(those)).enumerate()
        {
            let [this, that] = [this, that].map(|ids| {
                let measure = |&id| (self.metric.distance(query, self.object(id)), id);
                let mut found: Vec<_> = ids.iter().map(measure).collect();
                found.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
                found
            });
            let alike = |(a, b): (&(f64, u64), &(f64, u64))| match reach {
                Reach::Radius(_) => a == b,
                Reach::Nearest(_) => (a.0 - b.0).abs() <= ROUNDING * a.0,
            };
            let differing = this.iter().zip(&that).find(|&pair| !alike(pair));
            ensure!(
                this.len() == that.len() && differing.is_none(),
                "the answers to query {number} differ: {} and {} objects, first at {differing:?}",
                this.len(),
                that.len()
            );
        }
        Ok(())
    }
}
