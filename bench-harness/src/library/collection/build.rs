//! Building an index file from an input file.

use std::{fs, path::Path, time::Duration};

use anyhow::{Result, ensure};
use metric_core::{Folding, Journal};
use pager::block::WritersExcluded;

use super::{
    handle::{Collection, READING, named},
    insert::add_some,
    repeats,
    staging::Staging,
};
use crate::{
    input::{DefaultFields, Input, InputOptions, Shape},
    library::{
        encoded::AnyMetric,
        fitting::fit_to_data,
        indexes::{Cache, Home, Spec},
        objects::Objects,
        observer::{self, Observer},
        spaces::{MetricName, Space},
    },
};

/// What to build, and from what.
#[derive(Clone, Debug)]
pub struct Build<'a> {
    /// The file of records, or `-` for standard input.
    pub data: &'a Path,
    /// How to read it.
    pub input: &'a InputOptions,
    /// The index file to make.
    pub path: &'a Path,
    /// How to measure distance.
    pub metric: MetricName,
    /// What comparisons of text ignore.
    pub fold: Option<Folding>,
    /// The fields to give an index.
    pub index_fields: &'a [String],
    /// The kind of index.
    pub spec: Spec,
    /// The memory for its pages.
    pub cache: Cache,
    /// Whether to replace a file that is there.
    pub force: bool,
    /// How long to wait for a writer of that file, or for another build of it.
    pub wait: Duration,
}

impl<'a> Build<'a> {
    /// The default index, in a file that must not exist.
    pub fn new(
        data: &'a Path,
        input: &'a InputOptions,
        path: &'a Path,
        metric: MetricName,
    ) -> Self {
        Self {
            data,
            input,
            path,
            metric,
            fold: None,
            index_fields: &[],
            spec: Spec::default(),
            cache: Cache::default(),
            force: false,
            wait: Duration::ZERO,
        }
    }

    /// The data from its start, with the space and the metric of its objects.
    fn read(
        &self,
        options: &InputOptions,
        observer: &dyn Observer,
    ) -> Result<(Input, Space, AnyMetric)> {
        let name = self.metric.with_sets(options.sets);
        let folded = |space: Space| self.fold.map_or(Ok(space), |folding| space.folded(folding));
        let of_text = Space::new(name, Shape::Text);
        let (fitted, input) = if of_text.needs_fitting() {
            let folder = self.path.parent().filter(|it| *it != "").unwrap_or(Path::new("."));
            let data = (self.data, options);
            let (metric, input) = fit_to_data(folded(of_text)?, data, folder, observer)?;
            (Some(metric), input)
        } else {
            (None, observer::read(self.data, name.kind().into(), options, observer)?)
        };
        let space = folded(Space::of_input(name, &input, options.dtype)?)?;
        Ok((input, space, fitted.map_or_else(|| space.measure(), Ok)?))
    }

    /// Builds the file, and gives the number of its records. A failure leaves nothing.
    pub fn run(&self, observer: &dyn Observer) -> Result<u64> {
        let is_data = |data| fs::canonicalize(self.path).is_ok_and(|path| path == data);
        ensure!(
            !fs::canonicalize(self.data).is_ok_and(is_data),
            "{} is the data itself; give the index another name",
            self.path.display()
        );
        let staging = Staging::new(self.path, self.force, self.wait)?;
        let mut options = self.input.clone();
        options.fields.by_default = DefaultFields::All;
        // Beside chosen columns nothing is kept by default, but a field must be kept to be indexed.
        if !options.columns.is_empty() && options.fields.keep.is_empty() {
            options.fields.keep = self.index_fields.to_vec();
        }
        let (input, space, metric) = self.read(&options, observer)?;
        // Under the log, every page would be written twice.
        let (spec, journal) = self.spec.without_journal()?;
        // The line of a repeat that is found late takes a second reading, which a pipe does not allow.
        let can_read_again = self.data != Path::new("-") && self.data.is_file();
        let home = if can_read_again { Home::Draft } else { Home::File };
        let index = spec.create(home(staging.path()), metric.clone(), self.cache);
        let index = named(index, Some(self.path))?;
        let mut collection = Collection { index, metric, path: Some(self.path.to_owned()) };
        let draft = staging.adopt()?;
        let draft_journal = staging.adopt_journal()?;
        if let Some(key) = input.key() {
            collection.set_key(key)?;
        }
        let mut objects = Objects::new(input, space, collection.metric.clone(), None);
        let count = add_some(&mut collection, &mut objects, usize::MAX);
        observer.note(&objects.input().note());
        let count = count.map_err(|error| {
            let read_again = || {
                let input =
                    observer::read(self.data, self.metric.kind().into(), &options, &|_: &str| ());
                Some(Objects::new(input.ok()?, space, collection.metric.clone(), None))
            };
            if can_read_again { repeats::with_line(error, read_again) } else { error }
        })?;
        collection.index_fields(self.index_fields)?;
        let reading = objects.input().remembered();
        if !reading.is_empty() {
            collection.change(|index| index.set_property(READING, Some(&reading)))?;
        }
        collection.commit()?;
        draft_journal.keep()?;
        // The draft stays locked, so that no other build can take it for an abandoned one.
        if journal == Journal::Rollback {
            staging.publish(draft)?;
        } else {
            collection.change(|index| index.set_journal(journal))?;
            // Closing makes the index one file again, which can then be renamed.
            drop(collection);
            let _lock = WritersExcluded::new(staging.path(), Duration::ZERO)?;
            staging.publish(draft)?;
        }
        Ok(count)
    }
}
