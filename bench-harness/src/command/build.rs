//! `build`

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;
use metric_core::Folding;
use rayon::ThreadPoolBuilder;

use super::file::IndexFile;
use crate::{
    command::{
        arguments,
        console::{self, Progress, count},
    },
    input::{FieldOptions, InputOptions},
    library::{
        collection,
        indexes::Spec,
        spaces::{MetricName, MetricParser},
    },
};

const EXAMPLES: &str = "\
Examples:
  metric-index build words.txt words.index --metric levenshtein
  metric-index build cities.csv cities.index --metric haversine --id-column geonameid
  metric-index build customers.csv customers.index --metric damerau --fold case,accents --key code
  metric-index build companies.csv companies.index --metric tfidf --columns name
  metric-index build baskets.jsonl baskets.index --metric jaccard --sets
  metric-index build table.csv table.index --metric l2 --columns 2-17 --dtype f32
  cat hashes.hex | metric-index build - hashes.index --metric hamming --index egnat:paper,arity=20";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Build {
    /// The records: a file, which may be compressed, or - for standard input
    data: PathBuf,

    #[command(flatten)]
    file: IndexFile,

    /// How to measure distance
    #[arg(long, value_parser = MetricParser)]
    metric: MetricName,

    /// What comparisons of text ignore: case, accents, or both; the spelling is kept and printed
    #[arg(long, value_name = "case,accents")]
    fold: Option<Folding>,

    #[command(flatten)]
    fields: FieldOptions,

    /// The fields to give an index, which makes conditions on them fast
    #[arg(long, value_name = "FIELD,..", value_delimiter = ',')]
    index_fields: Vec<String>,

    /// The kind of index (boldsc, dsc, egnat, dsat, smtree or mtree), with any settings after a colon
    #[arg(long, value_name = "SPEC", default_value = "boldsc")]
    index: Spec,

    /// Fixes the index's random choices
    #[arg(long, value_name = "N")]
    seed: Option<u64>,

    /// The number of threads, which changes nothing in the file [default: one on each core]
    #[arg(long, value_name = "N", default_value = "0", hide_default_value = true)]
    #[arg(value_parser = arguments::threads)]
    threads: usize,

    /// Replace FILE, once the new index is complete
    #[arg(long)]
    force: bool,

    #[command(flatten)]
    input: InputOptions,
}

impl Build {
    pub(crate) fn run(&self) -> Result<()> {
        let path = &self.file.path;
        let build = collection::Build {
            data: &self.data,
            input: &InputOptions { fields: self.fields.clone(), ..self.input.clone() },
            path,
            metric: self.metric,
            fold: self.fold,
            index_fields: &self.index_fields,
            spec: self.seed.map_or_else(|| self.index.clone(), |seed| self.index.seeded(seed)),
            cache: self.file.cache,
            force: self.force,
            wait: self.file.wait.unwrap_or_default(),
        };
        // The readers get the stack that they would have on the main thread.
        let pool = ThreadPoolBuilder::new().num_threads(self.threads).stack_size(8 << 20).build();
        let pool = pool.context("cannot start a thread")?;
        let objects = pool.install(|| build.run(&Progress::new("building")))?;
        console::say(&format!("built {} with {}", path.display(), count(objects, "object")));
        Ok(())
    }
}
