//! `insert`

use std::{num::NonZeroUsize, path::PathBuf};

use anyhow::Result;
use clap::Args;

use super::file::{IndexFile, OnIndex};
use crate::{
    command::{
        console::{self, Progress, count},
        output::{self, ClosedPipe},
    },
    input::{FieldOptions, InputOptions},
    library::{
        collection::{Collection, Insertion},
        indexes::Access,
        spaces::Space,
    },
};

const EXAMPLES: &str = "\
Examples:
  metric-index insert words.index more-words.txt
  metric-index insert vectors.index batch.npy --first-id 1000000
  metric-index insert customers.index corrections.csv --replace
  tail -f hashes.log | metric-index insert hashes.index - --commit-every 1000";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Insert {
    #[command(flatten)]
    pub(crate) file: IndexFile,

    /// The records: a file, which may be compressed, or - for standard input
    data: PathBuf,

    /// The id of the first record [default: one more than the highest in the index]
    #[arg(long, value_name = "N", conflicts_with = "id_column")]
    first_id: Option<u64>,

    /// Commit after every N objects and print `committed` with the count so far, not all or nothing
    #[arg(long, value_name = "N")]
    commit_every: Option<NonZeroUsize>,

    /// Replace the record that has the same key, or else the same id; it keeps its id
    #[arg(long)]
    replace: bool,

    #[command(flatten)]
    fields: FieldOptions,

    #[command(flatten)]
    input: InputOptions,
}

impl OnIndex for Insert {
    fn access(&self) -> Access {
        Access::Write
    }

    fn run(&self, mut collection: Collection, space: Space) -> Result<()> {
        let progress = Progress::new("inserting");
        let before = collection.index.len();
        let insertion = Insertion {
            data: &self.data,
            input: &InputOptions { fields: self.fields.clone(), ..self.input.clone() },
            first_id: self.first_id,
            commit_every: self.commit_every,
            replace: self.replace,
        };
        let total = insertion.run(&mut collection, space, &progress, |total| {
            if self.commit_every.is_none() {
                return Ok(());
            }
            // That nobody listens is no reason to leave the rest of the data out.
            let printed = progress.pause(|| output::print(format!("committed {total}\n")));
            printed.or_else(|error| error.downcast::<ClosedPipe>().map(drop))
        })?;
        drop(progress);
        let now = collection.index.len();
        let added = now - before;
        let replaced =
            if self.replace { format!(", and replaced {}", total - added) } else { String::new() };
        console::say(&format!(
            "inserted {}{replaced}; the index has {now}",
            count(added, "object")
        ));
        Ok(())
    }
}
