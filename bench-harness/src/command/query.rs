//! `query`

use std::{
    iter,
    path::PathBuf,
    sync::{Mutex, PoisonError},
    time::Instant,
};

use anyhow::{Result, bail, ensure};
use clap::{ArgGroup, Args};
use metric_core::{Error, Search};

use super::{
    file::{IndexFile, OnIndex},
    questions::{self, Question, Questions},
    reach::ReachOptions,
    reply::Replying,
    totals::Totals,
    workers::{self, Sink},
};
use crate::{
    command::{
        arguments,
        console::Progress,
        results::{OutputOptions, Printer, Rows, Subject},
    },
    input::InputOptions,
    library::{collection::Collection, indexes::Access, spaces::Space},
};

const EXAMPLES: &str = "\
Prints `query number <TAB> id <TAB> distance`, and for text the object, nearest first.

Examples:
  metric-index query words.index seperate --radius 1
  metric-index query cities.index -33.87,151.21 --radius 5km --show name
  metric-index query cities.index --from stops.csv --k 1 --where cc=FR --show query.stop,name
  metric-index query cities.index 48.85,2.35 --k 3 --sql \"population>1e5\"
  metric-index query compounds.index --key CHEBI:776 --min-similarity 0.8 --json
  metric-index query vectors.index --from queries.npy --k 10 --threads 4 --stats";

const USAGE: &str = "metric-index query <FILE> <QUERY|--from <DATA>|--id <ID>|--key <KEY>> \
    [--radius <R>|--min-similarity <S>] [--k <K>] [OPTIONS]";

#[derive(Args)]
#[command(after_help = EXAMPLES, override_usage = USAGE)]
#[command(group(ArgGroup::new("source").required(true)))]
pub(crate) struct Query {
    #[command(flatten)]
    pub(crate) file: IndexFile,

    /// One query: text, numbers between commas, hexadecimal digits, or index:value pairs
    #[arg(group = "source", allow_hyphen_values = true, value_parser = not_a_flag)]
    query: Option<String>,

    /// Many queries: a file, or - for standard input
    #[arg(long, value_name = "DATA", group = "source")]
    from: Option<PathBuf>,

    /// Search from the record with this id, and leave it out of the answer
    #[arg(long, group = "source")]
    id: Option<u64>,

    /// Search from the record with this key, and leave it out of the answer
    #[arg(long, group = "source", allow_negative_numbers = true)]
    key: Option<String>,

    /// Print one line of JSON for each line of --from, at once, and go on after a bad query
    #[arg(long, requires = "from", conflicts_with_all = ["csv", "query", "id", "key"])]
    reply: bool,

    #[command(flatten)]
    reach: ReachOptions,

    /// The number of threads; 0 for one on each core
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = arguments::threads)]
    threads: usize,

    /// Say on standard error which filter answered how many queries
    #[arg(long)]
    explain: bool,

    /// End standard error with a JSON line of total costs
    #[arg(long)]
    stats: bool,

    #[command(flatten)]
    output: OutputOptions,

    #[command(flatten)]
    input: InputOptions,
}

/// A query may start with a minus sign, but a mistyped flag must not be searched for.
fn not_a_flag(text: &str) -> Result<String, &'static str> {
    if text.starts_with("--") {
        Err("there is no such flag; to search for it, put `--` before it")
    } else {
        Ok(text.to_owned())
    }
}

/// Lifts [`not_a_flag`], for a command line that has a `--`.
pub(crate) fn accept_any_text(query: clap::Command) -> clap::Command {
    query.mut_arg("query", |text| text.value_parser(clap::value_parser!(String)))
}

impl Query {
    fn reads_a_pipe(&self) -> bool {
        self.from.as_ref().is_some_and(|path| path.as_os_str() == "-" || !path.is_file())
    }

    /// How to read the queries: as the index's data was read, with the fields that are shown.
    fn input_options(&self, answering: &Answering) -> Result<InputOptions> {
        let mut options = self.input.clone();
        options.remembered = answering.collection.remembered_reading()?;
        options.fields.keep = answering.rows.layout.query_fields().map(str::to_owned).collect();
        Ok(options)
    }

