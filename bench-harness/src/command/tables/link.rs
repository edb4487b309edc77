//! `match`

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Args;

use super::{
    destination::Destination,
    writer::{Writer, number},
};
use crate::{
    command::{
        arguments,
        console::{self, Progress},
    },
    input::CellKind,
    library::matching::{self, Cells, Origin},
};

const EXAMPLES: &str = "\
Prints CSV in the order of LEFT: its columns, those of RIGHT as right.NAME, and the similarity or the
distance. The metric of one --on is tfidf, and of several ratio; `exact` scores 1 or 0, and within=D
turns any distance d into the similarity 1 - d/D. A missing cell scores 0. A closing note shows how
the best scores are spread, which helps to choose a threshold.

Examples:
  metric-index match vendors.csv companies.xlsx --on vendor=name --how left
  metric-index match a.csv b.parquet --on name:jaro-winkler,weight=2 --on zip:exact --min-similarity 0.8
  metric-index match customers.csv stores.csv --metric haversine --by country --radius 50km
  metric-index match new.hex archive.index --radius 8 --how anti";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Match {
    /// The rows to find matches for: a file in any input format, or - for standard input
    left: PathBuf,

    /// The rows to choose from: such a file, or an index
    right: PathBuf,

    /// Write CSV, TSV, JSON Lines or Parquet to this file, by its ending
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,

    /// The number of threads; 0 for one on each core
    #[arg(long, value_name = "N", default_value = "0", value_parser = arguments::threads)]
    threads: usize,

    #[command(flatten)]
    flags: matching::Match,
}

impl Match {
    pub(crate) fn run(&self) -> Result<()> {
        let is_piped = |path: &PathBuf| path.as_os_str() == "-";
        ensure!(
            !is_piped(&self.left) || !is_piped(&self.right),
            "only one table can be standard input"
        );
        let mut out = Destination::new(self.out.as_deref())?;
        let style = out.style()?;
        let progress = Progress::new("matching");
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads).build()?;
        let tables = [&self.left, &self.right].map(|path| Origin::File(path));
        let mut links = pool.install(|| self.flags.run(tables, true, &progress))?;
        drop(progress);

        let names = links.names();
        let mut kinds = [&links.left.kinds[..], &links.right.kinds].concat();
        kinds.resize(names.len(), vec![CellKind::Float]);
        let mut writer = Writer::new(style, &names, &kinds, &mut out)?;
        links.for_each(&mut |link, [left, right]| {
            let own = left.row(link.left)?;
            let other = link.right.map(|row| right.row(row)).transpose()?.unwrap_or_default();
            let none = Cells::default();
            let cells =
                own.iter().take(left.names.len()).chain(other.iter().take(right.names.len()));
            let scores = link.scores.iter().map(|&score| number(score));
            writer.push(&mut cells.chain(scores).chain(none.iter()).take(names.len()))
        })?;
        writer.finish()?;
        out.finish()?;
        console::say(&format!("note: {}", links.note));
        Ok(())
    }
}
