//! `remove`

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::{ArgGroup, Args};

use super::file::{IndexFile, OnIndex};
use crate::{
    command::console::{self, Progress, count},
    input::{Format, InputOptions, Kind, parse_id},
    library::{collection::Collection, indexes::Access, observer::Observer, spaces::Space},
};

const EXAMPLES: &str = "\
Ids and keys that are not in the index are reported and passed over.

Examples:
  metric-index remove words.index 17 42
  metric-index remove hashes.index --ids-from duplicates.txt
  metric-index remove customers.index --key C-1042";

#[derive(Args)]
#[command(after_help = EXAMPLES, override_usage = "metric-index remove <FILE> [ID]... [OPTIONS]")]
#[command(group(ArgGroup::new("records").required(true).multiple(true)))]
pub(crate) struct Remove {
    #[command(flatten)]
    pub(crate) file: IndexFile,

    /// The ids to remove
    #[arg(value_name = "ID", group = "records")]
    ids: Vec<u64>,

    /// A file with one id on each line, or - for standard input
    #[arg(long, value_name = "PATH", group = "records")]
    ids_from: Option<PathBuf>,

    /// The key of a record to remove; it may be given again
    #[arg(long = "key", value_name = "KEY", group = "records", allow_negative_numbers = true)]
    keys: Vec<String>,

    /// A file with one key on each line, or - for standard input
    #[arg(long, value_name = "PATH", group = "records")]
    keys_from: Option<PathBuf>,
}

/// The ids or the keys that were not in the index.
#[derive(Default)]
struct Absent {
    count: u64,
    first: Option<String>,
}

impl Absent {
    fn add_unless(&mut self, was_there: bool, name: impl ToString) {
        if !was_there {
            self.count += 1;
            self.first.get_or_insert_with(|| name.to_string());
        }
    }

    fn report(&self, noun: &str, progress: &Progress) {
        if let Some(first) = &self.first {
            progress.note(&format!("{} not found, starting with {first}", count(self.count, noun)));
        }
    }
}

/// Passes each line of a list to `take`, and adds its place to an error.
fn for_each_line(
    path: Option<&Path>,
    progress: &Progress,
    take: &mut dyn FnMut(&str) -> Result<()>,
) -> Result<()> {
    let Some(path) = path else { return Ok(()) };
    let lines = InputOptions { format: Some(Format::Lines), ..InputOptions::default() };
    let mut input = progress.read(path, Kind::Text.into(), &lines)?;
    while let Some(record) = input.read()? {
        take(&record.text).with_context(|| input.location())?;
    }
    Ok(())
}

impl OnIndex for Remove {
    fn access(&self) -> Access {
        Access::Write
    }

    fn run(&self, mut collection: Collection, _: Space) -> Result<()> {
        let progress = Progress::new("removing");
        let before = collection.index.len();

        let mut absent_ids = Absent::default();
        let mut by_id = |id| {
            absent_ids.add_unless(collection.change(|index| index.remove(id))?, id);
            Ok(())
        };
        self.ids.iter().copied().try_for_each(&mut by_id)?;
        for_each_line(self.ids_from.as_deref(), &progress, &mut |line| by_id(parse_id(line)?))?;

        let mut absent_keys = Absent::default();
        let mut by_key = |key: &str| {
            absent_keys.add_unless(collection.change(|index| index.remove_by_key(key))?, key);
            Ok(())
        };
        self.keys.iter().try_for_each(|key| by_key(key))?;
        for_each_line(self.keys_from.as_deref(), &progress, &mut by_key)?;

        collection.commit()?;
        absent_ids.report("id", &progress);
        absent_keys.report("key", &progress);
        drop(progress);
        let left = collection.index.len();
        console::say(&format!("removed {}; the index has {left}", count(before - left, "object")));
        Ok(())
    }
}