    fn answer_all(&self, answering: Answering, space: Space) -> Result<Totals> {
        // Someone may be typing the queries.
        let progress = if self.reads_a_pipe() {
            Progress::beside_results("searching")
        } else {
            Progress::new("searching")
        };
        let (source, chunks) = self.questions(&answering, space, &progress)?;
        let mut printer = Printer::new(&answering.rows.layout, &progress)?;
        let answer = |chunk: &[_], sink: &mut dyn Sink| answering.answer(&source, chunk, sink);
        let answered = workers::answer_all(self.threads, chunks, &answer, &mut printer);
        printer.finish(answered)?;
        Ok(answering.totals.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    fn questions(
        &self,
        answering: &Answering,
        space: Space,
        progress: &Progress,
    ) -> Result<Questions> {
        let collection = answering.collection;
        let mut shown = answering.rows.layout.query_fields();
        if let Some(id) = answering.own_id {
            collection.require_fields(shown)?;
            return questions::stored(collection, id);
        }
        let options = self.input_options(answering)?;
        if let Some(path) = &self.from {
            return questions::from_file(path, space, &options, progress);
        }
        if let Some(name) = shown.next() {
            bail!("--show query.{name}: only a query by --from, --id or --key has fields");
        }
        let text = self.query.as_deref().unwrap_or_default();
        questions::typed(collection, space, text, &options, progress)
    }
}

impl OnIndex for Query {
    fn access(&self) -> Access {
        Access::Read
    }

    /// A pipe may stay open for days, and its queries should find what has been added.
    fn follows_commits(&self) -> bool {
        self.reads_a_pipe()
    }

    fn run(&self, collection: Collection, space: Space) -> Result<()> {
        let start = Instant::now();
        let on_standard_input = |path: &Option<PathBuf>| path.as_ref().is_some_and(|it| it == "-");
        ensure!(
            !on_standard_input(&self.from) || !on_standard_input(&self.reach.among),
            "--from and --among cannot both read standard input"
        );
        let selection = self.reach.selection(&collection)?;
        let output = if self.reply { self.output.in_json() } else { self.output.clone() };
        let answering = Answering {
            collection: &collection,
            search: collection.search_for(self.reach.reach(&selection))?,
            own_id: self.key.as_ref().map(|key| collection.id_of(key)).transpose()?.or(self.id),
            rows: Rows::new(&output, Subject::Neighbor, &collection, space)?,
            totals: Mutex::default(),
        };
        let totals = match self.from.as_ref().filter(|_| self.reply) {
            Some(path) => {
                let Answering { collection, search, ref rows, .. } = answering;
                let options = self.input_options(&answering)?;
                Replying { collection, space, search, rows, options }.run(path)?
            }
            None => self.answer_all(answering, space)?,
        };
        if self.explain {
            totals.explain();
        }
        if self.stats {
            totals.print_stats(start.elapsed());
        }
        Ok(())
    }
}

struct Answering<'a> {
    collection: &'a Collection,
    search: Search<'a>,
    /// The record that is the query, and so is no answer.
    own_id: Option<u64>,
    rows: Rows<'a>,
    totals: Mutex<Totals>,
}

impl Answering<'_> {
    fn answer(&self, source: &str, chunk: &[Question], sink: &mut dyn Sink) -> Result<()> {
        // The searches, and the reading of what they find, must see the same commit.
        let pinned = self.collection.pinned()?;
        let collection = pinned.as_ref().unwrap_or(self.collection);
        let rows = self.rows.through(collection);
        let objects: Vec<_> = chunk.iter().filter_map(Question::object).collect();
        let answers: &mut dyn Iterator<Item = _> = match self.own_id {
            Some(id) => &mut iter::once(collection.index.search_by_id(id, self.search)),
            None => &mut collection.search_each(&objects, self.search),
        };
        let mut totals = Totals::default();
        for (question, answer) in chunk.iter().zip(answers) {
            let answer = match (answer, question.position) {
                (Err(error @ Error::InvalidObject(_)), Some(at)) => {
                    bail!("{source}: {at}: {error}")
                }
                (Err(error @ Error::InvalidObject(_)), None) => bail!("{source}: {error}"),
                (other, _) => collection.named(other)?,
            };
            totals.count(&answer);
            for found in &answer.neighbors {
                rows.push(sink.rows(), &question.side, found.id, Some(found.distance))?;
                sink.pass_on()?;
            }
        }
        self.totals.lock().unwrap_or_else(PoisonError::into_inner).add(totals);
        Ok(())
    }
}
