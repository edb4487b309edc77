//! `join`

use std::ops::ControlFlow;

use anyhow::Result;
use clap::Args;
use metric_core::Search;

use super::{
    file::{IndexFile, OnIndex},
    reach::ReachOptions,
};
use crate::{
    command::{
        arguments,
        console::Progress,
        results::{OutputOptions, Printer, Rows, Side, Subject},
    },
    library::{collection::Collection, indexes::Access, spaces::Space},
};

const EXAMPLES: &str = "\
Prints `id <TAB> id <TAB> distance`: each pair once, the smaller id first. With --k, it prints each
record with its nearest others. With --groups, it prints `group <TAB> id`.

Examples:
  metric-index join hashes.index --radius 4 --groups --show path
  metric-index join cities.index --radius 2km --where cc=FR --threads 0
  metric-index join compounds.index --min-similarity 0.8 --csv
  metric-index join vectors.index --k 5";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Join {
    #[command(flatten)]
    pub(crate) file: IndexFile,

    #[command(flatten)]
    reach: ReachOptions,

    /// Print the groups that the pairs connect, each named by its smallest id
    #[arg(long)]
    groups: bool,

    /// The number of threads; 0 for one on each core
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = arguments::threads)]
    threads: usize,

    #[command(flatten)]
    output: OutputOptions,
}

impl OnIndex for Join {
    fn access(&self) -> Access {
        Access::Read
    }

    fn run(&self, collection: Collection, space: Space) -> Result<()> {
        let selection = self.reach.selection(&collection)?;
        let search = collection.search_for(self.reach.reach(&selection))?;
        let subject = if self.groups { Subject::Member } else { Subject::Pair };
        let rows = Rows::new(&self.output, subject, &collection, space)?;
        let progress = Progress::new("joining");
        let report = |done| {
            progress.show_share(done);
            ControlFlow::Continue(())
        };
        let search = if progress.is_shown() { search.on_progress(&report) } else { search };
        let mut printer = Printer::new(&rows.layout, &progress)?;
        let joining = Joining { collection: &collection, search, rows };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads).build()?;
        let joined = pool.install(|| match (self.groups, self.reach.k) {
            (true, _) => joining.groups(&mut printer),
            (false, Some(_)) => joining.nearest(&mut printer),
            (false, None) => joining.pairs(&mut printer),
        });
        printer.finish(joined)
    }
}

struct Joining<'a> {
    collection: &'a Collection,
    search: Search<'a>,
    rows: Rows<'a>,
}

impl Joining<'_> {
    fn pairs(&self, printer: &mut Printer) -> Result<()> {
        let mut latest: Option<Side> = None;
        for pair in self.collection.index.self_join_with(self.search) {
            let pair = self.collection.named(pair)?;
            let first = match &latest {
                Some(first) if first.id == pair.first => first,
                _ => latest.insert(self.rows.read(pair.first)?),
            };
            self.rows.push(&mut printer.rows, first, pair.second, Some(pair.distance))?;
            printer.flush_if_due()?;
        }
        Ok(())
    }

    fn nearest(&self, printer: &mut Printer) -> Result<()> {
        for row in self.collection.index.knn_join(self.search) {
            let (id, others) = self.collection.named(row)?;
            let first = self.rows.read(id)?;
            for other in others {
                self.rows.push(&mut printer.rows, &first, other.id, Some(other.distance))?;
                printer.flush_if_due()?;
            }
        }
        Ok(())
    }

    fn groups(&self, printer: &mut Printer) -> Result<()> {
        for members in self.collection.named(self.collection.index.groups_with(self.search))? {
            let Some(&smallest) = members.first() else { continue };
            let group = Side::bare(smallest);
            for id in members {
                self.rows.push(&mut printer.rows, &group, id, None)?;
                printer.flush_if_due()?;
            }
        }
        Ok(())
    }
}
