//! `compare`: several indexes on the same data and queries.

mod advice;
mod build_command;
mod glossary;
mod machine;
mod present;
mod results;
#[cfg(test)]
mod tests;
mod trial;

use std::{io::Cursor, path::PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Parser;

use self::{
    results::{Comparison, Workload},
    trial::Trial,
};
use crate::{
    command::{
        arguments,
        console::{self, Progress},
        output,
    },
    input::{Dtype, Header, Input, InputOptions},
    lab::{
        experiment::{Contender, DataSet, SHARES, Selection, Spread, at_least},
        generate, report,
    },
    library::{
        encoded::Encoded,
        indexes::{self, Cache},
        spaces::{MetricName, MetricParser, Space},
    },
};

const GENERATED: usize = 50_000;
/// From a file of queries, unless `--queries` says otherwise.
const MOST_QUERIES: usize = 1000;
const MOST_GENERATED: usize = 10_000_000;

const EXAMPLES: &str = "\
Examples:
  metric-index compare words.txt --metric levenshtein
  metric-index compare vectors.npy --metric l2 --k 1,100 --objects 100000 --out report
  metric-index compare words.txt --metric levenshtein --queries-from typos.txt --paper --out report
  metric-index compare words.txt --metric damerau --index dsat --index dsat:paper --index pivots";

#[derive(Parser)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Compare {
    /// The objects: a file, or - for standard input [default: generated to suit the metric]
    #[arg(requires = "metric")]
    data: Option<PathBuf>,

    /// How to measure distance [default for generated data: l2]
    #[arg(long, value_parser = MetricParser)]
    metric: Option<MetricName>,

    /// An index with any settings, or the baseline pivots or lc; repeat it for more [default: all six]
    #[arg(long, value_name = "SPEC")]
    index: Vec<Contender>,

    /// Also measure each index as its paper has it
    #[arg(long)]
    paper: bool,

    /// Range queries [default: radii that retrieve 0.01, 0.1 and 1% of the data; 1,2,3 for text]
    #[arg(long, short, value_name = "R,..", value_delimiter = ',', value_parser = arguments::radius, allow_negative_numbers = true)]
    radius: Vec<f64>,

    /// Nearest-neighbor queries [default: 10, unless a radius is given]
    #[arg(long, short, value_name = "K,..", value_delimiter = ',', value_parser = at_least(1))]
    k: Vec<usize>,

    /// How many objects to hold out as queries [default: 100, or a tenth if that is fewer]
    #[arg(long, value_name = "N", value_parser = at_least(1))]
    queries: Option<usize>,

    /// Take the queries from this file, at most 1000 or as many as --queries says, and hold out none
    #[arg(long, value_name = "DATA", requires = "data")]
    queries_from: Option<PathBuf>,

    /// Use a random sample of at most N objects, or generate N [default: all, or 50000]
    #[arg(long, value_name = "N", value_parser = at_least(2))]
    objects: Option<usize>,

    /// Fixes every random choice
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,

    #[command(flatten)]
    cache: Cache,

    /// Print JSON instead of tables
    #[arg(long)]
    json: bool,

    /// Also write CSV files, SVG plots and index.html to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,

    #[command(flatten)]
    input: InputOptions,
}

impl Default for Compare {
    fn default() -> Self {
        Self::parse_from(["compare"])
    }
}

impl Compare {
    pub(crate) fn run(&self) -> Result<()> {
        let metric = self.metric.unwrap_or(MetricName::L2).with_sets(self.input.sets);
        let (name, data, queries) = self.read(metric)?;
        self.out.as_deref().map(report::create_folder).transpose()?;
        let comparison = self.measure(name, metric, &data, queries.as_ref())?;

        let report = present::report(&comparison, self.build_command(&comparison));
        let json = serde_json::to_string_pretty(&comparison)? + "\n";
        // The files come first, as a closed pipe ends the command.
        if let Some(folder) = &self.out {
            report.write(folder)?;
            report::write_file(&folder.join("results.json"), &json)?;
        }
        if self.json { output::print(json) } else { report.print() }?;
        let wrong = comparison.indexes.iter().filter(|entry| !entry.verified);
        let wrong: Vec<_> = wrong.map(|entry| entry.index.as_str()).collect();
        ensure!(wrong.is_empty(), "the answers of {} differ from the scan's", wrong.join(" and "));
        Ok(())
    }

    /// There is none for generated data.
    fn build_command(&self, comparison: &Comparison) -> Option<Vec<String>> {
        let index = comparison.recommendation.to_build.as_deref()?;
        let arguments: Vec<_> = std::env::args_os().map(|it| it.display().to_string()).collect();
        Some(build_command::words(self.data.as_deref()?, &comparison.metric, index, &arguments))
    }

