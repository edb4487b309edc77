//! `dedup`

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
    input::{CellKind, Format},
    library::matching::{self, Clusters, Origin, labeled_names},
};

const EXAMPLES: &str = "\
Prints DATA without its near-duplicates: the kept rows, in their order and in the same format. A
workbook or an array gives CSV. It needs --min-similarity or --radius. The metric of one --on is
tfidf, and of several ratio; `exact` scores 1 or 0.

Examples:
  metric-index dedup people.csv --on name:jaro-winkler --on zip:exact --min-similarity 0.9 --label
  metric-index dedup articles.jsonl --on text:shingles --min-similarity 0.8 --out clean.jsonl
  metric-index dedup hashes.hex --metric hamming --radius 8
  metric-index dedup umis.csv --on umi:mismatches --radius 1 --method directional --prefer reads";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Dedup {
    /// The rows: a file in any input format, or - for standard input
    data: PathBuf,

    /// Give every row as CSV, with `cluster`, the number from 0 of the row that stands for it
    #[arg(long)]
    label: bool,

    /// Write to this file; the ending of CSV, TSV, JSON Lines or Parquet asks for that format
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,

    /// The number of threads; 0 for one on each core
    #[arg(long, value_name = "N", default_value = "0", value_parser = arguments::threads)]
    threads: usize,

    #[command(flatten)]
    flags: matching::Dedup,
}

impl Dedup {
    pub(crate) fn run(&self) -> Result<()> {
        let mut out = Destination::new(self.out.as_deref())?;
        let is_copied = |format: Option<Format>| {
            !self.label && format.is_some_and(|format| out.suits(format, &self.data))
        };
        let progress = Progress::new("clustering");
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads).build()?;
        let keeps_cells = |format| !is_copied(format);
        let clusters =
            pool.install(|| self.flags.run(Origin::File(&self.data), &keeps_cells, &progress))?;
        drop(progress);
        let format = clusters.table.copied_format();
        if is_copied(format) {
            let is_unreadable = format == Some(Format::Parquet) && out.is_terminal();
            ensure!(
                !is_unreadable,
                "the rows are Parquet, which a terminal cannot show; give --out"
            );
            let copied = clusters.table.copy(&|row| clusters.is_kept(row), &mut out);
            out.explain(copied)?;
        } else {
            self.compose(&clusters, &mut out)?;
        }
        out.finish()?;
        console::say(&format!("note: {}", clusters.note()));
        Ok(())
    }

    fn compose(&self, clusters: &Clusters, out: &mut Destination) -> Result<()> {
        let table = &clusters.table;
        let names = if self.label { labeled_names(&table.names) } else { table.names.clone() };
        let kinds = [&table.kinds[..], &[vec![CellKind::Integer]]].concat();
        let mut writer = Writer::new(out.style()?, &names, &kinds[..names.len()], out)?;
        for row in (0..table.len()).filter(|&row| self.label || clusters.is_kept(row)) {
            let cells = table.row(row)?;
            let label = self.label.then(|| number(clusters.labels[row as usize].into()));
            writer.push(&mut cells.iter().take(table.names.len()).chain(label))?;
        }
        writer.finish()
    }
}
