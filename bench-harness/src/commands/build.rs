//! `build`

use std::{fs, path::PathBuf};

use anyhow::{Result, ensure};
use clap::Args;

use super::{count, file::IndexFile, staging::Staging};
use crate::{
    console::{self, Progress},
    indexes::{Home, Spec},
    input::{Input, InputOptions},
    items::{Item, Objects},
    spaces::{AnyMetric, Job, MetricName, MetricParser, Space},
};

const EXAMPLES: &str = "\
Examples:
  metric-index build words.txt words.index --metric levenshtein
  metric-index build cities.csv cities.index --metric haversine --id-column geonameid
  metric-index build table.csv table.index --metric l2 --columns 2-17 --dtype f32
  cat hashes.hex | metric-index build - hashes.index --metric hamming --index egnat:paper,arity=20";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Build {
    /// The objects: a file, which may be gzipped, or - for standard input
    data: PathBuf,

    #[command(flatten)]
    file: IndexFile,

    /// How to measure distance
    #[arg(long, value_parser = MetricParser)]
    metric: MetricName,

    /// The kind of index (boldsc, dsc, egnat, dsat, smtree or mtree), with any settings after a colon
    #[arg(long, value_name = "SPEC", default_value = "boldsc")]
    index: Spec,

    /// Fixes the index's random choices
    #[arg(long, value_name = "N")]
    seed: Option<u64>,

    /// Replace FILE, once the new index is complete
    #[arg(long)]
    force: bool,

    #[command(flatten)]
    input: InputOptions,
}

impl Build {
    pub(super) fn run(&self) -> Result<()> {
        let path = &self.file.path;
        let is_data = |data| fs::canonicalize(path).is_ok_and(|path| path == data);
        ensure!(
            !fs::canonicalize(&self.data).is_ok_and(is_data),
            "{} is the data itself; give the index another name",
            path.display()
        );
        let staging = Staging::new(path, self.force)?;
        let progress = Progress::new("building");
        let input = progress.read(&self.data, self.metric.kind().into(), &self.input)?;
        let space = Space::of_input(self.metric, &input, self.input.dtype)?;
        let objects = space.dispatch(Loading { build: self, staging, input })?;
        drop(progress);
        console::say(&format!("built {} with {}", path.display(), count(objects, "object")));
        Ok(())
    }
}

struct Loading<'a> {
    build: &'a Build,
    staging: Staging,
    input: Input,
}

impl Job for Loading<'_> {
    type Output = u64;

    fn run<O: Item + ?Sized>(self, space: Space, metric: AnyMetric<O>) -> Result<u64> {
        let Self { build: Build { file, index: spec, seed, .. }, staging, input } = self;
        let spec = seed.map_or_else(|| spec.clone(), |seed| spec.seeded(seed));
        let mut index =
            file.named(spec.create(Home::File(staging.path()), metric.clone(), file.cache))?;
        let draft = staging.adopt()?;
        let objects =
            file.load(&mut index, &mut Objects::new(input, space, metric, None), usize::MAX)?;
        // The index stays open, so that no other build can take its file for an abandoned one.
        staging.publish(draft)?;
        Ok(objects)
    }
}
