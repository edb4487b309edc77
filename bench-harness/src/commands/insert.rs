//! `insert`

use std::{num::NonZeroUsize, path::PathBuf};

use anyhow::Result;
use clap::Args;

use super::{
    count,
    file::{IndexFile, Opened, Task},
};
use crate::{
    console::{self, Progress},
    indexes::Access,
    input::InputOptions,
    items::{Item, Objects},
    output::{self, ClosedPipe},
};

const EXAMPLES: &str = "\
Examples:
  metric-index insert words.index more-words.txt
  metric-index insert vectors.index batch.npy --first-id 1000000
  tail -f hashes.log | metric-index insert hashes.index - --commit-every 1000";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Insert {
    #[command(flatten)]
    pub(super) file: IndexFile,

    /// The objects: a file, which may be gzipped, or - for standard input
    data: PathBuf,

    /// The id of the first record [default: one more than the highest in the index]
    #[arg(long, value_name = "N", conflicts_with = "id_column")]
    first_id: Option<u64>,

    /// Commit after every N objects and print `committed` with the count so far, not all or nothing
    #[arg(long, value_name = "N")]
    commit_every: Option<NonZeroUsize>,

    #[command(flatten)]
    input: InputOptions,
}

impl Task for Insert {
    const ACCESS: Access = Access::Write;

    fn run<O: Item + ?Sized>(&self, Opened { mut index, space, metric }: Opened<O>) -> Result<()> {
        let progress = Progress::new("inserting");
        let input = progress.read(&self.data, space.want(), &self.input)?;
        let after = match self.first_id {
            Some(first) => first.checked_sub(1),
            None => self.file.named(index.last_id())?,
        };
        let mut objects = Objects::new(input, space, metric, after);
        let batch = self.commit_every.map_or(usize::MAX, usize::from);
        let mut total = 0;
        while let added @ 1.. = self.file.load(&mut index, &mut objects, batch)? {
            total += added;
            if self.commit_every.is_some() {
                // That nobody listens is no reason to leave the rest of the data out.
                let printed = progress.pause(|| output::print(format!("committed {total}\n")));
                printed.or_else(|error| error.downcast::<ClosedPipe>().map(drop))?;
            }
        }
        drop(progress);
        console::say(&format!(
            "inserted {}; the index has {}",
            count(total, "object"),
            index.len()
        ));
        Ok(())
    }
}
