//! The papers' data sets, and what stands in for them.

use std::path::Path;

use anyhow::{Result, ensure};
use metric_core::{L2, Levenshtein};

use crate::{
    command::console::Progress,
    input::{Dtype, InputOptions},
    lab::{
        experiment::{DataSet, SHARES, Selection, Spread},
        generate::{self, Distribution},
        report::Unit,
    },
    library::{
        encoded::Encoded,
        spaces::{MetricName, Space},
    },
};

/// The fewest objects on which every experiment has something to remove and to ask.
pub(super) const FEWEST: usize = 100;
/// The queries of a run that is not `--full`.
const QUERIES: usize = 100;

#[derive(Clone, Copy)]
pub(super) struct Scale {
    /// The most objects of a set.
    pub(super) most: usize,
    pub(super) full: bool,
    pub(super) seed: u64,
}

impl Scale {
    pub(super) fn selection(self) -> Selection {
        Selection { most: self.most, seed: self.seed }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Source {
    English,
    Spanish,
    Nasa,
    Colors,
    Documents,
    /// 100,000 points of this dimension under L2.
    Points(Distribution, usize),
}

/// A file that `--data` may have.
pub(super) struct DataFile {
    pub(super) name: &'static str,
    /// What a report calls it, if it is not the paper's own.
    stand_in: Option<&'static str>,
}

const GRAY_LEVELS: &str = "gray-level histograms";
pub(super) const SIFT: &str = "siftsmall";

/// Which objects a paper asks for.
#[derive(Clone, Copy)]
pub(super) enum Queries {
    /// A tenth of the set, which is not indexed.
    Tenth,
    /// 100 objects that are not indexed.
    Hundred,
    /// 100 objects of the index.
    Members,
}

pub(super) struct Set {
    pub(super) name: String,
    pub(super) data: DataSet,
    /// How many objects may be indexed: those before any that are held out.
    pub(super) pool: usize,
    pub(super) queries: Vec<Encoded>,
}

/// The radii of the papers' range queries on one set.
pub(super) struct Radii {
    pub(super) values: Vec<f64>,
    pub(super) axis: &'static str,
    pub(super) ticks: Vec<String>,
}

impl Set {
    pub(super) fn new(name: String, data: DataSet, queries: Queries, full: bool) -> Self {
        let all = data.objects.len();
        let (pool, asked) = match queries {
            Queries::Tenth if full => (all - all / 10, all / 10),
            Queries::Tenth => (all - all / 10, QUERIES.min(all / 10)),
            Queries::Hundred => (all - QUERIES.min(all / 10), QUERIES.min(all / 10)),
            Queries::Members => (all, QUERIES.min(all / 10)),
        };
        let queries = data.objects[pool % all..][..asked].to_vec();
        Self { name, data, pool, queries }
    }

    pub(super) fn radii(&self) -> Result<Radii> {
        if self.data.has_edit_distance() {
            let values = vec![1.0, 2.0, 3.0, 4.0];
            let ticks = values.iter().map(f64::to_string).collect();
            return Ok(Radii { values, axis: "radius (edits)", ticks });
        }
        let spread =
            Spread::new(&self.data.metric, &self.queries, &self.data.objects[..self.pool])?;
        let values = SHARES.map(|share| spread.radius(share)).into();
        let ticks = SHARES.map(|share| Unit::Share.show(share)).into();
        Ok(Radii { values, axis: "share of the data retrieved", ticks })
    }
}

impl Source {
    pub(super) fn name(self) -> String {
        match self {
            Self::English => "English".to_owned(),
            Self::Spanish => "Spanish".to_owned(),
            Self::Nasa => "NASA".to_owned(),
            Self::Colors => "colors".to_owned(),
            Self::Documents => "TREC".to_owned(),
            Self::Points(distribution, dimension) => format!("{distribution:?} {dimension}-d"),
        }
    }

    /// The paper's own file, and then those that may stand in for it, the best first.
    pub(super) fn files(self) -> Vec<DataFile> {
        let own = |name| DataFile { name, stand_in: None };
        let other = |name, short| DataFile { name, stand_in: Some(short) };
        match self {
            Self::English => vec![own("English.dic")],
            Self::Spanish => vec![own("Spanish.dic")],
            Self::Nasa => vec![own("nasa.ascii"), other("letters.csv", "letters")],
            Self::Colors => vec![
                own("colors.ascii"),
                other("train-images-idx3-ubyte.gz", GRAY_LEVELS),
                other("siftsmall_base.fvecs", SIFT),
            ],
            Self::Documents => vec![other("cranfield.svm", "cranfield")],
            Self::Points(..) => Vec::new(),
        }
    }

    /// The objects, with the name of the stand-in if they are one. `None` if there is neither.
    pub(super) fn load(
        self,
        folder: Option<&Path>,
        scale: Scale,
        progress: &Progress,
    ) -> Result<Option<(DataSet, Option<&'static str>)>> {
        for DataFile { name, stand_in } in self.files() {
            let path = folder.map(|folder| folder.join(name));
            if let Some(path) = path.filter(|path| path.symlink_metadata().is_ok()) {
                let data = if stand_in == Some(GRAY_LEVELS) {
                    gray_levels(self.read(&path, Dtype::U8, scale, progress)?, scale)?
                } else {
                    self.read(&path, Dtype::F32, scale, progress)?
                };
                return Ok(Some((data, stand_in)));
            }
        }
        Ok(Some(match self {
            Self::English | Self::Spanish => {
                let words = generate::words(scale.most.min(70_000), scale.seed);
                let data = DataSet::new(Levenshtein, words, scale.selection())?;
                (data, Some("generated words"))
            }
            Self::Points(distribution, dimension) => {
                let points = distribution.points(100_000, dimension, scale.seed);
                let metric = L2::<f32>::new(dimension);
                (DataSet::new(metric, points, scale.selection())?, None)
            }
            _ => return Ok(None),
        }))
    }

    fn read(self, path: &Path, dtype: Dtype, scale: Scale, progress: &Progress) -> Result<DataSet> {
        let metric = match self {
            Self::English | Self::Spanish => MetricName::Levenshtein,
            Self::Documents => MetricName::Angle,
            _ => MetricName::L2,
        };
        let input = progress.read(path, metric.kind().into(), &InputOptions::default())?;
        let space = Space::of_input(metric, &input, Some(dtype))?;
        let data = DataSet::read(input, space, scale.selection())?;
        let path = path.display();
        let count = data.objects.len();
        ensure!(count >= FEWEST, "{path}: {count} objects are too few; {FEWEST} are needed");
        Ok(data)
    }
}

/// Each image's histogram of gray levels. Like the papers' color histograms, it has 112 bins that
/// sum to 1.
fn gray_levels(images: DataSet, scale: Scale) -> Result<DataSet> {
    const BINS: usize = 112;
    let histogram = |pixels: &Encoded| {
        let mut bins = vec![0.0; BINS];
        pixels.iter().for_each(|&level| bins[usize::from(level) * BINS / 256] += 1.0);
        bins.into_iter().map(|count: f32| count / pixels.len() as f32).collect()
    };
    let histograms = images.objects.iter().map(histogram);
    let data = DataSet::new(L2::<f32>::new(BINS), histograms, scale.selection())?;
    Ok(DataSet { drawn_from: images.drawn_from, ..data })
}