    /// The name of the data, its objects, and the queries if they have a file of their own.
    fn read(&self, metric: MetricName) -> Result<(String, DataSet, Option<DataSet>)> {
        let progress = Progress::new("reading");
        let want = metric.kind().into();
        let (input, dtype) = if let Some(path) = &self.data {
            (progress.read(path, want, &self.input)?, self.input.dtype)
        } else {
            let count = self.objects.unwrap_or(GENERATED);
            ensure!(count <= MOST_GENERATED, "at most {MOST_GENERATED} objects can be generated");
            let (format, text) = generate::file(metric.kind(), count, self.seed);
            let format = Some(format);
            let header = Some(Header::No);
            let options = InputOptions { format, header, ..InputOptions::default() };
            let name = format!("generated {}", metric.kind());
            let text = Box::new(Cursor::new(text));
            let input = Input::new(name, text, want, &options)?;
            (input, self.input.dtype.or(Some(Dtype::F32)))
        };
        let name = input.name().to_owned();
        let space = Space::of_input(metric, &input, dtype)?;
        let selection = Selection { most: self.objects.unwrap_or(usize::MAX), seed: self.seed };
        let remembered = Some(input.remembered());
        let data = DataSet::read(input, space, selection)?;
        let Some(path) = &self.queries_from else { return Ok((name, data, None)) };
        // The flags describe the data. Its queries are read as they would be for an index of it.
        let options = InputOptions { remembered, sets: self.input.sets, ..InputOptions::default() };
        let input = progress.read(path, space.want(), &options)?;
        let selection = Selection { most: self.queries.unwrap_or(MOST_QUERIES), ..selection };
        Ok((name, data, Some(DataSet::read_queries(input, space, selection)?)))
    }

    /// The objects to index, and the queries.
    fn hold_out<'a>(&self, all: &'a [Encoded]) -> (&'a [Encoded], &'a [Encoded]) {
        let wanted = self.queries.unwrap_or((all.len() / 10).clamp(1, 100));
        let (objects, queries) = all.split_at(all.len() - wanted.min(all.len() / 2));
        if queries.len() < wanted {
            console::say(&format!("note: --queries is cut to {}, half the data", queries.len()));
        }
        (objects, queries)
    }

    fn measure(
        &self,
        name: String,
        metric: MetricName,
        data: &DataSet,
        given: Option<&DataSet>,
    ) -> Result<Comparison> {
        let (objects, queries) = match given {
            Some(queries) => (&data.objects[..], &queries.objects[..]),
            None => self.hold_out(&data.objects),
        };
        if let Some(all) = given.map(|given| given.drawn_from).filter(|&all| all > queries.len()) {
            console::say(&format!(
                "note: took {} of the {all} queries (--queries overrides)",
                queries.len()
            ));
        }
        let spread = Spread::new(&data.metric, queries, objects)?;
        let workloads = self.workloads(data, &spread);
        let Self { seed, cache, .. } = *self;
        let trial =
            Trial { metric: &data.metric, objects, queries, workloads: &workloads, seed, cache };

        let mut indexes = Vec::new();
        for contender in self.contenders()? {
            let _progress = Progress::new(format!("measuring {contender}"));
            let entry = trial.run(&contender).with_context(|| contender.to_string())?;
            indexes.push(entry);
        }
        let mut comparison = Comparison {
            version: env!("CARGO_PKG_VERSION"),
            processor: machine::processor(),
            data: name,
            metric: metric.to_string(),
            records: data.drawn_from,
            objects: objects.len(),
            queries: queries.len(),
            queries_from: self.queries_from.as_ref().map(|path| path.display().to_string()),
            removals: trial.removals().count(),
            seed,
            intrinsic_dimension: spread.intrinsic_dimension(),
            indexes,
            recommendation: Default::default(),
        };
        comparison.compare_with_scan();
        comparison.recommendation = advice::recommend(&comparison);
        Ok(comparison)
    }

    fn workloads(&self, data: &DataSet, spread: &Spread) -> Vec<Workload> {
        let radii = match &self.radius[..] {
            [] if data.has_edit_distance() => vec![1.0, 2.0, 3.0],
            [] => SHARES.map(|share| spread.radius(share)).into(),
            given => given.into(),
        };
        let ks = if self.radius.is_empty() && self.k.is_empty() { &[10] } else { &self.k[..] };
        let ranges = radii.into_iter().map(Workload::Radius);
        distinct(ranges.chain(ks.iter().copied().map(Workload::K)))
    }

    /// The scan is first.
    fn contenders(&self) -> Result<Vec<Contender>> {
        let chosen: Vec<Contender> = match &self.index[..] {
            [] => indexes::names().into_iter().map(str::parse).collect::<Result<_>>()?,
            given => given.to_vec(),
        };
        let mut all = vec![Contender::Scan];
        for contender in chosen {
            let has_paper = self.paper && matches!(contender, Contender::Index(_));
            let published = has_paper.then(|| format!("{}:paper", contender.kind()).parse());
            all.extend([contender].into_iter().chain(published.transpose()?));
        }
        Ok(distinct(all.into_iter()))
    }
}

fn distinct<T: PartialEq>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut kept = Vec::new();
    for item in items {
        if !kept.contains(&item) {
            kept.push(item);
        }
    }
    kept
}
