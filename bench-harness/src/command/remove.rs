//! `remove`

use std::path::PathBuf;

use anyhow::Result;
use clap::{ArgGroup, Args};

use super::{
    conditions::ConditionOptions,
    file::{IndexFile, OnIndex},
    lists::for_each_line,
};
use crate::{
    command::console::{self, Progress, count},
    input::parse_id,
    library::{collection::Collection, indexes::Access, observer::Observer, spaces::Space},
};

const EXAMPLES: &str = "\
Ids and keys that are not in the index are reported and passed over.

Examples:
  metric-index remove words.index 17 42
  metric-index remove hashes.index --ids-from duplicates.txt
  metric-index remove customers.index --key C-1042
  metric-index remove uploads.index --where tenant=acme --where \"added<2025-01-01\"";

#[derive(Args)]
#[command(after_help = EXAMPLES, override_usage = "metric-index remove <FILE> [ID]... [OPTIONS]")]
#[command(group(ArgGroup::new("records").args(["tests", "sql"]).required(true).multiple(true)))]
#[command(group(ArgGroup::new("by-condition").args(["tests", "sql"]).multiple(true)
    .conflicts_with_all(["ids", "ids_from", "keys", "keys_from"])))]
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

    #[command(flatten)]
    conditions: ConditionOptions,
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

impl OnIndex for Remove {
    fn access(&self) -> Access {
        Access::Write
    }

    fn run(&self, mut collection: Collection, _: Space) -> Result<()> {
        let conditions = self.conditions.read(&collection)?;
        let progress = Progress::new("removing");
        let before = collection.index.len();
        if !conditions.is_empty() {
            collection.change(|index| index.remove_matching(&conditions))?;
        }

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
